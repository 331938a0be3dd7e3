"""What a step refuses: `complete` a row that breaks the job's rules, the others anything that is not complete."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.settings import CLASSIC_FACTORS, ScoringSettings, factor_key
from fmea_frames._read.values import trimmed
from fmea_frames._steps.frames import ASSESSMENT
from fmea_frames._validate.bucket import validate
from fmea_frames._validate.plan import ScoringPlan
from fmea_frames._validate.rejects import shown
from fmea_frames._validate.weights import ExpertWeights

RATING, RATING_HIGH, MASS = pl.col("rating"), pl.col("rating_high"), pl.col("mass")
_MOST_SHOWN = 5
_ROUNDING = 1e-6  # lets through masses that were stored as 32-bit floats


def valid_rows(rows: pl.DataFrame, settings: ScoringSettings) -> pl.DataFrame:
    """The rows that state something, with one spelling for each factor. Raises for any that the job would reject."""
    spelling = _spellings(rows["factor"])
    factors = tuple(dict.fromkeys(spelling.values())) or CLASSIC_FACTORS
    found = validate(rows, ScoringPlan(replace(settings, factors=factors), ExpertWeights(), None)).rejects
    found = found.filter(pl.col("rule") != "factor_not_rated")  # only a score needs every factor
    if not found.is_empty():
        raise InputError(_described(found))
    stated = rows.filter(RATING.is_not_null() | MASS.is_not_null())
    return stated.with_columns(pl.col("factor").replace(spelling))


def completed_rows(rows: pl.DataFrame, scale: int) -> pl.DataFrame:
    """The focal elements of whole mass functions. Raises for anything else, since it would give a wrong number."""
    rows = rows.with_columns(
        *(trimmed(pl.col(key)).alias(key) for key in ASSESSMENT),
        rating_high=RATING_HIGH.fill_null(RATING),
        mass=MASS.fill_null(1),
    )
    if "read_problem" in rows.columns:
        _refuse(rows, pl.col("read_problem").is_not_null(), pl.lit("a cell could not be read"))
    for key in (*ASSESSMENT, "rating"):
        _refuse(rows, pl.col(key).is_null(), pl.lit(f"it has no {key}"))
    _refuse(rows, ~MASS.is_between(0, 1 + _ROUNDING), pl.format("its mass is {}", shown(MASS)))

    # Widening reaches one step past the scale, but only with single ratings, and never with all the mass.
    margin = ((RATING == RATING_HIGH) & (MASS < 1 - _ROUNDING)).cast(pl.Int32)
    for end in ("rating", "rating_high"):
        is_on_scale = pl.col(end).is_between(1 - margin, scale + margin) & (pl.col(end) == pl.col(end).floor())
        _refuse(rows, ~is_on_scale, pl.format(f"its {end} {{}} is not a whole number from 1 to {scale}", shown(end)))
    reversed_range = pl.format("its rating_high {} is below its rating {}", shown(RATING_HIGH), shown(RATING))
    _refuse(rows, RATING_HIGH < RATING, reversed_range)

    is_repeat = ~pl.struct(*ASSESSMENT, RATING, RATING_HIGH).is_first_distinct()
    _refuse(rows, is_repeat, pl.format("its assessment gives the rating {} twice", shown(RATING)))
    rows = rows.with_columns(total=MASS.sum().over(ASSESSMENT))
    total = pl.col("total")
    _refuse(rows, (total - 1).abs() > _ROUNDING, pl.format("its assessment's masses sum to {}", shown(total.round(9))))
    return rows.filter(MASS > 0).with_columns(MASS.clip(upper_bound=1))


def _refuse(rows: pl.DataFrame, is_bad: pl.Expr, reason: pl.Expr) -> None:
    bad = rows.filter(is_bad)
    if not bad.is_empty():
        first = bad.head(1).with_columns(reason=reason).row(0, named=True)
        raise InputError(
            f"Row {first['read_row']}{_names([first[key] for key in ASSESSMENT])} is not completed: {first['reason']}. "
            "Pass the frame through `steps.complete` first, give each step the same `scale`, and keep every row of an "
            "assessment."
        )


def _spellings(factors: pl.Series) -> dict[str, str]:
    """Each factor as typed, and its name: `severity` is S, and `Cost` and `cost` are one factor."""
    typed = sorted((name for name in factors.drop_nulls().unique() if name.strip()), key=str.strip)
    names = {factor: factor for factor in CLASSIC_FACTORS}
    return {name: names.setdefault(factor_key(name), name.strip()) for name in typed}


def _described(rejects: pl.DataFrame) -> str:
    row = pl.col("location").str.extract(r"(\d+)$").cast(pl.Int64, strict=False)
    first = rejects.sort(row, maintain_order=True).head(_MOST_SHOWN)
    lines = [
        f"{location}{_names(keys)}: {_without_flags(message)}"
        for location, message, *keys in first.select("location", "message", *ASSESSMENT).iter_rows()
    ]
    if rejects.height > len(lines):
        lines.append(f"And {rejects.height - len(lines):,} more. fmea_frames.score lists them all in its `rejects`.")
    return "\n".join(lines)


def _without_flags(message: str) -> str:
    return message.replace("--scale", "`scale`").replace(
        "add --split-fractions", "pass the frame through fmea_frames.read with split_fractions=True"
    )


def _names(keys: Sequence[str | None]) -> str:
    named = [f"{key} {name!r}" for key, name in zip(ASSESSMENT, keys, strict=True) if name is not None]
    return f" ({', '.join(named)})" if named else ""
