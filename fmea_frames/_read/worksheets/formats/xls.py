"""Read the sheets of an Excel 97-2003 workbook, with xlrd: calamine would hide its formula errors."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import xlrd

from fmea_frames._read.worksheets.formats import limits
from fmea_frames._read.worksheets.formats.grid import (
    UNSAVED_FORMULA,
    Grid,
    Merge,
    cell_text,
    from_sparse,
)
from fmea_frames._read.worksheets.formats.styles import Style, styled_cells
from fmea_frames._read.worksheets.layout import Place, letter

_AFTER_THE_LAST_DAY = 2_958_466
"""The number of the day after 31 December 9999."""
_DAYS_FROM_1900_TO_1904 = 1462


def read_xls(path: Path, is_wanted: Callable[[str], bool]) -> Iterator[Grid]:
    limits.check_unpacked_size(str(path), path.stat().st_size)
    book = xlrd.open_workbook(
        file_contents=path.read_bytes(), formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    # A formula that was never calculated looks like one that gave "". Only a library writes it, and signs no name.
    empty_text = "" if book.user_name.strip() not in ("", "None") else UNSAVED_FORMULA
    cell_count, styles = 0, _styles(book)
    for name in filter(is_wanted, book.sheet_names()):
        sheet, place = book.sheet_by_name(name), Place(str(path), name)
        columns: dict[int, dict[int, str]] = defaultdict(dict)
        styled = []
        for row in range(sheet.nrows):
            for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
                if value != "":
                    columns[column][row + 1] = _text(kind, value, book.datemode)
                    if styles and (style := styles.get(sheet.cell_xf_index(row, column))):
                        style = style if kind == xlrd.XL_CELL_NUMBER else Style(style.is_struck)
                        styled.append((letter(column), row + 1, *style))
                elif kind == xlrd.XL_CELL_TEXT and empty_text:
                    columns[column][row + 1] = empty_text
        cell_count += sum(map(len, columns.values()))
        limits.check_cell_count(str(path), cell_count)
        yield Grid(
            place,
            from_sparse(str(place), columns),
            merges=[Merge(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells],
            hidden_rows=[row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden],
            is_hidden=bool(sheet.visibility),
            styled=styled_cells(styled),
        )
        book.unload_sheet(name)


def _styles(book: xlrd.Book) -> dict[int, Style]:
    """Those that matter, by their number."""
    struck = {number for number, font in enumerate(book.font_list) if font.struck_out}
    formats = {key: each.format_str or "" for key, each in book.format_map.items()}
    styles = (Style.of(each.font_index in struck, formats.get(each.format_key, "")) for each in book.xf_list)
    return {number: style for number, style in enumerate(styles) if any(style)}


def _text(kind: int, value: float, date_mode: int) -> str:
    if kind == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(value, "#N/A"))
    if kind == xlrd.XL_CELL_DATE and 0 <= value < _AFTER_THE_LAST_DAY - date_mode * _DAYS_FROM_1900_TO_1904:
        return cell_text(xlrd.xldate_as_datetime(value, date_mode))
    return cell_text(bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value)
