"""The rules that one row can break on its own: those of schemas/input_assessments.yaml, and those of the settings."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import polars as pl

from fmea_frames._model.checks import ValueCheck, value_checks
from fmea_frames._model.contract import DeclaredColumn, unique_keys
from fmea_frames._model.rows import ATTRIBUTES
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.values import trimmed
from fmea_frames._validate.input_schemas import RATINGS, binding_columns
from fmea_frames._validate.keys import UNKNOWN_FACTOR, encode
from fmea_frames._validate.rejects import LOCATION, in_source_order, rejects, shown

RATING, RATING_HIGH, MASS = pl.col("rating"), pl.col("rating_high"), pl.col("mass")
_CODES = {"item": "item_code", "expert": "expert_code", "factor": "factor_code"}
_FILE = f"schemas/{RATINGS}.yaml"
_CURES_OF_MISSING = {
    "item": "Fill it in, or remove the row.",
    "expert": "Fill in who gave the rating.",
    "factor": "Fill in what was rated.",
}


class Broken(NamedTuple):
    mask: pl.Series
    rule: str
    message: pl.Expr


def row_rejects(
    rows: pl.DataFrame, names: Mapping[str, pl.Series], settings: ScoringSettings
) -> Iterator[tuple[pl.Series, pl.DataFrame]]:
    """For each rule that was broken: a mask of the rows that broke it, and their rejects.

    `names` holds the texts that the codes of item, expert and factor index.
    """
    rules = _rules_of_settings(settings)
    masks = rows.select(**{name: is_broken.fill_null(False) for name, (is_broken, _, _) in rules.items()})
    broken = [Broken(mask, *rules[mask.name][1:]) for mask in masks]
    for column in binding_columns(RATINGS):
        if column.name in _CODES:
            broken += _broken_checks(column, rows[_CODES[column.name]], names[column.name])
        elif column.name not in ATTRIBUTES:
            found = _broken_checks(column, rows[column.name])
            if column.name in masks.columns:  # a rating that is off the scale is reported once
                found = (each._replace(mask=each.mask & ~masks[column.name]) for each in found)
            broken += found
    for mask, rule, message in broken:
        if mask.any():
            yield mask, rejects(rows.filter(mask), rule, message, settings.factors)


def attribute_rejects(rows: pl.DataFrame, factors: tuple[str, ...]) -> Iterator[pl.DataFrame]:
    """Of all rows, since even one that rates nothing carries its texts to `scores`."""
    for column in binding_columns(RATINGS):
        if column.name in ATTRIBUTES and (column.checks or not column.nullable):
            given = _with_texts(rows, [column.name])
            for mask, rule, message in _broken_checks(column, *encode(given[column.name])):
                yield rejects(given.filter(mask), rule, message, factors)


def repeat_rejects(rows: pl.DataFrame, factors: tuple[str, ...]) -> Iterator[pl.DataFrame]:
    """The rows that agree with an earlier one in the schema's `unique` columns."""
    for key in unique_keys(RATINGS):
        compared = [{**_CODES, "factor": "factor_number"}.get(name, name) for name in key]
        given = _with_texts(rows, [name for name in key if name in ATTRIBUTES]).filter(pl.col("item_code") >= 0)
        involved = in_source_order(given.filter(pl.struct(compared).is_duplicated()))
        later = involved.with_columns(first=LOCATION.first().over(compared))
        text = f"The row has the same {', '.join(key)} as {{}}, which `unique` in {_FILE} forbids. Keep one row."
        later = later.filter(~pl.struct(compared).is_first_distinct())
        yield rejects(later, "not_unique", pl.format(text, "first"), factors)


def _with_texts(rows: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    return rows.with_columns(
        (trimmed(pl.col(name)) if name in rows.columns else pl.lit(None, pl.String)).alias(name) for name in names
    )


def _broken_checks(column: DeclaredColumn, values: pl.Series, texts: pl.Series | None = None) -> Iterator[Broken]:
    """With `texts`, the values are codes, and each distinct text is checked once."""
    if not column.nullable and values.has_nulls():
        cure = _CURES_OF_MISSING.get(column.name, f"Fill it in: {_FILE} does not make it `nullable`.")
        yield Broken(values.is_null(), f"missing_{column.name}", pl.lit(f"The row has no {column.name}. {cure}"))
    for check in value_checks(RATINGS, column):
        if texts is None:
            mask = check.failing(values)
        else:
            mask = check.failing(texts.extend_constant(None, 1)).gather(values.fill_null(len(texts)))
        if mask.any():
            yield Broken(mask, *_worded(column, check))


def _worded(column: DeclaredColumn, check: ValueCheck) -> tuple[str, pl.Expr]:
    """The rule's name and its message."""
    name = column.name
    value = pl.format("'{}'", trimmed(pl.col(name).cast(pl.String))) if column.dtype == "String" else shown(name)
    failure: pl.Expr = pl.lit(f"fails the check {check.words} of {_FILE}. Correct it, or change the check.")
    if check.name not in ("in_range", "between"):
        rule = f"{name}_fails_{check.name}"
    else:
        rule = f"{name}_out_of_range"
        if name == "mass":
            no_share = pl.lit("is not a number from 0 to 1. Write 40% as 0.4.")
            failure = pl.when(~MASS.is_between(0, 1)).then(no_share).otherwise(failure)
    return rule, pl.format(f"The {name} {{}} {{}}", value.fill_null("(empty)"), failure)


def _rules_of_settings(settings: ScoringSettings) -> dict[str, tuple[pl.Expr, str, pl.Expr]]:
    """What a column's checks cannot say: the test, rule and message of what depends on a setting or another column."""

    def off_scale(column: str) -> tuple[pl.Expr, str, pl.Expr]:
        rating = pl.col(column)
        is_average = rating.is_between(1, settings.scale) & (column == "rating")
        split = pl.when(is_average).then(pl.lit("Correct it, or add --split-fractions if it is a team's average."))
        cure = split.otherwise(pl.lit("Correct it, or give the right scale with --scale."))
        return (
            ~rating.is_between(1, settings.scale) | (rating != rating.floor()),
            "rating_off_scale",
            pl.format(f"The {column} {{}} is not a whole number from 1 to {settings.scale}. {{}}", shown(column), cure),
        )

    return {
        "rating": off_scale("rating"),
        "rating_high": off_scale("rating_high"),
        "unknown": (
            pl.col("factor_number") == UNKNOWN_FACTOR,
            "unknown_factor",
            pl.format(
                "The factor '{}' is not one of {}. Correct it, or name it in --factors.",
                pl.col("factor").cast(pl.String),
                pl.lit(", ".join(settings.factors)),
            ),
        ),
        "reversed": (
            RATING_HIGH < RATING,
            "range_reversed",
            pl.format("The rating_high {} is below the rating {}. Swap them.", shown(RATING_HIGH), shown(RATING)),
        ),
        "alone": (
            RATING_HIGH.is_not_null() & RATING.is_null(),
            "range_without_rating",
            pl.format("The rating_high {} has no rating beside it. Fill in the range's low end.", shown(RATING_HIGH)),
        ),
    }
