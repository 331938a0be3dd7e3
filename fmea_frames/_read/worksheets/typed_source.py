"""Read a table whose header is its column names: from a database, a Parquet file or a frame."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import polars as pl

from fmea_frames._errors import InputError
from fmea_frames._read.rows import BATCH_ROWS, ReadOptions, Source
from fmea_frames._read.values import as_number, as_text
from fmea_frames._read.worksheets.account import long_reading, wide_counts, wide_reading
from fmea_frames._read.worksheets.columns import Heading, named_column
from fmea_frames._read.worksheets.entries import NO_TEXT
from fmea_frames._read.worksheets.grid import ROW, Grid, letter
from fmea_frames._read.worksheets.layout import Layout, decide_layout
from fmea_frames._read.worksheets.long import LongTable
from fmea_frames._read.worksheets.refusals import Ambiguous, NoTable
from fmea_frames._read.worksheets.tables import Table
from fmea_frames._read.worksheets.typed_rpn import rpn_warnings
from fmea_frames._read.worksheets.wanted import Wanted
from fmea_frames._read.worksheets.wide import WideTable, identify
from fmea_frames._read.worksheets.worksheet_source import option_warnings
from fmea_frames._settings import Settings

_ROWS_TO_DECIDE_ON = 100_000


def open_typed_table(name: str, frames: Iterator[pl.DataFrame], options: ReadOptions, settings: Settings) -> Source:
    wanted = Wanted(settings.factors, options.columns)
    head = _gathered(frames, _ROWS_TO_DECIDE_ON)
    if head is None:
        raise InputError(f"{name} has no rows.")
    layout = _layout(name, head, wanted)
    if not layout.is_long and (more := _gathered(frames, BATCH_ROWS)) is not None:
        head = pl.concat([head, more], how="vertical_relaxed")
        layout = _layout(name, head, wanted)
    grid, is_revised = Grid(name, pl.DataFrame()), options.ratings == "revised"
    expert = Path(name).stem if options.expert_from else None

    def tables() -> Iterator[Table]:
        first_row = 1
        frame: pl.DataFrame | None = head
        while frame is not None:
            yield Table(grid, layout, _cells(name, frame, first_row, layout))
            first_row += frame.height
            frame = _gathered(frames, 1 if layout.is_long else BATCH_ROWS)

    def long_batches() -> Iterator[pl.DataFrame]:
        parts = tables()
        long = LongTable(next(parts), settings.factors, expert)
        yield long.first_rows
        yield from (long.rows(part.cells) for part in parts)
        source.tables.append(long_reading(long))

    def wide_batches() -> Iterator[pl.DataFrame]:
        parts, counts = tables(), Counter[str]()
        wide = WideTable(first := next(parts), is_revised, expert)
        warnings = identify([wide])
        if wide.entries["is_derived"].any() and (rest := [part.cells for part in parts]):
            # Ids that are made from text must be told apart among all the rows.
            wide = WideTable(replace(first, cells=pl.concat([first.cells, *rest]), skipped={}), is_revised, expert)
            warnings = identify([wide])
        for each in chain([wide], (_with_own_ids(WideTable(part, is_revised, expert)) for part in parts)):
            counts.update(wide_counts(each))
            warnings += rpn_warnings(each.table, each.entries, is_revised)
            yield from each.batches()
        source.tables.append(wide_reading(wide, counts))
        source.warnings += warnings

    warnings = option_warnings(Table(grid, layout, grid.cells), options)
    source = Source(long_batches if layout.is_long else wide_batches, warnings=warnings)
    return source


def _with_own_ids(wide: WideTable) -> WideTable:
    """Past the first million rows an id is taken as it is. Validation holds back one that an expert repeats."""
    wide.entries = wide.entries.with_columns(item="id", is_derived=False, rated_twice=NO_TEXT)
    return wide


def _gathered(frames: Iterator[pl.DataFrame], row_count: int) -> pl.DataFrame | None:
    """The next frames as one, with this many rows or all that are left. None if there are none."""
    taken = []
    while row_count > 0 and (frame := next(frames, None)) is not None:
        taken.append(frame)
        row_count -= frame.height
    return pl.concat(taken, how="vertical_relaxed") if any(frame.height for frame in taken) else None


def _layout(name: str, frame: pl.DataFrame, wanted: Wanted) -> Layout:
    named = [named_column(letter(i), [Heading(header, 0, i, i)], wanted) for i, header in enumerate(frame.columns)]
    is_long = {"factor", "rating"} <= {column.label.role for column in named}
    sample = frame.head(_ROWS_TO_DECIDE_ON) if is_long else frame
    try:
        layout = decide_layout(named, _cells(name, sample, 1), wanted)
    except Ambiguous as error:
        raise Ambiguous(f"{name}: {error}") from None
    except NoTable as error:
        wanted.check_all_matched(frame.columns)
        raise InputError(f"{name}: {error}") from None
    wanted.check_all_matched(frame.columns)
    return layout


def _cells(name: str, frame: pl.DataFrame, first_row: int, layout: Layout | None = None) -> pl.DataFrame:
    """Once the layout is known, only the columns in use are converted, and a long table's numbers stay numbers."""
    used = {column.index for column in layout.used} if layout else set()
    numbers = {column.index for column in layout.ratings} if layout and layout.is_long else set()
    cells = {ROW: pl.int_range(first_row, first_row + frame.height, eager=True)}
    for index, column in enumerate(frame):
        if index in numbers and column.dtype.is_numeric():
            cells[letter(index)] = as_number(column)
        elif index in used or layout is None:
            cells[letter(index)] = _text(name, column, is_needed=index in used)
    return pl.DataFrame(cells)


def _text(name: str, column: pl.Series, is_needed: bool) -> pl.Series:
    try:
        text = as_text(column, name).str.strip_chars()
    except InputError:
        if is_needed:
            raise
        return pl.repeat(str(column.dtype), len(column), eager=True)
    return text.set((text == "").fill_null(False), None)
