"""The figures under "Risks" in docs/methods.md, and the edges of fusion."""

import polars as pl
import pytest

from tests.support import reference
from tests.support.ratings import UNKNOWN, frame, said, score, sure


def fused(method, *beliefs, **options):
    rows = [row for number, belief in enumerate(beliefs) for row in said("A", f"E{number}", S=belief)]
    result = score(frame(*rows), factors="S", **options)
    return result.fused_ratings.filter(method=method).row(0, named=True)


@pytest.mark.parametrize(
    ("severity", "nrpn"),
    [(UNKNOWN, 2.14), (1, 2.14), (9, 3.74), ({9: 0.99, 8: 0.01}, 14.6), ({2: 0.999, 9: 0.001}, 18.8)],
)
def test_entropy_lowers_nrpn(severity, nrpn):
    assert score(frame(*said("A", S=severity, O=4, D=5))).scores["nrpn"].item() == pytest.approx(nrpn, rel=0.005)


def test_one_experts_zero_is_a_veto():
    row = fused("mvrpn", *[{9: 0.99, 2: 0.01}] * 3, 2)
    assert (row["rating"], row["conflict"]) == pytest.approx((2, 0.999999), abs=1e-12)


def test_a_wider_kernel_is_tried_in_total_conflict():
    row = fused("gaussian_rpn", 9, 9, 9, 9, 3)
    assert (row["rating"], row["correlation"], row["is_fallback"]) == (6, "strong", False)


def test_total_conflict_falls_back_to_the_mean():
    row = fused("mvrpn", 3, 4)
    assert (row["rating"], row["conflict"], row["correlation"], row["is_fallback"]) == (3.5, 1, None, True)


def test_full_weight_overrules_a_distant_expert_of_nearly_full_weight():
    assert fused("mvrpn", 2, 9, weights=pl.DataFrame({"expert": ["E1"], "weight": [0.99]}))["rating"] == 2


def test_ignorance_is_neutral_even_past_the_scale():
    assert fused("imvrpn", 10, UNKNOWN)["rating"] == pytest.approx(10)


def test_a_unanimous_panel_keeps_its_rating_at_the_end_of_the_scale():
    assert fused("gaussian_rpn", 10, 10, UNKNOWN)["rating"] == 10


def test_one_expert_with_sure_ratings_gets_the_classic_rpn():
    scores = score(sure({"A": (10, 1, 7), "B": (3, 4, 5), "C": (2, 2, 2)})).scores
    for method in ("rpn", "rpn_am", *reference.FUSED):
        assert scores[method].to_list() == pytest.approx([70, 60, 8])
    assert scores["gerpn"][2] == pytest.approx(2)
    assert scores["nrpn_rank"].equals(scores["rpn_rank"])


@pytest.mark.parametrize("experts", [300, 3000])
def test_a_large_panel_does_not_underflow_into_total_conflict(experts):
    beliefs = [{3: 0.999, 7: 0.001}, {7: 0.999, 3: 0.001}] * (experts // 2)
    row = fused("mvrpn", *beliefs)
    assert (row["rating"], row["is_fallback"]) == (pytest.approx(5), False)


def test_300_experts_with_ranges_agree_with_the_reference():
    panel = {f"E{n}": {"S": {(2 + n % 3, 7 + n % 2): 0.6, (5, 5): 0.3}, "O": {(n % 9 + 1,) * 2: 1}} for n in range(300)}
    rows = [row for expert, beliefs in panel.items() for row in said("A", expert, **beliefs)]
    scores, item = score(frame(*rows), factors="S,O").scores, reference.Item(panel, factors="SO")
    for method in reference.METHODS:
        assert scores[method].item() == pytest.approx(item.score(method), rel=1e-9)


def test_extreme_weights_and_masses_give_finite_numbers():
    rows = [*said("A", "E0", S={7: 1.0, 8: 1e-320}, O=1, D=1), *said("A", "E1", S={2: 5e-324, 9: 1.0}, O=10, D=UNKNOWN)]
    weights = pl.DataFrame({"expert": ["E0", "E1"], "weight": [1e-300, 5e-324]})
    result = score(frame(*rows), weights=weights, factor_weights={"S": 1e300, "O": 1e-300})
    for table in (result.scores, result.assessments, result.masses, result.fused_ratings, result.fused_masses):
        assert all(column.is_finite().all() for column in table.select(pl.col(pl.Float64)))
    assert result.scores.select(reference.METHODS).null_count().sum_horizontal().item() == 0
