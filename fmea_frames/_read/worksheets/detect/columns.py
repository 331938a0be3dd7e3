"""A column of a table: what its header says, what its cells hold, and the refusals when that is not enough."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import position
from fmea_frames._read.worksheets.labels import Label
from fmea_frames._read.worksheets.ratings import is_meant_as_rating, read_rating
from fmea_frames._read.worksheets.vocabulary import fold, letter_sets, words

_SAMPLE = 150
_HIGHEST_RATING = 20


class Heading(NamedTuple):
    text: str
    row: int
    first: int
    last: int
    """The columns that the cell is merged over."""
    is_carried: bool = False
    """It stands further left, with blanks between: a merge, as it looks once saved as text."""
    is_entry: bool = False
    """It is a caption or a value of the title block, such as "Owner:" or the name beside that."""
    may_be_title: bool = False
    """It is not merged, and has a blank row below it or what may be its caption to its left."""


@dataclass(eq=False)
class SheetColumn:
    letter: str
    name: str
    label: Label
    above: tuple[Heading, ...] = ()
    """The other headings over the column, the nearest first."""
    top_row: int | None = None
    """The first row of the headings that make its name."""
    texts: pl.Series = field(default_factory=lambda: pl.Series(dtype=pl.String))

    def __str__(self) -> str:
        return f"{self.short_name!r} ({self.letter})" if self.name else f"column {self.letter}"

    @property
    def index(self) -> int:
        return position(self.letter)

    @property
    def short_name(self) -> str:
        return self.name if len(self.name) <= 50 else self.name[:47] + "..."

    @cached_property
    def sample(self) -> list[str]:
        filled = self.texts.drop_nulls()
        return filled.gather_every(max(1, len(filled) // _SAMPLE)).to_list()

    @cached_property
    def rating_share(self) -> float:
        """Of the cells that say anything. A rate such as 0.002 or 500 is no rating."""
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


def is_placeholder(text: str) -> bool:
    """A dash or N/A."""
    return len(text) < 10 and (not text.strip("-–—_./: ") or words("not_applicable").names(text))


def _is_like_rating(text: str) -> bool:
    low = next((low for low, _, _ in read_rating(text).elements), None)
    return is_meant_as_rating(text) and (low is None or low == 0 or 1 <= low <= _HIGHEST_RATING)


def named_column(letter: str, headings: Sequence[Heading], wanted: WantedColumns, is_name: bool = False) -> SheetColumn:
    """`headings` are the cells over the column, the lowest first. With `is_name`, a letter in it is no factor's."""
    own = [heading for heading in headings if not heading.is_carried]
    if not own:
        return SheetColumn(letter, "", Label())
    leaf, name, label, used = own[0], own[0].text, wanted.label(own[0].text), 1
    if is_name and label.letter:
        label = Label()

    # One name may run over several rows: "Effect of" / "failure", or "S" / "E" / "V".
    for count in range(2, len(own) + 1):
        if own[count - 1][2:4] != leaf[2:4] or own[count - 1].is_entry or is_number(own[count - 1].text):
            break
        parts = [heading.text for heading in reversed(own[:count])]
        joined = wanted.label(" ".join(parts))
        is_spelt_down = all(len(part) < 3 for part in parts)
        is_fragment = not label.is_exact or label.role in ("failure_mode", "rating", "id")
        is_same = joined.factor == label.factor and bool(label.letter) and not joined.letter
        if joined.is_exact and (is_spelt_down or is_same or (is_fragment and (joined.factor or not label.factor))):
            name, label, used = " ".join(parts), joined, count

    # Under "Severity" may stand "Rating", or the names of the experts.
    upper = next((heading for heading in headings if heading.row < leaf.row), None)
    if used == 1 and upper and (group := wanted.label(upper.text)).is_exact:
        is_vague = label.role in (None, "rating", "expert", "level") or (len(name) == 1 and not upper.is_carried)
        is_renamed = label.factor is None or (label.letter and not group.letter and not upper.is_carried)
        is_far = bool(label.letter) and upper.may_be_title and upper.row < leaf.row - 1
        if group.factor and not is_far and is_vague and is_renamed and label.factor != group.factor:
            rest = words("scoring").removed_from(fold(name))
            name, label, own = (
                f"{upper.text} {name}",
                replace(group, rest=rest),
                [leaf, upper],
            )
            used = 2
        elif label.role == "description" and not upper.is_carried:
            label = Label(group.role if group.role and not group.factor else "other", is_exact=True)
    above = tuple(heading for heading in headings if heading.row < own[used - 1].row)
    return SheetColumn(letter, " ".join(name.split()), label, above, own[used - 1].row)


def read_together(columns: list[SheetColumn]) -> list[SheetColumn]:
    """Settle what no header says alone: whether its number only counts the columns, and what a rare letter means."""
    numbered = [c for c in columns if c.label.factor and re.search(r"\d", c.label.rest)]
    numbers = {tuple(re.findall(r"\d+", column.label.rest)) for column in numbered}
    # In "S1, O1, S2, O2" a number names a set of ratings. In "4. S, 6. O" none comes twice.
    if len(numbers) == len(numbered) and len({column.label.factor for column in numbered}) > 1:
        for column in numbered:
            rest = " ".join(re.sub(r"\d", "", column.label.rest).split())
            column.label = replace(
                column.label, rest=rest, is_exact=not rest, is_weak=column.label.is_weak and bool(rest)
            )
    names = {column: fold(column.name).upper() for column in columns}
    if len({c.label.factor for c in columns if c.label.is_exact and not c.label.letter} - {None}) == 2:
        return columns  # one factor is missing at most, so three letters are something else
    for letters in letter_sets("whole_letters"):
        if set(letters) <= set(names.values()) and "D" not in names.values():
            for column in (column for column in columns if names[column] in letters):
                column.label = Label(factor=letters[names[column]], is_exact=True)
    return columns


class NoTable(InputError):
    """The sheet holds no FMEA table that can be read. Another sheet of the workbook may."""

    def __init__(self, reason: str, is_close: bool = False) -> None:
        super().__init__(reason)
        self.is_close = is_close
        """It has failure modes and some ratings, so the user must hear that it was left out."""
        self.likeness = (is_close, False, 0)
        """Of several refusals, the greatest is about the table that the user means."""


class Ambiguous(InputError):
    """Two readings remain."""

    question = more = ""
    readings: Sequence[Mapping[str, SheetColumn]] = ()
    columns: Sequence[SheetColumn] = ()
    is_close = True
    """Its table names failure modes or ids. Otherwise it may be a risk matrix, and another sheet the FMEA."""


def ambiguous(
    question: str,
    readings: Iterable[Mapping[str, SheetColumn]],
    columns: Sequence[SheetColumn],
    more: str = "",
    further_flags: Sequence[str] = (),
) -> Ambiguous:
    lines, readings = [f"{question} Add the flags of the right reading:"], list(readings)
    for reading, further in zip_longest(readings, further_flags):
        meaning = ", ".join(f"{field} is {column}" for field, column in reading.items())
        flags = " ".join(column_flag(field, column, columns) for field, column in reading.items())
        lines.append(f"  {meaning}: {flags}{further or ''}")
    doubt = Ambiguous("\n".join([*lines, more] if more else lines))
    doubt.question, doubt.readings, doubt.columns, doubt.more = question, readings, columns, more
    return doubt


def listed(columns: Iterable[SheetColumn]) -> str:
    names = [repr(column.short_name) for column in columns if column.name]
    return ", ".join(names[:30]) + (", ..." if names[30:] else "") if names else "without names"


def column_header(column: SheetColumn, columns: Sequence[SheetColumn]) -> str:
    """What --column calls it."""
    is_unique = sum(fold(other.name) == fold(column.name) for other in columns) == 1
    return column.name if is_unique and 0 < len(column.name) <= 40 else f"@{column.letter}"


def column_flag(field: str, column: SheetColumn, columns: Sequence[SheetColumn]) -> str:
    return f"--column {shlex.quote(f'{field}={column_header(column, columns)}')}"
