"""A sheet as text cells: what every file format is turned into."""

import datetime
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from fmea_frames._read.worksheets.formats import limits
from fmea_frames._read.worksheets.formats.styles import STYLED, struck_rows
from fmea_frames._read.worksheets.layout import Place, letter, position
from fmea_frames._read.worksheets.problems import Problem, row_numbers

ROW = "row"
FIELDS = "fields"
"""In delimited text, how many fields the row has."""
UNSAVED_FORMULA = "#UNSAVED!"
"""Stands in for a formula with no saved value, as `#DIV/0!` does for one that failed."""
_PADDING = " \t\r\n\x00\x0b\x0c\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"
NULL_MARKERS = ["\\N", "NULL", "null", "(null)", "[NULL]", "<NULL>", "<null>", "<NA>", "NaT"]
"""What databases and dataframe libraries write for a blank."""
Row = dict[str, str]
"""The filled cells of a row, by letter."""


class Merge(NamedTuple):
    first_row: int
    last_row: int
    first_column: int
    last_column: int


@dataclass
class Grid:
    place: Place
    cells: pl.DataFrame
    """`ROW`, then a text column per sheet column, named by its letter. Blanks are null; blank rows are left out.

    A frame's header is row 0. Where cells were moved, the column `cell <letter>` has the addresses that they came from.
    """
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    is_hidden: bool = False
    details: dict[str, str] = field(default_factory=dict)
    """For the user: the encoding, the delimiter and the like."""
    encoding_doubt: str | None = None
    styled: pl.DataFrame = field(default_factory=STYLED.to_frame)
    is_example: bool = False
    """It stands in a code fence."""
    caption: str = ""
    """The line of text right above the table."""
    reshaped_from: Literal["cards", "outline"] | None = None
    outline_headers: Mapping[str, list[str]] = field(default_factory=dict)
    """The headers of the sheet's columns that an outline was made from, by field."""
    null_columns: set[str] = field(default_factory=set)
    """The letters of the columns that had null markers."""
    not_text: dict[str, pl.DataType] = field(default_factory=dict)
    """The types of a frame's columns that cannot be read as text, by letter."""

    @property
    def source(self) -> str:
        return str(self.place)

    @property
    def has_given_header(self) -> bool:
        """Whether its header is row 0, as in a frame or a reshaped grid. Its rows then have no meaningful order."""
        return self.place.kind == "frame" or self.reshaped_from is not None


def letters_of(cells: pl.DataFrame) -> list[str]:
    return sorted((name for name in cells.columns if name.isupper()), key=position)


def filled_rows(cells: pl.DataFrame) -> Iterator[tuple[int, Row]]:
    """Each row's number, and its filled cells from left to right."""
    for row in cells.select(ROW, *letters_of(cells)).iter_rows(named=True):
        yield row.pop(ROW), {letter: text for letter, text in row.items() if text}


def any_filled(texts: Iterable[pl.Expr]) -> pl.Expr:
    return pl.any_horizontal(pl.lit(False), *(text.is_not_null() for text in texts))


def number_in(letter: str) -> pl.Expr:
    return pl.col(letter).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def without_null_markers(grid: Grid) -> Grid:
    """The grid with blanks in their place."""
    is_marker = pl.col(letters_of(grid.cells)).is_in(NULL_MARKERS)
    marked = {column.name for column in grid.cells.select(is_marker.any()) if column[0]}
    blanked = (pl.when(~pl.col(name).is_in(NULL_MARKERS)).then(name) for name in marked)
    return replace(grid, cells=grid.cells.with_columns(blanked), null_columns=marked)


def tidy(source: str, cells: pl.DataFrame, trimmed: Collection[str] = ()) -> pl.DataFrame:
    """Trim the cells, and leave out the blank rows and columns. The `trimmed` columns have null for a blank already."""
    stripped = [pl.col(name).str.strip_chars(_PADDING) for name in letters_of(cells) if name not in trimmed]
    cells = cells.lazy().with_columns(pl.when(text != "").then(text) for text in stripped).collect()
    cells = cells.drop(name for name in letters_of(cells) if cells[name].null_count() == cells.height)
    names = letters_of(cells)
    if not names:
        return cells.clear()
    for name, size in zip(names, cells.select(pl.col(names).str.len_bytes().max()).row(0), strict=True):
        if size > limits.MAX_CELL_LENGTH:
            for row in cells.filter(pl.col(name).str.len_chars() > limits.MAX_CELL_LENGTH)[ROW]:
                raise limits.cell_too_long(f"{source}, cell {name}{row}")
    if all(cells[name].has_nulls() for name in names):
        cells = cells.filter(pl.any_horizontal(pl.col(names).is_not_null()))
    return cells


def cell_text(value: object) -> str:
    """A stored value as its author sees it: 101, not 101.0."""
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e18 else f"{value:.15g}"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def text_column(name: str, values: Sequence[object]) -> pl.Series:
    """`cell_text` of every value, by Polars' own conversion wherever that gives the same."""
    kinds = set(map(type, values))
    if kinds <= {str}:
        return _composed(pl.Series(name, values, dtype=pl.String))
    if kinds == {str, float} and all(map(_is_plain, set(values))):
        return _composed(pl.Series(name, values, dtype=pl.String, strict=False).str.strip_suffix(".0"))
    return _composed(pl.Series(name, list(map(cell_text, values)), dtype=pl.String))


def _is_plain(value: object) -> bool:
    if isinstance(value, float):
        return value.is_integer() and abs(value) < 1e15
    return not str(value).endswith(".0")


def _composed(texts: pl.Series) -> pl.Series:
    """The texts with accents composed and no-break spaces made plain, so that those which look alike are equal."""
    if texts.str.len_bytes().sum() == texts.str.len_chars().sum():
        return texts
    return texts.str.normalize().str.replace_all("\xa0", " ", literal=True)


def from_sparse(source: str, columns: Mapping[int, Mapping[int, str]]) -> pl.DataFrame:
    """Cells from texts by column index and row number."""
    rows = sorted(set().union(*columns.values()))
    limits.check_cell_count(source, len(rows) * len(columns))
    series = [
        _composed(pl.Series(letter(index), list(map(texts.get, rows)), dtype=pl.String))
        for index, texts in sorted(columns.items())
    ]
    return tidy(source, pl.DataFrame([pl.Series(ROW, rows, dtype=pl.Int64), *series]))


def _merged_from(cells: pl.DataFrame, merges: Iterable[Merge], column: str) -> pl.Series:
    """For each row whose cell in `column` is merged with one above it: where in `cells` that one is. Else null."""
    index = position(column)
    spans = sorted(merge[:2] for merge in merges if merge.first_column == index and merge.last_row > merge.first_row)
    if not spans or cells.is_empty():
        return pl.repeat(None, cells.height, dtype=pl.Int64, eager=True)
    rows, (firsts, lasts) = cells[ROW].to_numpy(), np.array(spans).T
    span = np.maximum(np.searchsorted(firsts, rows, side="right") - 1, 0)
    origin = np.minimum(np.searchsorted(rows, firsts[span]), len(rows) - 1)
    is_covered = (rows > firsts[span]) & (rows <= lasts[span]) & (rows[origin] == firsts[span])
    return pl.Series(origin, dtype=pl.Int64).set(pl.Series(~is_covered), None)


def with_merges(cells: pl.DataFrame, merges: Sequence[Merge], columns: Iterable[str]) -> pl.DataFrame:
    """Give each merged cell's text to all the rows that it spans. `own <letter>` keeps what the row itself holds."""
    added = []
    for column in set(columns):
        text = own = cells[column]
        if merges and (origin := _merged_from(cells, merges, column)).count():
            own = text.set(origin.is_not_null(), None)
            text = own.fill_null(text.gather(origin))
        added += [text, own.alias(f"own {column}")]
    return cells.with_columns(added)


def with_merge_origins(cells: pl.DataFrame, merges: Sequence[Merge], columns: Mapping[str, str]) -> pl.DataFrame:
    """Add `origin <name>` for each name and column: the row in which a merged cell that spans this one begins."""
    origins = {name: _merged_from(cells, merges, column) for name, column in columns.items()} if merges else {}
    return cells.with_columns(cells[ROW].gather(origin).alias(f"origin {name}") for name, origin in origins.items())


def withdrawn_rows(grid: Grid, rows: pl.Series, letters: Iterable[str]) -> Iterator[Problem]:
    """Of the rows and columns that were read: those that their author may have meant to take back."""
    if grid.hidden_rows and len(hidden := rows.filter(rows.is_in(grid.hidden_rows))):
        yield Problem("hidden_rows", grid.place, numbers=row_numbers(hidden))
    if (marked := struck_rows(grid.styled, letters)) and len(struck := rows.filter(rows.is_in(marked))):
        yield Problem("struck_rows", grid.place, numbers=row_numbers(struck))
