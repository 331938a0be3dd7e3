"""A published folder in object storage. Its runs lie as on a disk, and the pointer stands in for the link `current`."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from fmea_frames._base.errors import FmeaError, InputError
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.failures import StoreOutage, store_errors
from fmea_frames._base.stores.objects import StoredObject, if_present, list_objects
from fmea_frames._model.folder import (
    CURRENT,
    MANIFEST,
    RUNS,
    WITHDRAWN,
    WORK,
    Published,
    Run,
    part_names,
    refuse_newer_format,
    run_key,
)
from fmea_frames._model.pointer import POINTER, Entry, Pointer, Version, parse_pointer
from fmea_frames._runs.manifest import read_manifest


@dataclass(frozen=True, order=True)
class StoredRun(Run):
    path: Address = field(compare=False)
    entry: Entry = field(default=Entry(), compare=False)
    outages: list[str] = field(default_factory=list, compare=False)
    """Shared by the runs that were opened together."""

    @cached_property
    def manifest(self) -> dict[str, Any]:
        self.refuse_outage()  # rather than wait for the store once more for each run
        try:
            return read_manifest(self.path)
        except StoreOutage as outage:
            self.outages.append(str(outage))
            raise

    def files(self, table: str) -> list[Address]:
        """The store is not asked. A file that is lost fails the read that needs it."""
        path = self.path / f"{table}.parquet"
        if table in self.entry.parts:
            return [path / name for name in part_names(self.entry.parts[table])]
        return [path] if table in ("scores", "rejects") or table in self.tables else []

    def set_aside(self, place: str) -> list["StoredRun"]:
        parent = self.path.parent.parent / place
        return [replace(run, outages=self.outages) for run in sealed_runs(parent, list_objects(parent))]

    def withdrawn_ids(self) -> set[str]:
        pointer = read_pointer(self.path.parent.parent)  # first, as a run leaves its list only once it lies aside
        return {*(pointer.withdrawn if pointer else ()), *(run.run_id for run in self.set_aside(WITHDRAWN))}

    def refuse_outage(self) -> None:
        if self.outages:
            raise StoreOutage(self.outages[0])


def open_stored(given: Address) -> Published:
    folder, pointer = given, find_runs(given)
    if not pointer.runs and given.name in (CURRENT, POINTER):
        folder, pointer = given.parent, find_runs(given.parent)
    if not pointer.runs:
        raise InputError(
            f"{given} holds no published run. Give the address that `fmea score --out` wrote to, "
            f"the one with '{RUNS}' and '{POINTER}' in it."
        )
    runs = runs_of(folder, pointer)
    _ = runs[-1].manifest
    return Published(runs[-1], [*runs], runs[-1])


def read_pointer(folder: Address, kind: type[FmeaError] = InputError) -> Pointer | None:
    """The folder's pointer, or None if it has none."""
    address = folder / POINTER
    with store_errors(folder, kind):
        if (answer := if_present(address, lambda store: store.get(address.key))) is None:
            return None
        version, content = Version.of(answer.meta), bytes(answer.bytes())
    try:
        stored = json.loads(content)
        refuse_newer_format(address, stored)
        return parse_pointer(stored, version)
    except FmeaError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        raise kind(
            f"{address} is damaged, or was not written by fmea-frames. Choose another folder, or move it away: "
            "the runs are then found by their names."
        ) from None


def find_runs(folder: Address, kind: type[FmeaError] = InputError) -> Pointer:
    """The pointer. Where there is none, as in a copy from a disk, the finished runs are found by their names."""
    if pointer := read_pointer(folder, kind):
        return pointer
    objects = list_objects(folder / RUNS, kind)
    # A writer's mark is there before its manifest, and stays until a pointer lists the run or the manifest is gone.
    unfinished = {_run_id(each, folder / WORK) for each in list_objects(folder / WORK, kind)}
    runs = [run for run in sealed_runs(folder / RUNS, objects) if run.run_id not in unfinished]
    found = Pointer({run.run_id: run.entry for run in runs}, max((run.sequence for run in runs), default=0))
    return (read_pointer(folder, kind) if runs else None) or found


def sealed_runs(parent: Address, objects: Sequence[StoredObject]) -> list[StoredRun]:
    """The runs among the objects below `parent` that have their manifest, oldest first."""
    sealed = {each.address.parent.name for each in objects if each.address.name == MANIFEST}
    runs = stored_runs(parent, sealed & {_run_id(each, parent) for each in objects})
    return [replace(run, entry=Entry(parts_among(run.path, objects))) for run in runs]


def runs_of(folder: Address, pointer: Pointer) -> list[StoredRun]:
    outages: list[str] = []
    runs = stored_runs(folder / RUNS, pointer.runs)
    return [StoredRun(run.as_of, run.sequence, run.path, pointer.runs[run.run_id], outages) for run in runs]


def stored_runs(parent: Address, names: Iterable[str]) -> list[StoredRun]:
    """Those of the names that are a run's, oldest first."""
    return sorted(StoredRun(*key, parent / name) for name in names if (key := run_key(name)))


def parts_among(run: Address, objects: Iterable[StoredObject]) -> dict[str, int]:
    """For `Entry.parts`."""
    parts: dict[str, int] = {}
    for each in objects:
        if each.address.key.startswith(f"{run.key}/"):
            table, _, name = each.address.relative_to(run).partition(".parquet/part-")
            if (number := name.removesuffix(".parquet")).isdecimal():
                parts[table] = max(parts.get(table, 0), int(number) + 1)
    return parts


def _run_id(found: StoredObject, parent: Address) -> str:
    return found.address.relative_to(parent).partition("/")[0]
