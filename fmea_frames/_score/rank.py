"""Stage 5: rank the items, the only step that sees them all."""

import os
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from fmea_frames._base.threads import map_in_order
from fmea_frames._evidence.groups import Array
from fmea_frames._model import old_releases
from fmea_frames._model.contract import polars_schema
from fmea_frames._model.priority import PRIORITIES
from fmea_frames._model.settings import BY_ACTION_PRIORITY, ScoringSettings
from fmea_frames._validate.outputs import check_scores, refuse_undeclared

if TYPE_CHECKING:
    import duckdb

GROUPS = ("component", "document")
"""Items are also ranked within each of these."""
TIER = pl.col("action_priority").replace_strict(PRIORITIES, range(len(PRIORITIES)), default=0, return_dtype=pl.Int8)
_SCALING_ERROR = 2**-50  # a few times the most by which one product can be off


def rounded(score: Array) -> Array:
    """To 9 decimals, so that float noise cannot break a tie.

    The result is DuckDB's, as in the views' SQL. NumPy scales the number first, and so can settle one that is near a
    half otherwise. Those few go to DuckDB.
    """
    with np.errstate(over="ignore", invalid="ignore"):  # what overflows is doubtful too
        scaled = score * 1e9
        whole = np.rint(scaled)
        doubtful = np.flatnonzero(~(np.abs(scaled - whole) < 0.5 - np.abs(scaled) * _SCALING_ERROR))
    near: Array = whole / 1e9 + 0  # never -0.0
    if len(doubtful):
        with _empty_database(os.getpid()).cursor() as cursor:
            rows = cursor.execute("select round(unnest(?::double[]), 9) + 0 as near", [score[doubtful].tolist()])
            near[doubtful] = rows.fetchnumpy()["near"]
    return near


@cache
def _empty_database(process_id: int) -> "duckdb.DuckDBPyConnection":
    """Opening one takes longer than a small ranking. A forked process must not use its parent's."""
    import duckdb

    return duckdb.connect(config={"threads": 1})


def rank_entries(group_id: Array, tier: Array, score: Array) -> Array:
    """Each entry's rank within its group: a higher tier first, then a higher score. Ties leave a gap: 1, 2, 2, 4.

    The scores must be `rounded`.
    """
    order = np.argsort(-score)
    order = order[np.lexsort((-tier[order], group_id[order]))]
    starts_group, *differs = (
        np.append(True, key[1:] != key[:-1]) for key in (group_id[order], tier[order], score[order])
    )
    place = np.arange(len(order))
    first_of_group = np.maximum.accumulate(place * starts_group)
    first_of_tie = np.maximum.accumulate(place * np.any([starts_group, *differs], axis=0))
    ranks = np.empty(len(order), dtype=np.int32)
    ranks[order] = first_of_tie - first_of_group + 1
    return ranks


def ranking_keys(unranked: pl.DataFrame, settings: ScoringSettings) -> pl.DataFrame:
    """All that ranking needs to know of some items."""
    return unranked.select(*GROUPS, *settings.methods, is_scored=pl.col("status") == "scored", tier=TIER)


def rank_items(
    keys: pl.DataFrame, settings: ScoringSettings, progress: Callable[[int, int], None] = lambda done, total: None
) -> pl.DataFrame:
    """`<ranking>_rank` and `<ranking>_component_rank` for every ranking, and `document_rank`. Null without a score."""
    is_scored = keys["is_scored"]
    row = pl.select(pl.when(is_scored).then(pl.lit(is_scored).cum_sum() - 1)).to_series()
    component, document = (keys[group].filter(is_scored).rank("dense").fill_null(0).to_numpy() for group in GROUPS)
    zeros = np.zeros(len(component), dtype=np.int8)
    has_components, has_documents = (bool((group != group[:1]).any()) for group in (component, document))
    within: dict[bytes, Array] = {}  # methods often order the items alike, and then their component ranks are equal too

    def rank_by(ranking: str) -> dict[str, pl.Series]:
        score = rounded(keys[rankings(settings)[ranking]].filter(is_scored).to_numpy())
        tier = keys["tier"].filter(is_scored).to_numpy() if ranking == BY_ACTION_PRIORITY else zeros
        overall = in_component = rank_entries(zeros, tier, score)
        if has_components:
            if (order := overall.tobytes()) not in within:
                within[order] = rank_entries(component, tier, score)
            in_component = within[order]
        found = {f"{ranking}_rank": pl.Series(overall), f"{ranking}_component_rank": pl.Series(in_component)}
        if ranking == settings.rank_by:
            found["document_rank"] = pl.Series(rank_entries(document, tier, score) if has_documents else overall)
        return found if len(score) == keys.height else {name: ranks.gather(row) for name, ranks in found.items()}

    columns: dict[str, pl.Series] = {}
    for done, ranks in enumerate(map_in_order(rank_by, rankings(settings)), 1):
        columns |= ranks
        progress(done, len(rankings(settings)))
    return pl.DataFrame(columns)


def rankings(settings: ScoringSettings) -> dict[str, str]:
    """The name of each ranking to make, and the score that it orders by."""
    return {**{method: method for method in settings.methods}, settings.rank_by: settings.ranking_method}


def finish_scores(
    unranked: pl.DataFrame, ranks: pl.DataFrame, settings: ScoringSettings, high_count: int
) -> pl.DataFrame:
    """Some items' rows of `scores`, without `run_id`, checked against its schema."""
    schema = polars_schema("scores")
    method_ranks = [f"{method}_rank" for method in settings.methods]
    # The range is that of the published methods, so that it does not move when a method is added.
    compared = [f"{method}_rank" for method in settings.methods if method in old_releases.METHODS] or method_ranks
    rank = pl.col(f"{settings.rank_by}_rank")
    passing = [name for name in unranked.columns if name not in schema]
    own = pl.DataFrame([*unranked[[name for name in unranked.columns if name in schema]], *ranks]).with_columns(
        rank=rank,
        component_rank=f"{settings.rank_by}_component_rank",
        rank_score=settings.ranking_method,
        rank_best=pl.min_horizontal(compared),
        rank_worst=pl.max_horizontal(compared),
        is_understated=pl.when(pl.col("action_priority").is_not_null()).then(
            (pl.col("action_priority") == "H") & (rank > high_count)
        ),
    )
    by_priority = (f"{BY_ACTION_PRIORITY}_rank", f"{BY_ACTION_PRIORITY}_component_rank")  # published as `rank`
    refuse_undeclared("scores", own.columns, by_priority)
    scores = own.select(
        (pl.col(name) if name in own.columns else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in schema.items()
        if name != "run_id"
    )
    check_scores(
        scores, filled=[*settings.methods, *method_ranks, "rank", "component_rank", "document_rank", "rank_score"]
    )
    return scores.hstack([unranked[name] for name in passing])
