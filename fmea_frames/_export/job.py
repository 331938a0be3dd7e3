"""One export, from opening the target to the commit."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass

import duckdb
import pyarrow as pa

from fmea_frames._contract import OUTPUT_TABLES
from fmea_frames._engine.outcome import Progress
from fmea_frames._errors import FmeaError, InputError, OutputError, UsageError
from fmea_frames._export.duckdb_file import open_duckdb
from fmea_frames._export.plan import plan_table
from fmea_frames._export.postgres import open_postgres
from fmea_frames._export.source import View
from fmea_frames._export.target import Plan, Target, statement
from fmea_frames._postgres import driver_message, is_postgres, parse_server
from fmea_frames._publish.folder import open_published
from fmea_frames._query.connection import pinned
from fmea_frames._query.views import settle_history
from fmea_frames._read.database.location import file_path, url_scheme

TABLES = (*OUTPUT_TABLES, "history", "changes", "runs")


@dataclass(frozen=True)
class Exported:
    run_id: str
    database: str
    """Without a password."""
    schema: str
    row_counts: dict[str, int]
    warnings: list[str]


def export(directory: str, location: str, schema: str | None, progress: Progress) -> Exported:
    database, opening = _locate(location, schema)
    open_published(directory)  # a mistyped folder is reported before the target is touched
    outcome = "Nothing there has changed."
    try:
        # The run is chosen after any wait for another export, so that an older run cannot overwrite a newer one.
        with opening as target, pinned(directory) as (connection, published):
            settle_history(connection)
            plans = _load(connection, target, progress)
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
        raise OutputError(f"Cannot export to {database}: {driver_message(error)} {outcome}") from None
    return Exported(
        run_id=published.current.run_id,
        database=database,
        schema=target.schema,
        row_counts={plan.wanted.name: plan.row_count for plan in plans},
        warnings=[warning for plan in plans for warning in plan.warnings],
    )


def _locate(location: str, schema: str | None) -> tuple[str, AbstractContextManager[Target]]:
    if schema is not None and not schema.strip():
        raise UsageError("--schema is empty. Give a name, or leave the flag out.")
    if is_postgres(location):
        server = parse_server(location, UsageError)
        return server.name, open_postgres(server, schema)
    scheme = url_scheme(location)
    if scheme == "duckdb" or (scheme is None and location.lower().endswith(".duckdb")):
        path = file_path(location)
        return str(path), open_duckdb(path, schema)
    # The value is not repeated: a mistyped URL may hold a password where nothing would recognise it.
    raise UsageError("--to must be a PostgreSQL URL (postgresql://USER@HOST/DATABASE) or a file named NAME.duckdb.")


def _load(connection: duckdb.DuckDBPyConnection, target: Target, progress: Progress) -> list[Plan]:
    connection.execute(statement("source_settings"))
    found = target.tables()
    views = {name: View(connection, name) for name in TABLES}
    plans = [plan_table(view, target, found.get(name)) for name, view in views.items()]

    def replace(plan: Plan) -> None:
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
    return plans


def _counted(batches: Iterable[pa.RecordBatch], plan: Plan, progress: Progress) -> Iterator[pa.RecordBatch]:
    done = sum(plan.kept_runs.values())
    for batch in batches:
        yield batch
        done += batch.num_rows
        progress(f"Loading {plan.wanted.name}", done, plan.row_count)
    if done != plan.row_count:
        raise InputError(f"The files of `{plan.wanted.name}` changed while they were being read. Export again.")


def _is_from_target(error: Exception) -> bool:
    """The PostgreSQL driver is an extra, so its errors are known by their module."""
    return isinstance(error, (OSError, duckdb.Error)) or type(error).__module__.startswith("adbc_driver_manager")
