"""`fmea withdraw` on a disk."""

import errno
import shutil
import subprocess
import sys
from pathlib import Path

import filelock
import pytest

import fmea_frames as ff
from tests.support.command import ROOT, fmea, publish
from tests.support.folders import names, ratings_file, whole_run


def night(out, day, count):
    return publish(ratings_file(out.with_name("r.parquet"), count), out, "--as-of", f"2026-03-0{day}")


@pytest.fixture(scope="module")
def four_runs(tmp_path_factory):
    out = tmp_path_factory.mktemp("withdraw") / "out"
    for day, count in ((1, 3), (2, 4), (2, 5), (3, 6)):
        night(out, day, count)
    return out


@pytest.fixture
def out(four_runs, tmp_path):
    return shutil.copytree(four_runs, tmp_path / "out", symlinks=True)


def history(out):
    """Each date's number of items. The last is that of the current run."""
    counts = ff.query(out, "select count(*) from history group by as_of order by as_of").to_series().to_list()
    assert whole_run(out / "current")["counts"]["items"] == counts[-1]
    return counts


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize(("nth", "left"), [(0, [5, 6]), (1, [3, 5, 6]), (2, [3, 4, 6]), (3, [3, 5])])
def test_a_run_leaves_and_its_files_stay(out, monkeypatch, has_links, nth, left):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "no links")

    if not has_links:
        monkeypatch.setattr(Path, "symlink_to", refuse)
    run_id = names(out / "runs")[nth]
    done = fmea("withdraw", out, run_id)
    assert (done.returncode, history(out), "stands for 2026-03-02 again" in done.stderr) == (0, left, nth == 2)
    assert whole_run(out / "withdrawn" / run_id)["run_id"] == run_id
    assert names(out) == [".fmea-lock", "current", "runs", "withdrawn"]
    assert "withdrawn already" in fmea("withdraw", out, run_id).stderr
    assert "was withdrawn" in fmea("query", out, "from scores", "--run", run_id).stderr
    assert (history(night(out, 4, 7)), names(out / "runs")[-1][9:15]) == ([*left, 7], "000005")


def test_a_damaged_current_run_can_be_withdrawn(out):
    (out / "current" / "manifest.json").write_text("{")
    assert (fmea("withdraw", out, names(out / "runs")[-1]).returncode, history(out)) == (0, [3, 5])


def test_refusals_change_nothing(out, tmp_path):
    last = names(out / "runs")[-1]
    with filelock.FileLock(out / ".fmea-lock"):
        assert fmea("withdraw", out, last).returncode == 5
    mistyped = fmea("withdraw", out, last[:-1])
    assert (mistyped.returncode, f"Did you mean '{last}'" in mistyped.stderr) == (2, True)
    assert "Did you mean" not in fmea("withdraw", out, last.replace("0303", "0203")).stderr
    assert fmea("withdraw", out, "../current").returncode == 2
    assert (fmea("withdraw", tmp_path, last).returncode, names(tmp_path)) == (3, ["out"])
    assert (history(out), "withdrawn" in names(out)) == ([3, 5, 6], False)
    lone = night(tmp_path / "lone", 1, 3)
    assert "only run" in fmea("withdraw", lone, names(lone / "runs")[0]).stderr


def test_withdrawn_runs_are_no_input(out):
    fmea("withdraw", out, names(out / "runs")[0])
    ratings_file(out.with_name("r.parquet"), 2)
    assert ff.read(out.parent)["item"].n_unique() == 2


def crash(fault, step, out, run_id):
    command = [sys.executable, "-m", "tests.publish.crash", fault, str(step), "withdraw", out, run_id]
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux signals and /proc")
@pytest.mark.parametrize(
    ("fault", "nth", "left"), [("SIGKILL", 3, [3, 5]), ("SIGKILL", 0, [5, 6]), ("ENOSPC", 3, [3, 5])]
)
def test_a_fault_at_every_step_leaves_one_whole_run(four_runs, tmp_path, fault, nth, left):
    run_id, outcomes = names(four_runs / "runs")[nth], []
    steps = crash("none", 0, shutil.copytree(four_runs, tmp_path / "calm", symlinks=True), run_id).stdout.splitlines()
    for step in range(1, len(steps) + 1):
        out = shutil.copytree(four_runs, tmp_path / str(step), symlinks=True)
        done = crash(fault, step, out, run_id)
        outcomes.append(seen := history(out))
        is_withdrawn = seen == left
        assert done.returncode == (-9 if fault == "SIGKILL" else 0 if is_withdrawn else 6), done.stderr
        assert history(night(out, 4, 7)) == [*seen, 7]
        assert whole_run(out / ("withdrawn" if is_withdrawn else "runs") / run_id)["run_id"] == run_id
        assert len(list(out.glob("withdrawn/*"))) == 2 * is_withdrawn
    switch = outcomes.index(left)
    assert switch > 0
    assert outcomes == [[3, 5, 6]] * switch + [left] * (len(steps) - switch)
