"""One export, from opening the folder to the commit."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import duckdb

from fmea_frames._base.errors import FmeaError, InputError, OutputError, UsageError, did_you_mean
from fmea_frames._base.locations import DELTA, file_path, has_prefix, url_scheme
from fmea_frames._base.postgres import driver_message, is_postgres, parse_server
from fmea_frames._base.progress import Progress
from fmea_frames._base.quoting import literal
from fmea_frames._base.threads import in_background
from fmea_frames._export.delta_folder import parse_folder
from fmea_frames._export.past import TABLES_WITH_A_PAST, Past, PastRules, past_warnings, staying_runs
from fmea_frames._export.plan import choose_tables, plan_table
from fmea_frames._export.receipts import Receipts
from fmea_frames._export.source import NewRows, SourceView, UnreadableHistoryError
from fmea_frames._export.target import TableChange, Target, statement
from fmea_frames._model.export_options import ExportOptions
from fmea_frames._model.folder import Published, Run
from fmea_frames._model.viewpoint import Viewpoint
from fmea_frames._query.catalog import COMPARED_TABLES, EXPORTED_VIEWS, VIEWS, describe
from fmea_frames._query.damage import Damage, pinned_past_damage
from fmea_frames._query.guards import refuse_full_temporary_folder
from fmea_frames._query.views import settle_history
from fmea_frames._runs.opening import open_published

_ATTEMPTS = 5

Opener = Callable[[duckdb.DuckDBPyConnection], AbstractContextManager[Target]]
"""Opens the target, given the connection to the folder."""


class ExportedTable(NamedTuple):
    row_count: int
    written_count: int
    """The other rows were there already."""


@dataclass(frozen=True)
class Exported:
    run_id: str
    database: str
    """Without a password."""
    schema: str | None
    tables: dict[str, ExportedTable]
    warnings: list[str]


def export(directory: str, options: ExportOptions, progress: Progress) -> Exported:
    """Make the target's tables, or only those named, equal to the folder's views."""
    named = None if options.tables is None else _known_tables(options.tables)
    database, open_target = _locate(options.to, options.schema, named or EXPORTED_VIEWS)
    in_background(lambda: describe()["scores"].columns)  # that loads Polars, while DuckDB checks the folder
    attempt = partial(_export, directory, options, database, open_target, named, progress)
    try:
        return attempt(thorough=False)
    except UnreadableHistoryError:  # reading every earlier run through is too slow for an ordinary night
        return attempt(thorough=True)


def _export(
    directory: str,
    options: ExportOptions,
    database: str,
    open_target: Opener,
    named: list[str] | None,
    progress: Progress,
    *,
    thorough: bool,
) -> Exported:
    names, outcome = named or EXPORTED_VIEWS, "Nothing there has changed."
    try:
        with _both_sides(directory, options, open_target, names, thorough) as (connection, target, rules, warnings):
            loaded, of_tables = _load(connection, target, named, rules, progress)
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
    return Exported(rules.published.current.run_id, database, target.schema, loaded, [*warnings, *of_tables])


@contextmanager
def _both_sides(
    directory: str, options: ExportOptions, open_target: Opener, names: Sequence[str], thorough: bool
) -> Iterator[tuple[duckdb.DuckDBPyConnection, Target, PastRules, list[str]]]:
    """The folder's views and the target, on a run that is still current once it is this export's turn.

    Also gives the warnings about damaged runs.
    """
    viewpoint = Viewpoint(since=options.since)
    for _ in range(_ATTEMPTS):
        reading = pinned_past_damage(
            directory, whole_history=True, thorough=thorough, for_sql=names, viewpoint=viewpoint
        )
        with reading as (connection, published, damages):
            connection.execute(statement("source/settings"))
            if "history" in names:
                settle_history(connection)
            warnings = [
                *(damage.warning for damage in damages),
                *_empty_what_is_lost(connection, names, published, damages, thorough),
            ]
            with open_target(connection) as target:
                # After a wait for another export, an older run must not overwrite a newer one.
                now = open_published(directory).without([damage.run for damage in damages])
                if _ids(now.history) == _ids(published.history):
                    damaged = [damage.run.run_id for damage in damages]
                    yield connection, target, PastRules(published, damaged, options.keep_history), warnings
                    return
    raise InputError(f"New runs were published in {directory} faster than they could be exported. Try again.")


def _ids(runs: Sequence[Run]) -> list[str]:
    return [run.run_id for run in runs]


def _empty_what_is_lost(
    connection: duckdb.DuckDBPyConnection,
    names: Sequence[str],
    published: Published,
    damages: list[Damage],
    thorough: bool,
) -> Iterator[str]:
    """Empty the views that damage leaves nothing to compare with, and give a warning for each."""
    if (
        "changes" in names
        and not published.previous
        and any(each.run.as_of < published.current.as_of for each in damages)
    ):
        connection.execute(statement("source/no_changes"))
        yield "No earlier date can be read, so `changes` is empty."
    for view in (view for view in COMPARED_TABLES if view in names and thorough):
        lost = [table for table in COMPARED_TABLES[view] if not _can_read_previous(connection, table)]
        if lost and published.previous:
            published.previous.refuse_outage()
            connection.execute(statement(f"source/no_{view}"))
            yield f"{Damage(published.previous, f'its {lost[0]}.parquet cannot be read')} So `{view}` is empty."


def _can_read_previous(connection: duckdb.DuckDBPyConnection, table: str) -> bool:
    try:
        if connection.execute(statement("source/has_previous", table=literal(table))).fetchall() == [(True,)]:
            connection.execute(statement("source/previous_table", table=literal(table))).fetchall()
    except (duckdb.Error, UnicodeDecodeError) as error:
        refuse_full_temporary_folder(error)
        return False
    return True


def _known_tables(tables: Sequence[str]) -> list[str]:
    """In the order of `EXPORTED_VIEWS`."""
    given = [name.strip().lower() for name in tables if name.strip()]
    choices = f"Choose from: {', '.join(EXPORTED_VIEWS)}."
    for name in given:
        if name in VIEWS and name not in EXPORTED_VIEWS:
            raise UsageError(f"--tables: the view {name!r} is not exported. Read it with fmea query. {choices}")
        if name not in EXPORTED_VIEWS:
            raise UsageError(f"--tables: there is no table {name!r}.{did_you_mean(name, EXPORTED_VIEWS)} {choices}")
    if not given:
        raise UsageError(f"--tables is empty. Leave it out to export every table. {choices}")
    return [name for name in EXPORTED_VIEWS if name in given]


def _locate(location: str, schema: str | None, names: Sequence[str]) -> tuple[str, Opener]:
    """The target's name for messages, and how to open it. Each kind loads its own libraries."""
    if schema is not None and not schema.strip():
        raise UsageError("--schema is empty. Give a name, or leave the flag out.")
    if has_prefix(location, DELTA):
        from fmea_frames._export.delta import open_delta

        folder = parse_folder(location)
        return f"{DELTA}{folder}", lambda _: open_delta(folder, schema, names)
    if is_postgres(location):
        from fmea_frames._export.postgres import open_postgres

        server = parse_server(location, UsageError)
        return server.name, lambda _: open_postgres(server, schema, names)
    scheme = url_scheme(location)
    if scheme == "duckdb" or (scheme is None and location.lower().endswith(".duckdb")):
        from fmea_frames._export.duckdb_file import open_duckdb

        path = file_path(location)
        return str(path), partial(open_duckdb, path, schema)
    # The value is not repeated: a mistyped URL may hold a password where nothing would recognise it.
    raise UsageError(
        "--to must be a PostgreSQL URL (postgresql://USER@HOST/DATABASE), a file named NAME.duckdb, "
        "or delta: and a folder (delta:s3://BUCKET/FOLDER)."
    )


def _load(
    connection: duckdb.DuckDBPyConnection,
    target: Target,
    named: list[str] | None,
    rules: PastRules,
    progress: Progress,
) -> tuple[dict[str, ExportedTable], list[str]]:
    """Write what the target lacks. Returns what each table holds then, and the warnings."""
    found, published = target.tables(), rules.published
    names, warnings = choose_tables(target, found, named)
    receipts = Receipts(published, rules.damaged)
    pasts = {name: rules.past_of(target, name, found.get(name)) for name in TABLES_WITH_A_PAST if name in names}
    warnings += past_warnings(pasts.values(), published.folder)
    loaded: dict[str, ExportedTable] = {}
    to_write: list[tuple[TableChange, SourceView]] = []
    for name in names:
        past = pasts.get(name, Past())
        if name in found and (row_count := receipts.vouched_rows(target, found[name], past)) is not None:
            loaded[name] = ExportedTable(row_count, 0)
            continue
        view = SourceView(connection, name)
        if name == "runs" and past.staying:
            view.add_rows(staying_runs(target, found[name], past))
        plan = plan_table(view, target, found.get(name), published.current.run_id, past)
        plan.receipt = receipts.after(plan, past)
        warnings += plan.warnings
        if plan.is_done:
            loaded[name] = ExportedTable(plan.kept_count, 0)
        else:
            to_write.append((plan, view))

    def write(plan: TableChange, view: SourceView) -> None:
        rows = NewRows(view, plan, progress)
        target.replace(plan, rows)
        loaded[view.name] = ExportedTable(plan.kept_count + rows.count, rows.count)

    # Readers must wait from the first change of a column until the commit, so those tables come last.
    for plan, view in to_write:
        if not plan.changes_columns:
            write(plan, view)
    if changing := [(plan, view) for plan, view in to_write if plan.changes_columns]:
        target.reserve([plan for plan, _ in changing])
        for plan, view in changing:
            write(plan, view)
    target.finish()
    return {name: loaded[name] for name in names}, [*warnings, *target.warnings]


def _is_from_target(error: Exception) -> bool:
    """The PostgreSQL driver is an extra, so its errors are known by their module."""
    return isinstance(error, (OSError, duckdb.Error)) or type(error).__module__.startswith("adbc_driver_manager")
