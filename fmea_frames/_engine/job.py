"""The whole job: read, validate, score, rank, and publish if the gates allow it."""

import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Protocol

import polars as pl

from fmea_frames._base.errors import GateError, InputError
from fmea_frames._base.progress import Progress
from fmea_frames._base.stores.failures import StoreOutage
from fmea_frames._engine.local import LocalEngine
from fmea_frames._engine.prepared import Prepared, prepared
from fmea_frames._model.folder import Place, Run
from fmea_frames._model.job_options import JobOptions
from fmea_frames._publish import gates
from fmea_frames._publish.manifest import make_manifest
from fmea_frames._publish.storage import Draft, storage_of
from fmea_frames._score.statistics import RunStatistics


class Engine(Protocol):
    def write_tables(self, job: Prepared, draft: Draft, progress: Progress) -> tuple[RunStatistics, dict[str, int]]:
        """Write every table into `draft.tables`. Also returns their row counts."""

    def count_lost_items(self, before: Sequence[Place], now: Sequence[Place]) -> tuple[int, int]:
        """From the files of two `scores` tables: how many rated items are lost, and of how many."""


@dataclass(frozen=True)
class PublishedRun:
    run: Run
    current: Run
    manifest: dict[str, Any]
    warnings: list[str]
    reasons: list[str]
    """The commonest problems of the items that were held back."""
    shown_folder: Place
    """Where a message sends the user for the tables."""

    @property
    def is_current(self) -> bool:
        return self.current == self.run

    @property
    def summary(self) -> dict[str, Any]:
        """What `--json` prints and `run` returns."""
        facts = {name: self.manifest[name] for name in ("run_id", "as_of", "counts", "row_counts", "timings")}
        place = {"path": str(self.run.path.absolute()), "is_current": self.is_current}
        return {"status": "published", "exit_status": 0, **facts, **place, "warnings": self.warnings}


def run_job(options: JobOptions, out: Place, progress: Progress) -> PublishedRun:
    start = time.perf_counter()
    with storage_of(out).drafting(out, options.as_of) as draft:
        with prepared(options) as job, _engine(options.engine) as engine:
            statistics, row_counts = engine.write_tables(job, draft, progress)
            written = draft.written()
            failures = list(gates.rejection_failures(statistics.tally, options.max_rejected))
            failures += _shrink_failures(engine, draft.previous, written, options.max_shrink)
        if options.strict:
            failures += gates.strict_failures(statistics.tally, statistics.warnings)
        statistics.warnings += _date_warnings(options)
        statistics.timings["total"] = round(time.perf_counter() - start, 3)
        manifest = make_manifest(
            draft.run, job.plan, statistics, row_counts, engine=options.engine, reading=options.reading
        )
        manifest |= {"side_inputs": job.versions} if job.versions else {}
        reasons = list(gates.leading_reasons(statistics.tally, written.files("rejects")))
        if failures:
            saved = draft.save_rejects({**manifest, "failures": failures}, options.keep)
            closing = "Nothing was published."
            if row_counts["rejects"]:
                closing += f" All {row_counts['rejects']:,} rejects are in {saved}"
            raise GateError("\n".join([*failures, *reasons, *statistics.warnings, closing]))
        progress("Publishing", 0, None)
        warnings = statistics.warnings + draft.publish(manifest, options.keep)
        return PublishedRun(draft.run, draft.current or draft.run, manifest, warnings, reasons, draft.shown_folder)


def _engine(name: str) -> AbstractContextManager[Engine]:
    if name == "spark":
        from fmea_frames._engine.spark import spark_engine

        return spark_engine()
    return nullcontext(LocalEngine())


def _shrink_failures(engine: Engine, previous: Run | None, written: Run, max_shrink: float | None) -> Iterator[str]:
    if previous is None or max_shrink is None:
        return
    try:
        lost, before = engine.count_lost_items(previous.files("scores"), written.files("scores"))
    except StoreOutage:
        raise
    except (OSError, InputError, pl.exceptions.PolarsError) as error:
        raise InputError(
            f"--max-shrink cannot read the scores of {previous.path} ({error}). Restore them, or run once without it."
        ) from error
    yield from gates.shrink_failures(lost, before, max_shrink, previous.run_id)


def _date_warnings(options: JobOptions) -> Iterator[str]:
    if options.as_of > datetime.now(UTC).date() + timedelta(days=1):
        yield f"--as-of {options.as_of} is in the future. Runs for earlier dates will not become current."
