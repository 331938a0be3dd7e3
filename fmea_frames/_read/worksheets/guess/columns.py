"""A column while its table is being guessed: what its header says and what its cells hold. And the two refusals."""

import random
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._base.shell import shell_words
from fmea_frames._read.worksheets.header_meaning import HeaderMeaning
from fmea_frames._read.worksheets.layout import Column, position
from fmea_frames._read.worksheets.ratings import is_meant_as_rating, is_placeholder, read_rating
from fmea_frames._read.worksheets.vocabulary import fold

_SAMPLE = 150
HIGHEST_RATING = 20


class Heading(NamedTuple):
    text: str
    row: int
    first: int
    last: int
    """The columns that the cell is merged over."""
    is_carried: bool = False
    """It stands further left, with blanks between: a merge, as it looks once saved as text."""
    is_title_field: bool = False
    """It is a caption or a value of the title block, such as "Owner:" or the name beside that."""
    may_be_title: bool = False
    """It is not merged, and has a blank row below it or what may be its caption to its left."""


@dataclass(eq=False)
class SheetColumn:
    letter: str
    name: str
    meaning: HeaderMeaning
    above: tuple[Heading, ...] = ()
    """The other headings over the column, the nearest first."""
    top_row: int | None = None
    """The first row of the headings that make its name."""
    headings: tuple[Heading, ...] = ()
    """All the headings over the column, the lowest first."""
    texts: pl.Series = field(default_factory=lambda: pl.Series(dtype=pl.String))

    def __str__(self) -> str:
        return str(self.frozen)

    @property
    def frozen(self) -> Column:
        return Column(self.letter, self.name, bool(self.sample))

    @property
    def index(self) -> int:
        return position(self.letter)

    @cached_property
    def sample(self) -> list[str]:
        """Some of its filled cells, in their order."""
        return sampled(self.texts.drop_nulls()).to_list()

    @cached_property
    def rating_share(self) -> float:
        """The share of its cells that look like ratings, placeholders aside. A rate such as 0.002 or 500 does not."""
        said = [text for text in self.sample if not is_placeholder(text)]
        return sum(map(_is_like_rating, said)) / len(said) if said else 1.0

    @cached_property
    def is_numeric(self) -> bool:
        return 2 * sum(map(is_number, self.sample)) > len(self.sample)

    @property
    def is_text(self) -> bool:
        return bool(self.sample) and not self.is_numeric


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?", text))


def _is_like_rating(text: str) -> bool:
    low = next((low for low, _, _ in read_rating(text).elements), None)
    return is_meant_as_rating(text) and (low is None or low == 0 or 1 <= low <= HIGHEST_RATING)


def sampled(values: pl.Series) -> pl.Series:
    """Some of the values, in their order. They are drawn by lot, since a fixed stride can miss a pattern of rows."""
    if len(values) <= _SAMPLE:
        return values
    return values.gather(sorted(random.Random(0).sample(range(len(values)), _SAMPLE)))


def with_cells(columns: Iterable[SheetColumn], cells: pl.DataFrame) -> list[SheetColumn]:
    """Copies of a header's columns, with these cells below them."""
    return [replace(column, texts=cells[column.letter]) for column in columns]


Pinned = Mapping[str, Sequence[SheetColumn]]
"""The columns that the user gave to each field. A field that the user denied has none."""


def unpinned(columns: Iterable[SheetColumn], pinned: Pinned) -> list[SheetColumn]:
    taken = {column.letter for some in pinned.values() for column in some}
    return [column for column in columns if column.letter not in taken]


def listed(columns: Iterable[SheetColumn]) -> str:
    names = [repr(column.frozen.short_name) for column in columns if column.name]
    return ", ".join(names[:30]) + (", ..." if names[30:] else "") if names else "without names"


def column_header(column: SheetColumn, columns: Sequence[SheetColumn]) -> str:
    """The text by which `--column` names the column."""
    is_unique = sum(fold(other.name) == fold(column.name) for other in columns) == 1
    return column.name if is_unique and 0 < len(column.name) <= 40 else f"@{column.letter}"


def column_flag(field: str, column: SheetColumn, columns: Sequence[SheetColumn]) -> str:
    return f"--column {shell_words(f'{field}={column_header(column, columns)}')}"


class Likeness(NamedTuple):
    """How much a refused table is like an FMEA. Of several refusals, the greatest is about the table that is meant."""

    is_close: bool = False
    """It has failure modes and some ratings, so the user must hear that it was left out."""
    names_failures: bool = False
    factor_count: int = 0

    @property
    def is_likely(self) -> bool:
        return self.is_close or self.names_failures


class NoTable(InputError):
    """The grid holds no FMEA table that can be read. Another sheet of the workbook may."""

    def __init__(self, reason: str, is_close: bool = False) -> None:
        super().__init__(reason)
        self.likeness = Likeness(is_close)


class OnlyLegend(NoTable):
    def __init__(self) -> None:
        super().__init__("it explains the rating scale, and names no failure mode.")


@dataclass(eq=False)
class Ambiguous(InputError):
    """Several readings remain. The message lists each with the flags that choose it."""

    question: str
    readings: Sequence[Mapping[str, SheetColumn]]
    columns: Sequence[SheetColumn]
    closing: str = ""
    further_flags: Sequence[str] = ()
    """For each reading, what it needs beside its columns."""
    place: str = ""
    is_close: bool = True
    """Its table names failure modes or ids. Otherwise it may be a risk matrix, and another sheet the FMEA."""

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.question} Add the flags of the right reading:"]
        for reading, further in zip_longest(self.readings, self.further_flags):
            meaning = ", ".join(f"{name} is {column}" for name, column in reading.items())
            flags = " ".join(column_flag(name, column, self.columns) for name, column in reading.items())
            lines.append(f"  {meaning}: {flags}{further or ''}")
        return "\n".join([*lines, self.closing]).strip()
