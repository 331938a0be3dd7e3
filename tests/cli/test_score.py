import json
import os
import re
import subprocess
import sys

import pytest

from fmea_frames._cli.main import COMMANDS
from tests.support.command import FMEA, ROTOR_BLADES, current, fmea, fmea_process
from tests.support.folders import names, ratings_file, whole_run
from tests.support.ratings import frame, said

LOG_LINE = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ (INFO|WARNING|ERROR) ")


@pytest.mark.slow
def test_results_go_to_standard_output_and_a_log_to_standard_error(tmp_path):
    done = fmea_process("score", ROTOR_BLADES, "--out", tmp_path)
    assert done.returncode == 0
    assert re.search(r"1 +FM9 +turbine rotor blade +(\d+(\.\d)? +){3}71 +5\.3240 +L", done.stdout)
    assert "17 items scored, 0 held back, 0 unrated; 0 fusion fallbacks" in done.stdout
    assert str(tmp_path / "current") in done.stdout
    assert done.stderr
    assert all(LOG_LINE.match(line) for line in done.stderr.splitlines())


def test_quiet_prints_nothing_on_a_good_night(tmp_path):
    done = fmea("score", ROTOR_BLADES, "--out", tmp_path, "--quiet")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_json_is_one_object_on_success_and_on_failure(tmp_path):
    summary = json.loads(fmea("score", ROTOR_BLADES, "--out", tmp_path, "--json").stdout)
    assert (summary["status"], summary["counts"]["scored"], summary["is_current"]) == ("published", 17, True)
    assert summary["run_id"] == current(tmp_path)["run_id"][0]
    failure = json.loads(fmea("score", tmp_path / "absent.csv", "--out", tmp_path, "--json").stdout)
    assert (failure["status"], failure["exit_status"]) == ("failed", 3)


def test_the_summary_warns_of_understated_items(tmp_path):
    frame(*said("loud", S=3, O=7, D=10), *said("grave", S=9, O=6, D=1)).write_parquet(tmp_path / "in.parquet")
    done = fmea("score", tmp_path / "in.parquet", "--out", tmp_path / "out")
    assert "1 of the 1 item with a High Action Priority is understated" in done.stderr
    assert re.search(r"grave .* H\*", done.stdout)
    assert "* is understated" in done.stdout


def test_names_stay_text_in_the_terminal(tmp_path):
    frame(*said("[bold]=1+1\x1b[2J", S=9, O=2, D=2), *said("\x1b]0;x\x07", S=99)).write_parquet(tmp_path / "in.parquet")
    for command in (("score", "--out", tmp_path / "out"), ("check",)):
        done = fmea(*command, tmp_path / "in.parquet")
        assert done.returncode == 0
        assert "\x1b" not in done.stdout + done.stderr
        assert command[0] == "check" or "[bold]=1+1\\x1b[2J" in done.stdout


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--scale 1", "2 to 20"),
        ("--scale ten", "--scale is 'ten'"),
        ("--methods nrnp", "Did you mean 'nrpn'"),
        ("--methods rpn --rank-by nrpn", "not among the methods"),
        ("--factors S,s", "twice"),
        ("--factor-weights S=0", "positive"),
        ("--factor-weights S", "FACTOR=NUMBER"),
        ("--factor-weights X=2", "not among the factors"),
        ("--factors S,O --rank-by action_priority", "needs S, O and D"),
        ("--correlation loose", "weak, moderate, strong"),
        ("--max-rejected 5", "from 0 to 1"),
        ("--max-shrink nan", "from 0 to 1"),
        ("--as-of 21.12.2024", "YYYY-MM-DD"),
        ("--keep 0", "1 or more"),
        ("--table t", "apply to a database"),
        ("--column severity", "FIELD=HEADER"),
        ("--sheet a --sheet b", "more than once"),
        ("--factor-weights S=2 --factor-weights S=3", "Give S once"),
        ("--out ftp://127.0.0.1/fmea", "starts with s3://"),
        ("--out s3:/bucket/fmea", "two slashes"),
        ("--out bad\udcff", "not valid text"),
        ("--scal 5", "unrecognized"),
    ],
)
def test_wrong_usage_is_status_2(tmp_path, options, words):
    done = fmea("score", ROTOR_BLADES, "--out", tmp_path, *options.split())
    assert done.returncode == 2
    assert words in done.stderr
    assert not (tmp_path / "current").exists()


def test_factor_weights_add_up_over_flags(tmp_path):
    fmea("score", ROTOR_BLADES, "--out", tmp_path, "--factor-weights", "S=2", "--factor-weights", "O=3")
    assert whole_run(tmp_path / "current")["settings"]["factor_weights"] == pytest.approx({"S": 1, "O": 1.5, "D": 0.5})


def test_current_is_no_place_to_publish_but_can_be_read(tmp_path):
    fmea("score", ROTOR_BLADES, "--out", tmp_path)
    before = names(tmp_path / "current")
    done = fmea("score", ROTOR_BLADES, "--out", tmp_path / "current")
    assert (done.returncode, names(tmp_path / "current")) == (2, before)
    assert f"--out {tmp_path}?" in done.stderr
    assert "FM9" in fmea("query", tmp_path / "current", "select item from scores").stdout


def test_inputs_may_stand_between_flags(tmp_path):
    first, second = ratings_file(tmp_path / "a.parquet", 2), ratings_file(tmp_path / "b.parquet", 3, first=2)
    assert fmea("score", first, "--out", tmp_path / "out", second).returncode == 0
    assert current(tmp_path / "out").height == 5


def test_a_misplaced_url_is_echoed_without_its_password(tmp_path):
    done = fmea("demo", "postgresql://ann:hunter2@127.0.0.1/db")
    assert done.returncode == 2
    assert "hunter2" not in done.stderr


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_loads_no_dataframe_library(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *FMEA[1:], *command.split(), "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.stdout.startswith("usage: fmea")
    assert "argparse" in imported
    assert not imported & {"polars", "duckdb", "pandera", "pyarrow", "numpy"}


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar_and_no_timestamps(tmp_path):
    import pty

    script = "from fmea_frames._cli import main, progress; progress._DELAY_SECONDS = 0; main.entry_point()"
    command = [sys.executable, "-c", script, "score", ROTOR_BLADES, "--out", tmp_path]
    reader, terminal = pty.openpty()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal, env={**os.environ, "TERM": "xterm"}):
        os.close(terminal)
        shown = b""
        with open(reader, "rb", buffering=0) as screen, pytest.raises(OSError):  # noqa: PTH123 (ends with EIO)
            while True:
                shown += screen.read(4096) or os.read(-1, 1)
    assert b"Publishing" in shown
    assert not LOG_LINE.search(shown.decode())


def test_check_counts_every_problem_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"FM{n},E1,{factor},{11 if n and factor == 'S' else 5}" for n in range(60) for factor in "SOD"]
    (tmp_path / "in.csv").write_text("\n".join(["item,expert,factor,rating", *rows]))
    done = fmea("check", "in.csv")
    assert done.returncode == 0
    assert "60 items and 1 expert: 1 can be scored, 59 held back" in done.stdout
    assert done.stdout.count("[rating_off_scale") == 20
    assert "and 39 more" in done.stdout and "59  rating_off_scale" in done.stdout
    assert "in.csv, row 5: The rating 11" in done.stdout
    assert fmea("check", "in.csv", "--max-rejected", "0.5").returncode == 4
    assert names(tmp_path) == ["in.csv"]


@pytest.mark.slow
def test_demo_writes_a_run_and_its_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        done = fmea("demo")
        assert done.returncode == 0, done.stderr
    assert current(tmp_path / "fmea-demo")["item"][0] == "FM9"
    assert "FM9" in (tmp_path / "fmea-demo" / "report.html").read_text(encoding="utf-8")


def test_demo_does_not_replace_real_results(tmp_path):
    (tmp_path / ROTOR_BLADES.name).write_text(ROTOR_BLADES.read_text().partition("FM3,")[0])
    fmea("score", tmp_path / ROTOR_BLADES.name, "--out", tmp_path / "out")
    assert fmea("demo", "--out", tmp_path / "out").returncode == 2
    assert current(tmp_path / "out").height == 2
