"""Reductions over consecutive runs of an array.

A grouped float sum in a dataframe engine may differ in its last digit from run to run. Here a group's result
depends only on its own values and their order, so neither threads nor bucket boundaries can break a tie.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Groups:
    """Consecutive runs of positions. Only `take` and `sum` allow an empty one."""

    starts: Array
    sizes: Array

    @classmethod
    def of_sizes(cls, sizes: Array) -> Self:
        return cls(np.cumsum(sizes) - sizes, sizes)

    @classmethod
    def of_runs(cls, keys: Array) -> Self:
        """One group for each run of equal keys."""
        is_first = np.ones(len(keys), dtype=bool)
        np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
        starts = np.flatnonzero(is_first)
        return cls(starts, np.append(starts[1:], len(keys))[: len(starts)] - starts)

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def ids(self) -> Array:
        """The group of each position."""
        if not len(self) or not self.sizes.all():
            return np.repeat(np.arange(len(self)), self.sizes)
        steps = np.zeros(self.starts[-1] + self.sizes[-1], dtype=np.intp)  # faster, and lets other threads run
        steps[self.starts[1:]] = 1
        return np.cumsum(steps, out=steps)

    def repeat(self, per_group: Array) -> Array:
        return per_group.take(self.ids, axis=-1)

    def reduce(self, operation: np.ufunc, values: Array) -> Array:
        return operation.reduceat(values, self.starts)

    def sum(self, values: Array) -> Array:
        return np.bincount(self.ids, values, minlength=len(self)).astype(float, copy=False)  # adds in order

    def any(self, flags: Array) -> Array:
        found = np.zeros(len(self), dtype=bool)
        found[self.ids.compress(flags)] = True
        return found

    def all(self, flags: Array) -> Array:
        every: Array = np.bincount(self.ids.compress(flags), minlength=len(self)) == self.sizes
        return every

    def min(self, values: Array) -> Array:
        return self._extreme(np.minimum, values)

    def max(self, values: Array) -> Array:
        return self._extreme(np.maximum, values)

    def mean(self, values: Array, weights: Array | None) -> Array:
        means: Array = (
            self.sum(values) / self.sizes if weights is None else self.sum(values * weights) / self.sum(weights)
        )
        return means

    def relative(self, weights: Array) -> Array:
        """Weights as shares of their group's largest, so that tiny ones cannot underflow in a product."""
        shares: Array = weights / self.repeat(self.max(weights))
        return shares

    def take(self, chosen: Array) -> tuple[Array, "Groups"]:
        """The positions of the chosen groups (which may repeat), one group after another, and their grouping."""
        taken = Groups.of_sizes(self.sizes.take(chosen))
        positions = taken.repeat(self.starts.take(chosen) - taken.starts)
        positions += np.arange(len(positions))
        return positions, taken

    def _extreme(self, operation: np.ufunc, values: Array) -> Array:
        extremes: Array = values.take(self.starts)
        operation.at(extremes, self.ids, values)  # on short groups, twice as fast as `reduce`
        return extremes
