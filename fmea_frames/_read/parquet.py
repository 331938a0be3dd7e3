"""Parquet files, read a few row groups at a time."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Self

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from fmea_frames._base.errors import InputError
from fmea_frames._base.held_files import why_unreadable
from fmea_frames._base.threads import map_in_order
from fmea_frames._model import rows
from fmea_frames._read.files import ParquetFile
from fmea_frames._read.frames import UNNAMED, RangeIndex, lost_index_warning, range_index, unnamed_index_warnings
from fmea_frames._read.values import as_uuid
from fmea_frames._read.versions import FileVersion, Version, unchanged


@dataclass(frozen=True)
class ParquetTable:
    """One version of one file, as a part of a data set. Any process can read from it."""

    name: str
    data_set: str | None
    version: Version
    partition: Mapping[str, str | None]
    """Columns that stand in the names of its folders, as in `plant=Graz/`."""
    schema: pl.Schema
    group_sizes: Sequence[int]
    index: RangeIndex | None
    old_timestamps: frozenset[str]
    """Columns of the type INT96, which Spark and Hive write. Polars reads them as nanoseconds, which end in 2262."""
    uuids: frozenset[str]
    """Columns of the type UUID. Polars reads them as bytes, which may by chance be valid text."""
    warnings: Sequence[str]

    @classmethod
    def open(cls, file: ParquetFile) -> Self:
        name = file.name
        with unchanged([file.version]), _reading(name), file.version.holding() as path, path.open("rb") as opened:
            metadata = pq.read_metadata(opened)
            schema = scan([path]).collect_schema()
            leaves = [metadata.schema.column(number) for number in range(metadata.num_columns)]
            old = frozenset(leaf.path for leaf in leaves if leaf.physical_type == "INT96" and leaf.path in schema)
            uuids = frozenset(leaf.path for leaf in leaves if leaf.logical_type.type == "UUID" and leaf.path in schema)
        schema.update(dict.fromkeys(uuids, pl.String()))
        for column in old:
            schema[column] = pl.Datetime("us", getattr(schema[column], "time_zone", None))
        own = {column.lower() for column in schema}
        outside = {column: value for column, value in file.partition.items() if column.lower() not in own}
        schema.update(dict.fromkeys(outside, pl.String()))
        index, warnings = range_index(metadata.metadata, schema), []
        if index and len(index.values) != metadata.num_rows:  # each part was given the metadata of the whole
            warnings = [lost_index_warning(file.data_set or name, index.name)]
            index = None
        elif index:
            schema[index.name] = pl.Int64()
        elif schema.get(UNNAMED) == pl.String:
            warnings = unnamed_index_warnings(file.data_set or name, schema)
        sizes = [metadata.row_group(group).num_rows for group in range(metadata.num_row_groups)]
        return cls(name, file.data_set, file.version, outside, schema, sizes, index, old, uuids, warnings)

    @property
    def row_count(self) -> int:
        return sum(self.group_sizes)

    def spans(self) -> list[range]:
        """Runs of row groups that make about one batch each."""
        spans, start, size = [], 0, 0
        for group, group_size in enumerate(self.group_sizes):
            if size and size + group_size > rows.BATCH_ROWS:
                spans.append(range(start, group))
                start, size = group, 0
            size += group_size
        return [*spans, range(start, len(self.group_sizes))]

    def frames(
        self, spans: Sequence[range] | None = None, *, columns: Sequence[str] | None = None, coded: Sequence[str] = ()
    ) -> Iterator[pl.DataFrame]:
        """The `coded` text columns may come as categoricals, which Parquet's dictionaries give for next to nothing."""
        starts = [0, *accumulate(self.group_sizes)]
        outside = [pl.lit(value, pl.String).alias(name) for name, value in self.partition.items()]
        stored = [name for name in columns or () if self._is_stored(name)] or list(filter(self._is_stored, self.schema))
        with unchanged([self.version]), _reading(self.name):
            for span in self.spans() if spans is None else spans:
                start = starts[span.start]
                for frame in self._stored(span, start, starts[span.stop] - start, stored, coded):
                    self.version.check()
                    uuids = [as_uuid(c) for c in frame if c.name in self.uuids and c.dtype != pl.String]
                    yield frame.with_columns(*uuids, *outside, *self._index_of(start, start + frame.height))
                    start += frame.height

    def sample(self, columns: Sequence[str], stride: int) -> pl.DataFrame:
        """Every nth row of these columns."""
        has_giants = max(self.group_sizes, default=0) > 2 * rows.BATCH_ROWS
        is_as_stored = all(map(self._is_stored, columns)) and self.uuids.isdisjoint(columns)
        if has_giants or not is_as_stored or not isinstance(self.version, FileVersion):
            return pl.concat(frame[list(columns)].gather_every(stride) for frame in self.frames(columns=columns))
        with unchanged([self.version]), _reading(self.name):
            every_nth = scan([self.version.path]).select(pl.selectors.by_name(columns)).gather_every(stride)
            return every_nth.collect(engine="streaming")

    def _stored(
        self, span: range, start: int, size: int, columns: list[str], coded: Sequence[str]
    ) -> Iterator[pl.DataFrame]:
        is_giant = size > 2 * rows.BATCH_ROWS  # Polars would decode such a row group whole
        if not size:
            yield self.schema.to_frame()[columns]
        elif is_giant or self.old_timestamps.intersection(columns):
            with self.version.holding(span, columns) as path, path.open("rb") as file:
                reader = pq.ParquetFile(file, buffer_size=2**20, pre_buffer=False, coerce_int96_timestamp_unit="us")
                for batch in reader.iter_batches(rows.BATCH_ROWS, row_groups=list(span), columns=columns):
                    frame = pl.DataFrame(batch)[columns]
                    yield frame.cast({name: self.schema[name] for name in self.old_timestamps.intersection(columns)})
        else:
            as_codes = pl.selectors.by_name(coded, require_all=False) & pl.selectors.string()
            with self.version.holding(span, columns) as path:
                some = scan([path]).slice(start, size).select(pl.selectors.by_name(columns))
                frame = some.with_columns(as_codes.cast(pl.Categorical)).collect()
            yield frame

    def _is_stored(self, column: str) -> bool:
        return column not in self.partition and not (self.index and column == self.index.name)

    def _index_of(self, start: int, stop: int) -> list[pl.Series]:
        return [pl.Series(self.index.name, self.index.values[start:stop], pl.Int64)] if self.index else []


def open_tables(files: Sequence[ParquetFile]) -> list[ParquetTable]:
    """Several at once where each must wait for a store."""
    is_local = all(isinstance(file.version, FileVersion) for file in files)
    return list(map(ParquetTable.open, files) if is_local else map_in_order(ParquetTable.open, files))


def scan(files: Sequence[Path]) -> pl.LazyFrame:
    """Exactly these files: no name is read as a pattern or as a partition."""
    return pl.scan_parquet([path.absolute() for path in files], glob=False, hive_partitioning=False)


@contextmanager
def _reading(path: str) -> Iterator[None]:
    try:
        yield
    except (PermissionError, FileNotFoundError) as error:
        raise InputError(f"Cannot read {path}: {why_unreadable(Path(path), error)}") from error
    except (OSError, UnicodeError, pa.ArrowException, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        reason = str(error).strip().partition("\n")[0]
        raise InputError(
            f"Cannot read {path} as Parquet ({reason}). If it is damaged or still being written, fetch it again."
        ) from error
