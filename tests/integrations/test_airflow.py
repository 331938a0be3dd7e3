"""jobs/airflow_dag.py in a real Airflow, from PostgreSQL through to a published run."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import fmea_frames as ff
from tests.integrations.programs import installed
from tests.support import postgres
from tests.support.command import ROOT, ROTOR_BLADES

# `airflow dags test` always gives a logical date, which the button "Trigger" need not.
MANUAL_RUN = """
import sys
from datetime import UTC, datetime
sys.path.insert(0, sys.argv[1])
from airflow_dag import dag
run = dag.test(logical_date=None, run_after=datetime(2026, 3, 9, 14, 5, tzinfo=UTC))
sys.exit(run.logical_date is not None or run.state != "success")
"""


@pytest.fixture(scope="module")
def airflow(tmp_path_factory):
    """Runs a program of Airflow's environment, in a new Airflow that has the DAG and no connection."""
    home, programs = tmp_path_factory.mktemp("airflow"), installed("airflow/bin/airflow").parent
    (home / "dags").mkdir()
    shutil.copy(ROOT / "jobs" / "airflow_dag.py", home / "dags")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("AIRFLOW", "PG"))}
    settings = {"AIRFLOW_HOME": str(home), "AIRFLOW__CORE__LOAD_EXAMPLES": "false"}

    def run(program, *arguments, **variables):
        environment = {**inherited, **settings, **variables}
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "cwd": home}
        return subprocess.run([programs / program, *arguments], env=environment, **options)

    migrated = run("airflow", "db", "migrate")
    assert migrated.returncode == 0, migrated.stdout
    return run


@pytest.fixture
def project(tmp_path, postgres_url):
    """The Airflow variables for a copy of jobs/ that reads a database which asks for a password."""
    postgres.load(postgres_url, "assessments", pl.read_csv(ROTOR_BLADES))
    postgres.execute(postgres_url, "create schema fmea; alter table assessments set schema fmea")
    jobs = shutil.copytree(ROOT / "jobs", tmp_path / "the team's jobs")
    source = postgres_url.replace(f":{postgres.PASSWORD}", "")
    settings = (jobs / "nightly.toml").read_text().replace("postgresql://fmea_reader@localhost/quality", source)
    (jobs / "nightly.toml").write_text(settings)
    return {"AIRFLOW_VAR_FMEA_PYTHON": sys.executable, "AIRFLOW_VAR_FMEA_JOB": str(jobs / "nightly.py")}


def published(tmp_path):
    with ff.connect(tmp_path / "published") as connection:
        return connection.sql("select cast(as_of as text), scored_count from runs").fetchall()


def test_a_dated_run_takes_the_password_from_the_connection(airflow, project, tmp_path):
    connection = json.dumps({"conn_type": "generic", "password": postgres.PASSWORD})
    done = airflow("airflow", "dags", "test", "fmea", "2026-03-05", AIRFLOW_CONN_FMEA=connection, **project)
    assert done.returncode == 0, done.stdout
    assert published(tmp_path) == [("2026-03-05", 17)]
    assert (tmp_path / "published" / "report.html").exists()
    assert postgres.PASSWORD not in done.stdout


def test_the_export_takes_its_password_from_its_own_connection(airflow, project, postgres_url):
    settings = Path(project["AIRFLOW_VAR_FMEA_JOB"]).with_name("nightly.toml")
    target = postgres_url.replace(f":{postgres.PASSWORD}", "")
    settings.write_text(f"input = '{ROTOR_BLADES}'\nout = 'out'\nexport.to = '{target}'\nexport.schema = 'bi'")
    connection = json.dumps({"conn_type": "generic", "password": postgres.PASSWORD})
    done = airflow("airflow", "dags", "test", "fmea", "2026-03-05", AIRFLOW_CONN_FMEA_EXPORT=connection, **project)
    assert (done.returncode, postgres.PASSWORD in done.stdout) == (0, False), done.stdout
    assert postgres.execute(postgres_url, "select count(*) from bi.scores") == [(17,)]


def test_a_manual_run_needs_neither_a_logical_date_nor_a_connection(airflow, project, tmp_path):
    done = airflow("python", "-c", MANUAL_RUN, "dags", PGPASSWORD=postgres.PASSWORD, **project)
    assert done.returncode == 0, done.stdout
    assert published(tmp_path) == [("2026-03-09", 17)]


def test_a_failed_job_fails_the_run_and_says_why(airflow, project, postgres_url, tmp_path):
    postgres.execute(postgres_url, "update fmea.assessments set rating = 11")
    done = airflow("airflow", "dags", "test", "fmea", "2026-03-06", PGPASSWORD=postgres.PASSWORD, **project)
    assert done.returncode != 0
    assert '"exit_status": 4' in done.stdout
    assert not (tmp_path / "published" / "current").exists()
