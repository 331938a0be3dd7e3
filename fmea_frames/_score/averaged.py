"""The methods that score each expert, then average."""

from dataclasses import dataclass

import numpy as np

from fmea_frames._evidence.groups import Array
from fmea_frames._model.methods import Averaged
from fmea_frames._score.juries import Juries

# A belief such as {7: 1, 8: 1e-320} has next to no entropy; a jury of those must still have a mean.
_LEAST_ENTROPY = 1e-150


@dataclass(frozen=True, eq=False)
class ExpertScores:
    terms: Array
    """A row per factor, a column per seat."""
    entropy: Array | None
    """Per seat: the sum over the factors, for the methods that weight by it."""
    weights: Array | None
    """Per seat, relative within the item; None if all are equal."""
    scores: Array
    item_scores: Array


def average(juries: Juries, method: Averaged) -> ExpertScores:
    terms = juries.by_seat(juries.beliefs.evaluate(method.term))
    scores = juries.product(terms)
    weights = None if juries.seat_weight is None else juries.seats.relative(juries.seat_weight)
    entropy = None
    if method.entropy is not None:
        entropy = np.maximum(sum(juries.by_seat(juries.beliefs.evaluate(method.entropy))), _LEAST_ENTROPY)
        weights = entropy if weights is None else weights * entropy
    return ExpertScores(terms, entropy, weights, scores, juries.seats.mean(scores, weights))
