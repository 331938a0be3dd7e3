"""The rules that one row can break on its own: those of schemas/input_assessments.yaml, and those of the settings."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import polars as pl

from fmea_frames._model.checks import ValueCheck, value_checks
from fmea_frames._model.contract import DeclaredColumn, file_of, unique_keys
from fmea_frames._model.item_key import EMPTY_KEY
from fmea_frames._model.rows import ATTRIBUTES, REQUIRED, Use
from fmea_frames._model.rules_file import RATINGS, Rules
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.values import trimmed
from fmea_frames._validate.input_schemas import binding_columns
from fmea_frames._validate.keys import UNKNOWN_FACTOR, encode
from fmea_frames._validate.plan import ScoringPlan
from fmea_frames._validate.rejects import LOCATION, in_source_order, rejects, shown
from fmea_frames._validate.scales import OWN_SCALE

RATING, RATING_HIGH, MASS = pl.col("rating"), pl.col("rating_high"), pl.col("mass")
_CODES = {"item": "item_code", "expert": "expert_code", "factor": "factor_code"}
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
    rows: pl.DataFrame, names: Mapping[str, pl.Series], plan: ScoringPlan
) -> Iterator[tuple[pl.Series, pl.DataFrame]]:
    """For each rule that was broken: a mask of the rows that broke it, and their rejects.

    `names` holds the texts that the codes of item, expert and factor index.
    """
    settings = plan.settings
    rules = _rules_of_settings(settings, has_own_scales=OWN_SCALE in rows.columns)
    masks = rows.select(**{name: is_broken.fill_null(False) for name, (is_broken, _, _) in rules.items()})
    broken = [Broken(mask, *rules[mask.name][1:]) for mask in masks]
    for column in (*binding_columns(RATINGS), *plan.rules.columns):
        if column.name in _CODES:
            broken += broken_checks(column, rows[_CODES[column.name]], names[column.name])
        elif column.name in REQUIRED:
            found = broken_checks(column, rows[column.name])
            if column.name in masks.columns:  # a rating that is off the scale is reported once
                found = (each._replace(mask=each.mask & ~masks[column.name]) for each in found)
            broken += found
    for mask, rule, message in broken:
        if mask.any():
            message = pl.lit(EMPTY_KEY) if plan.has_key and rule == "missing_item" else message
            yield mask, rejects(rows.filter(mask), rule, message, settings.factors)


def attribute_rejects(rows: pl.DataFrame, factors: tuple[str, ...]) -> Iterator[pl.DataFrame]:
    """The rejects for an item's texts. Every row is checked, since even one that rates nothing gives its texts."""
    for column in binding_columns(RATINGS):
        if column.name in ATTRIBUTES and (column.checks or not column.nullable):
            given = _with_texts(rows, [column.name])
            for mask, rule, message in broken_checks(column, *encode(given[column.name])):
                yield rejects(given.filter(mask), rule, message, factors)


def repeat_rejects(rows: pl.DataFrame, rules: Rules, factors: tuple[str, ...]) -> Iterator[pl.DataFrame]:
    """The rows that agree with an earlier one in the `unique` columns of the schema, or of the user's rules."""
    names = {column.name: Use.CHECKED.of(column.name) for column in rules.on_other_columns}
    names |= {**_CODES, "factor": "factor_number"}
    keys = [
        *((key, file_of(RATINGS)) for key in unique_keys(RATINGS)),
        *((list(key), rules.file) for key in rules.unique),
    ]
    for key, file in keys:
        compared = [names.get(name, name) for name in key]
        texts = [column for name, column in zip(key, compared, strict=True) if name not in REQUIRED]
        given = _with_texts(rows, texts).filter(pl.col("item_code") >= 0)
        involved = in_source_order(given.filter(pl.struct(compared).is_duplicated()))
        later = involved.with_columns(first=LOCATION.first().over(compared))
        words = f"The row has the same {', '.join(key)} as ", f", which `unique` in {file} forbids. Keep one row."
        later = later.filter(~pl.struct(compared).is_first_distinct())
        yield rejects(later, "not_unique", pl.format("{}{}{}", pl.lit(words[0]), "first", pl.lit(words[1])), factors)


def _with_texts(rows: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    return rows.with_columns(
        (trimmed(pl.col(name)) if name in rows.columns else pl.lit(None, pl.String)).alias(name) for name in names
    )


def broken_checks(
    column: DeclaredColumn, values: pl.Series, texts: pl.Series | None = None, shown_in: str = ""
) -> Iterator[Broken]:
    """The column's checks that some value fails. With `texts`, the values are codes, and each text is checked once.

    `shown_in` is the column of the rows from which a message quotes the value, if that has another name.
    """
    if not column.nullable and values.has_nulls():
        cure = _CURES_OF_MISSING.get(column.name, f"Fill it in: {file_of(column.table)} does not make it `nullable`.")
        yield Broken(values.is_null(), f"missing_{column.name}", pl.lit(f"The row has no {column.name}. {cure}"))
    for check in value_checks(column):
        if texts is None:
            mask = check.failing(values)
        else:
            mask = check.failing(texts.extend_constant(None, 1)).gather(values.fill_null(len(texts)))
        if mask.any():
            yield Broken(mask, *_worded(column, check, shown_in or column.name))


def _worded(column: DeclaredColumn, check: ValueCheck, shown_in: str) -> tuple[str, pl.Expr]:
    """The rule's name and its message."""
    name = column.name
    value = (
        pl.format("'{}'", trimmed(pl.col(shown_in).cast(pl.String))) if column.dtype == "String" else shown(shown_in)
    )
    failure: pl.Expr = pl.lit(
        f"fails the check {check.words} of {file_of(column.table)}. Correct it, or change the check."
    )
    if check.name not in ("in_range", "between"):
        rule = f"{name}_fails_{check.name}"
    else:
        rule = f"{name}_out_of_range"
        if name == "mass":
            no_share = pl.lit("is not a number from 0 to 1. Write 40% as 0.4.")
            failure = pl.when(~MASS.is_between(0, 1)).then(no_share).otherwise(failure)
    return rule, pl.format("The {} {} {}", pl.lit(name), value.fill_null("(empty)"), failure)


def _rules_of_settings(settings: ScoringSettings, has_own_scales: bool) -> dict[str, tuple[pl.Expr, str, pl.Expr]]:
    """What a column's checks cannot say: the test, rule and message of what depends on a setting or another column."""

    def off_scale(column: str) -> tuple[pl.Expr, str, pl.Expr]:
        rating = pl.col(column)
        top = pl.col(OWN_SCALE).fill_null(settings.scale) if has_own_scales else pl.lit(settings.scale)
        is_average = rating.is_between(1, top) & (column == "rating")
        split = pl.when(is_average).then(pl.lit("Correct it, or add --split-fractions if it is a team's average."))
        own = split.when(top < settings.scale).then(pl.lit("Correct it, or the scale that the item states."))
        cure = own.otherwise(pl.lit("Correct it, or give the right scale with --scale."))
        return (
            ~rating.is_between(1, top) | (rating != rating.floor()),
            "rating_off_scale",
            pl.format(f"The {column} {{}} is not a whole number from 1 to {{}}. {{}}", shown(column), top, cure),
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
