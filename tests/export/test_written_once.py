"""What a target holds of a run is not written again, what it has lost is, and --tables narrows the export."""

import re
import shutil

import pyarrow as pa
import pytest
from deltalake import DeltaTable

from fmea_frames._export import job, receipts
from fmea_frames._query.catalog import EXPORTED_VIEWS
from tests.support.command import fmea
from tests.support.databases import fetch, run
from tests.support.exports import contents, export, score_night


def written(done):
    """The tables that the command says it wrote rows to, each with their number."""
    counts = re.findall(r"^(\w+) +\d+ +(\d+) *$", done.stdout, re.MULTILINE)
    return {table: int(count) for table, count in counts if int(count)}


def table_names(target):
    query = "select table_name from information_schema.tables where table_schema in ('public', 'main')"
    return {name for (name,) in fetch(target, query)}


def test_the_same_run_is_written_once_and_what_is_lost_comes_back(target, nights):
    first = written(export(nights[1], target))
    assert (first["scores"], first["history"], first["review"]) == (3, 6, 1)
    run(target, "update scores set cause = 'mine'; update changes set component = 'mine'; update masses set mass = 7")
    before = contents(target)
    assert written(export(nights[1], target)) == {}
    assert contents(target) == before

    run(
        target,
        """delete from assessments; delete from review; drop table fused_masses; drop table agreement;
        delete from fused_ratings where item = 'A'; delete from method_ranks where item = 'A';
        insert into runs select * from runs; update components set run_id = 'another';
        alter table expert_profile drop column sure_share; alter table rejects drop column location""",
    )
    lost = {"assessments", "review", "fused_masses", "agreement", "fused_ratings", "method_ranks", "runs"}
    lost |= {"components", "expert_profile", "rejects"}
    assert written(export(nights[1], target)) == {table: first[table] for table in lost}
    after = contents(target)
    assert {table for table in EXPORTED_VIEWS if after[table] != before[table]} == {
        "expert_profile"
    }  # its columns' order
    assert fetch(target, "select distinct sure_share from expert_profile") == [(1,)]


@pytest.mark.slow
def test_a_backfill_or_an_upgrade_renews_the_views_of_the_same_run(target, tmp_path, monkeypatch):
    out, some = tmp_path / "out", ("--tables", "scores,history,changes,runs")
    export(score_night(out, 3), target, *some)
    assert written(export(score_night(out, 2), target, *some)) == {"runs": 2, "history": 2, "changes": 2}
    assert fetch(target, "select distinct change from changes") == [("unchanged",)]
    monkeypatch.setattr(receipts, "_definitions", lambda: "those of another version")
    assert written(export(out, target, *some)) == {"runs": 2, "changes": 2}


@pytest.mark.slow
def test_delta_gets_no_commit_for_the_same_run_and_mends_what_is_lost(nights, tmp_path):
    lake = tmp_path / "lake"
    first = written(export(nights[1], f"delta:{lake}"))
    DeltaTable(lake / "masses").delete()
    DeltaTable(lake / "review").delete()
    DeltaTable(lake / "changes").delete("item = 'A'")
    shutil.rmtree(lake / "assessments")
    lost = {"masses", "review", "changes", "assessments"}
    assert written(export(nights[1], f"delta:{lake}")) == {table: first[table] for table in lost}
    assert written(export(nights[1], f"delta:{lake}")) == {}
    assert {table for table in EXPORTED_VIEWS if DeltaTable(lake / table).version()} == lost - {"assessments"}
    assert {table: pa.table(DeltaTable(lake / table).scan()).num_rows for table in first} == first


def test_a_delta_table_whose_files_are_gone_is_written_anew(nights, tmp_path):
    some = ("--tables", "scores,masses,history,changes")
    export(nights[0], f"delta:{tmp_path}", *some)
    for _ in range(2):  # for a newer run, and then for the same
        for file in tmp_path.glob("*/*.parquet"):
            file.unlink()
        counts = written(export(nights[1], f"delta:{tmp_path}", *some))
        assert counts == {"scores": 3, "masses": 18, "history": 6, "changes": 4}
    assert {table: pa.table(DeltaTable(tmp_path / table).scan()).num_rows for table in counts} == counts


def test_only_the_named_tables_are_made_or_touched(target, nights):
    run(target, "create table masses as select 'mine' as note")
    assert export(nights[0], target, "--tables", "Runs, scores,", "--tables=rejects", "--quiet").stderr == ""
    assert table_names(target) == {"masses", "runs", "scores", "rejects"}
    assert written(export(nights[1], target, "--tables", "scores,changes")) == {"scores": 3, "changes": 4}
    assert fetch(target, "select count(*), (select note from masses) from runs") == [(1, "mine")]


def test_only_the_named_delta_tables_are_made_or_touched(nights, tmp_path):
    export(nights[0], f"delta:{tmp_path}", "--tables", "scores,masses")
    export(nights[1], f"delta:{tmp_path}", "--tables", "scores,runs")
    versions = {table.name: DeltaTable(table).version() for table in tmp_path.iterdir()}
    assert versions == {"scores": 1, "masses": 0, "runs": 0}


@pytest.mark.slow
@pytest.mark.parametrize("table", EXPORTED_VIEWS)
def test_each_table_can_be_exported_alone(nights, tmp_path, table):
    export(nights[1], tmp_path / "bi.duckdb", "--tables", table)
    assert table_names(tmp_path / "bi.duckdb") == {table}


def test_a_named_table_that_is_the_users_stops_the_export(nights, tmp_path):
    run(target := tmp_path / "bi.duckdb", "create table review as select 'mine' as note")
    done = fmea("export", nights[0], "--to", target, "--tables", "scores,review")
    assert (done.returncode, "review exists already" in done.stderr) == (6, True)
    assert table_names(target) == {"review"}


@pytest.mark.parametrize(("tables", "message"), [("scores,histroy", "Did you mean 'history'?"), (" ,", "is empty")])
def test_a_wrong_list_of_tables_is_wrong_usage(nights, tmp_path, tables, message):
    done = fmea("export", nights[0], "--to", tmp_path / "bi.duckdb", "--tables", tables)
    assert (done.returncode, message in done.stderr, "method_ranks" in done.stderr) == (2, True, True)
    assert not list(tmp_path.iterdir())


def test_a_run_that_is_published_during_the_wait_for_the_target_is_the_one_exported(tmp_path, monkeypatch):
    out, settle = score_night(tmp_path / "out", 1), job.settle_history

    def overtaken(connection):
        monkeypatch.setattr(job, "settle_history", settle)
        score_night(out, 2, {"Z": 1})

    monkeypatch.setattr(job, "settle_history", overtaken)
    export(out, tmp_path / "bi.duckdb", "--tables", "scores,history")
    assert fetch(tmp_path / "bi.duckdb", "select item from scores") == [("Z",)]


def test_a_users_names_in_the_file_do_not_stand_in_for_the_folders(nights, tmp_path):
    mine = "create schema pinned; create table pinned.scores (x int); create macro round(x, n) as 0"
    run(target := tmp_path / "bi.duckdb", mine)
    export(nights[1], target, "--tables", "changes")
    assert fetch(target, "select change from changes where item = 'A'") == [("up",)]
