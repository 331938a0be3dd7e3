"""How the measures of an assessment, and a method's expressions over them, are written for a reader."""

import re
from dataclasses import dataclass
from itertools import permutations

import polars as pl

from fmea_frames._score.methods import Averaged, damp

MASS_STEPS = ("widened", "negated", "pignistic")


@dataclass(frozen=True)
class Measure:
    symbol: str
    definition: str
    steps: tuple[str, ...]
    """The masses that a reader needs in order to work it out."""


_EXPECTED = "sum of m × midpoint"
_DENG = "-sum of m × log2(m / (2^size - 1))"
_MEASURES = {
    "expected_rating": Measure("E", f"{_EXPECTED}, over the masses as said", ()),
    "deng_entropy": Measure("H", f"{_DENG}, over the widened masses", ("widened",)),
    "ambiguity": Measure("AM", "-sum of p × log2(p), over the shared masses", ("widened", "pignistic")),
    "negated_rating": Measure("En", f"{_EXPECTED}, over the negated masses", ("widened", "negated")),
    "negated_entropy": Measure("Hn", f"{_DENG}, over the negated masses", ("widened", "negated")),
}


def measures_of(method: Averaged) -> dict[str, Measure]:
    """Those that the method reads."""
    expressions = [method.term] if method.entropy is None else [method.term, method.entropy]
    return {name: _measure(name) for expression in expressions for name in expression.meta.root_names()}


def damping(expression: pl.Expr) -> tuple[str, str] | None:
    """The symbols of the rating and the entropy, if the expression damps one by the other."""
    for rating, entropy in permutations(expression.meta.root_names(), 2):
        if expression.meta.eq(damp(rating, entropy)):
            return _measure(rating).symbol, _measure(entropy).symbol
    return None


def formula(expression: pl.Expr) -> str:
    """An expression of a shape that is not known here is written as Polars writes it."""
    if symbols := damping(expression):
        return "{} ^ exp(-{})".format(*symbols)
    written = re.sub(r'col\("(\w+)"\)', lambda column: _measure(column[1]).symbol, str(expression))
    written = re.sub(r"dyn \w+: ", "", written).replace("[", "(").replace("]", ")")
    return re.sub(r"(?<![\w)])\(([\w.]+)\)", r"\1", written)  # Polars brackets even a lone operand


def _measure(name: str) -> Measure:
    return _MEASURES.get(name) or Measure(name, "the column of that name in the table assessments", MASS_STEPS)
