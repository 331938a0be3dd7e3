"""Remove what a dead writer left, and prune old runs. Only ever under the lock, and only the product's own files."""

import shutil
from collections.abc import Collection
from pathlib import Path

from fmea_frames._model.folder import FAILED, RUNS, WORK, DiskRun, Run, list_runs
from fmea_frames._publish.disk.files import flush, foreign_files
from fmea_frames._publish.keeping import not_pruned, surplus, surplus_failed


def clear_debris(folder: Path, current: Run | None) -> None:
    """A work folder marks its run as unfinished. Such a run, if it is beyond `current`, was never published."""
    for work in list_runs(folder / WORK):
        unpublished = folder / RUNS / work.run_id
        if unpublished.exists() and (current is None or work > current):
            unpublished.rename(work.path / "unpublished")
            flush(folder / RUNS)
        shutil.rmtree(work.path, ignore_errors=True)


def prune(folder: Path, keep: int, protected: Collection[Run], work: Path) -> list[str]:
    """Keep `keep` runs. Returns warnings."""
    return _remove(surplus(list_runs(folder / RUNS), keep, protected), work) + prune_failed(folder, keep, work)


def prune_failed(folder: Path, keep: int, work: Path) -> list[str]:
    return _remove(surplus_failed(list_runs(folder / FAILED), keep), work)


def _remove(runs: list[DiskRun], work: Path) -> list[str]:
    """One rename takes a run out of sight, so no reader finds half of it. It is deleted with the work folder."""
    warnings = []
    for run in runs:
        try:
            if foreign := foreign_files(run.path):
                warnings.append(not_pruned(run, foreign[0]))
            else:
                run.path.rename(work / f"pruned-{run.run_id}")
        except OSError as error:
            warnings.append(f"{run.path} could not be pruned: {error.strerror}.")
    return warnings
