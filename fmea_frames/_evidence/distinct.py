"""Find the distinct mass functions. Juries repeat a few of them, and each need only be worked out once."""

import numpy as np
import pyarrow as pa

from fmea_frames._evidence.groups import Array, Groups
from fmea_frames._evidence.mass_functions import RATING_BASE, MassFunctions

_SAMPLE = 8192
_ODD, _OTHER_ODD = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9)


def scramble(bits: Array) -> Array:
    """A fixed 64-bit hash, so that an order built on it is the same in every process and version."""
    mixed: Array = bits * _ODD
    mixed ^= mixed >> np.uint64(32)
    mixed *= _ODD
    mixed ^= mixed >> np.uint64(29)
    return mixed


def fingerprints(groups: Groups, low: Array, high: Array, mass: Array) -> Array:
    """A hash of each mass function's content."""
    element = (low * RATING_BASE + high).astype(np.uint64)
    hashes = np.zeros(len(groups), dtype=np.uint64)
    np.add.at(hashes, groups.ids, scramble(mass.view(np.uint64) + element * _OTHER_ODD))
    return hashes


def distinct_keys(keys: Array) -> tuple[Array, Array]:
    """The position of one example of each distinct key, and for every key the number of its example."""
    numbers = pa.array(keys).dictionary_encode().indices.to_numpy().astype(np.intp)
    examples = np.empty(numbers.max(initial=-1) + 1, dtype=np.intp)
    examples[numbers] = np.arange(len(numbers))
    return examples, numbers


def distinct(groups: Groups, low: Array, high: Array, mass: Array) -> tuple[MassFunctions, Array]:
    """The distinct mass functions among the groups of sorted focal elements, and the id of each group's."""
    hashes, each_alone = fingerprints(groups, low, high, mass), np.arange(len(groups))
    sample = hashes[:: len(hashes) // _SAMPLE + 1]
    if len(hashes) > _SAMPLE and len(distinct_keys(sample)[0]) > 0.99 * len(sample):  # the search would find too few
        return MassFunctions.of(groups, low, high, mass), each_alone
    examples, ids = distinct_keys(hashes)
    rows, grouping = groups.take(examples)
    found = MassFunctions.of(grouping, low[rows], high[rows], mass[rows])
    rebuilt = groups.repeat(grouping.starts.take(ids) - groups.starts) + np.arange(len(mass))
    is_exact = np.array_equal(grouping.sizes.take(ids), groups.sizes) and all(
        np.array_equal(found[name].take(rebuilt), values)
        for name, values in (("low", low), ("high", high), ("mass", mass))
    )
    # Should two hashes ever collide, the work is merely done twice.
    return (found, ids) if is_exact else (MassFunctions.of(groups, low, high, mass), each_alone)
