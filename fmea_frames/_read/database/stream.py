"""Open a database source and stream its rows in batches."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack
from typing import TYPE_CHECKING

from fmea_frames._errors import FmeaError, InputError, UsageError
from fmea_frames._postgres import driver_message, is_postgres, parse_server
from fmea_frames._quoting import identifier
from fmea_frames._read.database import engines
from fmea_frames._read.database.location import file_kind, file_path, url_scheme
from fmea_frames._read.database.selection import check_names, converted, find_table, single_query
from fmea_frames._resources import sql

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa

    from fmea_frames._read.rows import ReadOptions

# A batch ends early at this size: several copies of it are alive at once, and unrelated columns may hold long texts.
BATCH_BYTES = 16 * 2**20


def open_database(location: str, options: "ReadOptions") -> tuple[str, Iterator["pl.DataFrame"]]:
    """The source's name, without a password, and its rows: one batch at least, all with the same columns and types.

    The connection is made when the first batch is asked for, and closed with the iterator.
    """
    database, opening = _locate(location)
    if options.table is not None and options.sql is not None:
        raise UsageError("Give --table or --sql, not both.")
    if options.table is None and options.sql is None:
        raise UsageError(f"{database} is a database, so say what to read from it: --table NAME or --sql QUERY.")
    source = f"{database}, query" if options.table is None else f"{database}, table {options.table}"
    return source, _batches(opening, options, database, source)


def _locate(location: str) -> tuple[str, AbstractContextManager[engines.Engine]]:
    if is_postgres(location):
        server = parse_server(location, InputError)
        return server.name, engines.postgres(server)
    scheme = url_scheme(location)
    if scheme not in (None, "sqlite", "duckdb"):
        raise InputError(
            f"Cannot read a {scheme}:// URL. The databases are PostgreSQL (postgresql://USER@HOST/DATABASE) and "
            "SQLite or DuckDB files. Save other data as a Parquet or CSV file, and give its path."
        )
    path = file_path(location)
    return str(path), engines.sqlite(path) if file_kind(path) == "sqlite" else engines.duckdb_file(path)


def _batches(
    opening: AbstractContextManager[engines.Engine], options: "ReadOptions", database: str, source: str
) -> Iterator["pl.DataFrame"]:
    import polars as pl

    row_count = 0
    try:
        with ExitStack() as stack:
            query = None if options.sql is None else single_query(options.sql)
            engine = stack.enter_context(opening)
            if query is None:
                table = find_table(options.table or "", engine.tables(), database)
                query = sql("database/whole_table").format(table=identifier(table.schema, table.name))
            conversions = engine.conversions(query)
            check_names([name for name, _ in conversions], source)
            for rows in _gathered(engine.fetch(converted(query, dict(conversions)))):
                row_count += rows.num_rows
                yield _frame(rows, source)
            if row_count == 0:
                numbers = {"as_integer": pl.Int64, "as_double": pl.Float64, "single_as_double": pl.Float64}
                yield pl.DataFrame(schema={name: numbers.get(how, pl.String) for name, how in conversions})
    except (FmeaError, MemoryError):
        raise
    except Exception as error:  # three drivers and Arrow, which reports a failure halfway as any built-in kind
        reason = driver_message(error)
        if "lock on file" in reason:
            reason = f"another program has the file open for writing. Close it there, or read a copy. {reason}"
        where = f" beyond row {row_count:,}" if row_count else ""
        raise InputError(f"Cannot read {source}{where}: {reason}") from None


def _gathered(pieces: Iterable["pa.RecordBatch"]) -> Iterator["pa.Table"]:
    import pyarrow as pa

    from fmea_frames._read import rows

    held: list[pa.RecordBatch] = []
    row_count = byte_count = 0
    for piece in pieces:
        if row_count and (row_count + piece.num_rows > rows.BATCH_ROWS or byte_count + piece.nbytes > BATCH_BYTES):
            yield pa.Table.from_batches(held)
            held, row_count, byte_count = [], 0, 0
        held.append(piece)
        row_count += piece.num_rows
        byte_count += piece.nbytes
    if row_count:
        yield pa.Table.from_batches(held)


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
