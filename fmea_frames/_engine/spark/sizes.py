"""How much one task takes on. These bound an executor's memory, and are read on the driver only."""

import numpy as np

from fmea_frames._engine import buckets
from fmea_frames._evidence.groups import Array

# Rejects without an item are sorted a batch at a time, so equal batches give both engines the same order.
BUCKET_ROWS = buckets.BUCKET_ROWS
RANGE_ITEMS = 250_000
MOST_SAMPLES = 300_000
_SAMPLES_PER_RANGE = 200


def range_count(size: int, per_range: int) -> int:
    return max(-(-size // per_range), 1)


def sample_share(size: int, ranges: int) -> float:
    """The share of `size` things to sample, in order to cut them into even ranges."""
    return min(ranges * _SAMPLES_PER_RANGE, MOST_SAMPLES, size) / size


def sampled_rows(row_count: int, share: float, seed: int) -> Array:
    """At random, since every n-th row could fall in step with a pattern in the data."""
    return np.flatnonzero(np.random.default_rng(seed).random(row_count) < share)
