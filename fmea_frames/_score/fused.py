"""The methods that fuse each panel by Dempster's rule, then multiply."""

from dataclasses import dataclass, replace

import numpy as np

from fmea_frames._evidence.dempster import Combined, combine
from fmea_frames._evidence.distinct import distinct_keys
from fmea_frames._evidence.kernels import KERNELS
from fmea_frames._evidence.mass_functions import RATING_BASE, MassFunctions, is_ignorance
from fmea_frames._evidence.measures import expected_rating
from fmea_frames._evidence.transforms import discount, spread
from fmea_frames._groups import Array, Groups
from fmea_frames._score.methods import Fused
from fmea_frames._score.panels import Panels

NO_KERNEL = -1


@dataclass(frozen=True, eq=False)
class Attempt:
    """One try at fusing some panels."""

    panels: Array
    kernel: int
    """A position in `KERNELS`, or `NO_KERNEL`."""
    evidence: MassFunctions
    members: Array
    """What went into Dempster's rule, as ids of `evidence`, one panel after another."""
    combined: Combined
    """Its panel numbers count among all the panels."""


@dataclass(frozen=True, eq=False)
class Fusion:
    """Every array has one value per panel."""

    attempts: list[Attempt]
    rating: Array
    conflict: Array
    kernel: Array
    is_fallback: Array


def fuse(panels: Panels, method: Fused) -> Fusion:
    """Where nothing survives the intersection, the rating stays the weighted mean, marked as a fallback."""
    count = len(panels.groups)
    if method.evidence == "spread":
        attempts = _spread_until_fused(panels)
    else:
        evidence = getattr(panels.beliefs, method.evidence)
        attempts = [_attempt(panels, np.arange(count), NO_KERNEL, evidence, panels.members, panels.groups, slice(None))]
    fusion = Fusion(
        attempts, panels.mean_rating.copy(), np.ones(count), np.full(count, NO_KERNEL, np.int8), np.ones(count, bool)
    )
    for attempt in attempts:
        fused = attempt.combined.panels
        fusion.rating[fused] = expected_rating(attempt.combined.masses)
        fusion.conflict[fused] = attempt.combined.conflict
        fusion.kernel[fused] = attempt.kernel
        fusion.is_fallback[fused] = False
    return fusion


def _spread_until_fused(panels: Panels) -> list[Attempt]:
    """Start at the configured kernel, and try the next wider one on the panels in total conflict."""
    completed, scale = panels.beliefs.completed, panels.settings.scale
    element = completed["low"] * RATING_BASE + completed["high"]
    first, last = _stated_extremes(completed, element, element, panels.members, panels.groups, scale)
    is_unanimous = first >= last  # one focal element in the whole panel, or only ignorance
    pending, attempts = np.arange(len(panels.groups)), list[Attempt]()
    for kernel in range(list(KERNELS).index(panels.settings.correlation), len(KERNELS)):
        heights = list(KERNELS.values())[kernel]
        positions: Array | slice
        if attempts:
            positions, groups = panels.groups.take(pending)
            examples, members = distinct_keys(panels.members[positions])
            evidence = spread(completed.take(panels.members[positions][examples]), heights, scale)
        else:
            positions, groups = slice(None), panels.groups
            members = panels.members + groups.repeat(is_unanimous * len(completed))
            evidence = spread(completed, heights, scale)
            evidence = evidence.followed_by(completed) if is_unanimous.any() else evidence
        attempts.append(_attempt(panels, pending, kernel, evidence, members, groups, positions))
        pending = np.setdiff1d(pending, attempts[-1].combined.panels, assume_unique=True)
        if not len(pending):
            break
    return attempts


def _attempt(
    panels: Panels,
    chosen: Array,
    kernel: int,
    evidence: MassFunctions,
    members: Array,
    groups: Groups,
    positions: Array | slice,
) -> Attempt:
    scale = panels.settings.scale
    if panels.member_weight is not None:
        evidence, members = _discounted(evidence, members, groups, panels.member_weight[positions], scale)
    combined = combine(evidence, members, groups, scale)
    return Attempt(chosen, kernel, evidence, members, replace(combined, panels=chosen[combined.panels]))


def _discounted(
    evidence: MassFunctions, members: Array, groups: Groups, weights: Array, scale: int
) -> tuple[MassFunctions, Array]:
    """Discount each member towards the smallest interval that covers what their panel states."""
    partial = np.flatnonzero(weights < 1)
    if not len(partial):
        return evidence, members
    cover = _stated_extremes(evidence, evidence["low"], evidence["high"], members, groups, scale)
    low, high = (np.clip(end, 0, scale + 1)[groups.ids[partial]] for end in cover)
    levels, level = distinct_keys(weights[partial])
    cases, case = distinct_keys(((members[partial] * len(levels) + level) * RATING_BASE + low) * RATING_BASE + high)
    discounted = discount(
        evidence.take(members[partial[cases]]), weights[partial[cases]], low[cases], high[cases], scale
    )
    members = members.copy()
    members[partial] = len(evidence) + case
    return evidence.followed_by(discounted), members


def _stated_extremes(
    evidence: MassFunctions, lows: Array, highs: Array, members: Array, groups: Groups, scale: int
) -> tuple[Array, Array]:
    """Per panel, the least of `lows` and the greatest of `highs` over its focal elements, ignorance aside."""
    is_ignored = evidence.values(is_ignorance(scale))
    least = evidence.groups.min(np.where(is_ignored, RATING_BASE**2, lows))
    greatest = evidence.groups.max(np.where(is_ignored, -1, highs))
    return groups.min(least[members]), groups.max(greatest[members])
