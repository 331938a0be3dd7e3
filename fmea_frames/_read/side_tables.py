"""Read a table beside the ratings, such as the weights or the items: from a file, a frame or the ratings' database."""

import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from fmea_frames._base.errors import InputError, UsageError
from fmea_frames._base.locations import ODBC, has_prefix, locations_in, plain_location
from fmea_frames._base.words import counted
from fmea_frames._model.contract import columns
from fmea_frames._model.folder import Origin
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.option_values import refuse_database
from fmea_frames._model.rows import ATTRIBUTES, DOCUMENT, Use
from fmea_frames._read.copies import discarding
from fmea_frames._read.data_sets import with_rows
from fmea_frames._read.database import Snapshot, is_database, open_side_database
from fmea_frames._read.files import place_of
from fmea_frames._read.frames import as_frame
from fmea_frames._read.further_columns import header_named, telling_columns
from fmea_frames._read.lakehouse import find_sources
from fmea_frames._read.long_columns import key_ids
from fmea_frames._read.origins import of_files, of_snapshot
from fmea_frames._read.parquet import open_tables
from fmea_frames._read.values import as_number, as_text, is_marked_deleted, trimmed
from fmea_frames._read.versions import unchanged
from fmea_frames._read.worksheets import read_side_table, read_table_under


@dataclass(frozen=True)
class SideTable:
    """A small table as it was read, with `read_row`, and the name by which messages call it."""

    name: str
    frame: pl.DataFrame
    warnings: tuple[str, ...] = ()
    origins: Sequence[Origin] = ()
    """Empty for a frame."""


@contextmanager
def queried_side_tables(
    inputs: Any, reading: ReadOptions, queries: Mapping[str, str | Path]
) -> Iterator[tuple[dict[str, SideTable], Snapshot | None]]:
    """The answers of these queries by kind, and the snapshot of the ratings' database in which they were read."""
    if not queries:
        yield {}, None
        return
    databases = [location for location in dict.fromkeys(locations_in(inputs)) if is_database(location)]
    if len(databases) != 1:
        kind, found = next(iter(queries)), "several inputs are" if databases else "no input is"
        raise UsageError(f"--{kind}-sql reads from the ratings' database, and {found} one. Give a file as --{kind}.")

    def queried(kind: str) -> SideTable:
        naming, warnings = ("item", DOCUMENT, *ATTRIBUTES, *reading.key), list[str]()
        origin, batches = snapshot.side_table(
            kind, warnings, lambda header: kind == "items" and not any(header_named(each, [header]) for each in naming)
        )
        return SideTable(origin["source"], _numbered(pl.concat(batches)), tuple(warnings), [origin])

    with Snapshot(databases[0], reading, queries) as snapshot:
        yield {kind: queried(kind) for kind in queries}, snapshot


def open_side_table(given: Any, kind: str, key: Sequence[str] = (), needless: Collection[str] = ()) -> SideTable:
    """The table with its known columns under their names. `kind` is the name of a schema without its `input_`.

    An items table that has the columns of the `key` gets its `item` from them. The `needless` columns may lack.
    """
    declared = columns(f"input_{kind}")
    required = [column.name for column in declared if column.required and column.name not in needless]
    table = _opened(given, kind, lambda path, warnings: read_side_table(path, required, warnings, key))
    name, frame = table.name, table.frame
    known = {column.name for column in declared} | set(ATTRIBUTES if kind == "items" else ())
    frame = _with_known_names(frame, known, name)
    if headers := key_headers(key, frame.columns):
        frame = _with_key_ids(frame, headers, name)
    if absent := [column for column in required if column not in frame.columns]:
        present = ", ".join(column for column in frame.columns if column != "read_row")
        needed = ", ".join(required) + (f", or the columns of --key, {', '.join(key)}" if key else "")
        raise InputError(f"{name} has no column {absent[0]!r}; it has {present}. It needs {needed}.")
    for column in known.intersection(frame.columns):
        if column == "weight" and frame[column].dtype.is_numeric():
            frame = frame.with_columns(as_number(frame[column]))
        else:
            frame = frame.with_columns(trimmed(pl.lit(as_text(frame[column], name))).alias(column))
    return replace(table, frame=frame, warnings=(*table.warnings, *deletion_warnings(table)))


def read_any_table(
    given: Any, kind: str, is_header: Callable[[list[str]], bool], identifiers: Callable[[list[str]], list[str]]
) -> SideTable:
    """The table under its own headers. In a worksheet these functions tell the header's row, and its columns of ids."""
    return _opened(given, kind, lambda path, warnings: read_table_under(path, is_header, identifiers, warnings))


def read_every_table(
    given: Any, kind: str, is_header: Callable[[list[str]], bool], identifiers: Callable[[list[str]], list[str]]
) -> SideTable:
    """One table of the rows under a header on every sheet that has one. Each row names its `read_source`."""
    from fmea_frames._read.worksheets.side_table import read_tables_under

    table = _opened(given, kind, lambda path, warnings: read_tables_under(path, is_header, identifiers, warnings))
    if "read_source" in table.frame.columns:
        return table
    return replace(table, frame=table.frame.with_columns(read_source=pl.lit(table.name)))


def key_headers(key: Sequence[str], headers: Collection[str]) -> list[str]:
    """The headers of the key's columns, or none if one is missing."""
    found = [header for name in key if (header := header_named(name, headers))]
    return found if len(found) == len(key) else []


def deletion_warnings(table: SideTable) -> list[str]:
    found, frame = [], table.frame
    others = (name for name in frame.columns if "delet" in name.lower() and not frame[name].dtype.is_nested())
    for header in Use.DELETED.among(telling_columns(others)):
        if len(rows := frame.filter(is_marked_deleted(pl.lit(as_text(frame[header], table.name))))["read_row"]):
            found.append(
                f"{table.name}: the column {header!r} marks {counted(len(rows), 'row')} as deleted, such as row "
                f"{rows[0]}. They are read all the same. Leave them out, as with a `where` in the query."
            )
    return found


def _with_key_ids(frame: pl.DataFrame, headers: Sequence[str], source: str) -> pl.DataFrame:
    """A column `item` of the user's own stays, under the name that any other clash would give it."""
    ids = key_ids(frame, headers, source)
    has_own = "item" in frame.columns and list(headers) != ["item"] and "item_item" not in frame.columns
    return (frame.rename({"item": "item_item"}) if has_own else frame).with_columns(ids)


def _opened(given: Any, kind: str, read_worksheet: Callable[[Path, list[str]], pl.DataFrame]) -> SideTable:
    if isinstance(given, SideTable):
        return given
    if not isinstance(given, str | os.PathLike):
        return SideTable(f"{kind} table", _numbered(as_frame(given, f"{kind} table")))
    location, warnings = plain_location(os.fspath(given)), list[str]()
    refuse_database(location)
    if has_prefix(location, ODBC):
        origin, batches = open_side_database(location, warnings)
        return SideTable(origin["source"], _numbered(pl.concat(batches)), tuple(warnings), [origin])
    snapshots, files = find_sources([location])
    if snapshots:
        return SideTable(location, _numbered(pl.concat(snapshots[0].frames())), origins=[of_snapshot(snapshots[0])])
    origins = of_files(files)
    if files.parquet:
        tables = with_rows(open_tables(files.parquet))
        try:
            with unchanged([table.version for table in tables]):
                frames = [frame for table in tables for frame in table.frames()]
            return SideTable(location, _numbered(pl.concat(frames, how="diagonal_relaxed")), origins=origins)
        except pl.exceptions.PolarsError as error:
            raise InputError(f"The files in {location} do not make one table ({error}). Give one file.") from error
    with discarding(files.worksheets), unchanged(files.worksheet_versions):
        if str(files.worksheets[0]) != str(place_of(location)):
            raise InputError(f"{location} is a folder without Parquet files. Give one file.")
        return SideTable(location, read_worksheet(files.worksheets[0], warnings), tuple(warnings), origins)


def _numbered(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(read_row=pl.int_range(1, frame.height + 1))


def _with_known_names(frame: pl.DataFrame, known: set[str], source: str) -> pl.DataFrame:
    names: dict[str, str] = {}
    for column in frame.columns:
        if (name := column.strip().lower()) in known and names.setdefault(name, column) != column:
            raise InputError(f"{source} has both the columns {names[name]!r} and {column!r}. Keep one.")
    return frame.rename({column: name for name, column in names.items()})
