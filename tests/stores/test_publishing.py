"""Nights in a store go as they do on a disk."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import fmea_frames as ff
from tests.publish import test_drift
from tests.query.folders import rows
from tests.stores.published import debris, item_counts, listed_runs, night, score
from tests.support.command import ROOT, ROTOR_BLADES, fmea
from tests.support.ratings import sure
from tests.support.stores import delete, get, names, put


def test_reruns_backfills_and_keep_go_as_on_a_disk(store_url, tmp_path, items):
    def story(out):
        for count, day, *options in [(3, 2), (4, 3), (5, 3), (6, 1), (7, 4, "--keep", 4), (8, 1, "--keep", 2)]:
            is_current = night(items(count), out, day, *options)["is_current"]
            yield is_current, rows(out, "select as_of, item_count, is_current, is_in_history from runs")
            if count == 6:
                yield rows(out, "select as_of, item, rank, rpn from history order by all")
                yield rows(out, "select item, change from changes order by all")

    url = f"{store_url}/Werk Köln [1]+50%"
    assert list(story(url)) == list(story(tmp_path))
    assert (item_counts(url), debris(url)) == ([8, 5, 7], [])


def test_a_failed_gate_keeps_the_rejects_and_leaves_the_pointer(store_url, tmp_path, items):
    night(items(9), store_url, 1)
    pointer = get(f"{store_url}/current.json")
    shrunk = score(items(5), store_url, "--max-shrink", "0.1")
    assert (shrunk.returncode, "4 of the 9 rated items" in shrunk.stderr) == (4, True)
    sure({"a": (11, 1, 1), "b": (1, 1, 1)}).write_parquet(tmp_path / "bad.parquet")
    done = score(tmp_path / "bad.parquet", store_url, "--max-rejected", "0", "--keep", 1)
    assert (done.returncode, "bad.parquet, row 1" in done.stderr) == (4, True)
    saved = done.stderr.split()[-1]
    assert pl.read_parquet(get(saved))["item"].to_list() == ["a"]
    assert [Path(name).name for name in names(f"{store_url}/failed")] == ["manifest.json", "rejects.parquet"]
    assert (get(f"{store_url}/current.json"), debris(store_url)) == (pointer, [])


def test_keep_spares_a_run_with_a_users_object_and_forgets_a_deleted_one(store_url, items):
    first, second = (night(items(3), store_url, day)["path"] for day in (1, 2))
    put(f"{first}/notes.txt", b"mine")
    put(f"{store_url}/runs/notes.txt", b"mine")
    for name in names(second):
        delete(f"{second}/{name}")
    assert "notes.txt" in night(items(4), store_url, 3, "--keep", 1)["warnings"][-1]
    assert (item_counts(store_url), debris(store_url)) == ([3, 4], ["runs/notes.txt"])
    inside = score(items(3), f"{first}/more")
    assert (inside.returncode, f"Did you mean --out {store_url}?" in inside.stderr) == (2, True)


def test_python_and_a_settings_file_take_the_address(store_url, tmp_path):
    (tmp_path / "job.toml").write_text(f'input = "{ROTOR_BLADES.as_posix()}"\nout = "{store_url}/"')
    summary = ff.run(config=tmp_path / "job.toml")
    assert summary["path"] == f"{store_url}/runs/{summary['run_id']}"
    assert rows(f"{store_url}/current", "select round(nrpn, 4) from scores where item = 'FM1'") == [(3.8127,)]
    with pytest.raises(ff.UsageError, match="not as a Path"):
        ff.run(ROTOR_BLADES, Path(store_url))
    assert [path.name for path in tmp_path.iterdir()] == ["job.toml"]


def test_a_released_folder_that_is_copied_into_a_store_opens_and_takes_new_runs(store_url, items):
    [runs] = (ROOT / "tests/fixtures/format_1").rglob("runs")
    for file in runs.rglob("*"):
        if file.is_file():
            put(f"{store_url}/runs/{file.relative_to(runs).as_posix()}", file)
    query = "select * from history order by as_of, item"
    assert rows(store_url, query) == rows(runs.parent, query)
    assert score(items(3), store_url, "--as-of", "2099-01-01").returncode == 0
    assert listed_runs(store_url)[:-1] == sorted(path.name for path in runs.iterdir())


@pytest.mark.parametrize(("content", "words"), [(b"[1]", "not written by"), (b'{"format_version": 2}', "Upgrade")])
def test_a_pointer_that_is_not_ours_is_left_alone(store_url, items, content, words):
    put(f"{store_url}/current.json", content)
    for done in (score(items(3), store_url), fmea("query", store_url, "from scores")):
        assert (done.returncode in (3, 6), words in done.stderr) == (True, True)
    assert (names(store_url), get(f"{store_url}/current.json")) == (["current.json"], content)


@pytest.mark.slow
def test_the_nightly_script_puts_its_report_beside_the_runs(store_url, tmp_path):
    script = shutil.copy(ROOT / "jobs/nightly.py", tmp_path)
    (tmp_path / "nightly.toml").write_text(f'input = "{ROTOR_BLADES.as_posix()}"\nout = "{store_url}"')
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, cwd=tmp_path)
    assert json.loads(done.stdout)["run_id"].encode() in get(f"{store_url}/report.html")


@pytest.mark.slow
def test_a_run_on_a_disk_loads_no_library_for_stores(tmp_path, items):
    script = (
        "import sys, fmea_frames as ff; ff.run(*sys.argv[1:], methods='nrpn'); ff.connect(sys.argv[2]);"
        "print([name for name in ('obstore', 'fsspec') if name in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", script, items(3), tmp_path], capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr


def test_drift_is_found_as_on_a_disk(store_url):
    assert [test_drift.night(test_drift.panel("abc"), store_url, day) for day in (1, 2)] == [[], []]
    with pytest.raises(ff.GateError, match="24 of the 36 assessments"):
        test_drift.night(test_drift.panel("a"), store_url, 3, max_lost_ratings=0.5)
    [warning] = test_drift.night(test_drift.panel("abc", severity=2), store_url, 1)
    assert "other results for 4 items" in warning
