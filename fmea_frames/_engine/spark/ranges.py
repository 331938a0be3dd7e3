"""Cut one ranking into ranges that can be ranked apart.

An entry is an item's `component`, `tier` and `score`. A few entries, the cuts, divide the rest. Those between two
cuts make one range, so a tie is never divided by a cut. Those tied with a cut make a range of their own. An entry's
rank is its rank in its range, plus the number of entries of its component that stand before the range.

Only `rank_entries` ever compares two scores, so ties are exactly the local engine's.
"""

from dataclasses import dataclass
from typing import Self

import duckdb
import numpy as np
import polars as pl

from fmea_frames._groups import Array
from fmea_frames._rank import TIER, rank_entries, rankings
from fmea_frames._settings import BY_ACTION_PRIORITY, Settings

IS_SCORED = pl.col("status") == "scored"
_UNSCORED_TIER = -1
HAS_SCORE = pl.col("tier") != _UNSCORED_TIER


@dataclass(frozen=True)
class Ranking:
    column: str
    method: str
    has_tiers: bool
    is_by_component: bool

    def entries(self, items: pl.DataFrame) -> pl.DataFrame:
        """An item without a score stands behind all others."""
        return items.select(
            component=pl.col("component") if self.is_by_component else pl.lit(None, pl.String),
            tier=pl.when(IS_SCORED).then(TIER if self.has_tiers else 0).otherwise(_UNSCORED_TIER).cast(pl.Int8),
            score=pl.when(IS_SCORED).then(self.method).otherwise(0.0),
        )


def rankings_to_make(settings: Settings, has_components: bool) -> list[Ranking]:
    suffixes = {"_rank": False, **({"_component_rank": True} if has_components else {})}
    return [
        Ranking(name + suffix, method, name == BY_ACTION_PRIORITY, is_by_component)
        for name, method in rankings(settings).items()
        for suffix, is_by_component in suffixes.items()
    ]


def connect() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={"threads": pl.thread_pool_size(), "temp_directory": ""})


def ranks_within_components(connection: duckdb.DuckDBPyConnection, entries: pl.DataFrame) -> Array:
    return rank_entries(connection, _groups(entries), entries["tier"].to_numpy(), entries["score"].to_numpy())


def choose_cuts(connection: duckdb.DuckDBPyConnection, sample: pl.DataFrame, range_count: int) -> pl.DataFrame:
    """Rows of the sample, at even steps along the ranking. Tied rows keep the sample's order."""
    order = np.argsort(_standings(connection, sample)[0], kind="stable")
    return sample[order[np.arange(1, range_count) * len(order) // range_count]] if len(order) else sample


@dataclass(frozen=True)
class Standings:
    """Some entries and the cuts as integers, which sort and tie as the entries rank, one component after another."""

    entries: Array
    cuts: Array
    component_starts: Array
    """For each cut, a standing just before all those of its component."""

    @classmethod
    def of(cls, connection: duckdb.DuckDBPyConnection, entries: pl.DataFrame, cuts: pl.DataFrame) -> Self:
        columns = ["component", "tier", "score"]
        standings, starts = _standings(connection, pl.concat([cuts[columns], entries[columns]]))
        return cls(standings[cuts.height :], standings[: cuts.height], starts[: cuts.height])

    def counts(self) -> Array:
        """For each cut, the entries of its component that are before it, and those that are before it or tied."""
        ordered = np.sort(self.entries)
        ends = [np.searchsorted(ordered, self.cuts, "left"), np.searchsorted(ordered, self.cuts, "right")]
        counts: Array = np.array(ends) - np.searchsorted(ordered, self.component_starts)
        return counts

    def ranges(self) -> Array:
        """With n cuts, ranges 0 to n lie between them, and the n after those hold the ties with each cut."""
        before = np.searchsorted(self.cuts, self.entries, "left")
        is_tied = np.searchsorted(self.cuts, self.entries, "right") > before
        return np.where(is_tied, before + len(self.cuts) + 1, before)


@dataclass(frozen=True)
class Ranges:
    """What the ranges of one ranking need to know of each other."""

    cuts: pl.DataFrame
    components: list[str | None]
    """The one component of each range that may have begun before it."""
    offsets: Array
    """How many entries of that component stand before the range."""
    shares: Array
    """Into how many shares each range is dealt. A range of ties has one rank, so a giant one can be dealt out."""

    @classmethod
    def of(cls, cuts: pl.DataFrame, counts: Array, most_entries: int) -> Self:
        before, through = counts
        components = cuts["component"].to_list()
        shares = np.concatenate([np.ones(cuts.height + 1, dtype=np.int64), (through - before) // most_entries + 1])
        return cls(cuts, [None, *components, *components], np.concatenate([[0], through, before]), shares)


def _groups(entries: pl.DataFrame) -> Array:
    return entries["component"].rank("dense").fill_null(0).to_numpy()


def _standings(connection: duckdb.DuckDBPyConnection, entries: pl.DataFrame) -> tuple[Array, Array]:
    starts = _groups(entries).astype(np.int64) * (entries.height + 1)
    return starts + ranks_within_components(connection, entries), starts
