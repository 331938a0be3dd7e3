"""Rows sorted into assessments: one expert's focal elements for one factor of one item."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from fmea_frames._evidence.groups import Array, Groups
from fmea_frames._evidence.mass_functions import focal_key


@dataclass(frozen=True, eq=False)
class Assessments:
    """Sorted by item, expert, factor and focal element."""

    groups: Groups
    """One group of rows per assessment."""
    item: Array
    expert: Array
    factor: Array
    # The rest have one value per row.
    row: Array
    """The position in the frame that the row came from."""
    low: Array
    high: Array
    mass: Array
    """NaN where none was given."""

    @classmethod
    def from_rows(cls, rows: pl.DataFrame, expert_count: int, factor_count: int, scale: int) -> "Assessments":
        """From rows with all three codes. A row with an unusable rating comes as rating 0."""
        columns = rows.select(
            "item_code",
            "expert_code",
            "factor_number",
            low=pl.col("rating").cast(pl.Int32).fill_null(1),
            high=pl.coalesce("rating_high", "rating").cast(pl.Int32).fill_null(scale),
            mass="mass",
        )
        item, expert, factor, low, high, mass = (column.to_numpy() for column in columns)
        assessment = (item.astype(np.int64) * expert_count + expert) * factor_count + factor
        order = _sorting_order(focal_key(assessment, low, high), item)
        groups = Groups.of_runs(assessment.take(order))
        first = order.take(groups.starts)
        item, expert, factor = (column.take(first) for column in (item, expert, factor))
        low, high, mass = (column.take(order) for column in (low, high, mass))
        return cls(groups, item, expert, factor, order, low, high, mass)

    @cached_property
    def seats(self) -> Groups:
        """One group of assessments per item and expert."""
        return Groups.of_runs((self.item.astype(np.int64) << 32) | self.expert)

    def of_items(self, is_wanted: Array) -> "Assessments":
        if is_wanted.all() or is_wanted[self.item].all():
            return self
        kept = np.flatnonzero(is_wanted[self.item])
        rows, groups = self.groups.take(kept)
        per_row = (column[rows] for column in (self.row, self.low, self.high, self.mass))
        return Assessments(groups, self.item[kept], self.expert[kept], self.factor[kept], *per_row)


def _sorting_order(keys: Array, item: Array) -> Array:
    """A stable argsort. NumPy's is quick where each item's rows stand together; else a plain sort does it faster."""
    position_bits = len(keys).bit_length()
    is_grouped = np.count_nonzero(item[1:] != item[:-1]) < len(item) / 2
    if is_grouped or int(keys.max(initial=0)).bit_length() + position_bits > 63:
        return np.argsort(keys, kind="stable")
    with_position = pl.Series((keys << position_bits) | np.arange(len(keys)))
    order: Array = with_position.sort().to_numpy() & ((1 << position_bits) - 1)
    return order
