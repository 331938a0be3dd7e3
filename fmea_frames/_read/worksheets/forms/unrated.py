"""The tables that name failure modes and have no ratings yet, which scoring skips or refuses."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.rows import Source
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.worksheets.actions.tables import bring_wide
from fmea_frames._read.worksheets.detect.blocks import Block
from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.detect.headers import Header, HeaderSearch
from fmea_frames._read.worksheets.detect.layout import TableLayout
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.detect.text_columns import text_columns
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.file_tables import tables_of, whole_text
from fmea_frames._read.worksheets.formats.delimited import read_delimited
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, letter, letters_of, position
from fmea_frames._read.worksheets.formats.styles import IDENTIFIERS, with_shown_ids
from fmea_frames._read.worksheets.formats.workbooks import has_sheets, read_sheets
from fmea_frames._read.worksheets.labels import Label
from fmea_frames._read.worksheets.rows.wide import WideTable, identify
from fmea_frames._read.worksheets.worksheet_source import file_names, wanted_by


def unrated_rows(
    paths: Sequence[Path],
    options: ReadOptions,
    settings: ScoringSettings,
    account: Source,
    refusal: InputError | None,
) -> list[pl.DataFrame]:
    """Rows that list the items of the tables that the `account` does not have. Their warnings and actions go there.

    If scoring refuses the files, every table is listed here, or else the refusal is raised.
    """
    wanted, names = wanted_by(options, settings), file_names(paths)
    read = {table.source for table in account.tables}
    tables: list[WideTable] = []
    added: list[WideTable] = []
    for path in paths:
        if not has_sheets(path) and refusal is None:
            continue
        rated, unrated = _tables(path, options.sheet, wanted)
        own = [*rated, *unrated]
        if refusal and (not own or any(table.layout.is_long for table in own)):
            raise refusal
        for table in (table for table in own if not table.layout.is_long):
            named = [column.letter for name, column in table.layout.texts.fields.items() if name in IDENTIFIERS]
            table.cells = with_shown_ids(table.cells, table.grid.styled, named)
            sheet = None if table.grid.is_section else table.grid.sheet
            place = ", ".join(filter(None, [names[path] if paths[1:] else None, sheet]))
            tables.append(WideTable(table, False, wanted.notation, None, place))
            if refusal or (table in unrated and table.grid.source not in read):
                added.append(tables[-1])
    if not added:
        return []
    wanted.check_all_matched([column.name for table in tables for column in table.table.layout.columns])
    account.warnings += identify(tables)  # among all, so that no id is given twice
    for each in added:
        bring_wide(each, wanted, account)
    return [rows for table in added for rows in table.batches()]


def _tables(path: Path, sheet: str | None, wanted: WantedColumns) -> tuple[list[SheetTable], list[SheetTable]]:
    """The rated and the unrated. Beside a sheet with columns for ratings, one without is some other list."""
    rated: list[SheetTable] = []
    with suppress(InputError):
        rated = tables_of(path, sheet, wanted).tables
    sources = {table.grid.source for table in rated}
    others = [table for grid in _grids(path, sheet) if grid.source not in sources for table in _of_texts(grid, wanted)]
    templates = [table for table in others if table.header and len(table.header.factors) > 1]
    if rated:
        return rated, list(filter(_is_blank, templates))
    return [], templates or [table for table in others if table.layout.texts.names_failure_modes] or others


def _grids(path: Path, sheet: str | None) -> list[Grid]:
    if has_sheets(path):
        return list(read_sheets(path, sheet))
    chunks = read_delimited(path)
    return [whole_text(first, chunks) for first in islice(chunks, 1)]


def _is_blank(table: SheetTable) -> bool:
    """A template's formulas give 0."""
    letters = table.header.rating_letters if table.header else []
    return not any(table.cells[each].str.contains(r"^[1-9]\d?$").any() for each in letters)


def _of_texts(grid: Grid, wanted: WantedColumns) -> Iterator[SheetTable]:
    """The sheet as a table with one empty column of ratings, if its header names failure modes or describes ids."""
    search = HeaderSearch(grid, wanted)
    header = next((each for each in search.headers() if each.names_failures), None) or search.likeliest()
    if header is None or header.is_long:
        return
    names = grid.cells.filter(pl.col(ROW).is_between(header.first_row, header.last_row)).select(letters_of(grid.cells))
    is_repeat = pl.sum_horizontal(pl.col(name.name).is_in(name.drop_nulls().implode()) for name in names) > 1
    cells = grid.cells.filter(pl.col(ROW) > header.last_row, ~is_repeat)
    columns = [replace(column, texts=cells[column.letter]) for column in header.columns]
    pinned = _pinned(header, columns, wanted)
    free = [column for column in columns if column.is_text or not column.label.factor]
    texts = text_columns(free, pinned, is_long=False)
    if cells.height and (texts.names_failure_modes or {"item", "description"} <= texts.fields.keys() or pinned):
        nothing = pl.repeat(None, cells.height, dtype=pl.String, eager=True)
        rating = SheetColumn(letter(position(letters_of(cells)[-1]) + 1), "", Label(factor="S"), texts=nothing)
        layout = TableLayout([*columns, rating], texts, [Block({"S": rating})])
        yield SheetTable(grid, layout, cells.with_columns(nothing.alias(rating.letter)), header)


def _pinned(header: Header, columns: Sequence[SheetColumn], wanted: WantedColumns) -> dict[str, list[SheetColumn]]:
    names = {column.letter: [column.name] for column in header.columns}
    letters = {field: wanted.pinned_letters(field, names) for field in wanted.pins}
    return {
        field: [column for column in columns if column.letter in some]
        for field, some in letters.items()
        if some or wanted.pins[field] == "-"
    }
