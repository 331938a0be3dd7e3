"""Let DuckDB read a folder in object storage, a range of bytes at a time, without an extension to download."""

from datetime import datetime
from typing import Any

import duckdb

from fmea_frames._base.errors import InputError, import_extra
from fmea_frames._base.resources import sql
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.failures import StoreOutage
from fmea_frames._base.stores.objects import ObjectReader, StoredObject, find_object
from fmea_frames._model.folder import Place, Published, Run
from fmea_frames._query.open_files import OpenFiles
from fmea_frames._runs.store import StoredRun, read_pointer

_FileSystem: Any = import_extra("fsspec", extra="cloud", purpose="Reading from object storage").AbstractFileSystem


class OpenObjects(OpenFiles):
    """An object cannot be held open, so a run that is pruned under a connection fails its next query."""

    def __init__(self, runs: list[StoredRun]) -> None:
        super().__init__()
        self._folder, self._outages = runs[-1].path.parent.parent, runs[-1].outages
        self._passed_through = {self.scores_files(run)[0]: run.entry.passed_through for run in runs}

    def file(self, path: Place) -> str:
        return str(path)

    def scores_files(self, run: Run) -> list[str]:
        return [str(file) for file in run.files("scores")]

    def may_have_users_column(self, file: str, names: list[str]) -> bool:
        users = self._passed_through.get(file)
        return users is None or any(each.lower() in names for each in users)

    def was_overtaken(self, published: Published) -> bool:
        pointer = read_pointer(self._folder)
        return pointer is not None and any(run.run_id not in pointer.runs for run in published.compared)

    def serve(self, connection: duckdb.DuckDBPyConnection) -> None:
        connection.register_filesystem(_Folder(self._folder, self._outages))
        connection.execute(sql("query/cache_objects"))


class _Folder(_FileSystem):  # type: ignore[misc]
    """As much of a file system as DuckDB needs to read files by name."""

    cachable = False

    def __init__(self, folder: Address, outages: list[str]) -> None:
        super().__init__()
        self.protocol = folder.scheme
        self._folder, self._outages = folder, outages
        self._found: dict[str, StoredObject] = {}  # a published run never changes

    def open(self, path: str, mode: str = "rb", **_: object) -> ObjectReader:
        if not mode.startswith("r"):
            raise InputError(f"A query cannot write to {path}. Write to a file on this machine.")
        return _Reader(self._object(path), self._outages)

    def size(self, path: str) -> int:
        return self._object(path).size

    def modified(self, path: str) -> datetime | None:
        return self._object(path).modified

    def isfile(self, path: str) -> bool:
        return False  # asked only before a write, which `open` refuses

    isdir = exists = isfile

    def glob(self, path: str, **_: object) -> list[str]:
        return [path]

    def _object(self, path: str) -> StoredObject:
        if path not in self._found:
            if not path.startswith(f"{self._folder}/"):
                raise InputError(f"A query reads no object outside {self._folder}. Copy {path} to this machine.")
            try:
                found = find_object(Address.parse(path))
            except StoreOutage as outage:
                self._outages[:] = [str(outage)]
                raise
            if found is None:
                raise InputError(f"Cannot read {path}: there is no such object.")
            self._found[path] = found
        return self._found[path]


class _Reader(ObjectReader):
    """DuckDB keeps only the text of an exception, so an outage is noted beside it."""

    def __init__(self, stored: StoredObject, outages: list[str]) -> None:
        super().__init__(stored)
        self._outages = outages

    def _next(self, size: int | None) -> memoryview:
        try:
            return super()._next(size)
        except StoreOutage as outage:
            self._outages[:] = [str(outage)]
            raise
