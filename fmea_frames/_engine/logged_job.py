"""The job with its messages. `fmea score` and `fmea_frames.run` both come through here."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext

from fmea_frames._base.errors import UsageError
from fmea_frames._base.progress import Progress, no_progress
from fmea_frames._base.terminal import say
from fmea_frames._base.words import counted
from fmea_frames._engine.job import PublishedRun, run_job
from fmea_frames._model.job_options import JobOptions
from fmea_frames._model.rows import TableReading

_INPUTS_SHOWN = 10


def run_logged(
    options: JobOptions,
    progress_bar: AbstractContextManager[Progress] | None = None,
    show_result: Callable[[PublishedRun], None] | None = None,
) -> PublishedRun:
    """The result is shown before the warnings, so that they are the last thing on a terminal."""
    if options.out is None:
        raise UsageError("No output folder is given. Add --out DIR, or set `out` in the settings file.")
    if not options.quiet:
        say(f"Scoring into {options.out}, as of {options.as_of}", is_for_terminal=False)
    with progress_bar or nullcontext(no_progress) as progress:
        published = run_job(options, options.out, progress)
    if not options.quiet:
        _say_inputs(published)
    if show_result:
        show_result(published)
    _say_warnings(published)
    if not options.quiet:
        seconds = published.manifest["timings"]["total"]
        say(f"Published run {published.run.run_id} in {seconds:.1f} s", is_for_terminal=False)
    return published


def _say_inputs(published: PublishedRun) -> None:
    inputs = published.manifest["inputs"]
    for table in inputs[:_INPUTS_SHOWN]:
        say(f"Read {table['source']}: {table['summary']}")
    if more := len(inputs[_INPUTS_SHOWN:]):
        say(f"Read {counted(more, 'more table')}; the manifest lists them.")
    for notice in (notice for table in inputs for notice in table["notices"]):
        say(notice)


def say_notices(tables: Iterable[TableReading]) -> None:
    """Say what the user excluded. That is no warning."""
    for notice in (notice for table in tables for notice in table.notices):
        say(notice)


def _say_warnings(published: PublishedRun) -> None:
    counts = published.manifest["counts"]
    for warning in published.warnings:
        say(warning, level="warning")
    if counts["rejects"]:
        heading = (
            f"{counted(counts['rejects'], 'problem')} in the input; {counted(counts['held_back'], 'item')} held back:"
        )
        where = f"All are in {published.shown_folder / 'rejects.parquet'}"
        say("\n".join([heading, *published.reasons, where]), level="warning")
    if counts["understated"]:
        say(
            f"{counts['understated']:,} of the {counted(counts['high'], 'item')} with a High Action Priority "
            f"{'is' if counts['understated'] == 1 else 'are'} understated: ranked below place {counts['high']:,}. "
            "See the view `review`, or use --rank-by action_priority.",
            level="warning",
        )
    if not published.is_current:
        say(
            f"This is a backfill of {published.run.as_of}; current stays at {published.current.as_of}.", level="warning"
        )
