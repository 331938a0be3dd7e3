"""An Iceberg table is read as its live rows, or not at all."""

import json
import shutil
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fmea_frames as ff
from tests.support.command import fmea, fmea_process, publish
from tests.support.lakehouse import LONG, SHAPES, WIDE, assert_scores_as, iceberg_catalog, write_iceberg


@pytest.fixture
def catalog(tmp_path, monkeypatch):
    import pyiceberg.catalog
    from pyiceberg.utils.config import Config

    monkeypatch.setenv("PYICEBERG_HOME", str(tmp_path))
    (tmp_path / ".pyiceberg.yaml").write_text(f"catalog:\n  lake:\n    uri: sqlite:///{tmp_path}/catalog.db\n")
    monkeypatch.setattr(pyiceberg.catalog, "_ENV_CONFIG", Config())  # it is read once, on import
    return lambda warehouse=None: iceberg_catalog(tmp_path, warehouse)


def folder_of(table):
    return Path(table.location().removeprefix("file://"))


def add_delete_file(table, rows, content):
    """As an engine that merges on reading does. pyiceberg itself only rewrites files."""
    from pyiceberg import manifest
    from pyiceberg.typedef import Record

    pq.write_table(rows, path := folder_of(table) / "data" / "deletes.parquet")
    facts = {"file_path": str(path), "file_format": manifest.FileFormat.PARQUET, "partition": Record()}
    sizes = {"record_count": rows.num_rows, "file_size_in_bytes": path.stat().st_size}
    file = manifest.DataFile.from_args(content=manifest.DataFileContent[content], **facts, **sizes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(manifest.ManifestWriterV2, "content", lambda _: manifest.ManifestContent.DELETES)
        with table.transaction() as transaction, transaction.update_snapshot().fast_append() as append:
            append.append_data_file(file)


@pytest.mark.slow
@pytest.mark.parametrize("where", ["disk", pytest.param("store", marks=pytest.mark.server)])
@pytest.mark.parametrize("shape", SHAPES)
def test_after_an_update_a_delete_and_an_overwrite(catalog, request, tmp_path, where, shape):
    rows, rating = SHAPES[shape]
    table = write_iceberg(catalog(request.getfixturevalue("store_url") if where == "store" else None), rows)
    first = table.metadata_location
    updated = rows.filter(item="FM-1").with_columns(pl.lit(10, pl.Int64).alias(rating))
    table.overwrite(updated.to_arrow(), overwrite_filter="item = 'FM-1'")
    table.delete("item = 'FM-2'")
    for source in (table.location(), "iceberg:lake.fmea.ratings"):
        assert_scores_as(source, pl.concat([rows.remove(pl.col("item").is_in(["FM-1", "FM-2"])), updated]), tmp_path)
    table.overwrite(rows.filter(component="Graz").to_arrow())
    assert_scores_as(table.location(), rows.filter(component="Graz"), tmp_path)
    assert_scores_as(first, rows, tmp_path)
    out = publish("iceberg:lake.fmea.ratings", tmp_path / "out")
    (read,) = json.loads((out / "current" / "manifest.json").read_text())["inputs"]
    assert read["details"]["Iceberg snapshot"] == str(table.current_snapshot().snapshot_id)


def test_renamed_and_added_columns_partitions_and_a_branch(catalog, tmp_path):
    from pyiceberg.types import StringType

    table = write_iceberg(catalog(), WIDE.head(3).rename({"Severity": "old"}))
    with table.update_schema() as schema:
        schema.rename_column("old", "Severity").add_column("Cause", StringType())
    with table.update_spec() as spec:
        spec.add_identity("component")
    later = WIDE.tail(3).with_columns(Cause=pl.lit("age"))
    table.append(later.to_arrow())
    table.manage_snapshots().create_branch(table.current_snapshot().snapshot_id, "audit").commit()
    table.append(later.to_arrow(), branch="audit")
    assert_scores_as(folder_of(table), pl.concat([WIDE.head(3), later], how="diagonal"), tmp_path)


def test_position_deletes_are_applied(catalog, tmp_path):
    table = write_iceberg(catalog(), WIDE)
    (task,) = table.scan().plan_files()
    add_delete_file(table, pa.table({"file_path": [task.file.file_path] * 2, "pos": [1, 4]}), "POSITION_DELETES")
    assert_scores_as(folder_of(table), WIDE[[0, 2, 3, 5]], tmp_path)


def test_equality_deletes_are_refused(catalog):
    table = write_iceberg(catalog(), WIDE)
    add_delete_file(table, pa.table({"item": ["FM-1"]}), "EQUALITY_DELETES")
    with pytest.raises(ff.InputError, match=r"equality deletes.*Export its current rows"):
        ff.read(folder_of(table))


def test_a_table_that_was_moved_is_read_where_it_is(catalog, tmp_path):
    shutil.move(folder_of(write_iceberg(catalog(), LONG)), tmp_path / "moved %41")
    assert_scores_as(tmp_path / "moved %41", LONG, tmp_path)


def test_a_folder_with_a_dropped_table_or_a_lost_commit_is_refused(catalog, tmp_path):
    lake = catalog()
    old = write_iceberg(lake, LONG)
    old.delete("item = 'FM-1'")
    rival = shutil.copy(
        old.metadata_location.removeprefix("file://"), folder_of(old) / "metadata/00002-x.metadata.json"
    )
    with pytest.raises(ff.InputError, match="may be the current metadata"):
        ff.read(folder_of(old))
    rival.unlink()
    lake.drop_table("fmea.ratings")
    write_iceberg(lake, LONG.head(6))
    with pytest.raises(ff.InputError, match="more than one table"):
        ff.read(folder_of(old))
    assert_scores_as("iceberg:lake.fmea.ratings", LONG.head(6), tmp_path)


@pytest.mark.parametrize(
    ("source", "status", "words"),
    [
        ("iceberg:lakes.fmea.ratings", 3, "Did you mean 'lake'?"),
        ("iceberg:lake.fmea.other", 3, "has no table 'fmea.other'"),
        ("iceberg:ratings", 2, "CATALOG.NAMESPACE.TABLE"),
        ("iceberg:lake.fmea.empty", 3, "empty"),
        ("iceberg:lake.fmea.ratings", 3, "repair"),
    ],
)
def test_a_wrong_name_or_a_lost_file(catalog, source, status, words):
    lake = catalog()
    lake.create_table("fmea.empty", LONG.to_arrow().schema)
    next(folder_of(write_iceberg(lake, LONG)).glob("data/*.parquet")).unlink()
    done = fmea("check", source)
    assert (done.returncode, words in done.stderr) == (status, True)


@pytest.mark.slow
def test_the_command_takes_names_for_every_table(catalog, tmp_path):
    lake = catalog()
    write_iceberg(lake, LONG)
    write_iceberg(lake, pl.DataFrame({"item": ["FM-0"], "owner": ["Cy"]}), "items")
    (tmp_path / "job.toml").write_text('input = "iceberg:fmea.ratings"\nitems = "iceberg:lake.fmea.items"\nout = "out"')
    done = fmea_process("score", "--config", tmp_path / "job.toml", env={"PYICEBERG_DEFAULT_CATALOG": "lake"})
    assert done.returncode == 0, done.stderr
    assert pl.read_parquet(tmp_path / "out/current/scores.parquet")["owner"].drop_nulls().to_list() == ["Cy"]
