"""Delta tables as the target, on a disk and in a real object store."""

import shutil
import sys
from datetime import UTC, date, datetime

import polars as pl
import pyarrow as pa
import pytest
from deltalake import DeltaTable, write_deltalake
from polars.testing import assert_frame_equal

import fmea_frames
from fmea_frames._export import delta, source
from fmea_frames._export.delta_folder import names_in, parse_folder, put, storage_options
from fmea_frames._query.catalog import EXPORTED_VIEWS, describe
from tests.support.command import ROOT, ROTOR_BLADES, fmea, publish
from tests.support.delta_log import delete_by_vector, first_action
from tests.support.exports import MAIN, export, score_night

STORED = ("--tables", "scores,assessments,masses,fused_masses,history,runs")


class Lake:
    def __init__(self, folder):
        self.to = f"delta:{folder}"
        self.folder = parse_folder(self.to)

    def table(self, name):
        return DeltaTable(str(self.folder / name), storage_options=storage_options(self.folder))

    def rows(self, name):
        return pl.from_arrow(pa.table(self.table(name).scan()))

    def write(self, name, rows, **options):
        write_deltalake(str(self.folder / name), rows, storage_options=storage_options(self.folder), **options)

    def versions(self):
        return {self.table(name).version() for name in names_in(self.folder)}


@pytest.fixture
def disk(tmp_path):
    return Lake(tmp_path / "the lake #1")


@pytest.fixture(params=["disk", pytest.param("store", marks=pytest.mark.server)])
def lake(request):
    is_store = request.param == "store"
    return Lake(f"{request.getfixturevalue('store_url')}/the lake") if is_store else request.getfixturevalue("disk")


def test_every_table_arrives_whole_with_its_comments(lake, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "BATCH_ROWS", 100)
    out = publish(ROTOR_BLADES, tmp_path / "out")
    assert f"to {lake.to}." in export(out, lake.to).stderr
    with fmea_frames.connect(out) as connection:
        for name, view in ((name, describe()[name]) for name in EXPORTED_VIEWS):
            assert_frame_equal(lake.rows(name), connection.table(name).pl(), check_row_order=False)
            table = lake.table(name)
            assert {field.name: field.metadata["comment"] for field in table.schema().fields} == view.columns
            assert table.metadata().description.startswith(view.description)
            assert table.protocol().min_reader_version == 1  # which every engine reads


@pytest.mark.slow
def test_a_night_is_one_commit_and_old_history_is_not_written_again(lake, nights):
    export(nights[0], lake.to)
    assert (names_in(lake.folder), lake.versions()) == (set(EXPORTED_VIEWS), {0})
    first_files, before = set(lake.table("history").file_uris()), lake.table("scores")
    export(nights[1], lake.to)
    assert lake.versions() == {1}
    assert sorted(lake.rows("scores")["item"]) == ["A", "C", "D"]
    assert sorted(lake.rows("history")["as_of"]) == [date(2026, 3, 1)] * 3 + [date(2026, 3, 2)] * 3
    assert first_files < set(lake.table("history").file_uris())
    assert sorted(pa.table(before.scan())["item"].to_pylist()) == ["A", "B", "C"]


@pytest.mark.slow
def test_history_follows_reruns_and_pruning(disk, tmp_path):
    out = tmp_path / "out"
    for day in (1, 2, 3):
        score_night(out, day)
    export(out, disk.to, *STORED)
    score_night(out, 3, {"Z": 1}, "--scores-only")
    shutil.rmtree(min((out / "runs").iterdir()))
    for _ in range(2):
        export(out, disk.to, *STORED)
        assert sorted(disk.rows("history").select(pl.col("as_of").dt.day(), "item").rows()) == [
            (2, "A"),
            (2, "B"),
            (3, "Z"),
        ]
    assert disk.rows("masses").is_empty()


@pytest.mark.slow
def test_columns_come_go_and_change_type(disk, tmp_path):
    out, odd = tmp_path / "out", """Wer's "ist", {x}.y"""
    seen = datetime(2026, 1, 2, 3, 4, 5, 6, UTC)
    export(score_night(out, 1, line=[1, 2], due=[date(2026, 5, 1), None], seen=[seen, None]), disk.to, *MAIN)
    export(score_night(out, 2, line=["A7", "007"], **{odd: ["泵\0", None]}), disk.to, *MAIN)
    scores, history = disk.rows("scores").sort("item"), disk.rows("history").sort("as_of", "item")
    assert scores.select("line", "due", odd).rows() == [("A7", None, "泵\0"), ("007", None, None)]
    assert history["line"].to_list() == ["1", "2", "A7", "007"]
    assert history.select("due", "seen").row(0) == (date(2026, 5, 1), seen)
    assert disk.versions() == {1}


@pytest.mark.slow
def test_a_run_of_the_first_release_exports(disk):
    export(ROOT / "tests" / "fixtures" / "format_1" / "published", disk.to)
    assert disk.rows("history").height == 8


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["table", "files"])
def test_a_users_own_table_is_never_overwritten(lake, nights, kind):
    other = Lake(lake.folder / "other")
    for where, name in ((lake, "review"), (other, "history")):
        if kind == "table":
            where.write(name, pa.table({"run_id": ["mine"]}))
        else:
            put(where.folder / name / "mine.parquet", "mine")
    assert "`review` exists already" in export(nights[0], lake.to).stderr
    done = fmea("export", nights[0], "--to", other.to)
    assert done.returncode == 6
    assert "`history` exists already" in done.stderr
    assert names_in(other.folder) == {"history"}
    if kind == "table":
        assert lake.rows("review").rows() == other.rows("history").rows() == [("mine",)]
    else:
        assert names_in(lake.folder / "review") == names_in(other.folder / "history") == {"mine.parquet"}


def test_a_table_that_took_the_place_of_ours_is_not_ours(disk, nights):
    export(nights[0], disk.to, *MAIN)
    DeltaTable.create(str(disk.folder / "scores"), pa.schema({"mine": pa.string()}), mode="overwrite")
    assert fmea("export", nights[1], "--to", disk.to, *MAIN).returncode == 6
    assert disk.rows("scores").columns == ["mine"]


def test_the_files_of_an_export_that_died_before_its_first_commit_block_nobody(disk, nights):
    export(nights[0], disk.to, *STORED)
    shutil.rmtree(disk.folder / "scores" / "_delta_log")
    next((disk.folder / "masses" / "_delta_log").glob("*.json")).unlink()
    export(nights[1], disk.to, *STORED)
    assert sorted(disk.rows("scores")["item"]) == ["A", "C", "D"]
    assert set(disk.rows("masses")["item"]) == {"A", "D"}


def test_a_damaged_folder_changes_no_table(disk, nights, tmp_path):
    export(nights[0], disk.to, *STORED)
    out = shutil.copytree(nights[1], tmp_path / "out", symlinks=True)
    with (out / "current" / "fused_masses.parquet").open("r+b") as file:
        file.write(b"PAR1" + b"\xff" * 400)
    assert fmea("export", out, "--to", disk.to, *STORED).returncode == 3
    assert disk.versions() == {0}


def test_a_table_in_which_one_file_got_a_deletion_vector_is_mended(disk, nights):
    tables = ("--tables", "masses,history")
    export(nights[0], disk.to, *tables)
    export(nights[1], disk.to, *tables)
    whole = {name: disk.rows(name) for name in ("masses", "history")}
    for name, rows in whole.items():
        delete_by_vector(disk.folder / name, first_action(disk.folder / name, "add", version=1), [0])
        assert disk.rows(name).height == rows.height - 1
    export(nights[1], disk.to, *tables)
    for name, rows in whole.items():
        assert_frame_equal(disk.rows(name), rows, check_row_order=False)


def test_a_failed_commit_says_which_tables_are_new(disk, nights):
    export(nights[0], disk.to, *STORED)
    disk.table("assessments").alter.add_constraint({"no_d": "item != 'D'"})
    done = fmea("export", nights[1], "--to", disk.to, *STORED)
    assert done.returncode == 6
    assert "These tables are new, and the others old: scores. Export again." in done.stderr
    assert disk.rows("runs").height == 1


@pytest.mark.slow
@pytest.mark.parametrize("is_first", [True, False])
def test_a_slow_export_cannot_put_its_older_run_over_a_newer_one(lake, nights, monkeypatch, is_first):
    if not is_first:
        export(nights[0], lake.to, *MAIN)

    def overtaken(target):
        monkeypatch.setattr(delta._Delta, "finish", lambda target: None)
        export(nights[1], lake.to, *MAIN)

    monkeypatch.setattr(delta._Delta, "finish", overtaken)
    done = fmea("export", nights[0], "--to", lake.to, *MAIN)
    assert (done.returncode, "No table is new" in done.stderr) == (5, True), done.stderr
    assert sorted(lake.rows("scores")["item"]) == ["A", "C", "D"]


def test_wrong_keys_get_a_clear_message_without_them(store_server, store_url, nights, monkeypatch):
    wrong = "V3JvbmdLZXlXcm9uZ0tleQ=="
    monkeypatch.setenv(store_server.secret_variable, wrong)
    done = fmea("export", nights[0], "--to", f"delta:{store_url}")
    assert done.returncode == 6
    assert "refused the keys" in done.stderr
    assert wrong not in done.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["delta:"],
        ["delta://lake"],
        ["delta:https://me:hunter2@127.0.0.1/lake"],
        ["delta:a%20b"],
        ["delta:lake[1]"],
        ["delta:lake", "--schema", "bi"],
    ],
)
def test_a_location_that_cannot_be_written_as_typed_is_wrong_usage(nights, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    done = fmea("export", nights[0], "--to", *arguments)
    assert done.returncode == 2
    assert "hunter2" not in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_location_is_neither_a_table_nor_a_file(disk, nights):
    disk.write("table", pa.table({"x": [1]}))
    put(disk.folder / "file", "mine")
    for name in ("table", "file"):
        done = fmea("export", nights[0], "--to", f"{disk.to}/{name}")
        assert (done.returncode, "Name a folder" in done.stderr) == (6, True)


def test_a_missing_extra_is_named(nights, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "deltalake", None)
    done = fmea("export", nights[0], "--to", f"delta:{tmp_path}")
    assert (done.returncode, ".[delta]" in done.stderr) == (2, True)


def test_the_detail_files_are_added_as_they_are_unless_a_constraint_must_be_checked(disk, nights):
    some = ("--tables", "assessments,masses")
    export(nights[0], disk.to, *some)
    disk.table("masses").alter.add_constraint({"is_share": "mass <= 1"})
    export(nights[1], disk.to, *some)
    for name, is_copy in (("assessments", True), ("masses", False)):
        [file] = disk.table(name).get_add_actions()["path"].to_pylist()
        original = nights[1] / "current" / f"{name}.parquet"
        assert ((disk.folder / name / file).read_bytes() == original.read_bytes()) == is_copy
        assert disk.rows(name).equals(pl.read_parquet(original))
