"""Open whatever the user named as one source of long-format rows."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import polars as pl

from fmea_frames._errors import UsageError
from fmea_frames._read.database import is_database, open_database
from fmea_frames._read.files import find_files
from fmea_frames._read.long_table import long_fields, read_table
from fmea_frames._read.parquet import ParquetTable
from fmea_frames._read.rows import BATCH_ROWS, CODED, ReadOptions, Source
from fmea_frames._read.values import as_text
from fmea_frames._settings import Settings


def open_inputs(locations: Sequence[str], options: ReadOptions, settings: Settings) -> Source:
    databases = [location for location in dict.fromkeys(locations) if is_database(location)]
    files = find_files([Path(location) for location in locations if location not in databases])
    if not databases and (options.table is not None or options.sql is not None):
        raise UsageError("--table and --sql apply to a database, and no input is one. Leave them out.")
    if options.sheet is not None and not files.worksheets:
        raise UsageError("--sheet applies to a workbook, and no input is one. Leave it out.")

    sources = [_open_parquet(ParquetTable.open(*file), options, settings) for file in files.parquet.items()]
    if files.worksheets:
        from fmea_frames._read.worksheets import read_worksheets

        sources.append(read_worksheets(files.worksheets, options, settings))
    for location in databases:
        name, frames = open_database(location, options)
        first = next(frames)
        sources.append(read_table(name, first.schema, chain([first], frames), options, settings))
    return one_after_another(sources, files.warnings)


def _open_parquet(table: ParquetTable, options: ReadOptions, settings: Settings) -> Source:
    name, fields = str(table.path), long_fields(table.schema, options)
    source = read_table(
        name, table.schema, table.frames(coded=CODED if fields else ()), options, settings, table.row_count
    )
    if fields:
        source.sample_items = lambda stride: as_text(table.sample(fields["item"], stride), name)
    return source


def open_frame(frame: pl.DataFrame, options: ReadOptions, settings: Settings) -> Source:
    frames = frame.iter_slices(BATCH_ROWS) if frame.height else [frame]
    return read_table("frame", frame.schema, frames, options, settings, frame.height)


def one_after_another(sources: Sequence[Source], warnings: Sequence[str]) -> Source:
    def batches() -> Iterator[pl.DataFrame]:
        for source in sources:
            yield from source.batches()
            whole.tables.extend(source.tables)
            whole.warnings.extend(source.warnings)

    counts = [source.row_count for source in sources]
    whole = Source(batches, warnings=list(warnings), row_count=None if None in counts else sum(filter(None, counts)))
    if all(source.sample_items for source in sources):
        whole.sample_items = lambda stride: pl.concat(s.sample_items(stride) for s in sources if s.sample_items)
    return whole
