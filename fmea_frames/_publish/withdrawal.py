"""What withdrawing a run means, on a disk and in a store alike."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fmea_frames._base.errors import InputError, UsageError
from fmea_frames._model.folder import Place, Run
from fmea_frames._model.viewpoint import no_such_run
from fmea_frames._publish.keeping import AnyRun


@dataclass(frozen=True)
class Withdrawal:
    current: Run
    """The folder's current run afterwards."""
    restored: Run | None = None
    """The run that the withdrawn one had replaced, and that stands for its date again."""
    was_done: bool = False
    """The run had been withdrawn before."""
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, run: Run, left: Sequence[Run], warnings: list[str]) -> "Withdrawal":
        last_of_date = max((each for each in left if each.as_of == run.as_of), default=None)
        return cls(left[-1], last_of_date if last_of_date and last_of_date < run else None, warnings=warnings)


def split_off(runs: Sequence[AnyRun], run_id: str) -> tuple[AnyRun, list[AnyRun]]:
    """The run to withdraw, and the others. The last of those will be current, so it must be there and sound."""
    left = [run for run in runs if run.run_id != run_id]
    if len(left) == len(runs):
        raise no_such_run(run_id, [run.run_id for run in runs])
    if not left:
        raise UsageError(
            f"{run_id} is the folder's only run, and a folder always has a current one. "
            "Publish the right run first, or remove the folder."
        )
    _ = left[-1].manifest
    return next(run for run in runs if run.run_id == run_id), left


def no_runs(folder: Place) -> InputError:
    return InputError(f"{folder} holds no published run. Give the folder that `fmea score --out` wrote.")
