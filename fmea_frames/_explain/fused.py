"""The steps of a method that fuses each factor by Dempster's rule, then multiplies."""

from itertools import islice

import numpy as np

from fmea_frames._evidence.kernels import KERNELS
from fmea_frames._explain.model import FusedFactor, FusedSteps, FusionAttempt, Masses
from fmea_frames._explain.rescored import Rescored, listed
from fmea_frames._score.bucket import method_scores
from fmea_frames._score.fused import NO_KERNEL, Fusion, fuse
from fmea_frames._score.methods import METHODS, Fused, GeometricMean
from fmea_frames._score.panels import Panels

_Evidence = dict[str, dict[str | None, dict[str, Masses]]]
"""By factor, kernel and expert."""


def fusion_of(name: str) -> Fused:
    """The method that does the fusing for this one."""
    method = METHODS[name]
    fusing = METHODS[method.of] if isinstance(method, GeometricMean) else method
    assert isinstance(fusing, Fused)
    return fusing


def fused_steps(rescored: Rescored, name: str) -> FusedSteps:
    panels, method = rescored.panels, fusion_of(name)
    fusion = fuse(panels, method)
    evidence = undiscounted = _evidence(rescored, panels, fusion)
    if panels.member_weight is not None:
        # Fusion keeps only the discounted masses. At full weight it shows those before, and needs no fewer kernels.
        trusted = Panels(rescored.valid.assessments, np.ones_like(rescored.valid.weights), panels.settings)
        undiscounted = _evidence(rescored, trusted, fuse(trusted, method))
    weights = {expert.expert: expert.weights for expert in rescored.experts}
    expected = panels.beliefs.measure("expected_rating").tolist()
    results = {
        int(panel): masses
        for attempt in fusion.attempts
        for panel, masses in zip(attempt.combined.panels, listed(attempt.combined.masses), strict=True)
    }

    def attempt(factor: str, kernel: str | None) -> FusionAttempt:
        discounted = {name: masses for name, masses in evidence[factor][kernel].items() if weights[name][factor] < 1}
        return FusionAttempt(kernel, undiscounted[factor][kernel], discounted)

    factors = {
        factor: FusedFactor(
            attempts=[attempt(factor, kernel) for kernel in evidence[factor]],
            conflict=float(fusion.conflict[panel]),
            masses=results.get(panel, ()),
            is_fallback=bool(fusion.is_fallback[panel]),
            expected_ratings={
                name: expected[ids[factor]] for name, ids in rescored.belief_ids.items() if factor in ids
            },
            rating=float(fusion.rating[panel]),
        )
        for panel, factor in enumerate(rescored.factors)
    }
    product = panels.product(panels.by_factor(fusion.rating))
    return FusedSteps(factors, float(product[0]), float(method_scores(panels)[0][name][0]))


def _evidence(rescored: Rescored, panels: Panels, fusion: Fusion) -> _Evidence:
    """What went into Dempster's rule. There is one item, so a panel's number is its factor's."""
    found: _Evidence = {factor: {} for factor in rescored.factors}
    seated = rescored.seated(panels)
    for attempt in fusion.attempts:
        kernel = None if attempt.kernel == NO_KERNEL else list(KERNELS)[attempt.kernel]
        functions, members = listed(attempt.evidence), iter(attempt.members.tolist())
        for factor in (rescored.factors[panel] for panel in attempt.panels):
            raters = [expert for expert in seated if factor in rescored.belief_ids[expert]]
            ids = dict(zip(raters, islice(members, len(raters)), strict=True))
            found[factor][kernel] = {expert: functions[ids[expert]] for expert in rescored.belief_ids if expert in ids}
    return found
