"""The whole job: read, validate, score, rank, and publish if the gates allow it."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, Protocol

import polars as pl

from fmea_frames._engine.outcome import Outcome, Progress
from fmea_frames._errors import GateError, InputError
from fmea_frames._plan import Plan, listed_items, make_plan
from fmea_frames._publish import gates
from fmea_frames._publish.draft import Draft, drafting
from fmea_frames._publish.folder import Run
from fmea_frames._publish.manifest import make_manifest
from fmea_frames._request import Request


class Engine(Protocol):
    def write_tables(
        self, request: Request, plan: Plan, listed: pl.DataFrame | None, draft: Draft, progress: Progress
    ) -> tuple[Outcome, dict[str, int]]:
        """Write every table into `draft.tables`. Also returns their row counts."""

    def count_lost_items(self, before: list[Path], now: list[Path]) -> tuple[int, int]:
        """From the files of two `scores` tables: how many rated items are lost, and of how many."""


@dataclass(frozen=True)
class Finished:
    run: Run
    current: Run
    manifest: dict[str, Any]
    warnings: list[str]
    reasons: list[str]
    """The commonest problems of the items that were held back."""


def run_job(request: Request, out: Path, progress: Progress) -> Finished:
    start = time.perf_counter()
    with drafting(out, request.as_of) as draft:
        plan = make_plan(request.settings, request.weights, request.action_priority)
        listed, item_warnings = listed_items(request.items)
        written = replace(draft.run, path=draft.tables)
        with _engine(request.engine) as engine:
            outcome, row_counts = engine.write_tables(request, plan, listed, draft, progress)
            failures = list(gates.rejection_failures(outcome.tally, request.max_rejected))
            failures += _shrink_failures(engine, draft.previous, written, request.max_shrink)
        outcome.warnings += [*item_warnings, *_date_warnings(request)]
        outcome.timings["total"] = round(time.perf_counter() - start, 3)
        manifest = make_manifest(
            draft.run, plan, outcome, row_counts, engine=request.engine, ratings=request.reading.ratings
        )
        reasons = list(gates.leading_reasons(outcome.tally, written.files("rejects")))
        if failures:
            saved = draft.save_rejects({**manifest, "failures": failures}, request.keep)
            closing = f"Nothing was published. All {row_counts['rejects']:,} rejects are in {saved}"
            raise GateError("\n".join([*failures, *reasons, *outcome.warnings, closing]))
        progress("Publishing", 0, None)
        warnings = outcome.warnings + draft.publish(manifest, request.keep)
        return Finished(draft.run, draft.current or draft.run, manifest, warnings, reasons)


def _engine(name: str) -> AbstractContextManager[Engine]:
    if name == "spark":
        from fmea_frames._engine.spark import spark_engine

        return spark_engine()
    from fmea_frames._engine.local_files import LocalEngine

    return nullcontext(LocalEngine())


def _shrink_failures(engine: Engine, previous: Run | None, written: Run, max_shrink: float | None) -> Iterator[str]:
    if previous is None or max_shrink is None:
        return
    try:
        lost, before = engine.count_lost_items(previous.files("scores"), written.files("scores"))
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(
            f"--max-shrink cannot read the scores of {previous.path} ({error}). Restore them, or run once without it."
        ) from error
    yield from gates.shrink_failures(lost, before, max_shrink, previous.run_id)


def _date_warnings(request: Request) -> Iterator[str]:
    if request.as_of > datetime.now(UTC).date() + timedelta(days=1):
        yield f"--as-of {request.as_of} is in the future. Runs for earlier dates will not become current."
