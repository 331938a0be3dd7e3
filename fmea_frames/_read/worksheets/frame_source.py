"""Read a table whose header is its column names: from a database, a Parquet file or a frame."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.rows import Source
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.values import as_number, as_text
from fmea_frames._read.worksheets.actions.cells import ActionCells
from fmea_frames._read.worksheets.actions.tables import add_wide, cells_of_table
from fmea_frames._read.worksheets.detect.columns import (
    Ambiguous,
    Heading,
    NoTable,
    SheetColumn,
    named_column,
    read_together,
)
from fmea_frames._read.worksheets.detect.labelled_cells import rating_letters, respelt
from fmea_frames._read.worksheets.detect.layout import TableLayout, decide_layout
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, letter, position
from fmea_frames._read.worksheets.panels import find_panel
from fmea_frames._read.worksheets.rows.long import LongTable
from fmea_frames._read.worksheets.rows.readings import long_reading, only_one_set
from fmea_frames._read.worksheets.rows.wide import WideTable
from fmea_frames._read.worksheets.rows.wide_in_pieces import WidePieces, wide_batches
from fmea_frames._read.worksheets.wide_tables import whole_tables, wide_rows
from fmea_frames._read.worksheets.worksheet_source import option_warnings, wanted_by

_ROWS_TO_DECIDE_ON = 100_000
_ROWS_THAT_SHOW_A_PANEL = 2_000
_WIDE_ROWS = 200_000


def open_frame_table(
    name: str, frames: Iterator[pl.DataFrame], options: ReadOptions, settings: ScoringSettings
) -> Source:
    wanted, cells = wanted_by(options, settings), _Cells(name)
    head = _gathered(frames, _ROWS_TO_DECIDE_ON)
    if head is None:
        raise InputError(f"{name} has no rows.")
    expert = Path(name).stem if options.expert_from in ("file", "sheet") else None
    if head.height < _ROWS_TO_DECIDE_ON and (panel := _panel(name, head, wanted)):
        wanted.check_all_matched(head.columns)
        tables = [WideTable(table, options.ratings == "revised", wanted.notation, expert) for table in panel]
        source = Source(lambda: wide_rows(kept, source), warnings=panel[0].grid.warnings)
        kept, _ = whole_tables(tables, settings.factors, source)
        return source
    named = [named_column(letter(i), [Heading(header, 0, i, i)], wanted) for i, header in enumerate(head.columns)]
    labelled = rating_letters(named, wanted) if wanted.notation.labels else []

    def cells_of(frame: pl.DataFrame) -> pl.DataFrame:
        return respelt(cells.of(frame), labelled, wanted)

    first, notation = cells_of(head.head(_ROWS_TO_DECIDE_ON)), wanted.notation
    layout = _layout(name, named, first, wanted)
    grid = Grid(name, pl.DataFrame())

    if layout.is_long:
        rest = chain([head], frames)
        actions = cells_of_table(SheetTable(grid, layout, first), wanted, cells.not_text)
        source = Source(lambda: _long_batches(SheetTable(grid, layout, first), rest, wanted, expert, actions, source))
    else:
        slices = (part for frame in chain([head.slice(first.height)], frames) for part in frame.iter_slices(_WIDE_ROWS))
        pieces = WidePieces(first, map(cells_of, _in_pieces(slices)))
        if pieces.sample is not first:
            layout = _layout(name, named, pieces.sample, wanted)
        cells.check(layout)
        is_revised = options.ratings == "revised"
        table = SheetTable(grid, layout, first)
        actions = cells_of_table(table, wanted, cells.not_text)
        beside = pieces.read(actions.columns.letters)

        def add_actions(wide: WideTable) -> None:
            add_wide(actions, wide, next(beside) if actions.columns.letters else None)

        def batches() -> Iterator[pl.DataFrame]:
            yield from wide_batches(table, pieces, is_revised, notation, expert, source, add_actions)
            actions.bring(source, source.tables[-1])

        source = Source(batches)
        if is_revised and not any(block.revised for block in layout.blocks):
            source.warnings.append(only_one_set(name))
    source.warnings += option_warnings(SheetTable(grid, layout, first), options)
    return source


def _panel(name: str, frame: pl.DataFrame, wanted: WantedColumns) -> list[SheetTable]:
    """The tables of a survey or a matrix. Most frames are neither, which their first rows show."""

    def found(rows: pl.DataFrame) -> list[SheetTable]:
        header = pl.DataFrame({ROW: [0], **{letter(i): [text.strip() or None] for i, text in enumerate(rows.columns)}})
        try:
            return find_panel(Grid(name, pl.concat([header, _Cells(name).of(rows)], how="vertical_relaxed")), wanted)
        except NoTable as error:
            raise InputError(f"{name}: {error}") from None

    return found(frame) if frame.height <= _ROWS_THAT_SHOW_A_PANEL or found(frame.head(_ROWS_THAT_SHOW_A_PANEL)) else []


def _long_batches(
    table: SheetTable,
    frames: Iterator[pl.DataFrame],
    wanted: WantedColumns,
    expert: str | None,
    actions: ActionCells,
    source: Source,
) -> Iterator[pl.DataFrame]:
    cells = _Cells(table.grid.source)
    parts = (cells.of(frame, table.layout, actions.columns.letters) for frame in frames if frame.height)
    long = LongTable(
        SheetTable(table.grid, table.layout, next(parts)), wanted.factors, wanted.notation, expert, actions.add
    )
    yield long.first_rows
    yield from map(long.rows, parts)
    source.tables.append(long_reading(long))
    actions.bring(source, source.tables[-1])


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


def _layout(name: str, named: list[SheetColumn], cells: pl.DataFrame, wanted: WantedColumns) -> TableLayout:
    headers = [column.name for column in named]
    try:
        layout = decide_layout(read_together(named), cells, wanted)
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
        self.not_text: dict[int, pl.DataType] = {}

    def of(self, frame: pl.DataFrame, long: TableLayout | None = None, more: Sequence[str] = ()) -> pl.DataFrame:
        """Once a long table's layout is known, only the columns in use are converted, and numbers stay numbers."""
        used = {*(column.index for column in long.used), *map(position, more)} if long else range(frame.width)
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

    def check(self, layout: TableLayout) -> None:
        for column in layout.used:
            if (dtype := self.not_text.get(column.index)) is not None:
                raise InputError(f"{self._name}: the column {column.name!r} has the type {dtype}. Make it text.")

    def _text(self, index: int, column: pl.Series) -> pl.Series:
        try:
            text = as_text(column, self._name).str.strip_chars()
        except InputError:
            self.not_text[index] = column.dtype
            return pl.repeat(str(column.dtype), len(column), eager=True)
        return text.set((text == "").fill_null(False), None)
