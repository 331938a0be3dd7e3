"""The runs of `fmea demo --case plant`: the worksheets are written for each date in turn, and scored."""

import hashlib
import os
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from fmea_frames._base.errors import OutputError, UsageError
from fmea_frames._base.held_files import patiently, why_unwritable
from fmea_frames._base.progress import no_progress
from fmea_frames._base.terminal import printable
from fmea_frames._cli.plant_story import DAYS_AGO, DECISIONS, files_on
from fmea_frames._engine.job import run_job
from fmea_frames._model.folder import WITHDRAWN, Run
from fmea_frames._model.job_options import make_job_options
from fmea_frames._publish.disk.withdrawing import withdraw
from fmea_frames._runs.disk import current_run
from fmea_frames._runs.opening import open_published

_WRITTEN = ".written"
"""The digest of every text that the demo wrote. It tells the demo's files and runs from those that a user changed."""


def earlier_demo_runs(folder: Path, out: Path) -> list[Run]:
    """The runs that this demo left in `out`, oldest first. Refuses any other run, and a file that was changed."""
    written, runs = _written(folder), open_published(out).runs if current_run(out) else []
    for run in runs:
        digests = {origin.get("sha256") for origin in run.manifest.get("sources", ())}
        if not digests or not digests <= written:
            raise UsageError(f"{out} holds the results of other ratings. Give the demo another --out.")
    for path in (folder / name for name in files_on(date.today(), date.today())):
        if os.path.lexists(path) and _digest(_read(path)) not in written:
            raise UsageError(f"{path} is not as the demo wrote it. Move it away, or give the demo another --out.")
    return runs


def publish_earlier_dates(folder: Path, out: Path, outdated: list[Run]) -> dict[str, Any]:
    """The options that score today's worksheets, once the dates before are published in place of the outdated runs."""
    today = datetime.now(UTC).date()
    first, *later = (today - timedelta(days) for days in DAYS_AGO[:-1])
    if outdated:
        print(printable(f"The dates move with today, so the runs of the earlier demo go to {out / WITHDRAWN}\n"))
    _withdraw(out, outdated[1:])
    _publish(_lay_out(folder, first, today), out)
    _withdraw(out, outdated[:1])  # only now, since a folder always keeps a run
    for day in later:
        _publish(_lay_out(folder, day, today), out)
    return _lay_out(folder, today, today)


def _withdraw(out: Path, runs: list[Run]) -> None:
    for run in runs:
        withdraw(out, run.run_id)


def _publish(options: dict[str, Any], out: Path) -> None:
    published = run_job(make_job_options(options), out, no_progress)
    line = "{as_of}: {items} items, {high} High as scored, {today_high} after the finished actions"
    print(line.format(as_of=published.run.as_of, **published.manifest["counts"]), flush=True)


def _lay_out(folder: Path, day: date, today: date) -> dict[str, Any]:
    """The options that score that day's files, which it writes."""
    files = {folder / name: text.encode() for name, text in files_on(day, today).items()}
    for path, content in files.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with (folder / _WRITTEN).open("a") as written:
                print(_digest(content), file=written)
            patiently(partial(path.write_bytes, content), path)
        except OSError as error:
            cause = why_unwritable(path, error, "Give the demo another --out.")
            raise OutputError(f"Cannot write to {path}: {cause}") from error
    worksheets = tuple(str(path) for path in files if path.name != DECISIONS)
    decided = {"decisions": folder / DECISIONS} if folder / DECISIONS in files else {}
    return {"inputs": worksheets, "as_of": day, "rank_by": "action_priority", **decided}


def _written(folder: Path) -> set[str]:
    return set(_read(folder / _WRITTEN).decode(errors="replace").split())


def _read(path: Path) -> bytes:
    """The file's content. One that cannot be read is empty, and so never passes for the demo's."""
    try:
        return path.read_bytes()
    except OSError:
        return b""


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
