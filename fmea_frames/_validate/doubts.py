"""The doubts that an unread column raises: ids that stand for several things, deleted rows, and other scales."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from fmea_frames._base.shell import shell_words
from fmea_frames._base.words import counted
from fmea_frames._model.rows import Use
from fmea_frames._read.values import is_marked_deleted, parse_scale
from fmea_frames._validate.item_texts import item_texts
from fmea_frames._validate.rejects import ITEM_CODE


class _Doubt(NamedTuple):
    cases: Callable[[pl.DataFrame, str, int, int], pl.DataFrame]
    """From the rows, the column, the number of items and the run's scale: a row per item, with a text to be `seen`."""
    wording: str


def _several_things(rows: pl.DataFrame, column: str, item_count: int, _: int) -> pl.DataFrame:
    differing = item_texts(rows, column, item_count).differing
    return differing.select(ITEM_CODE, seen=pl.format("'{}' and '{}'", "kept", "other"))


def _deleted(rows: pl.DataFrame, column: str, *_: int) -> pl.DataFrame:
    return _where(rows, column, is_marked_deleted)


def _other_scales(rows: pl.DataFrame, column: str, _: int, scale: int) -> pl.DataFrame:
    return _where(rows, column, lambda text: parse_scale(text) != scale)


def _where(rows: pl.DataFrame, column: str, test: Callable[[pl.Expr], pl.Expr]) -> pl.DataFrame:
    found = rows.select(ITEM_CODE, seen=rows[column]).drop_nulls().unique().filter(test(pl.col("seen")))
    return found.group_by(ITEM_CODE).agg(seen=pl.format("'{}'", pl.min("seen")))


_DOUBTS = {
    Use.GROUPING: _Doubt(
        _several_things,
        "The column {header!r} differs between the rows of {items}, such as {item!r} ({seen}), so one id may stand for "
        "several failure modes. They are scored as one. Name the columns that together identify an item with --key, "
        "or say with --column document=- that the id is enough.",
    ),
    Use.DELETED: _Doubt(
        _deleted,
        "The column {header!r} marks rows of {items} as deleted, such as {item!r} ({seen}). They are scored all the "
        "same. Leave them out of the source, as with a `where` in --sql.",
    ),
    Use.SCALING: _Doubt(
        _other_scales,
        "The column {header!r} gives {items} another scale than the run's, such as {item!r} ({seen}), but is not read. "
        "Ratings on a shorter scale rank too low: --column scale={flag} converts them, and --column scale=- says that "
        "the column holds no scales.",
    ),
}


class _Cases(NamedTuple):
    items: int
    first: tuple[str, str]
    """An item, and what was seen."""


@dataclass(frozen=True)
class Doubts:
    """Small whatever the data, and summed in any order."""

    cases: Mapping[tuple[Use, str], _Cases] = field(default_factory=dict)
    """By use and header."""

    @classmethod
    def about(cls, rows: pl.DataFrame, items: pl.Series, scale: int) -> "Doubts":
        """The rows have their `item_code`, which indexes the `items`."""
        found = {}
        for use, doubt in _DOUBTS.items():
            for header, column in use.among(rows.columns).items():
                if (cases := doubt.cases(rows, column, len(items), scale).sort(ITEM_CODE)).height:
                    found[use, header] = _Cases(cases.height, (items[cases[ITEM_CODE][0]], cases["seen"][0]))
        return cls(found)

    def __add__(self, other: "Doubts") -> "Doubts":
        cases = dict(self.cases)
        for key, theirs in other.cases.items():
            ours = cases.get(key, _Cases(0, theirs.first))
            cases[key] = _Cases(ours.items + theirs.items, min(ours.first, theirs.first))
        return Doubts(cases)

    def warnings(self) -> Iterator[str]:
        for (use, header), (count, (item, seen)) in sorted(self.cases.items()):
            facts = {"header": header, "flag": shell_words(header), "items": counted(count, "item")}
            yield _DOUBTS[use].wording.format(**facts, item=item, seen=seen)
