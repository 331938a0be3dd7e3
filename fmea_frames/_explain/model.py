"""An explanation. These fields are the public JSON of `fmea explain`, which docs/explain.md describes."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any, Protocol


@dataclass(frozen=True)
class FocalElement:
    rating: int
    rating_high: int
    mass: float


Masses = tuple[FocalElement, ...]


@dataclass(frozen=True)
class Expert:
    expert: str
    weights: dict[str, float]
    masses: dict[str, Masses]
    """By factor, without those that the expert skipped."""


class Steps(Protocol):
    """How one kind of method reaches its score. It is a dataclass, whose fields go into the JSON beside its `kind`."""

    @property
    def score(self) -> float: ...

    def print_text(self, explanation: "Explanation") -> None: ...

    def last_step(self, explanation: "Explanation") -> tuple[list[str], str]:
        """The arithmetic that ends in the score, and what it is in words."""


@dataclass(frozen=True)
class PooledRating:
    rating: float
    ignorance: float
    lowest: float | None
    highest: float | None
    """Of the experts' committed ratings. None if nobody knows."""


@dataclass(frozen=True)
class MethodRank:
    score: float
    rank: int
    component_rank: int


@dataclass(frozen=True)
class LeftOut:
    expert: str
    score: float | None = None
    method_rank: int | None = None
    rank: int | None = None
    action_priority: str | None = None
    unrated_factors: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reject:
    expert: str | None
    factor: str | None
    rule: str
    message: str
    location: str


@dataclass(frozen=True)
class Comment:
    round: int
    expert: str
    comment: str


@dataclass(frozen=True)
class MeetingDecision:
    factor: str
    rating: int
    reason: str | None
    decided_by: str | None
    date: date
    outcome: str
    is_revised: bool
    experts_said: str | None
    experts_rating: float | None


@dataclass(frozen=True)
class Explanation:
    run_id: str
    as_of: str
    item: str
    status: str
    attributes: dict[str, Any]
    expert_count: int
    method: str
    score: float | None
    rank_by: str
    rank: int | None
    component_rank: int | None
    scored_count: int
    decision: dict[str, Any]
    review: str | None
    methods: dict[str, MethodRank]
    rejects: list[Reject]
    scale: int
    factor_weights: dict[str, float]
    stated_scale: int | None = None
    document_rank: int | None = None
    comments: list[Comment] = field(default_factory=list)
    meeting_decisions: list[MeetingDecision] = field(default_factory=list)
    ratings: str = "initial"
    experts: list[Expert] = field(default_factory=list)
    steps: Steps | None = None
    matches_published: bool | None = None
    left_out: list[LeftOut] = field(default_factory=list)
    rounded_ratings: dict[str, int] = field(default_factory=dict)
    band: dict[str, str] | None = None
    priority_rule: dict[str, str | None] | None = None
    corrected_decision: dict[str, Any] = field(default_factory=dict)
    pooled: dict[str, PooledRating] = field(default_factory=dict, metadata={"is_text_only": True})

    @property
    def decided(self) -> dict[str, MeetingDecision]:
        """The decisions whose ratings were scored, by factor."""
        applied = (each for each in self.meeting_decisions if each.outcome == "applied")
        return {each.factor: each for each in applied if not each.is_revised}

    @property
    def current_decision(self) -> dict[str, Any]:
        return self.decision | self.corrected_decision
