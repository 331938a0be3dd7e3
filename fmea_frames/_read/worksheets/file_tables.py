"""The tables of one file: every sheet's that holds ratings."""

from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.detect.columns import Ambiguous, NoTable
from fmea_frames._read.worksheets.detect.headers import HeaderSearch
from fmea_frames._read.worksheets.detect.layout import is_lookup, is_to_do_list
from fmea_frames._read.worksheets.detect.sheet_cures import tried_on_other_sheets
from fmea_frames._read.worksheets.detect.tables import SheetTable, find_tables
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats import limits
from fmea_frames._read.worksheets.formats.delimited import read_delimited
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, letters_of
from fmea_frames._read.worksheets.formats.markdown import MARKDOWN_SUFFIXES, read_markdown
from fmea_frames._read.worksheets.formats.workbooks import has_sheets, read_sheets
from fmea_frames._read.worksheets.panels import Panels, find_panel
from fmea_frames._read.worksheets.rows.side_rows import without_side_rows
from fmea_frames._read.worksheets.vocabulary import words

_MOST_REASONS = 10
_LEAST_COPIED = 3
"""Fewer rows may have the same failure modes and ratings as another sheet's by chance."""


@dataclass
class FileTables:
    tables: list[SheetTable]
    more: Iterator[Grid] | None = None
    """The rest of a long text file, which goes on from the last table and has not been read yet."""
    skipped_sheets: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    unrated: list[Grid] = field(default_factory=list)
    """The sheets without ratings, which may list actions."""


def tables_of(path: Path, sheet: str | None, wanted: WantedColumns, declined: Container[str] = ()) -> FileTables:
    """A table may lack a factor that another sheet could have, unless its source is in `declined`."""
    panels = Panels(wanted, declined)
    found = _of_sheets(path, sheet, wanted, panels) if has_sheets(path) else _of_text(path, wanted, panels)
    found.tables += panels.tables
    found.warnings += [warning for table in panels.tables for warning in table.grid.warnings]
    return found


def is_markdown_fmea(path: Path) -> bool:
    with suppress(InputError, OSError):
        grids = (grid for grid in read_markdown(path) if not grid.is_example)
        return any(HeaderSearch(grid, WantedColumns(CLASSIC_FACTORS, {})).headers() for grid in grids)
    return False


def whole_text(first: Grid, rest: Iterator[Grid]) -> Grid:
    parts, cell_count = [first.cells], first.cells.height * len(letters_of(first.cells))
    for grid in rest:
        parts.append(grid.cells)
        cell_count += grid.cells.height * len(letters_of(grid.cells))
        limits.check_cell_count(first.source, cell_count)
    return replace(first, cells=pl.concat(parts, how="diagonal").rechunk()) if parts[1:] else first


def _of_text(path: Path, wanted: WantedColumns, panels: Panels) -> FileTables:
    chunks = read_delimited(path)
    first = next(chunks, None)
    try:
        if first is None:
            raise NoTable("it is empty.")
        if find_panel(replace(first, warnings=[]), wanted):
            first = whole_text(first, chunks)
            if panels.take(first):
                return FileTables([])
        try:
            tables = find_tables(first, wanted)
        except NoTable as error:
            if not error.is_close:
                raise
            tables = []  # a column may have its first ratings further down
        if tables and tables[-1].layout.is_long and "item" in tables[-1].layout.texts.fields:
            return FileTables(tables, chunks, warnings=first.warnings)
        grid = whole_text(first, chunks)
        tables = tables if tables and grid is first else find_tables(grid, wanted)
        return FileTables(_without_lookups(tables), warnings=grid.warnings)
    except NoTable as error:
        if path.suffix.lower() in MARKDOWN_SUFFIXES and not error.likeness[2]:
            cure = "Give it one with a row per failure mode, under a header such as | Failure mode | S | O | D |."
            raise InputError(f"{path} holds no Markdown table. {cure}") from None
        raise InputError(f"{path}: {error}") from None


def _without_lookups(tables: list[SheetTable]) -> list[SheetTable]:
    if not any("failure_mode" in table.layout.texts.fields for table in tables):
        return tables
    return [table for table in tables if not is_lookup(table.layout)]


def _of_sheets(path: Path, sheet: str | None, wanted: WantedColumns, panels: Panels) -> FileTables:
    tables: list[SheetTable] = []
    failures: list[tuple[Grid, NoTable]] = []
    doubts: list[tuple[Grid, Ambiguous]] = []
    found = FileTables([])
    for grid in read_sheets(path, sheet):
        try:
            tables += [] if panels.take(grid) else find_tables(grid, wanted)
        except NoTable as error:
            if not (error.is_close and panels.take_part(grid)):
                failures.append((grid, error))
        except Ambiguous as error:
            doubts.append((grid, error))
        found.warnings += grid.warnings
    has_rival = bool(tables or panels.tables) or any(any(error.likeness[:2]) for _, error in failures)
    for grid, doubt in sorted(doubts, key=lambda pair: not pair[1].is_close):
        if doubt.is_close or not has_rival:
            rated = [table for table in _without_lookups(tables) if _is_rated(table)]
            raise tried_on_other_sheets(doubt, grid, rated, [pair for pair in doubts if pair[0] is not grid], wanted)
        failures.append((grid, NoTable("it names no failure mode.")))
    if not tables and not panels.tables:
        best = max(error.likeness[:2] for _, error in failures) if failures else None
        reasons = [f"\n  {_name(grid)}: {error}" for grid, error in failures if error.likeness[:2] == best]
        raise InputError(f"{path} holds no FMEA table that can be read.{''.join(reasons[:_MOST_REASONS])}")

    found.tables, left_out = _chosen(tables, has_others=bool(panels.tables))
    read = {table.grid.sheet for table in found.tables}
    found.warnings += _example_warnings(found.tables)
    for table, reason in left_out.items():
        if isinstance(reason, NoTable):
            failures.append((table.grid, reason))
        elif table.grid.sheet not in read:
            found.skipped_sheets[str(table.grid.sheet)] = reason
    blank = [*(grid for grid, _ in failures), *(table.grid for table in left_out if not _is_rated(table))]
    found.unrated = list({grid.sheet: grid for grid in blank if grid.sheet not in read}.values())
    for grid, failure in failures:
        if failure.is_close or grid.sheet not in read:
            found.skipped_sheets[str(grid.sheet)] = "not understood" if failure.is_close else "no rated FMEA table"
        if failure.is_close:
            found.warnings.append(f"{path}, {_name(grid)} is left out: {failure}")
    return found


def _example_warnings(tables: list[SheetTable]) -> list[str]:
    """A template's worked example is an FMEA like any other, but probably not the user's."""
    examples = [table.grid for table in tables if words("example").names(str(table.grid.sheet))]
    return [
        f"{grid.source}: {grid.sheet!r} is ranked with the others. If it is only a template's example, "
        "delete it, or pick yours with --sheet."
        for grid in examples
        if len(examples) < len(tables)
    ]


def _name(grid: Grid) -> str:
    return f"the table in line {grid.cells[ROW][0]}" if grid.is_section else f"sheet {grid.sheet!r}"


def _chosen(tables: list[SheetTable], has_others: bool) -> tuple[list[SheetTable], dict[SheetTable, str | NoTable]]:
    """The tables to read, and why each other one is left out. The user is warned of a `NoTable`."""
    kept = _without_lookups(tables)
    left_out: dict[SheetTable, str | NoTable] = {t: "it explains the ratings" for t in tables if t not in kept}

    def leave_out(is_unfit: Callable[[SheetTable], bool], reason: str | NoTable) -> None:
        """Unless nothing would be left."""
        unfit = list(filter(is_unfit, kept))
        for table in unfit if has_others or len(unfit) < len(kept) else ():
            kept.remove(table)
            left_out[table] = reason

    rated = [table for table in kept if _is_rated(table)]
    # In a document, a table that is not yet rated goes on from one with the same header.
    forms = [[column.name for column in table.layout.columns] for table in rated if table.grid.is_section]
    leave_out(
        lambda t: t not in rated and [column.name for column in t.layout.columns] not in forms, "nothing is rated"
    )
    leave_out(lambda t: t.layout.texts.is_guessed and words("aside").occur_in(str(t.grid.sheet)), "it is no FMEA")
    leave_out(_holds_statistics, "it sums up ratings")
    leave_out(_lists_tasks, "it lists tasks")
    leave_out(_is_prose, "it has text in the place of ratings")
    leave_out(lambda t: t.layout.texts.is_guessed, NoTable("no header names a failure mode or an id.", is_close=True))
    leave_out(lambda t: t.grid.is_example, NoTable("it stands in a code fence, as an example does.", is_close=True))
    leave_out(lambda t: any(_is_excerpt(t, other) for other in kept), "it repeats rows of another")
    return kept, left_out


def _is_rated(table: SheetTable) -> bool:
    """A template's guidance, and the zeros that its formulas give, are no ratings."""
    ratings = pl.col(column.letter for column in table.layout.ratings)
    cells = without_side_rows(replace(table, skipped={}), table.cells) if table.cells.height < 1000 else table.cells
    return bool(cells.select(pl.any_horizontal(ratings != "0").any()).item())


def _holds_statistics(table: SheetTable) -> bool:
    """A pivot table, with headers such as "Max of Severity" and a row per component."""
    is_named = table.layout.is_long or table.layout.texts.fields.keys() & {"item", "failure_mode", "cause"}
    return not is_named and all(words("summary").occur_in(column.name) for column in table.layout.ratings)


def _lists_tasks(table: SheetTable) -> bool:
    """A list of actions may hold revised ratings, which `joins` finds out."""
    return not table.layout.is_long and is_to_do_list(table.layout.columns) and not _has_actions(table)


def _has_actions(table: SheetTable) -> bool:
    return any(column.label.role == "action" for column in table.layout.columns)


def _is_prose(table: SheetTable) -> bool:
    """A --column with a letter makes a table of any sheet."""
    is_named = table.layout.is_long or "failure_mode" in table.layout.texts.fields
    return not is_named and any(column.is_text and not column.rating_share for column in table.layout.ratings)


def _is_excerpt(table: SheetTable, whole: SheetTable) -> bool:
    """Each of its rows is in a fuller table, with the same ratings. It has a name such as "Top 5", or fewer texts."""
    if table.layout.is_long or whole.layout.is_long:
        return False
    is_bare = set(table.layout.texts.fields) < set(whole.layout.texts.fields) and table.cells.height >= _LEAST_COPIED
    is_bare &= len(table.layout.ratings) == len(table.layout.blocks[0].initial) and not _has_actions(table)
    if not (is_bare or words("excerpt").occur_in(str(table.grid.sheet))):
        return False
    sizes = [(each.cells.height, len(each.layout.texts.columns)) for each in (table, whole)]
    shared = [f for f in ("failure_mode", "item") if all(f in each.layout.texts.fields for each in (table, whole))]

    def rows(each: SheetTable, name: str) -> set[tuple[str, ...]]:
        ratings = [column.letter for _, column in sorted(each.layout.blocks[0].initial.items())]
        texts = pl.col(each.layout.texts.fields[name].letter, *ratings)
        is_rated = pl.any_horizontal(pl.col(ratings).is_not_null())
        return set(each.cells.filter(is_rated).select(texts.forward_fill().str.to_lowercase()).rows())

    # Ids alone may be two running numbers.
    names = [name for name in shared if name == shared[0] or not whole.layout.texts.fields[name].is_numeric]
    return sizes[0] < sizes[1] and any(rows(table, name) <= rows(whole, name) for name in names)
