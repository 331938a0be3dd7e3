"""Withdraw a run from a folder on a disk.

Readers take no run beyond `current`. So the one step is the switch of `current` for the current run, and the rename of
its folder for any other. A note that is written first lets the next writer finish or call off what a kill leaves.
"""

import json
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from fmea_frames._base.errors import FmeaError, OutputError
from fmea_frames._base.flushing import flush
from fmea_frames._base.held_files import held_source, why_unwritable
from fmea_frames._base.interrupts import ignore_interrupts
from fmea_frames._model.folder import RUNS, WITHDRAWN, WORK
from fmea_frames._publish.disk.cleaning import move_aside, settle_withdrawals
from fmea_frames._publish.disk.current import point_current_at
from fmea_frames._publish.disk.draft import locked, recover
from fmea_frames._publish.withdrawal import Withdrawal, no_runs, split_off
from fmea_frames._runs.disk import DiskRun, linked_run, list_runs


def withdraw(folder: Path, run_id: str) -> Withdrawal:
    try:
        if not list_runs(folder / RUNS):  # before the lock, which would leave its file in any folder
            raise no_runs(folder)
        with locked(folder):
            if (current := recover(folder, linked_run)) is None:  # a damaged one can be withdrawn too
                raise no_runs(folder)
            runs = [run for run in list_runs(folder / RUNS) if run <= current]
            if run_id in current.withdrawn_ids() - {run.run_id for run in runs}:
                return Withdrawal(current, was_done=True)
            run, left = split_off(runs, run_id)
            return Withdrawal.of(run, left, _take_out(folder, run, left[-1]))
    except OSError as error:
        if held := held_source(error):
            raise OutputError(f"Nothing was withdrawn. Cannot move {held}: {why_unwritable(held, error)}") from error
        raise OutputError(
            f"Cannot write to {folder}: {error.strerror or error}. Nothing was withdrawn. "
            "Check its permissions and the free space."
        ) from error


def _take_out(folder: Path, run: DiskRun, following: DiskRun) -> list[str]:
    """Withdraw the run, and return warnings. If this raises, the run is still published."""
    note, warnings = folder / WITHDRAWN / f"{run.run_id}.json", []
    ignore_interrupts()  # from here on an interrupt could not tell whether the run is withdrawn
    try:
        note.parent.mkdir(exist_ok=True)
        note.write_text(json.dumps({"withdrawn_at": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"}) + "\n")
        for path in (note, note.parent, folder):
            flush(path)
        if run > following:
            warnings += point_current_at(following, folder)
            flush(folder)
        move_aside(run, note)
    except OSError as error:
        current = linked_run(folder)
        if run.path.exists() and current is not None and run <= current:
            with suppress(OSError, FmeaError):
                settle_withdrawals(folder, current)
            raise
        warnings.append(f"The run is withdrawn, but the next run must finish moving it aside: {error.strerror}.")
    finally:
        with suppress(OSError):
            (folder / WORK).rmdir()
    return warnings
