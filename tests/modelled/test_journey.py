"""The guide's journey, on PostgreSQL and beside a writer."""

import re
import subprocess
import sys
import threading

import polars as pl
import pytest

import fmea_frames as ff
from fmea_frames._read.database import drivers, odbc
from tests.docs.test_docs import EXAMPLE, run_shell
from tests.support import databases, postgres
from tests.support.command import ROOT, current, fmea

GUIDE = (ROOT / "docs" / "enterprise.md").read_text(encoding="utf-8")
TABLES = (ROOT / "data" / "examples" / "plants.sql").read_text()
# One transaction that touches the answer of each of the four queries.
WRITE = """
insert into lines values (2, {line}, 'Seat', 'New line {line}', null);
insert into ratings values
    (2, {line}, 3, 'S', 9, '2026-01-01'), (2, {line}, 3, 'O', 9, '2026-01-01'), (2, {line}, 3, 'D', 9, '2026-01-01');
insert into actions values (2, {line}, 'Act on {line}', 'Cem', '2026-05-01', 'Open');
update raters set weight = weight / 2 where name = 'Ben';
"""


@pytest.fixture
def settings(tmp_path, monkeypatch):
    """The guide's own files, in the working folder."""
    monkeypatch.chdir(tmp_path)
    run_shell(next(code for _, code in EXAMPLE.findall(GUIDE) if "cat > nightly.toml" in code))


def night(location, day):
    done = fmea("score", location, "--config", "nightly.toml", "--as-of", day)
    assert done.returncode == 0, done.stderr
    return current("out")


def writing_before_each_query(monkeypatch, session_class, write):
    """Returns the list of the lines that were written."""
    pieces, written = session_class.pieces, []

    def after_a_commit(session, *arguments):
        written.append(10 + len(written))
        write(WRITE.format(line=written[-1]))
        return pieces(session, *arguments)

    monkeypatch.setattr(session_class, "pieces", after_a_commit)
    return written


@pytest.mark.usefixtures("settings")
def test_the_guide_on_postgresql_with_a_writer_between_the_statements(postgres_url, monkeypatch):
    postgres.execute(postgres_url, TABLES)
    night(postgres_url, "2026-03-01")
    with monkeypatch.context() as patch:
        written = writing_before_each_query(patch, drivers._Postgres, lambda sql: postgres.execute(postgres_url, sql))
        scores = night(postgres_url, "2026-03-10")
    assert len(written) == 4
    assert scores.filter(item="1:1")["detection"][0] == 6  # with Ben at his first weight
    (query,) = (code for language, code in EXAMPLE.findall(GUIDE) if language == "sql")
    shown = [
        (plant, *map(int, counts)) for plant, *counts in re.findall(r"(?m)^\| (\w+) \| (\d) \| (\d) \| (\d) \|$", GUIDE)
    ]
    with ff.connect("out") as connection:
        assert connection.sql(query).fetchall() == shown
        assert connection.sql("select item from changes where change <> 'unchanged'").fetchall() == [("3:3",)]
        assert connection.sql("select count(*) from actions").fetchall() == [(3,)]

    assert night(postgres_url, "2026-03-11").height == 7 + len(written)
    assert fmea("export", "out", "--to", postgres_url, "--schema", "bi").returncode == 0
    by_plant = "select plant, count(*) from bi.history where as_of = '2026-03-11' and action_priority = 'H' group by 1"
    assert dict(postgres.execute(postgres_url, by_plant)) == {"Ulm": 1, "Graz": 2 + len(written)}


@pytest.mark.usefixtures("settings")
@pytest.mark.parametrize("reload", ["truncate actions", "drop table actions; create table actions (like kept)"])
def test_a_table_that_is_reloaded_as_the_read_begins_is_never_seen_empty(postgres_url, reload):
    postgres.execute(postgres_url, f"{TABLES}; create table kept as select * from actions")
    with postgres.connect(postgres_url) as loader:
        loader.execute(f"begin; {reload}; insert into actions select * from kept")

        def commit_once_the_job_waits():
            try:
                postgres.wait_until(postgres_url, "select exists (select from pg_locks where not granted)")
            finally:
                loader.execute("commit")

        committing = threading.Thread(target=commit_once_the_job_waits)
        committing.start()
        night(postgres_url, "2026-03-10")
        committing.join()
    assert current("out", "actions").height == 3


@pytest.mark.usefixtures("settings")
def test_row_level_security_is_reported_and_keeps_the_snapshot(postgres_server, postgres_url, monkeypatch):
    database = postgres_url.rpartition("/")[2]
    postgres.execute(
        postgres_url,
        f"""{TABLES}; create role reader_{database} login password 'x';
        grant select on all tables in schema public to reader_{database};
        alter table raters enable row level security; create policy everyone on raters using (true)""",
    )
    writing_before_each_query(monkeypatch, drivers._Postgres, lambda sql: postgres.execute(postgres_url, sql))
    summary = ff.run(postgres_server.url(database, f"reader_{database}", "x"), config="nightly.toml", strict=False)
    assert ["row-level security" in warning for warning in summary["warnings"]] == [True, True]
    assert summary["counts"]["items"] == 7


@pytest.mark.usefixtures("settings")
def test_sqlite_is_read_in_one_snapshot(monkeypatch):
    databases.run("plants.sqlite", f"pragma journal_mode = wal; {TABLES}")
    # Two copies of SQLite in one process would undo each other's locks.
    writer = [sys.executable, "-c", "import sqlite3, sys; sqlite3.connect('plants.sqlite').executescript(sys.argv[1])"]
    writing_before_each_query(monkeypatch, drivers._Sqlite, lambda sql: subprocess.run([*writer, sql], check=True))
    new = night("plants.sqlite", "2026-03-10").filter(pl.col("failure_mode").str.starts_with("New"))
    assert new["item", "status"].rows() == [("2:10", "scored")]  # the snapshot is taken at the first query
    assert current("out").height == 8
    assert current("out", "actions")["item"].to_list() == ["1:1", "1:1", "2:10", "3:1"]


def test_mariadb_is_read_in_one_snapshot(mariadb, monkeypatch):
    mariadb.run(TABLES.replace("lines", "`lines`"))
    written = writing_before_each_query(
        monkeypatch, odbc._Session, lambda sql: mariadb.run(sql.replace("lines", "`lines`"))
    )
    options = {"key": "doc_id,line_no", "columns": {"expert": "rater_id"}, "rank_by": "rpn"}
    result = ff.score(mariadb.location, table="ratings", items_sql="select doc_id, line_no from `lines`", **options)
    assert len(written) == 2
    assert result.scores.filter(item="2:11").is_empty()  # it was committed between the two queries
