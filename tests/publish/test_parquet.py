"""The rules that keep the files readable by every BI tool, read from each file's own metadata."""

from datetime import date, datetime

import polars as pl
import pyarrow.parquet as pq
import pytest

from fmea_frames import OutputError
from fmea_frames._model.arrow_tables import arrow_schema
from fmea_frames._model.checks import schema as pandera_schema
from fmea_frames._model.contract import OUTPUT_TABLES, polars_schema
from fmea_frames._publish.parquet import TableWriters
from tests.support.command import ROTOR_BLADES, current, publish

PLAIN_TYPES = {
    ("BOOLEAN", "None"),
    ("INT32", "None"),
    ("INT64", "None"),
    ("DOUBLE", "None"),
    ("BYTE_ARRAY", "String"),
    ("INT32", "Date"),
    ("INT64", "Timestamp(isAdjustedToUTC=true, timeUnit=microseconds"),
}
DATA_PAGE_V1, DICTIONARY_PAGE = b"\x15\x00", b"\x15\x04"  # how a page header begins, in Thrift's compact encoding


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parquet")
    (folder / "in.csv").write_text(ROTOR_BLADES.read_text().replace("FM2,", ",", 1))
    passing = {
        "small": pl.Series([1], dtype=pl.UInt8),
        "narrow": pl.Series([float("nan")], dtype=pl.Float32),
        "kind": pl.Series(["a"], dtype=pl.Categorical),
        "seen": pl.Series([datetime(2024, 1, 2)], dtype=pl.Datetime("ns", "Asia/Tokyo")),
        "due": [date(2024, 1, 2)],
        "nested": [{"a": [1]}],
        "nothing": [None],
    }
    pl.DataFrame({"item": ["FM1"], **passing}).write_parquet(folder / "items.parquet")
    return publish(folder / "in.csv", folder / "out", "--items", folder / "items.parquet")


@pytest.mark.parametrize("table", OUTPUT_TABLES)
def test_the_file_is_plain(out, table):
    path = out / "current" / f"{table}.parquet"
    metadata, stored = pq.read_metadata(path), path.read_bytes()
    assert metadata.num_rows > 0
    assert b"ARROW:schema" not in stored
    for column in metadata.schema:
        assert (column.max_repetition_level, column.path) == (0, column.name)
        assert (column.physical_type, str(column.logical_type).partition(", is_from")[0]) in PLAIN_TYPES
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for chunk in map(group.column, range(group.num_columns)):
            assert chunk.compression == "SNAPPY"
            assert set(chunk.encodings) <= {"PLAIN", "RLE", "RLE_DICTIONARY", "PLAIN_DICTIONARY"}
            assert stored[chunk.data_page_offset :].startswith(DATA_PAGE_V1)
            assert not chunk.has_dictionary_page or stored[chunk.dictionary_page_offset :].startswith(DICTIONARY_PAGE)


@pytest.mark.parametrize("table", OUTPUT_TABLES)
def test_the_file_keeps_its_schema(out, table):
    rows, schema = current(out, table), polars_schema(table)
    assert list(rows.schema.items())[: len(schema)] == list(schema.items())
    pandera_schema(table).validate(rows, lazy=True)
    assert all(column.is_finite().all() for column in rows.select(pl.col(pl.Float64)))


def test_an_empty_table_exists_with_its_columns(tmp_path):
    publish(ROTOR_BLADES, tmp_path, "--methods", "rpn")
    for table in ("fused_ratings", "fused_masses", "rejects"):
        assert current(tmp_path, table).equals(polars_schema(table).to_frame())
    assert current(tmp_path).select("nrpn", "nrpn_rank", "is_fallback").count().row(0) == (0, 0, 0)


def test_after_a_failure_a_late_thread_cannot_write_to_the_closed_file(tmp_path):
    rows = arrow_schema("rejects").empty_table()
    with pytest.raises(KeyboardInterrupt), TableWriters({"rejects": tmp_path / "r.parquet"}, "run") as writers:
        writers.write("rejects", rows)
        raise KeyboardInterrupt
    with pytest.raises(OutputError, match="not being written"):
        writers.write("rejects", rows)
