"""The fast Dempster's rule equals the plain statement that stands beside it."""

import random

import numpy as np
import polars as pl
import pytest

from fmea_frames._evidence.dempster import combine, combine_plainly
from fmea_frames._evidence.groups import Groups
from fmea_frames._evidence.mass_functions import MassFunctions
from tests.support import reference
from tests.support.ratings import random_belief


@pytest.mark.parametrize("scale", [2, 5, 10, 20])
@pytest.mark.parametrize("prepare", [dict, reference.widen])
def test_the_fast_rule_equals_the_plain_one(scale, prepare):
    rng = random.Random(scale)
    juries = [
        [prepare(reference.complete(random_belief(rng, scale, n % scale + 1), scale)) for _ in range(1 + n % 6)]
        for n in range(120)
    ]
    said = [m for jury in juries for m in jury]
    rows = [(number, *element, mass) for number, m in enumerate(said) for element, mass in m.items()]
    evidence = MassFunctions.merging(pl.DataFrame(rows, schema=["id", "low", "high", "mass"], orient="row"))
    fast = combine(evidence, np.arange(len(said)), Groups.of_sizes(np.array(list(map(len, juries)))), scale)

    plain = [combine_plainly(jury, scale) for jury in juries]
    assert list(fast.juries) == [number for number, (masses, _) in enumerate(plain) if masses]
    for place, number in enumerate(fast.juries):
        masses, conflict = plain[number]
        found = {(low, high): mass for _, low, high, mass in fast.masses.frame.filter(id=place).iter_rows()}
        assert found == pytest.approx(masses, abs=1e-12)
        assert fast.conflict[place] == pytest.approx(conflict, abs=1e-12)


def test_juries_that_share_experts_fuse_as_each_does_alone(monkeypatch):
    """As when `explain` leaves each expert out in turn."""
    rng, size = random.Random(0), 21
    rows = [(n, rng.randint(1, 5), rng.randint(6, 10), mass) for n in range(size) for mass in (0.7, 0.3)]
    evidence = MassFunctions.merging(pl.DataFrame(rows, schema=["id", "low", "high", "mass"], orient="row"))
    juries = [np.delete(np.arange(size), without) for without in range(size)]
    alone = [combine(evidence, jury, Groups.of_sizes(np.array([size - 1])), 10) for jury in juries]
    monkeypatch.setattr("fmea_frames._evidence.intersections._PRODUCTS_AT_ONCE", 50)
    together = combine(evidence, np.concatenate(juries), Groups.of_sizes(np.full(size, size - 1)), 10)
    assert together.masses.frame.drop("id").equals(pl.concat(each.masses.frame.drop("id") for each in alone))
