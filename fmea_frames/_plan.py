"""Everything that decides a run's results besides the ratings. It is small, and travels to every worker."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from fmea_frames._errors import UsageError
from fmea_frames._read.side_tables import open_side_table
from fmea_frames._score.priority import STANDARD_SCALE, PriorityTable, standard_table
from fmea_frames._settings import BY_ACTION_PRIORITY, CLASSIC_FACTORS, Settings
from fmea_frames._validate.items import check_items
from fmea_frames._validate.priority_bands import check_priority_bands
from fmea_frames._validate.weights import ExpertWeights, check_weights


@dataclass(frozen=True)
class Plan:
    settings: Settings
    weights: ExpertWeights
    priority: PriorityTable | None
    """None where there is no Action Priority: S, O or D is not a factor, or no table fits the scale."""


def make_plan(settings: Settings, weights: Any = None, action_priority: Any = None) -> Plan:
    """The two tables are paths or frames."""
    priority = _priority_table(settings, action_priority)
    if weights is None:
        return Plan(settings, ExpertWeights(), priority)
    return Plan(settings, check_weights(open_side_table(weights, "weights"), settings.factors), priority)


def listed_items(items: Any) -> tuple[pl.DataFrame | None, list[str]]:
    """The checked items table, if one is given, and the warnings about it."""
    return (None, []) if items is None else check_items(open_side_table(items, "items"))


def _priority_table(settings: Settings, given: Any) -> PriorityTable | None:
    is_needed = settings.rank_by == BY_ACTION_PRIORITY
    if not set(CLASSIC_FACTORS) <= set(settings.factors):
        if is_needed or given is not None:
            factors = ", ".join(settings.factors)
            raise UsageError(f"An Action Priority needs S, O and D, and the factors are {factors}. Add the others.")
        return None
    if given is not None:
        return check_priority_bands(open_side_table(given, "action_priority"), settings.scale)
    if settings.scale == STANDARD_SCALE:
        return standard_table()
    if is_needed:
        raise UsageError(
            f"The built-in Action Priority table is for the scale 1-{STANDARD_SCALE}, not 1-{settings.scale}. "
            "Give your own with --action-priority FILE, or rank by a method."
        )
    return None
