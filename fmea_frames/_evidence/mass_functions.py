"""Many mass functions in one long frame."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from fmea_frames._groups import Array, Groups

ID, LOW, HIGH, MASS = pl.col("id"), pl.col("low"), pl.col("high"), pl.col("mass")
IS_SINGLE = LOW == HIGH
WIDTH = HIGH - LOW + 1

# Ratings, with the neighbours that widening adds, lie below this, so integer keys can be packed with it.
RATING_BASE = 32


def is_ignorance(scale: int) -> pl.Expr:
    return (LOW == 1) & (scale == HIGH)


def focal_key(owner: Array, low: Array, high: Array) -> Array:
    """An integer that sorts like (owner, low, high)."""
    key: Array = (owner * RATING_BASE + low) * RATING_BASE + high
    return key


def totals_by_rating(owner: Array, low: Array, high: Array, values: Array, shape: tuple[int, int]) -> Array:
    """For each mass function and rating, the sum of the values of the focal elements that hold that rating."""
    totals = np.zeros(shape)
    is_single = low == high
    totals[owner[is_single], low[is_single]] = values[is_single]
    ranges = np.flatnonzero(~is_single)
    span = (low[ranges] * RATING_BASE + high[ranges]).astype(np.int16)
    order = np.argsort(span, kind="stable")
    for rows in np.split(ranges[order], Groups.of_runs(span[order]).starts)[1:]:  # one turn per distinct range
        totals[owner[rows], low[rows[0]] : high[rows[0]] + 1] += values[rows, None]
    return totals


@dataclass(frozen=True, eq=False)
class MassFunctions:
    """`frame` has one row per focal element: `id`, `low`, `high` and `mass`, sorted by the first three.

    Ids run from 0 without gaps, so an array with one value per mass function is indexed by id.
    """

    frame: pl.DataFrame

    @classmethod
    def of(cls, groups: Groups, low: Array, high: Array, mass: Array) -> Self:
        return cls(pl.DataFrame({"id": groups.ids, "low": low, "high": high, "mass": mass}))

    @classmethod
    def merging(cls, *parts: pl.DataFrame) -> Self:
        """From rows in any order: the masses of a repeated focal element add up, and zeros are dropped."""
        frame = pl.concat([part.select("id", "low", "high", "mass") for part in parts], how="vertical_relaxed")
        ids, low, high, mass = (column.to_numpy() for column in frame)
        key = focal_key(ids, low, high)
        order = np.argsort(key, kind="stable")
        order = order[mass[order] > 0]
        same = Groups.of_runs(key[order])
        first = order[same.starts]
        return cls(
            pl.DataFrame({"id": ids[first], "low": low[first], "high": high[first], "mass": same.sum(mass[order])})
        )

    def __len__(self) -> int:
        return len(self.groups)

    def __getitem__(self, column: str) -> Array:
        return self.frame[column].to_numpy()

    @cached_property
    def groups(self) -> Groups:
        return Groups.of_runs(self["id"])

    @property
    def element_count(self) -> pl.Expr:
        """On each row, the number of focal elements of its mass function."""
        return self.on_rows(self.groups.sizes)

    def on_rows(self, per_function: Array) -> pl.Expr:
        return pl.lit(pl.Series(per_function[self["id"]]))

    def values(self, expression: pl.Expr) -> Array:
        return self.frame.select(expression).to_series().to_numpy()

    def total(self, expression: pl.Expr) -> Array:
        """For each mass function, the sum of the expression over its focal elements."""
        return self.groups.sum(self.values(expression))

    def take(self, ids: Array) -> "MassFunctions":
        """The given mass functions, numbered anew in that order."""
        rows, groups = self.groups.take(ids)
        return MassFunctions.of(groups, self["low"][rows], self["high"][rows], self["mass"][rows])

    def followed_by(self, other: "MassFunctions") -> "MassFunctions":
        both = [self.frame.select(other.frame.columns), other.frame.with_columns(ID + len(self))]
        return MassFunctions(pl.concat(both).rechunk())
