"""Cut the input into batches that any executor can read.

Long Parquet is read where it lies. Everything else is read by the driver, a batch at a time, and staged.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from fmea_frames._base.progress import Progress
from fmea_frames._engine.buckets import no_rows
from fmea_frames._engine.gathering import gathered
from fmea_frames._engine.prepared import Prepared
from fmea_frames._engine.spark import sizes
from fmea_frames._engine.spark.scratch import Scratch, read_staged
from fmea_frames._model.folder import Place
from fmea_frames._model.job_options import JobOptions
from fmea_frames._model.rows import Source
from fmea_frames._read.data_sets import in_data_set
from fmea_frames._read.long_columns import LongColumns, long_columns
from fmea_frames._read.long_table import long_rows, with_our_letters
from fmea_frames._read.parquet import ParquetTable


@dataclass(frozen=True)
class RowGroups:
    """Some row groups of a long Parquet file."""

    table: ParquetTable
    groups: range
    columns: LongColumns
    factors: tuple[str, ...]
    first_row: int
    row_count: int

    def frames(self) -> Iterator[pl.DataFrame]:
        first_row = self.first_row
        for frame in self.table.frames([self.groups], columns=self.columns.headers):
            rows = long_rows(frame, self.columns, self.table.name, first_row)
            yield in_data_set(with_our_letters(rows, self.factors), self.table)
            first_row += frame.height


@dataclass(frozen=True)
class Staged:
    path: Place
    row_count: int

    def frames(self) -> Iterator[pl.DataFrame]:
        yield read_staged(self.path)


@dataclass(frozen=True)
class Batch:
    """What one task reads: a span, or many small files."""

    pieces: list[RowGroups | Staged]
    start: int
    """The number of rows in the batches before it."""

    @property
    def row_count(self) -> int:
        return sum(piece.row_count for piece in self.pieces)

    def frames(self, least_rows: int) -> Iterator[pl.DataFrame]:
        """Items are trimmed, with "" for a missing one."""
        for some in gathered((frame for piece in self.pieces for frame in piece.frames()), len, least_rows):
            joined = pl.concat([frame.cast({pl.Categorical: pl.String}) for frame in some], how="diagonal")
            yield joined.with_columns(pl.col("item").str.strip_chars().fill_null(""))


@dataclass(frozen=True)
class StagedItems:
    """The items table, staged."""

    batches: list[Staged]
    schema: pl.Schema | None


def stage_inputs(job: Prepared, scratch: Scratch, progress: Progress) -> tuple[Source, list[Batch]]:
    """The source only tells how the input was read; its rows are in the batches."""
    progress("Reading", 0, None)
    inputs, warnings = job.open_each()
    whole = Source(lambda: iter(()), warnings=list(warnings))
    pieces: list[RowGroups | Staged] = []
    staged_rows = 0
    for source, long_parquet in inputs:
        if long_parquet:
            pieces += _spans(long_parquet, job.options)
        else:
            for frame in source.batches():
                pieces.append(Staged(scratch.stage(frame), frame.height))
                staged_rows += frame.height
                progress("Reading", staged_rows, None)
        whole.add_account_of(source)
    batches, start = [], 0
    for some in gathered((piece for piece in pieces if piece.row_count), lambda p: p.row_count, sizes.BUCKET_ROWS):
        batches.append(Batch(some, start))
        start += batches[-1].row_count
    if not batches:
        raise no_rows(whole)
    return whole, batches


def stage_listed(listed: pl.DataFrame | None, scratch: Scratch) -> StagedItems:
    if listed is None:
        return StagedItems([], None)
    return StagedItems(
        [Staged(scratch.stage(s), s.height) for s in listed.iter_slices(sizes.BUCKET_ROWS)], listed.schema
    )


def _spans(table: ParquetTable, request: JobOptions) -> Iterator[RowGroups]:
    columns = long_columns(table.schema, request.reading)
    assert columns is not None
    first_row = 1
    for groups in table.spans():
        row_count = sum(table.group_sizes[groups.start : groups.stop])
        yield RowGroups(table, groups, columns, request.settings.factors, first_row, row_count)
        first_row += row_count
