"""Steps that turn mass functions into other mass functions."""

import numpy as np
import polars as pl

from fmea_frames._evidence.groups import Array, Groups
from fmea_frames._evidence.mass_functions import (
    HIGH,
    IS_SINGLE,
    LOW,
    MASS,
    RATING_BASE,
    WIDTH,
    MassFunctions,
    is_ignorance,
    ratings_of,
)

# Masses that sum to within this of 1 were rounded by whoever typed them. The 1e-9 allows for float rounding.
SUM_TOLERANCE = 0.02 + 1e-9
WIDENING = (0.1, 0.8, 0.1)


def complete(stated: MassFunctions, scale: int) -> MassFunctions:
    """Rescale masses that sum to about 1; where they sum to less, the rest is ignorance."""
    total = stated.total(MASS)
    is_short = total < 1 - SUM_TOLERANCE
    rescaled = stated.frame.with_columns(MASS / stated.on_rows(np.where(is_short, 1.0, total)))
    rest = pl.DataFrame({"id": np.flatnonzero(is_short), "mass": 1 - total[is_short]}).with_columns(low=1, high=scale)
    return MassFunctions.merging(rescaled, rest)


def widen(m: MassFunctions) -> MassFunctions:
    """A sure rating x becomes {x-1: 0.1, x: 0.8, x+1: 0.1}, even past the scale. Keeps the old `stated_mass`."""
    is_sure = m.values(IS_SINGLE & (m.element_count == 1))
    rows = np.repeat(np.arange(len(is_sure)), np.where(is_sure, len(WIDENING), 1))
    step = np.zeros(len(rows), dtype=np.int32)
    step[is_sure[rows]] = np.tile([-1, 0, 1], np.count_nonzero(is_sure))
    shift = pl.lit(pl.Series(step))
    return MassFunctions(
        m.frame[rows].with_columns(
            low=LOW + shift,
            high=HIGH + shift,
            stated_mass=pl.when(shift == 0).then(MASS),
            mass=pl.when(pl.Series(is_sure[rows])).then(pl.lit(pl.Series(WIDENING)).gather(shift + 1)).otherwise(MASS),
        )
    )


def negate(m: MassFunctions) -> MassFunctions:
    """Each mass becomes (1 - mass) / (n - 1) over the same n focal elements: Wu et al. 2023."""
    n = m.element_count
    return MassFunctions(m.frame.with_columns(mass=pl.when(n > 1).then((1 - MASS) / (n - 1)).otherwise(MASS)))


def pignistic(m: MassFunctions) -> MassFunctions:
    """BetP: the ratings of each focal element share its mass equally."""
    if m.values(IS_SINGLE).all():
        return m
    ratings, by_element = ratings_of(m["low"], m["high"])
    return MassFunctions.summing(
        by_element.repeat(m["id"]), ratings, ratings, by_element.repeat(m.values(MASS / WIDTH))
    )


def spread(m: MassFunctions, kernel: tuple[float, ...], scale: int) -> MassFunctions:
    """Share each single rating's mass among its neighbours, cut at the scale's ends: Tang et al. 2023."""
    width, steps = scale + 2, np.arange(len(kernel)) - len(kernel) // 2  # a widened rating may lie past the scale
    to = np.arange(width)[:, None] + steps
    heights = np.where((to >= 1) & (to <= scale), kernel, 0.0)
    shares = heights / heights.sum(axis=1, keepdims=True)
    is_single = m["low"] == m["high"]
    singles, ranges = np.flatnonzero(is_single), np.flatnonzero(~is_single)
    rating = m["low"][singles]
    cells = (m["id"][singles] * width)[:, None] + to.clip(1, scale).take(rating, axis=0)  # a row per mass function
    table = np.bincount(cells.ravel(), (m["mass"][singles, None] * shares.take(rating, axis=0)).ravel())
    filled = np.flatnonzero(table > 0)
    ids = filled // width
    rating = (filled - ids * width).astype(np.int32)
    shared = {"id": ids, "low": rating, "high": rating, "mass": table.take(filled)}
    return MassFunctions.summing(*(np.concatenate([values, m[name][ranges]]) for name, values in shared.items()))


def discount(evidence: MassFunctions, members: Array, juries: Groups, scale: int, weights: Array) -> MassFunctions:
    """Each member's masses other than ignorance, times their weight. What is lost goes to the covering interval."""
    m = evidence.take(members)
    is_stated = pl.Series(~is_ignorance(m, scale))
    kept = m.frame.with_columns(mass=pl.when(is_stated).then(MASS * m.on_rows(weights)).otherwise(MASS))
    low, high = map(juries.repeat, covering_interval(evidence, members, juries, scale))
    lost = (1 - weights) * m.total(MASS * is_stated)
    return MassFunctions.merging(kept, pl.DataFrame({"id": np.arange(len(m)), "low": low, "high": high, "mass": lost}))


def covering_interval(evidence: MassFunctions, members: Array, juries: Groups, scale: int) -> tuple[Array, Array]:
    """Per jury, the ends of the smallest interval that covers all that it states, ignorance aside."""
    low, high = _stated_extremes(evidence, evidence["low"], evidence["high"], members, juries, scale)
    return np.clip(low, 0, scale + 1), np.clip(high, 0, scale + 1)


def is_unanimous(evidence: MassFunctions, members: Array, juries: Groups, scale: int) -> Array:
    """Per jury, whether it states one focal element at most, ignorance aside. Such a jury is not spread."""
    element = evidence["low"] * RATING_BASE + evidence["high"]
    first, last = _stated_extremes(evidence, element, element, members, juries, scale)
    return first >= last


def _stated_extremes(
    evidence: MassFunctions, lows: Array, highs: Array, members: Array, groups: Groups, scale: int
) -> tuple[Array, Array]:
    """Per jury, the least of `lows` and the greatest of `highs` over its focal elements, ignorance aside."""
    is_ignored = is_ignorance(evidence, scale)
    least = evidence.groups.min(np.where(is_ignored, RATING_BASE**2, lows))
    greatest = evidence.groups.max(np.where(is_ignored, -1, highs))
    return groups.min(least.take(members)), groups.max(greatest.take(members))
