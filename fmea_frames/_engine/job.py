"""The whole job: read, validate, score, rank, and publish if the gates allow it."""

import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from typing import Any, Protocol

from fmea_frames._base.errors import GateError, InputError
from fmea_frames._base.progress import Progress
from fmea_frames._engine.comparing import compare
from fmea_frames._engine.local import LocalEngine
from fmea_frames._engine.prepared import Prepared, prepared
from fmea_frames._model.folder import Place, Run
from fmea_frames._model.job_options import JobOptions
from fmea_frames._publish import gates
from fmea_frames._publish.keeping import Keeping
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
            manifest = make_manifest(
                draft.run, job.plan, statistics, row_counts, engine=options.engine, reading=options.reading
            )
            manifest |= _lineage(draft) | job.record(statistics.origins)
            compared = compare(draft, written, manifest, options, engine.count_lost_items)
        failures += compared.failures
        if options.strict:
            failures += gates.strict_failures(statistics.tally, [*statistics.warnings, *compared.warnings])
        warnings = [*statistics.warnings, *compared.warnings, *compared.remarks]
        manifest |= {
            "warnings": warnings,
            "timings": statistics.timings | {"total": round(time.perf_counter() - start, 3)},
        }
        reasons = list(gates.leading_reasons(statistics.tally, written.files("rejects")))
        if failures:
            saved = draft.save_rejects({**manifest, "failures": failures}, options.keep)
            closing = "Nothing was published."
            if row_counts["rejects"]:
                closing += f" All {row_counts['rejects']:,} rejects are in {saved}"
            raise GateError("\n".join([*failures, *reasons, *warnings, closing]))
        progress("Publishing", 0, None)
        keeping = Keeping(options.keep, options.keep_monthly, compared.replaced) if options.keep else None
        warnings = [*warnings, *draft.publish(manifest, keeping)]
        return PublishedRun(draft.run, draft.current or draft.run, manifest, warnings, reasons, draft.shown_folder)


def _lineage(draft: Draft) -> dict[str, str]:
    """The manifest's keys about the runs before this one, which outlast their pruning."""
    found = {"folder_id": draft.current.folder_id} if draft.current else {}
    if (previous := draft.previous) and previous.as_of < draft.run.as_of:
        return found | {"date_before": previous.as_of.isoformat()}
    with suppress(InputError, KeyError):  # a rerun takes it from the run that it replaces, if that can tell
        found |= {"date_before": previous.manifest["date_before"]} if previous else {}
    return found


def _engine(name: str) -> AbstractContextManager[Engine]:
    if name == "spark":
        from fmea_frames._engine.spark import spark_engine

        return spark_engine()
    return nullcontext(LocalEngine())
