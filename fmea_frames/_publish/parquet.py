"""Write the tables as plain Parquet, which every BI tool reads. A test pins these choices."""

from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

import pyarrow as pa
import pyarrow.parquet as pq

from fmea_frames._contract import DETAIL_TABLES
from fmea_frames._tables import arrow_schema, stamped

# In the other tables few numbers repeat, and a dictionary of them would only cost time.
_REPEATING_NUMBERS = ("assessments", "masses")


class TableWriters:
    """One file per table, written piece by piece. A table that gets no piece is written empty."""

    def __init__(self, paths: dict[str, Path], run_id: str) -> None:
        self.row_counts = dict.fromkeys(paths, 0)
        self._paths, self._run_id = paths, run_id
        self._writers: dict[str, pq.ParquetWriter] = {}
        self._open = ExitStack()

    @classmethod
    def in_folder(cls, folder: Path, tables: Iterable[str], run_id: str) -> Self:
        return cls({table: folder / f"{table}.parquet" for table in tables}, run_id)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is not None:
            with suppress(OSError, pa.ArrowException):  # the first failure is the one to report
                self._open.close()
            return
        with self._open:
            for table in self._paths.keys() - self._writers.keys():
                self._writer(table, arrow_schema(table))

    def write(self, table: str, piece: pa.Table) -> None:
        piece = stamped(table, piece, self._run_id)
        writer = self._writers.get(table) or self._writer(table, piece.schema)
        if piece.num_rows:
            writer.write_table(piece)
        self.row_counts[table] += piece.num_rows

    def _writer(self, table: str, schema: pa.Schema) -> pq.ParquetWriter:
        is_detail = table in DETAIL_TABLES
        file = self._open.enter_context(pa.OSFile(str(self._paths[table]), "wb"))
        self._writers[table] = pq.ParquetWriter(
            file,
            schema,
            version="2.6",
            data_page_version="1.0",
            compression="snappy",
            use_dictionary=table in _REPEATING_NUMBERS or [field.name for field in schema if _repeats(table, field)],
            # The detail tables are sorted by item, so only its statistics let a reader skip row groups.
            write_statistics=["item"] if is_detail else True,
            store_schema=False,  # with it, readers would turn dictionary-encoded texts into categoricals
            write_batch_size=65_536,
            max_rows_per_page=262_144,
        )
        return self._open.enter_context(self._writers[table])


def _repeats(table: str, field: pa.Field) -> bool:
    is_text = pa.types.is_dictionary(field.type) or pa.types.is_large_string(field.type)
    return is_text and (table, field.name) != ("scores", "item")
