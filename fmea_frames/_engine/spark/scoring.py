"""Shuffle the rows into buckets of whole items, and score each bucket on an executor."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from fmea_frames._engine.buckets import bucket_bounds, bucket_numbers
from fmea_frames._engine.spark import sizes
from fmea_frames._engine.spark.cluster import Cluster, Parcel, by_key_of_both, for_each, result, split_by_key
from fmea_frames._engine.spark.reading import Batch, Staged, StagedItems
from fmea_frames._engine.spark.scratch import Part, Scratch, read_staged
from fmea_frames._model.folder import Place
from fmea_frames._model.rows import REQUIRED
from fmea_frames._score.actions import Initial
from fmea_frames._score.bucket import initial_scores, score_bucket
from fmea_frames._score.counts import RunCounts
from fmea_frames._score.rank import GROUPS
from fmea_frames._validate.plan import ScoringPlan


@dataclass(frozen=True, order=True)
class Unranked:
    """A bucket's items, staged for the ranking."""

    bucket: int
    path: Place
    item_count: int


@dataclass(frozen=True)
class ScoredBuckets:
    """All that the driver learns of some buckets."""

    tally: RunCounts
    parts: list[Part]
    unranked: list[Unranked]
    groups: Mapping[str, frozenset[str | None]]
    """Two components and two documents at most: enough to tell whether ranks within one differ from the overall."""

    def __add__(self, other: "ScoredBuckets") -> "ScoredBuckets":
        groups = {name: frozenset(list(some | other.groups[name])[:2]) for name, some in self.groups.items()}
        return ScoredBuckets(self.tally + other.tally, self.parts + other.parts, self.unranked + other.unranked, groups)


def item_bounds(cluster: Cluster, batches: list[Batch], listing: StagedItems) -> pl.Series:
    """The first item of every bucket but the first."""
    everything = [*batches, *(Batch([piece], 0) for piece in listing.batches)]
    row_count, bucket_rows = sum(batch.row_count for batch in everything), sizes.BUCKET_ROWS
    bucket_count = sizes.range_count(row_count, bucket_rows)
    if bucket_count == 1:
        return pl.Series(dtype=pl.String)
    share = sizes.sample_share(row_count, bucket_count)

    def sample(number: int, batch: Batch) -> Iterator[Parcel]:
        for frame in batch.frames(bucket_rows):
            yield result(number, frame["item"].gather(sizes.sampled_rows(frame.height, share, number)).to_list())

    return bucket_bounds(
        pl.Series(cluster.total("Sampling", for_each(everything, sample)), dtype=pl.String), bucket_count
    )


@dataclass(frozen=True)
class Buckets:
    """The input and the items table, and the bounds at which they are cut."""

    cluster: Cluster
    batches: list[Batch]
    listing: StagedItems
    bounds: pl.Series

    def total(self, stage: str, work: Callable[[int, pl.DataFrame, pl.DataFrame | None], Any]) -> Any:
        """The sum of what `work` gives for each bucket's number, rows, and part of the items table."""
        # The tasks must not refer to `self`, which holds the session.
        bounds, bucket_rows, listed_schema = self.bounds, sizes.BUCKET_ROWS, self.listing.schema
        spare_keys = sizes.range_count(self.batches[-1].start + self.batches[-1].row_count, bucket_rows)

        def rows_by_bucket(_: int, batch: Batch) -> Iterator[Parcel]:
            start = batch.start
            for frame in batch.frames(bucket_rows):
                # Rows without an item may be many, so each frame's make a bucket of their own, before all the others.
                numbers = bucket_numbers(frame["item"], bounds).to_numpy()
                keys = np.where(numbers < 0, start // bucket_rows - spare_keys, numbers)
                yield from (Parcel(key, start, rows) for key, rows in split_by_key(frame, keys))
                start += frame.height

        def listed_by_bucket(number: int, piece: Staged) -> Iterator[Parcel]:
            frame = read_staged(piece.path)
            keys = bucket_numbers(frame["item"], bounds).to_numpy()
            return (Parcel(key, number, rows) for key, rows in split_by_key(frame, keys))

        def on_bucket(bucket: int, rows: list[pl.DataFrame], listed: list[pl.DataFrame]) -> Iterator[Parcel]:
            whole = pl.concat(rows, how="diagonal", rechunk=True) if rows else pl.DataFrame(schema=REQUIRED)
            theirs = None if listed_schema is None else pl.concat([listed_schema.to_frame(), *listed])
            yield result(bucket, work(bucket, whole, theirs))

        rows, listed = for_each(self.batches, rows_by_bucket), for_each(self.listing.batches, listed_by_bucket)
        return self.cluster.total(stage, by_key_of_both(rows, listed, len(bounds) + 1, on_bucket))


def score_buckets(buckets: Buckets, plan: ScoringPlan, scratch: Scratch) -> ScoredBuckets:
    def score(bucket: int, rows: pl.DataFrame, listed: pl.DataFrame | None) -> ScoredBuckets:
        scored = score_bucket(rows, listed, plan)
        items = scored.unranked
        parts = [scratch.write_part(name, bucket, table) for name, table in scored.tables.items() if table.num_rows]
        unranked = [Unranked(bucket, scratch.stage(items), items.height)] if items.height else []
        groups = {name: frozenset(items[name].filter(items["status"] == "scored").unique().head(2)) for name in GROUPS}
        return ScoredBuckets(scored.tally, parts, unranked, groups)

    scored: ScoredBuckets = buckets.total("Scoring", score)
    return scored


def score_initially(buckets: Buckets, plan: ScoringPlan, items: pl.Series) -> list[Initial]:
    """The `initial_scores` of these items, in pieces."""
    pieces: list[Initial] = buckets.total(
        "Scoring the initial ratings", lambda _, rows, listed: [initial_scores(rows, listed, plan, items)]
    )
    return pieces
