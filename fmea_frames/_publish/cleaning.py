"""Remove what a dead writer left, and prune old runs. Only ever under the lock, and only the product's own files."""

import shutil
from collections.abc import Collection
from pathlib import Path

from fmea_frames._publish.disk import flush, foreign_files
from fmea_frames._publish.folder import FAILED, RUNS, WORK, Run, list_runs


def clear_debris(folder: Path, current: Run | None) -> None:
    """A work folder marks its run as unfinished. Such a run, if it is beyond `current`, was never published."""
    for work in list_runs(folder / WORK):
        unpublished = folder / RUNS / work.run_id
        if unpublished.exists() and (current is None or work > current):
            unpublished.rename(work.path / "unpublished")
            flush(folder / RUNS)
        shutil.rmtree(work.path, ignore_errors=True)


def prune(folder: Path, keep: int, protected: Collection[Run], work: Path) -> list[str]:
    """Keep `keep` runs. Those that a rerun replaced go first, then the oldest. Returns warnings."""
    runs = list_runs(folder / RUNS)
    history = {run.as_of: run for run in runs}
    surplus = sorted(runs, key=lambda run: history[run.as_of] == run)[:-keep]
    return _remove([run for run in surplus if run not in protected], work) + prune_failed(folder, keep, work)


def prune_failed(folder: Path, keep: int, work: Path) -> list[str]:
    return _remove(sorted(list_runs(folder / FAILED), key=lambda run: run.sequence)[:-keep], work)


def _remove(runs: list[Run], work: Path) -> list[str]:
    """One rename takes a run out of sight, so no reader finds half of it. It is deleted with the work folder."""
    warnings = []
    for run in runs:
        try:
            if foreign := foreign_files(run.path):
                warnings.append(f"{run.path} is not pruned: it holds {foreign[0]}, which fmea-frames did not write.")
            else:
                run.path.rename(work / f"pruned-{run.run_id}")
        except OSError as error:
            warnings.append(f"{run.path} could not be pruned: {error.strerror}.")
    return warnings
