"""Read the sheets of an Excel 97-2003 workbook, with xlrd: calamine would hide its formula errors."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import xlrd

from fmea_frames._read.worksheets import limits
from fmea_frames._read.worksheets.grid import UNSAVED_FORMULA, Grid, Merge, cell_text, from_sparse, sheet_source


def read_xls(path: Path, is_wanted: Callable[[str], bool]) -> Iterator[Grid]:
    limits.check_unpacked_size(str(path), path.stat().st_size)
    book = xlrd.open_workbook(
        file_contents=path.read_bytes(), formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    # A formula that was never calculated looks like one that gave "". Only a library writes it, and signs no name.
    empty_text = "" if book.user_name.strip() not in ("", "None") else UNSAVED_FORMULA
    cell_count = 0
    for name in filter(is_wanted, book.sheet_names()):
        sheet, source = book.sheet_by_name(name), sheet_source(str(path), name)
        columns: dict[int, dict[int, str]] = defaultdict(dict)
        for row in range(sheet.nrows):
            for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
                if value != "":
                    columns[column][row + 1] = _text(kind, value, book.datemode)
                elif kind == xlrd.XL_CELL_TEXT and empty_text:
                    columns[column][row + 1] = empty_text
        cell_count += sum(map(len, columns.values()))
        limits.check_cell_count(str(path), cell_count)
        yield Grid(
            source,
            from_sparse(source, columns),
            sheet=name,
            merges=[Merge(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells],
            hidden_rows=[row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden],
            is_hidden=bool(sheet.visibility),
        )
        book.unload_sheet(name)


def _text(kind: int, value: float, date_mode: int) -> str:
    if kind == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(value, "#N/A"))
    if kind == xlrd.XL_CELL_DATE and 0 <= value < 2_900_000:
        return cell_text(xlrd.xldate_as_datetime(value, date_mode))
    return cell_text(bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value)
