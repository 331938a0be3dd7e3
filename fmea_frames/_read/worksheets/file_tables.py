"""The tables of one file: every sheet's that holds ratings."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from fmea_frames._errors import InputError
from fmea_frames._read.worksheets import limits
from fmea_frames._read.worksheets.delimited import read_delimited
from fmea_frames._read.worksheets.files import is_workbook, read_sheets
from fmea_frames._read.worksheets.grid import Grid, letters_of
from fmea_frames._read.worksheets.lookups import is_lookup
from fmea_frames._read.worksheets.refusals import NoTable
from fmea_frames._read.worksheets.side_rows import without_side_rows
from fmea_frames._read.worksheets.tables import Table, find_tables
from fmea_frames._read.worksheets.wanted import Wanted


@dataclass
class FileTables:
    tables: list[Table]
    more: Iterator[Grid] | None = None
    """The rest of a long text file, which goes on from the last table and has not been read yet."""
    skipped_sheets: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def tables_of(path: Path, sheet: str | None, wanted: Wanted) -> FileTables:
    return _of_workbook(path, sheet, wanted) if is_workbook(path) else _of_text(path, wanted)


def whole_text(first: Grid, rest: Iterator[Grid]) -> Grid:
    parts, cell_count = [first.cells], first.cells.height * len(letters_of(first.cells))
    for grid in rest:
        parts.append(grid.cells)
        cell_count += grid.cells.height * len(letters_of(grid.cells))
        limits.check_cell_count(first.source, cell_count)
    return replace(first, cells=pl.concat(parts, how="diagonal").rechunk()) if parts[1:] else first


def _of_text(path: Path, wanted: Wanted) -> FileTables:
    chunks = read_delimited(path)
    first = next(chunks, None)
    try:
        if first is None:
            raise NoTable("it is empty.")
        try:
            tables = find_tables(first, wanted)
        except NoTable as error:
            if not error.is_close:
                raise
            tables = []  # a column may have its first ratings further down
        if tables and tables[-1].layout.is_long and "item" in tables[-1].layout.texts.fields:
            return FileTables(tables, chunks, warnings=first.warnings)
        grid = whole_text(first, chunks)
        return FileTables(tables if tables and grid is first else find_tables(grid, wanted), warnings=grid.warnings)
    except NoTable as error:
        raise InputError(f"{path}: {error}") from None


def _of_workbook(path: Path, sheet: str | None, wanted: Wanted) -> FileTables:
    tables: list[Table] = []
    failures: dict[str, NoTable] = {}
    found = FileTables([])
    for grid in read_sheets(path, sheet):
        try:
            tables += find_tables(grid, wanted)
        except NoTable as error:
            failures[str(grid.sheet)] = error
        found.warnings += grid.warnings
    if not tables:
        closest = {name: error for name, error in failures.items() if error.is_close} or failures
        reasons = "".join(f"\n  sheet {name!r}: {error}" for name, error in list(closest.items())[:10])
        raise InputError(f"{path} holds no FMEA table that can be read.{reasons}")

    lookups = [table for table in tables if is_lookup(table.layout)]
    if not any("failure_mode" in table.layout.texts.fields for table in tables):
        lookups = []
    rated = [table for table in tables if table not in lookups and _is_rated(table)]
    found.tables = [table for table in rated if not table.layout.texts.is_guessed] or rated
    found.tables = found.tables or [table for table in tables if table not in lookups]
    read = {table.grid.sheet for table in found.tables}
    for table in (table for table in tables if table not in found.tables):
        if table in rated:
            failures[str(table.grid.sheet)] = NoTable("no header names a failure mode or an id.", is_close=True)
        elif table.grid.sheet not in read:
            found.skipped_sheets[str(table.grid.sheet)] = (
                "it explains the ratings" if table in lookups else "nothing is rated"
            )
    for name, failure in failures.items():
        found.skipped_sheets[name] = "not understood" if failure.is_close else "no rated FMEA table"
        if failure.is_close:
            found.warnings.append(f"{path}, sheet {name!r} is left out: {failure}")
    return found


def _is_rated(table: Table) -> bool:
    """A template's guidance, and the zeros that its formulas give, are no ratings."""
    ratings = pl.col(column.letter for column in table.layout.ratings)
    cells = without_side_rows(replace(table, skipped={}), table.cells) if table.cells.height < 1000 else table.cells
    return bool(cells.select(pl.any_horizontal(ratings != "0").any()).item())
