"""A column of a table: what its header says, and what its cells hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import polars as pl

from fmea_frames._read.worksheets.grid import position
from fmea_frames._read.worksheets.labels import Label
from fmea_frames._read.worksheets.ratings import is_meant_as_rating, read_rating
from fmea_frames._read.worksheets.vocabulary import fold, words
from fmea_frames._read.worksheets.wanted import Wanted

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
class Column:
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


def named_column(letter: str, headings: Sequence[Heading], wanted: Wanted) -> Column:
    """`headings` are the cells over the column, the lowest first."""
    own = [heading for heading in headings if not heading.is_carried]
    if not own:
        return Column(letter, "", Label())
    leaf, name, label, used = own[0], own[0].text, wanted.label(own[0].text), 1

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
        if group.factor and is_vague and is_renamed and label.factor != group.factor:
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
    return Column(letter, " ".join(name.split()), label, above, own[used - 1].row)
