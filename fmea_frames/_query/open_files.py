"""What a connection holds for as long as it lives: its run's open files, and a folder to spill to.

This is all that a reader does differently on a disk. `open_objects.py` does the same for object storage.
"""

import os
import shutil
import sys
import tempfile
import weakref
from contextlib import ExitStack, suppress
from pathlib import Path

import duckdb

from fmea_frames._base.errors import InputError
from fmea_frames._base.held_files import clear_away
from fmea_frames._base.resources import sql
from fmea_frames._model import contract
from fmea_frames._model.folder import Place, Published, Run
from fmea_frames._runs.disk import current_run

_MOST_DESCRIPTORS = 256
_FOOTER_START = 65_536
_REAL_NAMES: dict[str, str] = {}
"""By alias. Only Linux could be asked: on macOS, /dev/fd holds no links."""


class OpenFiles:
    """Released with the last cursor of the database that it is tied to, or by `release`."""

    def __init__(self) -> None:
        self._resources = ExitStack()
        self._spare_descriptors = _descriptor_budget()
        self._spill_folder = ""
        self.release = weakref.finalize(self, self._resources.close)

    def spill_folder(self) -> str:
        """A private temporary folder; empty, which DuckDB reads as "never spill", where none can be made."""
        if not self._spill_folder:
            with suppress(OSError):
                self._spill_folder = tempfile.mkdtemp(prefix="fmea-query-")
                self._resources.callback(clear_away, Path(self._spill_folder))
        return self._spill_folder

    def file(self, path: Place) -> str:
        """A name under which the file stays readable after `--keep` deletes it; failing that, its own name."""
        with suppress(OSError):  # the query that needs the file will say what is wrong with it
            # On macOS all who open /dev/fd/N share one position. DuckDB reads only Parquet without using it.
            hold = self._held_open if path.name.endswith(".parquet") else self._copied
            return hold(str(path)) or str(path)
        return str(path)

    def _held_open(self, file: str) -> str | None:
        if self._spare_descriptors <= 0:
            return None
        descriptor = os.open(file, os.O_RDONLY)
        self._spare_descriptors -= 1
        self._resources.callback(os.close, descriptor)
        if not Path(alias := f"/dev/fd/{descriptor}").is_file():
            return None
        _REAL_NAMES[alias] = file
        self._resources.callback(_REAL_NAMES.pop, alias)
        return alias

    def _copied(self, file: str) -> str | None:
        folder = self.spill_folder()
        return shutil.copyfile(file, f"{folder}{os.sep}held-{os.urandom(4).hex()}") if folder else None

    def scores_files(self, run: Run) -> list[str]:
        """As `Run.files`, at a fraction of its cost: this runs for a year of runs on every connection."""
        path = f"{run.path}{os.sep}scores.parquet"
        if os.path.isdir(path):  # noqa: PTH112
            with suppress(OSError):  # the query that needs the table will say what is wrong with it
                return [str(part) for part in run.files("scores")] or [path]
        return [path]

    def may_have_users_column(self, file: str, names: list[str]) -> bool:
        """A look at the bytes, since asking DuckDB about a year of runs would slow every connection.

        A Parquet footer lists the columns, then starts again at `run_id` for the first row group.
        """
        try:
            with open(file, "rb") as opened:  # noqa: PTH123
                opened.seek(-8, os.SEEK_END)
                opened.seek(-8 - int.from_bytes(opened.read(4), "little"), os.SEEK_END)
                footer = opened.read(_FOOTER_START)
        except OSError:
            return False
        users, is_whole, _ = footer.partition(contract.LAST_OF_SCORES.encode())[2].partition(b"\x06run_id")
        return not is_whole or any(name.encode() in users.lower() for name in names)

    def was_overtaken(self, published: Published) -> bool:
        """Whether a writer got in while the runs were listed and opened, so that one that is needed may be pruned."""
        try:
            now = current_run(Path(str(published.folder)))
        except InputError:
            return True
        return now != published.newest or not all(os.path.lexists(str(run.path)) for run in published.compared)

    def serve(self, connection: duckdb.DuckDBPyConnection) -> None:
        """Let the database read the files, which on a disk it can already."""

    def tie_to(self, connection: duckdb.DuckDBPyConnection) -> None:
        """Make the database the owner, as the source of a view.

        A cursor can outlive the connection that made it. Were the descriptors closed with that connection, their
        numbers would be used again, and the cursor would read other files.
        """
        self._connection = weakref.proxy(connection)
        # A schema is chosen per cursor, and this one keeps the view out of the user's `show tables`.
        with connection.cursor() as cursor:
            cursor.execute(sql("query/use_pinned"))
            cursor.from_arrow(self).create_view("held")

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._connection.cursor().sql(sql("query/no_rows")).__arrow_c_stream__()


def real_name(alias: str) -> str:
    """The file for which `OpenFiles.file` gave this name, while that is held. Any other name is given back."""
    return _REAL_NAMES.get(alias, alias)


def _descriptor_budget() -> int:
    """A small share of the process's limit. None on Windows, where an open file would block the writer's pruning."""
    if sys.platform == "win32":
        return 0
    import resource

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return _MOST_DESCRIPTORS if limit == resource.RLIM_INFINITY else min(limit // 8, _MOST_DESCRIPTORS)
