"""`fmea_frames.run`: the whole job, called from a program."""

import json
import logging
import subprocess
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import filelock
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fmea_frames as ff
from fmea_frames._model.folder import LOCK
from tests.support.command import ROTOR_BLADES, current, fmea

RATINGS = pl.read_csv(ROTOR_BLADES)
ONE_BAD = pl.DataFrame({"item": ["A", "B"], "S": [8, 0], "O": [3, 3], "D": [4, 4]})


def test_it_publishes_and_returns_what_the_command_does(tmp_path):
    flags = ["--as-of", "2024-03-05", "--factor-weights", "S=2", "--json"]
    printed = json.loads(fmea("score", ROTOR_BLADES, "--out", tmp_path / "a", *flags).stdout)
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(ff.run, ROTOR_BLADES, out=tmp_path / "b", as_of=date(2024, 3, 5), factor_weights={"S": 2})
    returned = call.result()
    assert json.loads(json.dumps(returned)) == returned
    assert list(returned) == list(printed)
    assert {key for key in printed if printed[key] != returned[key]} <= {"run_id", "path", "timings"}
    assert_frame_equal(current(tmp_path / "a").drop("run_id"), current(tmp_path / "b").drop("run_id"))


@pytest.mark.parametrize("kind", [pl.DataFrame.clone, pl.DataFrame.lazy, pl.DataFrame.to_arrow])
def test_the_tables_may_be_frames(tmp_path, kind):
    weights, items = pl.DataFrame({"expert": ["E3"], "weight": [0.5]}), pl.DataFrame({"item": ["FM1"], "owner": ["Bo"]})
    ff.run(kind(RATINGS), out=tmp_path, weights=kind(weights), items=kind(items), keep=None)
    expected = ff.score(RATINGS, weights=weights, items=items).scores
    assert_frame_equal(*(scores.select("item", "rank", "nrpn", "owner") for scores in (current(tmp_path), expected)))


def test_a_keyword_overrides_the_settings_file(tmp_path):
    RATINGS.write_parquet(tmp_path / "in.parquet")
    (tmp_path / "job.toml").write_text("input = 'in.parquet'\nout = 'out'\nas-of = 2024-03-05\njson = true")
    assert ff.run(config=tmp_path / "job.toml")["as_of"] == "2024-03-05"
    assert ff.run(RATINGS.filter(item="FM1"), config=tmp_path / "job.toml", as_of="2024-03-06")["is_current"]
    assert current(tmp_path / "out")["item"].to_list() == ["FM1"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_rejectd": 0.1}, "Unknown keyword 'max_rejectd'. Did you mean 'max_rejected'"),
        ({"max_rejected": 5}, "max_rejected is 5. Give a share"),
        ({"keep": RATINGS}, "keep is a DataFrame"),
        ({"weights": {"E1": 2}}, "weights is"),
        ({"columns": {"severity": "S"}, "column": "occurrence=O"}, "set twice"),
        ({"table": "t"}, "not to a frame"),
        ({"json": True}, "returns the summary"),
        ({"out": None}, "No output folder"),
    ],
)
def test_a_wrong_keyword_is_a_usage_error(tmp_path, options, words):
    with pytest.raises(ff.UsageError, match=words):
        ff.run(RATINGS, **{"out": tmp_path / "out", **options})
    assert not (tmp_path / "out").exists()


def test_each_exit_status_has_its_exception(tmp_path):
    with pytest.raises(ff.InputError):
        ff.run(tmp_path / "absent.csv", out=tmp_path)
    with pytest.raises(ff.GateError):
        ff.run(ONE_BAD, out=tmp_path, max_rejected=0)
    with filelock.FileLock(tmp_path / LOCK), ThreadPoolExecutor(1) as pool, pytest.raises(ff.LockedError):
        pool.submit(ff.run, RATINGS, out=tmp_path).result()
    (tmp_path / "file").touch()
    with pytest.raises(ff.OutputError):
        ff.run(RATINGS, out=tmp_path / "file" / "out")
    errors = (ff.FmeaError, ff.UsageError, ff.InputError, ff.GateError, ff.LockedError, ff.OutputError)
    assert [error.exit_status for error in errors] == [1, 2, 3, 4, 5, 6]


def test_messages_go_to_the_logger(tmp_path, caplog):
    caplog.set_level(logging.INFO, "fmea_frames")
    ff.run(ONE_BAD, out=tmp_path)
    said = [(each.name, each.levelname, each.getMessage().split()[0]) for each in caplog.records]
    expected = [("INFO", "Scoring"), ("INFO", "Read"), ("WARNING", "1"), ("INFO", "Published")]
    assert said == [("fmea_frames", *each) for each in expected]
    caplog.clear()
    ff.run(ONE_BAD, out=tmp_path, quiet=True)
    assert [record.levelname for record in caplog.records] == ["WARNING"]


def test_no_record_or_error_holds_a_password(tmp_path, caplog):
    url = "postgresql://ann:hunter2@127.0.0.1/db"
    caplog.set_level(logging.INFO, "fmea_frames")
    ff.run(RATINGS, out=tmp_path / "password=hunter2")
    with pytest.raises(ff.UsageError) as raised:
        ff.run(RATINGS, out=tmp_path, keep=url)
    assert "password=***" in caplog.text
    assert "hunter2" not in repr([vars(record) for record in caplog.records])
    assert "hunter2" not in "".join(traceback.format_exception(raised.value))


@pytest.mark.slow
def test_it_prints_nothing_and_leaves_the_process_alone(tmp_path):
    script = """
import gc, logging, os, signal, sys
import polars as pl
from fmea_frames import run
def state():
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    return handlers, dict(os.environ), gc.get_threshold(), list(logging.root.handlers), os.getcwd()
before = state()
summary = run(pl.DataFrame({"item": ["A", "B"], "S": [8, 0], "O": [3, 3], "D": [4, 4]}), out=sys.argv[1])
assert summary["counts"]["held_back"] == 1 and state() == before
"""
    done = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
