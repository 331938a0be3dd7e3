"""Write rows to a worksheet. A text is only ever written as a text, so that none becomes a formula or a link."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import Any

from fmea_frames._report.source import Row
from fmea_frames._report.words import plain

MOST_ROWS = 1_048_575  # below the header
MOST_CHARACTERS = 32_767
CUT_MARK = " … [cut]"
_EXACT_UP_TO = 10**15  # Excel keeps 15 digits, which would change a long part number
_FIRST_DATE = date(1900, 3, 1)
_PRIORITY_STYLES: dict[str, dict[str, object]] = {
    "H": {"bg_color": "#A8201A", "font_color": "#FFFFFF", "bold": True},
    "M": {"bg_color": "#FBE3A6"},
    "L": {"bg_color": "#EDF1F5"},
}
_HEADER_STYLE = {"bold": True, "bg_color": "#16222E", "font_color": "#FFFFFF", "text_wrap": True}


@dataclass(frozen=True)
class Column:
    name: str
    heading: str
    width: int = 12
    number_format: str = "General"
    wraps: bool = False


class Sheets:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._priority_formats = {
            priority: self._format(align="center", **style) for priority, style in _PRIORITY_STYLES.items()
        }
        self._date_format = self._format(num_format="yyyy-mm-dd")
        self.cut_texts = 0

    def add(self, name: str, columns: list[Column], rows: Iterable[Row], *, frozen_columns: int = 0) -> None:
        """A sheet with a frozen header and filters, holding as many of the rows as Excel allows."""
        sheet = self._workbook.add_worksheet(name)
        formats = [self._format(num_format=column.number_format, text_wrap=column.wraps) for column in columns]
        header = self._format(**_HEADER_STYLE)
        sheet.set_row(0, 48 if len(columns) > 6 else 20)  # the filter buttons sit below the words
        for place, column in enumerate(columns):
            sheet.set_column(place, place, column.width)
            sheet.write_string(0, place, self._fitted(column.heading), header)
        line = 0
        for line, row in enumerate(islice(rows, MOST_ROWS), start=1):
            for place, column in enumerate(columns):
                if (value := row[column.name]) is not None:
                    style = self._priority_formats[value] if column.name == "action_priority" else formats[place]
                    self._write(sheet, line, place, value, style)
        sheet.freeze_panes(1, frozen_columns)
        sheet.autofilter(0, 0, line, len(columns) - 1)
        sheet.set_landscape()
        sheet.repeat_rows(0)

    def _write(self, sheet: Any, line: int, place: int, value: object, style: Any) -> None:
        if isinstance(value, bool):
            sheet.write_boolean(line, place, value, style)
        elif _is_number(value):
            sheet.write_number(line, place, value, style)
        elif isinstance(value, date) and not isinstance(value, datetime) and value >= _FIRST_DATE:
            sheet.write_datetime(line, place, value, self._date_format)
        else:
            sheet.write_string(line, place, self._fitted(value), style)

    def _fitted(self, value: object) -> str:
        text = plain(value)
        units = text.encode("utf-16-le")  # Excel counts an emoji as two characters
        if len(units) <= 2 * MOST_CHARACTERS:
            return text
        self.cut_texts += 1
        return units[: 2 * (MOST_CHARACTERS - len(CUT_MARK))].decode("utf-16-le", errors="ignore") + CUT_MARK

    def _format(self, **style: object) -> Any:
        return self._workbook.add_format({"valign": "top", **style})


def _is_number(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int | Decimal) and -_EXACT_UP_TO < value < _EXACT_UP_TO
