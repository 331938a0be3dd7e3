"""The steps of a method that scores each expert, then averages."""

from collections.abc import Callable
from itertools import count

from fmea_frames._explain.measures import damping, formula, measures_of
from fmea_frames._explain.model import AveragedSteps, Expert, ExpertScore, Explanation, Masses
from fmea_frames._explain.text import layout
from fmea_frames._explain.text.numbers import joined, masses, mean, number, powers, small
from fmea_frames._explain.text.panel import stated_elements
from fmea_frames._explain.text.rules import RULES
from fmea_frames._score.methods import Averaged

_LABELS = {"pignistic": "shared"}


def print_averaged(explanation: Explanation, steps: AveragedSteps, method: Averaged) -> None:
    numbers = count(1)
    page = _Page(explanation, steps, method, lambda title: layout.step(next(numbers), title))
    if any(measure.steps for measure in measures_of(method).values()):
        page.print_masses()
    page.print_terms()
    page.print_borrowed()
    page.print_scores()
    if is_weighted := any(expert.weight != 1 for expert in steps.experts):
        page.print_weights()
    page.step(f"Take the {'weighted ' if is_weighted else ''}mean of the experts' scores.")
    scores, weights = zip(*((expert.score, expert.weight) for expert in steps.experts), strict=True)
    layout.facts({explanation.method: mean(scores, weights, steps.score)})


class _Page:
    def __init__(
        self, explanation: Explanation, steps: AveragedSteps, method: Averaged, step: Callable[[str], None]
    ) -> None:
        self.method, self.step, self.factor_weights = method, step, explanation.factor_weights
        self.scores, self.said = steps.experts, stated_elements(explanation)
        self.experts = list(zip(explanation.experts, steps.experts, strict=True))

    def print_masses(self) -> None:
        self.step("Prepare the masses.")
        shown = dict.fromkeys(step for score in self.scores for term in score.terms.values() for step in term.masses)
        layout.facts({(label := _LABELS.get(step, step)): RULES[label] for step in shown})
        for factor in self.factor_weights:
            groups = self._beliefs(factor)
            for said, (experts, score) in list(groups.items())[: layout.MOST_ROWS]:
                print()
                layout.detail(f"{factor} by {layout.names(experts)}")
                prepared = {_LABELS.get(step, step): masses(each) for step, each in score.terms[factor].masses.items()}
                layout.facts({"said": masses(said), **prepared}, indent="     ")
            layout.say_if_cut(len(groups))

    def print_terms(self) -> None:
        measures = measures_of(self.method)
        self.step("Work out a term for each belief.")
        definitions = {measure.symbol: f"= {measure.definition}" for measure in measures.values()}
        layout.facts({**definitions, "term": f"= {formula(self.method.term)}"})
        if any(each.rating < each.rating_high for each in self.said):
            layout.detail("A range such as 4-6 has the midpoint 5 and the size 3; a single rating has the size 1.")
        if symbols := damping(self.method.term):
            layout.detail(
                f"A larger {symbols[1]} pulls the term towards 1, so doubt lowers the score, however grave the rating."
            )
        beliefs = {factor: list(self._beliefs(factor).values()) for factor in self.factor_weights}
        rows = [
            (factor, experts, score.terms[factor])
            for factor, groups in beliefs.items()
            for experts, score in groups[: layout.MOST_ROWS]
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
                means[formula(self.method.entropy)] = mean(entropies, weights, borrowed.entropy or 0)
            layout.detail(f"{factor} for {layout.names([score.expert for score in scores])}")
            layout.facts(means, indent="     ")

    def print_scores(self) -> None:
        exponents = self.factor_weights.values()
        with_weights = ", each to the power of its factor weight" if set(exponents) != {1} else ""
        self.step(f"Multiply each expert's terms{with_weights}: {' '.join(powers(self.factor_weights, exponents))}.")
        terms = {score.expert: [number(term.term) for term in score.terms.values()] for score in self.scores}
        layout.facts({s.expert: [*powers(terms[s.expert], exponents), f"= {number(s.score)}"] for s in self.scores})

    def print_weights(self) -> None:
        has_own = any(score.own_weight != 1 for score in self.scores)
        own = "own weight (the mean of their weights over all the factors)"
        if self.method.entropy is None:
            self.step(f"Weigh each expert by their {own}.")
        else:
            entropy = f"the sum of their {formula(self.method.entropy)} over the factors"
            self.step(f"Weigh each expert by {entropy}{f', times their {own}' if has_own else ''}.")
        layout.facts({expert.expert: _weight(expert, score, has_own=has_own) for expert, score in self.experts})

    def _raters(self, factor: str) -> list[tuple[Expert, ExpertScore]]:
        return [(expert, score) for expert, score in self.experts if factor in expert.masses]

    def _beliefs(self, factor: str) -> dict[Masses, tuple[list[str], ExpertScore]]:
        """Each belief that was stated of the factor, who stated it, and the steps of the first who did."""
        groups: dict[Masses, tuple[list[str], ExpertScore]] = {}
        for expert, score in self._raters(factor):
            groups.setdefault(expert.masses[factor], ([], score))[0].append(expert.expert)
        return groups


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
