"""A run while it is written to a store. Its objects lie in their final place, but no pointer lists them yet."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, Literal

import pyarrow.parquet as pq

from fmea_frames._base.errors import FmeaError, InputError, LockedError, OutputError, UsageError
from fmea_frames._base.interrupts import ignore_interrupts
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.failures import ONELAKE_CANNOT_DELETE, StoreOutage, is_silence
from fmea_frames._base.stores.objects import find_object
from fmea_frames._model import contract
from fmea_frames._model.folder import FAILED, LOCK, MANIFEST, RUNS, WORK, manifest_bytes, new_run_id, run_key
from fmea_frames._model.pointer import Entry, Pointer
from fmea_frames._publish.keeping import Keeping
from fmea_frames._publish.store import cleaning
from fmea_frames._publish.store.marks import marked
from fmea_frames._publish.store.objects import by_child, copy, listed, put, remove
from fmea_frames._publish.store.pointing import replace_pointer
from fmea_frames._runs.store import StoredRun, find_runs, parts_among, read_pointer, runs_of, stored_runs


@dataclass(frozen=True)
class _UnsealedRun(StoredRun):
    """A run that has no manifest yet to name its tables."""

    listed_tables: list[str] = field(default_factory=list, compare=False)

    @property
    def tables(self) -> list[str]:
        return self.listed_tables


class StoreDraft:
    def __init__(self, folder: Address, as_of: date) -> None:
        self.folder = folder
        self.base = find_runs(folder, OutputError)
        """The pointer as it was at the start. The run is published only if it is still so at the end."""
        self.outcome: Literal["unpublished", "unknown", "published"] = "unpublished"
        self.is_store_down = False
        self._objects = by_child(folder / RUNS, listed(folder / RUNS))
        self._earlier = [run for run in runs_of(folder, self.base) if not self._was_deleted(run)]
        failed = stored_runs(folder / FAILED, by_child(folder / FAILED, listed(folder / FAILED)))
        sequence = max([self.base.sequence, *(run.sequence for run in failed)]) + 1
        self.tables = self.shown_folder = folder / RUNS / new_run_id(as_of, sequence)
        self.run = StoredRun(as_of, sequence, self.tables)
        self.work = folder / WORK / self.run.run_id
        self.current = max(self._earlier, default=None)
        self.previous = max((run for run in self._earlier if run < self.run), default=None)

    @property
    def spill(self) -> Path:
        return Path(tempfile.gettempdir())

    def written(self) -> StoredRun:
        objects = listed(self.tables)
        entry = Entry(parts_among(self.tables, objects))
        names = [name.removesuffix(".parquet") for name in by_child(self.tables, objects)]
        return _UnsealedRun(self.run.as_of, self.run.sequence, self.tables, entry, listed_tables=names)

    def publish(self, manifest: dict[str, Any], keeping: Keeping | None) -> list[str]:
        entry = self._checked_entry(manifest)
        put(self.tables / MANIFEST, manifest_bytes(manifest))
        run = StoredRun(self.run.as_of, self.run.sequence, self.tables, entry)
        runs = sorted([*self._earlier, run])
        surplus = keeping.surplus(runs, (run, runs[-1])) if keeping else []
        pruned, warnings = cleaning.removable(surplus, self._objects)
        kept = {each.run_id: each.entry for each in runs if each.run_id not in pruned}
        pointer = self.base.following(run.run_id, kept, present=self._objects)
        ignore_interrupts()  # from here on an interrupt could not tell whether the run is published
        self._replace_pointer(pointer)
        self.run, self.current = run, runs[-1]
        try:
            remove(each for run_id in pointer.pruned for each in self._objects.get(run_id, ()))
            warnings += cleaning.prune_failed(self.folder, keeping.runs) if keeping else []
            cleaning.move_withdrawn_aside(self.folder, pointer)
            cleaning.clear_dead(self.folder, pointer)
        except FmeaError as error:
            by_whom = "" if ONELAKE_CANNOT_DELETE in str(error) else " for the next run to remove"
            warnings.append(f"The run is published, but old objects are left{by_whom}. {error}")
            self.is_store_down = is_silence(error)
        return warnings

    def save_rejects(self, manifest: dict[str, Any], keep: int | None) -> Address:
        """The pointer stays, so that a run that fails makes no other writer lose."""
        target = self.folder / FAILED / self.run.run_id
        copy((file, target / file.relative_to(self.tables)) for file in self.written().files("rejects"))
        put(target / MANIFEST, manifest_bytes(manifest))
        if keep is not None:
            cleaning.prune_failed(self.folder, keep)
        return target / "rejects.parquet"

    def lost_race(self) -> LockedError:
        return LockedError(
            f"Another run was published in {self.folder} while this one was being written, or one was withdrawn. "
            "Nothing of this one was published. Run it again, or choose another --out."
        )

    def _was_deleted(self, run: StoredRun) -> bool:
        """By hand, or by a lifecycle rule. The listing alone is not trusted with a run's place in history."""
        return run.run_id not in self._objects and find_object(run.path / MANIFEST, OutputError) is None

    def _checked_entry(self, manifest: dict[str, Any]) -> Entry:
        objects = listed(self.tables)
        tables = by_child(self.tables, objects)
        if absent := [table for table in manifest["row_counts"] if f"{table}.parquet" not in tables]:
            raise OutputError(f"Cannot write to {self.folder}: the store has lost the table {absent[0]}. Run again.")
        scores = next(each for each in tables["scores.parquet"] if each.size)
        names: list[str] = pq.read_schema(scores.open()).names
        return Entry(parts_among(self.tables, objects), names[names.index(contract.LAST_OF_SCORES) + 1 :])

    def _replace_pointer(self, pointer: Pointer) -> None:
        run_id, self.outcome = self.run.run_id, "unknown"
        doubt = (
            f"It is not known whether run {run_id} was published; if it was, it is whole. "
            "The view `runs` will tell, and it is safe to run again."
        )
        if not replace_pointer(
            self.folder, self.base, pointer, lambda found: run_id in (*found.runs, *found.latest), doubt
        ):
            self.outcome = "unpublished"
            raise self.lost_race()
        self.outcome = "published"


@contextmanager
def drafting(folder: Address, as_of: date) -> Iterator[StoreDraft]:
    draft = None
    try:
        _refuse_published_place(folder)
        draft = StoreDraft(folder, as_of)
        with marked(draft.work):
            put(folder / LOCK, b"")  # it locks nothing here, but keeps the runs from being read as a folder of inputs
            yield draft
    except (InputError, OutputError, OSError) as error:
        if draft is not None and draft.outcome != "unpublished":
            raise
        if draft is not None and is_silence(error) and str(folder.root) in str(error):
            draft.is_store_down = True
        elif draft is not None and _is_outrun(draft):  # the winner may have removed what this run was reading
            raise draft.lost_race() from None
        is_about_folder = isinstance(error, StoreOutage) and f"{folder / RUNS}/" in str(error)
        if isinstance(error, InputError) and not is_about_folder:
            raise
        raise OutputError(f"{_as_sentence(error, folder)} Nothing was published.") from None
    finally:
        if draft is not None and draft.outcome != "unknown" and not draft.is_store_down:
            with suppress(FmeaError):  # a later run clears whatever is left
                cleaning.clear_work(folder, draft.run.run_id, is_published=draft.outcome == "published")


def _refuse_published_place(folder: Address) -> None:
    for run in (folder, *folder.parents):
        if run.parent.name == RUNS and run_key(run.name) and find_object(run / MANIFEST, OutputError):
            raise UsageError(
                f"{folder} is within a published run, which never changes. Did you mean --out {run.parent.parent}?"
            )


def _is_outrun(draft: StoreDraft) -> bool:
    try:
        found = read_pointer(draft.folder)
    except FmeaError:
        return False
    return found is not None and found.version != draft.base.version


def _as_sentence(error: Exception, folder: Address) -> str:
    if not isinstance(error, OSError):
        return str(error)
    reason = error.strerror or error
    return f"Cannot work on the run for {folder}: {reason}. Check the temporary folder, which TMPDIR names."
