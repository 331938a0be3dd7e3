"""One export, from opening the target to the commit."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass

import duckdb
import pyarrow as pa

from fmea_frames._base.errors import FmeaError, InputError, OutputError, UsageError
from fmea_frames._base.locations import file_path, url_scheme
from fmea_frames._base.postgres import driver_message, is_postgres, parse_server
from fmea_frames._export.delta import open_delta
from fmea_frames._export.delta_folder import PREFIX, parse_folder
from fmea_frames._export.duckdb_file import open_duckdb
from fmea_frames._export.plan import choose_tables, plan_table
from fmea_frames._export.postgres import open_postgres
from fmea_frames._export.source import SourceView, UnreadableHistoryError
from fmea_frames._export.target import TableChange, Target, statement
from fmea_frames._model.folder import open_published
from fmea_frames._query.damage import Damage, pinned_past_damage
from fmea_frames._query.guards import refuse_full_temporary_folder
from fmea_frames._query.views import settle_history
from fmea_frames._score.statistics import Progress


@dataclass(frozen=True)
class Exported:
    run_id: str
    database: str
    """Without a password."""
    schema: str | None
    row_counts: dict[str, int]
    warnings: list[str]


def export(directory: str, location: str, schema: str | None, progress: Progress) -> Exported:
    try:
        return _export(directory, location, schema, progress, thorough=False)
    except UnreadableHistoryError:  # reading every earlier run through is too slow for an ordinary night
        return _export(directory, location, schema, progress, thorough=True)


def _export(directory: str, location: str, schema: str | None, progress: Progress, *, thorough: bool) -> Exported:
    database, opening = _locate(location, schema)
    open_published(directory)  # a mistyped folder is reported before the target is touched
    outcome = "Nothing there has changed."
    try:
        # The run is chosen after any wait for another export, so that an older run cannot overwrite a newer one.
        reading = pinned_past_damage(directory, whole_history=True, thorough=thorough)
        with opening as target, reading as (connection, published, damages):
            settle_history(connection)
            warnings = [damage.warning for damage in damages]
            if len(published.history) == 1 and any(each.run.as_of < published.current.as_of for each in damages):
                connection.execute(statement("source/no_changes"))
                warnings.append("No earlier date can be read, so `changes` is empty.")
            plans, left_out = _load(connection, target, damages, progress)
            outcome = "It holds one whole export, the old one or the new. Export again."
            target.commit()
    except OutputError as error:
        if database in str(error):
            raise
        raise OutputError(f"Cannot export to {database}: {error}") from None
    except (FmeaError, MemoryError):
        raise
    except Exception as error:
        if not _is_from_target(error):
            raise
        refuse_full_temporary_folder(error)
        raise OutputError(f"Cannot export to {database}: {driver_message(error)} {outcome}") from None
    return Exported(
        run_id=published.current.run_id,
        database=database,
        schema=target.schema,
        row_counts={plan.wanted.name: plan.row_count for plan in plans},
        warnings=[*warnings, *left_out, *(warning for plan in plans for warning in plan.warnings)],
    )


def _locate(location: str, schema: str | None) -> tuple[str, AbstractContextManager[Target]]:
    if schema is not None and not schema.strip():
        raise UsageError("--schema is empty. Give a name, or leave the flag out.")
    if location.lower().startswith(PREFIX):
        folder = parse_folder(location)
        return f"{PREFIX}{folder}", open_delta(folder, schema)
    if is_postgres(location):
        server = parse_server(location, UsageError)
        return server.name, open_postgres(server, schema)
    scheme = url_scheme(location)
    if scheme == "duckdb" or (scheme is None and location.lower().endswith(".duckdb")):
        path = file_path(location)
        return str(path), open_duckdb(path, schema)
    # The value is not repeated: a mistyped URL may hold a password where nothing would recognise it.
    raise UsageError(
        "--to must be a PostgreSQL URL (postgresql://USER@HOST/DATABASE), a file named NAME.duckdb, "
        "or delta: and a folder (delta:s3://BUCKET/FOLDER)."
    )


def _load(
    connection: duckdb.DuckDBPyConnection, target: Target, damages: list[Damage], progress: Progress
) -> tuple[list[TableChange], list[str]]:
    """Returns what was loaded, and a warning for each table that was not."""
    connection.execute(statement("source/settings"))
    found = target.tables()
    names, left_out = choose_tables(target, found)
    views = {name: SourceView(connection, name) for name in names}
    damaged = [damage.run.run_id for damage in damages]
    plans = [plan_table(view, target, found.get(name), damaged) for name, view in views.items()]

    def replace(plan: TableChange) -> None:
        target.replace(plan, _counted(views[plan.wanted.name].batches(plan), plan, progress))

    # Readers must wait from the first change of a column until the commit, so those tables come last.
    for plan in plans:
        if not plan.changes_columns:
            replace(plan)
    if changing := [plan for plan in plans if plan.changes_columns]:
        target.reserve(changing)
        for plan in changing:
            replace(plan)
    target.finish()
    return plans, left_out


def _counted(batches: Iterable[pa.RecordBatch], plan: TableChange, progress: Progress) -> Iterator[pa.RecordBatch]:
    done = sum(plan.kept_runs.values())
    for batch in batches:
        yield batch
        done += batch.num_rows
        progress(f"Loading {plan.wanted.name}", done, plan.row_count if plan.is_counted else None)
    if plan.is_counted and done != plan.row_count:
        raise InputError(f"The files of `{plan.wanted.name}` changed while they were being read. Export again.")
    plan.row_count = done


def _is_from_target(error: Exception) -> bool:
    """The PostgreSQL driver is an extra, so its errors are known by their module."""
    return isinstance(error, (OSError, duckdb.Error)) or type(error).__module__.startswith("adbc_driver_manager")
