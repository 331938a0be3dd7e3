"""The Spark engine as the job uses it: from the user's inputs to a draft's folders of Parquet parts."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from fmea_frames._engine.outcome import Outcome, Progress, no_progress
from fmea_frames._engine.spark.cluster import Cluster
from fmea_frames._engine.spark.lost_items import count_lost_items
from fmea_frames._engine.spark.ranking import write_scores
from fmea_frames._engine.spark.reading import stage_inputs, stage_listed
from fmea_frames._engine.spark.scoring import item_bounds, score_buckets
from fmea_frames._engine.spark.scratch import scratch_folder
from fmea_frames._engine.spark.session import Sessions
from fmea_frames._plan import Plan
from fmea_frames._publish.draft import Draft
from fmea_frames._request import Request
from fmea_frames._tables import tables_of


@contextmanager
def spark_engine() -> Iterator["SparkEngine"]:
    with Sessions() as sessions:
        yield SparkEngine(sessions)


class SparkEngine:
    def __init__(self, sessions: Sessions) -> None:
        self._sessions = sessions
        self._progress: Progress = no_progress

    def write_tables(
        self, request: Request, plan: Plan, listed: pl.DataFrame | None, draft: Draft, progress: Progress
    ) -> tuple[Outcome, dict[str, int]]:
        outcome, self._progress = Outcome(), progress
        with scratch_folder(draft) as scratch:
            with outcome.timing("read"):
                source, batches = stage_inputs(request, scratch, progress)
                listing = stage_listed(listed, scratch)
                cluster = self._cluster()  # only now, so that a mistyped path does not wait for Java
                bounds = item_bounds(cluster, batches, listing)
            with outcome.timing("score"):
                scored = score_buckets(cluster, batches, listing, bounds, plan, scratch)
            with outcome.timing("rank"):
                ranked = write_scores(cluster, scored, plan.settings, scratch)
            row_counts = scratch.commit([*scored.parts, *ranked.parts], tables_of(plan.settings), draft.tables)
        outcome.tally, outcome.understated = scored.tally, ranked.understated
        outcome.inputs, outcome.warnings = source.tables, [*source.warnings, *scored.tally.warnings(plan)]
        return outcome, row_counts

    def count_lost_items(self, before: list[Path], now: list[Path]) -> tuple[int, int]:
        return count_lost_items(self._cluster(), before, now)

    def _cluster(self) -> Cluster:
        self._progress("Starting Spark", 0, None)
        return Cluster(self._sessions.get(), self._progress)
