"""A folder of Delta tables as the target.

Delta has no transaction over several tables. So every table's rows wait in a temporary file until all have been read,
and only then is each table replaced, in one commit.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from fmea_frames._base.errors import LockedError, OutputError, UsageError
from fmea_frames._base.temporary import temporary_folder
from fmea_frames._export.delta_folder import Folder, delta_errors, names_in, put, storage_options
from fmea_frames._export.target import TEXT, ExportColumn, TableChange, Target, TargetTable, statement
from fmea_frames._query.catalog import VIEWS

if TYPE_CHECKING:
    from deltalake import DeltaTable

_CURE = "Name a folder, in which each table gets a folder of its own."
_LOG = "_delta_log"
# Written before a table's first commit, so that the files of a killed export are not taken for a user's.
# Delta's readers and its vacuum pass over a name that starts with an underscore.
_CLAIM, _CLAIM_TEXT = "_fmea_export", "`fmea export` keeps a Delta table in this folder.\n"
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


@contextmanager
def open_delta(folder: Folder, schema: str | None) -> Iterator[Target]:
    if schema is not None:
        raise UsageError("Delta tables have no --schema. Leave it out, and end the location in a folder of that name.")
    if isinstance(folder, Path) and folder.is_file():
        raise OutputError(f"It is a file. {_CURE}")
    with temporary_folder("fmea-export-") as waiting:
        yield _Delta(folder, Path(waiting))


class _Delta:
    schema: str | None = None
    alters_in_place = False
    may_create = True

    def __init__(self, folder: Folder, waiting: Path) -> None:
        """Each table's version is noted now, before the run is chosen. A commit fails if it has moved since."""
        self._folder, self._waiting = folder, waiting
        self._plans: list[TableChange] = []
        self._opened: dict[str, DeltaTable] = {}
        self._found: dict[str, TargetTable] = {}
        names = names_in(folder)
        if _LOG in names:
            raise OutputError(f"It is a Delta table itself. {_CURE}")
        for name in names.intersection(VIEWS):
            self._look_at(name)

    def column_name(self, name: str) -> str:
        return name

    def tables(self) -> dict[str, TargetTable]:
        return self._found

    def run_sizes(self, table: str) -> dict[str, int]:
        from deltalake import QueryBuilder

        with delta_errors(self._folder / table):
            rows = QueryBuilder().register(table, self._opened[table]).execute(statement("target/runs", table=table))
            return {row["run_id"]: row["row_count"] for row in pa.table(rows.read_all()).to_pylist()}

    def reserve(self, plans: Sequence[TableChange]) -> None:
        """Readers stay on their version, and need not be waited for."""

    def replace(self, plan: TableChange, batches: Iterable[pa.RecordBatch]) -> None:
        schema = self._schema(plan)
        options = pa.ipc.IpcWriteOptions(compression="lz4")
        with (
            (self._waiting / plan.wanted.name).open("wb") as file,
            pa.ipc.new_stream(file, schema, options=options) as out,
        ):
            for batch in batches:
                columns = [
                    batch[field.name] if field.name in plan.values else pa.nulls(batch.num_rows, field.type)
                    for field in schema
                ]
                out.write_table(pa.Table.from_arrays(columns, schema=schema), max_chunksize=_BATCH_ROWS)
        self._plans.append(plan)

    def finish(self) -> None:
        """Delta has no indexes."""

    def commit(self) -> None:
        done: list[str] = []
        for plan in sorted(self._plans, key=lambda plan: plan.wanted.name == "runs"):  # so it says when all are new
            try:
                self._write(plan)
            except (LockedError, OutputError, OSError) as error:
                state = f"These tables are new, and the others old: {', '.join(done)}." if done else "No table is new."
                kind = LockedError if isinstance(error, LockedError) else OutputError
                raise kind(f"{str(error).removesuffix('.')}. {state} Export again.") from None
            done.append(plan.wanted.name)

    def _look_at(self, name: str) -> None:
        from deltalake import DeltaTable
        from deltalake.exceptions import TableNotFoundError

        place = self._folder / name
        inside = names_in(place)
        is_users = bool(inside) and _CLAIM not in inside
        if is_users or (isinstance(place, Path) and place.is_file()):
            self._found[name] = TargetTable(name, None)
        if _LOG in inside:
            # A log without a commit is no table yet, and a user's table need not be one that deltalake can read.
            with delta_errors(place), suppress(Exception if is_users else TableNotFoundError):
                table = self._opened[name] = DeltaTable(str(place), storage_options=storage_options(place))
                self._found[name] = TargetTable(name, table.metadata().description, list(map(_column, _fields(table))))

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

    def _write(self, plan: TableChange) -> None:
        from deltalake import CommitProperties, write_deltalake

        name, comment = plan.wanted.name, plan.wanted.comment or ""
        place, table = self._folder / name, self._opened.get(name)
        once = CommitProperties(max_commit_retries=0)  # a retry could put an older run over a newer one
        if table is None:
            put(place / _CLAIM, _CLAIM_TEXT)
        with delta_errors(place), pa.OSFile(str(self._waiting / name)) as file:
            rows = pa.ipc.open_stream(file)
            if table is None:
                write_deltalake(
                    str(place),
                    rows,
                    mode="error",
                    name=name,
                    description=comment,
                    storage_options=storage_options(place),
                    target_file_size=_FILE_BYTES,
                    commit_properties=once,
                )
                return
            write_deltalake(
                table,
                rows,
                mode="overwrite",
                schema_mode="overwrite",
                predicate=statement("delta/replaced_rows", kept_runs=plan.kept_runs_in_sql) if plan.kept_runs else None,
                target_file_size=_FILE_BYTES,
                commit_properties=once,
            )
            if table.metadata().description != comment:  # after an upgrade; a write cannot change it
                table.alter.set_table_description(comment)


def _fields(table: "DeltaTable") -> pa.Schema:
    return pa.schema(table.schema().to_arrow())


def _column(field: pa.Field) -> ExportColumn:
    comment = (field.metadata or {}).get(b"comment", b"").decode()
    return ExportColumn(field.name, _TYPE_NAMES.get(field.type, str(field.type)), comment)
