"""The scoring methods. A new one needs an entry in `METHODS`, and its line in `_cli/help.py`.

A new kind of method is a class here and a member of `Method`. mypy then names the two matches that need a case for it:
`method_scores`, which scores it, and `_steps`, which explains it.
"""

from dataclasses import KW_ONLY, dataclass
from itertools import permutations
from typing import Literal

import polars as pl

from fmea_frames._evidence.rules import DEMPSTER, CombinationRule
from fmea_frames._model.measures import MEASURES, Caution, Measure


@dataclass(frozen=True, eq=False)
class _Kind:
    summary: str
    _: KW_ONLY
    cautions: tuple[Caution, ...] = ()
    """Its own, beside those that come with its measures or its rule."""

    @property
    def fusion(self) -> "Fused | None":
        """The method that fuses the experts for this one, if any does."""
        return None

    @property
    def all_cautions(self) -> tuple[Caution, ...]:
        of_rule = self.fusion.rule.cautions if self.fusion else ()
        return (*(Caution(heading, text, needs_panel=True) for heading, text in of_rule), *self.cautions)


@dataclass(frozen=True, eq=False)
class Averaged(_Kind):
    """Each expert's score is the product of `term` over the factors; the item's is their weighted mean.

    The expressions read the `MEASURES` of one assessment as columns.
    """

    term: pl.Expr
    entropy: pl.Expr | None = None
    """If given, its sum over the factors multiplies the expert's weight."""

    @property
    def measures(self) -> dict[str, Measure]:
        expressions = [self.term] if self.entropy is None else [self.term, self.entropy]
        return {name: MEASURES[name] for expression in expressions for name in expression.meta.root_names()}

    @property
    def all_cautions(self) -> tuple[Caution, ...]:
        found = [caution for measure in self.measures.values() for caution in measure.cautions]
        if damped := damping(self.term):
            found += damped[1].damping_cautions
        if self.entropy is not None and self.entropy.meta.is_column():
            found += MEASURES[self.entropy.meta.output_name()].weighting_cautions
        return (*found, *self.cautions)


@dataclass(frozen=True, eq=False)
class Fused(_Kind):
    """The experts are combined by `rule` per factor; the score is the product of the fused ratings."""

    evidence: Literal["completed", "widened", "spread"]
    rule: CombinationRule = DEMPSTER

    @property
    def fusion(self) -> "Fused":
        return self


@dataclass(frozen=True, eq=False)
class GeometricMean(_Kind):
    """The score of the fusion method `of`, to the power 1 / number of factors."""

    of: str

    @property
    def fusion(self) -> Fused:
        method = METHODS[self.of]
        assert isinstance(method, Fused)
        return method


@dataclass(frozen=True, eq=False)
class Pooled(_Kind):
    """The experts' beliefs are pooled per factor; the score is the product of the pooled ratings."""


Method = Averaged | Fused | GeometricMean | Pooled


def damp(rating: str, entropy: str) -> pl.Expr:
    """rating ^ exp(-entropy): Wu et al. 2023, Eq. 17, and Zheng and Tang 2020, Eq. 15, as their results read."""
    return pl.col(rating) ** (-pl.col(entropy)).exp()


def damping(expression: pl.Expr) -> tuple[Measure, Measure] | None:
    """The rating and the entropy, if the expression damps one by the other."""
    for rating, entropy in permutations(expression.meta.root_names(), 2):
        if expression.meta.eq(damp(rating, entropy)):
            return MEASURES[rating], MEASURES[entropy]
    return None


def damps(name: str) -> bool:
    """Whether a method lowers a rating by its entropy."""
    return isinstance(method := METHODS[name], Averaged) and damping(method.term) is not None


RECOMMENDED = "pooled_rpn"
"""The method that finds a known truth best; see docs/which-ranking.md."""

METHODS: dict[str, Method] = {
    "rpn": Averaged("S × O × D, averaged over the experts", pl.col("expected_rating")),
    "nrpn": Averaged("negated ratings, damped by their Deng entropy", damp("negated_rating", "negated_entropy")),
    "amwrpn": Averaged("ratings damped by their ambiguity", damp("expected_rating", "ambiguity")),
    "dewrpn": Averaged(
        "Deng entropy damps each rating and weights each expert",
        damp("expected_rating", "deng_entropy"),  # widening keeps the expected rating
        entropy=pl.col("deng_entropy"),
    ),
    "rpn_am": Averaged("ambiguity weights each expert", pl.col("expected_rating"), entropy=pl.col("ambiguity")),
    "mvrpn": Fused("ratings fused by Dempster's rule", "completed"),
    "imvrpn": Fused("widened ratings fused by Dempster's rule", "widened"),
    "gaussian_rpn": Fused("ratings spread by a Gaussian kernel, then fused", "spread"),
    "gerpn": GeometricMean("the geometric mean of mvrpn's fused ratings", of="mvrpn"),
    "pooled_rpn": Pooled('S × O × D of the pooled ratings; "don\'t know" is no vote'),
}
