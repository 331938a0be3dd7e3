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

from fmea_frames._errors import InputError
from fmea_frames._read import rows


@dataclass(frozen=True)
class ParquetTable:
    path: Path
    partition: Mapping[str, str | None]
    """Columns that stand in the names of its folders, as in `plant=Graz/`."""
    schema: pl.Schema
    group_sizes: Sequence[int]

    @classmethod
    def open(cls, path: Path, partition: Mapping[str, str | None] | None = None) -> Self:
        with _reading(path), path.open("rb") as file:
            metadata = pq.read_metadata(file)
            schema = _scan(path).collect_schema()
        own = {name.lower() for name in schema}
        outside = {name: value for name, value in (partition or {}).items() if name.lower() not in own}
        sizes = [metadata.row_group(group).num_rows for group in range(metadata.num_row_groups)]
        return cls(path, outside, pl.Schema({**schema, **dict.fromkeys(outside, pl.String())}), sizes)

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

    def frames(self, spans: Sequence[range] | None = None, coded: Sequence[str] = ()) -> Iterator[pl.DataFrame]:
        """The `coded` text columns may come as categoricals, which Parquet's dictionaries give for next to nothing."""
        as_codes = pl.selectors.by_name(coded, require_all=False) & pl.selectors.string()
        starts = [0, *accumulate(self.group_sizes)]
        outside = [pl.lit(value, pl.String).alias(name) for name, value in self.partition.items()]
        with _reading(self.path):
            for span in self.spans() if spans is None else spans:
                size = starts[span.stop] - starts[span.start]
                if size <= 2 * rows.BATCH_ROWS:
                    some = _scan(self.path).slice(starts[span.start], size)
                    yield some.with_columns(as_codes.cast(pl.Categorical)).collect().with_columns(outside)
                else:  # Polars would decode a giant row group whole
                    with self.path.open("rb") as file:
                        reader = pq.ParquetFile(file, buffer_size=2**20, pre_buffer=False)
                        for batch in reader.iter_batches(rows.BATCH_ROWS, row_groups=list(span)):
                            yield pl.DataFrame(batch).with_columns(outside)

    def sample(self, column: str, stride: int) -> pl.Series:
        """Every nth value of a column."""
        if column in self.partition:
            return pl.repeat(self.partition[column], -(-self.row_count // stride), dtype=pl.String, eager=True)
        with _reading(self.path):
            if max(self.group_sizes, default=0) > 2 * rows.BATCH_ROWS:
                return pl.concat(frame[column].gather_every(stride) for frame in self.frames())
            every_nth = _scan(self.path).select(pl.selectors.by_name(column)).gather_every(stride)
            return every_nth.collect(engine="streaming").to_series()


def _scan(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path.absolute(), glob=False, hive_partitioning=False)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (PermissionError, FileNotFoundError) as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    except (OSError, UnicodeError, pa.ArrowException, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        reason = str(error).strip().partition("\n")[0]
        raise InputError(
            f"Cannot read {path} as Parquet ({reason}). If it is damaged or still being written, fetch it again."
        ) from error
