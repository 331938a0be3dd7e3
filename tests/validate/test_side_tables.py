from datetime import UTC, datetime
from decimal import Decimal

import polars as pl
import pytest

import fmea_frames as ff
from tests.support.command import current, fmea, publish
from tests.support.ratings import frame, said, score, sure

RATINGS = sure({"007": (9, 4, 3), "101": (8, 4, 3)})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("expert,weight\nE1,1.5\n", "row 2: the weight is '1.5'"),
        ("expert,weight\nE1,high\n", "row 2: the weight is 'high'"),
        ("expert,weight\nE1,\n", "row 2: the weight is empty"),
        ("expert,weight\n,0.5\n", "row 2: the expert is empty"),
        ("expert,weight\nE1,0.5\nE1,0.6\n", "row 3: 'E1' is also in row 2"),
        ("expert,factor,weight\nE1,cost,0.5\n", "the factor 'cost'"),
        ("expert,criterion,weight\nE1,S,0.5\n", "'criterion' holds factors"),
        ("expert,criterion,weight\nE1,Occ,0\nE2,all,1\n", "'criterion' holds factors"),
        ("item,expert,weight\n007,E1,0\n", "cannot depend on the column 'item'"),
        ("expert,x\nE1,0.5\n", "weight"),
    ],
)
def test_a_bad_weights_file_is_status_3(tmp_path, text, message):
    RATINGS.write_parquet(tmp_path / "in.parquet")
    (tmp_path / "weights.csv").write_text(text)
    done = fmea("score", tmp_path / "in.parquet", "--weights", tmp_path / "weights.csv", "--out", tmp_path / "out")
    assert done.returncode == 3
    assert message in done.stderr
    assert "weights.csv" in done.stderr


def test_a_weight_that_is_not_a_number_is_refused():
    with pytest.raises(ff.InputError, match="row 1"):
        score(RATINGS, weights=pl.DataFrame({"expert": ["E1"], "weight": [float("nan")]}))


def test_the_more_specific_weight_wins_and_an_absent_expert_gets_a_warning():
    weights = pl.DataFrame({"Expert": ["E1", "E1", "E9"], "Factor": ["severity", None, None], "Weight": [0.2, 0.5, 1]})
    result = score(RATINGS, weights=weights)
    assert dict(result.assessments.select("factor", "weight").rows()) == {"S": 0.2, "O": 0.5, "D": 0.5}
    assert any("'E9'" in warning for warning in result.warnings)


def test_an_unused_column_of_the_weights_gets_a_warning():
    (warning,) = score(RATINGS, weights=pl.DataFrame({"expert": ["E1"], "weight": [1], "plant": ["north"]})).warnings
    assert "not 'plant'" in warning


def test_bytes_in_a_nested_column_are_refused():
    with pytest.raises(ff.InputError, match="'photo'"):
        score(RATINGS, items=pl.DataFrame({"item": ["007"], "photo": [{"jpeg": b"ab"}]}))


def test_items_win_pass_through_and_list_the_unrated(tmp_path):
    RATINGS.with_columns(component=pl.lit("old"), description=pl.lit("kept")).write_parquet(tmp_path / "in.parquet")
    (tmp_path / "items.csv").write_text("item,component,plant,Status\n007,pump,01,open\n 9 ,valve,02,done\n")
    scores = current(publish(tmp_path / "in.parquet", tmp_path / "out", "--items", tmp_path / "items.csv"))
    assert scores.select("item", "component", "description", "status", "plant", "item_Status").rows() == [
        ("007", "pump", "kept", "scored", "01", "open"),
        ("101", "old", "kept", "scored", None, None),
        ("9", "valve", None, "unrated", "02", "done"),
    ]


def test_passing_columns_get_plain_types_whatever_their_names():
    items = pl.DataFrame(
        {
            "item": [101.0],
            "^cost.*$": [Decimal("1.50")],
            "*": pl.Series([3], dtype=pl.UInt8),
            "seen": [datetime(2024, 1, 2)],
            "tags": [["a", "b"]],
            "ratio": [float("inf")],
            "tier": ["gold"],
            "nrpn_rank": ["mine"],
        }
    )
    row = score(RATINGS, items=items).scores.row(1)
    assert row[-7:] == (1.5, 3, datetime(2024, 1, 2, tzinfo=UTC), '["a","b"]', None, "gold", "mine")


def test_an_item_listed_twice_with_different_facts_is_refused():
    with pytest.raises(ff.InputError, match="row 2: 'A' is also in row 1"):
        score(RATINGS, items=pl.DataFrame({"item": ["A", "A"], "plant": ["x", "y"]}))


def test_two_components_give_a_warning_and_a_choice_that_ignores_row_order():
    rows = frame(*said("A", S=9, O=4, D=3)).with_columns(component=pl.Series(["valve", None, "pump"]))
    for ordered in (rows, rows.reverse()):
        result = score(ordered)
        assert result.scores["component"].item() == "pump"
        assert "more than one component" in result.warnings[0]
