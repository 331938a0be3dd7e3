"""Open whatever the user named as one source of long-format rows."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import polars as pl

from fmea_frames._base.errors import UsageError
from fmea_frames._base.locations import locations_in
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.layout_file import load_layout
from fmea_frames._model.rows import BATCH_ROWS, Source
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.copies import discarding
from fmea_frames._read.data_sets import Input, open_parts
from fmea_frames._read.database import Snapshot, is_database, open_database
from fmea_frames._read.frames import as_frame, frame_warnings
from fmea_frames._read.further_columns import carried_names, header_named, stated_headers
from fmea_frames._read.lakehouse import find_sources, open_snapshot
from fmea_frames._read.long_table import read_table
from fmea_frames._read.origins import of_files, of_snapshot
from fmea_frames._read.parquet import ParquetTable, open_tables
from fmea_frames._read.versions import Version, unchanged
from fmea_frames._read.worksheets import read_forms, read_worksheets


def open_source(
    given: Any, options: ReadOptions, settings: ScoringSettings, snapshot: Snapshot | None = None
) -> Source:
    """A frame, a location, or a list of locations."""
    inputs, warnings = open_each(given, options, settings, snapshot)
    return one_after_another([each.source for each in inputs], warnings)


def open_each(
    given: Any, options: ReadOptions, settings: ScoringSettings, snapshot: Snapshot | None = None
) -> tuple[list[Input[ParquetTable]], list[str]]:
    """The inputs in the order of reading, and the warnings from finding their files."""
    load_layout(options.layout)  # a faulty one is refused even where no input needs it
    if not (locations := locations_in(given)):
        return [Input(open_frame(as_frame(given, "assessments table"), options, settings))], frame_warnings(given)
    databases = [location for location in dict.fromkeys(locations) if is_database(location)]
    snapshots, files = find_sources([location for location in locations if location not in databases])
    if not databases and (options.table is not None or options.sql is not None):
        raise UsageError("--table and --sql apply to a database, and no input is one. Leave them out.")
    if options.sheet is not None and not files.worksheets:
        raise UsageError("--sheet applies to a workbook, and no input is one. Leave it out.")

    origins = [*of_files(files), *map(of_snapshot, snapshots)]  # before the reading, which notices a change
    parts = open_tables(files.parquet)
    inputs = open_parts(parts, options, settings)
    if inputs:  # a part that was read early must not have changed by the time that the last one is read
        _guard(inputs[-1].source, [part.version for part in parts])
    with unchanged(files.worksheet_versions):
        rounds, worksheets = read_forms(files.worksheets, options, settings)
        if worksheets:
            inputs.append(Input(read_worksheets(worksheets, options, settings)))
    if worksheets:
        _guard(inputs[-1].source, files.worksheet_versions, files.worksheets)
    inputs += [Input(open_snapshot(snapshot, options, settings)) for snapshot in snapshots]
    for location in databases:
        origin, frames = open_database(location, options, files.warnings, partial(_is_only_carried, options), snapshot)
        first = next(frames)
        inputs.append(Input(read_table(origin["source"], first.schema, chain([first], frames), options, settings)))
        origins.append(origin)
    if rounds:
        answers = rounds.source(worksheets, has_other_inputs=bool(inputs))
        inputs = [*(Input(rounds.replacing_in(each.source)) for each in inputs), Input(answers)]
        _guard(inputs[-1].source, [], files.worksheets)
    for each in inputs[:1]:
        each.source.origins += origins
    return inputs, [*files.warnings, *dict.fromkeys(warning for part in parts for warning in part.warnings)]


def _is_only_carried(options: ReadOptions, header: str) -> bool:
    naming = [*options.key, *stated_headers(options).values()]
    is_carried = any(header_named(name, [header]) for name in carried_names(options))
    return is_carried and not any(header_named(name, [header]) for name in naming)


def _guard(source: Source, versions: Sequence[Version], paths: Sequence[Path] = ()) -> None:
    read = source.batches

    def batches() -> Iterator[pl.DataFrame]:
        with discarding(paths), unchanged(versions):
            yield from read()

    source.batches = batches


def open_frame(frame: pl.DataFrame, options: ReadOptions, settings: ScoringSettings) -> Source:
    frames = frame.iter_slices(BATCH_ROWS) if frame.height else [frame]
    return read_table("frame", frame.schema, frames, options, settings, frame.height)


def one_after_another(sources: Sequence[Source], warnings: Sequence[str]) -> Source:
    def batches() -> Iterator[pl.DataFrame]:
        for source in sources:
            yield from source.batches()
            whole.add_account_of(source)

    counts = [source.row_count for source in sources]
    whole = Source(batches, warnings=list(warnings), row_count=None if None in counts else sum(filter(None, counts)))
    if all(source.sample_items for source in sources):
        whole.sample_items = lambda stride: pl.concat(s.sample_items(stride) for s in sources if s.sample_items)
    return whole
