"""Everything that decides a run's results besides the ratings. It is small, and travels to every worker."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from fmea_frames._base.errors import UsageError
from fmea_frames._model.priority import HIGH, STANDARD_SCALE, PriorityTable, standard_table
from fmea_frames._model.priority_rule import PriorityRule
from fmea_frames._model.rules_file import Rules
from fmea_frames._model.settings import BY_ACTION_PRIORITY, ScoringSettings, rating_columns
from fmea_frames._read.side_tables import SideTable
from fmea_frames._validate.priority_bands import check_priority_bands
from fmea_frames._validate.weights import ExpertWeights, check_weights


@dataclass(frozen=True)
class ScoringPlan:
    settings: ScoringSettings
    weights: ExpertWeights
    priority: PriorityTable | None
    """None where the built-in table does not fit the scale or the factors, and the user gave no other."""
    rules: Rules = field(default_factory=Rules)
    has_key: bool = False
    listed_scale: str = ""
    """The column of the items table that holds each item's scale, if one does."""
    carried: Mapping[str, str] = field(default_factory=dict)
    """The column of the items table that each carried column of the rows fills."""
    decisions: pl.DataFrame | None = None
    """The rows of `--decisions`, as `check_decisions` gives them."""
    today: pl.DataFrame | None = None
    """With `--ratings today`, the revised ratings that count today, as `GIVEN` ones."""

    @property
    def warnings(self) -> list[str]:
        """A warning if the rule for High can never hold, as when it was written for a longer scale; else none."""
        if not (self.priority and self.priority.rule) or (self.priority.cells == HIGH).any():
            return []
        return [
            f"No whole ratings from 1 to {self.settings.scale} meet --high-if {self.settings.high_if!r}. "
            "If the rule was written for another scale, correct it or --scale."
        ]


def make_plan(
    settings: ScoringSettings, weights: SideTable | None = None, action_priority: SideTable | None = None
) -> ScoringPlan:
    priority = _priority_table(settings, action_priority)
    if weights is None:
        return ScoringPlan(settings, ExpertWeights(), priority)
    return ScoringPlan(settings, check_weights(weights, settings.factors), priority)


def priority_by_rule(settings: ScoringSettings) -> PriorityTable | None:
    """The table of --high-if and --medium-if, if they are given."""
    if settings.high_if is None:
        return None
    rule = PriorityRule(settings.high_if, settings.medium_if, rating_columns(settings.factors))
    return PriorityTable.from_rule(rule, settings.scale)


def how_to_get_a_priority(settings: ScoringSettings) -> str:
    """One line for a run that has none: why, and what to give."""
    names = list(rating_columns(settings.factors).values())
    if len(names) < 2:
        factors = ", ".join(settings.factors)
        return (
            f"A priority needs two of S, O and D, and the factors are {factors}. Add them to --factors, with --high-if."
        )
    severe, product = math.ceil(0.9 * settings.scale), math.ceil(settings.scale ** len(names) / 2)
    return (
        f"The built-in priority needs S, O and D on 1-{STANDARD_SCALE}, so this run has none. Give your own rule, as "
        f'in --high-if "{names[0]} >= {severe} or rpn >= {product}", or your own bands with --action-priority FILE.'
    )


def _priority_table(settings: ScoringSettings, bands: SideTable | None) -> PriorityTable | None:
    names, is_own = rating_columns(settings.factors), bands is not None or settings.high_if is not None
    if settings.medium_if and not settings.high_if:
        raise UsageError("--medium-if needs --high-if, which says what is High. Give both.")
    if settings.high_if and bands is not None:
        raise UsageError("--high-if replaces the bands of --action-priority. Give one of the two.")
    if bands is not None and len(names) > 1:
        return check_priority_bands(bands, settings.scale, list(names.values()))
    if is_own and len(names) > 1:
        return priority_by_rule(settings)
    if settings.scale == STANDARD_SCALE and len(names) == 3:
        return standard_table()
    if is_own or settings.rank_by == BY_ACTION_PRIORITY:
        raise UsageError(how_to_get_a_priority(settings))
    return None
