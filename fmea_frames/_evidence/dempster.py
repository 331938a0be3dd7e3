"""Dempster's rule for many juries at once.

The rule picks one focal element from each expert, in every way, and gives the product of their masses to their
intersection. `combine_plainly` says just that; `combine` is the one that runs.

`combine` sorts the picks into three kinds. Those that hold a single rating x can only give x, and those of ignorance
alone give ignorance, so both have a formula. Only picks of ranges are enumerated, and most juries state none.

A weight needs no discounted copy of the masses. What an expert loses goes to an interval that covers all that the jury
states, so it fits every pick, just as ignorance does. The two are told apart only in the picks that hold nothing else.

Masses are kept as logarithms, so hundreds of experts do not underflow, and no two large numbers are subtracted,
so no rounding error shows up as a focal element.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from fmea_frames._evidence.distinct import distinct_keys
from fmea_frames._evidence.groups import Array, Groups
from fmea_frames._evidence.intersections import Elements, intersect, merge
from fmea_frames._evidence.mass_functions import (
    RATING_BASE,
    MassFunctions,
    ignorance,
    is_ignorance,
    ratings_of,
)
from fmea_frames._evidence.transforms import covering_interval

_ROUNDING_NOISE = 1e-14
# What fits every pick, even one with a rating past the scale.
_EVERYTHING = (0, RATING_BASE - 2)


@dataclass(frozen=True, eq=False)
class Combined:
    """The result for the juries that are not in total conflict."""

    juries: Array
    """Their numbers, ascending; `masses` and `conflict` are in the same order."""
    masses: MassFunctions
    conflict: Array


def combine_plainly(
    jury: Sequence[Mapping[tuple[int, int], float]], scale: int
) -> tuple[dict[tuple[int, int], float], float]:
    """One jury's fused masses and conflict, from each expert's masses by (low, high): Wu et al. 2023, Eq. 6 and 7.

    Its time grows exponentially with the jury. It is here to be read, and a test holds `combine` equal to it.
    """
    ignorance = (1, scale)
    shared: defaultdict[tuple[int, int], float] = defaultdict(float)
    for pick in product(*(masses.items() for masses in jury)):
        stated = [element for element, _ in pick if element != ignorance] or [ignorance]
        low, high = max(low for low, _ in stated), min(high for _, high in stated)
        if low <= high:
            shared[low, high] += prod(mass for _, mass in pick)
    agreement = sum(shared.values())
    return {element: mass / agreement for element, mass in shared.items()}, 1 - agreement


def combine(
    evidence: MassFunctions, members: Array, juries: Groups, scale: int, weights: Array | None = None
) -> Combined:
    """Fuse each jury. `members` holds ids of `evidence`, one jury after another, and `weights` are the members'."""
    with np.errstate(divide="ignore", invalid="ignore"):  # a pick without mass has no finite logarithm, and is left out
        picks = _Picks(evidence, members, juries, scale, weights)
        fused = Elements.joined(picks.with_a_single(), picks.of_ranges(), *picks.of_nothing_stated())
    has_mass = np.isfinite(fused.log_mass)
    return _normalise(fused if has_mass.all() else fused.at(has_mass), len(juries))


class _Picks:
    """For each kind of pick, the mass that it gives to each jury's focal elements."""

    def __init__(
        self, evidence: MassFunctions, members: Array, juries: Groups, scale: int, weights: Array | None
    ) -> None:
        self.evidence, self.members, self.juries, self.scale, self.weights = evidence, members, juries, scale, weights
        self.owner, self.low, self.high, self.mass = (evidence[name] for name in ("id", "low", "high", "mass"))
        is_unknown = is_ignorance(evidence, scale)
        self.is_single = self.low == self.high
        self.is_range = ~self.is_single & ~is_unknown
        # Per member: the ignorance, what the weight takes from the other masses, and their sum, which fits any pick.
        self.unknown = ignorance(evidence, scale).take(members)
        self.lost = None if weights is None else (1 - weights) * evidence.groups.sum(self.mass * ~is_unknown)[members]
        self.neutral = self.unknown if self.lost is None else self.unknown + self.lost

    def with_a_single(self) -> Elements:
        """m(x) = Π q − Π (q − s), where s is a member's mass on x alone, and q that on all that x fits."""
        width, ranges, singles = self.scale + 2, np.flatnonzero(self.is_range), np.flatnonzero(self.is_single)
        single = np.zeros(len(self.evidence) * width)  # a row per mass function, a column per rating
        single[self.owner[singles] * width + self.low[singles]] = self.mass[singles]
        # Few mass functions have a range. The others share row 0 of this table, which is empty.
        with_range = Groups.of_runs(self.owner[ranges])
        range_row = np.zeros(len(self.evidence), dtype=np.intp)
        range_row[self.owner[ranges[with_range.starts]]] = np.arange(1, len(with_range) + 1)
        ratings, by_range = ratings_of(self.low[ranges], self.high[ranges])
        cells = by_range.repeat(with_range.ids + 1) * width + ratings
        ranged = np.bincount(cells, by_range.repeat(self.mass[ranges]), minlength=(len(with_range) + 1) * width)

        jury, rating = self._surviving_singles()
        by_size = np.argsort(-self.juries.sizes[jury], kind="stable")
        jury, rating = jury[by_size], rating[by_size]
        first, single_rows, range_rows = (
            self.juries.starts[jury],
            self.members * width,
            (range_row * width).take(self.members),
        )
        # The product is kept as log Π q and 1 − Π (1 − s/q), and grows by one member of each jury at a time.
        log_fitting, share = np.zeros((2, len(jury)))
        for place, count in enumerate(_counts_above(self.juries.sizes[jury])):
            member, x = first[:count] + place, rating[:count]
            s, r = single.take(single_rows.take(member) + x), ranged.take(range_rows.take(member) + x)
            if self.weights is not None:
                weight = self.weights.take(member)
                s, r = weight * s, weight * r
            q = s + r + self.neutral.take(member)
            log_fitting[:count] += np.log(q)
            share[:count] += (1 - share[:count]) * (s / q)
        return Elements(jury, rating, rating, log_fitting + np.log(share))

    def _surviving_singles(self) -> tuple[Array, Array]:
        """Each jury and rating such that some member states that rating alone, and every member allows it."""
        bits = ((2 << self.high) - (1 << self.low)).astype(np.int32)
        held = self.evidence.groups.sum(bits * self.is_single).astype(np.int32)
        stated = self.juries.reduce(np.bitwise_or, held.take(self.members))
        np.bitwise_or.at(held, self.owner[self.is_range], bits[self.is_range])
        allowed = self.juries.reduce(np.bitwise_and, np.where(self.neutral > 0, -1, held.take(self.members)))
        return _set_bits(stated & allowed)

    def of_ranges(self) -> Elements:
        """The picks that hold some range and no single rating."""
        ranges = np.flatnonzero(self.is_range)
        by_function = Groups.of_sizes(np.bincount(self.owner[ranges], minlength=len(self.evidence)))
        has_range = (by_function.sizes > 0).take(self.members)
        # A member without a range can only add their neutral mass to such a pick.
        jury = np.flatnonzero(self.juries.any(has_range) & self.juries.all(has_range | (self.neutral > 0)))
        members, juries = self.juries.take(jury)
        log_of_others = juries.sum(np.log(np.where(has_range[members], 1.0, self.neutral[members])))
        seated, seats = members[has_range[members]], Groups.of_runs(juries.ids[has_range[members]])

        # Seats with one mass function and one weight hold the same elements.
        level = 0 if self.weights is None else distinct_keys(self.weights[seated])[1]
        examples, held = distinct_keys(level * len(self.evidence) + self.members[seated])
        seated = seated[examples]
        positions, by_seat = by_function.take(self.members[seated])
        rows, neutral = ranges[positions], np.flatnonzero(self.neutral[seated])
        mass = self.mass[rows] if self.weights is None else self.mass[rows] * by_seat.repeat(self.weights[seated])
        stated = Elements(by_seat.ids, self.low[rows], self.high[rows], np.log(mass))
        running = merge(stated, Elements.on(_EVERYTHING, neutral, np.log(self.neutral[seated[neutral]])))
        found = intersect(running, held, seats)
        found = found.at(found.high != _EVERYTHING[1])
        return found._replace(owner=jury[found.owner], log_mass=found.log_mass + log_of_others[found.owner])

    def of_nothing_stated(self) -> Iterator[Elements]:
        """A pick of ignorance alone gives ignorance. With some member's lost mass in it, it gives their interval."""
        juries, unknown = self.juries, self.unknown
        ignorant = np.flatnonzero(juries.all(unknown > 0))
        members, taken = juries.take(ignorant)
        yield Elements.on((1, self.scale), ignorant, taken.sum(np.log(unknown[members])))
        if self.lost is not None:
            share = -np.expm1(juries.sum(np.log1p(-self.lost / self.neutral)))
            low, high = covering_interval(self.evidence, self.members, juries, self.scale)
            yield Elements(np.arange(len(juries)), low, high, juries.sum(np.log(self.neutral)) + np.log(share))


def _normalise(fused: Elements, jury_count: int) -> Combined:
    largest = np.full(jury_count, -np.inf)
    np.maximum.at(largest, fused.owner, fused.log_mass)
    juries = np.flatnonzero(np.isfinite(largest))
    relative = np.exp(fused.log_mass - largest.take(fused.owner))
    total = np.bincount(fused.owner, relative, minlength=jury_count)
    conflict = -np.expm1(largest[juries] + np.log(total[juries]))
    ids = (np.cumsum(np.isfinite(largest)) - 1).take(fused.owner)
    masses = MassFunctions.summing(ids, fused.low, fused.high, relative / total.take(fused.owner))
    return Combined(juries, masses, np.where(conflict < _ROUNDING_NOISE, 0.0, conflict))


def _counts_above(sizes: Array) -> Array:
    """How many of the sizes exceed 0, 1, 2 and so on, as long as any do."""
    counts: Array = (len(sizes) - np.cumsum(np.bincount(sizes)))[:-1]
    return counts


def _set_bits(masks: Array) -> tuple[Array, Array]:
    """The position in `masks` and the bit number of every set bit, in order."""
    present = np.flatnonzero(masks)
    bits = np.unpackbits(masks[present].astype("<u4").view(np.uint8), bitorder="little")
    found = np.flatnonzero(bits.view(bool))
    return present[found >> 5], (found & 31).astype(np.int32)
