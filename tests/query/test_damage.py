"""A damaged earlier run, or a full temporary folder, is named as the cause, and blocks only what needs it."""

import errno
import shutil

import polars as pl
import pytest

from fmea_frames._base import temporary
from fmea_frames._base.errors import OutputError
from tests.support.command import fmea
from tests.support.databases import fetch
from tests.support.exports import export, score_night

ACROSS_DATES = ("--tables", "history,runs,changes")


def garble_pages(file):
    """Leave the footer whole, so that only reading the values fails."""
    content = file.read_bytes()
    footer = len(content) - 8 - int.from_bytes(content[-8:-4], "little")
    file.write_bytes(b"PAR1" + b"\xff" * (footer - 4) + content[footer:])


def lose_a_part(file):
    rows = pl.read_parquet(file)
    file.unlink()
    file.mkdir()
    rows.head(1).write_parquet(file / "part-00000.parquet")


def become_a_file(run):
    shutil.rmtree(run)
    run.touch()


DAMAGE = {
    "no scores": ("history", lambda run: (run / "scores.parquet").unlink()),
    "cut scores": ("history", lambda run: (run / "scores.parquet").write_bytes(b"PAR1\0\0")),
    "garbled pages": ("history", lambda run: garble_pages(run / "scores.parquet")),
    "a lost part": ("history", lambda run: lose_a_part(run / "scores.parquet")),
    "another table": ("history", lambda run: shutil.copy(run / "masses.parquet", run / "scores.parquet")),
    "no manifest": ("runs", lambda run: (run / "manifest.json").unlink()),
    "empty manifest": ("runs", lambda run: (run / "manifest.json").write_text("")),
    "binary manifest": ("runs", lambda run: (run / "manifest.json").write_bytes(b"\xff\xfe\0")),
    "bare manifest": ("runs", lambda run: (run / "manifest.json").write_text('{"format_version": 1}')),
    "no folder": ("runs", become_a_file),
}


@pytest.fixture(scope="module")
def three_nights(tmp_path_factory):
    out = tmp_path_factory.mktemp("damage") / "out"
    for day in (1, 2, 3):
        score_night(out, day, {"A": day, "B": 6})
    return out


@pytest.fixture
def runs(three_nights, out):
    return sorted((shutil.copytree(three_nights, out, symlinks=True) / "runs").iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("kind", DAMAGE)
def test_a_query_names_the_damaged_run_if_it_needs_it(runs, out, kind):
    view, damage = DAMAGE[kind]
    damage(runs[1])
    assert fmea("query", out, "from scores").returncode == 0
    for query in ("from changes", f"from {view}"):
        done = fmea("query", out, query)
        assert (done.returncode, f"{runs[1]} is damaged" in done.stderr) == (3, True), done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["garbled pages", "a lost part", "bare manifest"])
def test_the_report_compares_with_the_last_sound_date(runs, out, tmp_path, kind):
    DAMAGE[kind][1](runs[1])
    done = fmea("report", out, "--out", tmp_path / "r.html")
    assert (done.returncode, runs[1].name in done.stderr) == (0, True), done.stderr
    page = (tmp_path / "r.html").read_text()
    assert "The run of 2026-03-02 cannot be read" in page
    assert "1 item changed since 2026-03-01" in page


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "night"), [("garbled pages", 0), ("empty manifest", 0), ("cut scores", 1)])
def test_the_export_leaves_the_damaged_date_out(runs, out, tmp_path, kind, night):
    DAMAGE[kind][1](runs[night])
    target, sound = tmp_path / "bi.duckdb", runs[1 - night].name
    assert runs[night].name in export(out, target, *ACROSS_DATES).stderr
    for table in ("history", "runs"):
        assert fetch(target, f"select distinct run_id from {table} order by 1") == [(sound,), (runs[2].name,)]
    assert fetch(target, "select distinct previous_run_id from changes") == [(sound,)]


def test_with_no_sound_date_nothing_is_called_new_and_exported_history_stays(runs, out, tmp_path):
    target = tmp_path / "bi.duckdb"
    export(out, target, *ACROSS_DATES)
    for run in runs[:2]:
        (run / "scores.parquet").unlink()
    assert "`changes` is empty" in export(out, target, *ACROSS_DATES).stderr
    assert fetch(target, "select (select count(*) from changes), (select count(*) from history)") == [(0, 6)]


def test_a_query_that_cannot_spill_names_the_temporary_folder(three_nights):
    limits = "set memory_limit = '20MB'; set max_temp_directory_size = '1MB';"
    done = fmea("query", three_nights, f"{limits} create table big as select random() from range(9_000_000); from big")
    assert (done.returncode, "set TMPDIR" in done.stderr) == (6, True), done.stderr


@pytest.mark.parametrize(("has_room", "blamed"), [(False, OutputError), (True, OSError)])
def test_a_failed_write_is_blamed_on_the_temporary_folder_only_if_that_is_full(monkeypatch, has_room, blamed):
    monkeypatch.setattr(temporary, "_has_room", lambda _: has_room)
    with pytest.raises(blamed, match="No space"), temporary.temporary_folder("fmea-test-"):
        raise OSError(errno.ENOSPC, "No space left on device")
