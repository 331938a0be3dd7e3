"""Read the sheets of an xlsx or xlsm workbook."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

import polars as pl
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fmea_frames._read.worksheets.formats import limits
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, Merge, letter, sheet_source, text_column, tidy
from fmea_frames._read.worksheets.formats.xlsx_book import Book
from fmea_frames._read.worksheets.formats.xlsx_markup import Extent, SheetMarkup


def read_xlsx(path: Path, archive: zipfile.ZipFile, is_wanted: Callable[[str], bool]) -> Iterator[Grid]:
    book = Book(archive)
    parts, styles, struck_texts = book.sheet_parts(), book.styles(), book.struck_texts()
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
        wanted = [
            each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet and is_wanted(each.name)
        ]
        book.check_cell_count(str(path), [parts[about.name] for about in wanted])
        for about in wanted:
            source = sheet_source(str(path), about.name)
            markup = SheetMarkup(archive.read(parts[about.name]))
            if extent := markup.sparse_extent():
                limits.check_cell_count(source, len(extent.rows) * len(extent.columns))
                packed = _replaced(archive, parts[about.name], markup.packed(extent))
                sheet = CalamineWorkbook.from_filelike(packed).get_sheet_by_name(about.name)
            else:
                sheet = workbook.get_sheet_by_name(about.name)
            yield Grid(
                source,
                tidy(source, _with_broken_cells(_cells(sheet, extent), markup, book.was_calculated())),
                sheet=about.name,
                merges=[Merge(a[0] + 1, b[0] + 1, a[1], b[1]) for a, b in sheet.merged_cell_ranges or []],
                hidden_rows=markup.hidden_rows(),
                is_hidden=about.visible != SheetVisibleEnum.Visible,
                styled=markup.styled_cells(styles, struck_texts),
            )


def _cells(sheet: CalamineSheet, extent: Extent | None) -> pl.DataFrame:
    top, left = sheet.start or (0, 0)
    values = sheet.to_python()
    rows = extent.rows[top : top + len(values)] if extent else range(top + 1, top + 1 + len(values))
    flat, width = list(chain.from_iterable(values)), len(values[0]) if values else 0
    columns = [
        text_column(letter(extent.columns[left + index] if extent else left + index), flat[index::width])
        for index in range(width)
    ]
    return pl.DataFrame([pl.Series(ROW, rows, dtype=pl.Int64), *columns])


def _with_broken_cells(cells: pl.DataFrame, markup: SheetMarkup, was_calculated: bool) -> pl.DataFrame:
    by_column = defaultdict(list)
    for column, row, text in markup.broken_cells() + ([] if was_calculated else markup.placeholder_cells()):
        by_column[column].append((row, text))
    for column, broken in by_column.items():
        texts = pl.DataFrame(broken, schema={ROW: pl.Int64, "broken": pl.String}, orient="row")
        cells = cells.join(texts, on=ROW, how="full", coalesce=True)
        cells = cells.with_columns(pl.coalesce("broken", f"^{column}$").alias(column)).drop("broken")
    return cells.sort(ROW) if by_column else cells


def _replaced(archive: zipfile.ZipFile, part: str, content: bytes) -> io.BytesIO:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name in archive.namelist():
            if "/media/" not in name:
                target.writestr(name, content if name == part else archive.read(name))
    copy.seek(0)
    return copy
