"""The Action Priority of AIAG and VDA (2019), or a user's table of the same kind."""

import csv
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
import polars as pl

from fmea_frames._base.resources import DATA
from fmea_frames._base.words import counted
from fmea_frames._evidence.groups import Array

RATING_COLUMNS = {"S": "severity", "O": "occurrence", "D": "detection"}
BAND_COLUMNS = (*RATING_COLUMNS.values(), "action_priority")
PRIORITIES = ("L", "M", "H")
HIGH = PRIORITIES.index("H")
STANDARD_SCALE = 10
_CELLS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class PriorityTable:
    bands: list[dict[str, str]]
    cells: Array
    """Positions in `PRIORITIES`, indexed by severity, occurrence and detection, each less 1."""

    @classmethod
    def from_bands(cls, bands: list[dict[str, str]], scale: int) -> Self:
        cells = np.zeros((scale,) * 3, dtype=np.int8)
        for band in bands:
            cells[cells_of(band)] = PRIORITIES.index(band["action_priority"])
        return cls(bands, cells)

    def at(self, *mean_ratings: Array) -> Array:
        priorities: Array = self.cells[tuple(rounded(mean) - 1 for mean in mean_ratings)]
        return priorities

    def band_of(self, ratings: list[int]) -> dict[str, str]:
        """The band that holds a severity, an occurrence and a detection."""
        return next(
            band
            for band in self.bands
            if all(part.start < rating <= part.stop for part, rating in zip(cells_of(band), ratings, strict=True))
        )

    @cached_property
    def high_classes(self) -> tuple[Array, list[Array]]:
        """Which cells are H, with the ratings that never differ in this merged into classes; and each one's class."""
        is_high, classes = self.cells == HIGH, []
        for axis in range(3):
            is_high, class_of_rating = np.unique(is_high, axis=axis, return_inverse=True)
            classes.append(class_of_rating.ravel())
        return is_high, classes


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
        ours = np.array(PRIORITIES)[table.at(*(rows[factor].to_numpy() for factor in "SOD"))]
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
    ends = [band[name].split("-") for name in BAND_COLUMNS[:3]]
    return tuple(slice(int(end[0]) - 1, int(end[-1])) for end in ends)


@cache
def standard_table() -> PriorityTable:
    with (DATA / "action_priority.csv").open(encoding="utf-8", newline="") as file:
        return PriorityTable.from_bands(list(csv.DictReader(file)), STANDARD_SCALE)
