"""The steps of a method that scores each expert, then averages."""

import numpy as np

from fmea_frames._evidence.transforms import pignistic
from fmea_frames._explain.measures import MASS_STEPS, measures_of
from fmea_frames._explain.model import AveragedSteps, ExpertScore, Masses, Term
from fmea_frames._explain.rescored import Rescored, listed
from fmea_frames._score.averaged import average
from fmea_frames._score.beliefs import Beliefs
from fmea_frames._score.methods import Averaged


def averaged_steps(rescored: Rescored, method: Averaged) -> AveragedSteps:
    panels, beliefs = rescored.panels, rescored.panels.beliefs
    scores = average(panels, method)
    seats = {expert: seat for seat, expert in enumerate(rescored.seated(panels))}
    masses = _mass_steps(beliefs, method)
    measures = {name: beliefs.measure(name).tolist() for name in measures_of(method)}
    entropies = None if method.entropy is None else panels.by_seat(beliefs.evaluate(method.entropy))
    own_weights = np.ones(len(seats)) if panels.seat_weight is None else panels.seat_weight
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


def _mass_steps(beliefs: Beliefs, method: Averaged) -> dict[str, list[Masses]]:
    needed = {step for measure in measures_of(method).values() for step in measure.steps}
    functions = {"widened": beliefs.widened, "negated": beliefs.negated, "pignistic": pignistic(beliefs.widened)}
    return {step: listed(functions[step]) for step in MASS_STEPS if step in needed}
