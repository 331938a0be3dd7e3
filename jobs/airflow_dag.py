"""Runs jobs/nightly.py every night under Airflow 3: it scores, reports and exports. Copy this file among the DAGs.

It needs nothing else if the project is in /opt/fmea and the databases' passwords are in ~/.pgpass. Otherwise set:

- the variable `fmea_python`: the Python that has fmea-frames, which need not be Airflow's
- the variable `fmea_job`: the path of nightly.py, which has nightly.toml beside it
- the connection `fmea`: only its password is used, as PGPASSWORD
- the connection `fmea_export`: the same for the export, if its database has another password
"""

from datetime import UTC, datetime

from airflow.providers.standard.operators.bash import BashOperator
from airflow.sdk import DAG

# Values reach the shell as variables, so that none is read as a command or shown in the log.
SCORE = """
[ -z "$FMEA_PASSWORD" ] || export PGPASSWORD="$FMEA_PASSWORD"
[ -z "$FMEA_TARGET_PASSWORD" ] || export FMEA_EXPORT_PASSWORD="$FMEA_TARGET_PASSWORD"
exec "$FMEA_PYTHON" "$FMEA_JOB" --as-of "$FMEA_DAY"
"""

with DAG(
    "fmea",
    description="Rank the FMEA's failure modes, publish the run, and export it",
    doc_md=__doc__,
    schedule="30 2 * * *",
    start_date=datetime(2025, 1, 1, tzinfo=UTC),
    catchup=False,
    max_active_runs=1,  # a second writer would end with status 5
) as dag:
    BashOperator(
        task_id="score",
        bash_command=SCORE,
        env={
            "FMEA_PYTHON": "{{ var.value.get('fmea_python', '/opt/fmea/.venv/bin/python') }}",
            "FMEA_JOB": "{{ var.value.get('fmea_job', '/opt/fmea/jobs/nightly.py') }}",
            "FMEA_PASSWORD": "{{ conn.get('fmea', {'password': none}).password or '' }}",
            "FMEA_TARGET_PASSWORD": "{{ conn.get('fmea_export', {'password': none}).password or '' }}",
            # A retry or a backfill keeps its logical date. A manual run has none, and takes the day it was started.
            "FMEA_DAY": "{{ (dag_run.logical_date or dag_run.run_after) | ds }}",
        },
        append_env=True,
    )
