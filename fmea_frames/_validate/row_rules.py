"""The rules that one row can break on its own."""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING

import polars as pl

from fmea_frames._contract import pandera_schema
from fmea_frames._settings import Settings
from fmea_frames._validate.keys import UNKNOWN_FACTOR
from fmea_frames._validate.rejects import rejects, shown
from fmea_frames._validate.schema_checks import NOT_NULL, PANDERA_LOCK, failures

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema

RATING, RATING_HIGH = pl.col("rating"), pl.col("rating_high")
_CODES = {"item": "item_code", "expert": "expert_code", "factor": "factor_number"}


@cache
def input_schema(scale: int) -> "DataFrameSchema":
    """schemas/input_assessments.yaml, narrowed to the scale. The identifiers reach it as integer codes."""
    with PANDERA_LOCK:
        schema = pandera_schema("input_assessments")
        from pandera.polars import Check

        def rating_checks() -> dict[str, list[Check]]:
            def is_on_scale(rating: pl.Expr) -> pl.Expr:
                return rating.is_between(1, scale) & (rating == rating.floor())

            return {"checks": [Check(lambda data: data.lazyframe.select(is_on_scale(pl.col(data.key))), name="scale")]}

        updates = {name: {"dtype": pl.Int32} for name in _CODES}
        return schema.update_columns({**updates, "rating": rating_checks(), "rating_high": rating_checks()})


def row_rejects(rows: pl.DataFrame, settings: Settings) -> Iterator[tuple[pl.Series, pl.DataFrame]]:
    """For each rule that was broken: a mask of the rows that broke it, and their rejects."""
    checked = rows.select("rating", "rating_high", "mass", **_CODES)
    broken = [
        (mask, *_schema_rules(settings.scale)[check])
        for check, mask in failures(input_schema(settings.scale), checked).items()
    ]
    rules = _rules_across_columns(settings)
    masks = rows.select(**{rule: is_broken.fill_null(False) for rule, (is_broken, _) in rules.items()})
    broken += [(mask, mask.name, rules[mask.name][1]) for mask in masks if mask.any()]
    for mask, rule, message in broken:
        yield mask, rejects(rows.filter(mask), rule, message, settings.factors)


def _schema_rules(scale: int) -> dict[tuple[str, str], tuple[str, pl.Expr]]:
    def off_scale(column: str) -> tuple[str, pl.Expr]:
        cure = "Correct it, or give the right scale with --scale."
        return "rating_off_scale", pl.format(
            f"The {column} {{}} is not a whole number from 1 to {scale}. {cure}", shown(column)
        )

    return {
        ("item", NOT_NULL): ("missing_item", pl.lit("The row has no item. Fill it in, or remove the row.")),
        ("expert", NOT_NULL): ("missing_expert", pl.lit("The row has no expert. Fill in who gave the rating.")),
        ("factor", NOT_NULL): ("missing_factor", pl.lit("The row has no factor. Fill in what was rated.")),
        ("rating", "scale"): off_scale("rating"),
        ("rating_high", "scale"): off_scale("rating_high"),
        ("mass", "in_range"): (
            "mass_out_of_range",
            pl.format("The mass {} is not a number from 0 to 1. Write 40% as 0.4.", shown("mass")),
        ),
    }


def _rules_across_columns(settings: Settings) -> dict[str, tuple[pl.Expr, pl.Expr]]:
    return {
        "unknown_factor": (
            pl.col("factor_number") == UNKNOWN_FACTOR,
            pl.format(
                "The factor '{}' is not one of {}. Correct it, or name it in --factors.",
                pl.col("factor").cast(pl.String),
                pl.lit(", ".join(settings.factors)),
            ),
        ),
        "range_reversed": (
            RATING_HIGH < RATING,
            pl.format("The rating_high {} is below the rating {}. Swap them.", shown(RATING_HIGH), shown(RATING)),
        ),
        "range_without_rating": (
            RATING_HIGH.is_not_null() & RATING.is_null(),
            pl.format("The rating_high {} has no rating beside it. Fill in the range's low end.", shown(RATING_HIGH)),
        ),
    }
