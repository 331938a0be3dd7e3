"""`fmea_frames.steps` against the plain reference, the printed examples and the job."""

import random
from collections import defaultdict

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fmea_frames import steps
from tests.support import reference
from tests.support.ratings import frame, panels_frame, random_panel, said, score

RULES = {"dempster": reference.dempster, "yager": reference.yager, "murphy": reference.murphy}
MEASURES = (reference.expected, reference.deng_entropy, reference.ambiguity)


@pytest.fixture(scope="module", params=[2, 5, 10, 20])
def case(request):
    """The scale, the output of `complete` on shuffled rows, and the reference's assessments."""
    scale, rng = request.param, random.Random(request.param)
    panels = {
        f"FM{n}": random_panel(rng, scale, ["S", "O", "cost"][: 1 + n % 3], [f"E{e}" for e in range(1 + n % 5)])
        for n in range(80)
    }
    wanted = {
        (item, expert, factor): reference.complete(m, scale)
        for item, panel in panels.items()
        for expert, factors in panel.items()
        for factor, m in factors.items()
    }
    return scale, steps.complete(shuffled(panels_frame(panels)), scale=scale), wanted


def shuffled(rows):
    return rows.sample(fraction=1, shuffle=True, seed=1)


def each(function, assessments):
    return {key: function(m) for key, m in assessments.items()}


def by_jury(assessments):
    juries = defaultdict(list)
    for (item, _, factor), m in assessments.items():
        juries[item, factor].append(m)
    return juries


def assert_masses(rows, wanted):
    found = {row[:-1]: row[-1] for row in rows.drop("conflict", strict=False).iter_rows()}
    assert len(found) == rows.height
    flat = {(*key, *element): mass for key, m in wanted.items() for element, mass in m.items()}
    every = found.keys() | flat.keys()
    assert {key: found.get(key, 0) for key in every} == pytest.approx(
        {key: flat.get(key, 0) for key in every}, abs=1e-9
    )
    assert rows["mass"].min() > 0


def assert_measures(rows, wanted):
    assert rows.height == len(wanted)
    for *key, rating, entropy, ambiguity in rows.iter_rows():
        m = wanted[tuple(key)]
        assert [rating, entropy, ambiguity] == pytest.approx([of(m) if m else None for of in MEASURES], abs=1e-9)


def test_complete_widen_negate_and_measure(case):
    scale, rows, wanted = case
    assert_masses(rows, wanted)
    for step, plain in [(steps.widen, reference.widen), (steps.negate, reference.negate)]:
        assert_measures(steps.measure(shuffled(rows), scale=scale), wanted)
        rows, wanted = step(shuffled(rows), scale=scale), each(plain, wanted)
        assert_masses(rows, wanted)
    assert_measures(steps.measure(rows, scale=scale), wanted)


@pytest.mark.parametrize("is_widened", [False, True])
@pytest.mark.parametrize("correlation", reference.KERNELS)
def test_spread(case, correlation, is_widened):
    scale, rows, given = case
    if is_widened:
        rows, given = steps.widen(rows, scale=scale), each(reference.widen, given)
    stated = each(lambda functions: set().union(*functions) - {(1, scale)}, by_jury(given))
    wanted = {
        key: reference.spread(m, reference.KERNELS[correlation], scale) if len(stated[key[0], key[2]]) > 1 else m
        for key, m in given.items()
    }
    assert_masses(steps.spread(shuffled(rows), correlation=correlation, scale=scale), wanted)


@pytest.mark.parametrize("is_widened", [False, True])
@pytest.mark.parametrize("rule", RULES)
def test_fuse_and_measure(case, rule, is_widened):
    scale, rows, given = case
    if is_widened:
        rows, given = steps.widen(rows, scale=scale), each(reference.widen, given)
    wanted = each(lambda functions: RULES[rule](functions, scale), by_jury(given))
    masses = each(lambda result: result[0], wanted)
    fused = steps.fuse(shuffled(rows), rule=rule, scale=scale)
    assert_frame_equal(fused, steps.fuse(rows, rule=rule, scale=scale), check_exact=True)
    assert_masses(fused.drop_nulls(), masses)
    void = [(*key, None, None, None, 1.0) for key in sorted(masses) if not masses[key]]
    assert fused.filter(pl.col("mass").is_null()).rows() == void
    assert fused["conflict"].to_list() == pytest.approx([wanted[row[:2]][1] for row in fused.iter_rows()], abs=1e-9)
    assert_measures(steps.measure(shuffled(fused), scale=scale), masses)


@pytest.mark.parametrize("is_widened", [False, True])
def test_pool_and_measure(case, is_widened):
    scale, rows, given = case
    if is_widened:
        rows, given = steps.widen(rows, scale=scale), each(reference.widen, given)
    wanted = each(lambda functions: reference.pool([(1, m) for m in functions], scale), by_jury(given))
    pooled = steps.pool(shuffled(rows), scale=scale)
    assert_frame_equal(pooled, steps.pool(rows, scale=scale), check_exact=True)
    assert_masses(pooled, wanted)
    assert_measures(steps.measure(pooled, scale=scale), wanted)


def fused(rule, *beliefs):
    rows = frame(*(row for seat, m in enumerate(beliefs) for row in said("FM", f"E{seat}", S=m)))
    result = rows.pipe(steps.complete).pipe(steps.fuse, rule=rule)
    return {(low, high): mass for low, high, mass in result.select("rating", "rating_high", "mass").iter_rows()}


def test_yagers_rule_gives_the_conflict_to_ignorance():
    assert fused("yager", {1: 0.9, 3: 0.1}, {2: 0.9, 3: 0.1}) == pytest.approx({(3, 3): 0.01, (1, 10): 0.99})
    assert fused("yager", 3, 4) == {(1, 10): 1}


def test_murphys_table_3():
    assert fused("murphy", *[{1: 0.5, 2: 0.5}] * 4, {1: 0.9, None: 0.1})[1, 1] == pytest.approx(0.856, abs=5e-4)


@pytest.mark.parametrize("rule", ["dempster", "murphy"])
def test_a_large_panel_does_not_underflow(rule):
    assert fused(rule, *[{3: 0.5, 4: 0.5}] * 2000) == pytest.approx({(3, 3): 0.5, (4, 4): 0.5})


def test_the_steps_give_the_jobs_numbers():
    rng = random.Random(0)
    rows = panels_frame({f"FM{n}": random_panel(rng, 10, "SOD", ["A", "B", "C"]) for n in range(40)})
    job, keys = score(rows, methods="nrpn"), ["item", "expert", "factor"]
    measured = rows.pipe(steps.complete).pipe(steps.widen).pipe(steps.negate).pipe(steps.measure)
    published = job.assessments.select(*keys, expected_rating="negated_rating", deng_entropy="negated_entropy")
    assert_frame_equal(measured.drop("ambiguity"), published.sort(keys), check_exact=True)
