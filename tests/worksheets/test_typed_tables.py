import datetime
from decimal import Decimal

import polars as pl
import pytest

from fmea_frames._errors import InputError
from fmea_frames._read.worksheets import typed_source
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
    monkeypatch.setattr(typed_source, "_ROWS_TO_DECIDE_ON", 2)
    frame = pl.DataFrame({"Item": [1, 2], "Rater": "Ada", "Factor": "S", "Score": ["7", "6-7"], "Belief": 0.98})

    found = read_frames(*[frame.cast({"Belief": pl.Float32})] * 3)

    assert [batch["read_row"].to_list() for batch in found.batches] == [[1, 2], [3, 4], [5, 6]]
    assert found.rows.select("item", "rating", "rating_high", "mass").row(-1) == ("2", 6, 7, 0.98)


@pytest.mark.parametrize(("name", "batch_count"), [("id", 3), ("failure_mode", 1)])
def test_a_wide_table_streams_if_it_has_ids(monkeypatch, name, batch_count):
    monkeypatch.setattr(typed_source, "_ROWS_TO_DECIDE_ON", 2)
    monkeypatch.setattr(typed_source, "BATCH_ROWS", 2)

    found = read_frames(*(pl.DataFrame({name: [f"A{n}", f"B{n}"], **RATINGS}) for n in range(4)))

    assert (len(found.items), len(found.batches)) == (8, batch_count)
    assert found.tables[0].summary.startswith("8 rated rows")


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
