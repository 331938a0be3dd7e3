"""What holds for PostgreSQL and DuckDB alike."""

import shutil
import subprocess
import sys
from contextlib import ExitStack
from datetime import UTC, date, datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fmea_frames
from fmea_frames._export import source
from fmea_frames._query.catalog import EXPORTED_VIEWS, describe
from tests.support.command import FMEA, ROOT, ROTOR_BLADES, fmea, publish
from tests.support.databases import fetch, read, run
from tests.support.exports import MAIN, contents, export, score_night


def column_comments(target, table):
    if target.startswith("postgresql:"):
        query = f"""select attname, col_description(attrelid, attnum) from pg_attribute
            where attrelid = '{table}'::regclass and attnum > 0 and not attisdropped"""
    else:
        query = f"select column_name, comment from duckdb_columns() where table_name = '{table}'"
    return dict(fetch(target, query))


def test_every_table_arrives_whole_with_its_comments(target, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "BATCH_ROWS", 100)
    out = publish(ROTOR_BLADES, tmp_path / "out")
    done = export(out, target)
    with fmea_frames.connect(out) as connection:
        for table in EXPORTED_VIEWS:
            expected, found = connection.table(table).pl(), read(target, table=table)
            assert found.columns == expected.columns
            plain = [name for name, dtype in expected.schema.items() if dtype.is_numeric() or dtype == pl.String]
            assert_frame_equal(found[plain], expected[plain], check_dtypes=False, check_exact=True)
            assert column_comments(target, table) == describe()[table].columns
    assert "scores 17" in " ".join(done.stdout.split())


@pytest.mark.slow
def test_a_second_night_replaces_the_first_and_adds_to_history(exported, target, nights):
    export(nights[1], exported)
    assert fetch(target, "select item from scores order by item") == [("A",), ("C",), ("D",)]
    assert fetch(target, "select item from rejects") == [("C",)]
    assert dict(fetch(target, "select item, change from changes")) == {
        "A": "up",
        "B": "removed",
        "C": "unchanged",
        "D": "new",
    }
    days = [(date(2026, 3, 1), 3), (date(2026, 3, 2), 3)]
    assert fetch(target, "select as_of, count(*) from history group by 1 order by 1") == days
    assert fetch(target, "select is_current from runs order by as_of") == [(False,), (True,)]


@pytest.mark.slow
def test_history_follows_reruns_and_pruning_and_mends_lost_rows(target, tmp_path):
    out = tmp_path / "out"
    for day in (1, 2, 3):
        score_night(out, day)
    export(out, target, *MAIN)
    run(target, "delete from history where as_of = '2026-03-02' and item = 'A'")
    export(score_night(out, 3, {"Z": 1}), target, *MAIN)
    shutil.rmtree(min((out / "runs").iterdir()))
    export(out, target, *MAIN)
    days = fetch(target, "select cast(as_of as text), item from history order by 1, 2")
    assert days == [("2026-03-02", "A"), ("2026-03-02", "B"), ("2026-03-03", "Z")]


def test_old_history_is_not_written_again(target, nights):
    export(nights[0], target, *MAIN)
    run(target, "update history set cause = 'untouched'")
    export(nights[1], target, *MAIN)
    assert fetch(target, "select distinct cause from history order by 1") == [("untouched",), (None,)]


def test_a_scores_only_run_empties_the_detail_tables(target, tmp_path):
    out, masses = tmp_path / "out", ("--tables", "masses")
    export(score_night(out, 1), target, *masses)
    run(target, "create view beliefs as select item, mass from masses")
    export(score_night(out, 2, None, "--scores-only"), target, *masses)
    assert fetch(target, "select count(*) from beliefs") == [(0,)]
    export(score_night(out, 3), target, *masses)
    assert fetch(target, "select count(distinct item) from beliefs") == [(2,)]


def test_passed_through_types_and_odd_texts_arrive_as_they_are(target, tmp_path):
    facts = {
        "due": [date(2026, 5, 1), None],
        "seen": [datetime(2026, 1, 2, 3, 4, 5, 6, UTC), None],
        "is_open": [True, None],
        "cost": [0.1, None],
        "serial": [2**62 + 1, None],
        """Wer's "ist" {x} %s ?; --""": ["'); drop table scores; -- \\N\t\n泵", None],
    }
    export(score_night(tmp_path / "out", 1, **facts), target, *MAIN)
    odd = '''"Wer's ""ist"" {x} %s ?; --"'''
    query = f"select due, seen = '2026-01-02 03:04:05.000006+00', is_open, cost, serial, {odd} from scores"
    expected = tuple(values[0] for values in {**facts, "seen": [True]}.values())
    assert fetch(target, f"{query} order by item") == [expected, (None,) * 6]


@pytest.mark.slow
@pytest.mark.parametrize("schema", ["bi", 'Plant "7".{x}'])
def test_a_schema_is_made_and_used_again(target, nights, schema):
    quoted = '"' + schema.replace('"', '""') + '"'
    place = quoted if target.startswith("postgresql:") else f"bi.{quoted}"
    export(nights[0], target, "--schema", schema, *MAIN)
    run(target, f"create index by_item on {place}.scores (item); create table scores as select 1 as mine")
    export(nights[1], target, "--schema", schema, *MAIN)
    assert fetch(target, f"select count(*) from {place}.history") == [(6,)]
    assert fetch(target, "select * from scores") == [(1,)]


@pytest.mark.parametrize("kind", ["table", "view"])
def test_a_users_own_table_is_never_overwritten(target, nights, kind):
    run(target, f"create {kind} history as select 'mine' as run_id")
    done = fmea("export", nights[0], "--to", target)
    assert done.returncode == 6
    assert "history exists already" in done.stderr
    assert "--schema" in done.stderr
    assert fetch(target, "select * from history") == [("mine",)]
    assert fetch(target, "select 1 from information_schema.tables where table_name = 'scores'") == []


@pytest.mark.slow
@pytest.mark.parametrize("making", ["table {} as select 'mine' as x", "view {} as select 'mine' as x"])
def test_a_users_own_object_of_a_later_name_is_left_with_a_warning(exported, target, nights, making):
    run(exported, f"drop table review; create {making.format('review')}")
    for out in nights:
        done = export(out, target, "--quiet")
        assert "review exists already" in done.stderr
    assert fetch(target, "select * from review") == [("mine",)]
    assert fetch(target, "select item_count from components") == [(3,)]
    run(target, f"drop {making.split()[0]} review")
    assert export(nights[1], target, "--quiet").stderr == ""
    assert fetch(target, "select item from review") == [("A",)]


def test_a_run_of_the_first_release_exports_every_table(target):
    export(ROOT / "tests" / "fixtures" / "format_1" / "published", target)
    counts = {table: len(rows) for table, rows in contents(target).items()}
    assert counts["history"] == 8
    assert all(counts[table] for table in ("components", "method_ranks", "expert_profile", "agreement"))


def test_a_table_that_took_the_place_of_ours_is_not_ours(target, nights):
    export(nights[0], target, *MAIN)
    run(target, "alter table scores rename to old_scores; create table scores as select * from old_scores")
    assert fmea("export", nights[1], "--to", target, *MAIN).returncode == 6


@pytest.mark.slow
def test_a_write_that_fails_halfway_leaves_the_old_tables(exported, target, nights):
    before = contents(exported)
    # Only the second night breaks this, and only after six tables have been replaced.
    run(target, "create unique index one_date_only on history (item)")
    done = fmea("export", nights[1], "--to", target)
    assert done.returncode == 6
    assert "Cannot export to" in done.stderr
    assert contents(target) == before
    run(target, "drop index one_date_only")
    export(nights[1], target, *MAIN)
    assert contents(target) != before


def test_a_damaged_folder_is_bad_input_and_changes_nothing(exported, target, nights, tmp_path):
    before = contents(exported)
    out = shutil.copytree(nights[1], tmp_path / "out", symlinks=True)
    with (out / "current" / "fused_masses.parquet").open("r+b") as file:
        file.write(b"PAR1" + b"\xff" * 400)
    done = fmea("export", out, "--to", target)
    assert done.returncode == 3
    assert "fused_masses" in done.stderr
    assert contents(target) == before


@pytest.mark.slow
def test_two_exports_at_once_leave_one_whole(target, nights):
    with ExitStack() as stack:
        command = [*FMEA, "export", "--quiet", "--to", target]
        exports = [stack.enter_context(subprocess.Popen([*command, out])) for out in nights]
    assert [process.returncode for process in exports] == [0, 0]
    every_run = " union ".join(
        f"select run_id from {table}" for table in EXPORTED_VIEWS if table not in ("history", "runs")
    )
    assert fetch(target, every_run) == fetch(target, "select run_id from runs where is_current")
    assert fetch(target, "select count(*) from scores") == [(3,)]


@pytest.mark.parametrize("to", ["out.csv", "mysql://me:hunter2@127.0.0.1/db", "me:hunter2@127.0.0.1/db", ""])
def test_another_kind_of_target_is_wrong_usage(nights, to):
    done = fmea("export", nights[0], "--to", to)
    assert done.returncode == 2
    assert "NAME.duckdb" in done.stderr
    assert "hunter2" not in done.stderr


def test_a_missing_folder_is_reported_before_the_target_is_made(tmp_path):
    assert fmea("export", tmp_path / "gone", "--to", tmp_path / "new" / "bi.duckdb").returncode == 3
    assert not list(tmp_path.iterdir())


def test_help_loads_no_heavy_library():
    code = "import sys, fmea_frames._cli.export; sys.exit(bool({'polars', 'pyarrow', 'duckdb'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
