"""Make the table `actions` from what the readers found, and from the run's own ratings."""

import math
from collections.abc import Iterable, Sequence
from functools import cache

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.contract import polars_schema
from fmea_frames._model.priority import PRIORITIES, RATING_COLUMNS
from fmea_frames._model.rows import REVISED_RATINGS, Brought
from fmea_frames._read.action_list import ActionList
from fmea_frames._validate.listed import ListedItems
from fmea_frames._validate.plan import ScoringPlan

INITIAL_COLUMNS = ["item", *RATING_COLUMNS.values(), "stated_scale"]
"""Of `scores`: what a blank revised rating keeps, and the scale that a filled one is on."""
_DETAILS = ("owner", "due_date", "status")
_KEY = ("item", "action")
_SEVERAL_IDS = r"[^\s,;][^,;\n]*"


def needs_scores(read: Brought, listed: ListedItems) -> bool:
    """Whether `action_rows` will look at the run's own rows."""
    return listed.actions is not None or bool(_pieces([*read, *listed.brought], REVISED_RATINGS))


def action_rows(
    read: Brought, listed: ListedItems, scores: Iterable[pl.DataFrame], plan: ScoringPlan
) -> tuple[pl.DataFrame, list[str]]:
    """A row per item and action, without `run_id`; and warnings.

    An item's actions in the items table replace those in the input. A list of actions adds to either.
    """
    initial = _initial(read, listed, scores)
    added, warnings = _matched(listed.actions, initial["item"]) if listed.actions else ([], [])
    ours, theirs, more = (_actions(_gathered(_pieces(each, "actions"))) for each in (read, listed.brought, added))
    rows = _with_added(_listed_first(theirs, ours), more)
    revised = []
    for some in filter(None, (_pieces(each, REVISED_RATINGS) for each in (added, listed.brought, read))):
        ratings, unread = _on_run_scale(pl.concat(some), initial, plan.settings.scale)
        revised.append(_revised(ratings, initial, plan))
        warnings += unread
    for frames in filter(None, [[item_controls(read, [*listed.brought, *added])], revised]):
        rows = rows.join(pl.concat(frames).unique("item", keep="first"), on="item", how="full", coalesce=True)
    return rows, warnings


def _initial(read: Brought, listed: ListedItems, scores: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The rows of `scores` for the items that have revised ratings, or that a list of actions may cite."""
    initial = polars_schema("scores").to_frame()[INITIAL_COLUMNS]
    if not needs_scores(read, listed):
        return initial
    ids = [rows["item"] for rows in _pieces([*read, *listed.brought], REVISED_RATINGS)]
    ids += [listed.actions.cited["item"], _several(listed.actions.cited)["id"]] if listed.actions else []
    wanted = pl.concat(ids).unique().to_frame("item")
    return pl.concat([initial, *(piece.join(wanted, on="item", how="semi") for piece in scores)])


def _several(cited: pl.DataFrame) -> pl.DataFrame:
    """Each `id` in the cells that may cite several, as in "FM1, FM3"."""
    lists = cited.select("item").unique().filter(pl.col("item").str.contains(r"[,;\n]"))
    ids = lists.with_columns(id=pl.col("item").str.extract_all(_SEVERAL_IDS)).explode("id")
    return ids.with_columns(pl.col("id").str.strip_chars())


def _matched(actions: ActionList, known: pl.Series) -> tuple[Brought, list[str]]:
    """The list's rows under the ids of the run's items, and a warning about the rows that name no such item."""
    is_known = pl.col("id").is_in(known.implode())
    whole = actions.cited.select("item", id="item").unique().filter(is_known)
    parts = _several(actions.cited).join(whole, on="item", how="anti").filter(is_known.all().over("item"))
    ids = pl.concat([whole, parts])
    brought = [
        (name, rows.join(ids, on="item", maintain_order="left").with_columns(item="id").drop("id"))
        for name, rows in actions.brought
    ]
    if (lost := actions.cited.join(ids, on="item", how="anti", maintain_order="left")).is_empty():
        return brought, []
    item, row = lost.row(0)
    return brought, [
        f"{actions.name}: {lost.height:,} of {counted(actions.cited.height, 'row')} match no item of the run and are "
        f"left out, such as row {row} ({'no id' if item is None else repr(item)}). Correct their ids, or remove them."
    ]


def _with_added(rows: pl.DataFrame, added: pl.DataFrame) -> pl.DataFrame:
    """The rows with the added actions. Of two with the same text, the other only fills the blanks of the added one."""
    return pl.concat([_filled_from(added, rows), rows.join(added, on=_KEY, how="anti", nulls_equal=True)])


def _filled_from(rows: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """The actions, with their blanks filled from the one other that has the same item and text."""
    both = rows.join(others.filter(pl.len().over(_KEY) == 1), on=_KEY, how="left", nulls_equal=True)
    return both.select(*_KEY, *(pl.coalesce(name, f"{name}_right") for name in _DETAILS))


def _on_run_scale(rows: pl.DataFrame, initial: pl.DataFrame, scale: int) -> tuple[pl.DataFrame, list[str]]:
    """The revised ratings, with those of items on a shorter scale read again; and a warning if some are not on it."""
    own = rows.join(initial["item", "stated_scale"], on="item", how="left", maintain_order="left")["stated_scale"]
    if not (is_short := (own < scale).fill_null(False)).any():
        return rows, []
    from fmea_frames._read.worksheets.ratings import committed_rating

    short, read = rows.with_columns(own).filter(is_short), cache(committed_rating)

    def again(texts: str, numbers: str) -> pl.Series:
        cells = short[texts, numbers, "stated_scale"].iter_rows()
        return pl.Series(
            numbers, [None if was is None else read(text, scale, top) for text, was, top in cells], pl.Float64
        )

    ratings = again("typed", "rating")
    unread = short.filter(ratings.is_null() & short["rating"].is_not_nan())
    warnings = [
        f"{place} holds {text!r}, which is not a rating from 1 to {top}, the item's own scale. Such revised ratings "
        f"({unread.height:,}) and their RPNs are left empty. Correct them."
        for place, text, top in unread["place", "typed", "stated_scale"].head(1).iter_rows()
    ]
    short = short.with_columns(
        rating=pl.when(pl.col("rating").is_not_null()).then(ratings.fill_null(math.nan)),
        initial=again("typed_initial", "initial").fill_nan(None),
    )
    return pl.concat([rows.filter(~is_short), short[rows.columns]]), warnings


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
    listed = _filled_from(listed, read)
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
