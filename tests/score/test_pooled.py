"""The pooled belief: its worked examples, and what must hold for any panel."""

import math
import random

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.support import reference
from tests.support.ratings import UNKNOWN, frame, panels_frame, random_panel, said, score, sure

POOLED = ["pooled_rpn", "severity", "occurrence", "detection", "action_priority", "p_high", "disagreement", "ignorance"]
EXPERTS = [f"E{number}" for number in range(10)]
seeds = pytest.mark.parametrize("seed", range(6))


def of_severity(*beliefs, **options):
    rows = [row for number, belief in enumerate(beliefs) for row in said("A", f"E{number}", S=belief, O=4, D=5)]
    return score(frame(*rows), **options).scores.row(0, named=True)


def random_case(seed):
    rng = random.Random(seed)
    panels = {f"FM{n:03}": random_panel(rng, 10, "SOD", EXPERTS[: 1 + n % 10]) for n in range(150)}
    weights = pl.DataFrame({"expert": EXPERTS, "weight": [rng.choice([0.1, 0.7, 1.0]) for _ in EXPERTS]})
    return rng, panels, {"weights": weights, "factor_weights": {"S": 2}} if seed % 2 else {}


def pooled(panels, options):
    return score(panels_frame(panels), methods="pooled_rpn", **options).scores.sort("item").select(POOLED)


@pytest.mark.parametrize(
    ("beliefs", "severity", "ignorance", "disagreement"),
    [
        ([9, 9, 9, UNKNOWN, UNKNOWN], 9, 0, 0),
        ([9, 9, {(9, 10): 1}, UNKNOWN, UNKNOWN], 27.5 / 3, 0, 0.5),
        ([{8: 0.7}], 7.25, 0.3, 0),
        ([{8: 0.7}, {8: 0.7}, {(1, 10): 1}], 7.25, 0.3, 0),
        ([{8: 0.7}, 6], 11.6 / 1.7, 0, 2),
        ([UNKNOWN, UNKNOWN], 5.5, 1, 0),
        ([{9: 1e-300, None: 1}, UNKNOWN], 5.5, 1, 0),
    ],
)
def test_worked_examples(beliefs, severity, ignorance, disagreement):
    row = of_severity(*beliefs)
    found = [row[name] for name in ("severity", "ignorance", "disagreement", "pooled_rpn")]
    assert found == pytest.approx([severity, ignorance, disagreement, severity * 20])


def test_two_who_do_not_know_leave_a_loss_of_braking_high():
    row = of_severity(9, 9, 9, UNKNOWN, UNKNOWN)
    assert (row["action_priority"], row["p_high"]) == ("H", 1)


def test_the_only_expert_who_knows_decides_however_small_their_weight():
    assert of_severity(9, UNKNOWN, weights=pl.DataFrame({"expert": ["E0"], "weight": [5e-324]}))["severity"] == 9


@seeds
def test_one_more_dont_know_changes_nothing(seed):
    rng, panels, options = random_case(seed)
    joined = {
        item: panel | {"new": dict.fromkeys(rng.sample("SOD", rng.randint(1, 3)), UNKNOWN)}
        for item, panel in panels.items()
    }
    assert_frame_equal(pooled(joined, options), pooled(panels, options), rel_tol=1e-13, abs_tol=1e-13)


@seeds
def test_raising_a_sure_rating_raises_the_score_and_never_lowers_the_priority(seed):
    rng, panels, options = random_case(seed)
    before, after = {}, {}
    for item, panel in panels.items():
        expert, factor, ratings = rng.choice(list(panel)), rng.choice("SOD"), sorted(rng.sample(range(1, 11), 2))
        before[item], after[item] = (panel | {expert: panel[expert] | {factor: rating}} for rating in ratings)
    low, high = (pooled(each, options) for each in (before, after))
    assert (high["pooled_rpn"] > low["pooled_rpn"]).all()
    assert (high["p_high"] >= low["p_high"] - 1e-12).all()
    tiers = pl.Enum(["L", "M", "H"])
    assert (high["action_priority"].cast(tiers) >= low["action_priority"].cast(tiers)).all()


def test_a_lone_experts_sure_ratings_give_exactly_their_product():
    cells = {f"{n:03}": (n // 100 + 1, n // 10 % 10 + 1, n % 10 + 1) for n in range(1000)}
    scores = score(sure(cells), methods="pooled_rpn").scores.sort("item")
    assert scores.select("severity", "occurrence", "detection").rows() == list(cells.values())
    assert scores["pooled_rpn"].to_list() == list(map(math.prod, cells.values()))


@seeds
def test_an_item_scores_the_same_to_the_last_bit_beside_one_that_nobody_knows(seed):
    rng, panels, options = random_case(seed)
    certain = {item: {e: {f: rng.randint(1, 10) for f in "SOD"} for e in panel} for item, panel in panels.items()}
    beside = pooled(certain | {"last": {"E0": dict.fromkeys("SOD", UNKNOWN)}}, options)
    assert_frame_equal(beside[:-1], pooled(certain, options), check_exact=True)


@pytest.mark.parametrize(
    ("methods", "compared"),
    [(None, reference.PUBLISHED), ("nrpn,pooled_rpn", ["nrpn"]), ("pooled_rpn", ["pooled_rpn"])],
)
def test_the_rank_range_is_that_of_the_published_methods(methods, compared):
    scores = score(panels_frame(random_case(0)[1]), methods=methods, rank_by="pooled_rpn").scores
    ranks = scores.select(f"{method}_rank" for method in compared).rows()
    assert scores.select("rank_best", "rank_worst").rows() == [(min(each), max(each)) for each in ranks]


def test_a_users_own_columns_keep_their_names():
    items = pl.DataFrame({"item": ["A"], "ignorance": ["mine"], "pooled_rpn": ["too"]})
    row = of_severity({8: 0.7}, items=items, rank_by="pooled_rpn")
    assert (row["ignorance"], row["pooled_rpn"], row["rank"]) == ("mine", "too", 1)
    assert [row["fmea_ignorance"], row["fmea_pooled_rpn"], row["rank_score"]] == pytest.approx([0.3, 145, 145])
