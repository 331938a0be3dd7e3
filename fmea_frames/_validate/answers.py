"""What the experts said of some items, before anything is validated."""

import polars as pl

from fmea_frames._model.rows import JURY
from fmea_frames._read.values import trimmed
from fmea_frames._validate.keys import factor_number
from fmea_frames._validate.plan import ScoringPlan
from fmea_frames._validate.rejects import shown

SAID = ("rating", "rating_high", "mass", "read_rule", "read_problem")
"""The columns in which a row says something."""


def answers(rows: pl.DataFrame, items: pl.Series, plan: ScoringPlan) -> pl.DataFrame:
    """The rows in which an expert with a weight says something about one of the items, under the run's names."""
    rows = rows.filter(pl.col("item").is_in(items.implode()))
    rows = rows.with_columns(
        factor=configured_factors(rows, plan.settings.factors), expert=trimmed(pl.col("expert").cast(pl.String))
    )
    says_something = pl.any_horizontal(pl.col(name).is_not_null() for name in SAID if name in rows.columns)
    return heard(rows.filter(says_something).drop_nulls(["factor", "expert"]), plan)


def configured_factors(rows: pl.DataFrame, factors: tuple[str, ...]) -> pl.Expr:
    """Each row's factor as the run spells it; null for any other."""
    numbers = {name: factor_number(name.strip(), factors) for name in rows["factor"].unique().drop_nulls()}
    names = {name: factors[number] for name, number in numbers.items() if number >= 0}
    if not names:
        return pl.lit(None, pl.String)
    return pl.col("factor").cast(pl.String).replace_strict(names, default=None, return_dtype=pl.String)


def heard(rows: pl.DataFrame, plan: ScoringPlan) -> pl.DataFrame:
    """The rows whose expert has a weight for their factor."""
    weights = plan.weights.table(rows["expert"].unique(), plan.settings.factors).filter(pl.col("weight") > 0)
    return rows.join(weights, on=["expert", "factor"], how="semi", maintain_order="left")


def in_words(said: pl.DataFrame) -> pl.DataFrame:
    """A row per item and factor, with its `answers` as the text `experts_said`."""
    high, mass = pl.col("rating_high"), pl.col("mass")
    element = pl.concat_str(
        shown("rating").fill_null("?"),
        pl.when(high != pl.col("rating")).then(pl.format("-{}", shown(high))),
        pl.when(mass != 1).then(pl.format(": {}%", shown((100 * mass).round(2)))),
        ignore_nulls=True,
    )
    problem = pl.format("[{}]", "read_problem") if "read_problem" in said.columns else pl.lit(None, pl.String)
    rows = said.sort("expert", "rating", "rating_high", "mass", "read_row", nulls_last=True).with_columns(
        text=pl.coalesce(problem, element)
    )
    seats = rows.group_by(*JURY, "expert", maintain_order=True).agg(pl.col("text").str.join(", "))
    return seats.group_by(JURY).agg(experts_said=pl.format("{} ({})", "text", "expert").str.join("; ")).sort(JURY)
