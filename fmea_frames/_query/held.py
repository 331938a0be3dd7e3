"""What a connection holds for as long as it lives: its run's open files, and a folder to spill to."""

import os
import shutil
import sys
import tempfile
import weakref
from contextlib import ExitStack
from pathlib import Path

import duckdb

from fmea_frames._resources import sql

_MOST_DESCRIPTORS = 256


class Held:
    """Released with the last cursor of the database that it is tied to, or by `release`."""

    def __init__(self) -> None:
        self._resources = ExitStack()
        self._spare_descriptors = _descriptor_budget()
        self.release = weakref.finalize(self, self._resources.close)

    def spill_folder(self) -> str:
        """A private temporary folder; empty, which DuckDB reads as "never spill", where none can be made."""
        try:
            folder = tempfile.mkdtemp(prefix="fmea-query-")
        except OSError:
            return ""
        self._resources.callback(shutil.rmtree, folder, ignore_errors=True)
        return folder

    def file(self, path: Path) -> str:
        """A name under which the file stays readable after `--keep` deletes it; failing that, its own name."""
        if self._spare_descriptors > 0:
            try:
                descriptor = os.open(path, os.O_RDONLY)
            except OSError:
                return str(path)  # the query that needs the file will say what is wrong with it
            self._spare_descriptors -= 1
            self._resources.callback(os.close, descriptor)
            if (alias := Path(f"/dev/fd/{descriptor}")).is_file():
                return str(alias)
        return str(path)

    def tie_to(self, connection: duckdb.DuckDBPyConnection) -> None:
        """Make the database the owner, as the source of a view.

        A cursor can outlive the connection that made it. Were the descriptors closed with that connection, their
        numbers would be used again, and the cursor would read other files.
        """
        self._connection = weakref.proxy(connection)
        # A schema is chosen per cursor, and this one keeps the view out of the user's `show tables`.
        with connection.cursor() as cursor:
            cursor.execute(sql("views/support/use_pinned"))
            cursor.from_arrow(self).create_view("held")

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._connection.cursor().sql(sql("views/support/no_rows")).__arrow_c_stream__()


def _descriptor_budget() -> int:
    """A small share of the process's limit. None on Windows, where an open file would block the writer's pruning."""
    if sys.platform == "win32":
        return 0
    import resource

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return _MOST_DESCRIPTORS if limit == resource.RLIM_INFINITY else min(limit // 8, _MOST_DESCRIPTORS)
