"""A folder of Delta tables as the target.

Delta has no transaction over several tables. So every table's rows wait in a temporary file until all have been read,
and only then is each table replaced, in one commit.

A run's detail tables are plain Parquet already, so their files are copied in as they are, where the table allows it.
"""

import json
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from fmea_frames._base.errors import LockedError, OutputError, UsageError
from fmea_frames._base.stores.asking import twice_if_stalled
from fmea_frames._base.stores.failures import is_silence
from fmea_frames._base.temporary import temporary_folder
from fmea_frames._export.delta_commit import UnknownCommitError, commit
from fmea_frames._export.delta_folder import (
    LOG,
    Folder,
    changed_meanwhile,
    delta_errors,
    names_in,
    open_table,
    put,
    storage_options,
    table_url,
)
from fmea_frames._export.past import TABLES_WITH_A_PAST
from fmea_frames._export.source import NewRows
from fmea_frames._export.target import (
    MARK,
    TEXT,
    ExportColumn,
    Receipt,
    TableChange,
    Target,
    TargetTable,
    UnreadableTableError,
    statement,
)
from fmea_frames._model.contract import DETAIL_TABLES

if TYPE_CHECKING:
    from deltalake import CommitProperties, DeltaTable
    from deltalake.transaction import AddAction

_CURE = "Name a folder, in which each table gets a folder of its own."
# Written before a table's first commit, so that the files of a killed export are not taken for a user's.
# Delta's readers and its vacuum pass over a name that starts with an underscore.
_CLAIM, _CLAIM_TEXT = "_fmea_export", "`fmea export` keeps a Delta table in this folder.\n"
_RECEIPT = "fmeaReceipt"  # a key in a commit's information
_ARROW_TYPES = {
    TEXT: pa.string(),
    "boolean": pa.bool_(),
    "integer": pa.int32(),
    "bigint": pa.int64(),
    "double precision": pa.float64(),
    "date": pa.date32(),
    "timestamp with time zone": pa.timestamp("us", "UTC"),
}
_TYPE_NAMES = {dtype: name for name, dtype in _ARROW_TYPES.items()}
# deltalake holds a whole file and dozens of batches in memory, so both are kept small.
_FILE_BYTES, _BATCH_ROWS = 64 * 2**20, 8192


@dataclass(frozen=True)
class _Ready:
    """A table whose rows wait in temporary files."""

    plan: TableChange
    receipt: str
    parquet: list[Path]
    """Files to add as they are. Without any, the rows are in an Arrow stream under the table's name."""


@contextmanager
def open_delta(folder: Folder, schema: str | None, names: Sequence[str]) -> Iterator[Target]:
    if schema is not None:
        raise UsageError("Delta tables have no --schema. Leave it out, and end the location in a folder of that name.")
    if isinstance(folder, Path) and folder.is_file():
        raise OutputError(f"It is a file. {_CURE}")
    with temporary_folder("fmea-export-") as waiting:
        yield _Delta(folder, Path(waiting), names)


class _Delta:
    schema: str | None = None
    alters_in_place = False
    may_create = True
    warnings: Sequence[str] = ()

    def __init__(self, folder: Folder, waiting: Path, names: Sequence[str]) -> None:
        """Each table's version is noted now, before the run is confirmed. A commit fails if it has moved since."""
        self._folder, self._waiting = folder, waiting
        self._ready: list[_Ready] = []
        self._opened: dict[str, DeltaTable] = {}
        self._found: dict[str, TargetTable] = {}
        present = names_in(folder)
        if LOG in present:
            raise OutputError(f"It is a Delta table itself. {_CURE}")
        for name in present.intersection(names):
            self._look_at(name)

    def column_name(self, name: str) -> str:
        return name

    def tables(self) -> dict[str, TargetTable]:
        return self._found

    def ask(self, name: str, table: str, **parts: str) -> list[Any]:
        from deltalake import QueryBuilder

        try:
            with delta_errors(self._folder / table):
                rows = (
                    QueryBuilder().register(table, self._opened[table]).execute(statement(name, table=table, **parts))
                )
                return [tuple(row.values()) for row in pa.table(rows.read_all()).to_pylist()]
        except OutputError as error:
            # `history` may hold the last copy of a damaged run, so a failure that can pass must not cost it that.
            if is_silence(error) or (table == "history" and "not found" not in str(error)):
                raise
            raise UnreadableTableError(str(error)) from None

    def reserve(self, plans: Sequence[TableChange]) -> None:
        """Readers stay on their version, and need not be waited for."""

    def replace(self, plan: TableChange, rows: NewRows) -> None:
        if self._takes_files(plan, rows):
            parquet = rows.copy_files(self._waiting)
        else:
            parquet = []
            self._keep_stream(plan, rows)
        self._ready.append(_Ready(plan, rows.receipt, parquet))

    def finish(self) -> None:
        """Delta has no indexes."""

    def commit(self) -> None:
        self._confirm_unwritten()
        done: list[str] = []
        for ready in sorted(self._ready, key=lambda each: each.plan.wanted.name == "runs"):  # it says when all are new
            try:
                self._write(ready)
                done.append(ready.plan.wanted.name)
                self._describe(ready.plan)
            except (LockedError, OutputError, OSError) as error:
                none = "No other table is new." if isinstance(error, UnknownCommitError) else "No table is new."
                state = f"These tables are new, and the others old: {', '.join(done)}." if done else none
                kind = LockedError if isinstance(error, LockedError) else OutputError
                raise kind(f"{str(error).removesuffix('.')}. {state} Export again.") from None

    def _confirm_unwritten(self) -> None:
        """A table that needed no rows must still be the one that was looked at."""
        written = {ready.plan.wanted.name for ready in self._ready}
        for name, table in self._opened.items():
            if name in self._found and name not in written and MARK in (self._found[name].comment or ""):
                version = table.version()
                with delta_errors(self._folder / name):
                    twice_if_stalled(table.update_incremental)
                if table.version() != version:
                    raise LockedError(f"{changed_meanwhile(self._folder / name)} No table is new. Export again.")

    def _look_at(self, name: str) -> None:
        from deltalake.exceptions import TableNotFoundError

        place = self._folder / name
        inside = names_in(place)
        is_users = bool(inside) and _CLAIM not in inside
        if is_users or (isinstance(place, Path) and place.is_file()):
            self._found[name] = TargetTable(name, None)
        if LOG in inside:
            # A log without a commit is no table yet, and a user's table need not be one that deltalake can read.
            with delta_errors(place), suppress(Exception if is_users else TableNotFoundError):
                table = self._opened[name] = open_table(place, storage_options(place))
                columns = list(map(_column, _fields(table)))
                receipt = twice_if_stalled(lambda: _receipt(table, name))
                self._found[name] = TargetTable(name, table.metadata().description, columns, receipt)

    def _takes_files(self, plan: TableChange, rows: NewRows) -> bool:
        """Whether the run's files are just what a write would make. Nothing checks or converts an added file."""
        if plan.wanted.name not in DETAIL_TABLES or plan.kept_runs:
            return False
        if (table := self._opened.get(plan.wanted.name)) is not None:
            has_rules = table.protocol().min_writer_version > 2 or table.metadata().configuration.get(
                "delta.appendOnly"
            )
            is_as_wanted = _fields(table).equals(self._schema(plan), check_metadata=True)
            if has_rules or table.metadata().partition_columns or not is_as_wanted:
                return False
        return rows.file_columns() == [(column.name, column.type) for column in plan.wanted.columns]

    def _keep_stream(self, plan: TableChange, rows: NewRows) -> None:
        schema = self._schema(plan)
        options = pa.ipc.IpcWriteOptions(compression="lz4")
        with (
            (self._waiting / plan.wanted.name).open("wb") as file,
            pa.ipc.new_stream(file, schema, options=options) as out,
        ):
            for batch in rows.batches():
                columns = [
                    batch[field.name] if field.name in plan.values else pa.nulls(batch.num_rows, field.type)
                    for field in schema
                ]
                out.write_table(pa.Table.from_arrays(columns, schema=schema), max_chunksize=_BATCH_ROWS)

    def _schema(self, plan: TableChange) -> pa.Schema:
        """The wanted columns, then those that only the table has. They stay, so that no saved query breaks."""
        fields: dict[str, pa.Field] = {}
        for column in plan.wanted.columns:
            if (twin := fields.get(column.name.lower())) is not None:
                raise OutputError(
                    f"The columns {twin.name!r} and {column.name!r} differ only in letter case, which Delta ignores. "
                    "Rename one in --items."
                )
            comment = {"comment": column.comment or ""}
            fields[column.name.lower()] = pa.field(column.name, _ARROW_TYPES[column.type], metadata=comment)
        for field in _fields(self._opened[plan.wanted.name]) if plan.found else ():
            fields.setdefault(field.name.lower(), field.with_nullable(True))
        return pa.schema(fields.values())

    def _write(self, ready: _Ready) -> None:
        name = ready.plan.wanted.name
        place, table = self._folder / name, self._opened.get(name)
        if table is None:
            put(place / _CLAIM, _CLAIM_TEXT)
        if ready.parquet:
            write = partial(self._add_files, ready.plan, [_copied_into(place, file) for file in ready.parquet])
        else:
            write = partial(self._write_stream, ready.plan)
        commit(place, 0 if table is None else table.version() + 1, write, {_RECEIPT: ready.receipt})

    def _describe(self, plan: TableChange) -> None:
        """A write cannot change a table's description."""
        place, table, comment = self._folder / plan.wanted.name, self._opened.get(plan.wanted.name), plan.wanted.comment
        if table is None or table.metadata().description == comment:
            return
        with delta_errors(place):
            twice_if_stalled(table.update_incremental)
        describe = partial(table.alter.set_table_description, comment or "")
        commit(place, table.version() + 1, lambda once: describe(commit_properties=once), {})

    def _add_files(self, plan: TableChange, added: list["AddAction"], once: "CommitProperties") -> None:
        from deltalake import Schema
        from deltalake.transaction import create_table_with_add_actions

        place = self._folder / plan.wanted.name
        schema = Schema.from_arrow(self._schema(plan))
        if (table := self._opened.get(plan.wanted.name)) is None:
            create_table_with_add_actions(
                table_url(place), schema, added, **_creation(plan, storage_options(place)), commit_properties=once
            )
        else:
            table.create_write_transaction([*added], "overwrite", schema, commit_properties=once)

    def _write_stream(self, plan: TableChange, once: "CommitProperties") -> None:
        from deltalake import write_deltalake

        place, table = self._folder / plan.wanted.name, self._opened.get(plan.wanted.name)
        replaced = statement("delta/replaced_rows", kept_runs=plan.kept_runs_in_sql) if plan.kept_runs else None
        overwriting = {
            "mode": "overwrite",
            "schema_mode": "merge" if replaced and plan.added else "overwrite",
            "predicate": replaced,
        }
        stream = self._waiting / plan.wanted.name
        rewritten = sum(table.get_add_actions().column("size_bytes").to_pylist()) if table and replaced else 0
        options = storage_options(place, stream.stat().st_size + rewritten)
        if table is not None and options != storage_options(place):  # a table keeps the wait that it was opened with
            table = open_table(place, options, table.version())
        with pa.OSFile(str(stream)) as file:
            write_deltalake(
                table_url(place) if table is None else table,
                pa.ipc.open_stream(file),
                **_creation(plan, options) if table is None else overwriting,
                target_file_size=_FILE_BYTES,
                commit_properties=once,
            )


def _copied_into(place: Folder, file: Path) -> "AddAction":
    """Copy a Parquet file into a table's folder. Gives the action that adds it to the table."""
    from deltalake.transaction import AddAction

    name, statistics = f"part-{uuid.uuid4()}.parquet", {"numRecords": pq.read_metadata(file).num_rows}
    put(place / name, file)
    return AddAction(name, file.stat().st_size, {}, int(time.time() * 1000), True, json.dumps(statistics))


def _creation(plan: TableChange, options: dict[str, str] | None) -> dict[str, Any]:
    """The arguments that make a new table."""
    name, comment = plan.wanted.name, plan.wanted.comment
    return {"mode": "error", "name": name, "description": comment, "storage_options": options}


def _receipt(table: "DeltaTable", name: str) -> Receipt:
    """The table's receipt, from its last commit.

    After someone else's commit, such as OPTIMIZE, none vouches for the rows, but an earlier one names the folders.
    """
    if last := next(table.history(1), {}).get(_RECEIPT):
        return Receipt.parse(last)
    earlier = (commit.get(_RECEIPT) for commit in table.history()) if name in TABLES_WITH_A_PAST else ()
    return Receipt(folders=Receipt.parse(next(filter(None, earlier), None)).folders)


def _fields(table: "DeltaTable") -> pa.Schema:
    return pa.schema(table.schema().to_arrow())


def _column(field: pa.Field) -> ExportColumn:
    comment = (field.metadata or {}).get(b"comment", b"").decode()
    return ExportColumn(field.name, _TYPE_NAMES.get(field.type, str(field.type)), comment)
