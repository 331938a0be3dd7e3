"""Row order, threads, bucket size and spilling change nothing."""

import random

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fmea_frames._engine import buckets, rank_order, spill
from fmea_frames._model import rows
from fmea_frames._model.contract import OUTPUT_TABLES
from tests.support import reference
from tests.support.command import current, fmea_process, publish
from tests.support.ratings import frame, panels_frame, random_panel, said, score


@pytest.fixture(scope="module")
def messy():
    rng = random.Random(1)
    panels = {f"FM{n}": random_panel(rng, 10, "SOD", [f"E{e}" for e in range(1 + n % 6)]) for n in range(150)}
    twins = {f"twin of {item}": panel for item, panel in list(panels.items())[:20]}
    faults = frame(*said("FM7", "E9", S=11), *said(" FM8 ", "E9", S=3), *said("zz", S=None), *said(None, S=1, O=2))
    table = pl.concat([panels_frame(panels | twins), faults])
    return table.with_columns(component=pl.col("item").str.strip_chars().str.slice(-1))


def tables(out):
    return {table: current(out, table).drop("run_id") for table in OUTPUT_TABLES}


def test_shuffling_the_rows_changes_not_one_bit(messy):
    ordered, shuffled = score(messy), score(messy.sample(fraction=1, shuffle=True, seed=3))
    for table in OUTPUT_TABLES:
        assert_frame_equal(
            *(getattr(r, table).drop("location", strict=False) for r in (ordered, shuffled)), check_exact=True
        )


@pytest.mark.slow
def test_the_number_of_threads_changes_not_one_bit(messy, tmp_path):
    messy.write_parquet(tmp_path / "in.parquet")
    for threads in "15":
        done = fmea_process(
            "score", tmp_path / "in.parquet", "--out", tmp_path / threads, env={"POLARS_MAX_THREADS": threads}
        )
        assert done.returncode == 0, done.stderr
    one, five = tables(tmp_path / "1"), tables(tmp_path / "5")
    for table in OUTPUT_TABLES:
        assert_frame_equal(one[table], five[table], check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize("sampled_ahead", [0, 1000])
@pytest.mark.parametrize("order", ["sorted", "shuffled"])
def test_small_buckets_that_spill_give_the_same_tables(messy, tmp_path, monkeypatch, order, sampled_ahead):
    table = messy.sort("item") if order == "sorted" else messy.sample(fraction=1, shuffle=True, seed=4)
    table.write_parquet(tmp_path / "in.parquet", row_group_size=400)
    pl.DataFrame({"item": ["0", "FM1", "FM99", "M", "zzz"], "plant": list("abcde")}).write_parquet(
        tmp_path / "items.pq"
    )
    options = ("--items", tmp_path / "items.pq", "--rank-by", "action_priority")
    whole = tables(publish(tmp_path / "in.parquet", tmp_path / "whole", *options))

    spilled, write = [], spill.Parts._written
    monkeypatch.setattr(spill.Parts, "_written", lambda parts, piece: spilled.append(1) or write(parts, piece))
    monkeypatch.setattr(spill, "MEMORY_BYTES", 30_000)
    monkeypatch.setattr(rows, "BATCH_ROWS", 150 if order == "sorted" else 500)
    monkeypatch.setattr(buckets, "BUCKET_ROWS", 300)
    monkeypatch.setattr(buckets, "_WORTH_SAMPLING_AHEAD", sampled_ahead)
    monkeypatch.setattr(rank_order, "SCORES_AT_ONCE", 40)
    split = tables(publish(tmp_path / "in.parquet", tmp_path / "split", *options))
    assert len(spilled) > 10
    for name in OUTPUT_TABLES:
        assert_frame_equal(whole[name], split[name], check_exact=True)
    assert sorted(path.name for path in (tmp_path / "split").iterdir()) == [".fmea-lock", "current", "runs"]


def test_items_with_the_same_ratings_tie_exactly_whoever_gave_them():
    rng = random.Random(2)
    said_by_seat = list(random_panel(rng, 10, "SOD", range(9)).values())
    panels = {f"FM{n}": dict(zip(rng.sample("ABCDEFGHIJKL", 9), said_by_seat, strict=True)) for n in range(40)}
    scores = score(panels_frame(panels)).scores
    assert scores.select(pl.col(reference.METHODS).n_unique()).row(0) == (1,) * len(reference.METHODS)
    assert scores["rank_worst"].to_list() == [1] * 40
