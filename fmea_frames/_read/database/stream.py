"""Open a database source and stream its rows in batches. Side tables are read in the same snapshot."""

from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

from fmea_frames._base.errors import FmeaError, InputError, UsageError
from fmea_frames._base.locations import ODBC, file_kind, file_path, has_prefix, url_scheme
from fmea_frames._base.passwords import hide_passwords_in_sql
from fmea_frames._base.postgres import driver_message, is_postgres, parse_server
from fmea_frames._model.folder import Origin
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._read.database import drivers
from fmea_frames._read.database.connection_string import ConnectionString
from fmea_frames._read.database.selection import NATURAL_TYPE, Selection, Session
from fmea_frames._read.origins import file_facts

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa

# A batch ends early at this size: several copies of it are alive at once, and unrelated columns may hold long texts.
BATCH_BYTES = 16 * 2**20
_SNAPSHOT_ATTEMPTS = 5

IsTyped = Callable[[str], bool]
"""Whether a column only passes through, so that a date, a truth value or a decimal may keep its type."""


@dataclass(frozen=True)
class _Database:
    name: str
    """Without a password."""
    connect: Callable[[], AbstractContextManager[Session]]
    file: Path | None = None

    def origin(self, selection: Selection) -> Origin:
        """The manifest's entry for a table or query of this database.

        A database file is not opened for a digest, which would drop the locks of a connection to it.
        """
        asked = {"table": selection.table} if selection.table else {"query": hide_passwords_in_sql(selection.text)}
        return {"source": selection.source, **asked, **(file_facts(self.file, is_digested=False) if self.file else {})}


def open_database(
    location: str,
    options: ReadOptions,
    warnings: list[str] | None = None,
    is_typed: IsTyped = lambda _: False,
    snapshot: "Snapshot | None" = None,
) -> tuple[Origin, Iterator["pl.DataFrame"]]:
    """What is read, without a password, and its rows: one batch at least, all with the same columns and types.

    Without a `snapshot`, the connection is made when the first batch is asked for. Either is closed with the iterator.
    With the first batch, any `warnings` are added.
    """
    # A look at a SQLite file's first bytes would drop the locks of a connection that is open to it.
    database = snapshot.database if snapshot else _locate(location)
    selection = _selection_of_ratings(location, database, options)

    def pieces() -> Generator["pa.RecordBatch", None, None]:
        with snapshot.last_read() if snapshot else database.connect() as session:
            yield from session.pieces(selection, [] if warnings is None else warnings)

    return database.origin(selection), _batches(pieces(), selection.source, is_typed)


def open_side_database(location: str, warnings: list[str]) -> tuple[Origin, Iterator["pl.DataFrame"]]:
    """For --items and --weights. --table belongs to the ratings, so the connection string names the table."""
    target = ConnectionString.parse(location)
    if not target.table:
        raise UsageError(f"{target.name} is a database, so say what to read from it: add ;Table=NAME to the string.")
    return open_database(location, ReadOptions(), warnings)


class Snapshot:
    """One connection, on which the side tables and then the ratings are read as they stood at one moment."""

    def __init__(self, location: str, options: ReadOptions, queries: Mapping[str, str | Path]) -> None:
        """`queries` are those of the side tables, by kind."""
        self.database, self._stack = _locate(location), ExitStack()
        self._ratings = _selection_of_ratings(location, self.database, options)
        self._sides = {
            kind: Selection.of_query(
                f"{self.database.name}, query of --{kind}-sql", query, f"--{kind}-sql", options.as_of
            )
            for kind, query in queries.items()
        }

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            with _reading(self.database.name):
                self._session = stack.enter_context(self.database.connect())
            self._begin()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(Exception):  # a failure has been reported, or came after the last row
            self._stack.close()

    def side_table(self, kind: str, warnings: list[str], is_typed: IsTyped) -> tuple[Origin, Iterator["pl.DataFrame"]]:
        """As `open_database`."""
        selection = self._sides[kind]
        pieces = self._session.pieces(selection, warnings)
        return self.database.origin(selection), _batches(pieces, selection.source, is_typed)

    @contextmanager
    def last_read(self) -> Iterator[Session]:
        """The session, which ends with the block, so that no transaction stays open while the items are scored."""
        with self._stack:
            yield self._session
            if not self._session.is_snapshot_whole():
                raise self._overtaken()

    def _begin(self) -> None:
        for _ in range(_SNAPSHOT_ATTEMPTS):
            with _reading(self.database.name):
                self._session.begin_snapshot()
            for selection in (self._ratings, *self._sides.values()):
                with _reading(selection.source):
                    self._session.hold(selection)
            with _reading(self.database.name):
                if self._session.is_snapshot_whole():
                    return
        raise self._overtaken()

    def _overtaken(self) -> InputError:
        return InputError(f"A table of {self.database.name} was emptied or replaced while it was read. Run again.")


def _selection_of_ratings(location: str, database: _Database, options: ReadOptions) -> Selection:
    table = options.table
    if has_prefix(location, ODBC) and (named := ConnectionString.parse(location).table):
        if options.sql is not None or table not in (None, named):
            raise UsageError(f"{database.name} is given with Table={named}. Leave that out, or --table and --sql.")
        table = named
    if table is not None and options.sql is not None:
        raise UsageError("Give --table or --sql, not both.")
    if table is not None:
        return Selection(f"{database.name}, table {table}", table)
    if options.sql is None:
        raise UsageError(f"{database.name} is a database, so say what to read from it: --table NAME or --sql QUERY.")
    return Selection.of_query(f"{database.name}, query", options.sql, "--sql", options.as_of)


def _locate(location: str) -> _Database:
    if has_prefix(location, ODBC):
        from fmea_frames._read.database.odbc import odbc_session

        target = ConnectionString.parse(location)
        return _Database(target.name, partial(odbc_session, target))
    if is_postgres(location):
        server = parse_server(location, InputError)
        return _Database(server.name, partial(drivers.postgresql, server))
    scheme = url_scheme(location)
    if scheme not in (None, "sqlite", "duckdb"):
        raise InputError(
            f"Cannot read a {scheme}:// URL. Object storage is s3://, az:// or gs://. The databases are PostgreSQL "
            "(postgresql://USER@HOST/DATABASE), SQLite or DuckDB files, and any other as odbc:CONNECTION_STRING."
        )
    path = file_path(location)
    connect = drivers.sqlite if file_kind(path) == "sqlite" else drivers.duckdb_file
    return _Database(str(path), partial(connect, path), path)


def _batches(
    pieces: Generator["pa.RecordBatch", None, None], source: str, is_typed: IsTyped
) -> Iterator["pl.DataFrame"]:
    import polars as pl
    import pyarrow as pa

    from fmea_frames._read.arrow_batches import in_batches

    row_count = 0
    with _reading(source, lambda: row_count), closing(pieces):
        no_rows = next(pieces)
        natural = ((column.name, (column.metadata or {}).get(NATURAL_TYPE)) for column in no_rows.schema)
        types = {name: getattr(pl, dtype.decode())() for name, dtype in natural if dtype and is_typed(name)}
        for rows in in_batches(pieces, BATCH_BYTES):
            row_count += rows.num_rows
            yield _frame(rows, source, types)
        if row_count == 0:
            yield _frame(pa.Table.from_batches([no_rows]), source, types)


@contextmanager
def _reading(source: str, rows_read: Callable[[], int] = int) -> Iterator[None]:
    try:
        yield
    except (FmeaError, MemoryError):
        raise
    except Exception as error:  # four drivers and Arrow, which reports a failure halfway as any built-in kind
        reason = driver_message(error)
        if "lock on file" in reason:
            reason = f"another program has the file open for writing. Close it there, or read a copy. {reason}"
        where = f" beyond row {rows_read():,}" if rows_read() else ""
        raise InputError(f"Cannot read {source}{where}: {reason}") from None


def _frame(rows: "pa.Table", source: str, types: Mapping[str, "pl.DataType"]) -> "pl.DataFrame":
    import polars as pl
    import pyarrow as pa

    from fmea_frames._read.values import from_text

    for name, column in zip(rows.column_names, rows.columns, strict=True):
        try:
            column.validate(full=True)  # SQLite stores any bytes as text
        except pa.ArrowInvalid:
            raise InputError(
                f"In {source}, the column {name!r} holds text that is not UTF-8. Mend it, or leave it out with --sql."
            ) from None
    frame = pl.DataFrame(rows).with_columns(pl.col(pl.String).replace("", None))
    return frame.with_columns(from_text(frame[name], dtype).alias(name) for name, dtype in types.items())
