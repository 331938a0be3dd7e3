"""Write the tables as plain Parquet, which every BI tool reads. A test pins these choices."""

import threading
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from typing import Self

import pyarrow as pa
import pyarrow.parquet as pq

from fmea_frames._base.errors import OutputError
from fmea_frames._model.arrow_tables import arrow_schema, stamped
from fmea_frames._model.contract import DETAIL_TABLES, PUBLISHED_TABLES, READER_TABLES
from fmea_frames._model.folder import Place
from fmea_frames._publish.storage import storage_of

# A dictionary of numbers that seldom repeat only costs time. In these tables that depends on the ratings, so the first
# rows decide. In the others few numbers ever repeat.
_REPEATING_NUMBERS = ("assessments", "masses")
_SAMPLE_ROWS = 4096


class TableWriters:
    """One file per table, written piece by piece. A table that gets no piece is written empty."""

    def __init__(self, paths: dict[str, Place], run_id: str) -> None:
        self.row_counts = dict.fromkeys(paths, 0)
        self._paths, self._run_id = dict(paths), run_id
        self._writers: dict[str, pq.ParquetWriter] = {}
        self._open = ExitStack()
        self._writing = {table: threading.Lock() for table in PUBLISHED_TABLES}

    @classmethod
    def in_folder(cls, folder: Place, tables: Iterable[str], run_id: str) -> Self:
        """A reader's table that is not among `tables` is written only if it gets a piece."""
        writers = cls({table: folder / f"{table}.parquet" for table in tables}, run_id)
        writers._paths |= {table: folder / f"{table}.parquet" for table in READER_TABLES}
        return writers

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, failure: BaseException | None, _: object) -> None:
        if failure is not None:
            # After a signal a thread may still be writing, and closing the file under it would crash the process.
            for table, lock in self._writing.items():
                with lock:
                    self._paths.pop(table, None)
            with suppress(OSError, OutputError, pa.ArrowException):  # the first failure is the one to report
                self._open.__exit__(kind, failure, None)
            return
        with self._open:
            for table in self.row_counts.keys() - self._writers.keys():
                self._writer(table, arrow_schema(table).empty_table())

    def write(self, table: str, piece: pa.Table) -> None:
        piece = stamped(table, piece, self._run_id)
        with self._writing[table]:
            if table not in self._paths:
                raise OutputError(f"The table {table} is not being written.")
            writer = self._writers.get(table) or self._writer(table, piece)
            if piece.num_rows:
                writer.write_table(piece)
            self.row_counts[table] = self.row_counts.get(table, 0) + piece.num_rows

    def _writer(self, table: str, first: pa.Table) -> pq.ParquetWriter:
        is_detail = table in DETAIL_TABLES
        file = self._open.enter_context(storage_of(self._paths[table]).create(self._paths[table]))
        self._writers[table] = pq.ParquetWriter(
            file,
            first.schema,
            version="2.6",
            data_page_version="1.0",
            compression="snappy",
            use_dictionary=[name for name in first.column_names if _repeats(table, name, first[name])],
            # The detail tables are sorted by item, so only its statistics let a reader skip row groups.
            write_statistics=["item"] if is_detail else True,
            store_schema=False,  # with it, readers would turn dictionary-encoded texts into categoricals
            write_batch_size=65_536,
            max_rows_per_page=262_144,
        )
        return self._open.enter_context(self._writers[table])


def _repeats(table: str, name: str, values: pa.ChunkedArray) -> bool:
    if pa.types.is_dictionary(values.type) or pa.types.is_large_string(values.type):
        return (table, name) != ("scores", "item")
    return table in _REPEATING_NUMBERS and len(values[:_SAMPLE_ROWS].unique()) < _SAMPLE_ROWS / 4
