"""The decision columns: a safety net under the scores. They rest on the pooled belief, and on no fusion."""

import numpy as np
import polars as pl

from fmea_frames._evidence.groups import Array
from fmea_frames._evidence.mass_functions import HIGH, LOW, MASS, is_ignorance
from fmea_frames._evidence.transforms import pignistic
from fmea_frames._model.priority import PRIORITIES, PriorityTable
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._score.juries import Juries


def decision_columns(juries: Juries, priority: PriorityTable | None) -> dict[str, Array | pl.Series]:
    """One value per item, for the columns that need no ranks and that apply to these factors."""
    factors, completed = juries.settings.factors, juries.beliefs.completed
    means = dict(zip(factors, juries.pooled_ratings, strict=True))
    columns: dict[str, Array | pl.Series] = {
        name: means[factor] for factor, name in RATING_COLUMNS.items() if factor in factors
    }
    columns["disagreement"] = _disagreement(juries)
    columns["ignorance"] = np.max([pool.ignorance for pool in juries.pools], axis=0)
    lowest = juries.groups.min(completed.total(MASS * LOW)[juries.members])
    highest = juries.groups.max(completed.total(MASS * HIGH)[juries.members])
    columns["rpn_low"] = juries.product(juries.by_factor(lowest))
    columns["rpn_high"] = juries.product(juries.by_factor(highest))
    if "S" in factors:
        columns["severity_max"] = _severity_max(juries)
    if priority is not None:
        columns["action_priority"] = pl.Series(PRIORITIES).gather(priority.at(means))
        columns["p_high"] = _chance_of_high(juries, priority)
    return columns


def _disagreement(juries: Juries) -> Array:
    """The widest gap between two committed ratings of one factor."""
    ratings = juries.beliefs.measure("committed_rating")
    highest = juries.groups.max(np.nan_to_num(ratings, nan=-np.inf)[juries.members])
    lowest = juries.groups.min(np.nan_to_num(ratings, nan=np.inf)[juries.members])
    widest: Array = juries.by_factor(highest - lowest).max(axis=0, initial=0.0)
    return widest


def _severity_max(juries: Juries) -> pl.Series:
    completed = juries.beliefs.completed
    top = completed.groups.max(completed["high"] * ~is_ignorance(completed, juries.settings.scale))
    groups, members = juries.of_factor(juries.settings.factors.index("S"))
    highest = pl.Series(groups.max(top[juries.members[members]]), dtype=pl.Int64)
    return highest.set(highest == 0, None)  # everybody said "don't know"


def _chance_of_high(juries: Juries, priority: PriorityTable) -> Array:
    """Σ over the H cells of P(S) · P(O) · P(D), each the BetP of the pooled belief."""
    is_high, classes = priority.high_classes
    betp = pignistic(juries.beliefs.committed)
    chances = []
    for factor, class_of_rating in zip(RATING_COLUMNS, classes, strict=True):
        if factor not in priority.factors:  # all its ratings are in one class
            chances.append([np.ones(1)])
            continue
        number, count = juries.settings.factors.index(factor), class_of_rating.max() + 1
        cell = class_of_rating[betp["low"] - 1] * len(betp) + betp["id"]
        by_class = np.bincount(cell, betp["mass"], minlength=count * len(betp)).reshape(count, -1)
        if_unknown = np.bincount(class_of_rating) / len(class_of_rating)
        chances.append(list(map(juries.pools[number].mean, by_class, if_unknown)))
    severity, occurrence, detection = chances
    total = np.zeros(len(juries.seats))
    for s, o, d in np.argwhere(is_high):
        total += severity[s] * occurrence[o] * detection[d]
    return np.minimum(total, 1.0)
