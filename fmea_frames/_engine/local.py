"""Run the job on this machine, in bounded memory: split, score bucket by bucket, then rank in a last pass."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa

from fmea_frames._engine.buckets import buckets, split
from fmea_frames._engine.outcome import Outcome, Progress, no_progress
from fmea_frames._engine.spill import Parts, by_number
from fmea_frames._groups import Array
from fmea_frames._plan import Plan
from fmea_frames._rank import finish_scores, rank_items, ranking_keys
from fmea_frames._read.rows import Source
from fmea_frames._score.bucket import score_bucket
from fmea_frames._threads import map_in_order

SCORES_AT_ONCE = 250_000
_ROW_GROUP = 50_000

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
    outcome, keys = Outcome(), []
    with Parts(scratch, share=0.3) as unranked:
        with Parts(scratch) as rows:
            with outcome.timing("read"):
                bounds = split(source, plan.settings, rows, scratch, progress)
            with outcome.timing("score"):
                work = buckets(rows, bounds, listed)
                for done, scored in enumerate(map_in_order(lambda b: score_bucket(b.rows, b.listed, plan), work), 1):
                    list(map_in_order(lambda table: sink(*table), scored.tables.items()))
                    unranked.add(0, scored.unranked)
                    keys.append(ranking_keys(scored.unranked, plan.settings))
                    outcome.tally += scored.tally
                    progress("Scoring", done, len(bounds) + 1)
        with outcome.timing("rank"):
            ranks = rank_items(pl.concat(keys), plan.settings, lambda done, total: progress("Ranking", done, total))
            keys.clear()
            written, high_count = 0, outcome.tally.counts["high"]

            def finish(some: _Ranked) -> pl.DataFrame:
                return finish_scores(some.unranked[some.rows], ranks[some.items], plan.settings, high_count)

            for scores in map_in_order(
                finish, _in_rank_order(unranked, ranks[f"{plan.settings.rank_by}_rank"], scratch)
            ):
                sink("scores", scores.to_arrow())
                outcome.understated += int(scores["is_understated"].sum())
                written += scores.height
                progress("Writing the ranking", written, ranks.height)
    outcome.inputs, outcome.warnings = source.tables, [*source.warnings, *outcome.tally.warnings(plan)]
    return outcome


class _Ranked(NamedTuple):
    """The next rows of `scores`: which of all the items they are, and which `rows` of `unranked`."""

    items: Array
    rows: Array
    unranked: pl.DataFrame


def _in_rank_order(unranked: Parts, rank: pl.Series, scratch: Path | None) -> Iterator[_Ranked]:
    """The items arrive sorted by item, so a stable sort settles the ties."""

    def in_row_groups(items: Array, rows: Array, frame: pl.DataFrame) -> Iterator[_Ranked]:
        for start in range(0, max(len(items), 1), _ROW_GROUP):
            yield _Ranked(items[start : start + _ROW_GROUP], rows[start : start + _ROW_GROUP], frame)

    order = rank.to_frame().with_row_index().sort(rank.name, nulls_last=True, maintain_order=True)["index"].to_numpy()
    if len(order) <= SCORES_AT_ONCE:
        yield from in_row_groups(order, order, unranked.take(0).rechunk())
        return
    part_of_item = np.empty(len(order), dtype=np.int32)
    part_of_item[order] = np.arange(len(order)) // SCORES_AT_ONCE
    with Parts(scratch, share=0.3) as parts:
        start = 0
        for piece in unranked.pieces(0):
            parts.add_all(parts.stowed(by_number(piece, pl.Series(part_of_item[start : start + piece.height]))))
            start += piece.height
        for number in parts.numbers():
            items = order[number * SCORES_AT_ONCE : (number + 1) * SCORES_AT_ONCE]
            yield from in_row_groups(items, np.searchsorted(np.sort(items), items), parts.take(number).rechunk())
