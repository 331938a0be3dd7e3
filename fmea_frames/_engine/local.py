"""Run the job on this machine, in bounded memory: split, score bucket by bucket, then rank in a last pass."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path

import polars as pl
import pyarrow as pa

from fmea_frames._base.progress import Progress, no_progress
from fmea_frames._base.threads import in_background, map_in_order, one_behind
from fmea_frames._engine.buckets import Bucket, buckets, buckets_of_items, split
from fmea_frames._engine.prepared import Prepared
from fmea_frames._engine.rank_order import RankedSlice, in_rank_order, without_empty_texts
from fmea_frames._engine.reader_tables import ReaderTables
from fmea_frames._engine.spill import Parts, Piece
from fmea_frames._model.arrow_tables import tables_of
from fmea_frames._model.rules_file import RATINGS
from fmea_frames._publish.gates import count_lost_items
from fmea_frames._publish.parquet import TableWriters
from fmea_frames._publish.storage import Draft
from fmea_frames._score.actions import INITIAL_COLUMNS, Initial
from fmea_frames._score.bucket import ScoredBucket, initial_scores, score_bucket
from fmea_frames._score.counts import RunCounts
from fmea_frames._score.rank import finish_scores, rank_items, ranking_keys
from fmea_frames._score.statistics import RunStatistics
from fmea_frames._validate.input_schemas import binding_columns
from fmea_frames._validate.twins import Twins, rough_look

Sink = Callable[[str, pa.Table], None]
"""Takes each output table in pieces, in row order, without `run_id`. Different tables may come at once."""


def run_local(
    job: Prepared,
    sink: Sink,
    scratch: Path | None = None,
    progress: Progress = no_progress,
) -> RunStatistics:
    """What does not fit in memory waits in `scratch`."""
    source = job.open_source()
    statistics, settings, keys, sizes, looks = RunStatistics(), job.plan.settings, [], [], []

    def score(numbered: tuple[int, Bucket]) -> tuple[ScoredBucket, dict[int, Piece], pl.Series]:
        number, bucket = numbered
        scored = score_bucket(bucket.load(), bucket.listed, plan)
        return (
            scored,
            unranked.stowed({number: without_empty_texts(scored.unranked)}),
            rough_look(scored.unranked["item"], plan.has_key),
        )

    def score_initially(items: pl.Series) -> Iterator[Initial]:
        waiting = buckets_of_items(rows, bounds, listed, rows.peek)
        return map_in_order(lambda bucket: initial_scores(bucket.load(), bucket.listed, job.plan, items), waiting)

    def write(tables: dict[str, pa.Table]) -> None:
        list(map_in_order(lambda table: sink(*table), tables.items()))

    def finish(some: RankedSlice) -> tuple[pl.DataFrame, pl.Series]:
        items, high = some.unranked[some.rows], statistics.tally.counts["high"]
        return finish_scores(items, ranks[some.items], settings, high), items["item"].filter(
            may_be_twin.gather(some.items)
        )

    with Parts(scratch, share=0.3) as unranked, one_behind() as meanwhile:
        with Parts(scratch) as rows:
            with statistics.timing("read"):
                bounds = split(source, settings, rows, scratch, progress)
                listed = job.items_table(source)
            brought, initial = ReaderTables(job, source), []
            with statistics.timing("score"):
                plan = brought.plan(score_initially)
                for scored, stowed, look in map_in_order(score, enumerate(buckets(rows, bounds, listed))):
                    meanwhile(partial(write, scored.tables))
                    unranked.add_all(stowed)
                    keys.append(ranking_keys(scored.unranked, settings))
                    looks.append(look)
                    initial += [scored.unranked[INITIAL_COLUMNS]] if brought.needs_scores else []
                    sizes.append(scored.unranked.height)
                    statistics.tally += scored.tally
                    progress("Scoring", len(sizes), len(bounds) + 1)
        with statistics.timing("rank"):
            ranks = rank_items(pl.concat(keys), settings, lambda done, total: progress("Ranking", done, total))
            may_be_twin, alike = pl.concat(looks).is_duplicated(), []
            keys.clear()
            looks.clear()
            written, ordered = 0, in_rank_order(unranked, sizes, ranks[f"{settings.rank_by}_rank"], scratch)
            for scores, ids in map_in_order(finish, ordered):
                alike.append(ids)
                sink("scores", scores.to_arrow())
                statistics.understated += int(scores["is_understated"].sum())
                written += scores.height
                progress("Writing the ranking", written, ranks.height)
    statistics.tally += RunCounts(twin_ids=Twins.among(pl.concat(alike), plan.has_key))
    for table, piece in brought.finish(initial, statistics).items():
        sink(table, piece)
    return statistics


class LocalEngine:
    """`run_local` as the job uses it: from the user's inputs to a draft's Parquet files."""

    count_lost_items = staticmethod(count_lost_items)

    def write_tables(self, job: Prepared, draft: Draft, progress: Progress) -> tuple[RunStatistics, dict[str, int]]:
        progress("Reading", 0, None)
        in_background(_load_libraries)
        with TableWriters.in_folder(draft.tables, tables_of(job.plan.settings), draft.run.run_id) as writers:
            statistics = run_local(job, writers.write, draft.spill, progress)
        return statistics, writers.row_counts


def _load_libraries() -> None:
    """Import what scoring needs. That holds one core, so it is best done while Polars reads on the others."""
    binding_columns(RATINGS)
    import_module("pyarrow.compute")
