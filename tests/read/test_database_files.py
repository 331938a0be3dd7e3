"""SQLite and DuckDB files."""

import os
import subprocess
import sys

import polars as pl
import pytest

from fmea_frames._base.errors import InputError
from fmea_frames._model import rows
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._read.database import open_database
from tests.support.command import FMEA
from tests.support.databases import read, run

MANY_ROWS = """create table t (x); with recursive n(i) as (select 1 union all select i + 1 from n where i < 60000)
    insert into t select {} from n;"""


def write_from_outside(path, statement):
    """SQLite's locks belong to a process, so the writer needs its own."""
    code = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).executescript(sys.argv[2])"
    return subprocess.run([sys.executable, "-c", code, path, statement], capture_output=True).returncode == 0


@pytest.mark.parametrize("kind", ["sqlite", "duckdb"])
def test_every_way_to_name_a_file_reads_it_and_leaves_it_alone(tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    run(tmp_path / f"made.{kind}", "create table t (x text); insert into t values ('a')")
    path = (tmp_path / f"made.{kind}").rename(tmp_path / "it's #1.db")
    before = path.read_bytes()
    urls = [f"{kind}:///{path}", f"{kind}://{path}", f"{kind}:///it's%20%231.db", f"{kind}+x:///{path.name}?mode=rw"]
    for location in [path, path.name, *urls]:
        assert read(location, table="t").rows() == [("a",)]
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("location", ["gone.sqlite", "gone.duckdb", "sqlite:///gone.db", "duckdb:///gone.db"])
def test_a_missing_file_is_not_created(tmp_path, monkeypatch, location):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="no database file gone"):
        read(location, table="t")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("content", "words"), [(b"", "is empty"), (b"item,rating\n", "neither")])
def test_another_kind_of_file_is_refused(tmp_path, content, words):
    (tmp_path / "a.db").write_bytes(content)
    with pytest.raises(InputError, match=words):
        read(tmp_path / "a.db", table="t")


@pytest.mark.parametrize("share", [0.001, 0.5, 0.9])
def test_a_cut_off_sqlite_file_is_refused(tmp_path, share):
    path = tmp_path / "a.sqlite"
    run(path, MANY_ROWS.format("i"))
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * share)])
    with pytest.raises(InputError):
        read(path, table="t")


def test_a_damaged_page_far_down_is_not_the_end_of_the_table(tmp_path):
    path = tmp_path / "a.sqlite"
    run(path, MANY_ROWS.format("i"))
    path.write_bytes(path.read_bytes()[:-8192] + b"\xff" * 8192)
    with pytest.raises(InputError, match="malformed"):
        read(path, table="t")


@pytest.mark.parametrize("leading", ["null", "i"])
def test_sqlite_values_of_another_type_far_down_are_kept(tmp_path, leading):
    path = tmp_path / "a.sqlite"
    odd = "('6-7'), (0.1 + 0.2), (101.0), (9007199254740993), (x'37'), (null), ('007')"
    run(path, MANY_ROWS.format(leading) + f"insert into t values {odd}")
    tail = read(path, table="t")["x"].to_list()[60_000:]
    assert tail == ["6-7", "0.30000000000000004", "101", "9007199254740993", "X'37'", None, "007"]


def test_sqlite_text_that_is_not_utf8_names_its_column(tmp_path):
    run(tmp_path / "a.sqlite", "create table t (note); insert into t values (cast(x'e9' as text))")
    with pytest.raises(InputError, match="'note' holds text that is not UTF-8"):
        read(tmp_path / "a.sqlite", table="t")


def test_sqlite_is_read_from_one_snapshot(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "BATCH_ROWS", 1000)
    path = tmp_path / "a.sqlite"
    run(path, "pragma journal_mode = wal;" + MANY_ROWS.format("'old'"))
    _, batches = open_database(str(path), ReadOptions(table="t"))
    first = next(batches)
    assert write_from_outside(path, "update t set x = 'new'")
    assert pl.concat([first, *batches])["x"].to_list() == ["old"] * 60_000


def test_sqlite_is_released_when_the_reader_stops_early(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "BATCH_ROWS", 1000)
    path = tmp_path / "a.sqlite"
    run(path, MANY_ROWS.format("i"))
    _, batches = open_database(str(path), ReadOptions(table="t"))
    next(batches)
    assert not write_from_outside(path, "delete from t")
    batches.close()
    assert write_from_outside(path, "delete from t")


def test_duckdb_types_need_no_cast(tmp_path):
    path = tmp_path / "a.duckdb"
    cases = {
        "101.00::decimal(9, 2)": "101",
        "100::decimal(9, 0)": "100",
        "100.250::decimal(9, 3)": "100.25",
        "0.40::decimal(2, 2)": "0.4",
        "0::decimal(2, 2)": "0",
        "12345678901234567890::decimal(30, 2)": "12345678901234567890",
        "18446744073709551615::ubigint": "18446744073709551615",
        "0.4::float": 0.4,
        "7::utinyint": 7,
        "'S'::enum('S', 'O')": "S",
        "'0e1d2c3b-0000-4000-8000-00000000000a'::uuid": "0e1d2c3b-0000-4000-8000-00000000000a",
        "[1, 2]": "[1, 2]",
        "interval 1 day": "1 day",
        "true": "true",
    }
    columns = ", ".join(f"{value} as c{number}" for number, value in enumerate(cases))
    run(path, f"create schema fmea; create table fmea.t as select {columns}")
    assert read(path, table="fmea.t").row(0) == tuple(cases.values())


def test_a_duckdb_file_held_by_a_writer_says_so(tmp_path):
    path = tmp_path / "a.duckdb"
    run(path, "create table t (x int)")
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-c", hold, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        with pytest.raises(InputError, match="another program has the file open"):
            read(path, table="t")


def test_wal_mode_in_a_read_only_folder_is_named_as_the_cause(tmp_path):
    run(tmp_path / "a.sqlite", "pragma journal_mode = wal; create table t (id, s, o, d)")
    tmp_path.chmod(0o555)
    bound_by_permissions = ["setpriv", "--bounding-set=-dac_override"] if os.getuid() == 0 else []
    try:
        command = [*bound_by_permissions, *FMEA, "check", tmp_path / "a.sqlite", "--table", "t"]
        done = subprocess.run(command, capture_output=True, text=True)
    finally:
        tmp_path.chmod(0o755)
    assert done.returncode == 3
    assert "is in WAL mode" in done.stderr
