"""Numbers that describe mass functions."""

import numpy as np
import polars as pl

from fmea_frames._evidence.groups import Array
from fmea_frames._evidence.mass_functions import HIGH, LOW, MASS, RATING_BASE, MassFunctions, ignorance, is_ignorance
from fmea_frames._evidence.transforms import pignistic

_LOG_SUBSETS = pl.Series(np.log2(2.0 ** np.arange(1, RATING_BASE) - 1))
"""log2(2^|A| − 1), for |A| from 1."""


def expected_rating(m: MassFunctions) -> Array:
    """Σ m(A) · midpoint(A)"""
    return m.groups.sum(m["mass"] * (m["low"] + m["high"])) / 2


def deng_entropy(m: MassFunctions) -> Array:
    """−Σ m(A) · log2( m(A) / (2^|A| − 1) )"""
    log_subsets = pl.lit(_LOG_SUBSETS).gather(HIGH - LOW)
    return m.total((MASS * (log_subsets - MASS.log(2))).fill_nan(0.0))  # a mass of 0 adds nothing


def ambiguity(m: MassFunctions, scale: int) -> Array:
    """−Σ BetP(r) · log2 BetP(r)

    Ignorance gives every rating the same floor, so the ratings that nothing else names are counted, not listed.
    """
    floor = ignorance(m, scale) / scale
    named = pignistic(MassFunctions(m.frame.filter(~is_ignorance(m, scale))))
    is_on_scale = LOW.is_between(1, scale)
    chance = MASS + named.on_rows(floor) * is_on_scale
    of_named, count = (
        np.bincount(named["id"], named.values(term), minlength=len(m)) for term in (_shannon(chance), is_on_scale)
    )
    entropy: Array = of_named + (scale - count) * pl.select(_shannon(pl.lit(pl.Series(floor)))).to_series().to_numpy()
    return entropy


def _shannon(chance: pl.Expr) -> pl.Expr:
    return (-chance * chance.log(2)).fill_nan(0.0)


def belief_and_plausibility(m: MassFunctions) -> tuple[Array, Array]:
    """For each focal element A, the mass of the elements inside A, and of those that meet A."""
    low, high, mass = m["low"], m["high"], m["mass"]
    # Two single ratings never meet, so it is enough to pair each range a with every element b beside it.
    ranges = np.flatnonzero(low < high)
    b, pairs = m.groups.take(m["id"][ranges])
    a_low, a_high, b_low, b_high, b_mass = (
        pairs.repeat(low[ranges]),
        pairs.repeat(high[ranges]),
        low[b],
        high[b],
        mass[b],
    )
    meets = (b_low <= a_high) & (b_high >= a_low)
    belief = mass.copy()
    plausibility = mass + np.bincount(b, pairs.repeat(mass[ranges]) * meets, minlength=len(mass))
    belief[ranges] = pairs.sum(b_mass * ((b_low >= a_low) & (b_high <= a_high)))
    plausibility[ranges] = pairs.sum(b_mass * meets)
    return np.minimum(belief, 1.0), np.minimum(plausibility, 1.0)
