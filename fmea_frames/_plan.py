"""Everything that decides a run's results besides the ratings. It is small, and travels to every worker."""

from dataclasses import dataclass

from fmea_frames._score.priority import PriorityTable
from fmea_frames._settings import Settings
from fmea_frames._validate.weights import ExpertWeights


@dataclass(frozen=True)
class Plan:
    settings: Settings
    weights: ExpertWeights
    priority: PriorityTable | None
    """None where there is no Action Priority: S, O or D is not a factor, or no table fits the scale."""
