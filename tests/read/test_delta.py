"""A Delta table is read as its live rows, or not at all."""

import json

import polars as pl
import pytest

import fmea_frames as ff
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.settings import make_settings
from fmea_frames._read.inputs import open_source
from tests.support.command import current, fmea, fmea_process, publish
from tests.support.delta_log import commit, delete_by_vector, first_action, needing
from tests.support.lakehouse import LONG, SHAPES, WIDE, assert_scores_as, write_delta


@pytest.fixture(params=["disk", pytest.param("store", marks=pytest.mark.server)])
def location(request, tmp_path):
    return f"{tmp_path if request.param == 'disk' else request.getfixturevalue('store_url')}/my table"


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_after_an_update_a_delete_and_an_overwrite(location, tmp_path, shape):
    rows, rating = SHAPES[shape]
    table = write_delta(location, rows, partition_by=["component"])
    table.update({f"`{rating}`": "10"}, predicate="item = 'FM-1'")
    table.create_checkpoint()
    table.delete("item = 'FM-2'")
    live = rows.with_columns(pl.when(item="FM-1").then(10).otherwise(rating).alias(rating))
    assert_scores_as(location, live.remove(item="FM-2"), tmp_path)
    write_delta(location, rows.filter(component="Graz"), mode="overwrite")
    assert_scores_as(location, rows.filter(component="Graz"), tmp_path)
    manifest = json.loads((publish(location, tmp_path / "out") / "current" / "manifest.json").read_text())
    assert [(each["source"], each["details"]["Delta version"]) for each in manifest["inputs"]] == [(location, "3")]


def test_a_commit_during_the_read_is_not_seen(tmp_path):
    write_delta(tmp_path, LONG)
    source = open_source(tmp_path, ReadOptions(), make_settings())
    write_delta(tmp_path, LONG.head(3), mode="overwrite")
    assert pl.concat(source.batches()).height == LONG.height
    assert source.tables[0].details["Delta version"] == "0"


def test_a_column_that_was_added_later_is_blank_before(tmp_path):
    later = LONG.tail(6).with_columns(mass=0.5)
    write_delta(tmp_path / "t", LONG.head(30))
    write_delta(tmp_path / "t", later, mode="append", schema_mode="merge")
    assert_scores_as(tmp_path / "t", pl.concat([LONG.head(30), later], how="diagonal"), tmp_path)


def test_column_mapping_follows_a_rename(tmp_path):
    write_delta(folder := tmp_path / "t", WIDE, configuration={"delta.columnMapping.mode": "name"})
    metadata = first_action(folder, "metaData")
    swapped = metadata["schemaString"].replace("Severity", "@").replace("Detection", "Severity")
    commit(folder, {"metaData": metadata | {"schemaString": swapped.replace("@", "Detection")}})
    assert_scores_as(folder, WIDE.rename({"Severity": "Detection", "Detection": "Severity"}), tmp_path)


def test_a_deletion_vector_hides_its_rows_in_every_batch(tmp_path):
    rows = pl.select(item=pl.int_range(140_000).cast(pl.String), expert=pl.lit("A"), factor=pl.lit("S"), rating=3)
    write_delta(tmp_path, rows)
    gone = [0, 7, 8192, 65_535, 65_536, 139_999]
    delete_by_vector(tmp_path, first_action(tmp_path, "add"), gone)
    assert sorted(set(range(140_000)) - set(ff.read(tmp_path)["item"].cast(int))) == gone


@pytest.mark.parametrize("has_checkpoint", [False, True])
def test_only_one_of_the_files_has_a_deletion_vector(tmp_path, has_checkpoint):
    write_delta(folder := tmp_path / "t", LONG.head(18))
    table = write_delta(folder, LONG.tail(18), mode="append")
    delete_by_vector(folder, first_action(folder, "add"), range(6))
    if has_checkpoint:
        table.update_incremental()
        table.create_checkpoint()
    assert_scores_as(folder, LONG.remove(item="FM-0"), tmp_path)


def test_a_file_without_statistics_is_counted(tmp_path):
    write_delta(folder := tmp_path / "t", LONG.head(30))
    LONG.tail(6).write_parquet(folder / "more.parquet")
    size = (folder / "more.parquet").stat().st_size
    facts = {"partitionValues": {}, "modificationTime": 1, "dataChange": True}
    commit(folder, {"add": {"path": "more.parquet", "size": size, **facts}})
    assert_scores_as(folder, LONG, tmp_path)


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda folder: commit(folder, needing("somethingNew")), "somethingNew"),
        (lambda folder: commit(folder, {"protocol": {"minReaderVersion": 9, "minWriterVersion": 9}}), "9"),
        (lambda folder: next(folder.glob("*.parquet")).unlink(), "repair"),
        (lambda folder: next(folder.glob("*.parquet")).write_bytes(b"PAR1"), "Cannot read"),
        (lambda folder: (folder / "_delta_log" / f"{1:020}.json").write_text('{"add": {"pa'), "Cannot read"),
        (lambda folder: (folder / "_delta_log" / f"{2:020}.json").write_text("{}"), "Cannot read"),
        (lambda folder: write_delta(folder, LONG.clear(), mode="overwrite"), "empty"),
        (lambda folder: (folder / ".hoodie").mkdir(), "Hudi"),
    ],
)
def test_what_cannot_be_read_is_status_3(tmp_path, harm, words):
    write_delta(tmp_path / "t", LONG)
    harm(tmp_path / "t")
    done = fmea("score", tmp_path / "t", "--out", tmp_path / "out")
    assert (done.returncode, words in done.stderr, (tmp_path / "out" / "current").exists()) == (3, True, False)


def test_side_tables_and_a_settings_file(location, tmp_path):
    weights = pl.DataFrame({"expert": ["Ana", "Bo"], "weight": [0.3, 1.0]})
    write_delta(f"{location}/ratings", LONG)
    write_delta(f"{location}/weights", weights.with_columns(weight=0.9))
    write_delta(f"{location}/weights", weights, mode="overwrite")
    write_delta(f"{location}/items", pl.DataFrame({"item": ["FM-0", "FM-1"], "owner": ["Cy", "Di"]})).delete(
        "owner = 'Di'"
    )
    near = location.removeprefix(f"{tmp_path}/")
    lines = [f'{key} = "{near}/{name}"' for key, name in (("weights", "weights"), ("items", "items"))]
    (tmp_path / "job.toml").write_text("\n".join([f'input = "delta:{near}/ratings"', 'out = "out"', *lines]))
    assert fmea("check", "--config", tmp_path / "job.toml").returncode == 0
    ff.run(config=tmp_path / "job.toml")
    recorded = json.loads((tmp_path / "out" / "current" / "manifest.json").read_text())["side_inputs"]
    assert recorded["weights"] == {"source": f"{location}/weights", "Delta version": "1"}
    assert recorded["items"] == {"source": f"{location}/items", "Delta version": "1"}
    found = current(tmp_path / "out").sort("item")
    assert found["owner"].drop_nulls().to_list() == ["Cy"]
    assert found["nrpn"].equals(ff.score(LONG, weights=weights).scores.sort("item")["nrpn"])


def test_one_table_under_two_names_is_read_once(tmp_path):
    write_delta(folder := tmp_path / "a b", LONG)
    with pytest.warns(ff.FmeaWarning, match="given twice"):
        assert ff.read([folder, folder.as_uri()]).height == LONG.height


@pytest.mark.slow
def test_the_command_prints_the_version(tmp_path):
    write_delta(tmp_path, WIDE)
    done = fmea_process("check", tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert ["Delta", "version", "0"] in [line.split() for line in done.stdout.splitlines()]
