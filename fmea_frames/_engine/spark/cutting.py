"""Two light passes over the scores, which settle the ranges to rank and the parts to write."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from fmea_frames._engine.gathering import gathered
from fmea_frames._engine.spark import sizes
from fmea_frames._engine.spark.cluster import Cluster, result
from fmea_frames._engine.spark.flows import Parcel, for_each
from fmea_frames._engine.spark.ranges import (
    HAS_SCORE,
    Ranges,
    Ranking,
    Standings,
    choose_cuts,
    connect,
    rankings_to_make,
)
from fmea_frames._engine.spark.scoring import Scored
from fmea_frames._engine.spark.scratch import staged
from fmea_frames._groups import Array
from fmea_frames._settings import Settings


@dataclass(frozen=True)
class Chunk:
    """The items of some buckets in a row."""

    paths: list[Path]
    start: int

    def items(self) -> pl.DataFrame:
        return pl.concat(staged(path) for path in self.paths)

    def keys(self, settings: Settings) -> pl.DataFrame:
        """All that ranking needs. `position` numbers all the run's items in the order of their ids."""
        columns = ["status", "component", "action_priority", *settings.methods]
        keys = pl.concat(staged(path, columns) for path in self.paths)
        return keys.with_columns(position=np.arange(self.start, self.start + keys.height))


@dataclass(frozen=True)
class Layout:
    """Which part of `scores` an item goes to. Here position breaks ties, so no tie can make a part too large."""

    ranking: Ranking
    cuts: pl.DataFrame
    item_count: int

    def parts(self, connection: duckdb.DuckDBPyConnection, keys: pl.DataFrame) -> Array:
        standings = Standings.of(connection, self.ranking.entries(keys), self.cuts)
        parts: Array = np.searchsorted(
            standings.cuts * self.item_count + self.cuts["position"].to_numpy(),
            standings.entries * self.item_count + keys["position"].to_numpy(),
            "right",
        )
        return parts


def chunks_of(scored: Scored) -> list[Chunk]:
    groups = list(gathered(sorted(scored.unranked), lambda each: each.item_count, sizes.RANGE_ITEMS))
    starts = accumulate((sum(each.item_count for each in group) for group in groups), initial=0)
    return [Chunk([each.path for each in group], start) for group, start in zip(groups, starts, strict=False)]


def cut_rankings(
    cluster: Cluster, chunks: list[Chunk], settings: Settings, has_components: bool, item_count: int, count: int
) -> tuple[Layout, dict[Ranking, pl.DataFrame]]:
    """From a sample: where to cut `scores` into `count` parts, and each ranking into as many ranges."""
    share = sizes.sample_share(item_count, count)

    def take_sample(number: int, chunk: Chunk) -> Iterator[Parcel]:
        keys = chunk.keys(settings)
        yield result(number, [keys[sizes.sampled_rows(keys.height, share, number)]])

    sample = pl.concat(cluster.total("Sampling the scores", for_each(chunks, take_sample))).sort("position")
    wanted = rankings_to_make(settings, has_components)
    main = next(ranking for ranking in wanted if ranking.column == f"{settings.rank_by}_rank")
    with connect() as connection:
        part_cuts = choose_cuts(connection, main.entries(sample).with_columns(sample["position"]), count)
        cuts = {each: choose_cuts(connection, each.entries(sample).filter(HAS_SCORE), count) for each in wanted}
    return Layout(main, part_cuts, item_count), cuts


def measure_ranges(
    cluster: Cluster, chunks: list[Chunk], settings: Settings, cuts: dict[Ranking, pl.DataFrame]
) -> dict[Ranking, Ranges]:
    """Count the entries before each cut."""

    def count(number: int, chunk: Chunk) -> Iterator[Parcel]:
        keys = chunk.keys(settings)
        with connect() as connection:
            counts = [
                Standings.of(connection, each.entries(keys).filter(HAS_SCORE), own).counts()
                for each, own in cuts.items()
            ]
        yield result(number, np.array(counts))

    totals = cluster.total("Counting the ranges", for_each(chunks, count))
    return {each: Ranges.of(cuts[each], counts, sizes.RANGE_ITEMS) for each, counts in zip(cuts, totals, strict=True)}
