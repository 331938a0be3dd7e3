"""The parts of a data set are one table, and a run reads one version of it."""

import shutil
from datetime import UTC, datetime

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fmea_frames as ff
from fmea_frames._model import rows
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.settings import make_settings
from fmea_frames._read.inputs import open_source
from tests.support.ratings import score, sure

WIDE = pl.DataFrame(
    {
        "plant": ["Graz", "Graz", "Ulm", "Ulm"],
        "id": [1, 2, 3, 4],
        "failure_mode": ["leak", "crack", "wear", "rust"],
        "severity": [9, 3, 7, 2],
        "occurrence": [5, 5, 4, 2],
        "detection": [5, 5, 3, 2],
    }
)


def results(source):
    return score(source).scores.drop("source", "source_row", "document")


def write_parts(folder, *parts):
    folder.mkdir(parents=True)
    for number, part in enumerate(parts):
        part.write_parquet(folder / f"part-{number}.parquet")
    return folder


@pytest.mark.slow
@pytest.mark.parametrize(
    "table",
    [
        WIDE,
        WIDE.with_columns(id=pl.Series([1, 2, 1, 2])),
        WIDE.drop("id").with_columns(failure_mode=pl.lit("leak")),
        WIDE.with_columns(detection=pl.Series([None, None, 3, 2])),
        WIDE.with_columns(id=pl.Series([1, 2, 1, 2]), expert=pl.Series(["a", "a", "b", "b"])),
    ],
)
def test_parts_give_the_result_of_one_file_and_of_csv(tmp_path, table):
    table.write_parquet(tmp_path / "one.parquet")
    table.write_csv(tmp_path / "one.csv")
    pq.write_to_dataset(table.to_arrow(), tmp_path / "by_plant", partition_cols=["plant"])
    split = write_parts(tmp_path / "split", table.clear(), table[:1], pl.DataFrame(), table[1:])
    expected = results(tmp_path / "one.parquet")
    for source in (tmp_path / "one.csv", tmp_path / "by_plant", split):
        assert results(source).equals(expected)


def test_parts_may_differ_in_types_letter_case_and_added_columns(tmp_path):
    table = WIDE.with_columns(id=pl.Series([1, 2, 1, 2]), cause=pl.Series([None, None, "age", "salt"]))
    old = table[:2].drop("cause").cast({"id": pl.Float64, "severity": pl.String}).rename(str.upper)
    assert results(write_parts(tmp_path / "in", old, table[2:])).equals(results(table))


def test_a_reject_names_its_part_and_row(tmp_path):
    folder = write_parts(tmp_path / "in", WIDE[:2], WIDE[2:].with_columns(severity=pl.Series([7, 77])))
    for source in (folder, sorted(folder.iterdir())):
        assert score(source).rejects["location"].to_list() == [f"{folder / 'part-1.parquet'}, row 2"]


def test_a_folder_may_hold_tables_of_different_layouts(tmp_path):
    folder = write_parts(tmp_path / "in", WIDE[:2], WIDE[2:].rename({"severity": "Sev"}), sure({"A": (2, 3, 4)}))
    assert dict(results(folder)["item", "rpn"].rows()) == {"1": 225, "2": 75, "3": 84, "4": 8, "A": 24}


@pytest.mark.parametrize(
    ("marker", "name"),
    [("_delta_log/0.json", "Delta"), ("metadata/v1.metadata.json", "Iceberg"), (".hoodie/hoodie.properties", "Hudi")],
)
def test_the_files_of_a_table_with_a_log_are_not_read_one_by_one(tmp_path, marker, name):
    table = tmp_path / "lake" / "table"
    partition = write_parts(table / "data" / "day=1", WIDE)
    (table / marker).parent.mkdir()
    (table / marker).touch()
    (tmp_path / "link").symlink_to(partition)
    for source in (tmp_path / "lake", partition, partition / "part-0.parquet", tmp_path / "link"):
        with pytest.raises(ff.InputError, match=name):
            score(source)


@pytest.mark.parametrize("name", ["in.parquet", "in.csv"])
@pytest.mark.parametrize("how", ["renamed", "rewritten", "same date"])
def test_a_file_that_changes_during_the_read_is_refused(tmp_path, monkeypatch, name, how):
    def write(path, rating):
        table = sure(dict.fromkeys("ABCD", (rating, 2, 2)))
        table.write_csv(path) if name.endswith("csv") else table.write_parquet(path, row_group_size=3)

    monkeypatch.setattr(rows, "BATCH_ROWS", 3)
    write(path := tmp_path / name, 2)
    write(other := tmp_path / "next", 9)
    if how == "same date":
        shutil.copystat(path, other)
    batches = open_source(path, ReadOptions(), make_settings()).batches()
    next(batches)
    shutil.copyfile(other, path) if how == "rewritten" else other.replace(path)
    with pytest.raises(ff.InputError, match="changed while it was being read"):
        list(batches)


def test_a_part_that_changes_after_it_was_read_is_noticed(tmp_path):
    folder = write_parts(tmp_path / "in", sure({"A": (2, 2, 2)}), sure({"B": (2, 2, 2)}))
    batches = open_source(folder, ReadOptions(), make_settings()).batches()
    next(batches), next(batches)
    sure({"A": (9, 9, 9), "C": (1, 1, 1)}).write_parquet(folder / "part-0.parquet")
    with pytest.raises(ff.InputError, match=r"part-0\.parquet changed"):
        list(batches)


def test_ids_in_the_index_of_pandas_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "BATCH_ROWS", 2)
    table = WIDE.drop("id").to_pandas().set_axis(pd.RangeIndex(110, 150, 10, name="id"))
    table.to_parquet(tmp_path / "in.parquet", row_group_size=2)
    for source in (table, pa.Table.from_pandas(table), tmp_path / "in.parquet"):
        assert dict(results(source)["item", "rpn"].rows()) == {"110": 225, "120": 75, "130": 84, "140": 8}
    table.to_parquet(tmp_path / "parts", partition_cols=["plant"])
    assert "reset_index" in score(tmp_path / "parts").warnings[0]


def test_ids_in_an_index_without_a_name_are_not_dropped_in_silence(tmp_path):
    table = WIDE.drop("id").to_pandas().set_axis(list("ABCD"))
    table.to_parquet(tmp_path / "in.parquet")
    for source in (table, tmp_path / "in.parquet"):
        assert "rename_axis('id')" in score(source).warnings[0]
    assert sorted(results(table.rename_axis("id"))["item"]) == list("ABCD")


@pytest.mark.parametrize("is_int96", [False, True])
def test_a_date_beyond_2262_keeps_its_value(tmp_path, is_int96):
    items = pa.table({"item": ["A"], "valid_to": [datetime(9999, 12, 31)]})
    path = tmp_path / "items.parquet"
    pq.write_table(items, path, use_deprecated_int96_timestamps=is_int96, store_schema=False)
    assert score(sure({"A": (2, 3, 4)}), items=path).scores["valid_to"][0] == datetime(9999, 12, 31, tzinfo=UTC)
