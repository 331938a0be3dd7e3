"""The settings that decide a score, checked once and then trusted."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real

from fmea_frames._errors import UsageError, did_you_mean

CLASSIC_FACTORS = ("S", "O", "D")
BY_ACTION_PRIORITY = "action_priority"
_FACTOR_NAMES = {"s": "S", "o": "O", "d": "D", "severity": "S", "occurrence": "O", "detection": "D"}
_MAX_FACTORS = 50


@dataclass(frozen=True)
class Settings:
    scale: int
    correlation: str
    factors: tuple[str, ...]
    factor_weights: tuple[float, ...]
    """One per factor, with a mean of 1."""
    methods: tuple[str, ...]
    rank_by: str
    scores_only: bool

    @property
    def ranking_method(self) -> str:
        """The method whose score orders the items (within a priority, when ranking by Action Priority)."""
        return "rpn" if self.rank_by == BY_ACTION_PRIORITY else self.rank_by


def make_settings(
    *,
    scale: int = 10,
    correlation: str = "weak",
    factors: str | Iterable[str] = CLASSIC_FACTORS,
    factor_weights: Mapping[str, float] | None = None,
    methods: str | Iterable[str] | None = None,
    rank_by: str | None = None,
    scores_only: bool = False,
) -> Settings:
    from fmea_frames._evidence.kernels import KERNELS
    from fmea_frames._score.methods import METHODS

    if isinstance(scale, bool) or not isinstance(scale, Integral) or not 2 <= scale <= 20:
        raise UsageError(f"The scale is {scale!r}. Give the highest rating, a whole number from 2 to 20.")
    factor_names = _factors(factors)
    asked = list(METHODS) if methods is None else [_choice("method", name, METHODS) for name in _names(methods)]
    if not asked:
        raise UsageError(f"No method was given. Choose from: {', '.join(METHODS)}.")
    rank_by = rank_by or ("nrpn" if "nrpn" in asked else asked[0])
    rank_by = _choice("ranking method", rank_by, [*METHODS, BY_ACTION_PRIORITY])
    if rank_by == BY_ACTION_PRIORITY:
        asked.append("rpn")
    elif rank_by not in asked:
        raise UsageError(
            f"The ranking method {rank_by!r} is not among the methods to compute ({', '.join(asked)}). "
            "Add it to them, or rank by one of them."
        )
    return Settings(
        scale=int(scale),
        correlation=_choice("correlation", correlation, KERNELS),
        factors=factor_names,
        factor_weights=_factor_weights(factor_weights or {}, factor_names),
        methods=tuple(name for name in METHODS if name in asked),
        rank_by=rank_by,
        scores_only=bool(scores_only),
    )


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
