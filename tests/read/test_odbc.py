"""A real MariaDB through ODBC."""

import socket
import threading
from contextlib import contextmanager, suppress
from dataclasses import replace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fmea_frames as ff
from fmea_frames._base.passwords import hide_passwords
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._read.database import dialects, open_database
from fmea_frames._read.database.connection_string import ConnectionString
from fmea_frames._read.database.odbc import LONGEST_VALUE
from fmea_frames._read.database.selection import Selection
from fmea_frames._read.values import as_text
from tests.support.command import current, fmea, fmea_process, publish
from tests.support.lakehouse import LONG, SHAPES, scores
from tests.support.mariadb import PASSWORD

MANY = "select concat('FM-', seq) as item, 'A' as expert, 'S' as factor, 5 as rating from seq_1_to_200000"


def load(mariadb, name, rows):
    types = {pl.String: "longtext", pl.Int64: "int"}
    columns = ", ".join(f"`{column}` {types[dtype]}" for column, dtype in rows.schema.items())
    mariadb.run(f"create table `{name}` ({columns}); insert into `{name}` values {', '.join(map(str, rows.rows()))}")


def read(mariadb, **options):
    return pl.concat(open_database(mariadb.location, ReadOptions(**options))[1])


@contextmanager
def cut_after(byte_count, mariadb):
    """A relay on loopback that passes on only so many of the server's bytes."""

    def pump(source, target, left):
        with suppress(OSError):
            while left and (data := source.recv(min(left, 65536))):
                target.sendall(data)
                left -= len(data)
            target.shutdown(socket.SHUT_RDWR)

    def serve():
        with listener.accept()[0] as client, socket.create_connection(("127.0.0.1", mariadb.port)) as server:
            threading.Thread(target=pump, args=(client, server, 2**30), daemon=True).start()
            pump(server, client, byte_count)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield replace(mariadb, port=listener.getsockname()[1])


@pytest.mark.filterwarnings("ignore::fmea_frames.FmeaWarning")
@pytest.mark.parametrize("shape", SHAPES)
def test_a_table_and_a_query_score_as_their_rows_do(mariadb, shape):
    rows, _ = SHAPES[shape]
    load(mariadb, "My Ratings", rows)
    query = "# it's all\nselect * from `My Ratings` where item <> 'it\\'s; into' order by 1;"
    for options in ({"table": "my ratings"}, {"table": f"{mariadb.database}.My Ratings"}, {"sql": query}):
        assert_frame_equal(scores(ff.read(mariadb.location, **options)), scores(rows))


def test_a_worksheet_without_ids_may_be_the_ratings_and_the_items(mariadb, tmp_path):
    load(mariadb, "sheet", SHAPES["wide"][0].drop("item"))
    named = f"{mariadb.location};Table=sheet"
    assert current(publish(named, tmp_path, "--items", named))["item"][0] == "Graz / leak"
    assert fmea("check", named, "--table", "other").returncode == 2


def test_no_column_needs_a_cast(mariadb):
    values = {
        "float": ("0.4", "0.4"),
        "double": ("0.1e0 + 0.2e0", "0.30000000000000004"),
        "decimal(30, 2)": ("12345678901234567890.00", "12345678901234567890"),
        "decimal(4, 2)": (".50", "0.5"),
        "bigint unsigned": ("18446744073709551615", "18446744073709551615"),
        "int unsigned": ("4000000000", "4000000000"),
        "tinyint": ("-7", "-7"),
        "char(5)": ("'a'", "a"),
        "varchar(3)": ("'😀ä漢'", "😀ä漢"),
        "varchar(4) character set latin1": ("'äöüß'", "äöüß"),
        "text": ("''", None),
        "longtext": ("repeat('ä', 200000)", "ä" * 200_000),
        "enum('x')": ("'x'", "x"),
        "time": ("'30:00:00'", "30:00:00"),
        "datetime(6)": ("'2025-03-04 05:06:07.123456'", "2025-03-04 05:06:07.123456"),
        "datetime(3)": ("'9999-12-31 23:59:59.5'", "9999-12-31 23:59:59.500000"),
        "datetime": ("'2025-00-00 00:00:00'", "2025-00-00 00:00:00"),
        "bigint": ("-9223372036854775808", "-9223372036854775808"),
        "date": ("'2025-03-04'", "2025-03-04"),
        "binary(16)": ("x'ff000000000000000000000000000001'", "ff000000-0000-0000-0000-000000000001"),
    }
    columns = ", ".join(f"c{number} {kind}" for number, kind in enumerate(values))
    mariadb.run(f"create table t ({columns}); insert into t values ({', '.join(v for v, _ in values.values())})")
    assert [as_text(column, "t").item() for column in read(mariadb, table="t")] == [v for _, v in values.values()]


@pytest.mark.parametrize("size", [LONGEST_VALUE, LONGEST_VALUE + 1, 3 * LONGEST_VALUE])
def test_a_long_text_is_never_cut(mariadb, size):
    mariadb.run(f"create table t (a longtext); insert into t values ('short'), (repeat('x', {size}))")
    with pytest.raises(ff.InputError, match="longer than 1 MiB"):
        read(mariadb, table="t")


def test_a_value_that_outgrows_its_declared_length_is_never_cut(mariadb):
    with pytest.raises(ff.InputError, match="than the driver says"):
        read(mariadb, sql="select cast('100:00:00' as time) as downtime")


@pytest.mark.parametrize(
    "query",
    [
        "delete from t",
        "select 1; delete from t",
        "select wipe()",
        "select * from t into outfile 'x'",
        "select 1 /*! into outfile 'x' */",
    ],
)
def test_nothing_is_written(mariadb, query):
    mariadb.run("create table t (a int) engine = myisam; insert into t values (1)")  # it cannot be rolled back
    mariadb.run("delimiter //\ncreate function wipe() returns int begin delete from t; return 1; end")
    with pytest.raises(ff.InputError, match=r"only ever read|READ ONLY"):
        read(mariadb, sql=query)
    assert mariadb.run("select count(*) from t") == "1"
    assert not list(mariadb.folder.rglob("x"))


def test_without_a_read_only_transaction_a_second_statement_is_refused():
    (sql_server,) = (dialect for dialect in dialects.KNOWN if dialect.name == "sql_server")
    allowed = "with a as (select [delete], [it's], 'drop;' as b, created from t) select * from a order by 1"
    assert sql_server.checked(Selection("", text=f"{allowed};")) == allowed
    for query in ("select 1 delete from t", "select 1commit", "with a as (select 1 as b) update t set c = 1"):
        with pytest.raises(ff.InputError, match="only ever read"):
            sql_server.checked(Selection("", text=query))


def test_a_connection_lost_halfway_publishes_nothing(mariadb, tmp_path):
    load(mariadb, "t", LONG)
    before = current(publish(mariadb.location, tmp_path, "--table", "t"))
    with cut_after(2_000_000, mariadb) as relayed:
        done = fmea("score", relayed.location, "--sql", MANY, "--out", tmp_path)
    assert (done.returncode, "onnection" in done.stderr, "Cannot read odbc:" in done.stderr) == (3, True, True)
    assert current(tmp_path).equals(before)
    assert read(mariadb, sql=MANY)["item"].n_unique() == 200_000


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"table": "rating"}, "Did you mean 'ratings'?"),
        ({"sql": "select nothing from ratings"}, "Unknown column 'nothing'"),
        ({"sql": "select item, item from ratings"}, "more than one column named 'item'"),
        ({"sql": "select * from ratings where false"}, "empty"),
        (
            {"sql": "select seq, (select seq from seq_1_to_2 where s.seq > 9000) from seq_1_to_9999 s"},
            "more than 1 row",
        ),
    ],
)
def test_a_wrong_table_or_query(mariadb, options, words):
    load(mariadb, "ratings", LONG)
    with pytest.raises(ff.InputError) as refusal:
        ff.read(mariadb.location, **options)
    assert words in str(refusal.value)


@pytest.mark.slow
def test_a_silent_server_and_a_slow_query_time_out(mariadb):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        for server in (replace(mariadb, port=silent.getsockname()[1]), mariadb):
            done = fmea_process("check", server.location, "--sql", "select sleep(99)", env={"FMEA_ODBC_TIMEOUT": "2"})
            assert (done.returncode, "Traceback" in done.stderr) == (3, False)
    assert "did not answer within 2 s" in done.stderr


def test_the_password_is_neither_printed_nor_stored(mariadb, tmp_path, monkeypatch):
    load(mariadb, "t", LONG.with_columns(pl.col("rating").replace(3, 11)))
    load(mariadb, "w", pl.DataFrame({"expert": ["Ana", "Bo"], "weight": ["0.5", "1"]}))
    given, out = mariadb.location, ["--table", "t", "--out", tmp_path]
    runs = [
        (0, fmea("score", given, *out, "--weights", f"{given};Table=w", "--json")),
        (2, fmea("score", given, *out, "--weights", given)),
        (2, fmea("score", given, *out, "--keep", given)),
        (2, fmea("query", tmp_path, "top", "x", given)),
        (3, fmea("score", given.replace("analyst", "other"), *out)),
        (3, fmea("score", given.replace("MariaDB", "No"), *out)),
        (3, fmea("score", given.replace("}}", "}"), *out)),
        (3, fmea("score", given.removeprefix("odbc:"), "--out", tmp_path)),
    ]
    printed = "".join(done.stdout + done.stderr for _, done in runs)
    assert [done.returncode for _, done in runs] == [status for status, _ in runs]
    stored = (tmp_path / "current" / "manifest.json").read_text() + str(current(tmp_path, "rejects").rows())
    assert f"Database={mariadb.database}, table t" in stored
    assert "sw0rd" not in printed + stored and "sh=9" not in printed + stored
    monkeypatch.setenv("FMEA_ODBC_PASSWORD", PASSWORD)
    assert ff.read(given.replace("PWD={sw0rd;fi}}sh=9 x};", ""), table="t").height == LONG.height


@pytest.mark.parametrize(
    "login",
    ["PWD={Q1;Q2}}Q3}", "pwd = {Q1;Server=Q2}", "Password=Q1 Q2", "PWD=Q1}Q2", "Auth_AccessToken=Q1", "PWD={Q1\nQ2}"],
)
def test_every_spelling_of_a_password_is_hidden(login):
    text = f"odbc:DSN=fmea;{login};Database=plant"
    target = ConnectionString.parse(text)
    assert (target.name, target.text) == ("odbc:DSN=fmea;Database=plant", text.removeprefix("odbc:"))
    assert "Q" not in hide_passwords(f"unknown: {text}") + hide_passwords(repr(text)) + repr(target)
