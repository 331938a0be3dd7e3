"""Rank the scored items in ranges, on many executors, and write `scores` in parts that follow the ranking."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from fmea_frames._engine.spark import sizes
from fmea_frames._engine.spark.cluster import Cluster, result
from fmea_frames._engine.spark.flows import Parcel, by_key, by_key_of_both, for_each, gathered, scattered
from fmea_frames._engine.spark.ranges import (
    HAS_SCORE,
    IS_SCORED,
    Ranges,
    Ranking,
    Standings,
    choose_cuts,
    connect,
    rankings_to_make,
    ranks_within_components,
)
from fmea_frames._engine.spark.scoring import Scored
from fmea_frames._engine.spark.scratch import Part, Scratch, staged
from fmea_frames._groups import Array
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
    chunks = _chunks(scored)
    count = max(sizes.range_count(item_count, sizes.RANGE_ITEMS), _LEAST_RANGES)
    layout, cuts = _cut(cluster, chunks, settings, len(scored.components) > 1, item_count, count)
    ranges = _measure(cluster, chunks, settings, cuts)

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


def _chunks(scored: Scored) -> list[Chunk]:
    groups = list(gathered(sorted(scored.unranked), lambda each: each.item_count, sizes.RANGE_ITEMS))
    starts = accumulate((sum(each.item_count for each in group) for group in groups), initial=0)
    return [Chunk([each.path for each in group], start) for group, start in zip(groups, starts, strict=False)]


def _cut(
    cluster: Cluster, chunks: list[Chunk], settings: Settings, has_components: bool, item_count: int, count: int
) -> tuple[Layout, dict[Ranking, pl.DataFrame]]:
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


def _measure(
    cluster: Cluster, chunks: list[Chunk], settings: Settings, cuts: dict[Ranking, pl.DataFrame]
) -> dict[Ranking, Ranges]:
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
