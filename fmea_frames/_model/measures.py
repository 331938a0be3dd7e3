"""What is worked out from one assessment: masses made from its masses, and the measures of those.

Each carries the words in which `fmea explain` and the report present it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fmea_frames._evidence import measures, pool, transforms
from fmea_frames._evidence.groups import Array
from fmea_frames._evidence.mass_functions import MassFunctions


class Caution(NamedTuple):
    """A way in which a ranking can mislead. In the text, `{name}` stands for the method."""

    heading: str
    text: str
    needs_doubt: bool = False
    """It does not apply to a run whose ratings are all sure."""
    needs_panel: bool = False
    """It does not apply to a run whose items each have one expert."""


@dataclass(frozen=True)
class MassStep:
    name: str
    explanation: str
    of: str
    """The step whose masses it takes, or "completed"."""
    transform: Callable[[MassFunctions], MassFunctions]


MASS_STEPS = {
    "widened": MassStep(
        "widened",
        "a sure rating x becomes x-1: {}, x: {}, x+1: {}, even past the ends of the scale; "
        "any other belief stays as it is".format(*transforms.WIDENING),
        of="completed",
        transform=transforms.widen,
    ),
    "negated": MassStep(
        "negated",
        "each of the n widened masses m becomes (1 - m) / (n - 1); a lone mass stays as it is",
        of="widened",
        transform=transforms.negate,
    ),
    "pignistic": MassStep(
        "shared",
        "the ratings of a range share its widened mass equally (the pignistic probability p)",
        of="widened",
        transform=transforms.pignistic,
    ),
}


def steps_to(*names: str) -> dict[str, MassStep]:
    """The steps that lead from the completed masses to the named ones, in order."""
    needed: set[str] = set()
    for name in names:
        while name != "completed":
            needed.add(name)
            name = MASS_STEPS[name].of
    return {name: step for name, step in MASS_STEPS.items() if name in needed}


@dataclass(frozen=True)
class Measure:
    symbol: str
    formula: str
    of: str
    """The masses that it measures: one of `MASS_STEPS`, or "completed"."""
    compute: Callable[[MassFunctions, int], Array]
    """From those masses and the scale, one value per mass function."""
    cautions: tuple[Caution, ...] = ()
    """For every method that reads it."""
    damping_cautions: tuple[Caution, ...] = ()
    """For a method that damps a rating by it."""
    weighting_cautions: tuple[Caution, ...] = ()
    """For a method that weights the experts by it."""
    computed_from: str | None = None
    """Earlier masses that `compute` takes instead, if it has a shortcut from those."""

    @property
    def definition(self) -> str:
        masses = "masses as said" if self.of == "completed" else f"{MASS_STEPS[self.of].name} masses"
        return f"{self.formula}, over the {masses}"


def _entropy(
    symbol: str, formula: str, of: str, entropy: Callable[[MassFunctions, int], Array], more: str = ""
) -> Measure:
    """An entropy of masses that were widened on the way. `more` adds to what damping by it does to a split."""
    lowers = (
        "{name} counts uncertainty as less risk. An expert who does not know the severity gives almost the same "
        "score as one who is sure that it is harmless, so a poorly understood failure can rank low."
    )
    raises = (
        "A sure rating is damped and a lopsided split hardly is, so “99% on 9, 1% on 8” scores well above a sure 9."
    )
    outweighs = "{name} weights each expert by their uncertainty, so one who says “don't know” outweighs a sure one."
    return Measure(
        symbol,
        formula,
        of,
        lambda masses, scale: np.maximum(entropy(masses, scale), 0.0),
        damping_cautions=(
            Caution("Doubt lowers the score", lowers, needs_doubt=True),
            Caution("A trace of doubt can raise it", raises + more, needs_doubt=True),
        ),
        weighting_cautions=(
            Caution("The least sure expert counts most", outweighs, needs_doubt=True, needs_panel=True),
        ),
    )


_EXPECTED = "sum of m × midpoint"
_DENG = "-sum of m × log2(m / (2^size - 1))"
_REVERSED = " Negation also reverses a split: the rating that an expert believes least counts most."

# Those that schemas/assessments.yaml declares as columns are published too.
MEASURES = {
    # Rounding must not carry a mean past the end of the scale.
    "expected_rating": Measure("E", _EXPECTED, "completed", lambda m, n: np.clip(measures.expected_rating(m), 1, n)),
    "deng_entropy": _entropy("H", _DENG, "widened", lambda m, _: measures.deng_entropy(m)),
    "ambiguity": replace(
        _entropy("AM", "-sum of p × log2(p)", "pignistic", measures.ambiguity), computed_from="widened"
    ),
    "negated_rating": Measure("En", _EXPECTED, "negated", lambda m, _: measures.expected_rating(m)),
    "negated_entropy": _entropy("Hn", _DENG, "negated", lambda m, _: measures.deng_entropy(m), more=_REVERSED),
    "commitment": Measure("c", '1 - m of "don\'t know"', "completed", pool.commitment),
    "committed_rating": Measure("Ec", f'{_EXPECTED} / c, "don\'t know" aside', "completed", pool.committed_rating),
}
