"""Write rows to a worksheet. A text is only ever written as a text, so that none becomes a formula or a link."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from fmea_frames._base.words import line_count
from fmea_frames._report.source import Row
from fmea_frames._report.words import plain

MOST_ROWS = 1_048_575  # below the header
MOST_CHARACTERS = 32_767
FONT = {"font_name": "Arial", "font_size": 10}  # most systems have it or one as wide, so the pages break alike
CUT_MARK = " … [cut]"
_EXACT_UP_TO = 10**15  # Excel keeps 15 digits, which would change a long part number
_SHOWN_WHOLE_BELOW = 10**11  # from here the format General shows a power of ten
_GAP_HEIGHT, _LINE_HEIGHT, _TALLEST_ROW = 5, 13, 409  # in points; the last is the most that Excel allows
_SHORT_SHEET_ROWS = 1_000  # up to here, the columns are fitted to their texts and to the page
_PAGE_WIDTH = 185  # characters that print at about 8 points
_NARROWEST_TEXT = 20
_MEASURED_CHARACTERS = 3_000  # more than the tallest row holds
_PAGE_HEADER_CHARACTERS = 240
_A4 = 9
_FIRST_DATE = date(1900, 3, 1)
_PRIORITY_STYLES: dict[str, dict[str, object]] = {
    "H": {"bg_color": "#A8201A", "font_color": "#FFFFFF", "bold": True},
    "M": {"bg_color": "#FBE3A6"},
    "L": {"bg_color": "#EDF1F5"},
}
_HEADER_STYLE = {"bold": True, "bg_color": "#16222E", "font_color": "#FFFFFF", "text_wrap": True}


@dataclass(frozen=True)
class WorkbookColumn:
    name: str
    heading: str
    width: int = 12
    number_format: str = "General"
    wraps: bool = False
    align: str = ""
    """By default, numbers go right and texts left."""
    is_priority: bool = False

    @property
    def heading_align(self) -> str:
        """As the cells below it."""
        return "center" if self.is_priority else self.align or "right" * (self.number_format != "General")


class Sheets:
    def __init__(self, workbook: Any, page_header: str) -> None:
        self._workbook = workbook
        self._page_header = _for_page_header(page_header)
        self._priority_formats = {
            priority: self._format(align="center", **style) for priority, style in _PRIORITY_STYLES.items()
        }
        self._date_format = self._format(num_format="yyyy-mm-dd", align="left")
        self._long_number_format = self._format(num_format="0", align="left")
        self._gap_format = workbook.add_format()
        self._cut: set[int] = set()
        self.row_counts: dict[str, int] = {}
        """How many rows each sheet was given, those beyond Excel's limit included."""
        self.hidden: list[str] = []

    @property
    def cut_texts(self) -> int:
        return len(self._cut)

    def add(
        self,
        name: str,
        columns: list[WorkbookColumn],
        rows: Iterable[Row | None],
        *,
        frozen_columns: int = 0,
        printed_columns: int | None = None,
    ) -> None:
        """A sheet with a frozen header and filters, holding as many of the rows as Excel allows. None is a thin gap.

        It prints one page wide, all its columns or the first `printed_columns`.
        """
        sheet = self._workbook.add_worksheet(name)
        rows = iter(rows)
        first_rows = list(islice(rows, _SHORT_SHEET_ROWS))
        if len(first_rows) < _SHORT_SHEET_ROWS:
            columns = _fitted_to_page([_narrowed(column, first_rows) for column in columns], printed_columns)
        rows = chain(first_rows, rows)
        formats = [
            self._format(num_format=each.number_format, text_wrap=each.wraps, align=each.align) for each in columns
        ]
        sheet.set_row(0, 48 if len(columns) > 6 else 20)  # the filter buttons sit below the words
        for place, column in enumerate(columns):
            sheet.set_column(place, place, column.width)
            style = self._format(**_HEADER_STYLE, align=column.heading_align)
            sheet.write_string(0, place, self._fitted(column.heading), style)
        printed = columns[:printed_columns]
        wrapping = [column for column in printed if column.wraps]
        line = 0
        for line, row in enumerate(islice(rows, MOST_ROWS), start=1):
            if row is None:
                sheet.set_row(line, _GAP_HEIGHT)
                sheet.write_blank(line, 0, None, self._gap_format)  # a row without a cell would lose its height
                continue
            lines = (line_count(str(row[each.name] or "")[:_MEASURED_CHARACTERS], each.width) for each in wrapping)
            if (most := max(lines, default=1)) > 1:
                sheet.set_row(line, min(most * _LINE_HEIGHT + 2, _TALLEST_ROW))
            for place, column in enumerate(columns):
                value, style = row[column.name], formats[place]
                if value is None:
                    sheet.write_blank(line, place, None, style)
                    continue
                if column.is_priority:
                    style = self._priority_formats[value]
                elif column.name == "item" and isinstance(value, int) and abs(value) >= _SHOWN_WHOLE_BELOW:
                    style = self._long_number_format
                self._write(sheet, line, place, value, style)
        sheet.freeze_panes(1, frozen_columns)
        sheet.autofilter(0, 0, line, len(columns) - 1)
        self._set_up_pages(sheet, line, len(printed), len(columns))
        self.row_counts[name] = line + sum(1 for _ in rows)
        if not first_rows and sheet.index:  # it would print as a blank page, yet a program may look for it
            sheet.hide()
            self.hidden.append(name)

    def _set_up_pages(self, sheet: Any, last_line: int, printed_columns: int, all_columns: int) -> None:
        sheet.set_landscape()
        sheet.repeat_rows(0)
        sheet.set_paper(_A4)
        sheet.set_margins(left=0.3, right=0.3, top=0.55, bottom=0.55)
        sheet.set_header(f"&L{self._page_header}")
        sheet.fit_to_pages(1, 0)
        part = ""
        if printed_columns < all_columns:
            sheet.print_area(0, 0, last_line, printed_columns - 1)
            part = f", the first {printed_columns} of {all_columns} columns"
        sheet.set_footer(f"&L&A{part}&R&P / &N")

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
        self._cut.add(hash(text))
        return units[: 2 * (MOST_CHARACTERS - len(CUT_MARK))].decode("utf-16-le", errors="ignore") + CUT_MARK

    def _format(self, **style: object) -> Any:
        return self._workbook.add_format({"valign": "top", "bottom": 1, "bottom_color": "#D8DEE5", **style})


def _narrowed(column: WorkbookColumn, rows: list[Row | None]) -> WorkbookColumn:
    """No wider than its longest text or word of its heading needs, so that the print is shrunk less."""
    if not column.wraps:
        return column
    texts = [*column.heading.split(), *(plain(row[column.name] or "") for row in rows if row)]
    longest = max(len(text) if text.isascii() else 2 * len(text) for text in texts)  # an ideograph is twice as wide
    return replace(column, width=min(column.width, longest + 3))


def _fitted_to_page(columns: list[WorkbookColumn], printed_columns: int | None) -> list[WorkbookColumn]:
    """The widest texts wrap sooner until the printed columns fit, since a second line reads better than a tiny one."""
    for widest in range(_PAGE_WIDTH, _NARROWEST_TEXT - 1, -1):
        fitted = [replace(each, width=min(each.width, widest)) if each.wraps else each for each in columns]
        if sum(each.width for each in fitted[:printed_columns]) <= _PAGE_WIDTH:
            break
    return fitted


def _for_page_header(text: str) -> str:
    """The text as a printed page's header can hold it.

    There, & starts a code unless it is doubled, and && followed by [ is still taken for one.
    """
    kept = plain(text).replace("&[", "& [")[:_PAGE_HEADER_CHARACTERS]
    while len(kept) + kept.count("&") > _PAGE_HEADER_CHARACTERS:
        kept = kept[:-1]
    return kept.replace("&", "&&")


def _is_number(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int | Decimal) and -_EXACT_UP_TO < value < _EXACT_UP_TO
