"""A PostgreSQL schema as the target.

Rows are deleted and copied in, so the tables stay the same objects: what users have built on them is untouched, and
readers see the old rows, without waiting, until the commit.
"""

import re
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fmea_frames._base import postgres
from fmea_frames._base.errors import LockedError, OutputError, UsageError
from fmea_frames._base.quoting import identifier, literal
from fmea_frames._base.threads import made_ahead
from fmea_frames._engine.gathering import gathered
from fmea_frames._export.source import NewRows
from fmea_frames._export.target import (
    MARK,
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
# The driver notices a failure or Ctrl-C only at the end of a COPY, so a table takes several.
_BYTES_PER_COPY, _ROWS_ENCODED_AT_ONCE = 32 * 2**20, 2000
_LOCK_TIMEOUT = "55P03"
_NOT_IN_ENCODING = "22P05"
_LONGEST_NAME = 63  # bytes; the server would cut a longer name, and so make two columns one
_LONGEST_INDEXED_ID = 2600  # bytes; the server refuses a row whose entry in an index passes about 2,700
_SYSTEM_COLUMNS = ("tableoid", "xmin", "cmin", "xmax", "cmax", "ctid")


@contextmanager
def open_postgres(server: postgres.Server, schema: str | None, names: Sequence[str]) -> Iterator[Target]:
    if schema is not None and len(schema.encode()) > _LONGEST_NAME:
        raise UsageError(f"--schema {schema!r} is longer than the {_LONGEST_NAME} bytes that PostgreSQL allows.")
    with postgres.transaction(server, OutputError) as cursor:
        postgres.run_script(cursor, statement("postgres/begin", milliseconds=_milliseconds(PATIENCE_SECONDS)))
        [(encoding,)] = cursor.execute(statement("postgres/encoding")).fetchall()
        try:
            yield _Postgres(cursor, schema, "history" in names)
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

    def __init__(self, cursor: "Cursor", schema: str | None, has_history: bool) -> None:
        self._cursor, self._has_history = cursor, has_history
        self.warnings: list[str] = []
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
        return tables_of(self._rows(statement("postgres/columns"), self.schema, MARK))

    def ask(self, name: str, table: str, **parts: str) -> list[Any]:
        return self._rows(statement(name, table=identifier(self.schema, table), **parts))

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

    def replace(self, plan: TableChange, rows: NewRows) -> None:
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
        steps = [statement("postgres/analyze", table=table)]
        self._copy_in(plan.wanted.name, rows)
        if self._is_owner(table):  # a role that may only write rows leaves the rest as it is
            receipt = literal(rows.receipt)
            steps += [*comments(table, plan.wanted, plan.found)]
            steps.append(statement("postgres/note_receipt", table=table, receipt=receipt))
        self._run("\n;".join(steps))

    def finish(self) -> None:
        """Give `history` its index, which is quicker to build once the rows are in."""
        table = identifier(self.schema, "history")
        if not (self._has_history and self.may_create and self._is_owner(table)) or self._item_indexes(table):
            return
        if self._rows(statement("postgres/long_items", table=table, longest=_LONGEST_INDEXED_ID)):
            self.warnings.append(
                f"{self.schema}.history has no index on its items, since an id is longer than the "
                f"{_LONGEST_INDEXED_ID:,} bytes that an index takes. Queries for one item are slower. Shorten that id."
            )
            return
        self._run(statement("postgres/index_items", table=table))
        for index in self._item_indexes(table):
            self._run(statement("postgres/comment_on_index", index=index, comment=literal(MARK)))

    def commit(self) -> None:
        postgres.interruptible(self._cursor, self._cursor.connection.commit)

    def _copy_in(self, name: str, rows: NewRows) -> None:
        """Append the rows to a table, by binary COPY.

        While the server takes some rows in, the driver encodes the next, and DuckDB reads those after them.
        """
        groups = gathered(map(_without_nul, rows.batches()), lambda batch: batch.nbytes, _BYTES_PER_COPY)
        with self._cursor.connection.cursor() as loader, closing(made_ahead(groups)) as ready:
            copy_in = partial(loader.adbc_ingest, name, mode="append", db_schema_name=self.schema)
            for some in map(pa.Table.from_batches, ready):
                if name == "history" and (pc.max(pc.binary_length(some["item"])).as_py() or 0) > _LONGEST_INDEXED_ID:
                    self._drop_own_index(identifier(self.schema, name))
                postgres.interruptible(loader, partial(copy_in, some.to_reader(_ROWS_ENCODED_AT_ONCE)))

    def _drop_own_index(self, table: str) -> None:
        for index, comment in self._item_indexes(table).items():
            if comment == MARK:
                self._run(statement("postgres/drop_index", index=index))

    def _item_indexes(self, table: str) -> dict[str, str | None]:
        return dict(self._rows(statement("postgres/item_indexes"), table))

    def _is_owner(self, table: str) -> bool:
        return self._rows(statement("postgres/is_owner"), table) == [(True,)]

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
    """The batch with U+FFFD in the place of the character 0, which PostgreSQL's text cannot hold."""
    columns = [
        pc.replace_substring(column, "\0", "\N{REPLACEMENT CHARACTER}") if _may_hold_nul(column) else column
        for column in batch.columns
    ]
    return pa.RecordBatch.from_arrays(columns, schema=batch.schema)


def _may_hold_nul(column: pa.Array) -> bool:
    """One look at all the bytes is far quicker than one at each text."""
    return pa.types.is_string(column.type) and not np.frombuffer(column.buffers()[2] or b"", np.uint8).all()
