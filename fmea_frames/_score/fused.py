"""The methods that fuse each jury by a combination rule, then multiply."""

from dataclasses import dataclass, replace

import numpy as np

from fmea_frames._evidence.dempster import Combined
from fmea_frames._evidence.distinct import distinct_keys
from fmea_frames._evidence.groups import Array, Groups
from fmea_frames._evidence.kernels import KERNELS
from fmea_frames._evidence.mass_functions import MassFunctions
from fmea_frames._evidence.measures import expected_rating
from fmea_frames._evidence.rules import CombinationRule
from fmea_frames._evidence.transforms import is_unanimous, spread
from fmea_frames._model.methods import Fused
from fmea_frames._score.juries import Juries

NO_KERNEL = -1


@dataclass(frozen=True, eq=False)
class Attempt:
    """One try at fusing some juries."""

    juries: Array
    kernel: int
    """A position in `KERNELS`, or `NO_KERNEL`."""
    evidence: MassFunctions
    members: Array
    """What went into the rule, as ids of `evidence`, one jury after another, before any discount."""
    groups: Groups
    weights: Array | None
    combined: Combined
    """Its jury numbers count among all the juries."""


@dataclass(frozen=True, eq=False)
class Fusion:
    """Every array has one value per jury."""

    attempts: list[Attempt]
    rating: Array
    conflict: Array
    kernel: Array
    is_fallback: Array


def fuse(juries: Juries, method: Fused) -> Fusion:
    """Where the rule gives no result, the rating stays the weighted mean, marked as a fallback."""
    count = len(juries.groups)
    if method.evidence == "spread":
        attempts = _spread_until_fused(juries, method.rule)
    else:
        evidence, every = juries.beliefs.masses(method.evidence), np.arange(count)
        attempts = [
            _attempt(juries, method.rule, every, NO_KERNEL, evidence, juries.members, juries.groups, slice(None))
        ]
    fusion = Fusion(
        attempts, juries.mean_rating.copy(), np.ones(count), np.full(count, NO_KERNEL, np.int8), np.ones(count, bool)
    )
    for attempt in attempts:
        fused = attempt.combined.juries
        fusion.rating[fused] = expected_rating(attempt.combined.masses)
        fusion.conflict[fused] = attempt.combined.conflict
        fusion.kernel[fused] = attempt.kernel
        fusion.is_fallback[fused] = False
    return fusion


def _spread_until_fused(juries: Juries, rule: CombinationRule) -> list[Attempt]:
    """Start at the configured kernel, and try the next wider one on the juries in total conflict."""
    completed, scale = juries.beliefs.completed, juries.settings.scale
    is_kept = is_unanimous(completed, juries.members, juries.groups, scale)
    pending, attempts = np.arange(len(juries.groups)), list[Attempt]()
    for kernel in range(list(KERNELS).index(juries.settings.correlation), len(KERNELS)):
        heights = list(KERNELS.values())[kernel]
        positions: Array | slice
        if attempts:
            positions, groups = juries.groups.take(pending)
            examples, members = distinct_keys(juries.members[positions])
            evidence = spread(completed.take(juries.members[positions][examples]), heights, scale)
        else:
            positions, groups = slice(None), juries.groups
            members, evidence = juries.members.copy(), spread(completed, heights, scale)
            if is_kept.any():  # those juries' members get their masses as they were, under further ids
                kept = groups.take(np.flatnonzero(is_kept))[0]
                examples, numbers = distinct_keys(members[kept])
                evidence = evidence.followed_by(completed.take(members[kept][examples]))
                members[kept] = len(completed) + numbers
        attempts.append(_attempt(juries, rule, pending, kernel, evidence, members, groups, positions))
        pending = np.setdiff1d(pending, attempts[-1].combined.juries, assume_unique=True)
        if not len(pending):
            break
    return attempts


def _attempt(
    juries: Juries,
    rule: CombinationRule,
    chosen: Array,
    kernel: int,
    evidence: MassFunctions,
    members: Array,
    groups: Groups,
    positions: Array | slice,
) -> Attempt:
    weights = None if juries.member_weight is None else juries.member_weight[positions]
    combined = rule.fuse(evidence, members, groups, juries.settings.scale, weights)
    return Attempt(
        chosen, kernel, evidence, members, groups, weights, replace(combined, juries=chosen[combined.juries])
    )
