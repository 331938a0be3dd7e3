"""The decision columns: a safety net under the scores. They use plain means, which never jump, and no fusion."""

import numpy as np
import polars as pl

from fmea_frames._evidence.mass_functions import HIGH, LOW, MASS, is_ignorance
from fmea_frames._evidence.transforms import pignistic
from fmea_frames._groups import Array
from fmea_frames._score.panels import Panels
from fmea_frames._score.priority import PRIORITIES, PriorityTable

_MEAN_COLUMNS = {"S": "severity", "O": "occurrence", "D": "detection"}


def decision_columns(panels: Panels, priority: PriorityTable | None) -> dict[str, Array | pl.Series]:
    """One value per item, for the columns that need no ranks and that apply to these factors."""
    factors, completed = panels.settings.factors, panels.beliefs.completed
    means = dict(zip(factors, panels.by_factor(panels.mean_rating), strict=True))
    columns: dict[str, Array | pl.Series] = {
        name: means[factor] for factor, name in _MEAN_COLUMNS.items() if factor in factors
    }
    expected = panels.beliefs.measure("expected_rating")[panels.members]
    columns["disagreement"] = panels.by_factor(panels.groups.max(expected) - panels.groups.min(expected)).max(axis=0)
    lowest = panels.groups.min(completed.total(MASS * LOW)[panels.members])
    highest = panels.groups.max(completed.total(MASS * HIGH)[panels.members])
    columns["rpn_low"] = panels.product(panels.by_factor(lowest))
    columns["rpn_high"] = panels.product(panels.by_factor(highest))
    if "S" in factors:
        columns["severity_max"] = _severity_max(panels)
    if priority is not None:
        columns["action_priority"] = pl.Series(PRIORITIES).gather(priority.at(means["S"], means["O"], means["D"]))
        columns["p_high"] = _chance_of_high(panels, priority)
    return columns


def _severity_max(panels: Panels) -> pl.Series:
    completed = panels.beliefs.completed
    top = completed.groups.max(completed.values(HIGH * ~is_ignorance(panels.settings.scale)))
    groups, members = panels.of_factor(panels.settings.factors.index("S"))
    highest = pl.Series(groups.max(top[panels.members[members]]), dtype=pl.Int64)
    return highest.set(highest == 0, None)  # everybody said "don't know"


def _chance_of_high(panels: Panels, priority: PriorityTable) -> Array:
    """Σ over the H cells of P(S) · P(O) · P(D), each the weighted mean of the experts' BetP."""
    is_high, classes = priority.high_classes
    betp = pignistic(panels.beliefs.completed)
    chances = []
    for factor, class_of_rating in zip(_MEAN_COLUMNS, classes, strict=True):
        number, count = panels.settings.factors.index(factor), class_of_rating.max() + 1
        cell = class_of_rating[betp["low"] - 1] * len(betp) + betp["id"]
        by_class = np.bincount(cell, betp["mass"], minlength=count * len(betp)).reshape(count, -1)
        chances.append([panels.mean_of_factor(number, per_belief) for per_belief in by_class])
    severity, occurrence, detection = chances
    total = np.zeros(len(panels.seats))
    for s, o, d in np.argwhere(is_high):
        total += severity[s] * occurrence[o] * detection[d]
    return np.minimum(total, 1.0)
