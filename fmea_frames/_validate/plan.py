"""Everything that decides a run's results besides the ratings. It is small, and travels to every worker."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fmea_frames._base.errors import UsageError
from fmea_frames._model.priority import STANDARD_SCALE, PriorityTable, standard_table
from fmea_frames._model.rules_file import Rules
from fmea_frames._model.settings import BY_ACTION_PRIORITY, CLASSIC_FACTORS, ScoringSettings
from fmea_frames._read.side_tables import open_side_table
from fmea_frames._validate.priority_bands import check_priority_bands
from fmea_frames._validate.weights import ExpertWeights, check_weights


@dataclass(frozen=True)
class ScoringPlan:
    settings: ScoringSettings
    weights: ExpertWeights
    priority: PriorityTable | None
    """None where there is no Action Priority: S, O or D is not a factor, or no table fits the scale."""
    rules: Rules = field(default_factory=Rules)
    has_key: bool = False
    listed_scale: str = ""
    """The column of the items table that holds each item's scale, if one does."""
    carried: Mapping[str, str] = field(default_factory=dict)
    """The column of the items table that each carried column of the rows fills."""


def make_plan(settings: ScoringSettings, weights: Any = None, action_priority: Any = None) -> ScoringPlan:
    """The two tables are paths or frames."""
    priority = _priority_table(settings, action_priority)
    if weights is None:
        return ScoringPlan(settings, ExpertWeights(), priority)
    return ScoringPlan(settings, check_weights(open_side_table(weights, "weights"), settings.factors), priority)


def _priority_table(settings: ScoringSettings, given: Any) -> PriorityTable | None:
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
