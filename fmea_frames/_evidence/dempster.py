"""Dempster's rule for many panels at once.

The rule picks one focal element from each expert, in every way, and gives the product of their masses to their
intersection. A pick that holds a single rating x can only give x, so all those picks have a closed form: a product
of commonalities. Only the picks made of ranges alone are enumerated, and most panels have none.

Masses are kept as logarithms, so hundreds of experts do not underflow, and no two large numbers are subtracted,
so no rounding error shows up as a focal element.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fmea_frames._evidence.mass_functions import RATING_BASE, MassFunctions, focal_key, is_ignorance, totals_by_rating
from fmea_frames._groups import Array, Groups

_ROUNDING_NOISE = 1e-14
# Ignorance is stretched to this interval, so that it is neutral even against a rating past the scale.
_EVERYTHING = (0, RATING_BASE - 2)


@dataclass(frozen=True, eq=False)
class Combined:
    """The result for the panels that are not in total conflict."""

    panels: Array
    """Their numbers, ascending; `masses` and `conflict` are in the same order."""
    masses: MassFunctions
    conflict: Array


class _Elements(NamedTuple):
    owner: Array
    low: Array
    high: Array
    log_mass: Array

    def at(self, rows: Array) -> "_Elements":
        return _Elements(*(column[rows] for column in self))


def combine(evidence: MassFunctions, members: Array, panels: Groups, scale: int) -> Combined:
    """Fuse each panel. `members` holds ids of `evidence`, one panel after another."""
    is_neutral = evidence.values(is_ignorance(scale))
    low = np.where(is_neutral, _EVERYTHING[0], evidence["low"])
    high = np.where(is_neutral, _EVERYTHING[1], evidence["high"])
    with np.errstate(divide="ignore"):
        elements = _Elements(evidence["id"], low, high, np.log(evidence["mass"]))
        has_range = evidence.groups.reduce(np.logical_or, low < high)
        all_have_ranges = panels.reduce(np.logical_and, has_range[members])
        fused = _picks_with_a_single(evidence, elements, members, panels, all_have_ranges, scale)
        if all_have_ranges.any():
            of_ranges = _picks_of_ranges(elements, has_range, members, panels, np.flatnonzero(all_have_ranges))
            fused = _merge(_Elements(*map(np.concatenate, zip(fused, of_ranges, strict=True))))
    return _normalise(fused, scale)


def _picks_with_a_single(
    evidence: MassFunctions, elements: _Elements, members: Array, panels: Groups, all_have_ranges: Array, scale: int
) -> _Elements:
    """m(x) = Π q(x) − Π r(x), where q is an expert's mass on the elements that hold x, and r that on such ranges."""
    width = scale + 2
    single, commonality = _mass_by_rating(evidence, elements, width)
    # x survives if every expert allows it; it comes from a single rating if some expert states it.
    allowed = panels.reduce(np.bitwise_and, _as_bits(commonality > 0)[members])
    stated = panels.reduce(np.bitwise_or, _as_bits(single > 0)[members])
    panel, rating = _set_bits(allowed & stated)
    positions, picks = panels.take(panel)
    cells = (members * width)[positions] + picks.repeat(rating)
    log_mass = picks.sum(np.log(commonality).ravel()[cells])

    # Π q − Π r = Π q · (1 − Π r/q), and Π r is 0 unless every expert has a range.
    mixed = np.flatnonzero(all_have_ranges[panel])
    positions, picks = picks.take(mixed)
    cells = cells[positions]
    log_range_share = picks.sum(np.log1p(-single.ravel()[cells] / commonality.ravel()[cells]))
    log_mass[mixed] += np.log(-np.expm1(log_range_share))
    return _Elements(panel, rating, rating, log_mass)


def _mass_by_rating(evidence: MassFunctions, elements: _Elements, width: int) -> tuple[Array, Array]:
    """Per mass function and rating: the mass on that rating alone, and on all the elements that hold it."""
    owner, low, high, _ = elements
    is_single, mass = low == high, evidence["mass"]
    single = np.zeros((len(evidence), width))
    single[owner[is_single], low[is_single]] = mass[is_single]
    return single, totals_by_rating(owner, low, high, mass, (len(evidence), width))


def _picks_of_ranges(elements: _Elements, has_range: Array, members: Array, panels: Groups, chosen: Array) -> _Elements:
    """Intersect the ranges of the chosen panels' experts in pairs, then the pairs in pairs, until one is left."""
    ranges = elements.at(elements.low < elements.high)
    positions, seats = panels.take(chosen)
    rows, per_seat = Groups.of_runs(ranges.owner).take((np.cumsum(has_range) - 1)[members[positions]])
    running = ranges.at(rows)._replace(owner=per_seat.ids)
    while len(seats.ids) > len(seats):
        running, seats = _intersect_neighbours(running, seats)
    return running._replace(owner=chosen[running.owner])


def _intersect_neighbours(elements: _Elements, seats: Groups) -> tuple[_Elements, Groups]:
    """One round: in each panel, seats 0 and 1 become seat 0, seats 2 and 3 seat 1. An odd last seat moves on as is."""
    merged = Groups.of_sizes((seats.sizes + 1) // 2)
    place = np.arange(len(seats.ids)) - seats.repeat(seats.starts)
    next_seat = seats.repeat(merged.starts) + place // 2
    is_left, is_last = place % 2 == 0, place == seats.repeat(seats.sizes) - 1
    by_seat = Groups.of_sizes(np.bincount(elements.owner, minlength=len(place)))

    alone = elements.at((is_left & is_last)[elements.owner])
    left = np.flatnonzero((is_left & ~is_last)[elements.owner])
    right, pairs = by_seat.take(elements.owner[left] + 1)
    a, b = elements.at(pairs.repeat(left)), elements.at(right)
    met = _Elements(a.owner, np.maximum(a.low, b.low), np.minimum(a.high, b.high), a.log_mass + b.log_mass)
    both = _Elements(*map(np.concatenate, zip(met.at(met.low <= met.high), alone, strict=True)))
    return _merge(both._replace(owner=next_seat[both.owner])), merged


def _merge(elements: _Elements) -> _Elements:
    key = focal_key(elements.owner, elements.low, elements.high)
    order = np.argsort(key, kind="stable")
    same = Groups.of_runs(key[order])
    return elements.at(order[same.starts])._replace(log_mass=same.reduce(np.logaddexp, elements.log_mass[order]))


def _normalise(fused: _Elements, scale: int) -> Combined:
    panels = Groups.of_runs(fused.owner)
    largest = panels.max(fused.log_mass)
    relative = np.exp(fused.log_mass - panels.repeat(largest))
    total = panels.sum(relative)
    conflict = -np.expm1(largest + np.log(total))
    is_neutral = fused.high == _EVERYTHING[1]
    low = np.where(is_neutral, 1, fused.low).astype(np.int32)
    high = np.where(is_neutral, scale, fused.high).astype(np.int32)
    masses = MassFunctions.of(panels, low, high, relative / panels.repeat(total))
    if is_neutral.any() or not relative.all():  # sort ignorance into its place, and drop what underflowed
        masses = MassFunctions.merging(masses.frame)
    return Combined(fused.owner[panels.starts], masses, np.where(conflict < _ROUNDING_NOISE, 0.0, conflict))


def _as_bits(flags: Array) -> Array:
    """Each row of a boolean matrix as one integer."""
    bits: Array = flags @ (1 << np.arange(flags.shape[1], dtype=np.uint32))
    return bits


def _set_bits(masks: Array) -> tuple[Array, Array]:
    """The position in `masks` and the bit number of every set bit, in order."""
    present = np.flatnonzero(masks)
    bits = np.unpackbits(masks[present].astype("<u4").view(np.uint8), bitorder="little")
    found = np.flatnonzero(bits.view(bool))
    return present[found >> 5], found & 31
