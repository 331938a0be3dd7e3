"""Withdraw a run from a folder in a store: replace the pointer, and then move the run's objects aside."""

from fmea_frames._base.errors import FmeaError, LockedError, OutputError
from fmea_frames._base.interrupts import ignore_interrupts
from fmea_frames._base.stores.address import Address
from fmea_frames._model.pointer import Pointer
from fmea_frames._publish.store.cleaning import move_withdrawn_aside
from fmea_frames._publish.store.pointing import replace_pointer
from fmea_frames._publish.withdrawal import Withdrawal, no_runs, split_off
from fmea_frames._runs.store import find_runs, runs_of


def withdraw(folder: Address, run_id: str) -> Withdrawal:
    base = find_runs(folder, OutputError)
    if not (runs := runs_of(folder, base)):
        raise no_runs(folder)
    if run_id not in base.runs and run_id in runs[-1].withdrawn_ids():
        return Withdrawal(runs[-1], was_done=True, warnings=_moved_aside(folder, base))
    run, left = split_off(runs, run_id)
    pointer = base.withdrawing(run_id)
    doubt = f"It is not known whether run {run_id} was withdrawn. It is safe to withdraw it again."
    ignore_interrupts()  # from here on an interrupt could not tell whether the run is withdrawn
    if not replace_pointer(folder, base, pointer, lambda found: run_id in found.withdrawn, doubt):
        raise LockedError(f"Another writer changed {folder} meanwhile. Withdraw the run again.")
    return Withdrawal.of(run, left, _moved_aside(folder, pointer))


def _moved_aside(folder: Address, pointer: Pointer) -> list[str]:
    """Move the withdrawn runs' objects aside. Returns a warning if that fails."""
    try:
        move_withdrawn_aside(folder, pointer)
    except FmeaError as error:
        return [f"The run is withdrawn, but the next run must finish moving it aside. {error}"]
    return []
