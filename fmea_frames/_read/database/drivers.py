"""The three databases, each opened read-only behind one interface.

Columns leave the database as whole numbers, doubles or text, so no driver's idea of an odd type can matter.
"""

import os
import re
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from fmea_frames._base import postgres
from fmea_frames._base.errors import InputError, import_extra
from fmea_frames._base.quoting import identifier
from fmea_frames._base.resources import sql
from fmea_frames._read.database.selection import (
    NATURAL_TYPE,
    DatabaseTable,
    Selection,
    Session,
    check_names,
    converted,
    find_table,
)

if TYPE_CHECKING:
    import duckdb
    import pyarrow as pa
    from adbc_driver_manager.dbapi import Cursor

_FETCH_ROWS = 16_384
_FETCH_BYTES = 2**20
_ONE_STATEMENT, _SEVERAL_STATEMENTS = "read committed", "repeatable read"
_NOT_PERMITTED = "42501"
_WAL_MARK = slice(18, 20), b"\x02\x02"
"""Where a SQLite file's header says that it is in WAL mode, and how."""
_POSTGRES_CONVERSIONS = {
    **dict.fromkeys((b"int2", b"int4", b"int8"), "as_integer"),
    b"float8": "as_double",
    b"float4": "single_as_double",
    b"date": "date_as_text",
    b"bool": "boolean_as_text",
    b"numeric": "postgres_numeric_as_text",
}
_DUCKDB_CONVERSIONS = {
    **dict.fromkeys(("tinyint", "smallint", "integer", "bigint", "utinyint", "usmallint", "uinteger"), "as_integer"),
    "double": "as_double",
    "float": "single_as_double",
    "date": "date_as_text",
    "boolean": "boolean_as_text",
    "decimal": "duckdb_decimal_as_text",
}
_NATURAL_TYPES = {
    "date_as_text": "Date",
    "boolean_as_text": "Boolean",
    **dict.fromkeys(("postgres_numeric_as_text", "duckdb_decimal_as_text"), "Float64"),
}


class _Driver(ABC):
    """A `Session`. A file is read in one transaction anyway, so only a server needs more for a snapshot."""

    date_literal = "date 'DATE'"

    def __init__(self, name: str) -> None:
        self._name = name

    @abstractmethod
    def tables(self) -> list[DatabaseTable]: ...

    @abstractmethod
    def conversions(self, query: str) -> list[tuple[str, str]]:
        """Each column's name, and the statement of sql/database.sql that converts it. No row is read."""

    @abstractmethod
    def fetch(self, query: str) -> Iterable["pa.RecordBatch"]:
        """The rows, as they arrive. One statement reads them all, so they come from one snapshot."""

    def may_hide_rows(self, query: str) -> bool:
        """Whether row-level security applies to the query."""
        return False

    def begin_snapshot(self) -> None:
        return None

    def hold(self, selection: Selection) -> None:
        self.query(selection)

    def is_snapshot_whole(self) -> bool:
        return True

    def query(self, selection: Selection) -> str:
        if selection.table is None:
            return selection.query(self.date_literal)
        table = find_table(selection.table, self.tables(), self._name)
        return sql("database/whole_table").format(table=identifier(table.schema, table.name))

    def pieces(self, selection: Selection, warnings: list[str]) -> Generator["pa.RecordBatch", None, None]:
        import pyarrow as pa

        conversions = self.conversions(query := self.query(selection))
        check_names([name for name, _ in conversions], selection.source)
        if self.may_hide_rows(query):
            warnings.append(
                f"{selection.source} is under row-level security, so rows may be hidden from this role and missing "
                "from the ranking. To see all of them, read it as the table's owner or as a role with BYPASSRLS."
            )
        numbers = {"as_integer": pa.int64(), "as_double": pa.float64(), "single_as_double": pa.float64()}
        schema = pa.schema(
            pa.field(name, numbers.get(how, pa.string()), metadata={NATURAL_TYPE: _NATURAL_TYPES.get(how, "")})
            for name, how in conversions
        )
        yield pa.RecordBatch.from_pylist([], schema)
        yield from self.fetch(converted(query, dict(conversions)))


class _Postgres(_Driver):
    def __init__(self, name: str, cursor: "Cursor") -> None:
        super().__init__(name)
        self._cursor, self._hiding = cursor, set[str]()
        self._begin(_ONE_STATEMENT)

    def begin_snapshot(self) -> None:
        self._begin(_SEVERAL_STATEMENTS)

    def hold(self, selection: Selection) -> None:
        self.may_hide_rows(query := self.query(selection))  # now, since finding that it does ends the transaction
        postgres.run_script(self._cursor, sql("database/postgres_hold").format(query=query))

    def is_snapshot_whole(self) -> bool:
        is_begun = self._isolation == _SEVERAL_STATEMENTS
        return is_begun and not self._cursor.execute(sql("database/postgres_replaced_tables")).fetchall()

    def _begin(self, isolation: str) -> None:
        self._isolation = isolation
        self._cursor.connection.rollback()
        postgres.run_script(self._cursor, sql("database/postgres_read_only").format(isolation=isolation))

    def tables(self) -> list[DatabaseTable]:
        return [DatabaseTable(*row) for row in self._cursor.execute(sql("database/postgres_tables")).fetchall()]

    def conversions(self, query: str) -> list[tuple[str, str]]:
        schema = postgres.interruptible(self._cursor, lambda: self._cursor.adbc_execute_schema(query))
        # The driver gives a domain's base type here.
        return [
            (column.name, _POSTGRES_CONVERSIONS.get((column.metadata or {}).get(b"POSTGRESQL:type", b""), "as_text"))
            for column in schema
        ]

    def may_hide_rows(self, query: str) -> bool:
        if query in self._hiding:
            return True
        try:
            postgres.run_script(self._cursor, sql("database/postgres_without_row_security").format(query=query))
        except Exception as error:
            if getattr(error, "sqlstate", None) != _NOT_PERMITTED:  # if it is a lacking grant, the read will say so
                raise
            self._hiding.add(query)
            self._begin(_ONE_STATEMENT)
            return True
        return False

    def fetch(self, query: str) -> Iterator["pa.RecordBatch"]:
        cursor = self._cursor
        cursor.adbc_statement.set_options(**{"adbc.postgresql.batch_size_hint_bytes": str(_FETCH_BYTES)})
        reader = postgres.interruptible(cursor, lambda: cursor.execute(query).fetch_record_batch())
        while (piece := postgres.interruptible(cursor, lambda: next(reader, None))) is not None:
            yield piece


class _Sqlite(_Driver):
    date_literal = "'DATE'"

    def __init__(self, name: str, cursor: "Cursor") -> None:
        super().__init__(name)
        self._cursor = cursor

    def tables(self) -> list[DatabaseTable]:
        return [
            DatabaseTable("main", name, True)
            for (name,) in self._cursor.execute(sql("database/sqlite_tables")).fetchall()
        ]

    def conversions(self, query: str) -> list[tuple[str, str]]:
        names = self._cursor.execute(sql("database/no_rows").format(query=query)).fetch_arrow_table().column_names
        # SQLite calls a second `item` `item:1`, which would hide that there are two.
        stems = [re.sub(r":\d+$", "", name) for name in names]
        return [(stem if stem in names else name, "sqlite_as_text") for name, stem in zip(names, stems, strict=True)]

    def fetch(self, query: str) -> Iterator["pa.RecordBatch"]:
        self._cursor.adbc_statement.set_options(**{"adbc.sqlite.query.batch_rows": str(_FETCH_ROWS)})
        yield from self._cursor.execute(query).fetch_record_batch()


class _Duckdb(_Driver):
    def __init__(self, name: str, connection: "duckdb.DuckDBPyConnection") -> None:
        super().__init__(name)
        self._connection = connection

    def tables(self) -> list[DatabaseTable]:
        return [DatabaseTable(*row) for row in self._connection.execute(sql("database/duckdb_tables")).fetchall()]

    def conversions(self, query: str) -> list[tuple[str, str]]:
        self._connection.sql(sql("database/no_rows").format(query=query))  # only a select can stand in brackets
        relation = self._connection.sql(query)
        return [
            (name, _DUCKDB_CONVERSIONS.get(dtype.id, "as_text"))
            for name, dtype in zip(relation.columns, relation.types, strict=True)
        ]

    def fetch(self, query: str) -> Iterator["pa.RecordBatch"]:
        yield from self._connection.sql(query).to_arrow_reader(_FETCH_ROWS)


@contextmanager
def postgresql(server: postgres.Server) -> Iterator[Session]:
    with postgres.transaction(server, InputError) as cursor:
        yield _Postgres(server.name, cursor)


@contextmanager
def sqlite(path: Path) -> Iterator[Session]:
    dbapi = import_extra("adbc_driver_sqlite.dbapi", extra="databases", purpose="Reading a SQLite file")
    try:
        with dbapi.connect(read_only_uri(path.resolve())) as connection, connection.cursor() as cursor:
            cursor.execute(sql("database/sqlite_wait")).fetchall()
            yield _Sqlite(str(path), cursor)
    except dbapi.Error as error:
        if re.search("readonly database|unable to open database", str(error)) and _is_in_wal_mode(path):
            raise InputError(
                f"Cannot read {path}: it is in WAL mode, so even a reader must create {path.name}-wal and "
                f"{path.name}-shm beside it, and may not. Let this user write to the folder, read a copy in another "
                "folder, or have its owner run `pragma journal_mode = delete`."
            ) from None
        raise


def read_only_uri(path: PurePath) -> str:
    """SQLite's name for the file. It refuses a host, which is what a network drive resolves to on Windows."""
    return f"{re.sub('^file://(?!/)', 'file:////', path.as_uri())}?mode=ro"


def _is_in_wal_mode(path: Path) -> bool:
    place, mark = _WAL_MARK
    with path.open("rb") as file:
        return file.read(place.stop)[place] == mark


@contextmanager
def duckdb_file(path: Path) -> Iterator[Session]:
    import duckdb

    settings: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "python_enable_replacements": False,
        "memory_limit": "512MB",
        # Not beside the source. DuckDB makes this folder only if a query spills, and removes it.
        "temp_directory": str(Path(tempfile.gettempdir()) / f"fmea-source-{os.urandom(8).hex()}"),
    }
    with duckdb.connect(path.resolve(), read_only=True, config=settings) as connection:
        yield _Duckdb(str(path), connection)
