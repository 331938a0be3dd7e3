"""The scoring methods. A new one needs an entry in `METHODS` and nothing else."""

from dataclasses import dataclass
from typing import Literal

import polars as pl


@dataclass(frozen=True, eq=False)
class Averaged:
    """Each expert's score is the product of `term` over the factors; the item's is their weighted mean.

    The expressions read the measures of one assessment (see `_evidence/measures.py`).
    """

    summary: str
    term: pl.Expr
    entropy: pl.Expr | None = None
    """If given, its sum over the factors multiplies the expert's weight."""


@dataclass(frozen=True)
class Fused:
    """The experts are combined by Dempster's rule per factor; the score is the product of the fused ratings."""

    summary: str
    evidence: Literal["completed", "widened", "spread"]


@dataclass(frozen=True)
class GeometricMean:
    """The score of the fusion method `of`, to the power 1 / number of factors."""

    summary: str
    of: str


def damp(rating: str, entropy: str) -> pl.Expr:
    """rating ^ exp(-entropy): Wu et al. 2023, Eq. 17, and Zheng and Tang 2020, Eq. 15, as their results read."""
    return pl.col(rating) ** (-pl.col(entropy)).exp()


METHODS: dict[str, Averaged | Fused | GeometricMean] = {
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
}
