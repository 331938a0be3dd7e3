import datetime
from decimal import Decimal

import polars as pl
import pytest

from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets.formats import frames
from tests.worksheets.sheets import read_frames

RATINGS = {"severity": [8, 5], "occurrence": [3.0, 7.0], "detection": [Decimal("4.00"), Decimal("2.00")]}


@pytest.mark.parametrize(
    "ids", [[101, 102], [101.0, 102.0], ["101 ", "102 "], pl.Series(["101", "102"], dtype=pl.Categorical)]
)
def test_a_wide_table_of_any_types(ids):
    others = {"tags": [["a"], []], "checked": [True, False], "updated": [datetime.date(2031, 1, 2)] * 2}

    found = read_frames(pl.DataFrame({"fm_id": ids, "failure_mode": ["Leak", "Crack"], **RATINGS, **others}))

    assert (found.items, found.ratings()) == (["101", "102"], ["8 3 4", "5 7 2"])


def test_a_blank_is_not_the_row_above_and_no_row_is_a_total():
    frame = pl.DataFrame({"id": ["A", "Total"], "failure_mode": ["Leak", None], **RATINGS, "severity": [8, None]})

    found = read_frames(frame)

    assert (found.ratings(), found.texts("failure_mode")) == (["8 3 4", "! 7 2"], ["Leak", None])


@pytest.mark.parametrize("severity", [[True, False], [datetime.date(2031, 2, 3)] * 2, [float("nan")] * 2])
def test_what_is_no_number_is_no_rating(severity):
    frame = pl.DataFrame({"item": ["A", "B"], "expert": "Ada", "factor": "S", "rating": severity})

    assert not read_frames(frame).rows["rating"].is_finite().any()


def test_a_long_table_streams(monkeypatch):
    monkeypatch.setattr(frames, "_PIECE_ROWS", 2)
    frame = pl.DataFrame({"Item": [1, 2], "Rater": "Ada", "Factor": "S", "Score": ["7", "6-7"], "Belief": 0.98})

    found = read_frames(*[frame.cast({"Belief": pl.Float32})] * 3)

    assert [batch["read_row"].to_list() for batch in found.batches] == [[1, 2], [3, 4], [5, 6]]
    assert found.rows.select("item", "rating", "rating_high", "mass").row(-1) == ("2", 6, 7, 0.98)


@pytest.mark.parametrize(
    "columns",
    [
        {"id": list("ABCDEFGHIJ")},
        {"id": list("ABCDEFGHIA")},
        {"id": [*"ABCDEFGHI", None]},
        {"id": [None, None, *"CDEFGHIJ"]},
        {"id": list("ABAAAAAAAA")},
        {"failure_mode": list("ABCDEFGHIA")},
        {"id": list("ABCDEABCDE"), "expert": ["Ada"] * 5 + ["Bo"] * 5, "failure_mode": "Leak"},
        {"id": list("ABCDEABCDD"), "expert": ["Ada"] * 5 + ["Bo"] * 5, "failure_mode": "Leak"},
    ],
)
def test_a_wide_table_reads_the_same_in_pieces(monkeypatch, columns):
    texts = {"failure_mode": [f"Leak {n}" for n in range(10)]}
    frame = pl.DataFrame({**texts, **columns, "S": range(1, 11), "O": 2, "D": 3})
    whole = read_frames(frame)
    monkeypatch.setattr(frames, "_PIECE_ROWS", 2)

    found = read_frames(frame)

    assert max(batch["read_row"].n_unique() for batch in found.batches) == 2
    assert found.rows.equals(whole.rows)
    assert (found.tables, found.warnings) == (whole.tables, whole.warnings)


def test_an_expert_whose_ratings_begin_in_a_later_piece(monkeypatch):
    monkeypatch.setattr(frames, "_PIECE_ROWS", 2)
    ratings = {"ada": [1] * 5, "bob": [2] * 5, "eve": [None] * 4 + [9]}
    frame = pl.DataFrame({"id": list("ABCDE"), **{f"{who}_{f}": some for who, some in ratings.items() for f in "sod"}})

    assert read_frames(frame).ratings("eve") == ["9 9 9"]


def test_a_needed_column_that_cannot_be_text_is_named():
    with pytest.raises(InputError, match="'id' has the type List"):
        read_frames(pl.DataFrame({"id": [[1], [2]], **RATINGS}), columns={"item": "id"})


def test_the_order_of_the_rows_changes_no_id():
    frame = pl.DataFrame({"failure_mode": "Leak", **RATINGS})

    forwards, backwards = read_frames(frame), read_frames(frame.reverse())

    assert forwards.items == backwards.items[::-1]


@pytest.mark.parametrize(
    ("frames", "words"),
    [([], "no rows"), ([pl.DataFrame(RATINGS).clear()], "no rows"), ([pl.DataFrame(RATINGS)], "what is rated")],
)
def test_a_table_that_cannot_be_read_says_why(frames, words):
    with pytest.raises(InputError, match=words):
        read_frames(*frames)
