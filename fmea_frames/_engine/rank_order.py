"""Put the scored items in rank order, a limited number at a time."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from fmea_frames._base.threads import map_in_order
from fmea_frames._engine.spill import Parts, Piece, by_number
from fmea_frames._evidence.groups import Array
from fmea_frames._model.rows import ITEM_TEXTS

SCORES_AT_ONCE = 200_000
_ROW_GROUP = 50_000


class RankedSlice(NamedTuple):
    """The next rows of `scores`: which of all the items they are, and which `rows` of `unranked`."""

    items: Array
    rows: Array
    unranked: pl.DataFrame


def without_empty_texts(unranked: pl.DataFrame) -> pl.DataFrame:
    """The frame without the columns of text that hold only nulls.

    Even an empty text takes 16 bytes to spill and to move. `finish_scores` puts the columns back.
    """
    return unranked.drop(name for name in (*ITEM_TEXTS, "source") if not unranked[name].count())


def in_rank_order(unranked: Parts, sizes: list[int], rank: pl.Series, scratch: Path | None) -> Iterator[RankedSlice]:
    """The items in slices, by rank.

    `unranked` has a part per bucket, of these sizes. The items are sorted by id, so a stable sort settles ties.
    """
    order = rank.to_frame().with_row_index().sort(rank.name, nulls_last=True, maintain_order=True)["index"].to_numpy()
    if len(order) <= SCORES_AT_ONCE:
        everything = pl.concat(map(unranked.take, range(len(sizes))), how="diagonal", rechunk=True)
        yield from _in_row_groups(order, order, everything)
        return
    part_of_item = np.empty(len(order), dtype=np.int32)
    part_of_item[order] = np.arange(len(order)) // SCORES_AT_ONCE
    parts_by_bucket = np.split(part_of_item, np.cumsum(sizes)[:-1])
    with Parts(scratch, share=0.3) as parts:

        def scatter(bucket: int) -> dict[int, Piece]:
            return parts.stowed(by_number(unranked.take(bucket), pl.Series(parts_by_bucket[bucket])))

        def gather(number: int) -> tuple[Array, Array, pl.DataFrame]:
            items = order[number * SCORES_AT_ONCE : (number + 1) * SCORES_AT_ONCE]
            rows = np.empty(len(items), dtype=np.intp)
            rows[np.argsort(items)] = np.arange(len(items))
            return items, rows, parts.take(number).rechunk()

        for pieces in map_in_order(scatter, range(len(sizes))):
            parts.add_all(pieces)
        for part in map_in_order(gather, parts.numbers(), most_workers=1):
            yield from _in_row_groups(*part)


def _in_row_groups(items: Array, rows: Array, unranked: pl.DataFrame) -> Iterator[RankedSlice]:
    for start in range(0, max(len(items), 1), _ROW_GROUP):
        yield RankedSlice(items[start : start + _ROW_GROUP], rows[start : start + _ROW_GROUP], unranked)
