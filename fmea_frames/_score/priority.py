"""The Action Priority of AIAG and VDA (2019), or a user's table of the same kind."""

import csv
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np

from fmea_frames._groups import Array
from fmea_frames._resources import DATA

BAND_COLUMNS = ("severity", "occurrence", "detection", "action_priority")
PRIORITIES = ("L", "M", "H")
HIGH = PRIORITIES.index("H")
STANDARD_SCALE = 10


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
        """The priority at mean ratings, rounded to 9 decimals and then half up."""
        priorities: Array = self.cells[tuple(np.floor(mean.round(9) + 0.5).astype(int) - 1 for mean in mean_ratings)]
        return priorities

    @cached_property
    def high_classes(self) -> tuple[Array, list[Array]]:
        """Which cells are H, with the ratings that never differ in this merged into classes; and each one's class."""
        is_high, classes = self.cells == HIGH, []
        for axis in range(3):
            is_high, class_of_rating = np.unique(is_high, axis=axis, return_inverse=True)
            classes.append(class_of_rating.ravel())
        return is_high, classes


def cells_of(band: dict[str, str]) -> tuple[slice, ...]:
    ends = [band[name].split("-") for name in BAND_COLUMNS[:3]]
    return tuple(slice(int(end[0]) - 1, int(end[-1])) for end in ends)


@cache
def standard_table() -> PriorityTable:
    with (DATA / "action_priority.csv").open(encoding="utf-8", newline="") as file:
        return PriorityTable.from_bands(list(csv.DictReader(file)), STANDARD_SCALE)
