"""A DuckDB file as the target.

The file is attached to the database that holds the folder's views, so the rows never pass through Python.

DuckDB cannot change a column's type while the table has an index. So a table is dropped and made again from its own
definition, and its indexes after it. That is also cheaper than deleting its rows.
"""

import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import duckdb

from fmea_frames._base.errors import OutputError
from fmea_frames._base.held_files import clear_away, patiently, remove, why_unreadable
from fmea_frames._base.quoting import identifier, literal
from fmea_frames._base.temporary import temporary_folder
from fmea_frames._export.source import NewRows
from fmea_frames._export.target import (
    MARK,
    Receipt,
    TableChange,
    Target,
    TargetTable,
    column_changes,
    comments,
    creation,
    deletion,
    statement,
    tables_of,
)
from fmea_frames._export.working_copy import is_misread, log_of, working_copy
from fmea_frames._query.guards import interruptible

PATIENCE_SECONDS = 10.0
_CATALOG = "fmea_export_target"
_RECEIPT = re.compile(rf"Receipt (\w*-\d+(?:/\S+)?)\. (?={re.escape(MARK)})")
_LOCKED = ("lock on file", "being used by another process", "already open")
_HEADER_BYTES = 3 * 4096  # every DuckDB file starts with three headers, so a shorter one holds no data


@contextmanager
def open_duckdb(path: Path, schema: str | None, source: duckdb.DuckDBPyConnection) -> Iterator[Target]:
    if schema is not None and schema.lower() in ("memory", "system", "temp", _CATALOG):
        raise OutputError(f"DuckDB would take the schema {schema!r} for a database. Choose another --schema.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path = path.resolve()
    with temporary_folder("fmea-export-") as scratch:
        place = working_copy(path, Path(scratch), PATIENCE_SECONDS) if is_misread(path) else nullcontext(path)
        with place as file, _open_file(file, schema, source) as target:
            yield target


@contextmanager
def _open_file(path: Path, schema: str | None, source: duckdb.DuckDBPyConnection) -> Iterator[Target]:
    is_new = not path.exists() or _is_stub(path)
    source.execute(statement("duckdb/settings"))
    _attach(source, path)
    is_left_empty = False
    try:
        with source.cursor() as cursor:
            cursor.execute(statement("duckdb/use_file"))
            is_new = is_new and not cursor.execute(statement("duckdb/any_table")).fetchall()
            try:
                yield _Duckdb(cursor, schema or "main")
            except BaseException:
                # While it is still locked, so that no other export has begun to use it.
                is_left_empty = is_new and not _deleted(path)
                raise
    finally:
        with suppress(duckdb.Error):  # what is committed is safe in the log, even if that cannot move into the file
            source.execute(statement("duckdb/detach"))
        if is_left_empty:  # Windows deletes no open file, and so none that another export has opened since
            _deleted(path)


def _deleted(path: Path) -> bool:
    """Whether the file could be deleted at once. After a wait it might hold another export."""
    try:
        path.unlink()
    except OSError:
        return False
    clear_away(log_of(path))
    return True


def _attach(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    _refuse_other_file(path)
    has_removed_stub = False
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            connection.execute(statement("duckdb/attach", path=literal(str(path))))
            return
        except duckdb.IOException as error:
            if not any(words in str(error) for words in _LOCKED):
                if not _is_stub(path):
                    raise
                remove(path)
                if has_removed_stub:  # so this one was the attempt's own
                    raise
                has_removed_stub = True
                continue
            if time.monotonic() > deadline:
                raise OutputError(
                    "Another program has the file open, and DuckDB lets nobody write to an open file. Close it there "
                    f"and export again; for dashboards that stay connected, export to PostgreSQL. DuckDB says: {error}"
                ) from None
            time.sleep(0.2)


def _is_stub(path: Path) -> bool:
    """What `touch` leaves, or a first export that ran out of room or was killed."""
    return path.is_file() and path.stat().st_size < _HEADER_BYTES


def _refuse_other_file(path: Path) -> None:
    """DuckDB would open a SQLite or Parquet file too, in its own way."""
    try:
        with patiently(lambda: path.open("rb"), path) as file:  # on Windows, DuckDB's lock keeps readers out too
            start = file.read(12)
    except FileNotFoundError:
        return
    except PermissionError as error:
        raise OutputError(why_unreadable(path, error)) from None
    if start and start[8:] != b"DUCK":
        raise OutputError("The file exists and is not a DuckDB database. Choose another name.")


class _Duckdb:
    alters_in_place = False
    may_create = True
    warnings: Sequence[str] = ()

    def __init__(self, connection: duckdb.DuckDBPyConnection, schema: str) -> None:
        self._connection = connection.begin()
        self._indexing: list[str] = []
        [(found,)] = connection.execute(statement("duckdb/schema"), {"schema": schema}).fetchall()
        self.schema: str = found or schema
        if found is None:
            connection.execute(statement("target/create_schema", schema=identifier(_CATALOG, self.schema)))

    def column_name(self, name: str) -> str:
        return name

    def tables(self) -> dict[str, TargetTable]:
        found = tables_of(self._connection.execute(statement("duckdb/columns"), {"schema": self.schema}).fetchall())
        for table in found.values():
            if table.comment and (receipt := _RECEIPT.search(table.comment)):
                table.comment, table.receipt = table.comment.replace(receipt[0], ""), Receipt.parse(receipt[1])
        return found

    def ask(self, name: str, table: str, **parts: str) -> list[Any]:
        query = statement(name, table=identifier(_CATALOG, self.schema, table), **parts)
        return self._connection.execute(query).fetchall()

    def reserve(self, plans: Sequence[TableChange]) -> None:
        """The whole file is locked already."""

    def replace(self, plan: TableChange, rows: NewRows) -> None:
        table = identifier(_CATALOG, self.schema, plan.wanted.name)
        if plan.found is None:
            steps = [creation(table, plan.wanted), *comments(table, plan.wanted, None)]
        elif plan.kept_runs:
            steps = [
                *column_changes(table, plan, "duckdb/retype_column"),
                *comments(table, plan.wanted, plan.found),
                deletion(table, plan),
            ]
        else:
            self._indexing += self._indexes_of(plan.found)
            steps = self._rebuilding(table, plan, plan.found)
        self._connection.execute("\n;".join(steps))
        rows.insert_by(partial(self._insert, table))
        comment = (plan.wanted.comment or "").replace(MARK, f"Receipt {rows.receipt}. {MARK}")
        self._connection.execute(statement("target/comment_on_table", table=table, comment=literal(comment)))

    def finish(self) -> None:
        if self._indexing:
            for step in (statement("duckdb/lift_memory_limit"), *self._indexing):
                self._connection.execute(step)

    def commit(self) -> None:
        self._connection.commit()

    def _insert(self, table: str, query: str) -> int:
        self._connection.execute(statement("duckdb/use_folder"))
        with interruptible(self._connection):
            [(count,)] = self._connection.execute(statement("duckdb/insert", table=table, rows=query)).fetchall()
        self._connection.execute(statement("duckdb/use_file"))
        return int(count)

    def _rebuilding(self, table: str, plan: TableChange, found: TargetTable) -> list[str]:
        [(definition,)] = self._about(found, "duckdb/definition")
        gone = [column for column in found.columns if column.name not in plan.values]
        return [
            statement("duckdb/drop_table", table=table),
            definition,
            *column_changes(table, plan, "duckdb/retype_column"),
            *comments(table, replace(plan.wanted, columns=[*plan.wanted.columns, *gone]), None),
        ]

    def _indexes_of(self, found: TargetTable) -> Iterator[str]:
        """The statements that put a table's indexes back."""
        for name, making, comment in self._about(found, "duckdb/indexes"):
            yield making
            if comment:
                index = identifier(_CATALOG, self.schema, name)
                yield statement("duckdb/comment_on_index", index=index, comment=literal(comment))

    def _about(self, found: TargetTable, query: str) -> list[Any]:
        return self._connection.execute(statement(query), {"schema": self.schema, "table": found.name}).fetchall()
