"""The steps of a method that scores each expert, then averages: as fields of the JSON, and as text."""

import re
from dataclasses import dataclass, field
from itertools import count
from typing import Literal

import numpy as np
import polars as pl

from fmea_frames._explain.model import Expert, Explanation, Masses
from fmea_frames._explain.rescored import RescoredItem, listed
from fmea_frames._explain.text import layout
from fmea_frames._explain.text.numbers import joined, masses, mean, multiplication, number, powers, small
from fmea_frames._explain.text.panel import print_unknown_as_midpoint, stated_elements
from fmea_frames._model.measures import MEASURES, MassStep, steps_to
from fmea_frames._model.methods import METHODS, Averaged, damping
from fmea_frames._score.averaged import average


@dataclass(frozen=True)
class Term:
    is_borrowed: bool
    masses: dict[str, Masses]
    """By step, as far as the method needs them: widened, negated, pignistic."""
    measures: dict[str, float]
    term: float
    entropy: float | None


@dataclass(frozen=True)
class ExpertScore:
    expert: str
    terms: dict[str, Term]
    score: float
    own_weight: float
    entropy: float | None
    weight: float


@dataclass(frozen=True)
class AveragedSteps:
    kind: Literal["averaged"] = field(default="averaged", init=False)
    experts: list[ExpertScore]
    score: float

    def print_text(self, explanation: Explanation) -> None:
        text = _Text(explanation, self)
        text.print_masses()
        text.print_terms()
        text.print_borrowed()
        text.print_scores()
        if is_weighted := any(expert.weight != 1 for expert in self.experts):
            text.print_weights()
        text.step(f"Take the {'weighted ' if is_weighted else ''}mean of the experts' scores.")
        layout.facts({explanation.method: self.last_step(explanation)[0]})

    def last_step(self, explanation: Explanation) -> tuple[list[str], str]:
        scores, weights = zip(*((expert.score, expert.weight) for expert in self.experts), strict=True)
        kind = "mean" if set(weights) == {1} else "weighted mean"
        whose = "the only expert's score" if len(scores) == 1 else f"the {kind} of the experts' scores"
        return mean(scores, weights, self.score), f"{whose} in the steps below"


def averaged_steps(rescored: RescoredItem, method: Averaged) -> AveragedSteps:
    juries, beliefs = rescored.juries, rescored.juries.beliefs
    scores = average(juries, method)
    seats = {expert: seat for seat, expert in enumerate(rescored.seated(juries))}
    masses = {name: listed(beliefs.masses(name)) for name in _mass_steps(method)}
    measures = {name: beliefs.measure(name).tolist() for name in method.measures}
    entropies = None if method.entropy is None else juries.by_seat(beliefs.evaluate(method.entropy))
    own_weights = np.ones(len(seats)) if juries.seat_weight is None else juries.seat_weight
    # The scoring code takes own weights as shares of the largest, which cancels in the mean.
    weights = own_weights if scores.weights is None else scores.weights * own_weights.max()

    def term(factor: int, seat: int, belief: int | None) -> Term:
        return Term(
            is_borrowed=belief is None,
            masses={} if belief is None else {step: of_step[belief] for step, of_step in masses.items()},
            measures={} if belief is None else {name: values[belief] for name, values in measures.items()},
            term=float(scores.terms[factor][seat]),
            entropy=None if entropies is None else float(entropies[factor][seat]),
        )

    def expert_score(expert: str, seat: int, ids: dict[str, int]) -> ExpertScore:
        return ExpertScore(
            expert=expert,
            terms={factor: term(number, seat, ids.get(factor)) for number, factor in enumerate(rescored.factors)},
            score=float(scores.scores[seat]),
            own_weight=float(own_weights[seat]),
            entropy=None if scores.entropy is None else float(scores.entropy[seat]),
            weight=float(weights[seat]),
        )

    experts = [expert_score(expert, seats[expert], ids) for expert, ids in rescored.belief_ids.items()]
    return AveragedSteps(experts, float(scores.item_scores[0]))


def _mass_steps(method: Averaged) -> dict[str, MassStep]:
    return steps_to(*(measure.of for measure in method.measures.values()))


class _Text:
    def __init__(self, explanation: Explanation, steps: AveragedSteps) -> None:
        method = METHODS[explanation.method]
        assert isinstance(method, Averaged)
        self.method, self.factor_weights, self._numbers = method, explanation.factor_weights, count(1)
        self.scores, self.said, self.scale = steps.experts, stated_elements(explanation), explanation.scale
        self.terms = {score.expert: score.terms for score in steps.experts}
        self.experts = list(zip(explanation.experts, steps.experts, strict=True))

    def step(self, title: str) -> None:
        layout.step(next(self._numbers), title)

    def print_masses(self) -> None:
        if not (steps := _mass_steps(self.method)):
            return
        self.step("Prepare the masses.")
        layout.facts({step.name: step.explanation for step in steps.values()})
        for factor in self.factor_weights:
            groups = self._beliefs(factor)
            for said, experts in list(groups.items())[: layout.MOST_ROWS]:
                print()
                layout.detail(f"{factor} by {layout.names(experts)}")
                term = self.terms[experts[0]][factor]
                prepared = {steps[step].name: masses(each) for step, each in term.masses.items()}
                layout.facts({"said": masses(said), **prepared}, indent="     ")
            layout.say_if_cut(len(groups))

    def print_terms(self) -> None:
        measures = self.method.measures
        self.step("Work out a term for each belief.")
        definitions = {measure.symbol: f"= {measure.definition}" for measure in measures.values()}
        layout.facts({**definitions, "term": f"= {_formula(self.method.term)}"})
        if any(each.rating < each.rating_high for each in self.said):
            layout.detail("A range such as 4-6 has the midpoint 5 and the size 3; a single rating has the size 1.")
        print_unknown_as_midpoint(self.said, self.scale)
        if (damped := damping(self.method.term)) and damped[1].damping_cautions:
            doubt = damped[1].symbol
            layout.detail(
                f"A larger {doubt} pulls the term towards 1, so doubt lowers the score, however grave the rating."
            )
        beliefs = {factor: list(self._beliefs(factor).values()) for factor in self.factor_weights}
        rows = [
            (factor, experts, self.terms[experts[0]][factor])
            for factor, groups in beliefs.items()
            for experts in groups[: layout.MOST_ROWS]
        ]
        values = {each.symbol: [number(term.measures[name]) for *_, term in rows] for name, each in measures.items()}
        values["term"] = [number(term.term) for *_, term in rows]
        whose = {"factor": [layout.one_line(row[0]) for row in rows], "experts": [layout.names(row[1]) for row in rows]}
        layout.table(whose | values, numeric=values)
        layout.say_if_cut(*map(len, beliefs.values()))

    def print_borrowed(self) -> None:
        skippers = {f: [score for score in self.scores if score.terms[f].is_borrowed] for f in self.factor_weights}
        if not any(skippers.values()):
            return
        self.step("An expert who skipped a factor borrows the mean of those who rated it, by their weights for it.")
        for factor, scores in skippers.items():
            if not scores:
                continue
            terms = [score.terms[factor] for _, score in self._raters(factor)]
            weights, borrowed = [expert.weights[factor] for expert, _ in self._raters(factor)], scores[0].terms[factor]
            means = {"term": mean([term.term for term in terms], weights, borrowed.term)}
            if self.method.entropy is not None:
                entropies = [term.entropy or 0 for term in terms]
                means[_formula(self.method.entropy)] = mean(entropies, weights, borrowed.entropy or 0)
            layout.detail(f"{factor} for {layout.names([score.expert for score in scores])}")
            layout.facts(means, indent="     ")

    def print_scores(self) -> None:
        exponents = self.factor_weights.values()
        self.step(multiplication("each expert's terms", self.factor_weights))
        terms = {score.expert: [number(term.term) for term in score.terms.values()] for score in self.scores}
        layout.facts({s.expert: [*powers(terms[s.expert], exponents), f"= {number(s.score)}"] for s in self.scores})

    def print_weights(self) -> None:
        has_own = any(score.own_weight != 1 for score in self.scores)
        own = "own weight (the mean of their weights over all the factors)"
        if self.method.entropy is None:
            self.step(f"Weigh each expert by their {own}.")
        else:
            entropy = f"the sum of their {_formula(self.method.entropy)} over the factors"
            self.step(f"Weigh each expert by {entropy}{f', times their {own}' if has_own else ''}.")
        layout.facts({expert.expert: _weight(expert, score, has_own=has_own) for expert, score in self.experts})

    def _raters(self, factor: str) -> list[tuple[Expert, ExpertScore]]:
        return [(expert, score) for expert, score in self.experts if factor in expert.masses]

    def _beliefs(self, factor: str) -> dict[Masses, list[str]]:
        return layout.alike((expert.expert, expert.masses[factor]) for expert, _ in self._raters(factor))


def _weight(expert: Expert, score: ExpertScore, *, has_own: bool) -> list[str]:
    weights = list(expert.weights.values())
    own = mean(weights, [1] * len(weights), score.own_weight) if len(set(weights)) > 1 else [small(score.own_weight)]
    if score.entropy is None:
        return own
    entropy = joined("+", (number(term.entropy or 0) for term in score.terms.values()))
    if not has_own:
        return [*entropy, f"= {small(score.weight)}"]
    product = [*f"({' '.join(entropy)})".split(), f"× {small(score.own_weight)}", f"= {small(score.weight)}"]
    return product if len(own) == 1 else [*product, "with the own weight", *own]


def _formula(expression: pl.Expr) -> str:
    """An expression of a shape that is not known here is written as Polars writes it."""
    if damped := damping(expression):
        return f"{damped[0].symbol} ^ exp(-{damped[1].symbol})"
    written = re.sub(r'col\("(\w+)"\)', lambda column: MEASURES[column[1]].symbol, str(expression))
    written = re.sub(r"dyn \w+: ", "", written).replace("[", "(").replace("]", ")")
    return re.sub(r"(?<![\w)])\(([\w.]+)\)", r"\1", written)  # Polars brackets even a lone operand
