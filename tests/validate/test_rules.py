import math

import polars as pl
import pytest

from fmea_frames._model.checks import schema as pandera_schema
from fmea_frames._model.contract import DETAIL_TABLES, OUTPUT_TABLES
from fmea_frames._validate import group_rules
from tests.support.ratings import frame, said, score

GOOD = said("good", S=5, O=4, D=3)
REST = said("bad", O=4, D=3)
FAULTS = [
    ("missing_expert", "no expert", [("bad", " ", "S", 5)]),
    ("missing_factor", "no factor", [("bad", "E1", None, 5)]),
    ("unknown_factor", "'cost'", [*said("bad", S=5, cost=3)]),
    ("rating_off_scale", "rating 11 ", said("bad", S=11)),
    ("rating_off_scale", "rating 0 ", said("bad", S=0)),
    ("rating_off_scale", "rating 2.5 ", said("bad", S=2.5)),
    ("rating_off_scale", "rating NaN ", said("bad", S=math.nan)),
    ("rating_off_scale", "rating inf ", said("bad", S=math.inf)),
    ("rating_off_scale", "rating 1e+300 ", said("bad", S=1e300)),
    ("rating_off_scale", "rating_high 12 ", said("bad", S=(9, 12))),
    ("rating_off_scale", "rating_high NaN ", said("bad", S=(9, math.nan))),
    ("range_reversed", "4 is below the rating 6", said("bad", S=(6, 4))),
    ("range_without_rating", "rating_high 4", said("bad", S=(None, 4))),
    ("mass_out_of_range", "mass -0.1 ", said("bad", S={5: -0.1})),
    ("mass_out_of_range", "mass 40 ", said("bad", S={5: 40})),
    ("mass_out_of_range", "mass NaN ", said("bad", S={5: math.nan})),
    ("mass_out_of_range", "mass inf ", said("bad", S={5: math.inf})),
    ("missing_mass", "no mass", said("bad", S={5: 0.5, 6: None})),
    ("mass_sum_above_one", "1.021", said("bad", S={5: 0.5, 6: 0.521})),
    ("duplicate_rating", "5 twice", said("bad", S={5: 0.5, (5, 5): 0.5})),
    ("duplicate_rating", "1-10 twice", said("bad", S={None: 0.5, (1, 10): 0.5})),
    ("factor_not_rated", "Nobody rated S", []),
    ("factor_not_rated", "Nobody rated S", said("bad", S=None)),
]


@pytest.mark.parametrize(("rule", "words", "rows"), FAULTS)
def test_a_fault_holds_back_its_item_and_no_other(rule, words, rows):
    result = score(frame(*GOOD, *REST, *rows))
    assert result.rejects.select("item", "rule").rows() == [("bad", rule)]
    assert words in result.rejects["message"].item()
    assert result.scores.select("item", "status", "rank", "rpn").rows() == [
        ("good", "scored", 1, 60),
        ("bad", "held_back", None, None),
    ]
    assert all(set(getattr(result, table)["item"]) == {"good"} for table in DETAIL_TABLES)


def test_all_problems_are_reported_at_once_each_with_its_row():
    rows = [(f"bad{n:02}", *row[1:]) for n, (_, _, faulty) in enumerate(FAULTS) for row in [*REST, *faulty]]
    result = score(frame(*GOOD, *rows))
    assert result.rejects["rule"].to_list() == [rule for rule, _, _ in FAULTS]
    for item, location in result.rejects.select("item", "location").iter_rows():
        assert [*GOOD, *rows][int(location.removeprefix("frame, row ")) - 1][0] == item
    for table in OUTPUT_TABLES:
        pandera_schema(table).validate(getattr(result, table))


def test_a_row_without_an_item_is_rejected_alone():
    result = score(frame(*GOOD, (None, "E1", "S", 9), ("  ", "E1", "S", 9)))
    assert result.rejects.select("item", "rule").rows() == [(None, "missing_item")] * 2
    assert result.scores.select("item", "rpn").rows() == [("good", 60)]


@pytest.mark.parametrize(
    ("belief", "completed"),
    [
        ({4: 0.49, 5: 0.49}, [(4, 4, 0.5), (5, 5, 0.5)]),
        ({4: 0.51, 5: 0.51}, [(4, 4, 0.5), (5, 5, 0.5)]),
        ({4: 0.979}, [(1, 10, 0.021), (4, 4, 0.979)]),
        ({4: 0.5, None: 0.2}, [(1, 10, 0.5), (4, 4, 0.5)]),
        ({4: 1.0, 5: 0.0}, [(4, 4, 1)]),
        ({4: 0.0}, [(1, 10, 1)]),
    ],
)
def test_completion(belief, completed):
    masses = score(frame(*said("A", S=belief)), factors="S").masses.drop_nulls("stated_mass")
    assert masses.select("rating", "rating_high", pl.col("stated_mass").round(12)).rows() == completed


def test_a_row_that_states_nothing_only_lists_its_item():
    result = score(frame(*GOOD, ("good", "E1", "S", None), ("listed", None, None, None)))
    assert result.scores.select("item", "status", "expert_count").rows() == [
        ("good", "scored", 1),
        ("listed", "unrated", 0),
    ]
    assert result.rejects.is_empty()


def test_a_classic_factor_left_out_is_ignored_even_if_faulty():
    assert score(frame(*said("A", S=5, O=4, D=99)), factors="S,O").scores["rpn"].item() == 20


def test_names_are_trimmed_and_factors_read_in_any_case():
    rows = [(" A", "E1 ", "severity", 5), ("A\t", " E1", " o ", 4), ("A", "E1", "DETECTION", 3)]
    assert score(frame(*rows)).scores.select("item", "expert_count", "rpn").rows() == [("A", 1, 60)]


def test_weight_zero_removes_an_assessment_before_validation():
    weights = pl.DataFrame({"expert": ["E2", "E3"], "factor": [None, "S"], "weight": [0, 0]})
    result = score(frame(*GOOD, *said("good", "E2", S=99, x=1), *said("good", "E3", S={5: 7.0})), weights=weights)
    assert result.scores.select("status", "expert_count", "rpn").rows() == [("scored", 1, 60)]


def test_the_limit_on_experts(monkeypatch):
    monkeypatch.setattr(group_rules, "MAX_EXPERTS", 2)
    result = score(frame(*(row for n in range(3) for row in said("A", f"E{n}", S=5))), factors="S")
    assert result.rejects["rule"].to_list() == ["too_many_experts"]


def test_switching_pandera_off_lets_no_bad_row_through():
    from pandera.config import config_context

    with config_context(validation_enabled=False):
        assert score(frame(*REST, *said("bad", S=11))).rejects["rule"].to_list() == ["rating_off_scale"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([*GOOD, *said("good", "e1", S=5)], "'E1' and 'e1'"),
        ([*said("A", S=1, O=2, D=3), *said("B", S=5, O=4, D=3)], "--scale 5"),
        ([*GOOD, *said("B", S=12, O=4, D=3)], "Ratings go up to 12"),
    ],
)
def test_warnings(rows, words):
    (warning,) = score(frame(*rows)).warnings
    assert words in warning
