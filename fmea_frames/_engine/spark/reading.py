"""Cut the input into batches that any executor can read.

Long Parquet is read where it lies. Everything else is read by the driver, a batch at a time, and staged.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from fmea_frames._engine.buckets import no_rows
from fmea_frames._engine.gathering import gathered
from fmea_frames._engine.outcome import Progress
from fmea_frames._engine.spark import sizes
from fmea_frames._engine.spark.scratch import Scratch, staged
from fmea_frames._errors import InputError
from fmea_frames._read.database import is_database
from fmea_frames._read.files import find_files
from fmea_frames._read.inputs import open_inputs
from fmea_frames._read.long_table import long_fields, long_rows, read_table
from fmea_frames._read.parquet import ParquetTable
from fmea_frames._read.rows import Source
from fmea_frames._request import Request


@dataclass(frozen=True)
class Span:
    """Some row groups of a long Parquet file."""

    table: ParquetTable
    groups: range
    fields: Mapping[str, str]
    name: str
    """The path as the user gave it, for the locations of rejects."""
    first_row: int
    row_count: int

    def frames(self) -> Iterator[pl.DataFrame]:
        if ParquetTable.open(self.table.path, self.table.partition) != self.table:
            raise InputError(f"{self.name} changed while it was being read. Run again once it is complete.")
        first_row = self.first_row
        for frame in self.table.frames([self.groups]):
            yield long_rows(frame, self.fields, self.name, first_row)
            first_row += frame.height


@dataclass(frozen=True)
class Staged:
    path: Path
    row_count: int

    def frames(self) -> Iterator[pl.DataFrame]:
        yield staged(self.path)


@dataclass(frozen=True)
class Batch:
    """What one task reads: a span, or many small files."""

    pieces: list[Span | Staged]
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
class Listing:
    """The items table, staged."""

    batches: list[Staged]
    schema: pl.Schema | None


def stage_inputs(request: Request, scratch: Scratch, progress: Progress) -> tuple[Source, list[Batch]]:
    """The source only tells how the input was read; its rows are in the batches."""
    progress("Reading", 0, None)
    whole = Source(lambda: iter(()))
    pieces: list[Span | Staged] = []
    staged_rows = 0
    for source, spans in _opened(request, whole.warnings):
        pieces += spans
        for frame in source.batches():
            pieces.append(Staged(scratch.stage(frame), frame.height))
            staged_rows += frame.height
            progress("Reading", staged_rows, None)
        whole.tables += source.tables
        whole.warnings += source.warnings
    batches, start = [], 0
    for some in gathered((piece for piece in pieces if piece.row_count), lambda p: p.row_count, sizes.BUCKET_ROWS):
        batches.append(Batch(some, start))
        start += batches[-1].row_count
    if not batches:
        raise no_rows(whole)
    return whole, batches


def stage_listed(listed: pl.DataFrame | None, scratch: Scratch) -> Listing:
    if listed is None:
        return Listing([], None)
    return Listing([Staged(scratch.stage(s), s.height) for s in listed.iter_slices(sizes.BUCKET_ROWS)], listed.schema)


def _opened(request: Request, warnings: list[str]) -> list[tuple[Source, list[Span]]]:
    """In the order of `open_inputs`. A source has either spans for the executors or batches for the driver."""
    options, settings = request.reading, request.settings
    databases = [location for location in request.inputs if is_database(location)]
    files = find_files([Path(location) for location in request.inputs if location not in databases])
    warnings += files.warnings
    others = open_inputs([*map(str, files.worksheets), *databases], options, settings)
    opened = []
    for path, partition in files.parquet.items():
        table = ParquetTable.open(path, partition)
        fields = long_fields(table.schema, options)
        frames = table.frames() if fields is None else ()
        source = read_table(str(path), table.schema, frames, options, settings, table.row_count)
        opened.append((source, [] if fields is None else list(_spans(table, fields))))
    return [*opened, (others, [])]


def _spans(table: ParquetTable, fields: Mapping[str, str]) -> Iterator[Span]:
    from_anywhere = replace(table, path=table.path.absolute())  # an executor has another working folder
    first_row = 1
    for groups in table.spans():
        row_count = sum(table.group_sizes[groups.start : groups.stop])
        yield Span(from_anywhere, groups, fields, str(table.path), first_row, row_count)
        first_row += row_count
