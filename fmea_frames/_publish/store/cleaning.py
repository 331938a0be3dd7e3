"""Remove what dead writers left, and choose the runs to prune. No lock is held, so each removal says why it is safe."""

from collections.abc import Mapping, Sequence

from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.objects import StoredObject
from fmea_frames._model.folder import FAILED, MANIFEST, RUNS, WITHDRAWN, WORK
from fmea_frames._model.pointer import Pointer
from fmea_frames._publish import keeping
from fmea_frames._publish.store.marks import MARK, is_dead
from fmea_frames._publish.store.objects import by_child, copy_whole, listed, remove
from fmea_frames._runs.store import StoredRun, stored_runs

Objects = Mapping[str, list[StoredObject]]
"""By run id."""


def clear_work(folder: Address, run_id: str, *, is_published: bool) -> None:
    """The mark goes last, so that the next writer finishes a clearing that is cut short."""
    work = listed(folder / WORK / run_id)
    if not is_published:
        remove(listed(folder / RUNS / run_id))
        failed = listed(folder / FAILED / run_id)
        if not any(each.address.name == MANIFEST for each in failed):
            remove(failed)
    remove(each for each in work if each.address.name != MARK)
    remove(each for each in work if each.address.name == MARK)


def clear_dead(folder: Address, pointer: Pointer) -> None:
    """Call it while the caller's own mark is there, which tells the store's time.

    A draft's sequence number is above that of the pointer that it started from. So one that is not above this
    pointer's started from an older one, and its conditional put can never succeed. If this pointer does not list it,
    no later one will. So even a wrong guess at a writer's death cannot take an object from a published run.
    """
    objects = listed(folder / WORK)
    work, times = by_child(folder / WORK, objects), [each.modified for each in objects if each.modified]
    for run in stored_runs(folder / RUNS, work):
        if run.sequence <= pointer.sequence and is_dead(work[run.run_id], max(times)):
            is_marked = any(each.address.name == MARK for each in work[run.run_id])
            clear_work(
                folder, run.run_id, is_published=run.run_id in (*pointer.runs, *pointer.withdrawn) or not is_marked
            )


def move_withdrawn_aside(folder: Address, pointer: Pointer) -> None:
    """Move the objects of the pointer's withdrawn runs from `runs/` to `withdrawn/`.

    No object goes before all have their copy, so the next writer can finish a move that is cut short.
    """
    for run_id in pointer.withdrawn:
        place = folder / RUNS / run_id
        objects = listed(place)
        files = {each.address.relative_to(place): each.address for each in objects}
        copy_whole(files, folder / WITHDRAWN / run_id, may_be_empty=True)  # someone may have put a file there
        remove(objects)


def removable(runs: Sequence[StoredRun], objects: Objects) -> tuple[list[str], list[str]]:
    """The ids of those that hold only the product's objects, and a warning for each other."""
    foreign = {run: keeping.foreign(run.path, by_child(run.path, objects.get(run.run_id, ()))) for run in runs}
    warnings = [keeping.not_pruned(run, names[0]) for run, names in foreign.items() if names]
    return [run.run_id for run, names in foreign.items() if not names], warnings


def prune_failed(folder: Address, keep: int) -> list[str]:
    """Returns warnings."""
    objects = by_child(folder / FAILED, listed(folder / FAILED))
    run_ids, warnings = removable(keeping.surplus_failed(stored_runs(folder / FAILED, objects), keep), objects)
    remove(each for run_id in run_ids for each in objects[run_id])
    return warnings
