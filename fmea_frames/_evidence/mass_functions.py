"""Many mass functions in one long frame."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, Self, TypeVar

import numpy as np
import polars as pl

from fmea_frames._evidence.groups import Array, Groups

ID, LOW, HIGH, MASS = pl.col("id"), pl.col("low"), pl.col("high"), pl.col("mass")
IS_SINGLE = LOW == HIGH
WIDTH = HIGH - LOW + 1

# Ratings, with the neighbours that widening adds, lie below this, so integer keys can be packed with it.
_RATING_BITS = 5
RATING_BASE = 1 << _RATING_BITS

Found = TypeVar("Found")


def focal_key(owner: Array, low: Array, high: Array) -> Array:
    """An integer that sorts like (owner, low, high)."""
    key: Array = np.multiply(owner, RATING_BASE**2, dtype=np.int64)
    key += low * RATING_BASE + high
    return key


def ratings_of(low: Array, high: Array) -> tuple[Array, Groups]:
    """Every rating of each focal element, one element after another, and their grouping."""
    ratings, by_element = Groups(low, high - low + 1).take(np.arange(len(low)))
    return ratings.astype(np.int32), by_element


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
        return cls.summing(*(column.to_numpy() for column in frame))

    @classmethod
    def summing(cls, ids: Array, low: Array, high: Array, mass: Array) -> Self:
        """`merging`, from one array per column."""
        key = focal_key(ids, low, high)
        order = np.argsort(key, kind="stable")
        if not (mass > 0).all():
            order = order[mass[order] > 0]
        key, total = key.take(order), mass.take(order)
        if (key[1:] == key[:-1]).any():
            same = Groups.of_runs(key)
            key, total = key.take(same.starts), same.sum(total)
        element = key.astype(np.int32) & (RATING_BASE**2 - 1)  # unpacking the key is quicker than three more gathers
        columns = {"id": key >> 2 * _RATING_BITS, "low": element >> _RATING_BITS, "high": element & (RATING_BASE - 1)}
        return cls(pl.DataFrame({**columns, "mass": total}))

    def __len__(self) -> int:
        return len(self.groups)

    def __getitem__(self, column: str) -> Array:
        return self.frame[column].to_numpy()

    @cached_property
    def groups(self) -> Groups:
        return Groups.of_runs(self["id"])

    @cached_property
    def memo(self) -> dict[object, Any]:
        return {}

    @property
    def element_count(self) -> pl.Expr:
        """On each row, the number of focal elements of its mass function."""
        return self.on_rows(self.groups.sizes)

    def on_rows(self, per_function: Array) -> pl.Expr:
        return pl.lit(pl.Series(per_function.take(self["id"])))

    def values(self, expression: pl.Expr) -> Array:
        # The streaming engine would cut the columns into pieces, only for `to_numpy` to join them again.
        return self.frame.lazy().select(expression).collect(engine="in-memory").to_series().to_numpy()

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


def remembered(work: Callable[[MassFunctions, int], Found]) -> Callable[[MassFunctions, int], Found]:
    """For a function of the masses and the scale that many others build on. Nobody may change its result."""

    @wraps(work)
    def once(m: MassFunctions, scale: int) -> Found:
        if (work, scale) not in m.memo:
            m.memo[work, scale] = work(m, scale)
        found: Found = m.memo[work, scale]
        return found

    return once


@remembered
def is_ignorance(m: MassFunctions, scale: int) -> Array:
    """For each focal element, whether it is the whole scale."""
    is_whole: Array = (m["low"] == 1) & (m["high"] == scale)
    return is_whole


@remembered
def ignorance(m: MassFunctions, scale: int) -> Array:
    """The mass on the whole scale."""
    rows, found = np.flatnonzero(is_ignorance(m, scale)), np.zeros(len(m))
    found[m["id"][rows]] = m["mass"][rows]
    return found
