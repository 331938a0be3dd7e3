"""The Spark engine as the job uses it: from the user's inputs to a draft's folders of Parquet parts."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from fmea_frames._base.progress import Progress, no_progress
from fmea_frames._engine.prepared import Prepared
from fmea_frames._engine.reader_tables import ReaderTables
from fmea_frames._engine.spark.cluster import Cluster
from fmea_frames._engine.spark.lost_items import count_lost_items
from fmea_frames._engine.spark.ranking import write_scores
from fmea_frames._engine.spark.reading import stage_inputs, stage_listed
from fmea_frames._engine.spark.scoring import Buckets, item_bounds, score_buckets, score_initially
from fmea_frames._engine.spark.scratch import read_staged, scratch_folder
from fmea_frames._engine.spark.session import Sessions
from fmea_frames._engine.spark.twins import twin_ids
from fmea_frames._model.arrow_tables import tables_of
from fmea_frames._model.folder import Place
from fmea_frames._publish.storage import Draft
from fmea_frames._score.actions import INITIAL_COLUMNS
from fmea_frames._score.counts import RunCounts
from fmea_frames._score.statistics import RunStatistics


@contextmanager
def spark_engine() -> Iterator["SparkEngine"]:
    with Sessions() as sessions:
        yield SparkEngine(sessions)


class SparkEngine:
    def __init__(self, sessions: Sessions) -> None:
        self._sessions = sessions
        self._progress: Progress = no_progress

    def write_tables(self, job: Prepared, draft: Draft, progress: Progress) -> tuple[RunStatistics, dict[str, int]]:
        outcome, self._progress = RunStatistics(), progress
        with scratch_folder(draft) as scratch:
            with outcome.timing("read"):
                source, batches = stage_inputs(job, scratch, progress)
                listing = stage_listed(job.items_table(source), scratch)
                cluster = self._cluster()  # only now, so that a mistyped path does not wait for Java
                bounds = item_bounds(cluster, batches, listing)
            with outcome.timing("score"):
                buckets, of_readers = Buckets(cluster, batches, listing, bounds), ReaderTables(job, source)
                plan = of_readers.plan(partial(score_initially, buckets, job.plan))
                scored = score_buckets(buckets, plan, scratch)
                outcome.tally = scored.tally + RunCounts(twin_ids=twin_ids(cluster, scored.unranked, plan.has_key))
            with outcome.timing("rank"):
                ranked = write_scores(cluster, scored, plan.settings, scratch)
            initial = (read_staged(each.path, INITIAL_COLUMNS) for each in scored.unranked)
            brought = of_readers.finish(initial, outcome)
            parts = [
                *scored.parts,
                *ranked.parts,
                *(scratch.write_part(name, 0, rows) for name, rows in brought.items()),
            ]
            row_counts = scratch.commit(parts, dict.fromkeys([*tables_of(plan.settings), *brought]), draft.tables)
        outcome.understated = ranked.understated
        return outcome, row_counts

    def count_lost_items(self, before: Sequence[Place], now: Sequence[Place]) -> tuple[int, int]:
        return count_lost_items(self._cluster(), before, now)

    def _cluster(self) -> Cluster:
        self._progress("Starting Spark", 0, None)
        return Cluster(self._sessions.get(), self._progress)
