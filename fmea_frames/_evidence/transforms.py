"""Steps that turn mass functions into other mass functions."""

import numpy as np
import polars as pl

from fmea_frames._evidence.mass_functions import (
    HIGH,
    IS_SINGLE,
    LOW,
    MASS,
    WIDTH,
    MassFunctions,
    is_ignorance,
    totals_by_rating,
)
from fmea_frames._groups import Array, Groups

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
    width = m["high"].max() + 1
    chance = totals_by_rating(m["id"], m["low"], m["high"], m.values(MASS / WIDTH), (len(m), width))
    is_possible = chance > 0
    rating = np.broadcast_to(np.arange(width, dtype=np.int32), chance.shape)[is_possible]
    return MassFunctions.of(Groups.of_sizes(is_possible.sum(axis=1)), rating, rating, chance[is_possible])


def spread(m: MassFunctions, kernel: tuple[float, ...], scale: int) -> MassFunctions:
    """Share each single rating's mass among its neighbours, cut at the scale's ends: Tang et al. 2023."""
    reach = len(kernel) // 2
    neighbours = [
        {x + step: height for step, height in enumerate(kernel, -reach) if 1 <= x + step <= scale}
        for x in range(1, scale + 1)
    ]
    shares = pl.DataFrame(
        [(x, to, height / sum(near.values())) for x, near in enumerate(neighbours, 1) for to, height in near.items()],
        schema={"low": pl.Int32, "to": pl.Int32, "share": pl.Float64},
        orient="row",
    )
    singles = m.frame.filter(IS_SINGLE).join(shares, on="low", maintain_order="left")
    return MassFunctions.merging(
        singles.with_columns(MASS * pl.col("share"), low="to", high="to"), m.frame.filter(~IS_SINGLE)
    )


def discount(m: MassFunctions, weight: Array, cover_low: Array, cover_high: Array, scale: int) -> MassFunctions:
    """Multiply the masses other than ignorance by the weight; what they lose goes to the covering interval."""
    is_stated = ~is_ignorance(scale)
    kept = m.frame.with_columns(mass=pl.when(is_stated).then(MASS * m.on_rows(weight)).otherwise(MASS))
    lost = (1 - weight) * m.total(MASS * is_stated)
    cover = pl.DataFrame({"id": np.arange(len(m)), "low": cover_low, "high": cover_high, "mass": lost})
    return MassFunctions.merging(kept, cover)
