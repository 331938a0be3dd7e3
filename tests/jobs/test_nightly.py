"""jobs/nightly.py and its settings, from PostgreSQL through to the export."""

import json
import os
import shutil
import subprocess
import sys

import polars as pl
import pytest

from tests.support import databases, postgres
from tests.support.command import ROOT, ROTOR_BLADES, current


def test_a_good_night_and_then_a_bad_one(tmp_path, postgres_url):
    postgres.load(postgres_url, "assessments", pl.read_csv(ROTOR_BLADES))
    postgres.execute(postgres_url, "create schema fmea; alter table assessments set schema fmea")
    jobs = shutil.copytree(ROOT / "jobs", tmp_path / "jobs")
    settings, example = (jobs / "nightly.toml").read_text(), "postgresql://fmea_reader@localhost/quality"
    assert example in settings
    (jobs / "nightly.toml").write_text(settings.replace(example, postgres_url.replace(f":{postgres.PASSWORD}", "")))

    def night(day):
        command = [sys.executable, jobs / "nightly.py", "--as-of", day]
        environment = {**os.environ, "PGPASSWORD": postgres.PASSWORD}
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path.parent, env=environment)
        assert postgres.PASSWORD not in done.stdout + done.stderr
        return done.returncode, json.loads(done.stdout)

    status, summary = night("2024-03-05")
    assert (status, summary["counts"]["scored"]) == (0, 17)
    published = tmp_path / "published"
    assert current(published).filter(item="FM1")["nrpn"].item() == pytest.approx(3.8127, abs=1e-4)
    assert (published / "report.html").exists()
    assert databases.fetch(tmp_path / "dashboards.duckdb", "select run_id from runs") == [(summary["run_id"],)]
    assert postgres.PASSWORD not in (published / "current" / "manifest.json").read_text()

    postgres.execute(postgres_url, "delete from fmea.assessments where item in ('FM1', 'FM2')")
    status, failure = night("2024-03-06")
    assert (status, failure["exit_status"]) == (4, 4)
    assert "2 of the 17 rated items" in failure["error"]
    assert current(published)["run_id"][0] == summary["run_id"]


def test_the_whole_night_with_a_target_that_has_its_own_password(tmp_path, postgres_url):
    settings = tmp_path / "night.toml"
    target = postgres_url.replace(f":{postgres.PASSWORD}", "")
    lines = [f"input = '{ROTOR_BLADES}'", "out = 'out'", "[export]", f"to = '{target}'", "tables = 'scores,runs'"]
    settings.write_text("\r\n".join(lines), encoding="utf-16")

    def night(day, password):
        command = [sys.executable, ROOT / "jobs" / "nightly.py", "--config", settings, "--as-of", day]
        environment = {**os.environ, "PGPASSWORD": "the source's", "FMEA_EXPORT_PASSWORD": password}
        done = subprocess.run(command, capture_output=True, text=True, env=environment)
        assert password not in done.stdout + done.stderr
        return done.returncode, json.loads(done.stdout)["status"]

    assert night("2024-03-05", "hunter2") == (6, "published")
    assert night("2024-03-04", postgres.PASSWORD) == (0, "published")  # a backfill is exported too
    assert postgres.execute(postgres_url, "select count(*) from runs") == [(2,)]
