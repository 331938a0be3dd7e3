"""Put given ratings in the place of what the experts said: a meeting's decisions, or the ratings after done actions."""

import polars as pl

from fmea_frames._model.rows import JURY, SOLE_EXPERT
from fmea_frames._validate.answers import SAID, answers, configured_factors, heard
from fmea_frames._validate.plan import ScoringPlan

GIVEN = pl.Schema(
    {
        **dict.fromkeys(["item", "factor", "expert"], pl.String),
        **dict.fromkeys(["rating", "rating_high", "mass"], pl.Float64),
        "read_source": pl.String,
    }
)
"""A row per focal element. Those without an `expert` are for each of the item's experts who has none of their own."""
IS_GIVEN, REPLACED = "read_is_given", "read_replaced"
"""Two columns of the rows: one marks the given ones, and one keeps the highest rating of a row that they replace."""


def with_given(rows: pl.DataFrame, given: pl.DataFrame, plan: ScoringPlan) -> pl.DataFrame:
    """The rows with the given ones. A replaced row stays for its texts and its place, but states nothing."""
    seats = answers(rows, given["item"], plan).select("item", "expert").unique()
    juries = given.select(JURY).unique()
    seats = heard(juries.join(seats, on="item"), plan)
    seats = pl.concat([seats, juries.join(seats, on=JURY, how="anti").with_columns(expert=pl.lit(SOLE_EXPERT))])
    own = seats.join(given, on=[*JURY, "expert"])
    shared = given.filter(pl.col("expert").is_null()).drop("expert")
    added = pl.concat([own, seats.join(own, on=[*JURY, "expert"], how="anti").join(shared, on=JURY)])
    added = added.cast({name: rows.schema[name] for name in GIVEN}).with_columns(pl.lit(True).alias(IS_GIVEN))

    keys = rows.select("item", factor=configured_factors(rows, plan.settings.factors))
    is_replaced = keys.join(juries.with_columns(found=True), on=JURY, how="left", maintain_order="left")["found"]
    is_replaced, top = is_replaced.is_not_null(), pl.max_horizontal("rating", "rating_high")
    rows = rows.with_columns(
        pl.when(is_replaced, top <= plan.settings.scale).then(top).alias(REPLACED),
        *(pl.when(~is_replaced).then(name).alias(name) for name in SAID if name in rows.columns),
    )
    return pl.concat([rows, added], how="diagonal")
