import gc
import os
import shutil
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import duckdb
import pytest
from polars.testing import assert_frame_equal

from fmea_frames import InputError, connect
from fmea_frames._model.contract import DETAIL_TABLES, OUTPUT_TABLES
from fmea_frames._query import connection as connection_module
from fmea_frames._query.catalog import VIEWS
from tests.query.folders import rows, score_rows, scored, sure, write_run
from tests.support.command import ROOT, ROTOR_BLADES, current, fmea, publish

posix_only = pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="files are held open through /dev/fd")


def open_descriptors():
    return len(list(Path("/dev/fd").iterdir()))


def write_nights(out, count, **options):
    nights = (date(2026, 1, 1) + timedelta(night) for night in range(count))
    return [write_run(out, str(night), [scored("a", float(night.day))], **options) for night in nights]


@pytest.mark.parametrize("table", OUTPUT_TABLES)
def test_a_tables_view_is_its_file(rotor_out, table):
    with connect(rotor_out) as connection:
        assert isinstance(connection, duckdb.DuckDBPyConnection)
        assert_frame_equal(connection.table(table).pl(), current(rotor_out, table))


@pytest.mark.slow
def test_scores_only_leaves_the_detail_views_empty_with_their_columns(rotor_out, out):
    publish(ROTOR_BLADES, out, "--scores-only")
    for view in (*DETAIL_TABLES, "expert_profile"):
        assert rows(out, f"from {view}") == []
        assert rows(out, f"describe {view}") == rows(rotor_out, f"describe {view}")


def test_a_lost_table_is_an_error_and_never_an_empty_view(rotor_out, out):
    shutil.copytree(rotor_out, out, symlinks=True)
    (out / "current" / "masses.parquet").unlink()
    assert rows(out, "select count(*) from scores") == [(17,)]
    with pytest.raises(duckdb.IOException, match=r"masses\.parquet"):
        rows(out, "from masses")


def test_a_folder_of_parts_reads_as_one_table(out):
    for day, parts in enumerate([2, 0, 3, 2], 1):
        write_run(out, f"2026-01-0{day}", [scored(item, float(day)) for item in "abc"], parts=parts)
    assert rows(out, "select item from scores") == [("a",), ("c",), ("b",)]
    assert rows(out, "select count(*), sum(rank_score) from history") == [(12, 30.0)]
    assert rows(out, "select change, count(*) from changes group by all") == [("up", 3)]


@pytest.mark.slow
@pytest.mark.parametrize("name", ['it\'s "so"', "o*t", "o?t", "[o]ut", "item=x/rank=7", "a b $run", "输出", "a\\[b"])
def test_any_folder_name_reads_that_folder_alone(tmp_path, name):
    write_nights(tmp_path / name, 3)
    shutil.copytree(tmp_path / name, tmp_path / "out", symlinks=True)  # a pattern would match this one too
    assert rows(tmp_path / name, "select item, rank, rank_score from history order by as_of") == [
        ("a", 1, score) for score in (1, 2, 3)
    ]
    assert rows(tmp_path / name, "select count(*) from runs") == [(3,)]


@pytest.mark.slow
def test_a_connection_stays_on_its_run_while_the_next_is_published(out):
    score_rows(out, sure("a", "E", 2, 2, 2), "--as-of", "2026-01-01")
    with connect(out) as connection:
        before = [connection.execute(f"from {view}").fetchall() for view in VIEWS]
        score_rows(out, sure("a", "E", 3, 3, 3), "--as-of", "2026-01-02")
        assert [connection.execute(f"from {view}").fetchall() for view in VIEWS] == before
    assert rows(out, "select rpn from scores") == [(27,)]


@pytest.mark.slow
@posix_only
def test_a_connection_outlives_the_pruning_of_its_run(out):
    score_rows(out, sure("a", "E", 1, 1, 1), "--as-of", "2026-01-01")
    score_rows(out, sure("a", "E", 2, 2, 2), "--as-of", "2026-01-02")
    views = [view for view in VIEWS if view not in ("runs", "open_high")]  # these two read every manifest
    expected = [rows(out, f"from {view}") for view in views]
    with connect(out) as connection:
        score_rows(out, sure("a", "E", 3, 3, 3), "--as-of", "2026-01-03", "--keep", "1")
        assert len(list((out / "runs").iterdir())) == 1
        assert [connection.execute(f"from {view}").fetchall() for view in views] == expected


@pytest.mark.parametrize("view", ["history", "runs"])
def test_a_pruned_older_run_fails_the_query_and_is_not_left_out(out, view):
    oldest, *_ = write_nights(out, 3)
    with connect(out) as connection:
        shutil.rmtree(oldest)
        with pytest.raises(duckdb.IOException, match=oldest.name):
            connection.execute(f"select count(*) from {view}").fetchall()


def test_a_writer_that_gets_in_while_connecting_makes_it_start_again(out, monkeypatch):
    first, _ = write_nights(out, 2)
    real = connection_module.view_statements

    def publish_and_prune_first(published, held):
        if first.exists():
            write_run(out, "2026-01-03", [scored("a", 3.0)])
            shutil.rmtree(first)
        return real(published, held)

    monkeypatch.setattr(connection_module, "view_statements", publish_and_prune_first)
    assert rows(out, "select previous_score, score from changes") == [(2, 3)]


def test_older_runs_are_not_read_unless_asked_for(out):
    *older, previous, _ = write_nights(out, 5)
    for file in (file for run in older for file in run.iterdir()):
        file.write_text("damaged")
    assert rows(out, "select previous_score, score from changes") == [(4, 5)]
    for name in ("manifest.json", "scores.parquet"):
        (previous / name).write_text("damaged")
        assert rows(out, "select rank_score from scores") == [(5,)]
        done = fmea("query", out, "from changes")
        assert done.returncode == 3
        assert previous.name in done.stderr


@posix_only
def test_files_and_the_spill_folder_go_with_the_connection(rotor_out):
    gc.collect()
    before = open_descriptors()
    connection = connect(rotor_out)
    [(spill,)] = connection.execute("select current_setting('temp_directory')").fetchall()
    assert open_descriptors() > before
    assert Path(spill).is_dir()
    assert not Path(spill).is_relative_to(rotor_out)
    connection.close()
    assert open_descriptors() == before
    assert not Path(spill).exists()
    connect(rotor_out)  # dropped without being closed
    gc.collect()
    assert open_descriptors() == before


def test_a_cursor_that_outlives_its_connection_keeps_its_run(tmp_path):
    write_run(tmp_path / "mine", "2026-01-01", [scored("mine", 1.0)])
    write_run(tmp_path / "other", "2026-01-01", [scored("other", 1.0)])
    cursor = connect(tmp_path / "mine").cursor()
    gc.collect()
    with connect(tmp_path / "other"), cursor:
        assert cursor.execute("select item from scores").fetchall() == [("mine",)]


@pytest.mark.slow
@posix_only
def test_many_runs_and_parts_fit_in_few_descriptors(out):
    write_nights(out, 70)
    write_run(out, "2027-01-01", [scored(str(item), 1.0) for item in range(70)], parts=70)
    script = (
        "import resource, sys, fmea_frames; resource.setrlimit(resource.RLIMIT_NOFILE, (48, 48));"
        "print(fmea_frames.connect(sys.argv[1]).sql('select (select count(item) from history), "
        "(select count(*) from runs), (select count(item) from scores)').fetchall())"
    )
    done = subprocess.run([sys.executable, "-c", script, out], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout == "[(140, 71, 70)]\n", done.stderr


def test_queries_leave_the_folder_as_it_was(rotor_out, monkeypatch):
    def snapshot():
        return {path: os.lstat(path).st_mtime_ns for path in [rotor_out, *rotor_out.rglob("*")]}

    monkeypatch.chdir(rotor_out)  # by default DuckDB spills to the working directory
    before = snapshot()
    with connect(".") as connection:
        for view in VIEWS:
            connection.execute(f"from {view}").fetchall()
        connection.execute("set memory_limit = '20MB'; create table big as select random() from range(4_000_000)")
        assert connection.execute("from duckdb_temporary_files()").fetchall()
        assert snapshot() == before


def test_no_extension_is_installed_or_loaded_unasked(rotor_out):
    settings = "select current_setting('autoinstall_known_extensions'), current_setting('autoload_known_extensions')"
    assert rows(rotor_out, settings) == [(False, False)]


def test_a_folder_without_a_run_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no published run"):
        connect(tmp_path)
