"""The `Storage` of a folder in object storage."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import IO, cast

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from polars.io.plugins import register_io_source

from fmea_frames._base.errors import InputError, OutputError
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.objects import fetch, find_object
from fmea_frames._publish.store.draft import drafting
from fmea_frames._publish.store.objects import copy_whole, uploading
from fmea_frames._publish.store.withdrawing import withdraw


class Store:
    drafting = staticmethod(drafting)
    withdraw = staticmethod(withdraw)
    gather = staticmethod(copy_whole)

    def create(self, file: Address) -> AbstractContextManager[IO[bytes]]:
        return cast(AbstractContextManager[IO[bytes]], uploading(file))

    def flush(self, file: Address) -> None:
        """An object lasts once it is there."""

    def read(self, file: Address, columns: list[str] | None) -> pl.DataFrame:
        try:
            return pl.read_parquet(fetch(file, OutputError), columns=columns)
        except FileNotFoundError:
            raise OutputError(f"The scratch file {file} is gone. Check that every node uses the same store.") from None

    def scan(self, files: Sequence[Address]) -> pl.LazyFrame:
        """It fetches only the columns and the row groups that the query gets to."""
        first = _parquet(files[0])

        def frames(
            columns: list[str] | None, predicate: pl.Expr | None, most_rows: int | None, _: int | None
        ) -> Iterator[pl.DataFrame]:
            for address in files:
                file = first if address == files[0] else _parquet(address)
                for group in range(file.num_row_groups):
                    frame = pl.DataFrame(file.read_row_group(group, columns, use_threads=False))[:most_rows]
                    yield frame if predicate is None else frame.filter(predicate)
                    if most_rows is not None and not (most_rows := most_rows - frame.height):
                        return

        return register_io_source(frames, schema=pl.DataFrame(first.schema_arrow.empty_table()).schema)

    def scratch(self, folder: Address) -> AbstractContextManager[Address]:
        return nullcontext(folder)


def _parquet(address: Address) -> pq.ParquetFile:
    if (stored := find_object(address)) is None:
        raise InputError(f"Cannot read {address}: there is no such object.")
    try:
        return pq.ParquetFile(stored.open(), pre_buffer=True)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"Cannot read {address} as Parquet ({error}).") from error
