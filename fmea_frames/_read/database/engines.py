"""The three databases, each opened read-only behind one interface.

Columns leave the database as whole numbers, doubles or text, so no driver's idea of an odd type can matter.
"""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from fmea_frames import _postgres
from fmea_frames._errors import InputError, import_extra
from fmea_frames._read.database.selection import Table
from fmea_frames._resources import sql

if TYPE_CHECKING:
    import duckdb
    import pyarrow as pa
    from adbc_driver_manager.dbapi import Cursor

_FETCH_ROWS = 16_384
_FETCH_BYTES = 2**20
_POSTGRES_CONVERSIONS = {
    **dict.fromkeys((b"int2", b"int4", b"int8"), "as_integer"),
    b"float8": "as_double",
    b"float4": "single_as_double",
    b"numeric": "postgres_numeric_as_text",
}
_DUCKDB_CONVERSIONS = {
    **dict.fromkeys(("tinyint", "smallint", "integer", "bigint", "utinyint", "usmallint", "uinteger"), "as_integer"),
    "double": "as_double",
    "float": "single_as_double",
    "decimal": "duckdb_decimal_as_text",
}


class Engine(Protocol):
    def tables(self) -> list[Table]: ...

    def conversions(self, query: str) -> list[tuple[str, str]]:
        """Each column's name, and the file in sql/database/ that converts it. No row is read."""

    def fetch(self, query: str) -> Iterable["pa.RecordBatch"]:
        """The rows, as they arrive. One statement reads them all, so they come from one snapshot."""


class _Postgres:
    def __init__(self, cursor: "Cursor") -> None:
        self._cursor = cursor

    def tables(self) -> list[Table]:
        return [Table(*row) for row in self._cursor.execute(sql("database/postgres_tables")).fetchall()]

    def conversions(self, query: str) -> list[tuple[str, str]]:
        schema = _postgres.interruptible(self._cursor, lambda: self._cursor.adbc_execute_schema(query))
        # The driver gives a domain's base type here.
        return [
            (column.name, _POSTGRES_CONVERSIONS.get((column.metadata or {}).get(b"POSTGRESQL:type", b""), "as_text"))
            for column in schema
        ]

    def fetch(self, query: str) -> Iterator["pa.RecordBatch"]:
        cursor = self._cursor
        cursor.adbc_statement.set_options(**{"adbc.postgresql.batch_size_hint_bytes": str(_FETCH_BYTES)})
        reader = _postgres.interruptible(cursor, lambda: cursor.execute(query).fetch_record_batch())
        while (piece := _postgres.interruptible(cursor, lambda: next(reader, None))) is not None:
            yield piece


class _Sqlite:
    def __init__(self, cursor: "Cursor") -> None:
        self._cursor = cursor

    def tables(self) -> list[Table]:
        return [Table("main", name, True) for (name,) in self._cursor.execute(sql("database/sqlite_tables")).fetchall()]

    def conversions(self, query: str) -> list[tuple[str, str]]:
        names = self._cursor.execute(sql("database/no_rows").format(query=query)).fetch_arrow_table().column_names
        # SQLite calls a second `item` `item:1`, which would hide that there are two.
        stems = [re.sub(r":\d+$", "", name) for name in names]
        return [(stem if stem in names else name, "sqlite_as_text") for name, stem in zip(names, stems, strict=True)]

    def fetch(self, query: str) -> Iterator["pa.RecordBatch"]:
        self._cursor.adbc_statement.set_options(**{"adbc.sqlite.query.batch_rows": str(_FETCH_ROWS)})
        yield from self._cursor.execute(query).fetch_record_batch()


class _Duckdb:
    def __init__(self, connection: "duckdb.DuckDBPyConnection") -> None:
        self._connection = connection

    def tables(self) -> list[Table]:
        return [Table(*row) for row in self._connection.execute(sql("database/duckdb_tables")).fetchall()]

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
def postgres(server: _postgres.Server) -> Iterator[Engine]:
    with _postgres.transaction(server, InputError) as cursor:
        _postgres.run_script(cursor, sql("database/postgres_read_only"))
        yield _Postgres(cursor)


@contextmanager
def sqlite(path: Path) -> Iterator[Engine]:
    dbapi = import_extra("adbc_driver_sqlite.dbapi", extra="databases", purpose="Reading a SQLite file")
    with dbapi.connect(f"{path.resolve().as_uri()}?mode=ro") as connection, connection.cursor() as cursor:
        cursor.execute(sql("database/sqlite_wait")).fetchall()
        yield _Sqlite(cursor)


@contextmanager
def duckdb_file(path: Path) -> Iterator[Engine]:
    import duckdb

    settings: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "python_enable_replacements": False,
        "memory_limit": "512MB",
        # Not beside the source. DuckDB makes this folder only if a query spills, and removes it.
        "temp_directory": str(Path(tempfile.gettempdir()) / f"fmea-source-{os.urandom(8).hex()}"),
    }
    with duckdb.connect(path.resolve(), read_only=True, config=settings) as connection:
        yield _Duckdb(connection)
