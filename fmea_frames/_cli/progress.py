"""A progress bar on standard error: only on a terminal, and only once the run has taken a while."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from fmea_frames._base.progress import Progress, no_progress

_DELAY_SECONDS = 1.0


@contextmanager
def progress_bar(is_wanted: bool) -> Iterator[Progress]:
    if not (is_wanted and sys.stderr.isatty()):
        yield no_progress
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.TextColumn("{task.description:<20}"), progress.BarColumn(), progress.TaskProgressColumn())
    count = progress.TextColumn("{task.fields[count]}")
    bar = progress.Progress(
        *columns,
        count,
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
    )
    stages = {"Starting": bar.add_task("Starting", total=None, count="")}

    def show(stage: str, done: int, total: int | None) -> None:
        if stage not in stages:
            for earlier in stages.values():
                bar.update(earlier, visible=False)
            stages[stage] = bar.add_task(stage, total=total, count="")
        bar.update(stages[stage], completed=done, total=total, count=f"{done:,} rows" if done and not total else "")

    timer = threading.Timer(_DELAY_SECONDS, bar.start)
    timer.start()
    try:
        yield show
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
