import math

import pytest

from fmea_frames._model.methods import METHODS
from tests.query.folders import records, rows, score_rows, scored, sure, write_run
from tests.support.command import ROTOR_BLADES, current, publish


def test_components_rolls_up_each_group_and_those_without_one(out):
    items = [
        scored("p2", 6.0, 1, component="pump", action_priority="H", severity_max=7),
        scored("p1", 6.0, 1, component="pump", action_priority="M", severity_max=9),
        scored("n", 4.0, 3, action_priority="L"),
        scored("p3", 3.0, 4, component="pump", action_priority="H", is_understated=True),
        {"item": "p0", "component": "pump", "status": "held_back"},
        {"item": "v", "component": "valve", "status": "unrated"},
    ]
    write_run(out, "2026-01-01", items)
    assert rows(out, "select * exclude (run_id) from components") == [
        ("pump", 4, 3, 1, 0, 2, 1, 0, 1, 1, "p1", 6.0, 5.0, 15.0, 9),
        (None, 1, 1, 0, 0, 0, 0, 1, 0, 3, "n", 4.0, 4.0, 4.0, None),
        ("valve", 1, 0, 0, 1, 0, 0, 0, 0, None, None, None, None, None, None),
    ]


def test_bias_leaves_the_expert_out_of_the_panel(out):
    panel = sure("a", "high", 8, 2, 2) + sure("a", "mid", 5, 2, 2) + sure("a", "low", 2, 2, 2)
    pair = sure("b", "high", 4, 2, 2) + sure("b", "mid", 5, 2, 2)
    score_rows(out, panel + pair + sure("c", "high", 9, 2, 2) + sure("d", "alone", 1, 2, 2))
    query = "select expert, item_count, compared_count, mean_rating, bias, mean_gap from expert_profile where factor = "
    assert rows(out, f"{query} 'S'") == [
        ("alone", 1, 0, 1, None, None),
        ("high", 3, 2, 7, (4.5 - 1) / 2, (4.5 + 1) / 2),
        ("low", 1, 1, 2, -4.5, 4.5),
        ("mid", 2, 2, 5, (0 + 1) / 2, (0 + 1) / 2),
    ]
    assert rows(out, "select distinct bias::varchar from expert_profile where factor = 'O' and bias is not null") == [
        ("0.0",)
    ]


def test_the_rest_of_the_panel_is_weighted(out, tmp_path):
    (tmp_path / "weights.csv").write_text("expert,weight\nlow,0.25\n")
    panel = sure("a", "high", 8, 2, 2) + sure("a", "mid", 7, 2, 2) + sure("a", "low", 2, 2, 2)
    score_rows(out, panel, "--weights", tmp_path / "weights.csv")
    assert rows(out, "select expert, weight, bias from expert_profile where factor = 'S'") == [
        ("high", 1, 8 - (7 + 0.25 * 2) / 1.25),
        ("low", 0.25, -5.5),
        ("mid", 1, pytest.approx(7 - (8 + 0.25 * 2) / 1.25)),
    ]


def test_uncertainty_is_that_of_the_stated_beliefs(out):
    ratings = ["a,,sure,S,3,,", "b,,sure,S,5,,", "a,,blank,S,,,1", "a,,range,S,2,4,", "b,,range,S,2,,"]
    score_rows(out, [*ratings, "a,,split,S,1,,0.5", "a,,split,S,5,,0.5"], "--factors", "S", "--scale", "5")
    profile = {row["expert"]: row for row in records(out, "from expert_profile")}
    shown = {name: (row["uncertainty"], row["sure_share"], row["mean_ignorance"]) for name, row in profile.items()}
    assert shown == {
        "sure": (0, 1, 0),
        "blank": (pytest.approx(math.sqrt(2)), 0, 1),
        "range": (pytest.approx(math.sqrt((2 / 3 + 0) / 2)), 0.5, 0),
        "split": (2, 0, 0),
    }
    assert profile["blank"]["mean_deng_entropy"] == pytest.approx(math.log2(2**5 - 1))
    assert profile["blank"]["mean_ambiguity"] == pytest.approx(math.log2(5))


def test_method_ranks_is_scores_as_a_long_table(rotor_out):
    assert rows(rotor_out, "select item, method, score, rank, component_rank from method_ranks") == [
        (row["item"], method, row[method], row[f"{method}_rank"], row[f"{method}_component_rank"])
        for row in current(rotor_out).iter_rows(named=True)
        for method in METHODS
    ]


def test_method_ranks_holds_only_the_methods_computed(out):
    publish(ROTOR_BLADES, out, "--methods", "gerpn,nrpn")
    assert rows(out, "select method, count(score) from method_ranks group by all order by all") == [
        ("gerpn", 17),
        ("nrpn", 17),
    ]
    assert rows(out, "select round(score, 4) from method_ranks where item = 'FM1' and method = 'nrpn'") == [(3.8127,)]
