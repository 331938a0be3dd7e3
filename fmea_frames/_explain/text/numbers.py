"""Numbers to four decimals, and the arithmetic that joins them. The results are given, never worked out here."""

import math
from collections.abc import Iterable, Mapping, Sequence

from fmea_frames._explain.model import FocalElement, Masses

_MOST_SUMMANDS = 12


def number(value: float) -> str:
    return f"{value:z.4f}" if abs(value) < 1e12 else f"{value:.4e}"


def small(value: float) -> str:
    """A mass or a weight. One that is not quite 0 must not read as 0, which is a veto."""
    return f"{value:.2e}" if 0 < value < 0.0001 else number(value)


def ratings(element: FocalElement) -> str:
    return str(element.rating) if element.rating == element.rating_high else f"{element.rating}-{element.rating_high}"


def masses(elements: Masses) -> list[str]:
    """In pieces, between which a line may be broken."""
    pieces = [f"{ratings(element)}: {small(element.mass)}" for element in elements]
    return [*(f"{piece}," for piece in pieces[:-1]), *pieces[-1:]]


def joined(operator: str, operands: Iterable[str]) -> list[str]:
    return [f"{operator} {operand}" if place else operand for place, operand in enumerate(operands)]


def powers(bases: Iterable[str], exponents: Iterable[float]) -> list[str]:
    """A product with its factor weights."""
    pairs = zip(bases, exponents, strict=True)
    return joined("×", (base if exponent == 1 else f"{base}^{small(exponent)}" for base, exponent in pairs))


def multiplication(what: str, factor_weights: Mapping[str, float]) -> str:
    """The title of the step that multiplies over the factors."""
    with_weights = ", each to the power of its factor weight" if set(factor_weights.values()) != {1} else ""
    return f"Multiply {what}{with_weights}: {' '.join(powers(factor_weights, factor_weights.values()))}."


def mean(values: Sequence[float], weights: Sequence[float], result: float) -> list[str]:
    """A weighted mean written out; a long one as its two sums."""
    is_plain = all(weight == 1 for weight in weights)
    pairs = list(zip(weights, values, strict=True))
    if len(pairs) == 1:
        return [number(result)]
    divisor = str(len(pairs)) if is_plain else small(math.fsum(weights))
    if len(pairs) > _MOST_SUMMANDS:
        total = math.fsum(weight * value for weight, value in pairs)
        return [f"{small(total)} (the sum of {len(pairs):,})", f"/ {divisor}", f"= {number(result)}"]
    pieces = joined(
        "+", (number(value) if is_plain else f"{small(weight)} × {number(value)}" for weight, value in pairs)
    )
    return [f"({pieces[0]}", *pieces[1:-1], f"{pieces[-1]})", f"/ {divisor}", f"= {number(result)}"]
