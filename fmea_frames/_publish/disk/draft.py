"""A run while it is written: under the folder's lock, and out of every reader's sight until it is published."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fmea_frames._base.errors import FmeaError, LockedError, OutputError, UsageError
from fmea_frames._base.flushing import flush, flush_tree
from fmea_frames._base.held_files import held_source, remove, rename, why_unwritable
from fmea_frames._base.interrupts import ignore_interrupts
from fmea_frames._model.folder import CURRENT, FAILED, LOCK, MANIFEST, RUNS, WITHDRAWN, WORK, manifest_bytes, new_run_id
from fmea_frames._publish.disk.cleaning import clear_debris, prune, prune_failed, settle_withdrawals
from fmea_frames._publish.disk.current import point_current_at, prepare_current, switch_current
from fmea_frames._publish.keeping import Keeping
from fmea_frames._runs.disk import DiskRun, current_run, enclosing_run, is_named, list_runs, parse_run

if TYPE_CHECKING:
    import filelock


@dataclass
class DiskDraft:
    folder: Path
    run: DiskRun
    current: DiskRun | None

    @property
    def work(self) -> Path:
        """While it exists, the run counts as unfinished."""
        return self.folder / WORK / self.run.run_id

    @property
    def tables(self) -> Path:
        return self.work / "tables"

    @property
    def previous(self) -> DiskRun | None:
        earlier = [run for run in list_runs(self.folder / RUNS) if self.current and run <= self.current]
        return max((run for run in earlier if run < self.run), default=None)

    @property
    def spill(self) -> Path:
        return self.work

    @property
    def shown_folder(self) -> Path:
        return self.folder / CURRENT if self.current == self.run else self.run.path

    def written(self) -> DiskRun:
        return replace(self.run, path=self.tables)

    def publish(self, manifest: dict[str, Any], keeping: Keeping | None) -> list[str]:
        """Either raises with `current` as it was, or returns warnings."""
        self._seal(self.tables, manifest)
        self.run.path.parent.mkdir(exist_ok=True)
        flush(self.work.parent)
        flush(self.folder)
        ignore_interrupts()  # from here on an interrupt could not tell whether the run is published
        rename(self.tables, self.run.path)
        warnings = []
        if self.current is None or self.run > self.current:
            flush(self.run.path.parent)
            warnings += switch_current(self.folder, prepare_current(self.run, self.work))
            self.current = self.run
        try:
            flush(self.run.path.parent)
            flush(self.folder)
        except OSError as error:  # older runs stay, in case this one does not survive a power cut
            return [*warnings, f"The run is published, but {self.folder} could not be flushed: {error.strerror}."]
        return warnings + (prune(self.folder, keeping, (self.run, self.current), self.work) if keeping else [])

    def save_rejects(self, manifest: dict[str, Any], keep: int | None) -> Path:
        saved, target = self.work / FAILED, self.folder / FAILED / self.run.run_id
        saved.mkdir()
        rename(self.tables / "rejects.parquet", saved / "rejects.parquet")
        self._seal(saved, manifest)
        target.parent.mkdir(exist_ok=True)
        rename(saved, target)
        if keep is not None:
            prune_failed(self.folder, keep, self.work)
        return target / "rejects.parquet"

    @staticmethod
    def _seal(folder: Path, manifest: dict[str, Any]) -> None:
        (folder / MANIFEST).write_bytes(manifest_bytes(manifest))
        flush_tree(folder)


@contextmanager
def drafting(folder: Path, as_of: date) -> Iterator[DiskDraft]:
    try:
        _make_folder(folder)
        with locked(folder):
            current = recover(folder, current_run)
            taken = [run.sequence for place in (RUNS, FAILED, WITHDRAWN) for run in list_runs(folder / place)]
            sequence = max(taken, default=0) + 1
            draft = DiskDraft(folder, DiskRun(as_of, sequence, folder / RUNS / new_run_id(as_of, sequence)), current)
            try:
                draft.tables.mkdir(parents=True)
                yield draft
            finally:
                with suppress(OSError, FmeaError):  # the next run clears whatever is left
                    _clear_own_work(draft)
    except OSError as error:
        if held := held_source(error):
            raise OutputError(f"Nothing was published. Cannot move {held}: {why_unwritable(held, error)}") from error
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise OutputError(
            f"Cannot write to {folder}: {reason}. Nothing was published. "
            "Check the path, its permissions and the free space, or choose another --out."
        ) from error


def _make_folder(folder: Path) -> None:
    if run := enclosing_run(folder):
        above = run.parent if is_named(run, CURRENT) else run.parents[1]
        raise UsageError(f"{folder} is within a published run, which never changes. Did you mean --out {above}?")
    absent = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for path in absent:
        with suppress(PermissionError):
            flush(path.parent)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system holds the lock for the process, so it ends with the process however that ends."""
    import filelock

    try:
        lock = _acquired(folder / LOCK)
    except filelock.Timeout:
        raise LockedError(f"Another run is writing to {folder}. Wait for it to end, or choose another --out.") from None
    try:
        yield
    finally:
        with suppress(OSError):
            lock.release()


def _acquired(file: Path) -> "filelock.BaseFileLock":
    """The lock, taken. Its file marks the folder as published, and filelock would delete it on Windows."""
    import filelock

    try:
        lock = filelock.FileLock(file, blocking=False, preserve_lock_file=True)
        lock.acquire()
    except OSError as error:
        if error.errno != errno.ENOSYS:
            raise
        # On a file system without locks the file itself is the lock. A holder's names it; that attempt's is empty.
        with suppress(FileNotFoundError):
            if not file.stat().st_size:
                remove(file)
        lock = filelock.FileLock(file, blocking=False)
        lock.acquire()
    return lock


def recover(folder: Path, find_current: Callable[[Path], DiskRun | None]) -> DiskRun | None:
    """Put the folder in order after a dead writer, and return its current run."""
    link = folder / CURRENT
    if link.is_symlink() and not link.exists() and parse_run(link.readlink()):
        remove(link)  # someone deleted the run that it showed
    is_ours = parse_run(link.readlink()) if link.is_symlink() else not link.exists() or _is_empty_folder(link)
    if not is_ours and not (link / MANIFEST).exists():
        raise OutputError(f"{link} was not written by fmea-frames. Move it away, or choose another --out.")
    current = find_current(folder)
    settle_withdrawals(folder, current)
    clear_debris(folder, current)
    if current is not None and not link.is_symlink() and not (link / MANIFEST).exists():
        point_current_at(current, folder)
    return current


def _is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


def _clear_own_work(draft: DiskDraft) -> None:
    clear_debris(draft.folder, current_run(draft.folder))
    draft.work.parent.rmdir()
