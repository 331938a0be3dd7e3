"""Remove what a dead writer left, and prune old runs. Only ever under the lock, and only the product's own files."""

from collections.abc import Collection
from pathlib import Path

from fmea_frames._base.flushing import flush
from fmea_frames._base.held_files import clear_away, remove, rename, why_unwritable
from fmea_frames._model.folder import FAILED, RUNS, WORK, Run
from fmea_frames._publish.disk.files import foreign_files
from fmea_frames._publish.keeping import Keeping, not_pruned, surplus_failed
from fmea_frames._runs.disk import DiskRun, list_runs, parse_run, withdrawal_notes


def clear_debris(folder: Path, current: Run | None) -> None:
    """A work folder marks its run as unfinished. Such a run, if it is beyond `current`, was never published."""
    for work in list_runs(folder / WORK):
        unpublished = folder / RUNS / work.run_id
        if unpublished.exists() and (current is None or work > current):
            rename(unpublished, work.path / "unpublished")
            flush(folder / RUNS)
        clear_away(work.path)


def settle_withdrawals(folder: Path, current: Run | None) -> None:
    """Finish the withdrawal of a run that `current` has left, and call off one that had not got so far."""
    for note in withdrawal_notes(folder):
        run = parse_run(folder / RUNS / note.stem)
        if run is None or not run.path.exists():
            continue
        if current is not None and run > current:
            move_aside(run, note)
        else:
            remove(note)


def move_aside(run: DiskRun, note: Path) -> None:
    """Move a run's folder next to the note of its withdrawal."""
    rename(run.path, note.with_suffix(""))
    flush(note.parent)
    flush(run.path.parent)


def prune(folder: Path, keeping: Keeping, protected: Collection[Run], work: Path) -> list[str]:
    """Remove the runs that are not to be kept. Returns warnings."""
    surplus = keeping.surplus(list_runs(folder / RUNS), protected)
    return _take_away(surplus, work) + prune_failed(folder, keeping.runs, work)


def prune_failed(folder: Path, keep: int, work: Path) -> list[str]:
    return _take_away(surplus_failed(list_runs(folder / FAILED), keep), work)


def _take_away(runs: list[DiskRun], work: Path) -> list[str]:
    """One rename takes a run out of sight, so no reader finds half of it. It is deleted with the work folder."""
    warnings = []
    for run in runs:
        try:
            if foreign := foreign_files(run.path):
                warnings.append(not_pruned(run, foreign[0]))
            else:
                rename(run.path, work / f"pruned-{run.run_id}")
        except OSError as error:
            warnings.append(f"{run.path} could not be pruned: {why_unwritable(run.path, error)}")
    return warnings
