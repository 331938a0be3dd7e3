"""The steps of the method that pools each factor, then multiplies: as fields of the JSON, and as text."""

from dataclasses import dataclass, field
from typing import Literal

from fmea_frames._explain.model import Expert, Explanation, Masses
from fmea_frames._explain.rescored import RescoredItem, listed
from fmea_frames._explain.text import layout
from fmea_frames._explain.text.numbers import mean, multiplication, number, powers, small


@dataclass(frozen=True)
class PooledFactor:
    commitments: dict[str, float]
    committed_ratings: dict[str, float | None]
    """By expert. "Don't know" has none."""
    committed_mean: float | None
    ignorance: float
    masses: Masses
    rating: float


@dataclass(frozen=True)
class PooledSteps:
    kind: Literal["pooled"] = field(default="pooled", init=False)
    factors: dict[str, PooledFactor]
    score: float

    def print_text(self, explanation: Explanation) -> None:
        votes = {factor: _votes(explanation.experts, factor, pooled) for factor, pooled in self.factors.items()}
        is_plain = all(vote == 1 for each in votes.values() for vote, _ in each)
        how = "" if is_plain else ", each by the expert's weight times the share of their belief that they commit"
        layout.step(1, f'Average the ratings that the experts commit to{how}. "Don\'t know" is no vote.')
        said = (masses for expert in explanation.experts for masses in expert.masses.values())
        if any(
            len(masses) > 1 or 0 < masses[0].rating_high - masses[0].rating < explanation.scale - 1 for masses in said
        ):
            layout.detail("A range counts as its midpoint, and a split belief as its mean.")
        layout.facts({factor: _mean(votes[factor], pooled) for factor, pooled in self.factors.items()})
        if doubted := {factor: pooled for factor, pooled in self.factors.items() if pooled.ignorance}:
            layout.step(2, "What even the surest expert leaves open is spread evenly over the scale.")
            layout.facts({factor: _with_ignorance(pooled, explanation.scale) for factor, pooled in doubted.items()})
        layout.step(3 if doubted else 2, multiplication("the pooled ratings", explanation.factor_weights))
        layout.facts({explanation.method: self.last_step(explanation)[0]})

    def last_step(self, explanation: Explanation) -> tuple[list[str], str]:
        ratings = (number(pooled.rating) for pooled in self.factors.values())
        product = powers(ratings, explanation.factor_weights.values())
        return [*product, f"= {number(self.score)}"], "the product of the pooled ratings"


def pooled_steps(rescored: RescoredItem) -> PooledSteps:
    juries, beliefs = rescored.juries, rescored.juries.beliefs
    commitments, ratings = beliefs.measure("commitment").tolist(), beliefs.measure("committed_rating").tolist()
    factors = {}
    for factor, pool, rating in zip(rescored.factors, juries.pools, juries.pooled_ratings, strict=True):
        ids = {expert: said[factor] for expert, said in rescored.belief_ids.items() if factor in said}
        committed_mean = pool.committed_mean(beliefs.voted_ratings)
        factors[factor] = PooledFactor(
            commitments={expert: commitments[belief] for expert, belief in ids.items()},
            committed_ratings={expert: ratings[each] if commitments[each] else None for expert, each in ids.items()},
            committed_mean=float(committed_mean[0]) if pool.commitment[0] else None,
            ignorance=float(pool.ignorance[0]),
            masses=listed(pool.masses(beliefs.committed, beliefs.scale))[0],
            rating=float(rating[0]),
        )
    return PooledSteps(factors, float(juries.product(juries.pooled_ratings)[0]))


def _votes(experts: list[Expert], factor: str, pooled: PooledFactor) -> list[tuple[float, float]]:
    """The vote and the rating of each expert who commits to one."""
    return [
        (expert.weights[factor] * pooled.commitments[expert.expert], rating)
        for expert in experts
        if (rating := pooled.committed_ratings.get(expert.expert)) is not None
    ]


def _mean(votes: list[tuple[float, float]], pooled: PooledFactor) -> list[str]:
    if pooled.committed_mean is None:
        return ["nobody knows"]
    weights, ratings = zip(*votes, strict=True)
    return mean(ratings, weights, pooled.committed_mean)


def _with_ignorance(pooled: PooledFactor, scale: int) -> list[str]:
    known = [f"{small(1 - pooled.ignorance)} × {number(pooled.committed_mean)} +"] if pooled.committed_mean else []
    return [*known, f"{small(pooled.ignorance)} × (1 + {scale}) / 2", f"= {number(pooled.rating)}"]
