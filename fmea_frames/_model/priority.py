"""The Action Priority of AIAG and VDA (2019), or a user's table of the same kind, which a rule may give."""

import csv
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby
from typing import Any, Self

import numpy as np
import polars as pl

from fmea_frames._base.resources import DATA
from fmea_frames._base.words import counted
from fmea_frames._evidence.groups import Array
from fmea_frames._model.priority_rule import PriorityRule
from fmea_frames._model.settings import RATING_COLUMNS

BAND_COLUMNS = (*RATING_COLUMNS.values(), "action_priority")
PRIORITIES = ("L", "M", "H")
HIGH = PRIORITIES.index("H")
STANDARD_SCALE = 10
_CELLS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class PriorityTable:
    bands: list[dict[str, str]]
    """Each has a range for two or three of the `RATING_COLUMNS`."""
    cells: Array
    """Positions in `PRIORITIES`, indexed by severity, occurrence and detection, each less 1."""
    rule: PriorityRule | None = None

    @classmethod
    def from_bands(cls, bands: list[dict[str, str]], scale: int) -> Self:
        cells = np.zeros((scale,) * 3, dtype=np.int8)
        for band in bands:
            cells[cells_of(band)] = PRIORITIES.index(band["action_priority"])
        return cls(bands, cells)

    @classmethod
    def from_rule(cls, rule: PriorityRule, scale: int) -> Self:
        """The table that a rule gives at every whole rating of this scale."""
        shape = (scale,) * len(rule.names)
        whole = np.indices(shape).reshape(len(shape), -1) + 1
        cells = rule.at(dict(zip(rule.names, whole, strict=True))).reshape(shape)
        bands = list(_bands_of(cells.tolist(), list(rule.names.values())))
        return cls(bands, cls.from_bands(bands, scale).cells, rule)

    @property
    def factors(self) -> list[str]:
        return [factor for factor, name in RATING_COLUMNS.items() if name in self.bands[0]]

    def at(self, ratings: Mapping[str, Array]) -> Array:
        """Positions in `PRIORITIES`, from mean ratings by factor. A rule also counts at the unrounded ones."""
        index = (rounded(ratings[factor]) - 1 if factor in self.factors else 0 for factor in RATING_COLUMNS)
        priorities: Array = self.cells[tuple(index)]
        return np.maximum(priorities, self.rule.at(ratings)) if self.rule else priorities

    def of_rows(self, rows: pl.DataFrame) -> pl.Series:
        """H, M or L for each row, from its `RATING_COLUMNS`. Null for a row that lacks one."""
        ratings = rows.select(pl.col(RATING_COLUMNS[factor]).alias(factor) for factor in self.factors)
        found = pl.Series(PRIORITIES).gather(self.at({each.name: each.fill_null(1).to_numpy() for each in ratings}))
        return ratings.select(pl.when(pl.all_horizontal(pl.all().is_not_null())).then(found)).to_series()

    def band_of(self, ratings: Mapping[str, int]) -> dict[str, str]:
        """The band that holds these whole ratings, by factor."""
        return next(
            band
            for band in self.bands
            if all(ratings[factor] in _range_of(band[RATING_COLUMNS[factor]]) for factor in self.factors)
        )

    @cached_property
    def high_classes(self) -> tuple[Array, list[Array]]:
        """Which cells are H, with the ratings that never differ in this merged into classes; and each one's class."""
        is_high, classes = self.cells == HIGH, []
        for axis in range(3):
            is_high, class_of_rating = np.unique(is_high, axis=axis, return_inverse=True)
            classes.append(class_of_rating.ravel())
        return is_high, classes


def _bands_of(cells: Any, names: list[str]) -> Iterator[dict[str, str]]:
    """Bands for nested lists of priorities, in which neighbouring ratings that never differ share one."""
    if not isinstance(cells, list):
        yield {"action_priority": PRIORITIES[cells]}
        return
    for inner, alike in groupby(enumerate(cells, 1), key=lambda numbered: numbered[1]):
        low, *others = (rating for rating, _ in alike)
        span = f"{low}-{others[-1]}" if others else f"{low}"
        yield from ({names[0]: span, **band} for band in _bands_of(inner, names[1:]))


def rounded(ratings: Array) -> Array:
    """To 9 decimals, and then half up."""
    whole: Array = np.floor(ratings.round(9) + 0.5).astype(int)
    return whole


@dataclass(frozen=True, eq=False)
class TypedPriorities:
    """A column of a worksheet in which its authors gave the priority themselves."""

    source: str
    column: str
    rows: pl.DataFrame
    """The sure ratings `S`, `O` and `D`, the `typed` priority, and its `cell`."""

    def warnings(self, table: PriorityTable) -> list[str]:
        ratings = pl.col("S", "O", "D")
        rows = self.rows.filter(pl.all_horizontal(ratings.is_between(1, len(table.cells)) & (ratings % 1 == 0)))
        ours = np.array(PRIORITIES)[table.at({factor: rows[factor].to_numpy() for factor in "SOD"})]
        wrong = rows.with_columns(ours=pl.Series(ours, dtype=pl.String)).filter(pl.col("typed") != pl.col("ours"))
        if wrong.is_empty():
            return []
        cases = ["{cell} has {typed}, not {ours}".format(**row) for row in wrong.head(_CELLS_SHOWN).to_dicts()]
        return [
            f"{self.source}: the typed Action Priority in {self.column!r} differs from that of its ratings in "
            f"{counted(wrong.height, 'row')} ({'; '.join(cases)}{'; ...' if wrong.height > _CELLS_SHOWN else ''}). "
            "The scores use the ratings. If the sheet follows other bands, give them with --action-priority FILE."
        ]


def cells_of(band: dict[str, str]) -> tuple[slice, ...]:
    """The band's part of `PriorityTable.cells`. It spans a factor that it does not name."""
    ranges = (_range_of(band[name]) if name in band else None for name in RATING_COLUMNS.values())
    return tuple(slice(each.start - 1, each.stop - 1) if each else slice(None) for each in ranges)


def _range_of(span: str) -> range:
    ends = span.split("-")
    return range(int(ends[0]), int(ends[-1]) + 1)


@cache
def standard_table() -> PriorityTable:
    with (DATA / "action_priority.csv").open(encoding="utf-8", newline="") as file:
        return PriorityTable.from_bands(list(csv.DictReader(file)), STANDARD_SCALE)
