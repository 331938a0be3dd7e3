"""jobs/nightly.py and its settings, from PostgreSQL through to published Parquet."""

import json
import os
import shutil
import subprocess
import sys

import polars as pl
import pytest

from tests.support import postgres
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
    assert postgres.PASSWORD not in (published / "current" / "manifest.json").read_text()

    postgres.execute(postgres_url, "delete from fmea.assessments where item in ('FM1', 'FM2')")
    status, failure = night("2024-03-06")
    assert (status, failure["exit_status"]) == (4, 4)
    assert "2 of the 17 rated items" in failure["error"]
    assert current(published)["run_id"][0] == summary["run_id"]
