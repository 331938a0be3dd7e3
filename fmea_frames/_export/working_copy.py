"""Export to a DuckDB file whose path DuckDB misreads, by way of a copy under a plain name."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from fmea_frames._base.errors import OutputError, full_temporary_folder
from fmea_frames._base.flushing import flush
from fmea_frames._base.held_files import clear_away, remove, replace


def is_misread(path: Path) -> bool:
    """DuckDB takes a backslash for a separator on every system, and a folder's ? for the start of a URL's query."""
    return os.name == "posix" and ("\\" in str(path) or "?" in str(path.parent))


def log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")


@contextmanager
def working_copy(path: Path, scratch: Path, patience_seconds: float) -> Iterator[Path]:
    """The copy takes the file's place if the block ends well. Meanwhile the file is locked, as DuckDB locks it."""
    copy, draft = scratch / "target.duckdb", path.with_name(f".fmea-export-{os.urandom(4).hex()}.tmp")
    with _locked(path, time.monotonic() + patience_seconds) as file:
        try:
            with copy.open("wb") as sink:
                shutil.copyfileobj(file, sink)
            with suppress(FileNotFoundError):
                shutil.copyfile(log_of(path), log_of(copy))
            yield copy
            if log_of(copy).exists():  # closing moves the log into the file, and is silent if it cannot
                raise full_temporary_folder(f"{scratch.parent} has no room for a copy of {path}")
            shutil.copyfile(copy, draft)
            flush(draft)
            shutil.copymode(path, draft)
            replace(draft, path)
            remove(log_of(path))
        finally:
            clear_away(draft)
            if path.stat().st_size == 0:
                remove(path)


@contextmanager
def _locked(path: Path, deadline: float) -> Iterator[BinaryIO]:
    import fcntl

    while time.monotonic() < deadline:
        with path.open("ab+") as file:
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                is_ours = os.path.samestat(os.fstat(file.fileno()), path.stat())  # the last holder may have replaced it
            except (BlockingIOError, PermissionError, FileNotFoundError):
                is_ours = False
            if is_ours:
                file.seek(0)
                yield file
                return
        time.sleep(0.2)
    raise OutputError("Another program has the file open. Close it there and export again.")
