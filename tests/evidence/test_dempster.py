"""Dempster's rule against an outside library, py-dempster-shafer."""

import random
from functools import reduce

import pytest
from pyds import MassFunction

from tests.support import reference
from tests.support.ratings import panels_frame, random_panel, score


@pytest.mark.parametrize("scale", [3, 10, 20])
def test_masses_belief_plausibility_and_conflict(scale):
    rng = random.Random(scale)
    panels = {f"FM{n}": random_panel(rng, scale, ["S"], [f"E{e}" for e in range(1 + n % 7)]) for n in range(150)}
    result = score(panels_frame(panels), factors="S", scale=scale, methods="mvrpn")
    assert 0 < result.fused_ratings["is_fallback"].sum() < 100
    for item, panel in panels.items():
        functions = [
            MassFunction({tuple(range(low, high + 1)): mass for (low, high), mass in completed.items()})
            for completed in (reference.complete(said["S"], scale) for said in panel.values() if said)
        ]
        unnormalised = reduce(lambda a, b: a.combine_conjunctive(b, normalization=False), functions)
        assert result.fused_ratings.filter(item=item)["conflict"].item() == pytest.approx(unnormalised[()], abs=1e-9)
        fused = unnormalised.normalize()
        rows = result.fused_masses.filter(item=item).select("rating", "rating_high", "mass", "belief", "plausibility")
        assert rows.height == len(fused.focal())
        for low, high, *values in rows.iter_rows():
            a = tuple(range(low, high + 1))
            assert values == pytest.approx([fused[a], fused.bel(a), fused.pl(a)], abs=1e-9)
