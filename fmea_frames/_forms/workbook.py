"""Draw one expert's form: the table to fill in, the guide, and the hidden list of items."""

import io
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import xlsxwriter

from fmea_frames._base.words import line_count
from fmea_frames._forms import guide
from fmea_frames._forms.questionnaire import LONGEST_CELL, Questionnaire
from fmea_frames._model.form_stamp import GUIDE, MARK, PANEL_COMMENTS, SHOWN_ANSWERS, Stamp, encoded, hides_ids

Answers = Mapping[tuple[str, str | None], str]
"""By item and factor, with None for the comment."""

_STAMP_ROW, _HEADER_ROW = 3, 4
_LINE, _TALLEST_ROW = 15, 409  # in points; the second is the most that Excel allows
_WIDEST_TEXT, _WIDEST_TEXT_BESIDE_RECAP = 30, 18
_CELL = {"num_format": "@", "text_wrap": True, "valign": "top", "border": 1, "border_color": "#C9CFD6"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15, "font_color": "#1F3A5F"},
    "plain": {"valign": "top"},
    "bold": {"bold": True, "valign": "top"},
    "header": {**_CELL, "bold": True, "font_color": "white", "bg_color": "#1F3A5F"},
    "text": _CELL,
    "recap": {**_CELL, "bg_color": "#EEF1F5"},
    "rating": {**_CELL, "bg_color": "#FFF8D6", "align": "center"},
    "comment": {**_CELL, "bg_color": "#FFF8D6"},
}


class SheetColumn(NamedTuple):
    header: str
    style: str
    width: int
    """In characters. A width of 0 hides it."""
    cells: Sequence[str]
    hint: str = ""


def form_bytes(asked: Questionnaire, expert: str, answers: Answers) -> bytes:
    file, stamp = io.BytesIO(), asked.stamp(expert)
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        styles = add_styles(book)
        _draw_table(book.add_worksheet("Ratings"), styles, stamp, list(_columns(asked, stamp, answers)))
        _draw_guide(book.add_worksheet(GUIDE), styles, stamp)
        hidden = book.add_worksheet(MARK)
        hidden.write_string(0, 0, str(stamp))
        for row, item in enumerate(asked.items, 1):
            for column, value in enumerate(item):
                hidden.write_string(row, column, encoded(value))
        hidden.very_hidden()
        if stamp.round > 1:
            record = book.add_worksheet(SHOWN_ANSWERS)
            for row, (item, factor) in enumerate(product(asked.items, asked.factors)):
                record.write_string(row, 0, encoded([item.item, factor, asked.own_answer(item.item, factor, expert)]))
            record.very_hidden()
    return file.getvalue()


def add_styles(book: xlsxwriter.Workbook) -> dict[str, Any]:
    return {name: book.add_format(style) for name, style in _STYLES.items()}


def _columns(asked: Questionnaire, stamp: Stamp, answers: Answers) -> Iterator[SheetColumn]:
    headers, ids, is_later = stamp.text_headers, [item.item for item in asked.items], stamp.round > 1
    widest = _WIDEST_TEXT_BESIDE_RECAP if is_later else _WIDEST_TEXT
    yield SheetColumn(headers["item"], "text", 0 if hides_ids(asked.items) else fitting_width(ids, 6, widest), ids)
    texts = [item.texts for item in asked.items]
    for name, header in headers.items():
        if any(cells := [each.get(name, "") for each in texts]):
            yield SheetColumn(header, "text", fitting_width(cells, len(header) + 4, widest), cells)
    if any(remarks := ["\n".join(f"• {text}" for text in asked.remarks.get(item, ())) for item in ids]):
        yield SheetColumn(PANEL_COMMENTS, "recap", 36, remarks)
    for factor, header in stamp.factor_headers.items():
        if is_later:
            panel, own = stamp.recap_headers(factor)
            spreads = [spread(asked.said.get((item, factor), {}).values()) for item in ids]
            last = [asked.own_answer(item, factor, stamp.expert) for item in ids]
            yield SheetColumn(panel, "recap", fitting_width(spreads, 11, 16), spreads)
            yield SheetColumn(own, "recap", 9, last)
        cells = [answers.get((item, factor), "") for item in ids]
        width = max(len(header) + 3, 11 if is_later else 15)
        yield SheetColumn(header, "rating", width, cells, guide.meaning(factor, stamp.scale))
    yield SheetColumn(headers["comment"], "comment", 28 if is_later else 36, [answers.get((i, None), "") for i in ids])


def spread(answers: Iterable[str]) -> str:
    return "\n".join(f"{typed} (×{count})" if count > 1 else typed for typed, count in Counter(answers).items())


def fitting_width(cells: Iterable[str], least: int, most: int) -> int:
    return max(least, min(most, 2 + max(len(line) for cell in cells for line in cell.split("\n"))))


def _draw_table(sheet: Any, styles: Mapping[str, Any], stamp: Stamp, columns: Sequence[SheetColumn]) -> None:
    first = 0 if columns[0].width else 1
    sheet.write_string(0, first, f"FMEA rating form for {stamp.expert}, round {stamp.round}", styles["title"])
    for row, line in enumerate(guide.in_short(stamp), 1):
        sheet.write_string(row, first, line, styles["plain"])
    sheet.set_row(_STAMP_ROW - 1, 1.6 * _LINE)
    sheet.write_string(_STAMP_ROW, 0, str(stamp))
    sheet.set_row(_STAMP_ROW, None, None, {"hidden": True})
    draw_columns(sheet, styles, columns, _HEADER_ROW, naming=stamp.text_headers["failure_mode"])


def draw_columns(
    sheet: Any, styles: Mapping[str, Any], columns: Sequence[SheetColumn], header_row: int, naming: str
) -> None:
    """Draw a table to fill in. The columns up to the one headed `naming` stay in view."""
    last_row = header_row + len(columns[0].cells)
    for number, column in enumerate(columns):
        sheet.set_column(number, number, column.width or None, None, {"hidden": not column.width})
        sheet.write_string(header_row, number, column.header, styles["header"])
        for row, text in enumerate(column.cells, header_row + 1):
            write = sheet.write_string if text else sheet.write_blank
            write(row, number, text[:LONGEST_CELL], styles[column.style])
        if column.hint:
            hint = {"validate": "any", "input_title": column.header[:32], "input_message": column.hint}
            sheet.data_validation(header_row + 1, number, last_row, number, hint)
    visible = [column for column in columns if column.width]
    for row, texts in enumerate(zip(*([column.header, *column.cells] for column in visible), strict=True), header_row):
        lines = max(line_count(text, column.width) for text, column in zip(texts, visible, strict=True))
        sheet.set_row(row, min(_TALLEST_ROW, _LINE * (max(lines, 2 if row > header_row else 1) + 0.3)))
    sheet.autofilter(header_row, 0, last_row, len(columns) - 1)
    named = [at for at, column in enumerate(columns) if column.header == naming]
    sheet.freeze_panes(header_row + 1, 1 + max(named, default=0))
    first_rating = next(at for at, column in enumerate(columns) if column.style == "rating")
    sheet.set_selection(header_row + 1, first_rating, header_row + 1, first_rating)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576", "two_digit_text_year": "A1:XFD1048576"})
    sheet.repeat_rows(header_row)
    _fit_to_print(sheet)


def _draw_guide(sheet: Any, styles: Mapping[str, Any], stamp: Stamp) -> None:
    sections = {
        "What to type": [(typed, f"{name.capitalize()}. {says}") for typed, name, says in guide.notations(stamp)],
        "What to rate": [(name, guide.meaning(factor, stamp.scale)) for factor, name in stamp.factor_headers.items()],
        "Good to know": [("", line) for line in guide.advice(stamp)],
    }
    sheet.set_column(0, 0, 20)
    sheet.set_column(1, 1, 105)
    row = 0
    for title, lines in sections.items():
        sheet.write_string(row, 0, title, styles["title"])
        for topic, text in lines:
            row += 1
            sheet.write_string(row, 0, topic or text, styles["bold" if topic else "plain"])
            if topic:
                sheet.write_string(row, 1, text, styles["plain"])
        row += 2
    sheet.ignore_errors({"number_stored_as_text": "A1:A99"})
    _fit_to_print(sheet)


def _fit_to_print(sheet: Any) -> None:
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.set_margins(0.4, 0.4, 0.5, 0.5)
    sheet.fit_to_pages(1, 0)
