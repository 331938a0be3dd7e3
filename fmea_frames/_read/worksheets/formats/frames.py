"""A frame, a Parquet file or a database table as a Book, whose header is its column names."""

import io
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._read.values import as_number, as_text
from fmea_frames._read.worksheets.formats.books import Book
from fmea_frames._read.worksheets.formats.grid import NULL_MARKERS, ROW, Grid
from fmea_frames._read.worksheets.layout import Place, letter, position

_PIECE_ROWS = 100_000
_LATE_ROWS = 1000


def frame_book(name: str, frames: Iterator[pl.DataFrame]) -> Book:
    if (head := _gathered(frames, _PIECE_ROWS)) is None:
        raise InputError(f"{name} has no rows.")
    grid = frame_grid(name, head.head(_PIECE_ROWS))

    def pieces(letters: Collection[str], numbers: Collection[str]) -> Iterator[pl.DataFrame]:
        first_row = 1
        for frame in (frame for frame in chain([head], frames) if frame.height):
            yield frame_cells(frame, first_row, letters, numbers, grid.not_text)
            first_row += frame.height

    return Book(name, [grid], pieces, is_whole=head.height < _PIECE_ROWS)


def frame_grid(name: str, frame: pl.DataFrame) -> Grid:
    not_text: dict[str, pl.DataType] = {}
    header = {
        letter(index): pl.Series([text.strip() or None], dtype=pl.String) for index, text in enumerate(frame.columns)
    }
    cells = pl.concat([pl.DataFrame({ROW: [0], **header}), frame_cells(frame, 1, (), (), not_text)])
    return Grid(Place(name, kind="frame"), cells, not_text=not_text)


def frame_cells(
    frame: pl.DataFrame,
    first_row: int,
    letters: Collection[str],
    numbers: Collection[str],
    not_text: dict[str, pl.DataType],
) -> pl.DataFrame:
    """The columns with these letters, or all, as cells. Those that cannot be text are noted in `not_text`."""
    cells = {ROW: pl.int_range(first_row, first_row + frame.height, eager=True)}
    for each in letters or map(letter, range(frame.width)):
        column = frame.to_series(position(each)).alias(each)  # Polars takes a name like ^a.*$ for a pattern
        if each in numbers and column.dtype.is_numeric():
            cells[each] = as_number(column)
            continue
        try:
            text = as_text(column, "").str.strip_chars()
        except InputError:
            not_text[each] = column.dtype
            text = pl.repeat(str(column.dtype), len(column), eager=True)
        cells[each] = text.set(text.is_in(["", *NULL_MARKERS]).fill_null(False), None)
    return pl.DataFrame(cells)


def packed(book: Book) -> Book:
    """A long frame's book whose pieces can be read again, since an id is sound only if no later row has it.

    The pieces wait in memory, compressed. The grid gains some rows for each column whose values begin further down.
    """
    assert book.pieces
    stored, sample = [], book.grids[0].cells
    slices = (part for cells in book.pieces((), ()) for part in cells.iter_slices(_PIECE_ROWS))
    while (cells := _gathered(slices, _PIECE_ROWS)) is not None:
        blank = [column.name for column in sample[1:] if not column.count()]
        if late := [cells.drop_nulls(name).head(_LATE_ROWS) for name in blank if cells[name].count()]:
            sample = pl.concat([sample, pl.concat(late).unique(ROW).sort(ROW)])
        cells.write_ipc(piece := io.BytesIO(), compression="zstd")
        stored.append(piece.getvalue())

    def pieces(letters: Collection[str], _: Collection[str]) -> Iterator[pl.DataFrame]:
        return (pl.read_ipc(io.BytesIO(piece), columns=[ROW, *letters] if letters else None) for piece in stored)

    return replace(book, grids=[replace(book.grids[0], cells=sample)], pieces=pieces)


def _gathered(frames: Iterator[pl.DataFrame], row_count: int) -> pl.DataFrame | None:
    """The next frames as one, with this many rows or all that are left. None if there are none."""
    taken = []
    while row_count > 0 and (frame := next(frames, None)) is not None:
        taken.append(frame)
        row_count -= frame.height
    return pl.concat(taken, how="vertical_relaxed") if any(frame.height for frame in taken) else None
