"""A PostgreSQL schema as the target.

Rows are deleted and copied in, so the tables stay the same objects: what users have built on them is untouched, and
readers see the old rows, without waiting, until the commit.
"""

import re
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.compute as pc

from fmea_frames._base import postgres
from fmea_frames._base.errors import LockedError, OutputError, UsageError
from fmea_frames._base.quoting import identifier, literal
from fmea_frames._export.target import (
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

if TYPE_CHECKING:
    from adbc_driver_manager.dbapi import Cursor

PATIENCE_SECONDS = 60.0
# Too short to be felt in a dashboard, or to make it the victim of the server's deadlock check.
_BRIEF_ATTEMPT_SECONDS = 0.3
_LOCK_TIMEOUT = "55P03"
_NOT_IN_ENCODING = "22P05"
_LONGEST_NAME = 63  # bytes; the server would cut a longer name, and so make two columns one
_SYSTEM_COLUMNS = ("tableoid", "xmin", "cmin", "xmax", "cmax", "ctid")


@contextmanager
def open_postgres(server: postgres.Server, schema: str | None) -> Iterator[Target]:
    if schema is not None and len(schema.encode()) > _LONGEST_NAME:
        raise UsageError(f"--schema {schema!r} is longer than the {_LONGEST_NAME} bytes that PostgreSQL allows.")
    with postgres.transaction(server, OutputError) as cursor:
        [(encoding,)] = cursor.execute(statement("postgres/encoding")).fetchall()
        cursor.connection.rollback()  # the isolation level must be set before the transaction's first query
        try:
            yield _Postgres(cursor, schema)
        except cursor.connection.Error as error:
            if error.sqlstate != _NOT_IN_ENCODING:
                raise
            raise OutputError(
                f"The database's encoding is {encoding}, which cannot hold {_character_in(str(error))}. Nothing there "
                "has changed. Export to a database that was made with `create database NAME encoding 'UTF8' "
                "template template0`."
            ) from None


def _character_in(message: str) -> str:
    """The server gives the character's bytes in UTF-8, as in `0xe2 0x80 0xa6`."""
    character = bytes.fromhex("".join(re.findall(r"\b0x([0-9a-f]{2})\b", message))).decode(errors="ignore")[:1]
    return f"the character {character!r} of the run's texts" if character else "some of the run's texts"


class _Postgres:
    alters_in_place = True
    may_create: bool

    def __init__(self, cursor: "Cursor", schema: str | None) -> None:
        self._cursor = cursor
        self._run(statement("postgres/begin", milliseconds=_milliseconds(PATIENCE_SECONDS)))
        [(name, _)] = self._rows(statement("postgres/schema"), schema or "")
        if name is None:
            raise OutputError("The user's search path holds no schema. Name one with --schema NAME.")
        self.schema: str = name
        self._take_turn()
        [(_, is_there)] = self._rows(statement("postgres/schema"), name)
        if not is_there:  # `if not exists` would need the right to create schemas even so
            self._run(statement("target/create_schema", schema=identifier(name)))
        [(self.may_create,)] = self._rows(statement("postgres/may_create"), name)

    def column_name(self, name: str) -> str:
        if name in _SYSTEM_COLUMNS:
            return f"item_{name}"
        written = name.encode()
        if len(written) <= _LONGEST_NAME:
            return name
        ending = f"_{zlib.crc32(written):08x}"
        return written[: _LONGEST_NAME - len(ending)].decode(errors="ignore") + ending

    def tables(self) -> dict[str, TargetTable]:
        return tables_of(self._rows(statement("postgres/columns"), self.schema))

    def run_sizes(self, table: str) -> dict[str, int]:
        return dict(self._rows(statement("target/runs", table=identifier(self.schema, table))))

    def reserve(self, plans: Sequence[TableChange]) -> None:
        """Slip in between the readers. If there is never a gap, one last attempt holds new readers back for longer."""
        names = [plan.wanted.name for plan in plans]
        last_attempt_seconds = PATIENCE_SECONDS / 6
        deadline = time.monotonic() + PATIENCE_SECONDS - last_attempt_seconds
        while time.monotonic() < deadline:
            if self._try_lock(names, _BRIEF_ATTEMPT_SECONDS):
                return
            time.sleep(_BRIEF_ATTEMPT_SECONDS)
        if not self._try_lock(names, last_attempt_seconds):
            raise OutputError(
                f"The columns of {' and '.join(names)} must change, but a query or an open transaction has been "
                f"reading there for {PATIENCE_SECONDS:g} s. Find it in pg_stat_activity, end it, and export again."
            )

    def replace(self, plan: TableChange, batches: Iterable[pa.RecordBatch]) -> None:
        table = identifier(self.schema, plan.wanted.name)
        if plan.found is None:
            self._run(creation(table, plan.wanted))
        if self._rows(statement("postgres/lacks_identity"), table):
            self.reserve([plan])
            self._run(statement("postgres/identify_by_whole_row", table=table))
        if plan.found is not None:
            self._refuse_cascades(plan.wanted.name)
            for change in (*column_changes(table, plan, "postgres/retype_column"), deletion(table, plan)):
                self._run(change)
        for comment in comments(table, plan.wanted, plan.found):
            self._run(comment)
        with self._cursor.connection.cursor() as loader:
            copy_in = partial(loader.adbc_ingest, plan.wanted.name, mode="append", db_schema_name=self.schema)
            for batch in batches:
                postgres.interruptible(loader, partial(copy_in, _without_nul(batch)))
        self._run(statement("postgres/analyze", table=table))

    def finish(self) -> None:
        """Nothing has waited: the server keeps the indexes up to date as the rows arrive."""

    def commit(self) -> None:
        postgres.interruptible(self._cursor, self._cursor.connection.commit)

    def _take_turn(self) -> None:
        try:
            self._run(statement("postgres/take_turn", schema_key=zlib.crc32(self.schema.encode()) >> 1))
        except self._cursor.connection.Error as error:
            if error.sqlstate != _LOCK_TIMEOUT:
                raise
            raise LockedError(
                f"Another export to the schema {self.schema} has not finished within {PATIENCE_SECONDS:g} s. "
                "Try again later."
            ) from None

    def _refuse_cascades(self, table: str) -> None:
        for key, owner in self._rows(statement("postgres/cascades"), identifier(self.schema, table)):
            raise OutputError(
                f"Replacing the rows of {self.schema}.{table} would delete or blank rows of {owner}, through the "
                f"foreign key {key}. Drop the key, or make it `on delete no action deferrable`."
            )

    def _try_lock(self, names: Sequence[str], seconds: float) -> bool:
        attempt = statement(
            "postgres/try_lock",
            tables=literal(", ".join(identifier(self.schema, name) for name in names)),
            attempt_milliseconds=_milliseconds(seconds),
            milliseconds=_milliseconds(PATIENCE_SECONDS),
        )
        self._run(attempt)
        [(has_lock,)] = self._rows(statement("postgres/has_lock"))
        return bool(has_lock)

    def _run(self, script: str) -> None:
        postgres.run_script(self._cursor, script)

    def _rows(self, query: str, *parameters: str) -> list[Any]:
        cursor = self._cursor
        return postgres.interruptible(cursor, lambda: cursor.execute(query, parameters or None).fetchall())


def _milliseconds(seconds: float) -> int:
    return round(seconds * 1000)


def _without_nul(batch: pa.RecordBatch) -> pa.RecordBatch:
    """PostgreSQL's text cannot hold the character 0, and one stray cell must not stop every export."""
    columns = [
        pc.replace_substring(column, "\0", "\N{REPLACEMENT CHARACTER}") if pa.types.is_string(column.type) else column
        for column in batch.columns
    ]
    return pa.RecordBatch.from_arrays(columns, schema=batch.schema)
