"""Exports to a real PostgreSQL server, with other sessions at work in it."""

import random
import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from fmea_frames._export import postgres
from tests.support.command import FMEA, fmea
from tests.support.exports import MAIN, contents, export, score_night
from tests.support.postgres import PASSWORD, connect, execute, free_port, wait_until

OURS = "from pg_stat_activity where datname = current_database() and application_name = 'fmea-frames'"
WAITING = f"select count(*) > 0 {OURS} and wait_event_type = 'Lock'"


@pytest.fixture
def target(postgres_url):
    return postgres_url


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(postgres, "PATIENCE_SECONDS", 0.6)


@pytest.fixture(scope="module")
def wider(tmp_path_factory):
    """A folder whose scores have one more column."""
    return score_night(tmp_path_factory.mktemp("wider") / "out", 3, plant=["Ulm", "Graz"])


@contextmanager
def stalled_export(url, out):
    """An export in a process of its own that has replaced the stored tables, and waits for `changes`."""
    with connect(url) as blocker:
        blocker.execute("begin; lock table changes in share mode")
        command = [*FMEA, "export", out, "--to", url, "--tables", "scores,masses,runs,history,changes"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            try:
                wait_until(url, WAITING)
                yield process
            finally:
                blocker.execute("rollback")


def test_a_connection_lost_halfway_leaves_the_old_tables(exported, nights):
    before = contents(exported)
    with stalled_export(exported, nights[1]) as process:
        assert contents(exported) == before
        execute(exported, f"select pg_terminate_backend(pid) {OURS}")
        message = process.communicate()[1]
    assert process.returncode == 6
    assert "Nothing there has changed" in message
    assert PASSWORD not in message
    assert contents(exported) == before


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGKILL, -9), (signal.SIGTERM, 143)])
def test_a_killed_export_leaves_the_old_tables_and_blocks_no_other(exported, nights, sent, status):
    before = contents(exported)
    with stalled_export(exported, nights[1]) as process:
        process.send_signal(sent)
        assert process.wait() == status
    assert contents(exported) == before
    export(nights[1], exported, *MAIN)


def test_a_failure_undoes_new_columns_too(exported, wider):
    execute(exported, "alter table history add check (as_of < '2026-03-03')")
    before = contents(exported)
    assert fmea("export", wider, "--to", exported, *MAIN).returncode == 6
    assert contents(exported) == before


def test_a_second_export_gives_up_on_one_that_takes_too_long(exported, nights, impatient):
    with stalled_export(exported, nights[1]) as process:
        done = fmea("export", nights[0], "--to", exported)
    assert (done.returncode, process.returncode) == (5, 0)
    assert "Another export" in done.stderr
    assert execute(exported, "select count(*) from runs") == [(2,)]


def test_a_reader_in_a_loop_always_sees_one_whole_run(exported, nights, wider):
    query = """select (select count(*) from scores), (select min(run_id) from scores), (select min(run_id) from masses),
        (select max(run_id) from history where run_id in (select run_id from scores)),
        (select run_id from runs where is_current)"""
    finished = threading.Event()

    def watch():
        seen = set()
        with connect(exported) as dashboard:
            while not finished.wait(0.005):
                seen.add(dashboard.execute(query).fetchone())
        return seen

    with ThreadPoolExecutor() as pool:
        watching = pool.submit(watch)
        try:
            for out in (nights[1], wider, nights[0]):
                export(out, exported, "--tables", "scores,masses,history,runs")
        finally:
            finished.set()
    assert len(watching.result()) == 3
    assert all(count > 0 and len(set(run_ids)) == 1 for count, *run_ids in watching.result())


def test_an_older_snapshot_still_sees_the_old_rows(exported, wider):
    with connect(exported) as dashboard:
        dashboard.execute("begin isolation level repeatable read; select 1")
        export(wider, exported, *MAIN)
        assert dashboard.execute("select item from scores order by 1").fetchall() == [("A",), ("B",), ("C",)]


def test_a_long_query_does_not_delay_an_ordinary_export(exported, nights, impatient):
    with connect(exported) as dashboard:
        dashboard.execute("begin; select * from scores, history")
        export(nights[1], exported, *MAIN)


def test_a_long_query_cannot_hang_a_change_of_columns(exported, wider, impatient):
    before = contents(exported)
    with connect(exported) as dashboard:
        dashboard.execute("begin; select * from history")
        done = fmea("export", wider, "--to", exported, *MAIN)
    assert done.returncode == 6
    assert "pg_stat_activity" in done.stderr
    assert contents(exported) == before


def test_other_readers_get_through_while_the_export_waits_for_a_long_query(exported, wider):
    with ThreadPoolExecutor() as pool, connect(exported) as dashboard:
        dashboard.execute("begin; select * from history")
        exporting = pool.submit(export, wider, exported)
        wait_until(exported, WAITING)
        assert execute(exported, "select count(*) from scores") == [(3,)]
        dashboard.execute("commit")
        exporting.result()
    assert execute(exported, "select count(plant) from scores") == [(2,)]


def test_grants_and_materialized_views_survive(postgres_server, postgres_url, tmp_path):
    export(score_night(tmp_path / "out", 1, line=[1, 2]), postgres_url, *MAIN)
    execute(
        postgres_url,
        """create role viewer login password 'pw'; grant select on history to viewer;
        grant select (item, line) on scores to viewer; create materialized view top as select item from scores""",
    )
    export(score_night(tmp_path / "out", 2, line=[3.0, 4.0], plant=["Ulm", "Graz"]), postgres_url, *MAIN)
    as_viewer = postgres_server.url(postgres_url.rpartition("/")[2], "viewer", "pw")
    assert execute(as_viewer, "select line from scores order by item") == [(3,), (4,)]
    assert execute(as_viewer, "select count(plant) from history") == [(2,)]
    execute(postgres_url, "refresh materialized view top")


def test_a_role_needs_only_its_own_schema(postgres_server, postgres_url, nights):
    execute(postgres_url, "create role loader login password 'pw'; create schema bi authorization loader")
    as_loader = postgres_server.url(postgres_url.rpartition("/")[2], "loader", "pw")
    for out in nights:
        export(out, as_loader, "--schema", "bi", *MAIN)
    done = fmea("export", nights[0], "--to", as_loader, "--schema", "other", *MAIN)
    assert done.returncode == 6
    assert "permission denied" in done.stderr

    execute(as_loader, "alter table bi.scores enable row level security, force row level security")
    assert fmea("export", nights[0], "--to", as_loader, "--schema", "bi", *MAIN).returncode == 6


def test_a_later_table_that_cannot_be_made_does_not_stop_an_export_that_worked(postgres_server, postgres_url, nights):
    execute(postgres_url, "create role refresher login password 'pw'; grant create on schema public to refresher")
    execute(postgres_url, "create type review as enum ('open', 'closed')")
    as_refresher = postgres_server.url(postgres_url.rpartition("/")[2], "refresher", "pw")
    assert "review exists already" in export(nights[0], as_refresher).stderr
    execute(postgres_url, "drop table components; revoke create on schema public from refresher")
    assert "public.components is left out" in export(nights[1], as_refresher).stderr
    assert execute(postgres_url, "select count(*) from history") == [(6,)]


def test_a_foreign_key_never_costs_the_user_rows(exported, nights):
    execute(
        exported,
        """alter table scores add primary key (item);
        create table notes (item text references scores on delete cascade); insert into notes values ('A')""",
    )
    done = fmea("export", nights[1], "--to", exported, *MAIN)
    assert done.returncode == 6
    assert "notes_item_fkey" in done.stderr
    execute(
        exported,
        "alter table notes drop constraint notes_item_fkey, add foreign key (item) references scores deferrable",
    )
    export(nights[1], exported, *MAIN)
    assert execute(exported, "select * from notes") == [("A",)]


def test_names_and_texts_that_postgresql_cannot_hold(postgres_url, tmp_path):
    facts = {"xmin": [1, 2], "é" * 40 + "a": ["x\0y", "b"], "é" * 40 + "b": ["c", "d"]}
    out = score_night(tmp_path / "out", 1, **facts)
    for _ in range(2):
        export(out, postgres_url, *MAIN)
    assert execute(postgres_url, "select * from scores where item = 'A'")[0][-3:] == (1, "x\ufffdy", "c")
    assert execute(postgres_url, "select sum(item_xmin) from scores") == [(3,)]


def test_a_column_altered_to_another_kind_of_type_is_not_filled_with_raw_bytes(exported, nights):
    execute(exported, "alter table scores alter nrpn type numeric; create view v as select nrpn from scores")
    done = fmea("export", nights[1], "--to", exported, *MAIN)
    assert done.returncode == 6
    assert "scores.nrpn has been altered to numeric" in done.stderr


def test_the_password_is_never_shown(postgres_server, postgres_url, nights, monkeypatch):
    done = export(nights[0], postgres_url, *MAIN)
    assert PASSWORD not in done.stdout + done.stderr
    for url in (postgres_server.url(password="Zq@Xk"), f"postgresql://me:Zq@127.0.0.1:{free_port()}/db"):
        done = fmea("export", nights[0], "--to", url, *MAIN)
        assert done.returncode == 6
        assert "Zq" not in done.stdout + done.stderr
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    export(nights[0], postgres_url.replace(f":{PASSWORD}", ""), *MAIN)


@pytest.mark.parametrize("exports_before", [0, 1])
def test_a_publication_for_all_tables_does_not_stop_the_next_export(postgres_url, nights, exports_before):
    for night in nights[:exports_before]:
        export(night, postgres_url, *MAIN)
    execute(postgres_url, "create publication everything for all tables")
    for night in nights:
        export(night, postgres_url, *MAIN)
    assert execute(postgres_url, "select item from scores order by item") == [("A",), ("C",), ("D",)]


def test_an_encoding_that_lacks_a_character_is_named(postgres_server, tmp_path):
    execute(postgres_server.url(), "create database western encoding 'LATIN1' template template0")
    url = postgres_server.url("western")
    export(score_night(tmp_path / "out", 1, plant=["Köln", "Graz"]), url, *MAIN)
    done = fmea("export", score_night(tmp_path / "out", 2, plant=["Köln", "Łowicz"]), "--to", url, *MAIN)
    assert done.returncode == 6
    assert "encoding is LATIN1, which cannot hold the character 'Ł'" in done.stderr
    assert execute(url, "select plant from scores order by item") == [("Köln",), ("Graz",)]


HISTORY = ("--tables", "history")


def indexed_columns(url):
    definitions = execute(url, "select indexdef from pg_indexes where tablename = 'history' order by indexname")
    return [definition.partition("USING btree ")[2] for (definition,) in definitions]


def test_history_has_one_index_on_item_and_date(postgres_url, nights):
    execute(postgres_url, "create table history_item_as_of_idx (mine text)")
    export(nights[0], postgres_url, *HISTORY)
    assert indexed_columns(postgres_url) == ["(item, as_of)"]
    execute(postgres_url, "alter table history alter as_of type timestamp")  # our index pins no type
    export(nights[1], postgres_url, *HISTORY)
    assert indexed_columns(postgres_url) == ["(item, as_of)"]
    execute(postgres_url, "drop index history_item_as_of_idx1; create index mine on history (item, as_of, rank)")
    export(nights[1], postgres_url, *HISTORY)
    assert indexed_columns(postgres_url) == ["(item, as_of, rank)"]
    execute(postgres_url, "drop index mine")
    export(nights[1], postgres_url, *HISTORY)
    assert indexed_columns(postgres_url) == ["(item, as_of)"]


def test_an_id_that_is_too_long_for_the_index_is_exported_without_it(postgres_url, tmp_path):
    export(score_night(tmp_path / "out", 1), postgres_url, *HISTORY)
    long_id = random.Random(0).randbytes(2000).hex()  # the server would compress a repeated letter
    done = export(score_night(tmp_path / "out", 2, {long_id: 5}), postgres_url, *HISTORY)
    assert "history has no index on its items" in done.stderr
    assert execute(postgres_url, "select max(length(item)) from history") == [(4000,)]


def test_a_role_that_may_only_write_rows_refreshes_the_tables(postgres_server, postgres_url, nights):
    some = ("--tables", "scores,history,changes")
    export(nights[0], postgres_url, *some)
    execute(
        postgres_url,
        """drop index history_item_as_of_idx; create role writer login password 'pw';
        grant select, insert, delete on all tables in schema public to writer""",
    )
    as_writer = postgres_server.url(postgres_url.rpartition("/")[2], "writer", "pw")
    assert export(nights[1], as_writer, *some, "--quiet").stderr == ""
    assert execute(postgres_url, "select count(*) from changes") == [(4,)]
    execute(postgres_url, "delete from changes where item = 'B'")  # as many rows as the owner's receipt says
    export(nights[0], postgres_url, *some)
    assert execute(postgres_url, "select distinct change from changes") == [("new",)]


def test_a_receipt_does_not_vouch_for_rows_that_another_role_wrote_since(postgres_server, postgres_url, tmp_path):
    out, changes = score_night(tmp_path / "out", 1), ("--tables", "changes")
    export(score_night(out, 2), postgres_url, *changes)
    execute(postgres_url, "create role stand_in login password 'pw'; grant all on changes to stand_in")
    first = min((out / "runs").iterdir())
    first.rename(tmp_path / "aside")
    export(out, postgres_server.url(postgres_url.rpartition("/")[2], "stand_in", "pw"), *changes)
    assert execute(postgres_url, "select distinct change from changes") == [("new",)]
    (tmp_path / "aside").rename(first)
    export(out, postgres_url, *changes)
    assert execute(postgres_url, "select distinct change from changes") == [("unchanged",)]
