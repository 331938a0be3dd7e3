"""The experts: what each one said, and where the item would stand without them."""

import textwrap
from collections.abc import Iterable

from fmea_frames._base.terminal import print_table
from fmea_frames._explain.model import Expert, Explanation, FocalElement, LeftOut
from fmea_frames._explain.text import layout
from fmea_frames._explain.text.numbers import masses, number, ratings, small
from fmea_frames._model.priority_words import PRIORITY_NAMES
from fmea_frames._model.settings import BY_ACTION_PRIORITY, RATING_COLUMNS

_FACTORS_ABREAST = 4
_LONGEST_RECORD = 600
_NOT_APPLIED = {
    "superseded": " (replaced by a later decision)",
    "future": " (not applied, as it is after the run's date)",
    "other_failure": " (not applied, as it was about another failure mode or cause)",
}


def stated_elements(explanation: Explanation) -> list[FocalElement]:
    return [element for expert in explanation.experts for said in expert.masses.values() for element in said]


def print_unknown_as_midpoint(elements: Iterable[FocalElement], scale: int) -> None:
    """The steps must follow the published formula, but nobody should read its midpoint as an expert's rating."""
    if any((element.rating, element.rating_high) == (1, scale) for element in elements):
        layout.detail(f"\"Don't know\" is no rating, but this method's formula takes the midpoint of 1-{scale} for it.")


def print_said(explanation: Explanation) -> None:
    experts, factors, scale = explanation.experts, list(explanation.factor_weights), explanation.scale
    layout.heading("What the expert said" if len(experts) == 1 else f"What the {len(experts):,} experts said")
    elements = stated_elements(explanation)
    legend = f"Ratings run from 1 to {scale}."
    if any(element.mass != 1 for element in elements):
        legend += " After a colon comes the mass m, the share of the belief; masses are completed to a sum of 1."
    if any((element.rating, element.rating_high) == (1, scale) for element in elements):
        legend += f' 1-{scale} is "don\'t know", or belief that was left unassigned.'
    if decided := " and ".join(factor for factor in factors if factor in explanation.decided):
        legend += f" On {decided}, each is taken to give the decided rating."
    if explanation.ratings == "today":
        legend += " Where a done action has revised a rating, that one is shown instead."
    layout.paragraph(legend)
    for first in range(0, len(factors), _FACTORS_ABREAST):
        some = factors[first : first + _FACTORS_ABREAST]
        print()
        print_table(
            ["expert", *map(layout.one_line, some)],
            ([layout.one_line(e.expert), *(_said(e, factor) for factor in some)] for e in experts[: layout.MOST_ROWS]),
        )
        layout.say_if_cut(len(experts))


def print_decisions(explanation: Explanation) -> None:
    if not explanation.meeting_decisions:
        return
    layout.heading("Decided in a meeting")
    for each in explanation.meeting_decisions[-layout.MOST_ROWS :]:
        who = f" by {each.decided_by}" if each.decided_by else ""
        decided = f"{RATING_COLUMNS.get(each.factor, each.factor)} {each.rating}, on {each.date}{who}"
        fate = " (since revised)" if each.is_revised else _NOT_APPLIED.get(each.outcome, "")
        layout.paragraph(f"{decided}{fate}: {each.reason or 'no reason is given'}", prefix="- ")
        if each.outcome == "applied":
            said = f"The experts said {each.experts_said}." if each.experts_said else "No expert has rated it."
            layout.paragraph(textwrap.shorten(said, _LONGEST_RECORD, placeholder=" ..."), prefix="  ")
    layout.say_if_cut(len(explanation.meeting_decisions))


def print_comments(explanation: Explanation) -> None:
    if not explanation.comments:
        return
    layout.heading("Comments")
    for each in explanation.comments[-layout.MOST_ROWS :]:
        layout.paragraph(f"{each.expert}, round {each.round}: {each.comment}", prefix="- ")
    layout.say_if_cut(len(explanation.comments))


def print_left_out(explanation: Explanation) -> None:
    layout.heading("With each expert left out")
    if len(explanation.experts) == 1:
        layout.paragraph(f"{explanation.experts[0].expert} is the only expert. Without them nobody rates the item.")
        return
    layout.paragraph("Only this item is scored again; it is ranked against the others as published.")
    if len(explanation.left_out) < len(explanation.experts):
        tried = f"{len(explanation.left_out):,} of {len(explanation.experts):,}"
        layout.paragraph(
            f"The panel is too large to try all. Those furthest from its mean ratings were tried: {tried}."
        )
    _print_variants(explanation)
    for variant in explanation.left_out:
        if variant.unrated_factors:
            unrated = " or ".join(variant.unrated_factors)
            layout.paragraph(f"Without {variant.expert} nobody rates {unrated}, so the item would be held back.")


def _said(expert: Expert, factor: str) -> str:
    weight = expert.weights[factor]
    if factor not in expert.masses:
        return "skipped" if weight else "weight 0"
    said = expert.masses[factor]
    lines = [ratings(said[0])] if len(said) == 1 else [piece.removesuffix(",") for piece in masses(said)]
    return "\n".join(lines if weight == 1 else [*lines, f"weight {small(weight)}"])


def _print_variants(explanation: Explanation) -> None:
    method, published = explanation.method, explanation.methods[explanation.method]
    priority = explanation.current_decision["action_priority"]
    variants = explanation.left_out
    if len(variants) > layout.MOST_ROWS:  # the table is cut, so those who matter come first
        variants = sorted(variants, key=lambda each: -abs((each.score or 0) - published.score))[: layout.MOST_ROWS]
    rows = [LeftOut("(nobody)", published.score, published.rank, explanation.rank, priority), *variants]
    numbers: dict[str, list[str | None]] = {
        method: ["held back" if row.score is None else number(row.score) for row in rows],
        "change": [None, *(None if row.score is None else _change(row.score - published.score) for row in variants)],
        "rank": [_rank(row.method_rank) for row in rows],
    }
    if explanation.rank_by != method:
        numbers[f"rank by {method}"] = numbers.pop("rank")
        by = "priority" if explanation.rank_by == BY_ACTION_PRIORITY else explanation.rank_by
        numbers[f"rank by {by}"] = [_rank(row.rank) for row in rows]
    without = [layout.one_line(row.expert) for row in rows]
    priorities = [row.action_priority and PRIORITY_NAMES[row.action_priority] for row in rows]
    layout.table({"without": without, **numbers, "priority": priorities}, numeric=numbers)
    layout.say_if_cut(len(explanation.left_out))


def _change(difference: float) -> str:
    return f"+{number(difference)}" if round(difference, 4) > 0 else number(difference)


def _rank(rank: int | None) -> str | None:
    return None if rank is None else f"{rank:,}"
