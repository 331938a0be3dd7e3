"""The dates that the target holds and the folder does not, in every kind of target."""

import shutil
from pathlib import Path

import polars as pl
import pyarrow as pa
import pytest
from deltalake import DeltaTable

import fmea_frames as ff
from fmea_frames._export.target import MARK
from tests.support import postgres
from tests.support.command import fmea
from tests.support.databases import fetch, run
from tests.support.exports import MAIN, export, score_night
from tests.support.folders import names


@pytest.fixture(params=["duckdb", "postgres", "delta"])
def place(request, tmp_path):
    if request.param == "postgres":
        return request.getfixturevalue("postgres_url")
    return str(tmp_path / "bi.duckdb") if request.param == "duckdb" else f"delta:{tmp_path}/lake"


def column(place, table, name, order="run_id"):
    if not place.startswith("delta:"):
        return [value for (value,) in fetch(place, f"select {name} from {table} order by {order}")]
    rows = pl.from_arrow(pa.table(DeltaTable(f"{place.removeprefix('delta:')}/{table}").scan()))
    return rows.sort(order.split(", "))[name].to_list()


def days(place):
    """Those of `history`, which must be those of `runs`, of which one is current."""
    of_runs = [day.day for day in column(place, "runs", "as_of")]
    assert [day.day for day in column(place, "history", "as_of")][::2] == of_runs
    assert sum(column(place, "runs", "is_current")) == 1
    return of_runs


def night(out, day, place, *options, **facts):
    """Score, keeping only this run, and export. Returns the export's warnings."""
    score_night(out, day, None, "--keep", 1, **facts)
    return export(out, place, *MAIN, "--quiet", *options).stderr


def test_keep_history_outlasts_the_folder_and_without_it_the_target_is_a_mirror(tmp_path, place):
    out = tmp_path / "out"
    assert [night(out, day, place, "--keep-history") for day in (1, 2, 2, 3)] == [""] * 4
    assert days(place) == [1, 2, 3]
    assert len(set(column(place, "runs", "created_at"))) == 3
    again = ff.export(out, place, tables=MAIN[1], keep_history=True)
    assert set(again["written_counts"].values()) == {0}
    assert (night(out.rename(tmp_path / "moved"), 4, place), days(place)) == ("", [4])


def test_each_folder_removes_only_its_own_dates(tmp_path, place):
    old, fresh = tmp_path / "old", tmp_path / "fresh"
    export(score_night(score_night(old, 1), 2), place, *MAIN)
    for day in (3, 4):
        assert "holds 2 dates (2026-03-01 to 2026-03-02) from another folder" in night(fresh, day, place)
        assert days(place) == [1, 2, day]
        if place.startswith("delta:"):  # a commit of someone else's
            DeltaTable(f"{tmp_path}/lake/history").alter.set_table_properties({"delta.checkpointInterval": str(day)})
    assert night(fresh, 5, place, "--keep-history") == ""
    assert ("holds 2 dates (2026-03-04 to 2026-03-05)" in night(old, 6, place), days(place)) == (True, [4, 5, 6])
    assert ("have replaced them" in night(fresh, 6, place), days(place)) == (True, [6])


def test_a_withdrawn_run_always_leaves(tmp_path, place):
    out = tmp_path / "out"
    for day in (1, 2, 3):
        export(score_night(out, day, None, "--keep", 2), place, *MAIN, "--keep-history")
    assert fmea("withdraw", out, names(out / "runs")[-1]).returncode == 0
    export(out, place, *MAIN, "--keep-history")
    assert days(place) == [1, 2]


def test_dates_stay_whole_when_columns_come_go_and_change_their_type(tmp_path, place):
    out = tmp_path / "out"
    night(out, 1, place, "--keep-history", cost=[1, 2], plant=["Ulm", "Graz"])
    if not place.startswith("delta:"):
        run(place, "create index mine on history (item)")
    assert night(out, 2, place, "--keep-history", cost=[3, 4], line=["x", "y"]) == ""
    assert "history.cost stays bigint" in night(out, 3, place, "--keep-history", cost=["5", "dear"])
    found = {name: column(place, "history", name, "run_id, item") for name in ("cost", "cost_as_text", "plant", "line")}
    assert found == {
        "cost": [1, 2, 3, 4, 5, None],
        "cost_as_text": [None, None, None, None, "5", "dear"],
        "plant": ["Ulm", "Graz", None, None, None, None],
        "line": [None, None, "x", "y", None, None],
    }


@pytest.mark.parametrize("shares_a_run", [True, False])
def test_a_target_of_an_earlier_release_is_this_folders_if_they_share_a_run(tmp_path, shares_a_run):
    out, place = score_night(score_night(tmp_path / "out", 1), 2), str(tmp_path / "bi.duckdb")
    export(out, place, *MAIN)
    run(
        place,
        f"comment on table history is '{MARK}'; comment on table runs is '{MARK}'; alter table runs drop warnings",
    )
    score_night(out, 3, None, "--keep", 2 if shares_a_run else 1)
    for _ in range(2):
        warned = "another folder" in export(out, place, *MAIN).stderr
        assert (days(place), warned) == (([2, 3], False) if shares_a_run else ([1, 2, 3], True))


def test_the_new_tables_hold_the_answers(tmp_path, place):
    out = tmp_path / "out"
    for day, severity in ((1, 9), (2, 8), (3, 10)):
        rows = pl.DataFrame({"ID": "A", "S": severity, "O": 8, "D": 8, "Action": "Test it", "Due date": "2026-02-27"})
        ff.run(rows, out, as_of=f"2026-03-0{day}")
    tables = "documents,rating_changes,open_high,overdue_actions"
    for since, previous in ((None, 8), ("2026-03-01", 9)):
        ff.export(out, place, tables=tables, since=since)
        assert column(place, "rating_changes", "previous_rating") == [previous]
    assert (column(place, "open_high", "days"), column(place, "overdue_actions", "days_overdue")) == ([2], [4])
    assert column(place, "documents", "high_count") == [1]


def test_damaged_masses_of_the_night_before_do_not_stop_the_export(nights, tmp_path, place):
    out = shutil.copytree(nights[1], tmp_path / "out", symlinks=True)
    (out / "runs" / names(out / "runs")[0] / "masses.parquet").write_text("damaged")
    assert "So `rating_changes` is empty" in export(out, place, "--tables", "changes,rating_changes").stderr
    assert (len(column(place, "changes", "item")), column(place, "rating_changes", "item")) == (4, [])


def test_a_limit_on_idle_transactions_does_not_end_the_export(nights, postgres_url):
    database = postgres_url.rpartition("/")[2]
    postgres.execute(postgres_url, f"alter database {database} set idle_in_transaction_session_timeout = '30ms'")
    assert ff.export(nights[1], postgres_url)["row_counts"]["scores"] == 3


def test_the_settings_file_gives_the_folder_and_the_target(tmp_path):
    score_night(tmp_path / "out", 1)
    settings = tmp_path / "fmea.toml"
    settings.write_text('out = "out"\n[export]\nto = "delta:lake"\ntables = ["runs"]\nkeep-history = true\n')
    assert fmea("export", "--config", settings).returncode == 0
    assert names(tmp_path / "lake") == ["runs"]
    assert ff.export(to=tmp_path / "bi.duckdb", config=settings)["row_counts"] == {"runs": 1}
    settings.write_text('out = "out"\n[export]\nto = "bi.duckdb"\nkeep = 3\n')
    for command in ("score", "export"):
        done = fmea(command, "--config", settings)
        assert (done.returncode, "export.keep is unknown" in done.stderr) == (2, True)
    assert "No target is given" in fmea("export", tmp_path / "out").stderr


def test_python_hides_the_targets_password(nights, postgres_url):
    with pytest.raises(ff.OutputError) as raised:
        ff.export(nights[0], postgres_url.replace(postgres.PASSWORD, "hunter2"))
    assert ("hunter2" in str(raised.value), raised.value.__cause__) == (False, None)


def test_a_restored_backup_erases_no_later_date(tmp_path, place):
    out = score_night(tmp_path / "out", 1)
    backup = shutil.copytree(out, tmp_path / "backup", symlinks=True)
    export(score_night(score_night(out, 2), 3), place, *MAIN)
    for day in (4, 5, 6):
        assert ("holds 2 dates" in night(backup, day, place), days(place)) == (True, [2, 3, day])


def test_a_backfill_over_the_only_copy_of_a_date_is_named(tmp_path):
    out, place = tmp_path / "out", str(tmp_path / "bi.duckdb")
    for day in (1, 2):
        night(out, day, place, "--keep-history")
    assert "A backfill has replaced 1 date (2026-03-01)" in night(out, 1, place, "--keep-history")


@pytest.mark.parametrize("table", ["history", "runs"])
def test_a_delta_table_that_lost_a_file_is_not_written_over_its_only_dates(tmp_path, table):
    out, place = tmp_path / "out", f"delta:{tmp_path}/lake"
    for day in (1, 2):
        night(out, day, place, "--keep-history")
    version = (damaged := DeltaTable(tmp_path / "lake" / table)).version()
    Path(damaged.file_uris()[0]).unlink()
    done = fmea("export", out, "--to", place, *MAIN, "--keep-history")
    assert (done.returncode, "may hold the only copy" in done.stderr) == (6, True)
    assert DeltaTable(tmp_path / "lake" / table).version() == version
