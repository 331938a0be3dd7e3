"""Exports to a DuckDB file."""

import resource
import shutil
import subprocess
import sys

import pytest

from fmea_frames._export import duckdb_file
from tests.support.command import fmea, fmea_process
from tests.support.databases import fetch, run
from tests.support.exports import MAIN, contents, export


@pytest.fixture
def target(tmp_path):
    return str(tmp_path / "bi.duckdb")


@pytest.mark.slow
@pytest.mark.parametrize("read_only", ["", "yes"])
def test_a_file_that_another_program_has_open_says_so(nights, exported, monkeypatch, read_only):
    monkeypatch.setattr(duckdb_file, "PATIENCE_SECONDS", 0.2)
    path, before = exported, contents(exported)
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1], bool(sys.argv[2])); print(flush=True); input()"
    command = [sys.executable, "-c", hold, path, read_only]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        done = fmea("export", nights[1], "--to", path)
        other.communicate(b"\n")
    assert done.returncode == 6
    assert "Another program has the file open" in done.stderr
    assert contents(path) == before


def test_the_file_opens_in_older_drivers(nights, tmp_path):
    export(nights[0], tmp_path / "new" / "bi.duckdb", *MAIN)
    format_of_duckdb_1_0 = 64
    assert int.from_bytes((tmp_path / "new" / "bi.duckdb").read_bytes()[12:20], "little") == format_of_duckdb_1_0
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["bi.duckdb"]


@pytest.mark.parametrize("content", [b"item,rating\n", b"SQLite format 3\0" + bytes(4096)], ids=["text", "sqlite"])
def test_another_kind_of_file_is_left_alone(nights, tmp_path, content):
    (tmp_path / "bi.duckdb").write_bytes(content)
    done = fmea("export", nights[0], "--to", tmp_path / "bi.duckdb")
    assert done.returncode == 6
    assert "not a DuckDB database" in done.stderr
    assert (tmp_path / "bi.duckdb").read_bytes() == content


def test_an_empty_file_is_as_good_as_none(nights, tmp_path):
    (tmp_path / "bi.duckdb").touch()
    export(nights[0], tmp_path / "bi.duckdb", *MAIN)
    assert fetch(tmp_path / "bi.duckdb", "select count(*) from scores") == [(3,)]


def test_a_place_that_cannot_be_written(nights, tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "folder.duckdb").mkdir()
    for path in (tmp_path / "file" / "bi.duckdb", tmp_path / "folder.duckdb"):
        assert fmea("export", nights[0], "--to", path).returncode == 6


@pytest.mark.slow
def test_a_full_disk_leaves_the_old_tables(nights, exported):
    path, before = exported, contents(exported)
    done = fmea_process(
        "export", nights[1], "--to", path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))
    )
    assert done.returncode == 6, done.stderr
    assert contents(path) == before


def test_a_first_export_that_fails_leaves_no_file(nights, tmp_path):
    out = shutil.copytree(nights[0], tmp_path / "out", symlinks=True)
    (out / "current" / "masses.parquet").unlink()
    assert fmea("export", out, "--to", tmp_path / "bi.duckdb").returncode == 3
    assert list(tmp_path.iterdir()) == [out]


def test_keys_and_index_comments_survive(nights, tmp_path):
    path = tmp_path / "bi.duckdb"
    export(nights[0], path, *MAIN)
    run(
        path,
        "alter table scores add primary key (item); create index i on scores (rank); comment on index i is 'it''s'",
    )
    export(nights[1], path, *MAIN)
    assert fetch(path, "select comment from duckdb_indexes()") == [("it's",)]
    keys = "select constraint_column_names from duckdb_constraints() where constraint_type = 'PRIMARY KEY'"
    assert fetch(path, keys) == [(["item"],)]


@pytest.mark.parametrize("size", [4096, 8192])
def test_the_stub_of_a_failed_first_export_is_as_good_as_none(nights, tmp_path, size):
    path = tmp_path / "bi.duckdb"
    run(path, "select 1")
    path.write_bytes(path.read_bytes()[:size])
    export(nights[0], path, *MAIN)
    assert fetch(path, "select count(*) from scores") == [(3,)]


@pytest.mark.slow
@pytest.mark.parametrize("room", [8192, 16384])
def test_a_first_export_without_room_leaves_nothing(nights, tmp_path, room):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    assert fmea_process("export", nights[0], "--to", tmp_path / "bi.duckdb", preexec_fn=limit).returncode == 6
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["why?", "a\\b", "~no-such-user", "it's [all]*?\\ 输出"])
def test_any_folder_name_takes_one_export_after_another(nights, tmp_path, monkeypatch, folder):
    monkeypatch.chdir(tmp_path)
    for night in nights:
        export(night, f"{folder}/bi.duckdb", *MAIN)
    assert [path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")] == [folder, f"{folder}/bi.duckdb"]
    assert fetch(shutil.move(f"{folder}/bi.duckdb", "plain.duckdb"), "select count(*) from history") == [(6,)]


def test_a_schema_that_is_named_like_one_of_duckdbs_databases_is_refused(nights, tmp_path):
    done = fmea("export", nights[0], "--to", tmp_path / "bi.duckdb", "--schema", "Temp")
    assert (done.returncode, "Choose another --schema" in done.stderr) == (6, True)
    assert not list(tmp_path.iterdir())
