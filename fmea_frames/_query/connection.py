"""Open a published folder as an in-memory DuckDB database whose views stay on one run."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date

import duckdb

from fmea_frames._base.errors import InputError
from fmea_frames._base.quoting import literal
from fmea_frames._base.resources import sql
from fmea_frames._base.stores.failures import StoreOutage
from fmea_frames._model.folder import Published, Run
from fmea_frames._model.viewpoint import NEWEST, Viewpoint
from fmea_frames._query.definitions import definitions_for
from fmea_frames._query.old_releases.actions import add_states
from fmea_frames._query.old_releases.columns import fit_views
from fmea_frames._query.old_releases.variables import give_way_to_variables
from fmea_frames._query.open_files import OpenFiles
from fmea_frames._query.views import failed_run_statements, filled, view_statements
from fmea_frames._runs.disk import DiskRun
from fmea_frames._runs.opening import open_published

_MEMORY_LIMIT = "1GB"
_MOST_THREADS = 8  # each thread needs its share of the memory limit
_ATTEMPTS = 5


def connect(
    directory: str | os.PathLike[str],
    *,
    as_of: date | str | None = None,
    run: str | None = None,
    since: date | str | None = None,
) -> duckdb.DuckDBPyConnection:
    """A DuckDB connection with the views of a folder that `fmea score --out` wrote.

    The connection stays on the run that it opens, takes no lock and writes nothing to the folder.
    Close it, or use it in a `with` block, to release the run's files.

    Args:
        directory: The folder, or the address in object storage, that was given as `--out` or to `run`.
        as_of: Open the folder as it stood on the last date up to this one. By default, the current run is opened.
        run: Open the kept run of this id.
        since: Make `changes` compare with the last date up to this one, and not with the previous date.

    Raises:
        UsageError: The folder keeps no such date or run.
        InputError: It holds no published run.

    Examples:
        >>> import tempfile
        >>> import polars as pl
        >>> import fmea_frames as ff
        >>> with tempfile.TemporaryDirectory() as out:
        ...     summary = ff.run(pl.DataFrame({"item": ["leak"], "S": [8], "O": [3], "D": [4]}), out=out)
        ...     with ff.connect(out) as connection:
        ...         connection.sql("select item, round(rpn, 1) from scores").fetchall()
        [('leak', 96.0)]
    """
    viewpoint = Viewpoint.of(as_of=as_of, run=run, since=since)
    connection, _ = connect_pinned(directory, viewpoint=viewpoint, lists_failed=True)
    give_way_to_variables(connection)
    return connection


def connect_pinned(
    directory: str | os.PathLike[str],
    without: Collection[Run] = (),
    for_sql: Collection[str] | None = None,
    viewpoint: Viewpoint = NEWEST,
    lists_failed: bool = False,
) -> tuple[duckdb.DuckDBPyConnection, Published]:
    """The connection, and the runs that it shows. With `for_sql`, it has only the views that those texts need.

    The views of failed runs take a listing of their own, so they are empty unless `lists_failed`.
    """
    for _ in range(_ATTEMPTS):
        published = viewpoint.on(_open_published(directory)).without(without)
        open_files = _files_of(published)
        statements = view_statements(published, open_files) + definitions_for(for_sql)
        statements += failed_run_statements(published) if lists_failed else ""
        if not open_files.was_overtaken(published):
            return _with_views(blank_database(), statements, open_files, published), published
        open_files.release()
    raise InputError(f"New runs were published in {directory} faster than they could be opened. Try again.")


def connect_to_run(run: Run, for_sql: Collection[str], blank: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    """The views of one run, current or not, as if the folder held no other, in a `blank_database`."""
    published = Published(run, [run], run)
    open_files = _files_of(published)
    return _with_views(blank, view_statements(published, open_files) + definitions_for(for_sql), open_files, published)


@contextmanager
def pinned(
    directory: str | os.PathLike[str],
    *,
    own_names: bool = False,
    without: Collection[Run] = (),
    for_sql: Collection[str] | None = None,
    viewpoint: Viewpoint = NEWEST,
    lists_failed: bool = False,
) -> Iterator[tuple[duckdb.DuckDBPyConnection, Published]]:
    """`connect_pinned` for a `with` block. With `own_names`, no column of `scores` gives way to a user's."""
    connection, published = connect_pinned(directory, without, for_sql, viewpoint, lists_failed)
    with connection:
        if own_names:
            connection.execute(sql("query/own_names"))
        try:
            yield connection, published
        except Exception:
            published.current.refuse_outage()
            raise


def _open_published(directory: str | os.PathLike[str]) -> Published:
    try:
        return open_published(directory)
    except StoreOutage:
        raise
    except InputError:  # the run may have been pruned between reading `current` and reading its manifest
        return open_published(directory)


def _files_of(published: Published) -> OpenFiles:
    if isinstance(published.current, DiskRun):
        return OpenFiles()
    from fmea_frames._query.open_objects import OpenObjects
    from fmea_frames._runs.store import StoredRun

    return OpenObjects([run for run in published.runs if isinstance(run, StoredRun)])


def blank_database() -> duckdb.DuckDBPyConnection:
    """An empty database with the product's settings. Other threads can work while it opens, which takes a while."""
    config: dict[str, str | bool | int | float | list[str]] = {
        "memory_limit": _MEMORY_LIMIT,
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
    }
    if (os.cpu_count() or 1) > _MOST_THREADS:
        config["threads"] = _MOST_THREADS
    return duckdb.connect(config=config)


def _with_views(
    connection: duckdb.DuckDBPyConnection, statements: str, open_files: OpenFiles, published: Published
) -> duckdb.DuckDBPyConnection:
    connection.execute(filled("spill_to", folder=literal(open_files.spill_folder())))
    open_files.serve(connection)
    connection.execute(statements)
    open_files.tie_to(connection)
    fit_views(connection, published.current, open_files)
    add_states(connection, published)
    published.current.refuse_outage()
    return connection
