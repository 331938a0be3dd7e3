"""Spark as a user starts it: by the command, or by spark-submit."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import polars as pl
import pytest

from tests.support.command import ROOT, ROTOR_BLADES, current, fmea, fmea_process, publish

# The command, with a task that notes its process and its JVM, and then never ends.
STUCK = """
import os, pathlib, sys, time
from fmea_frames._cli.main import entry_point
from fmea_frames._engine.spark import scoring

note = pathlib.Path(sys.argv.pop(1))

def stuck(*_):
    jvm = os.popen(f"ps -o ppid= -p {os.getppid()}").read()
    note.with_suffix(".new").write_text(f"{os.getpid()} {jvm}")
    note.with_suffix(".new").rename(note)
    time.sleep(600)

scoring.score_bucket = stuck
entry_point()
"""


def submit(spark_home, *arguments):
    """Only the driver's Python is named. The workers must follow it."""
    command = [spark_home / "bin" / "spark-submit", "--master", "local[1]", ROOT / "jobs" / "spark_score.py"]
    own = {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_DRIVER_PYTHON": sys.executable}
    return subprocess.run([*command, *arguments], env=os.environ | own, capture_output=True, text=True)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout.strip()
    return state[:1] not in ("", "Z")


def wait_until(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.1)
    return condition()


def test_the_script_publishes_under_spark_submit(spark_home, tmp_path):
    done = submit(spark_home, ROTOR_BLADES, "--out", tmp_path / "spark", "--methods", "nrpn", "--json", "--quiet")
    assert done.returncode == 0, done.stdout + done.stderr
    assert json.loads(done.stdout)["status"] == "published"
    assert json.loads((tmp_path / "spark/current/manifest.json").read_text())["engine"] == "spark"
    local = publish(ROTOR_BLADES, tmp_path / "local", "--methods", "nrpn")
    assert current(tmp_path / "spark").drop("run_id").equals(current(local).drop("run_id"))


def test_spark_submit_passes_the_exit_status_on(spark_home, tmp_path):
    done = submit(spark_home, tmp_path / "absent.parquet", "--out", tmp_path / "out")
    assert done.returncode == 3
    assert "There is no file" in done.stdout + done.stderr


@pytest.mark.usefixtures("spark_home")
def test_sigterm_stops_the_job_and_its_java_without_a_word_from_spark(tmp_path):
    note, out = tmp_path / "pids", tmp_path / "out"
    command = [sys.executable, "-c", STUCK, note, "score", ROTOR_BLADES, "--out", out, "--engine", "spark"]
    with subprocess.Popen(
        [*command, "--json", "--quiet"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        wait_until(lambda: note.exists() or process.poll() is not None, 300)
        process.send_signal(signal.SIGTERM)
        stdout, stderr = process.communicate()
    assert process.returncode == 143, stderr
    assert json.loads(stdout)["error"] == "Terminated."
    assert len(stderr.splitlines()) == 1, stderr
    worker, jvm = note.read_text().split()
    assert not is_running(jvm)
    assert wait_until(lambda: not is_running(worker), 30)
    assert {path.relative_to(tmp_path) for path in tmp_path.rglob("*")} == set(
        map(Path, ["pids", "out", "out/.fmea-lock"])
    )


@pytest.mark.usefixtures("spark_home")
def test_missing_java_is_named_with_its_cure(tmp_path, monkeypatch):
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    done = fmea("score", ROTOR_BLADES, "--out", tmp_path / "out", "--engine", "spark")
    assert done.returncode == 2
    assert f"JAVA_HOME is {tmp_path}, which has no bin/java. Install Java 17" in done.stderr


@pytest.mark.usefixtures("spark_home")
def test_a_java_that_does_not_start_is_reported_in_one_line(tmp_path):
    arguments = ("score", ROTOR_BLADES, "--out", tmp_path / "out", "--engine", "spark", "--quiet")
    done = fmea_process(*arguments, env={"PYSPARK_SUBMIT_ARGS": "--driver-memory plenty pyspark-shell"})
    assert (done.returncode, done.stdout) == (2, "")
    assert "Spark did not start" in done.stderr
    assert "plenty" in done.stderr
    assert len(done.stderr.splitlines()) == 1


def test_missing_pyspark_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspark.sql", None)
    done = fmea("score", ROTOR_BLADES, "--out", tmp_path / "out", "--engine", "spark")
    assert done.returncode == 2
    assert 'pip install "fmea-frames[spark]"' in done.stderr


@pytest.mark.usefixtures("spark_home")
def test_an_empty_table_is_refused_as_by_the_local_engine(tmp_path):
    pl.read_parquet(ROTOR_BLADES.with_suffix(".parquet")).clear().write_parquet(tmp_path / "empty.parquet")
    arguments = ("score", tmp_path / "empty.parquet", "--out", tmp_path / "out", "--json")
    spark, local = fmea(*arguments, "--engine", "spark"), fmea(*arguments)
    assert (spark.returncode, spark.stdout) == (3, local.stdout)
