import itertools

import polars as pl
import pytest

import fmea_frames as ff
from tests.support.ratings import frame, said, score, standard_priority, sure

OWN_BANDS = pl.DataFrame(
    [("3", "1-3", "1-3", "H"), ("1-2", "3", "1-3", "M"), ("1-2", "1-2", "1-3", "low")],
    schema=["severity", "occurrence", "detection", "action_priority"],
    orient="row",
)


def test_the_bands_give_the_priority_of_all_1000_combinations():
    cells = {f"{cell}": cell for cell in itertools.product(range(1, 11), repeat=3)}
    scores = score(sure(cells), methods="rpn").scores
    assert dict(scores.select("item", "action_priority").rows()) == {k: standard_priority(*c) for k, c in cells.items()}
    assert scores["p_high"].equals((scores["action_priority"] == "H").cast(pl.Float64))


def test_a_mean_halfway_rounds_up():
    rows = [*said("A", "E1", S=8, O=4, D=2), *said("A", "E2", S=9, O=4, D=2)]
    assert (standard_priority(8, 4, 2), standard_priority(9, 4, 2)) == ("M", "H")
    assert score(frame(*rows)).scores.select("action_priority", "p_high").row(0) == ("H", 0.5)


def test_ranking_by_priority_then_rpn():
    items = {"big low": (3, 7, 10), "small high": (9, 6, 1), "big high": (9, 6, 2), "medium": (8, 4, 2)}
    scores = score(sure(items), rank_by="action_priority", methods="nrpn").scores
    assert scores["item"].to_list() == ["big high", "small high", "medium", "big low"]
    assert scores["rank"].to_list() == [1, 2, 3, 4]
    assert not scores["is_understated"].any()
    assert score(sure(items)).scores.filter("is_understated")["item"].to_list() == ["small high"]


def test_another_scale_has_a_priority_only_with_its_own_table():
    ratings = sure({"A": (3, 1, 1), "B": (2, 3, 3), "C": (2, 2, 3)})
    assert score(ratings, scale=3).scores.select("action_priority", "p_high", "is_understated").count().row(0) == (
        0,
        0,
        0,
    )
    scores = score(ratings, scale=3, action_priority=OWN_BANDS, rank_by="action_priority").scores
    assert scores.select("item", "action_priority").rows() == [("A", "H"), ("B", "M"), ("C", "L")]
    with pytest.raises(ff.UsageError, match="--action-priority"):
        score(ratings, scale=3, rank_by="action_priority")


@pytest.mark.parametrize(
    ("bands", "message"),
    [
        (OWN_BANDS.head(2), "no priority for 12 combinations"),
        (pl.concat([OWN_BANDS, OWN_BANDS.head(1)]), "row 4: the band overlaps that of row 1"),
        (OWN_BANDS.with_columns(action_priority=pl.lit("X")), "row 1: the action_priority is 'X'"),
        (OWN_BANDS.with_columns(detection=pl.lit("1-10")), "not within 1-3"),
        (OWN_BANDS.drop("detection"), "no column 'detection'"),
    ],
)
def test_a_faulty_table_is_refused(bands, message):
    with pytest.raises(ff.InputError, match=message):
        score(sure({"A": (3, 1, 1)}), scale=3, action_priority=bands)
