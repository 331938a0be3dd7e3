"""A rating on a shorter scale is a coarser statement, and becomes the range that it covers on the run's scale."""

from typing import TypeVar

import polars as pl

Number = TypeVar("Number", float, pl.Expr)


def low_end(rating: Number, own_scale: Number, scale: int) -> Number:
    """The lowest rating that it covers: 9 for 5 of 5, on a scale of 10."""
    return (rating - 1) * scale // own_scale + 1


def high_end(rating: Number, own_scale: Number, scale: int) -> Number:
    """The highest rating that it covers: 10 for 5 of 5, on a scale of 10."""
    return (rating * scale + own_scale - 1) // own_scale
