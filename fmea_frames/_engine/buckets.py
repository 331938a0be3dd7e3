"""Split the input into buckets of whole items.

A bucket is a range of item ids, so its results, written one bucket after another, are sorted by item.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._base.progress import Progress
from fmea_frames._base.threads import map_in_order, worker_count
from fmea_frames._engine.gathering import gathered
from fmea_frames._engine.spill import Parts, Piece, by_number, size_of
from fmea_frames._model.methods import METHODS
from fmea_frames._model.rows import REQUIRED, Source, coded_among
from fmea_frames._model.settings import ScoringSettings

BUCKET_ROWS = 450_000
_PLAIN_ROW_BYTES = 80
_WORTH_SHARING = 80_000
_SAMPLES_PER_BUCKET = 200
_WORTH_SAMPLING_AHEAD = 10  # buckets; fewer wait in memory, which costs less than a second look
_WITHOUT_ITEM = -1


@dataclass(frozen=True)
class Bucket:
    load: Callable[[], pl.DataFrame]
    """Gives its rows, once. The worker that scores them also fetches them."""
    listed: pl.DataFrame | None
    """Its part of the items table."""


def split(
    source: Source, settings: ScoringSettings, parts: Parts, scratch: Path | None, progress: Progress
) -> pl.Series:
    """Read the whole source into `parts`. Returns the first item of every bucket but the first."""
    stride = max(BUCKET_ROWS // _SAMPLES_PER_BUCKET, 1)
    batches = map_in_order(_with_trimmed_items, _gathered(source.batches()), most_workers=1)
    with Parts(scratch) as waiting:
        if source.sample_items and (row_count := source.row_count or 0) > _WORTH_SAMPLING_AHEAD * BUCKET_ROWS:
            sample, stage = source.sample_items(stride).str.strip_chars(), "Reading"
            weight = row_count
        else:  # the rows must wait until the bounds are known
            samples, row_count, byte_count = [], 0, 0.0
            for batch in batches:
                samples.append(batch["item"].gather_every(stride))
                waiting.add(0, batch)
                row_count, byte_count = row_count + batch.height, byte_count + size_of(batch)
                progress("Reading", row_count, source.row_count)
            if not row_count:
                raise no_rows(source)
            sample, stage, batches = pl.concat(samples), "Grouping by item", waiting.pieces(0)
            weight = max(row_count, int(byte_count / _PLAIN_ROW_BYTES))  # a wide table's rows carry their item's texts
        bounds = bucket_bounds(sample, _bucket_count(weight, settings))

        def scatter(batch: pl.DataFrame) -> tuple[int, dict[int, Piece]]:
            return batch.height, parts.stowed(by_number(batch, bucket_numbers(batch["item"], bounds)))

        done = 0
        for size, pieces in map_in_order(scatter, batches, most_workers=2):
            parts.add_all(pieces)
            done += size
            progress(stage, done, row_count)
    return bounds


def buckets(parts: Parts, bounds: pl.Series, listed: pl.DataFrame | None) -> Iterator[Bucket]:
    """Rows without an item come first, piece by piece: nothing ties them together, and they may be many."""
    for rows in parts.pieces(_WITHOUT_ITEM):
        yield Bucket(rows.clone, None if listed is None else listed.clear())
    yield from buckets_of_items(parts, bounds, listed, parts.take)


def buckets_of_items(
    parts: Parts, bounds: pl.Series, listed: pl.DataFrame | None, fetch: Callable[[int], pl.DataFrame]
) -> Iterator[Bucket]:
    """The buckets whose rows have an item. `fetch` takes a part out of the `parts`, or only looks at it."""
    cuts = [] if listed is None else [0, *listed["item"].search_sorted(bounds), listed.height]
    filled = set(parts.numbers())
    for number in range(len(bounds) + 1):
        load = partial(fetch, number) if number in filled else pl.Schema(REQUIRED).to_frame
        yield Bucket(load, None if listed is None else listed[cuts[number] : cuts[number + 1]])


def bucket_bounds(sample: pl.Series, count: int) -> pl.Series:
    ordered = sample.filter(sample != "").sort()
    return ordered.gather([len(ordered) * n // count for n in range(1, count) if len(ordered)]).unique().sort()


def bucket_numbers(items: pl.Series, bounds: pl.Series) -> pl.Series:
    """Each row's bucket, or -1 for a row without an item. `items` are trimmed, with "" for a missing one."""
    edges = pl.concat([pl.Series(["\0"]), bounds])  # the least text that is not empty
    if items.is_sorted():
        starts = items.search_sorted(edges).to_list()
        sizes = [stop - start for start, stop in zip([0, *starts], [*starts, len(items)], strict=True)]
        return pl.concat([pl.repeat(n, size, dtype=pl.Int32, eager=True) for n, size in enumerate(sizes, -1)])
    is_new = items.ne_missing(items.shift())  # an item's rows mostly stand together, and need one search
    return (edges.search_sorted(items.filter(is_new), side="right").cast(pl.Int32) - 1).gather(is_new.cum_sum() - 1)


def no_rows(source: Source) -> InputError:
    names = ", ".join(table.source for table in source.tables[:3]) or "The input"
    return InputError(f"{names}: the table is empty. It has a header and no rows; check the export or the query.")


def _bucket_count(row_count: int, settings: ScoringSettings) -> int:
    """The same number for every worker. The workers share one allowance of rows, which bounds their memory."""
    is_light = settings.scores_only and not any(METHODS[name].fusion for name in settings.methods)
    rows_at_once = BUCKET_ROWS * (4 if is_light else 2)
    workers = max(worker_count(), 2) if row_count >= min(_WORTH_SHARING, BUCKET_ROWS) else 1
    return workers * math.ceil(row_count / rows_at_once)


def _gathered(batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Small batches, as from a folder of small files, joined into ones worth handling; texts coded."""
    coded = (batch.with_columns(_coded(batch[name]) for name in coded_among(batch.columns)) for batch in batches)
    for some in gathered(coded, len, BUCKET_ROWS):
        if any(batch.height for batch in some):
            yield pl.concat(some, how="diagonal")


def _with_trimmed_items(batch: pl.DataFrame) -> pl.DataFrame:
    item = batch["item"].str.strip_chars()
    return batch.with_columns(item.fill_null("") if item.has_nulls() else item)


def _coded(texts: pl.Series) -> pl.Series:
    is_constant = texts.dtype == pl.String and len(texts) and texts.head(1).equals(texts.tail(1))
    if is_constant and texts.eq_missing(texts[0]).all():
        return texts.head(1).cast(pl.Categorical).new_from_index(0, len(texts))
    return texts.cast(pl.Categorical)
