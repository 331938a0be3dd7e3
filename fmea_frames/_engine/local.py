"""Run the job on this machine, in bounded memory: split, score bucket by bucket, then rank in a last pass."""

from collections.abc import Callable
from pathlib import Path

import polars as pl
import pyarrow as pa

from fmea_frames._engine.buckets import Bucket, buckets, split
from fmea_frames._engine.outcome import Outcome, Progress, no_progress
from fmea_frames._engine.rank_order import Next, in_rank_order, without_empty_texts
from fmea_frames._engine.spill import Parts, Piece
from fmea_frames._plan import Plan
from fmea_frames._rank import finish_scores, rank_items, ranking_keys
from fmea_frames._read.rows import Source
from fmea_frames._score.bucket import ScoredBucket, score_bucket
from fmea_frames._threads import map_in_order

Sink = Callable[[str, pa.Table], None]
"""Takes each output table in pieces, in row order, without `run_id`. Different tables may come at once."""


def run_local(
    source: Source,
    listed: pl.DataFrame | None,
    plan: Plan,
    sink: Sink,
    scratch: Path | None = None,
    progress: Progress = no_progress,
) -> Outcome:
    """What does not fit in memory waits in `scratch`."""
    outcome, settings, keys, sizes = Outcome(), plan.settings, [], []

    def score(numbered: tuple[int, Bucket]) -> tuple[ScoredBucket, dict[int, Piece]]:
        number, bucket = numbered
        scored = score_bucket(bucket.load(), bucket.listed, plan)
        return scored, unranked.stowed({number: without_empty_texts(scored.unranked)})

    def finish(some: Next) -> pl.DataFrame:
        return finish_scores(some.unranked[some.rows], ranks[some.items], settings, outcome.tally.counts["high"])

    with Parts(scratch, share=0.3) as unranked:
        with Parts(scratch) as rows:
            with outcome.timing("read"):
                bounds = split(source, settings, rows, scratch, progress)
            with outcome.timing("score"):
                for scored, stowed in map_in_order(score, enumerate(buckets(rows, bounds, listed))):
                    list(map_in_order(lambda table: sink(*table), scored.tables.items()))
                    unranked.add_all(stowed)
                    keys.append(ranking_keys(scored.unranked, settings))
                    sizes.append(scored.unranked.height)
                    outcome.tally += scored.tally
                    progress("Scoring", len(sizes), len(bounds) + 1)
        with outcome.timing("rank"):
            ranks = rank_items(pl.concat(keys), settings, lambda done, total: progress("Ranking", done, total))
            keys.clear()
            written, ordered = 0, in_rank_order(unranked, sizes, ranks[f"{settings.rank_by}_rank"], scratch)
            for scores in map_in_order(finish, ordered):
                sink("scores", scores.to_arrow())
                outcome.understated += int(scores["is_understated"].sum())
                written += scores.height
                progress("Writing the ranking", written, ranks.height)
    outcome.inputs, outcome.warnings = source.tables, [*source.warnings, *outcome.tally.warnings(plan)]
    return outcome
