"""Intersect the focal elements of a jury's members, one from each, in every way. Masses are logarithms here."""

from typing import NamedTuple

import numpy as np

from fmea_frames._evidence.distinct import distinct_keys
from fmea_frames._evidence.groups import Array, Groups
from fmea_frames._evidence.mass_functions import focal_key

_PRODUCTS_AT_ONCE = 250_000  # each takes about 150 bytes on its way


class Elements(NamedTuple):
    owner: Array
    low: Array
    high: Array
    log_mass: Array

    @staticmethod
    def on(interval: tuple[int, int], owner: Array, log_mass: Array) -> "Elements":
        low, high = (np.full(len(owner), end, dtype=np.int32) for end in interval)
        return Elements(owner, low, high, log_mass)

    @staticmethod
    def joined(*parts: "Elements") -> "Elements":
        return Elements(*map(np.concatenate, zip(*parts, strict=True)))

    def at(self, rows: Array) -> "Elements":
        return Elements(*(column[rows] for column in self))


def intersect(elements: Elements, held: Array, seats: Groups) -> Elements:
    """In pairs, then the pairs in pairs, until one is left. The result's owners are the groups of `seats`.

    `held` says whose elements each seat holds. Juries that differ in one expert share most pairs, each worked out once.
    """
    while len(held) > len(seats):
        elements, held, seats = _intersect_neighbours(elements, held, seats)
    rows, by_jury = _by_owner(elements, held).take(held)
    return elements.at(rows)._replace(owner=by_jury.ids)


def _intersect_neighbours(elements: Elements, held: Array, seats: Groups) -> tuple[Elements, Array, Groups]:
    """One round: in each jury, seats 0 and 1 become seat 0, seats 2 and 3 seat 1. An odd last seat moves on as is."""
    by_owner = _by_owner(elements, held)
    place = np.arange(len(held)) - seats.repeat(seats.starts)
    first = np.flatnonzero(place % 2 == 0)
    is_alone = (place == seats.repeat(seats.sizes) - 1)[first]
    left, right = held[first], np.where(is_alone, -1, held[first + ~is_alone])
    examples, now_held = distinct_keys(left * (len(by_owner) + 1) + right)
    left, right = left[examples], right[examples]

    alone, paired = np.flatnonzero(right < 0), np.flatnonzero(right >= 0)
    rows, taken = by_owner.take(left[alone])
    pieces = [elements.at(rows)._replace(owner=taken.repeat(alone))]
    products = np.cumsum(by_owner.sizes[left[paired]] * by_owner.sizes[right[paired]])
    for some in np.split(paired, np.flatnonzero(np.diff(products // _PRODUCTS_AT_ONCE)) + 1):
        rows, taken = by_owner.take(left[some])
        others, picks = by_owner.take(taken.repeat(right[some]))
        a, b = elements.at(picks.repeat(rows)), elements.at(others)
        owner = picks.repeat(taken.repeat(some))
        met = Elements(owner, np.maximum(a.low, b.low), np.minimum(a.high, b.high), a.log_mass + b.log_mass)
        pieces.append(merge(met.at(met.low <= met.high)))
    return merge(*pieces), now_held, Groups.of_sizes((seats.sizes + 1) // 2)


def _by_owner(elements: Elements, held: Array) -> Groups:
    """An owner in total conflict has an empty group."""
    return Groups.of_sizes(np.bincount(elements.owner, minlength=held.max(initial=-1) + 1))


def merge(*parts: Elements) -> Elements:
    elements = Elements.joined(*parts)
    key = focal_key(elements.owner, elements.low, elements.high)
    order = np.argsort(key, kind="stable")
    same = Groups.of_runs(key[order])
    return elements.at(order[same.starts])._replace(log_mass=same.reduce(np.logaddexp, elements.log_mass[order]))
