"""The opening screen: from the ratings to the Action Priority, the score and the rank. Its length is bounded."""

import math
import textwrap

from fmea_frames._base.words import counted
from fmea_frames._explain.model import Explanation, Masses, PooledRating
from fmea_frames._explain.text import layout
from fmea_frames._explain.text.numbers import number, ratings, small
from fmea_frames._model.methods import METHODS, RECOMMENDED
from fmea_frames._model.priority_words import PRIORITY_NAMES, priority_reason
from fmea_frames._model.settings import BY_ACTION_PRIORITY, RATING_COLUMNS

# These keep the title and the justification within 24 lines of 80 columns.
_MOST_FACTORS = 4
_TWO_LINES = 110

_NOBODY_KNOWS = "nobody knows; the middle of the scale, {:g}, stands in"


def print_justification(explanation: Explanation) -> None:
    layout.heading("Justification")
    factors = sorted(explanation.factor_weights, key=lambda factor: factor not in RATING_COLUMNS)
    room = _MOST_FACTORS if len(factors) <= _MOST_FACTORS else _MOST_FACTORS - 1
    shown = [factor for factor in factors[:room] if factor in RATING_COLUMNS or explanation.pooled]
    lines: dict[str, str | list[str]] = {
        RATING_COLUMNS.get(factor, f"factor {factor}"): _rating(explanation, factor) for factor in shown
    }
    if others := [factor for factor in factors if factor not in shown]:
        lines["also rated"] = layout.shortened(", ".join(others))
    if explanation.band:
        lines["Action Priority"] = _priority(explanation, explanation.band)
    layout.facts({**lines, "score": _score(explanation), "rank": _ranks(explanation)}, indent="")
    if note := _earlier_version(explanation):
        layout.paragraph(note, prefix="NOTE: ")


def _rating(explanation: Explanation, factor: str) -> str:
    if decided := explanation.decided.get(factor):
        theirs = (
            "" if decided.experts_rating is None else f"; the experts' ratings pool to {number(decided.experts_rating)}"
        )
        return f"{decided.rating}, decided on {decided.date}{theirs}"
    if factor not in explanation.pooled:
        return _rating_without_experts(explanation, factor)
    pooled = explanation.pooled[factor]
    if pooled.lowest is None:
        return _NOBODY_KNOWS.format(pooled.rating)
    rating = _before_rounding(pooled.rating)
    groups = layout.alike((each.expert, each.masses[factor]) for each in explanation.experts if factor in each.masses)
    unsure = [name for said in list(groups) if _is_unknown(said, explanation.scale) for name in groups.pop(said)]
    weights = {each.weights[factor] for each in explanation.experts if factor in each.masses}
    start = f"{rating}, pooled{' with weights' if len(weights) > 1 else ''} from"
    left_open = f"; {_percent(pooled.ignorance)} is left open" if pooled.ignorance else ""
    for who in (layout.names, lambda experts: counted(len(experts), "expert")):
        votes = "; ".join(f"{_belief(said, explanation.scale)} ({who(experts)})" for said, experts in groups.items())
        no_vote = f"; don't know ({who(unsure)}) is no vote" if unsure else ""
        if len(line := f"{start} {votes}{left_open}{no_vote}") <= _TWO_LINES:
            return line
    return f"{start} {_span(pooled, sum(map(len, groups.values())))}{left_open}{no_vote}"


def _rating_without_experts(explanation: Explanation, factor: str) -> str:
    """A factor's rating as text, for a run of --scores-only.

    `scores` tells whether some factor is unknown, but which one only for severity.
    """
    decision = explanation.decision
    rating: float = decision[RATING_COLUMNS[factor]]
    if factor == "S" and decision["severity_max"] is None:
        return _NOBODY_KNOWS.format(rating)
    if factor != "S" and decision["ignorance"] == 1 and rating == (1 + explanation.scale) / 2:
        return f"{number(rating)}, which is also what stands in where nobody knows"
    return _before_rounding(rating)


def _before_rounding(rating: float) -> str:
    """A rating as text, with more decimals where needed: 8.49999 rounds to 8, so it must not read as 8.5000."""
    return f"{rating:.9f}".rstrip("0") if round(rating, 9) % 1 < 0.5 == round(rating, 4) % 1 else number(rating)


def _is_unknown(said: Masses, scale: int) -> bool:
    return all((each.rating, each.rating_high) == (1, scale) for each in said)


def _belief(said: Masses, scale: int) -> str:
    if len(said) == 1:
        return ratings(said[0])
    stated = (each for each in said if not _is_unknown((each,), scale))
    return " and ".join(f"{ratings(each)} at {_percent(each.mass)}" for each in stated)


def _percent(mass: float) -> str:
    return f"{mass * 100:.4g}%" if mass >= 0.0001 else small(mass)


def _span(pooled: PooledRating, voters: int) -> str:
    lowest, highest = f"{pooled.lowest:.4g}", f"{pooled.highest:.4g}"
    return f"{counted(voters, 'expert')}, at {lowest if lowest == highest else f'{lowest} to {highest}'}"


def _priority(explanation: Explanation, band: dict[str, str]) -> list[str]:
    cell, rule = explanation.rounded_ratings, explanation.priority_rule
    if not rule:
        return priority_reason(band["action_priority"], cell, band, None, "")
    product = math.prod(explanation.decision[RATING_COLUMNS[factor]] for factor in cell)
    shortened = {priority: condition and layout.shortened(condition) for priority, condition in rule.items()}
    return priority_reason(explanation.decision["action_priority"], cell, band, shortened, number(product))


def _score(explanation: Explanation) -> str:
    method, score = explanation.method, number(explanation.methods[explanation.method].score)
    if explanation.steps is not None and explanation.matches_published:
        arithmetic, meaning = explanation.steps.last_step(explanation)
        for line in (f"{method} = {' '.join(arithmetic)}, {meaning}", f"{method} = {score}, {meaning}"):
            if len(line) <= _TWO_LINES:
                return line
    return textwrap.shorten(f"{method} = {score}: {METHODS[method].summary}", _TWO_LINES, placeholder=" ...")


def _ranks(explanation: Explanation) -> list[str]:
    by = "Action Priority, then rpn" if explanation.rank_by == BY_ACTION_PRIORITY else explanation.rank_by
    others = [name for name in dict.fromkeys([explanation.method, RECOMMENDED]) if name != explanation.rank_by]
    places = [f"{explanation.rank:,} of {explanation.scored_count:,} by {by}"] + [
        f"{found.rank:,} by {name} ({number(found.score)})"
        for name in others
        if (found := explanation.methods.get(name))
    ]
    return [*(f"{place};" for place in places[:-1]), places[-1]]


def _earlier_version(explanation: Explanation) -> str | None:
    how = 'This run is from a version that counted "don\'t know" as the middle of the scale'
    if explanation.corrected_decision:
        priority = explanation.decision["action_priority"]
        is_changed = "action_priority" in explanation.corrected_decision
        published = f", and published {PRIORITY_NAMES[priority]}" if is_changed else ""
        return f"{how}{published}. Here it is no vote, but the ranks are the run's. Score again."
    if explanation.steps is None and explanation.decision["ignorance"] is None:
        return f"{how}. If an expert said so, these ratings include it. Score again."
    return None
