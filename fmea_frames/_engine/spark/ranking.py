"""Rank the scored items with Spark's window functions, and write `scores` in parts that follow the ranking.

Only the entries, each an item's score in one ranking, become rows of Spark. The items themselves travel as parcels.

One window over a whole ranking would run in one task. So each window covers a band of near scores, and the count of
entries in the higher bands is added. Equal scores share a band.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
import pyarrow as pa

from fmea_frames._engine.gathering import gathered
from fmea_frames._engine.spark import sizes
from fmea_frames._engine.spark.cluster import (
    Cluster,
    Flow,
    Parcel,
    by_key,
    by_key_of_rows,
    result,
    rows_of_each,
    split_by_key,
)
from fmea_frames._engine.spark.scoring import ScoredBuckets, Unranked
from fmea_frames._engine.spark.scratch import Part, Scratch, read_staged
from fmea_frames._model.settings import BY_ACTION_PRIORITY, ScoringSettings
from fmea_frames._score.rank import GROUPS, finish_scores, ranking_keys, rankings, rounded

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

# `key` is the number of a chunk of items and `row` the item's in it, so together they follow the order of the ids.
ENTRIES = "key int, row int, ranking byte, component string, document string, tier byte, band double, score double"
_BAND_BITS = -1 << 46  # a float's sign, exponent and first 6 bits: 64 bands from any score to its double
_UNSCORED_TIER = -1
_LEAST_PARTS = 2
_ENTRIES_AT_ONCE = 50_000


@dataclass(frozen=True)
class Ranked:
    parts: list[Part]
    understated: int

    def __add__(self, other: "Ranked") -> "Ranked":
        return Ranked(self.parts + other.parts, self.understated + other.understated)


def write_scores(cluster: Cluster, scored: ScoredBuckets, settings: ScoringSettings, scratch: Scratch) -> Ranked:
    item_count, high_count, part_items = scored.tally.counts["items"], scored.tally.counts["high"], sizes.RANGE_ITEMS
    if not item_count:
        return Ranked([], 0)
    chunks = list(gathered(sorted(scored.unranked), lambda each: each.item_count, part_items))
    count, names = max(sizes.range_count(item_count, part_items), _LEAST_PARTS), list(rankings(settings))
    part_items = -(-item_count // count)
    groups = [name for name, some in scored.groups.items() if len(some) > 1]

    def entries(number: int, chunk: list[Unranked]) -> Iterator[pa.RecordBatch]:
        columns = ["status", *GROUPS, "action_priority", *settings.methods]
        keys = ranking_keys(pl.concat(read_staged(each.path, columns) for each in chunk), settings)
        return entries_of(keys, number, settings)

    def ranks(session: "SparkSession") -> "DataFrame":
        return with_ranks(rows_of_each(chunks, entries, ENTRIES)(session), count, groups)

    def by_part(number: int, table: pa.Table) -> Iterator[Parcel]:
        items = pl.concat(read_staged(each.path) for each in chunks[number])
        found, is_scored = pl.DataFrame(table).sort("ranking", "row"), items["status"] == "scored"
        own = dict(zip(names, found.iter_slices(items.height), strict=True))
        ranks = {f"{name}_{kind}": own[name][kind] for name in names for kind in ("rank", "component_rank")}
        ranks["document_rank"] = own[settings.rank_by]["document_rank"]
        columns = pl.select(pl.when(is_scored).then(rank).alias(name) for name, rank in ranks.items())
        place = own[settings.rank_by]["place"].to_numpy() - 1
        scores = finish_scores(items, columns, settings, high_count)
        return (Parcel(part, number, rows) for part, rows in split_by_key(scores, place // part_items))

    def write(part: int, pieces: list[pl.DataFrame]) -> Iterator[Parcel]:
        scores = pl.concat(pieces).sort("rank", nulls_last=True, maintain_order=True)
        written = scratch.write_part("scores", part, scores.to_arrow())
        yield result(part, Ranked([written], int(scores["is_understated"].sum())))

    flow = by_key_of_rows(Flow(ranks, count, len(chunks) + count), len(chunks), by_part)
    ranked: Ranked = cluster.total("Ranking", by_key(flow, count, write))
    return ranked


def entries_of(keys: pl.DataFrame, chunk: int, settings: ScoringSettings) -> Iterator[pa.RecordBatch]:
    """An item without a score has entries too, behind all others, which give it a place in `scores`."""
    scores = keys.select(pl.when("is_scored").then(method).otherwise(0.0) for method in settings.methods)
    # Spark rounds in decimal, and would settle some near ties otherwise than the local engine.
    by_method = {method: rounded(score.to_numpy()) for method, score in zip(settings.methods, scores, strict=True)}
    for ranking, (name, method) in enumerate(rankings(settings).items()):
        score = by_method[method]
        tier = pl.when("is_scored").then("tier" if name == BY_ACTION_PRIORITY else 0).otherwise(_UNSCORED_TIER)
        table = keys.select(
            key=pl.lit(chunk, pl.Int32),
            row=pl.int_range(pl.len(), dtype=pl.Int32),
            ranking=pl.lit(ranking, pl.Int8),
            component=("=" + pl.col("component")).fill_null(""),  # a null would match nothing in a join
            document=("=" + pl.col("document")).fill_null("") if name == settings.rank_by else pl.lit(""),
            tier=tier.cast(pl.Int8),
            band=(score.view(np.int64) & _BAND_BITS).view(np.float64),
            score=score,
        ).to_arrow()
        plain = pa.schema(field.with_type(pa.string()) if field.name in GROUPS else field for field in table.schema)
        yield from table.cast(plain).to_batches(_ENTRIES_AT_ONCE)


def with_ranks(entries: "DataFrame", partitions: int, groups: Collection[str]) -> "DataFrame":
    """Each entry's `rank`, `component_rank`, `document_rank`, and `place`: its rank with ties settled by item id.

    `groups` are those of `GROUPS` in which the items differ.
    The joins carry hints, because Spark cannot tell how many rows Python will yield.
    """
    from pyspark.sql import Window
    from pyspark.sql import functions as f

    def before(*group: str) -> "DataFrame":
        order = Window.partitionBy(*group).orderBy(f.desc("tier"), f.desc("band"))
        counts = entries.groupBy(*group, "tier", "band").count()
        return counts.select(*group, "tier", "band", (f.sum("count").over(order) - f.col("count")).alias("before"))

    band = ["ranking", "tier", "band"]
    within = Window.partitionBy(*band)
    ranked = (
        entries.repartition(partitions, *band)
        .withColumn("place", f.row_number().over(within.orderBy(f.desc("score"), "key", "row")))
        .withColumn("rank", f.rank().over(within.orderBy(f.desc("score"))))
        .join(before("ranking").hint("broadcast"), band)
        .withColumns({name: f.col(name) + f.col("before") for name in ("place", "rank")})
        .drop("before")
    )
    for group in GROUPS:
        rank, own = f.col("rank"), [*band, group]
        if group in groups:
            ranked = ranked.repartition(partitions, *own).join(before("ranking", group).hint("shuffle_hash"), own)
            rank = f.rank().over(Window.partitionBy(*own).orderBy(f.desc("score"))) + f.col("before")
        ranked = ranked.withColumn(f"{group}_rank", rank).drop("before")
    return ranked.select("key", "row", "ranking", "place", "rank", *(f"{group}_rank" for group in GROUPS))
