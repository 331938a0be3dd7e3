"""Stage 5: rank the items, the only step that sees them all."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
import pyarrow as pa

from fmea_frames._contract import polars_schema
from fmea_frames._groups import Array
from fmea_frames._resources import sql
from fmea_frames._score.priority import PRIORITIES
from fmea_frames._settings import BY_ACTION_PRIORITY, Settings
from fmea_frames._threads import map_in_order, worker_count

if TYPE_CHECKING:
    import duckdb

TIER = pl.col("action_priority").replace_strict(PRIORITIES, range(len(PRIORITIES)), default=0, return_dtype=pl.Int8)


def rank_entries(connection: "duckdb.DuckDBPyConnection", group_id: Array, tier: Array, score: Array) -> Array:
    """Each entry's rank within its group."""
    entries = pa.table({"position": np.arange(len(score)), "group_id": group_id, "tier": tier, "score": score})
    connection.register("entries", entries)
    ranked = connection.execute(sql("rank")).fetchnumpy()
    connection.unregister("entries")
    ranks = np.empty(len(score), dtype=np.int32)
    ranks[ranked["position"]] = ranked["rank"]
    return ranks


def ranking_keys(unranked: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """All that ranking needs to know of some items."""
    return unranked.select("component", *settings.methods, is_scored=pl.col("status") == "scored", tier=TIER)


def rank_items(
    keys: pl.DataFrame, settings: Settings, progress: Callable[[int, int], None] = lambda done, total: None
) -> pl.DataFrame:
    """`<ranking>_rank` and `<ranking>_component_rank` for every ranking, null where an item has no score."""
    import duckdb

    is_scored = keys["is_scored"]
    row = pl.select(pl.when(is_scored).then(pl.lit(is_scored).cum_sum() - 1)).to_series()
    component = keys["component"].filter(is_scored).rank("dense").fill_null(0).to_numpy()
    zeros = np.zeros(len(component), dtype=np.int8)
    has_components = bool((component != component[:1]).any())
    within: dict[bytes, Array] = {}  # methods often order the items alike, and then their component ranks are equal too

    def rank_by(ranking: str) -> dict[str, pl.Series]:
        score = keys[rankings(settings)[ranking]].filter(is_scored).to_numpy()
        tier = keys["tier"].filter(is_scored).to_numpy() if ranking == BY_ACTION_PRIORITY else zeros
        with database.cursor() as connection:
            overall = in_component = rank_entries(connection, zeros, tier, score)
            if has_components:
                if (order := overall.tobytes()) not in within:
                    within[order] = rank_entries(connection, component, tier, score)
                in_component = within[order]
        found = {f"{ranking}_rank": pl.Series(overall), f"{ranking}_component_rank": pl.Series(in_component)}
        return found if len(score) == keys.height else {name: ranks.gather(row) for name, ranks in found.items()}

    columns: dict[str, pl.Series] = {}
    with duckdb.connect(config={"threads": worker_count(), "temp_directory": ""}) as database:
        for done, ranks in enumerate(map_in_order(rank_by, rankings(settings)), 1):
            columns |= ranks
            progress(done, len(rankings(settings)))
    return pl.DataFrame(columns)


def rankings(settings: Settings) -> dict[str, str]:
    """The name of each ranking to make, and the score that it orders by."""
    return {**{method: method for method in settings.methods}, settings.rank_by: settings.ranking_method}


def finish_scores(unranked: pl.DataFrame, ranks: pl.DataFrame, settings: Settings, high_count: int) -> pl.DataFrame:
    """Some items' rows of `scores`, without `run_id`."""
    schema = polars_schema("scores")
    method_ranks = [f"{method}_rank" for method in settings.methods]
    rank = pl.col(f"{settings.rank_by}_rank")
    passing = [name for name in unranked.columns if name not in schema]
    own = pl.DataFrame([*unranked[[name for name in unranked.columns if name in schema]], *ranks]).with_columns(
        rank=rank,
        component_rank=f"{settings.rank_by}_component_rank",
        rank_score=settings.ranking_method,
        rank_best=pl.min_horizontal(method_ranks),
        rank_worst=pl.max_horizontal(method_ranks),
        is_understated=pl.when(pl.col("action_priority").is_not_null()).then(
            (pl.col("action_priority") == "H") & (rank > high_count)
        ),
    )
    return own.select(
        (pl.col(name) if name in own.columns else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in schema.items()
        if name != "run_id"
    ).hstack([unranked[name] for name in passing])
