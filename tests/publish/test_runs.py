"""Dates, pruning, gates and the manifest."""

import errno
import json
import os
import shutil

import polars as pl
import pytest

import fmea_frames as ff
from tests.support.command import ROTOR_BLADES, fmea, publish
from tests.support.folders import names, ratings_file, whole_run
from tests.support.ratings import frame, said


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def night(tmp_path, out):
    def score(day, count, *options, first=0):
        source = ratings_file(tmp_path / "in.parquet", count, first)
        return fmea("score", source, "--out", out, "--as-of", f"2024-03-{day:02}", *options)

    return score


def kept(out):
    manifests = [whole_run(run) for run in sorted((out / "runs").iterdir())]
    return [(int(manifest["as_of"][-2:]), manifest["counts"]["items"]) for manifest in manifests]


def history(out):
    return ff.connect(out).sql("select day(as_of), count(*) from history group by all order by all").fetchall()


@pytest.mark.slow
def test_a_rerun_replaces_its_date_and_a_backfill_leaves_current(night, out):
    for day, count in [(5, 1), (5, 2), (3, 3), (3, 4)]:
        done = night(day, count)
    assert "backfill" in done.stderr
    assert whole_run(out / "current")["counts"]["items"] == 2
    assert history(out) == [(3, 4), (5, 2)]
    assert kept(out) == [(3, 3), (3, 4), (5, 1), (5, 2)]


@pytest.mark.slow
def test_keep_drops_replaced_runs_first_then_the_oldest(night, out):
    for day, count in [(1, 1), (2, 2), (3, 3), (3, 4)]:
        night(day, count, "--keep", 3)
    assert kept(out) == [(1, 1), (2, 2), (3, 4)]
    night(4, 5, "--keep", 2)
    assert kept(out) == [(3, 4), (4, 5)]


def test_keep_spares_current_in_a_backfill(night, out):
    night(8, 1), night(9, 2), night(1, 3, "--keep", 1)
    assert kept(out) == [(1, 3), (9, 2)]


def test_a_backfill_does_not_push_out_a_newer_run(night, out):
    night(8, 1), night(9, 2), night(1, 3, "--keep", 2)
    assert kept(out) == [(1, 3), (8, 1), (9, 2)]


def test_keep_spares_a_run_that_holds_someone_elses_file(night, out):
    night(1, 1)
    (out / "current" / "minutes.txt").write_text("mine")
    assert "minutes.txt" in night(2, 2, "--keep", 1).stderr
    assert kept(out) == [(1, 1), (2, 2)]


@pytest.mark.slow
@pytest.mark.parametrize(("limit", "status"), [("0.25", 0), ("25%", 0), ("0.24", 4), ("0", 4)])
def test_max_rejected(tmp_path, night, out, limit, status):
    night(1, 2)
    rows = [row for n in range(3) for row in said(f"FM{n}", S=9, O=2, D=2)] + said("bad", S=11, O=12, D=2)
    frame(*rows).write_parquet(tmp_path / "bad.parquet")
    done = fmea("score", tmp_path / "bad.parquet", "--out", out, "--max-rejected", limit)
    assert done.returncode == status
    assert "rating_off_scale (2)" in done.stderr
    assert whole_run(out / "current")["counts"]["items"] == (2 if status else 4)
    assert [pl.read_parquet(path).height for path in out.glob("failed/*/rejects.parquet")] == ([2] if status else [])


def test_nothing_scored_is_status_4(tmp_path, out):
    frame(*said("bad", S=11, O=2, D=2)).write_parquet(tmp_path / "bad.parquet")
    done = fmea("score", tmp_path / "bad.parquet", "--out", out)
    assert (done.returncode, names(out)) == (4, [".fmea-lock", "failed"])
    assert "Nothing could be scored" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("count", "first", "status"), [(8, 0, 0), (7, 0, 4), (30, 0, 0), (30, 3, 4)])
def test_max_shrink_counts_lost_items_whatever_is_new(night, out, count, first, status):
    assert night(1, 10, "--max-shrink", 0.2).returncode == 0
    assert night(2, count, "--max-shrink", 0.2, first=first).returncode == status
    assert whole_run(out / "current")["counts"]["items"] == (10 if status else count)


def test_max_shrink_sees_through_an_items_table(tmp_path, night):
    pl.DataFrame({"item": [f"FM{n}" for n in range(10)]}).write_parquet(tmp_path / "items.parquet")
    options = ("--items", tmp_path / "items.parquet", "--max-shrink", 0.2)
    assert [night(day, count, *options).returncode for day, count in [(1, 10), (2, 5)]] == [0, 4]


def test_max_shrink_compares_a_backfill_with_its_own_past(night):
    night(1, 4), night(9, 40)
    assert night(2, 4, "--max-shrink", 0).returncode == 0


def test_the_manifest(out):
    manifest = whole_run(publish(ROTOR_BLADES, out, "--factor-weights", "S=4", "--scores-only") / "current")
    assert (manifest["format_version"], manifest["product_version"]) == (1, ff.__version__)
    assert manifest["settings"]["factor_weights"] == {"S": 2, "O": 0.5, "D": 0.5}
    assert [table["source"] for table in manifest["inputs"]] == [str(ROTOR_BLADES)]
    assert manifest["row_counts"] == {"scores": 17, "rejects": 0}
    assert manifest["timings"].keys() == {"read", "score", "rank", "total"}
    assert names(out / "current") == ["manifest.json", "rejects.parquet", "scores.parquet"]


def test_a_newer_format_is_refused_and_left_alone(night, out):
    night(1, 1)
    path = out / "current" / "manifest.json"
    path.write_text(json.dumps({**json.loads(path.read_text()), "format_version": 2}))
    for done in (night(2, 2), fmea("query", out, "select 1"), fmea("report", out, "--out", out / "r.html")):
        assert done.returncode == 3
        assert "Upgrade fmea-frames" in done.stderr
    assert kept(out) == [(1, 1)]


def test_someone_elses_current_is_never_replaced(night, out):
    (out / "current").mkdir(parents=True)
    (out / "current" / "thesis.txt").write_text("mine")
    assert night(1, 1).returncode == 6
    assert names(out / "current") == ["thesis.txt"]


def test_a_folder_works_after_it_is_moved_or_copied_without_links(tmp_path, night, out):
    night(1, 1)
    shutil.copytree(out.rename(tmp_path / "moved"), out, symlinks=False)
    assert history(tmp_path / "moved") == history(out) == [(1, 1)]
    (out / "current" / "minutes.txt").write_text("mine")
    night(2, 2)
    assert (out / "current").is_symlink()
    assert history(out) == [(1, 1), (2, 2)]
    assert len(list(out.glob("*/minutes.txt"))) == 1


@pytest.mark.slow
@pytest.mark.parametrize("lost", ["current", "runs"])
def test_the_next_run_heals_a_deleted_part(night, out, lost):
    night(5, 1)
    (out / lost).unlink() if lost == "current" else shutil.rmtree(out / lost)
    assert night(4, 2).returncode == 0
    assert whole_run(out / "current")["counts"]["items"] == (1 if lost == "current" else 2)


def test_without_links_current_is_a_copy(night, out, monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(errno.EPERM, "no links here")

    monkeypatch.setattr(os, "symlink", refuse)
    night(1, 1), night(2, 2), night(1, 3, "--keep", 2)
    assert not (out / "current").is_symlink()
    assert whole_run(out / "current")["counts"]["items"] == 2
    assert (history(out), names(out)) == ([(1, 3), (2, 2)], [".fmea-lock", "current", "runs"])
