"""An explanation. These fields are the public JSON of `fmea explain`, which docs/explain.md describes."""

from dataclasses import dataclass, field
from typing import Any, Literal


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


@dataclass(frozen=True)
class Term:
    is_borrowed: bool
    masses: dict[str, Masses]
    """By step, as far as the method needs them: widened, negated, pignistic."""
    measures: dict[str, float]
    term: float
    entropy: float | None


@dataclass(frozen=True)
class ExpertScore:
    expert: str
    terms: dict[str, Term]
    score: float
    own_weight: float
    entropy: float | None
    weight: float


@dataclass(frozen=True)
class AveragedSteps:
    kind: Literal["averaged"] = field(default="averaged", init=False)
    experts: list[ExpertScore]
    score: float


@dataclass(frozen=True)
class FusionAttempt:
    kernel: str | None
    masses: dict[str, Masses]
    """By expert, after widening or spreading."""
    discounted: dict[str, Masses]
    """For the experts of a weight below 1, what was fused in place of `masses`."""


@dataclass(frozen=True)
class FusedFactor:
    attempts: list[FusionAttempt]
    """All but the last met total conflict; in a fallback, the last did too."""
    conflict: float
    masses: Masses
    is_fallback: bool
    expected_ratings: dict[str, float]
    """By expert: what a fallback averages."""
    rating: float


@dataclass(frozen=True)
class FusedSteps:
    kind: Literal["fused"] = field(default="fused", init=False)
    factors: dict[str, FusedFactor]
    product: float
    score: float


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
    experts: list[Expert] = field(default_factory=list)
    steps: AveragedSteps | FusedSteps | None = None
    matches_published: bool | None = None
    left_out: list[LeftOut] = field(default_factory=list)
