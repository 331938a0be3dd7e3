"""The steps of a method that fuses each factor, then multiplies: as fields of the JSON, and as text."""

from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Literal

from fmea_frames._evidence.kernels import KERNELS
from fmea_frames._evidence.rules import CombinationRule
from fmea_frames._evidence.transforms import discount
from fmea_frames._explain.model import Expert, Explanation, Masses
from fmea_frames._explain.rescored import RescoredItem, listed
from fmea_frames._explain.text import layout
from fmea_frames._explain.text.numbers import joined, masses, mean, multiplication, number, powers, small
from fmea_frames._explain.text.panel import print_unknown_as_midpoint
from fmea_frames._model.measures import steps_to
from fmea_frames._model.methods import METHODS, Fused, GeometricMean
from fmea_frames._score.bucket import method_scores
from fmea_frames._score.fused import NO_KERNEL, Fusion, fuse

_INDENT = "     "
_HIGH_CONFLICT = 0.99
_NEARLY_TOTAL = 1 - 1e-10  # beyond this, 1 - K has too few digits left
_SPREADING = (
    "each single rating shares its mass with its neighbours by the kernel, which is cut at the ends of the "
    "scale and rescaled to 1; ranges stay, and so does a panel that states only one rating"
)
_DISCOUNTING = (
    "each mass but \"don't know\" is multiplied by the expert's weight; what is lost goes to the "
    "smallest range that covers all that the panel states"
)

_Evidence = dict[str, dict[str | None, dict[str, Masses]]]
"""By factor, kernel and expert."""


@dataclass(frozen=True)
class FusionAttempt:
    kernel: str | None
    masses: dict[str, Masses]
    """By expert, after widening or spreading."""
    discounted: dict[str, Masses]
    """For the experts of a weight below 1, what was fused in place of `masses`."""


@dataclass(frozen=True)
class FusedFactor:
    attempts: list[FusionAttempt]
    """All but the last met total conflict; in a fallback, the last did too."""
    conflict: float
    masses: Masses
    is_fallback: bool
    expected_ratings: dict[str, float]
    """By expert: what a fallback averages."""
    rating: float


@dataclass(frozen=True)
class FusedSteps:
    kind: Literal["fused"] = field(default="fused", init=False)
    rule: str
    factors: dict[str, FusedFactor]
    product: float
    score: float

    def print_text(self, explanation: Explanation) -> None:
        method = METHODS[explanation.method].fusion
        assert method is not None
        _print_legend(method, [attempt for fused in self.factors.values() for attempt in fused.attempts])
        for place, (factor, fused) in enumerate(self.factors.items(), 1):
            layout.step(place, f"Fuse {factor}.")
            raters = [expert for expert in explanation.experts if factor in expert.masses]
            for attempt in fused.attempts:
                _print_attempt(attempt, raters, factor, method.evidence)
                if attempt is not fused.attempts[-1]:
                    layout.detail("Total conflict: no rating is shared. Try the next wider kernel.")
                    print()
            if fused.is_fallback:
                _print_fallback(fused, raters, factor)
            else:
                _print_fusion(fused, method.rule)
            averaged = [each for e in raters for each in e.masses[factor]] if fused.is_fallback else fused.masses
            print_unknown_as_midpoint(averaged, explanation.scale)
        _print_product(explanation, self)

    def last_step(self, explanation: Explanation) -> tuple[list[str], str]:
        result, what = f"= {number(self.score)}", "the fused ratings in the steps below"
        if isinstance(METHODS[explanation.method], GeometricMean):
            return [f"{number(self.product)}^(1/{len(self.factors)})", result], f"the geometric mean of {what}"
        ratings = (number(fused.rating) for fused in self.factors.values())
        return [*powers(ratings, explanation.factor_weights.values()), result], f"the product of {what}"


def fused_steps(rescored: RescoredItem, name: str, method: Fused) -> FusedSteps:
    juries = rescored.juries
    fusion = fuse(juries, method)
    evidence, undiscounted = (_evidence(rescored, fusion, is_discounted) for is_discounted in (True, False))
    weights = {expert.expert: expert.weights for expert in rescored.experts}
    expected = juries.beliefs.measure("expected_rating").tolist()
    results = {
        int(jury): masses
        for attempt in fusion.attempts
        for jury, masses in zip(attempt.combined.juries, listed(attempt.combined.masses), strict=True)
    }

    def attempt(factor: str, kernel: str | None) -> FusionAttempt:
        discounted = {name: masses for name, masses in evidence[factor][kernel].items() if weights[name][factor] < 1}
        return FusionAttempt(kernel, undiscounted[factor][kernel], discounted)

    factors = {
        factor: FusedFactor(
            attempts=[attempt(factor, kernel) for kernel in evidence[factor]],
            conflict=float(fusion.conflict[jury]),
            masses=results.get(jury, ()),
            is_fallback=bool(fusion.is_fallback[jury]),
            expected_ratings={
                name: expected[ids[factor]] for name, ids in rescored.belief_ids.items() if factor in ids
            },
            rating=float(fusion.rating[jury]),
        )
        for jury, factor in enumerate(rescored.factors)
    }
    product = juries.product(juries.by_factor(fusion.rating))
    return FusedSteps(method.rule.name, factors, float(product[0]), float(method_scores(juries)[0][name][0]))


def _evidence(rescored: RescoredItem, fusion: Fusion, is_discounted: bool) -> _Evidence:
    """What went into the rule. There is one item, so a jury's number is its factor's."""
    found: _Evidence = {factor: {} for factor in rescored.factors}
    seated = rescored.seated(rescored.juries)
    for attempt in fusion.attempts:
        kernel = None if attempt.kernel == NO_KERNEL else list(KERNELS)[attempt.kernel]
        said = attempt.evidence.take(attempt.members)
        if is_discounted and attempt.weights is not None:
            scale = rescored.juries.settings.scale
            said = discount(attempt.evidence, attempt.members, attempt.groups, scale, attempt.weights)
        functions = iter(listed(said))
        for factor in (rescored.factors[jury] for jury in attempt.juries):
            raters = [expert for expert in seated if factor in rescored.belief_ids[expert]]
            theirs = dict(zip(raters, islice(functions, len(raters)), strict=True))
            found[factor][kernel] = {expert: theirs[expert] for expert in rescored.belief_ids if expert in theirs}
    return found


def _print_legend(method: Fused, attempts: list[FusionAttempt]) -> None:
    if method.evidence == "spread":
        legend = {"spread": _SPREADING}
    else:
        legend = {step.name: step.explanation for step in steps_to(method.evidence).values()}
    for kernel in dict.fromkeys(attempt.kernel for attempt in attempts if attempt.kernel):
        legend[kernel] = f"kernel {', '.join(map(number, KERNELS[kernel]))}"
    if any(attempt.discounted for attempt in attempts):
        legend["discounted"] = _DISCOUNTING
    print()
    layout.paragraph(f"The experts are fused on each factor by {method.rule.title}:")
    layout.facts({**legend, **method.rule.explanation, "rating": "sum of m × midpoint"})


def _print_attempt(attempt: FusionAttempt, raters: list[Expert], factor: str, evidence: str) -> None:
    if attempt.kernel:
        is_spread = any(attempt.masses[expert.expert] != expert.masses[factor] for expert in raters)
        layout.detail(
            f"With the {attempt.kernel} kernel:"
            if is_spread
            else "Nothing is spread: the panel is unanimous, or states only ranges."
        )
    groups = layout.alike((expert.expert, (expert.masses[factor], expert.weights[factor])) for expert in raters)
    for (said, weight), experts in list(groups.items())[: layout.MOST_ROWS]:
        lines = {"said": masses(said)}
        if attempt.masses[experts[0]] != said:
            lines[evidence] = masses(attempt.masses[experts[0]])
        if experts[0] in attempt.discounted:
            lines["discounted"] = masses(attempt.discounted[experts[0]])
        each = ", each" if len(experts) > 1 else ""
        layout.detail(layout.names(experts) + ("" if weight == 1 else f", weight {small(weight)}") + each)
        layout.facts(lines, _INDENT)
    layout.say_if_cut(len(groups))


def _print_fallback(fused: FusedFactor, raters: list[Expert], factor: str) -> None:
    layout.detail("Total conflict: no rating is shared, so the conflict is 1 and nothing can be fused.")
    print()
    layout.detail("Fallback: the mean of the experts' expected ratings as said, by their weights.")
    expected = fused.expected_ratings
    layout.facts({e.expert: _expected(e.masses[factor], expected[e.expert]) for e in raters}, _INDENT)
    weights = [expert.weights[factor] for expert in raters]
    layout.facts({"rating": mean([expected[expert.expert] for expert in raters], weights, fused.rating)})


def _print_fusion(fused: FusedFactor, rule: CombinationRule) -> None:
    lines: dict[str, str | list[str]] = {}
    if rule.is_normalised and 0 < fused.conflict < _NEARLY_TOTAL:
        lines["products"] = masses(tuple(replace(each, mass=each.mass * (1 - fused.conflict)) for each in fused.masses))
    rests_on_little = rule.is_normalised and fused.conflict >= _HIGH_CONFLICT
    lines["conflict"] = _high_conflict(fused.conflict) if rests_on_little else small(fused.conflict)
    lines["fused"] = masses(fused.masses)
    lines["rating"] = _expected(fused.masses, fused.rating)
    layout.detail("Together")
    layout.facts(lines, _INDENT)
    if rests_on_little:
        layout.detail("The conflict is high: this rating rests on the little belief that all the experts share.")


def _expected(elements: Masses, rating: float) -> list[str]:
    summands = (f"{small(each.mass)} × {(each.rating + each.rating_high) / 2:g}" for each in elements)
    return [*joined("+", summands), f"= {number(rating)}"]


def _high_conflict(conflict: float) -> str:
    """A conflict near 1 as text, which never reads as 1 unless it is total."""
    left = f"1 - K = {1 - conflict:.4e}" if conflict < _NEARLY_TOTAL else "1 - K is too small to show, but not 0"
    return f"{number(conflict) if round(conflict, 4) < 1 else 'above 0.9999'} ({left})"


def _print_product(explanation: Explanation, steps: FusedSteps) -> None:
    factors, exponents, method = list(steps.factors), explanation.factor_weights.values(), METHODS[explanation.method]
    layout.step(len(factors) + 1, multiplication("the ratings", explanation.factor_weights))
    product = powers((number(fused.rating) for fused in steps.factors.values()), exponents)
    name = method.of if isinstance(method, GeometricMean) else explanation.method
    layout.facts({name: [*product, f"= {number(steps.product)}"]})
    if isinstance(method, GeometricMean):
        layout.step(len(factors) + 2, "Take the root for the number of factors.")
        layout.facts({explanation.method: steps.last_step(explanation)[0]})
