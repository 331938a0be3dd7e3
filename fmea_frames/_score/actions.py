"""Make the table `actions` from what the readers found, and from the run's own ratings."""

from collections.abc import Iterable, Sequence

import polars as pl

from fmea_frames._model.contract import polars_schema
from fmea_frames._model.priority import PRIORITIES, RATING_COLUMNS
from fmea_frames._model.rows import REVISED_RATINGS, Brought
from fmea_frames._validate.plan import ScoringPlan

INITIAL_COLUMNS = ["item", *RATING_COLUMNS.values()]
"""Of `scores`: what a blank revised rating keeps."""
_DETAILS = ("owner", "due_date", "status")
_KEY = ("item", "action")


def revised_items(brought: Brought) -> pl.Series:
    pieces = [rows["item"] for name, rows in brought if name == REVISED_RATINGS]
    return pl.concat([pl.Series("item", [], pl.String), *pieces]).str.strip_chars().unique()


def action_rows(read: Brought, listed: Brought, scores: Iterable[pl.DataFrame], plan: ScoringPlan) -> pl.DataFrame:
    """A row per item and action, without `run_id`. Where the items table and the input differ, the former wins."""
    ours, theirs = (_gathered(_pieces(brought, "actions")) for brought in (read, listed))
    initial = polars_schema("scores").to_frame()[INITIAL_COLUMNS]
    if len(revised := revised_items([*read, *listed])):
        initial = pl.concat([initial, *(piece.join(revised.to_frame(), on="item", how="semi") for piece in scores)])
    rows = _listed_first(_actions(theirs), _actions(ours))
    of_items = [
        [item_controls(read, listed)],
        [_revised(pl.concat(some), initial, plan) for b in (listed, read) if (some := _pieces(b, REVISED_RATINGS))],
    ]
    for frames in filter(None, of_items):
        rows = rows.join(pl.concat(frames).unique("item", keep="first"), on="item", how="full", coalesce=True)
    return rows


def item_controls(read: Brought, listed: Brought) -> pl.DataFrame:
    """A row per item that has any."""
    both = [_controls(_gathered(_pieces(brought, "actions"))) for brought in (listed, read)]
    return pl.concat(both).unique("item", keep="first")


def _pieces(brought: Brought, table: str) -> list[pl.DataFrame]:
    return [
        rows.with_columns(pl.col("item").str.strip_chars()) for name, rows in brought if name == table and len(rows)
    ]


def _gathered(pieces: Sequence[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(
        [polars_schema("actions").to_frame().select(*_KEY, *_DETAILS, "controls"), *pieces], how="diagonal"
    )


def _controls(rows: pl.DataFrame) -> pl.DataFrame:
    said = rows.select("item", "controls").drop_nulls().unique(maintain_order=True)
    return said.group_by("item").agg(pl.col("controls").str.join("; "))


def _actions(rows: pl.DataFrame) -> pl.DataFrame:
    """A row without an action adds to the action above it. Rows of one action stay apart only if they disagree."""
    rows = rows.select(*_KEY, *_DETAILS).filter(pl.any_horizontal(pl.exclude("item").is_not_null()))
    if rows["item"].n_unique() == rows.height:
        return rows
    rows = rows.with_columns(pl.col("action").forward_fill().backward_fill().over("item"))
    details = pl.col(_DETAILS)
    agree = pl.all_horizontal(details.drop_nulls().n_unique().over(_KEY) <= 1)
    rows = rows.with_columns(pl.when(agree).then(pl.col(n).max().over(_KEY)).otherwise(n).alias(n) for n in _DETAILS)
    return rows.filter(agree | pl.any_horizontal(details.is_not_null())).unique()


def _listed_first(listed: pl.DataFrame, read: pl.DataFrame) -> pl.DataFrame:
    """An item's listed actions replace the input's, which only fill the blanks of an action with the same text."""
    if listed.is_empty():
        return read
    listed = listed.join(read.filter(pl.len().over(_KEY) == 1), on=_KEY, how="left", nulls_equal=True)
    listed = listed.select(*_KEY, *(pl.coalesce(name, f"{name}_right") for name in _DETAILS))
    acted_on = read.drop_nulls("action")["item"].implode()
    listed = listed.filter(pl.col("action").is_not_null() | ~pl.col("item").is_in(acted_on))
    return pl.concat([listed, read.join(listed, on="item", how="anti")])


def _revised(rows: pl.DataFrame, initial: pl.DataFrame, plan: ScoringPlan) -> pl.DataFrame:
    """A row per item: the weighted mean of the experts who revised any of its ratings."""
    factors = [factor for factor in RATING_COLUMNS if factor in plan.settings.factors]
    rating, weight = pl.col("rating"), pl.col("weight")
    # Of an expert's several rows for one item, the highest rating counts, whatever their order.
    seats = rows.group_by("item", "expert", "factor").agg(rating.max(), pl.col("initial").max())
    experts = seats["expert"].fill_null("").str.strip_chars()
    names = experts.unique()
    weights = pl.DataFrame(plan.weights.matrix(names, tuple(factors)), schema=factors, orient="row")
    weights = weights.with_columns(expert=names).unpivot(index="expert", variable_name="factor", value_name="weight")
    seats = seats.with_columns(expert=experts).join(weights, on=["expert", "factor"]).filter(weight > 0)

    def mean(values: pl.Expr) -> pl.Expr:
        return ((values * weight).sum() / (values.is_not_null() * weight).sum()).round(9).fill_nan(None)

    pooled = seats.group_by("item", "factor").agg(
        is_typed=rating.is_not_null().any(),
        revised=mean(pl.coalesce(rating, "initial").fill_nan(None)),
        typed_initial=mean(pl.col("initial")),
    )
    items = pooled.filter("is_typed").select("item").unique().join(initial, on="item", how="left")
    for factor in factors:
        name = RATING_COLUMNS[factor]
        value = pl.when("is_typed").then("revised").otherwise(pl.coalesce(name, "typed_initial"))
        joined = items.join(pooled.filter(factor=factor), on="item", how="left")
        items = joined.select(*items.columns, value.alias(f"revised_{name}"))
    revised = [f"revised_{RATING_COLUMNS[factor]}" for factor in factors]
    items = items.select("item", *revised, revised_rpn=pl.reduce(lambda a, b: a * b, revised).round(9))
    if plan.priority is None:
        return items
    at = plan.priority.at(*(items[name].fill_null(1).to_numpy() for name in revised))
    priority = pl.when(pl.col("revised_rpn").is_not_null()).then(pl.Series(PRIORITIES).gather(at))
    return items.with_columns(revised_action_priority=priority)
