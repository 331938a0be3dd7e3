"""Know a workbook's tables about the ratings, such as the Action Priority bands, from its tables of failures."""

from math import prod

import polars as pl

from fmea_frames._read.worksheets.columns import Column
from fmea_frames._read.worksheets.layout import Layout
from fmea_frames._read.worksheets.ratings import read_rating

_SMALLEST_GRID = 27
_SHORTEST_SCALE = 4


def is_lookup(layout: Layout) -> bool:
    """It names no failure mode, and holds bands of ratings, every combination of them, or each one's scale."""
    if layout.is_long or layout.texts.fields.keys() & {"failure_mode", "expert"}:
        return False
    ratings = list(layout.blocks[0].initial.values())
    if len(ratings) < 2:
        return False
    has_priority = any(column.label.role == "action_priority" for column in layout.columns)
    naming = {"item", "component"} if has_priority else {"item", "component", "cause"}
    is_banded = sum(map(_holds_ranges, ratings)) > 1 and not layout.texts.fields.keys() & naming
    return is_banded or (has_priority and _is_grid(ratings)) or all(map(_is_scale, ratings))


def _holds_ranges(column: Column) -> bool:
    ranges = sum(any(high for _, high, _ in read_rating(text).elements) for text in column.sample)
    return 2 * ranges > len(column.sample)


def _is_grid(ratings: list[Column]) -> bool:
    rows = pl.DataFrame([column.texts for column in ratings]).drop_nulls()
    return _SMALLEST_GRID <= rows.height == rows.n_unique() == prod(column.n_unique() for column in rows)


def _is_scale(column: Column) -> bool:
    lows = [low for text in column.sample for low, _, _ in read_rating(text).elements[:1] if low is not None]
    steps = [float(step) for step in range(1, len(lows) + 1)]
    return len(lows) >= _SHORTEST_SCALE and steps in (lows, lows[::-1])
