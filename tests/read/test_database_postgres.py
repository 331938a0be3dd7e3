"""PostgreSQL sources, on a real server."""

import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import polars as pl
import pytest

from fmea_frames._base import postgres
from fmea_frames._base.errors import InputError
from fmea_frames._model import rows
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.settings import make_settings
from fmea_frames._read.database import open_database
from fmea_frames._read.inputs import open_source
from tests.support.databases import read
from tests.support.postgres import PASSWORD, USER, connect, execute, free_port, wait_until

OURS = "from pg_stat_activity where datname = current_database() and application_name = 'fmea-frames'"


def test_types_need_no_cast(postgres_url):
    cases = {
        "101.00::numeric(9, 2)": "101",
        "100::numeric": "100",
        "12345678901234567890::numeric": "12345678901234567890",
        "0.40::share": "0.4",
        "'NaN'::numeric": "NaN",
        "7::smallint": 7,
        "7::rating": 7,
        "9007199254740993::bigint": 9007199254740993,
        "0.4::real": 0.4,
        "0.1::float8 + 0.2": 0.1 + 0.2,
        "'E1'::char(8)": "E1",
        "'S'::factor": "S",
        "'0e1d2c3b-0000-4000-8000-00000000000a'::uuid": "0e1d2c3b-0000-4000-8000-00000000000a",
        "array[[1, 2], [3, 4]]": "{{1,2},{3,4}}",
        "array['S'::factor]": "{S}",
        """'{"a": 1}'::jsonb""": '{"a": 1}',
        "int4range(6, 8)": "[6,8)",
        "int4multirange(int4range(6, 8))": "{[6,8)}",
        "row(1, 'a')": "(1,a)",
        "row(1, 'a')::pair": "(1,a)",
        "point(1, 2)": "(1,2)",
        "'infinity'::timestamptz": "infinity",
        "'\\xff'::bytea": "\\xff",
        "'a b'::tsvector": "'a' 'b'",
        "true": "true",
        "null": None,
    }
    execute(
        postgres_url,
        """create type factor as enum ('S', 'O'); create domain share as numeric(3, 2); create domain rating as int;
        create type pair as (a int, b text); create table noise (x int)""",
    )
    columns = ", ".join(f"{value} as c{number}" for number, value in enumerate(cases))
    assert read(postgres_url, sql=f"select {columns}").row(0) == tuple(cases.values())


def test_a_database_in_a_legacy_encoding(postgres_server):
    execute(postgres_server.url(), "create database latin encoding 'LATIN1' template template0")
    assert read(postgres_server.url("latin"), sql="select chr(233) as x").item() == "é"


def test_schemas_and_letter_case(postgres_url):
    execute(
        postgres_url,
        """create schema "Plant"; create table "Plant"."Ratings" as select 1 as x;
        create table "Plant".ratings as select 2 as x; create materialized view "Plant".recent as select 3 as x""",
    )
    names = ["Plant.Ratings", '"Plant"."Ratings"', "Plant.ratings", "plant.RECENT"]
    assert [read(postgres_url, table=name).item() for name in names] == [1, 1, 2, 3]
    with pytest.raises(InputError, match="more than one table"):
        read(postgres_url, table="plant.RATINGS")
    with pytest.raises(InputError, match=r"Did you mean 'Plant\.recent'"):
        read(postgres_url, table="recent")


def test_a_function_cannot_write_either(postgres_url):
    execute(
        postgres_url,
        """create table t as select 1 as x; create sequence s;
        create function wipe() returns int language sql as 'delete from t returning 1'""",
    )
    for query in ["select wipe()", "select nextval('s')"]:
        with pytest.raises(InputError, match="read-only"):
            read(postgres_url, sql=query)
    assert execute(postgres_url, "select x, nextval('s') from t") == [(1, 1)]


def test_rows_come_from_one_snapshot(postgres_url, monkeypatch):
    monkeypatch.setattr(rows, "BATCH_ROWS", 1000)
    execute(postgres_url, "create table t as select 'old' as x from generate_series(1, 30000)")
    _, batches = open_database(postgres_url, ReadOptions(sql="select x, repeat('-', 1000) as padding from t"))
    first = next(batches)
    execute(postgres_url, "update t set x = 'new'")
    assert pl.concat([first, *batches])["x"].to_list() == ["old"] * 30_000


def test_a_table_that_is_being_reloaded_does_not_look_empty(postgres_url):
    execute(postgres_url, "create table t as select 'old' as x")
    with ThreadPoolExecutor() as pool, connect(postgres_url) as loader:
        loader.execute("begin; truncate t; insert into t values ('new')")
        reading = pool.submit(read, postgres_url, table="t")
        wait_until(postgres_url, f"select count(*) = 1 {OURS} and wait_event_type = 'Lock'")
        loader.execute("commit")
        assert reading.result().rows() == [("new",)]


@pytest.fixture
def endless(postgres_url, monkeypatch):
    """Batches of a result too long to hold, after the first has arrived."""
    monkeypatch.setattr(rows, "BATCH_ROWS", 1000)
    _, batches = open_database(postgres_url, ReadOptions(sql="select generate_series(1, 10000000000) as x"))
    assert next(batches).height > 0
    yield batches
    batches.close()


def test_a_connection_lost_halfway_is_an_error(postgres_url, endless):
    execute(postgres_url, f"select pg_terminate_backend(pid) {OURS}")
    with pytest.raises(InputError, match="beyond row") as failure:
        list(endless)
    assert PASSWORD not in str(failure.value)


def test_stopping_early_closes_the_connection(postgres_url, endless):
    endless.close()
    wait_until(postgres_url, f"select count(*) = 0 {OURS}")


def test_a_signal_cancels_a_slow_query(postgres_url):
    def interrupt():
        wait_until(postgres_url, f"select count(*) = 1 {OURS} and wait_event = 'PgSleep'")
        signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)

    before = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with ThreadPoolExecutor() as pool, pytest.raises(KeyboardInterrupt):
            pool.submit(interrupt)
            read(postgres_url, sql="select 1 as x from pg_sleep(600)")
    finally:
        signal.signal(signal.SIGUSR1, before)
    wait_until(postgres_url, f"select count(*) = 0 {OURS}")


def test_the_name_holds_no_password(postgres_server):
    url = postgres_server.url() + f"?password={PASSWORD}"
    name = open_database(url, ReadOptions(table="fmea.ratings"))[0]["source"]
    assert name == f"postgresql://fmea@127.0.0.1:{postgres_server.port}/postgres, table fmea.ratings"


def test_the_password_may_come_from_the_environment(postgres_server, monkeypatch):
    url = postgres_server.url(password=None).replace("postgresql:", "postgresql+psycopg2:")
    monkeypatch.delenv("PGPASSWORD", raising=False)
    with pytest.raises(InputError, match="PGPASSWORD"):
        read(url, sql="select 1")
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    assert read(url, sql="select 1").item() == 1


@pytest.mark.parametrize("password", ["Zq@Xk/Wj", "Zq Xk:Wj#", "100%Zq", "Zq?Xk=Wj&Zq=Xk", "12/Zq", "[Zq'é+\\"])
def test_an_awkward_password_works_encoded_or_not_and_is_never_shown(postgres_server, password):
    role = "create role awkward login password '{}'".format(password.replace("'", "''"))
    execute(postgres_server.url(), f"drop role if exists awkward; {role}")
    address = f"127.0.0.1:{postgres_server.port}/postgres"
    for pattern in ["postgres://awkward:{}@" + address, f"postgres://{address}?password={{}}&user=awkward"]:
        for typed in (password, quote(password, safe="")):
            assert read(pattern.format(typed), sql="select current_user").item() == "awkward"
            with pytest.raises(InputError, match="authentication failed") as refusal:
                read(pattern.format(typed + "x"), sql="select 1")
            assert not any(piece in str(refusal.value) for piece in ("Zq", "Xk", "Wj"))


@pytest.mark.parametrize("url", ["postgresql://me:Zq/db", "postgresql://me:Zq@[::1/db", "postgresql://me:Zq@a/Zq@b"])
def test_a_malformed_url_is_not_echoed(url):
    with pytest.raises(InputError, match="malformed") as refusal:
        read(url, table="t")
    assert "Zq" not in str(refusal.value)


def test_a_refused_connection():
    with pytest.raises(InputError, match=r"Cannot connect to postgresql://me@127.0.0.1:\d+/db: .*refused"):
        read(f"postgresql://me:pw@127.0.0.1:{free_port()}/db", table="t")


def test_a_server_that_never_answers_times_out(monkeypatch):
    monkeypatch.setitem(postgres._DEFAULTS, "connect_timeout", "2")
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(InputError, match="timeout"):
        read(f"postgresql://me@127.0.0.1:{silent.getsockname()[1]}/db", table="t")


def test_a_read_under_row_level_security_is_warned_of(postgres_url):
    execute(
        postgres_url,
        f"""drop role if exists limited; create role limited login password '{PASSWORD.replace("'", "''")}';
        create table r as select * from (values ('A', 10, 9, 9), ('B', 7, 2, 2)) as v (id, s, o, d);
        alter table r enable row level security; create policy p on r using (id = 'B');
        create view whole as select * from r; create view own with (security_invoker) as select * from r;
        grant select on r, whole, own to limited""",
    )
    limited = postgres_url.replace(f"//{USER}:", "//limited:")
    for url, options, items in [
        (postgres_url, {"table": "r"}, {"A", "B"}),
        (limited, {"table": "whole"}, {"A", "B"}),
        (limited, {"table": "r"}, {"B"}),
        (limited, {"table": "own"}, {"B"}),
        (limited, {"sql": "select * from r -- all"}, {"B"}),
    ]:
        source = open_source(url, ReadOptions(**options), make_settings())
        assert set(pl.concat(source.batches())["item"]) == items
        assert ["row-level security" in warning for warning in source.warnings] == [True] * ("A" not in items)
