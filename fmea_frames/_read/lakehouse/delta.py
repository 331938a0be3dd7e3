"""A Delta table. deltalake's own engine applies deletion vectors and column mapping, and refuses unknown features."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl
import pyarrow as pa

from fmea_frames._base.errors import InputError, import_extra
from fmea_frames._base.locations import misread_by_deltalake
from fmea_frames._base.quoting import identifier
from fmea_frames._base.resources import sql
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.asking import twice_if_stalled
from fmea_frames._base.stores.client import deltalake_options, library_url
from fmea_frames._model.folder import Place
from fmea_frames._read.lakehouse.snapshot import Snapshot, table_errors

if TYPE_CHECKING:
    from deltalake import DeltaTable


def from_folder(folder: Place) -> Snapshot:
    """The version that is the latest now. Later commits do not change what is read."""
    deltalake = import_extra("deltalake", extra="delta", purpose="Reading a Delta table")
    name, store = str(folder), folder if isinstance(folder, Address) else None
    folder = folder.resolve() if isinstance(folder, Path) else folder
    uri = folder.as_posix() if isinstance(folder, Path) else library_url(folder)
    if misread := misread_by_deltalake(folder):
        raise InputError(f"deltalake cannot read from a path with {misread!a} in it: {uri}. Move the table.")
    with table_errors(name, store):
        options = store and deltalake_options(store, is_source=True)
        table = twice_if_stalled(lambda: deltalake.DeltaTable(uri, storage_options=options))
        schema = pl.DataFrame(_selected(table, "*").schema.empty_table()).schema
        row_count = _logged_rows(table)

    def scan(columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        yield from _selected(table, ", ".join(map(identifier, columns)))

    return Snapshot(name, uri, {"Delta version": str(table.version())}, schema, row_count, scan, store)


def _selected(table: "DeltaTable", columns: str) -> pa.RecordBatchReader:
    from deltalake import QueryBuilder

    engine = QueryBuilder()
    for setting in ("delta/in_order", "delta/large_batches"):
        engine.execute(sql(setting)).read_all()
    rows = engine.register("source", table).execute(sql("delta/live_rows").format(columns=columns))
    return pa.RecordBatchReader.from_stream(rows)


def _logged_rows(table: "DeltaTable") -> int | None:
    """The live rows by the log. None if a writer did not record how many a file has.

    deltalake's own `count`, like its flattened actions, fails where only some files have a deletion vector.
    """
    files = pa.table(table.get_add_actions(flatten=False))
    counts = files["num_records"].to_pylist()
    vectors = files["deletion_vector"].to_pylist() if "deletion_vector" in files.column_names else []
    return None if None in counts else sum(counts) - sum(vector["cardinality"] for vector in vectors if vector)
