"""Open a published folder as an in-memory DuckDB database whose views stay on one run."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from fmea_frames._errors import InputError
from fmea_frames._publish.folder import Published, current_run, open_published
from fmea_frames._query.held import Held
from fmea_frames._query.views import view_statements

_MEMORY_LIMIT = "1GB"
_MOST_THREADS = 8  # each thread needs its share of the memory limit
_ATTEMPTS = 5


def connect(directory: str | os.PathLike[str]) -> duckdb.DuckDBPyConnection:
    """A DuckDB connection with the views of a folder that `fmea score --out` wrote.

    The connection stays on the run that is current now, takes no lock and writes nothing to the folder.
    Close it, or use it in a `with` block, to release the run's files.
    """
    return connect_pinned(directory)[0]


def connect_pinned(directory: str | os.PathLike[str]) -> tuple[duckdb.DuckDBPyConnection, Published]:
    """The connection, and the runs that it shows."""
    for _ in range(_ATTEMPTS):
        published = _open_published(directory)
        held = Held()
        statements = view_statements(published, held)
        if not _was_overtaken(published):
            return _open_database(statements, held), published
        held.release()
    raise InputError(f"New runs were published in {directory} faster than they could be opened. Try again.")


@contextmanager
def pinned(directory: str | os.PathLike[str]) -> Iterator[tuple[duckdb.DuckDBPyConnection, Published]]:
    """`connect_pinned` for a `with` block."""
    connection, published = connect_pinned(directory)
    with connection:
        yield connection, published


def _open_published(directory: str | os.PathLike[str]) -> Published:
    try:
        return open_published(directory)
    except InputError:  # the run may have been pruned between reading `current` and reading its manifest
        return open_published(directory)


def _was_overtaken(published: Published) -> bool:
    """Whether a writer got in while the runs were listed and opened, so that one that is needed may be pruned."""
    try:
        now = current_run(published.current.path.parents[1])
    except InputError:
        return True
    return now != published.current or not all(run.path.is_dir() for run in published.history[-2:])


def _open_database(statements: str, held: Held) -> duckdb.DuckDBPyConnection:
    config: dict[str, str | bool | int | float | list[str]] = {
        "memory_limit": _MEMORY_LIMIT,
        "temp_directory": held.spill_folder(),
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
    }
    if (os.cpu_count() or 1) > _MOST_THREADS:
        config["threads"] = _MOST_THREADS
    connection = duckdb.connect(config=config)
    connection.execute(statements)
    held.tie_to(connection)
    return connection
