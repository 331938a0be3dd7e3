"""Open a database source and stream its rows in batches."""

from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, closing
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from fmea_frames._base.errors import FmeaError, InputError, UsageError
from fmea_frames._base.locations import ODBC, file_kind, file_path, has_prefix, url_scheme
from fmea_frames._base.postgres import driver_message, is_postgres, parse_server
from fmea_frames._base.quoting import identifier
from fmea_frames._base.resources import sql
from fmea_frames._read.database import drivers
from fmea_frames._read.database.connection_string import ConnectionString
from fmea_frames._read.database.selection import check_names, converted, find_table, single_query

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa

    from fmea_frames._model.job_options import ReadOptions

# A batch ends early at this size: several copies of it are alive at once, and unrelated columns may hold long texts.
BATCH_BYTES = 16 * 2**20

_Pieces = Callable[["ReadOptions", str, list[str]], Generator["pa.RecordBatch", None, None]]
"""From the options, the source's name and a list for warnings. The first piece has no rows, and gives the columns."""


def open_database(
    location: str, options: "ReadOptions", warnings: list[str] | None = None
) -> tuple[str, Iterator["pl.DataFrame"]]:
    """The source's name, without a password, and its rows: one batch at least, all with the same columns and types.

    The connection is made when the first batch is asked for, and closed with the iterator. With that batch,
    any `warnings` are added.
    """
    database, pieces = _locate(location)
    if has_prefix(location, ODBC) and (named := ConnectionString.parse(location).table):
        if options.sql is not None or options.table not in (None, named):
            raise UsageError(f"{database} is given with Table={named}. Leave that out, or --table and --sql.")
        options = replace(options, table=named)
    if options.table is not None and options.sql is not None:
        raise UsageError("Give --table or --sql, not both.")
    if options.table is None and options.sql is None:
        raise UsageError(f"{database} is a database, so say what to read from it: --table NAME or --sql QUERY.")
    source = f"{database}, query" if options.table is None else f"{database}, table {options.table}"
    return source, _batches(pieces(options, source, [] if warnings is None else warnings), source)


def open_side_database(location: str, warnings: list[str]) -> tuple[str, Iterator["pl.DataFrame"]]:
    """For --items and --weights. --table belongs to the ratings, so the connection string names the table."""
    from fmea_frames._model.job_options import ReadOptions

    target = ConnectionString.parse(location)
    if not target.table:
        raise UsageError(f"{target.name} is a database, so say what to read from it: add ;Table=NAME to the string.")
    return open_database(location, ReadOptions(), warnings)


def _locate(location: str) -> tuple[str, _Pieces]:
    if has_prefix(location, ODBC):
        from fmea_frames._read.database.odbc import odbc_pieces

        target = ConnectionString.parse(location)
        return target.name, lambda options, source, _: odbc_pieces(target, options.table, options.sql, source)
    if is_postgres(location):
        server = parse_server(location, InputError)
        return server.name, partial(_converted_pieces, drivers.postgresql(server), server.name)
    scheme = url_scheme(location)
    if scheme not in (None, "sqlite", "duckdb"):
        raise InputError(
            f"Cannot read a {scheme}:// URL. Object storage is s3://, az:// or gs://. The databases are PostgreSQL "
            "(postgresql://USER@HOST/DATABASE), SQLite or DuckDB files, and any other as odbc:CONNECTION_STRING."
        )
    path = file_path(location)
    opening = drivers.sqlite(path) if file_kind(path) == "sqlite" else drivers.duckdb_file(path)
    return str(path), partial(_converted_pieces, opening, str(path))


def _converted_pieces(
    opening: AbstractContextManager[drivers.Driver],
    database: str,
    options: "ReadOptions",
    source: str,
    warnings: list[str],
) -> Generator["pa.RecordBatch", None, None]:
    import pyarrow as pa

    query = None if options.sql is None else single_query(options.sql)
    with opening as driver:
        if query is None:
            table = find_table(options.table or "", driver.tables(), database)
            query = sql("database/whole_table").format(table=identifier(table.schema, table.name))
        conversions = driver.conversions(query)
        check_names([name for name, _ in conversions], source)
        if driver.may_hide_rows(query):
            warnings.append(
                f"{source} is under row-level security, so rows may be hidden from this role and missing from the "
                "ranking. To see all of them, read it as the table's owner or as a role with BYPASSRLS."
            )
        numbers = {"as_integer": pa.int64(), "as_double": pa.float64(), "single_as_double": pa.float64()}
        schema = pa.schema([(name, numbers.get(how, pa.string())) for name, how in conversions])
        yield pa.RecordBatch.from_pylist([], schema)
        yield from driver.fetch(converted(query, dict(conversions)))


def _batches(pieces: Generator["pa.RecordBatch", None, None], source: str) -> Iterator["pl.DataFrame"]:
    import polars as pl

    from fmea_frames._read.arrow_batches import in_batches

    row_count = 0
    try:
        with closing(pieces):
            no_rows = next(pieces)
            for rows in in_batches(pieces, BATCH_BYTES):
                row_count += rows.num_rows
                yield _frame(rows, source)
            if row_count == 0:
                yield pl.DataFrame(no_rows)
    except (FmeaError, MemoryError):
        raise
    except Exception as error:  # four drivers and Arrow, which reports a failure halfway as any built-in kind
        reason = driver_message(error)
        if "lock on file" in reason:
            reason = f"another program has the file open for writing. Close it there, or read a copy. {reason}"
        where = f" beyond row {row_count:,}" if row_count else ""
        raise InputError(f"Cannot read {source}{where}: {reason}") from None


def _frame(rows: "pa.Table", source: str) -> "pl.DataFrame":
    import polars as pl
    import pyarrow as pa

    for name, column in zip(rows.column_names, rows.columns, strict=True):
        try:
            column.validate(full=True)  # SQLite stores any bytes as text
        except pa.ArrowInvalid:
            raise InputError(
                f"In {source}, the column {name!r} holds text that is not UTF-8. Mend it, or leave it out with --sql."
            ) from None
    return pl.DataFrame(rows).with_columns(pl.col(pl.String).replace("", None))
