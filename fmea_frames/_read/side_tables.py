"""Read the weights, the items or an Action Priority table, from a file, a stored table or from a frame."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._base.locations import ODBC, has_prefix, plain_location
from fmea_frames._model.contract import columns
from fmea_frames._model.rows import ATTRIBUTES
from fmea_frames._read.copies import discarding
from fmea_frames._read.data_sets import with_rows
from fmea_frames._read.database import open_side_database
from fmea_frames._read.files import place_of
from fmea_frames._read.frames import as_frame
from fmea_frames._read.lakehouse import find_sources
from fmea_frames._read.parquet import open_tables
from fmea_frames._read.values import as_number, as_text, trimmed
from fmea_frames._read.versions import unchanged


@dataclass(frozen=True)
class SideTable:
    """A small table as it was read, with `read_row`, and the name by which messages call it."""

    name: str
    frame: pl.DataFrame
    warnings: tuple[str, ...] = ()
    version: Mapping[str, str] = field(default_factory=dict)
    """Of a Delta or Iceberg table."""


def open_side_tables(**given: Any) -> tuple[dict[str, SideTable], dict[str, dict[str, str]]]:
    """Those that are given, by kind; and for the manifest, the name and version of each that has a version."""
    tables = {kind: open_side_table(table, kind) for kind, table in given.items() if table is not None}
    return tables, {kind: {"source": table.name, **table.version} for kind, table in tables.items() if table.version}


def open_side_table(given: Any, kind: str) -> SideTable:
    """`kind` is the name of a schema without its `input_`."""
    if isinstance(given, SideTable):
        return given
    declared = columns(f"input_{kind}")
    required = [column.name for column in declared if column.required]
    warnings: list[str] = []
    version: dict[str, str] = {}
    if isinstance(given, str | os.PathLike):
        name, frame = _from_location(plain_location(os.fspath(given)), required, warnings, version)
    else:
        name = f"{kind} table"
        frame = _numbered(as_frame(given, name))
    known = {column.name for column in declared} | set((*ATTRIBUTES, "document") if kind == "items" else ())
    frame = _with_known_names(frame, known, name)
    if absent := [column for column in required if column not in frame.columns]:
        present = ", ".join(column for column in frame.columns if column != "read_row")
        raise InputError(f"{name} has no column {absent[0]!r}; it has {present}. It needs {', '.join(required)}.")
    for column in known.intersection(frame.columns):
        if column == "weight" and frame[column].dtype.is_numeric():
            frame = frame.with_columns(as_number(frame[column]))
        else:
            frame = frame.with_columns(trimmed(pl.lit(as_text(frame[column], name))).alias(column))
    return SideTable(name, frame, tuple(warnings), version)


def _from_location(
    location: str, required: list[str], warnings: list[str], version: dict[str, str]
) -> tuple[str, pl.DataFrame]:
    if has_prefix(location, ODBC):
        name, batches = open_side_database(location, warnings)
        return name, _numbered(pl.concat(batches))
    snapshots, files = find_sources([location])
    if snapshots:
        version.update(snapshots[0].version)
        return location, _numbered(pl.concat(snapshots[0].frames()))
    if files.parquet:
        tables = with_rows(open_tables(files.parquet))
        try:
            with unchanged([table.version for table in tables]):
                frames = [frame for table in tables for frame in table.frames()]
            return location, _numbered(pl.concat(frames, how="diagonal_relaxed"))
        except pl.exceptions.PolarsError as error:
            raise InputError(f"The files in {location} do not make one table ({error}). Give one file.") from error
    from fmea_frames._read.worksheets import read_side_table

    with discarding(files.worksheets), unchanged(files.worksheet_versions):
        if str(files.worksheets[0]) != str(place_of(location)):
            raise InputError(f"{location} is a folder without Parquet files. Give one file.")
        return location, read_side_table(files.worksheets[0], required, warnings)


def _numbered(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(read_row=pl.int_range(1, frame.height + 1))


def _with_known_names(frame: pl.DataFrame, known: set[str], source: str) -> pl.DataFrame:
    names: dict[str, str] = {}
    for column in frame.columns:
        if (name := column.strip().lower()) in known and names.setdefault(name, column) != column:
            raise InputError(f"{source} has both the columns {names[name]!r} and {column!r}. Keep one.")
    return frame.rename({column: name for name, column in names.items()})
