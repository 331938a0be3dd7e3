"""Numbers that describe mass functions."""

import numpy as np
import polars as pl

from fmea_frames._evidence.mass_functions import HIGH, LOW, MASS, WIDTH, MassFunctions
from fmea_frames._evidence.transforms import pignistic
from fmea_frames._groups import Array


def expected_rating(m: MassFunctions) -> Array:
    """Σ m(A) · midpoint(A)"""
    return m.total(MASS * (LOW + HIGH) / 2)


def deng_entropy(m: MassFunctions) -> Array:
    """−Σ m(A) · log2( m(A) / (2^|A| − 1) )"""
    subsets = pl.lit(2.0) ** WIDTH - 1
    return m.total(pl.when(MASS > 0).then(MASS * (subsets.log(2) - MASS.log(2))).otherwise(0.0))


def ambiguity(m: MassFunctions) -> Array:
    """−Σ BetP(r) · log2 BetP(r)"""
    return pignistic(m).total(-MASS * MASS.log(2))


def belief_and_plausibility(m: MassFunctions) -> tuple[Array, Array]:
    """For each focal element A, the mass of the elements inside A, and of those that meet A."""
    low, high, mass = m["low"], m["high"], m["mass"]
    belief, plausibility = mass.copy(), mass.copy()
    # Single ratings meet only themselves, so only mass functions with a range need the comparison.
    a, _ = m.groups.take(np.unique(m["id"][low < high]))
    b, pairs = m.groups.take(m["id"][a])
    a_low, a_high = pairs.repeat(low[a]), pairs.repeat(high[a])
    belief[a] = pairs.sum(mass[b] * ((low[b] >= a_low) & (high[b] <= a_high)))
    plausibility[a] = pairs.sum(mass[b] * ((low[b] <= a_high) & (high[b] >= a_low)))
    return np.minimum(belief, 1.0), np.minimum(plausibility, 1.0)
