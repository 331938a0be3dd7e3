"""Read a table whose header is its column names: from a database, a Parquet file or a frame."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import polars as pl

from fmea_frames._errors import InputError
from fmea_frames._read.rows import ReadOptions, Source
from fmea_frames._read.values import as_number, as_text
from fmea_frames._read.worksheets.account import long_reading
from fmea_frames._read.worksheets.columns import Heading, named_column
from fmea_frames._read.worksheets.grid import ROW, Grid, letter
from fmea_frames._read.worksheets.layout import Layout, decide_layout
from fmea_frames._read.worksheets.long import LongTable
from fmea_frames._read.worksheets.refusals import Ambiguous, NoTable
from fmea_frames._read.worksheets.tables import Table
from fmea_frames._read.worksheets.typed_wide import Pieces, wide_batches
from fmea_frames._read.worksheets.wanted import Wanted
from fmea_frames._read.worksheets.worksheet_source import option_warnings
from fmea_frames._settings import Settings

_ROWS_TO_DECIDE_ON = 100_000
_WIDE_ROWS = 200_000


def open_typed_table(name: str, frames: Iterator[pl.DataFrame], options: ReadOptions, settings: Settings) -> Source:
    wanted, cells = Wanted(settings.factors, options.columns), _Cells(name)
    head = _gathered(frames, _ROWS_TO_DECIDE_ON)
    if head is None:
        raise InputError(f"{name} has no rows.")
    headers, first = head.columns, cells.of(head.head(_ROWS_TO_DECIDE_ON))
    layout = _layout(name, headers, first, wanted)
    grid, expert = Grid(name, pl.DataFrame()), Path(name).stem if options.expert_from else None

    if layout.is_long:
        rest = chain([head], frames)
        source = Source(lambda: _long_batches(Table(grid, layout, first), rest, settings, expert, source))
    else:
        slices = (part for frame in chain([head.slice(first.height)], frames) for part in frame.iter_slices(_WIDE_ROWS))
        pieces = Pieces(first, map(cells.of, _in_pieces(slices)))
        if pieces.sample is not first:
            layout = _layout(name, headers, pieces.sample, wanted)
        cells.check(layout)
        is_revised = options.ratings == "revised"
        source = Source(lambda: wide_batches(Table(grid, layout, first), pieces, is_revised, expert, source))
    source.warnings += option_warnings(Table(grid, layout, first), options)
    return source


def _long_batches(
    table: Table, frames: Iterator[pl.DataFrame], settings: Settings, expert: str | None, source: Source
) -> Iterator[pl.DataFrame]:
    cells = _Cells(table.grid.source)
    parts = (cells.of(frame, table.layout) for frame in frames if frame.height)
    long = LongTable(Table(table.grid, table.layout, next(parts)), settings.factors, expert)
    yield long.first_rows
    yield from map(long.rows, parts)
    source.tables.append(long_reading(long))


def _gathered(frames: Iterator[pl.DataFrame], row_count: int) -> pl.DataFrame | None:
    """The next frames as one, with this many rows or all that are left. None if there are none."""
    taken = []
    while row_count > 0 and (frame := next(frames, None)) is not None:
        taken.append(frame)
        row_count -= frame.height
    return pl.concat(taken, how="vertical_relaxed") if any(frame.height for frame in taken) else None


def _in_pieces(slices: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    while (piece := _gathered(slices, _WIDE_ROWS // 2)) is not None:
        yield piece


def _layout(name: str, headers: list[str], cells: pl.DataFrame, wanted: Wanted) -> Layout:
    named = [named_column(letter(i), [Heading(header, 0, i, i)], wanted) for i, header in enumerate(headers)]
    try:
        layout = decide_layout(named, cells, wanted)
    except Ambiguous as error:
        raise Ambiguous(f"{name}: {error}") from None
    except NoTable as error:
        wanted.check_all_matched(headers)
        raise InputError(f"{name}: {error}") from None
    wanted.check_all_matched(headers)
    return layout


class _Cells:
    """Turns one frame after another into text cells, numbered on from the last."""

    def __init__(self, name: str) -> None:
        self._name, self._row_count = name, 0
        self._not_text: dict[int, pl.DataType] = {}

    def of(self, frame: pl.DataFrame, long: Layout | None = None) -> pl.DataFrame:
        """Once a long table's layout is known, only the columns in use are converted, and numbers stay numbers."""
        used = {column.index for column in long.used} if long else range(frame.width)
        numbers = {column.index for column in long.ratings} if long else set()
        cells = {ROW: pl.int_range(self._row_count + 1, self._row_count + 1 + frame.height, eager=True)}
        self._row_count += frame.height
        for index in sorted(used):
            column = frame.to_series(index).alias(letter(index))  # Polars takes a name like ^a.*$ for a pattern
            is_number = index in numbers and column.dtype.is_numeric()
            cells[column.name] = as_number(column) if is_number else self._text(index, column)
        if long:
            self.check(long)
        return pl.DataFrame(cells)

    def check(self, layout: Layout) -> None:
        for column in layout.used:
            if (dtype := self._not_text.get(column.index)) is not None:
                raise InputError(f"{self._name}: the column {column.name!r} has the type {dtype}. Make it text.")

    def _text(self, index: int, column: pl.Series) -> pl.Series:
        try:
            text = as_text(column, self._name).str.strip_chars()
        except InputError:
            self._not_text[index] = column.dtype
            return pl.repeat(str(column.dtype), len(column), eager=True)
        return text.set((text == "").fill_null(False), None)
