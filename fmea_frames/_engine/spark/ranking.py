"""Rank the scored items in ranges, on many executors, and write `scores` in parts that follow the ranking."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from fmea_frames._engine.spark import sizes
from fmea_frames._engine.spark.cluster import Cluster, result
from fmea_frames._engine.spark.cutting import Chunk, Layout, chunks_of, cut_rankings, measure_ranges
from fmea_frames._engine.spark.flows import Parcel, by_key, by_key_of_both, for_each, scattered
from fmea_frames._engine.spark.ranges import (
    HAS_SCORE,
    IS_SCORED,
    Ranges,
    Ranking,
    Standings,
    connect,
    ranks_within_components,
)
from fmea_frames._engine.spark.scoring import Scored
from fmea_frames._engine.spark.scratch import Part, Scratch
from fmea_frames._rank import finish_scores, rankings
from fmea_frames._settings import Settings

_LEAST_RANGES = 2


@dataclass(frozen=True)
class Ranked:
    parts: list[Part]
    understated: int

    def __add__(self, other: "Ranked") -> "Ranked":
        return Ranked(self.parts + other.parts, self.understated + other.understated)


@dataclass(frozen=True)
class Share:
    """One chunk's entries for one range."""

    column: str
    component: str | None
    offset: int
    entries: pl.DataFrame


def write_scores(cluster: Cluster, scored: Scored, settings: Settings, scratch: Scratch) -> Ranked:
    item_count, high_count = scored.tally.counts["items"], scored.tally.counts["high"]
    if not item_count:
        return Ranked([], 0)
    chunks = chunks_of(scored)
    count = max(sizes.range_count(item_count, sizes.RANGE_ITEMS), _LEAST_RANGES)
    layout, cuts = cut_rankings(cluster, chunks, settings, len(scored.components) > 1, item_count, count)
    ranges = measure_ranges(cluster, chunks, settings, cuts)

    def items_by_part(number: int, chunk: Chunk) -> Iterator[Parcel]:
        with connect() as connection:
            parts = layout.parts(connection, chunk.keys(settings))
        return (Parcel(part, number, items) for part, items in scattered(chunk.items(), parts))

    def entries_by_range(number: int, chunk: Chunk) -> Iterator[Parcel]:
        return (Parcel(key, number, share) for key, share in _shares(chunk.keys(settings), layout, ranges))

    def write(part: int, items: list[pl.DataFrame], ranks: list[tuple[str, pl.DataFrame]]) -> Iterator[Parcel]:
        unranked = pl.concat(items, rechunk=True)
        columns = _rank_columns(unranked, ranks, settings)
        order = np.argsort(columns[layout.ranking.column].fill_null(item_count + 1).to_numpy(), kind="stable")
        scores = finish_scores(unranked[order], columns[order], settings, high_count)
        written = scratch.write_part("scores", part, scores.to_arrow())
        yield result(part, Ranked([written], int(scores["is_understated"].sum())))

    ranks = by_key(for_each(chunks, entries_by_range), count, _rank_range)
    ranked: Ranked = cluster.total("Ranking", by_key_of_both(for_each(chunks, items_by_part), ranks, count, write))
    return ranked


def _shares(keys: pl.DataFrame, layout: Layout, ranges: dict[Ranking, Ranges]) -> Iterator[tuple[int, Share]]:
    """Every share of every range of every ranking has a key of its own."""
    next_key = 0
    with connect() as connection:
        places = keys.select("position", part=layout.parts(connection, keys))
        for ranking, own in ranges.items():
            entries = ranking.entries(keys).hstack(places).filter(HAS_SCORE)
            number = Standings.of(connection, entries, own.cuts).ranges()
            first_keys = next_key + np.cumsum(own.shares) - own.shares
            share_keys = first_keys[number] + entries["position"].to_numpy() % own.shares[number]
            for key, some in scattered(entries, share_keys):
                at = int(np.searchsorted(first_keys, key, "right")) - 1
                yield key, Share(ranking.column, own.components[at], int(own.offsets[at]), some)
            next_key += int(own.shares.sum())


def _rank_range(key: int, shares: list[Share]) -> Iterator[Parcel]:
    first, entries = shares[0], pl.concat(share.entries for share in shares)
    with connect() as connection:
        ranks = ranks_within_components(connection, entries).astype(np.int64)
    ranks += first.offset * entries["component"].eq_missing(first.component).to_numpy()
    for part, some in scattered(entries.select("position", rank=ranks), entries["part"].to_numpy()):
        yield Parcel(part, key, (first.column, some))


def _rank_columns(unranked: pl.DataFrame, ranks: list[tuple[str, pl.DataFrame]], settings: Settings) -> pl.DataFrame:
    """The items arrive in the order of their positions, and every scored one has a rank in every ranking."""
    row = unranked.select(pl.when(IS_SCORED).then(IS_SCORED.cum_sum() - 1)).to_series()

    def column(name: str) -> pl.Series | None:
        pieces = [piece for of, piece in ranks if of == name]
        return pl.concat(pieces).sort("position")["rank"].gather(row) if pieces else None

    columns = {}
    for name in rankings(settings):
        overall, within = column(f"{name}_rank"), column(f"{name}_component_rank")
        columns[f"{name}_rank"] = row if overall is None else overall  # all null, if nothing here is scored
        columns[f"{name}_component_rank"] = columns[f"{name}_rank"] if within is None else within
    return pl.DataFrame(columns)
