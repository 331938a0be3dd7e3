"""The decision columns: a safety net under the scores. They rest on the pooled belief, and on no fusion."""

import numpy as np
import polars as pl

from fmea_frames._evidence.groups import Array
from fmea_frames._evidence.mass_functions import HIGH, LOW, MASS, is_ignorance
from fmea_frames._evidence.transforms import pignistic
from fmea_frames._model.priority import PRIORITIES, PriorityTable
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._score.panels import Panels


def decision_columns(panels: Panels, priority: PriorityTable | None) -> dict[str, Array | pl.Series]:
    """One value per item, for the columns that need no ranks and that apply to these factors."""
    factors, completed = panels.settings.factors, panels.beliefs.completed
    means = dict(zip(factors, panels.pooled_ratings, strict=True))
    columns: dict[str, Array | pl.Series] = {
        name: means[factor] for factor, name in RATING_COLUMNS.items() if factor in factors
    }
    columns["disagreement"] = _disagreement(panels)
    columns["ignorance"] = np.max([pool.ignorance for pool in panels.pools], axis=0)
    lowest = panels.groups.min(completed.total(MASS * LOW)[panels.members])
    highest = panels.groups.max(completed.total(MASS * HIGH)[panels.members])
    columns["rpn_low"] = panels.product(panels.by_factor(lowest))
    columns["rpn_high"] = panels.product(panels.by_factor(highest))
    if "S" in factors:
        columns["severity_max"] = _severity_max(panels)
    if priority is not None:
        columns["action_priority"] = pl.Series(PRIORITIES).gather(priority.at(means))
        columns["p_high"] = _chance_of_high(panels, priority)
    return columns


def _disagreement(panels: Panels) -> Array:
    """The widest gap between two committed ratings of one factor."""
    ratings = panels.beliefs.measure("committed_rating")
    highest = panels.groups.max(np.nan_to_num(ratings, nan=-np.inf)[panels.members])
    lowest = panels.groups.min(np.nan_to_num(ratings, nan=np.inf)[panels.members])
    widest: Array = panels.by_factor(highest - lowest).max(axis=0, initial=0.0)
    return widest


def _severity_max(panels: Panels) -> pl.Series:
    completed = panels.beliefs.completed
    top = completed.groups.max(completed["high"] * ~is_ignorance(completed, panels.settings.scale))
    groups, members = panels.of_factor(panels.settings.factors.index("S"))
    highest = pl.Series(groups.max(top[panels.members[members]]), dtype=pl.Int64)
    return highest.set(highest == 0, None)  # everybody said "don't know"


def _chance_of_high(panels: Panels, priority: PriorityTable) -> Array:
    """Σ over the H cells of P(S) · P(O) · P(D), each the BetP of the pooled belief."""
    is_high, classes = priority.high_classes
    betp = pignistic(panels.beliefs.committed)
    chances = []
    for factor, class_of_rating in zip(RATING_COLUMNS, classes, strict=True):
        if factor not in priority.factors:  # all its ratings are in one class
            chances.append([np.ones(1)])
            continue
        number, count = panels.settings.factors.index(factor), class_of_rating.max() + 1
        cell = class_of_rating[betp["low"] - 1] * len(betp) + betp["id"]
        by_class = np.bincount(cell, betp["mass"], minlength=count * len(betp)).reshape(count, -1)
        if_unknown = np.bincount(class_of_rating) / len(class_of_rating)
        chances.append(list(map(panels.pools[number].mean, by_class, if_unknown)))
    severity, occurrence, detection = chances
    total = np.zeros(len(panels.seats))
    for s, o, d in np.argwhere(is_high):
        total += severity[s] * occurrence[o] * detection[d]
    return np.minimum(total, 1.0)
