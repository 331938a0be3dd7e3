"""Read the weights, the items or an Action Priority table, from a file of any kind or from a frame."""

import os
from pathlib import Path
from typing import Any

import polars as pl

from fmea_frames._contract import columns
from fmea_frames._errors import InputError
from fmea_frames._read.files import find_files
from fmea_frames._read.frames import as_frame
from fmea_frames._read.parquet import ParquetTable
from fmea_frames._read.rows import ATTRIBUTES
from fmea_frames._read.values import as_number, as_text
from fmea_frames._validate.keys import trimmed
from fmea_frames._validate.side_tables import SideTable


def open_side_table(given: Any, kind: str) -> SideTable:
    """`kind` is the name of a schema without its `input_`."""
    declared = columns(f"input_{kind}")
    required = [column.name for column in declared if column.required]
    if isinstance(given, str | os.PathLike):
        name, frame = str(given), _from_files(Path(given), required)
    else:
        name = f"{kind} table"
        frame = _numbered(as_frame(given, name))
    known = {column.name for column in declared} | set(ATTRIBUTES if kind == "items" else ())
    frame = _with_known_names(frame, known, name)
    if absent := [column for column in required if column not in frame.columns]:
        present = ", ".join(column for column in frame.columns if column != "read_row")
        raise InputError(f"{name} has no column {absent[0]!r}; it has {present}. It needs {', '.join(required)}.")
    for column in known.intersection(frame.columns):
        if column == "weight" and frame[column].dtype.is_numeric():
            frame = frame.with_columns(as_number(frame[column]))
        else:
            frame = frame.with_columns(trimmed(pl.lit(as_text(frame[column], name))).alias(column))
    return SideTable(name, frame)


def _from_files(path: Path, required: list[str]) -> pl.DataFrame:
    files = find_files([path])
    if files.parquet:
        tables = [ParquetTable.open(file, partition) for file, partition in files.parquet.items()]
        try:
            return _numbered(pl.concat([frame for table in tables for frame in table.frames()], how="diagonal_relaxed"))
        except pl.exceptions.PolarsError as error:
            raise InputError(f"The files in {path} do not make one table ({error}). Give one file.") from error
    if path.is_dir():
        raise InputError(f"{path} is a folder without Parquet files. Give one file.")
    from fmea_frames._read.worksheets import read_side_table

    return read_side_table(path, required)


def _numbered(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(read_row=pl.int_range(1, frame.height + 1))


def _with_known_names(frame: pl.DataFrame, known: set[str], source: str) -> pl.DataFrame:
    names: dict[str, str] = {}
    for column in frame.columns:
        if (name := column.strip().lower()) in known and names.setdefault(name, column) != column:
            raise InputError(f"{source} has both the columns {names[name]!r} and {column!r}. Keep one.")
    return frame.rename({column: name for name, column in names.items()})
