"""The steps of a method that fuses each factor by Dempster's rule, then multiplies."""

from dataclasses import replace

from fmea_frames._evidence.kernels import KERNELS
from fmea_frames._explain.fused import fusion_of
from fmea_frames._explain.model import Expert, Explanation, FusedFactor, FusedSteps, FusionAttempt, Masses
from fmea_frames._explain.text import layout
from fmea_frames._explain.text.numbers import joined, masses, mean, number, powers, small
from fmea_frames._explain.text.rules import RULES
from fmea_frames._score.methods import METHODS, GeometricMean

_INDENT = "     "
_HIGH_CONFLICT = 0.99
_NEARLY_TOTAL = 1 - 1e-10  # beyond this, 1 - K has too few digits left
_DEMPSTER = {
    "products": "pick one rating or range from each expert, in every way, and multiply their masses; the product goes "
    'to the ratings that the picks share ("don\'t know" fits any)',
    "conflict": "K = the sum of the products whose picks share no rating",
    "fused": "m = product / (1 - K)",
    "rating": "sum of m × midpoint",
}


def print_fused(explanation: Explanation, steps: FusedSteps) -> None:
    evidence = fusion_of(explanation.method).evidence
    attempts = [attempt for fused in steps.factors.values() for attempt in fused.attempts]
    rules: dict[str, str] = {} if evidence == "completed" else {evidence: RULES[evidence]}
    for kernel in dict.fromkeys(attempt.kernel for attempt in attempts if attempt.kernel):
        rules[kernel] = f"kernel {', '.join(map(number, KERNELS[kernel]))}"
    if any(attempt.discounted for attempt in attempts):
        rules["discounted"] = RULES["discounted"]
    print()
    layout.paragraph("The experts are fused on each factor by Dempster's rule:")
    layout.facts(rules | _DEMPSTER)
    for place, (factor, fused) in enumerate(steps.factors.items(), 1):
        layout.step(place, f"Fuse {factor}.")
        raters = [expert for expert in explanation.experts if factor in expert.masses]
        for attempt in fused.attempts:
            _print_attempt(attempt, raters, factor, evidence)
            if attempt is not fused.attempts[-1]:
                layout.detail("Total conflict: no rating is shared. Try the next wider kernel.")
                print()
        if fused.is_fallback:
            _print_fallback(fused, raters, factor)
        else:
            _print_fusion(fused)
    _print_product(explanation, steps)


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


def _print_fusion(fused: FusedFactor) -> None:
    lines: dict[str, str | list[str]] = {}
    if 0 < fused.conflict < _NEARLY_TOTAL:  # the masses before they were normalised
        lines["products"] = masses(tuple(replace(each, mass=each.mass * (1 - fused.conflict)) for each in fused.masses))
    lines["conflict"] = _conflict(fused.conflict)
    lines["fused"] = masses(fused.masses)
    lines["rating"] = _expected(fused.masses, fused.rating)
    layout.detail("Together")
    layout.facts(lines, _INDENT)
    if fused.conflict >= _HIGH_CONFLICT:
        layout.detail("The conflict is high: this rating rests on the little belief that all the experts share.")


def _expected(elements: Masses, rating: float) -> list[str]:
    summands = (f"{small(each.mass)} × {(each.rating + each.rating_high) / 2:g}" for each in elements)
    return [*joined("+", summands), f"= {number(rating)}"]


def _conflict(conflict: float) -> str:
    """Only a total conflict may read as 1."""
    if conflict < _HIGH_CONFLICT:
        return small(conflict)
    left = f"1 - K = {1 - conflict:.4e}" if conflict < _NEARLY_TOTAL else "1 - K is too small to show, but not 0"
    return f"{number(conflict) if round(conflict, 4) < 1 else 'above 0.9999'} ({left})"


def _print_product(explanation: Explanation, steps: FusedSteps) -> None:
    factors, exponents, method = list(steps.factors), explanation.factor_weights.values(), METHODS[explanation.method]
    with_weights = ", each to the power of its factor weight" if set(exponents) != {1} else ""
    layout.step(len(factors) + 1, f"Multiply the ratings{with_weights}: {' '.join(powers(factors, exponents))}.")
    product = powers((number(fused.rating) for fused in steps.factors.values()), exponents)
    name = method.of if isinstance(method, GeometricMean) else explanation.method
    layout.facts({name: [*product, f"= {number(steps.product)}"]})
    if isinstance(method, GeometricMean):
        layout.step(len(factors) + 2, "Take the root for the number of factors.")
        layout.facts({explanation.method: f"{number(steps.product)}^(1/{len(factors)}) = {number(steps.score)}"})
