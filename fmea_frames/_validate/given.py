"""Put given ratings in the place of what the experts said: a meeting's decisions, or the ratings after done actions."""

from collections.abc import Mapping

import polars as pl

from fmea_frames._model.rows import SOLE_EXPERT
from fmea_frames._read.values import trimmed
from fmea_frames._validate.keys import factor_number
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
_SAID = ("rating", "rating_high", "mass", "read_rule", "read_problem")
_PANEL = ("item", "factor")


def with_given(rows: pl.DataFrame, given: pl.DataFrame, plan: ScoringPlan) -> pl.DataFrame:
    """The rows with the given ones. A replaced row stays for its texts and its place, but states nothing."""
    seats = answers(rows, given["item"], plan).select("item", "expert").unique()
    panels = given.select(_PANEL).unique()
    seats = _heard(panels.join(seats, on="item"), plan)
    seats = pl.concat([seats, panels.join(seats, on=_PANEL, how="anti").with_columns(expert=pl.lit(SOLE_EXPERT))])
    own = seats.join(given, on=[*_PANEL, "expert"])
    shared = given.filter(pl.col("expert").is_null()).drop("expert")
    added = pl.concat([own, seats.join(own, on=[*_PANEL, "expert"], how="anti").join(shared, on=_PANEL)])
    added = added.cast({name: rows.schema[name] for name in GIVEN}).with_columns(pl.lit(True).alias(IS_GIVEN))

    keys = rows.select("item", factor=_configured(rows, plan.settings.factors))
    is_replaced = keys.join(panels.with_columns(found=True), on=_PANEL, how="left", maintain_order="left")["found"]
    is_replaced, top = is_replaced.is_not_null(), pl.max_horizontal("rating", "rating_high")
    rows = rows.with_columns(
        pl.when(is_replaced, top <= plan.settings.scale).then(top).alias(REPLACED),
        *(pl.when(~is_replaced).then(name).alias(name) for name in _SAID if name in rows.columns),
    )
    return pl.concat([rows, added], how="diagonal")


def answers(rows: pl.DataFrame, items: pl.Series, plan: ScoringPlan) -> pl.DataFrame:
    """The rows in which an expert with a weight says something about one of the items, under the run's names."""
    rows = rows.filter(pl.col("item").is_in(items.implode()))
    rows = rows.with_columns(
        factor=_configured(rows, plan.settings.factors), expert=trimmed(pl.col("expert").cast(pl.String))
    )
    says_something = pl.any_horizontal(pl.col(name).is_not_null() for name in _SAID if name in rows.columns)
    return _heard(rows.filter(says_something).drop_nulls(["factor", "expert"]), plan)


def _configured(rows: pl.DataFrame, factors: tuple[str, ...]) -> pl.Expr:
    """Each row's factor as the run spells it; null for any other."""
    numbers = {name: factor_number(name.strip(), factors) for name in rows["factor"].unique().drop_nulls()}
    names: Mapping[str, str] = {name: factors[number] for name, number in numbers.items() if number >= 0}
    if not names:
        return pl.lit(None, pl.String)
    return pl.col("factor").cast(pl.String).replace_strict(names, default=None, return_dtype=pl.String)


def _heard(rows: pl.DataFrame, plan: ScoringPlan) -> pl.DataFrame:
    weights = plan.weights.table(rows["expert"].unique(), plan.settings.factors).filter(pl.col("weight") > 0)
    return rows.join(weights, on=["expert", "factor"], how="semi", maintain_order="left")
