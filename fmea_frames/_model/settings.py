"""The settings that decide a score, checked once and then trusted."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Annotated, Any

from fmea_frames._base.errors import UsageError, did_you_mean
from fmea_frames._model import option_values as values
from fmea_frames._model.option import Option, declared

CLASSIC_FACTORS = ("S", "O", "D")
RATING_COLUMNS = {"S": "severity", "O": "occurrence", "D": "detection"}
BY_ACTION_PRIORITY = "action_priority"
_FACTOR_NAMES = {"s": "S", "o": "O", "d": "D", "severity": "S", "occurrence": "O", "detection": "D"}
_MAX_FACTORS = 50


def rating_columns(factors: Iterable[str]) -> dict[str, str]:
    """Those of the `RATING_COLUMNS` that are among the factors."""
    return {factor: name for factor, name in RATING_COLUMNS.items() if factor in factors}


def are_unequal(factor_weights: Iterable[float]) -> bool:
    """Whether some factor counts more than another. The weights have a mean of 1."""
    return any(abs(weight - 1) > 1e-9 for weight in factor_weights)


@dataclass(frozen=True)
class ScoringSettings:
    """Each field is an option; see `option.py`. Get one from `make_settings`, which settles the empty defaults."""

    scale: Annotated[int, Option("scoring", "N", values.whole, "the highest rating, 2 to 20")] = 10
    correlation: Annotated[
        str, Option("scoring", "weak|moderate|strong", values.text, "the kernel of gaussian_rpn")
    ] = "weak"
    factors: Annotated[tuple[str, ...], Option("scoring", "S,O,D", values.names, "the factors to multiply")] = (
        CLASSIC_FACTORS
    )
    factor_weights: Annotated[
        tuple[float, ...],
        Option(
            "scoring", "S=2,O=1,D=1", values.numbers_by_name, "exponents, rescaled to a mean of 1", if_repeated="add"
        ),
    ] = ()
    """One per factor, with a mean of 1."""
    methods: Annotated[
        tuple[str, ...], Option("scoring", "A,B", values.names, "the methods to compute (default: all)")
    ] = ()
    rank_by: Annotated[
        str,
        Option("scoring", "METHOD", values.text, "a method, or action_priority (default: nrpn, else the first method)"),
    ] = ""
    high_if: Annotated[
        str | None,
        Option("scoring", "CONDITION", values.text, 'your own rule for High, such as "severity >= 9 or rpn >= 100"'),
    ] = None
    medium_if: Annotated[str | None, Option("scoring", "CONDITION", values.text, "the same for Medium")] = None
    scores_only: Annotated[bool, Option("publishing", None, values.switch, "write no detail tables")] = False

    @property
    def ranking_method(self) -> str:
        """The method whose score orders the items (within a priority, when ranking by Action Priority)."""
        return "rpn" if self.rank_by == BY_ACTION_PRIORITY else self.rank_by


def make_settings(**given: Any) -> ScoringSettings:
    """Check the settings that depend on each other or on the methods. Any other is taken as its option reads it."""
    from fmea_frames._evidence.kernels import KERNELS
    from fmea_frames._model.methods import METHODS

    unchecked = ScoringSettings(**given)
    scale, methods = unchecked.scale, given.get("methods")
    if isinstance(scale, bool) or not isinstance(scale, Integral) or not 2 <= scale <= 20:
        raise UsageError(f"The scale is {scale!r}. Give the highest rating, a whole number from 2 to 20.")
    factor_names = _factors(unchecked.factors)
    asked = list(METHODS) if methods is None else [_choice("method", name, METHODS) for name in _names(methods)]
    if not asked:
        raise UsageError(f"No method was given. Choose from: {', '.join(METHODS)}.")
    rank_by = unchecked.rank_by or ("nrpn" if "nrpn" in asked else asked[0])
    rank_by = _choice("ranking method", rank_by, [*METHODS, BY_ACTION_PRIORITY])
    if rank_by == BY_ACTION_PRIORITY:
        asked.append("rpn")
    elif rank_by not in asked:
        raise UsageError(
            f"The ranking method {rank_by!r} is not among the methods to compute ({', '.join(asked)}). "
            "Add it to them, or rank by one of them."
        )
    checked: dict[str, Any] = {
        "scale": int(scale),
        "correlation": _choice("correlation", unchecked.correlation, KERNELS),
        "factors": factor_names,
        "factor_weights": _factor_weights(given.get("factor_weights") or {}, factor_names),
        "methods": tuple(name for name in METHODS if name in asked),
        "rank_by": rank_by,
    }
    others = (option for option in declared(ScoringSettings) if option.name in given.keys() - checked.keys())
    return ScoringSettings(**checked, **{each.name: each.value(given[each.name], each.name) for each in others})


def factor_key(name: str) -> str:
    """What two spellings of one factor have in common: `s`, `S` and `Severity` all give `S`."""
    folded = name.strip().casefold()
    return _FACTOR_NAMES.get(folded, folded)


def _names(value: str | Iterable[str]) -> list[str]:
    if not isinstance(value, Iterable):
        raise UsageError(f"{value!r} is not a list of names. Give one such as ['S', 'O'], or a text such as 'S,O'.")
    parts = value.split(",") if isinstance(value, str) else value
    return [name for part in parts if (name := str(part).strip())]


def _choice(kind: str, name: str, choices: Iterable[str]) -> str:
    folded = str(name).strip().lower()
    if folded not in choices:
        raise UsageError(f"Unknown {kind} {name!r}.{did_you_mean(folded, choices)} Choose from: {', '.join(choices)}.")
    return folded


def _factors(value: str | Iterable[str]) -> tuple[str, ...]:
    names = [_FACTOR_NAMES.get(name.casefold(), name) for name in _names(value)]
    if not 1 <= len(names) <= _MAX_FACTORS:
        raise UsageError(f"{len(names)} factors were given. Name 1 to {_MAX_FACTORS}, such as S,O,D.")
    if len({factor_key(name) for name in names}) < len(names):
        raise UsageError(f"The factors {', '.join(names)} name one factor twice. Name each once.")
    return tuple(names)


def _factor_weights(given: Mapping[str, float], factors: tuple[str, ...]) -> tuple[float, ...]:
    if not isinstance(given, Mapping):
        raise UsageError(f"The factor weights are {given!r}. Give a mapping, such as {{'S': 2}}.")
    keys = [factor_key(factor) for factor in factors]
    weights: dict[str, float] = {}
    for name, weight in given.items():
        key = factor_key(str(name))
        if key not in keys:
            raise UsageError(f"A factor weight names {name!r}, which is not among the factors {', '.join(factors)}.")
        if key in weights:
            raise UsageError(f"The factor {name!r} has two weights. Give it one.")
        if isinstance(weight, bool) or not isinstance(weight, Real) or not 0 < weight < math.inf:
            raise UsageError(f"The weight of factor {name!r} is {weight!r}. Give a positive number.")
        weights[key] = float(weight)
    largest = max(weights.get(key, 1.0) for key in keys)
    shares = [weights.get(key, 1.0) / largest for key in keys]
    return tuple(share * len(shares) / math.fsum(shares) for share in shares)
