"""Make the table `actions` from what the readers found, and from the run's own ratings."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.contract import polars_schema
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.rows import REVISED_RATINGS, Brought
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._read.action_list import ActionList
from fmea_frames._score.decided import decided_juries
from fmea_frames._score.stages import Stages, with_stages
from fmea_frames._validate.listed import ListedItems
from fmea_frames._validate.plan import ScoringPlan

INITIAL_COLUMNS = ["item", "status", "expert_count", *RATING_COLUMNS.values(), "action_priority", "stated_scale"]
"""Of `scores`: what the revised ratings are held against, and the scale that they are on."""
_DETAILS = ("owner", "due_date", "status")
_KEY = ("item", "action")
_BROUGHT = pl.Schema(
    {
        **{name: polars_schema("actions")[name] for name in (*_KEY, *_DETAILS, "controls")},
        **{"done_on": pl.Date(), "is_unproven": pl.Boolean(), "row_key": pl.UInt64()},
    }
)
_SEVERAL_IDS = r"[^\s,;][^,;\n]*"


class Initial(NamedTuple):
    """What some items' revised ratings are held against."""

    scores: pl.DataFrame
    """With the `INITIAL_COLUMNS`."""
    decided: pl.DataFrame
    """The items and factors on which a decision applies."""

    @classmethod
    def joined(cls, pieces: Iterable["Initial"]) -> "Initial":
        none = cls(polars_schema("scores").to_frame()[INITIAL_COLUMNS], decided_juries(()))
        return cls(*map(pl.concat, zip(none, *pieces, strict=True)))


class Actions(NamedTuple):
    rows: pl.DataFrame
    """The rows of the table `actions`, without `run_id`."""
    stages: Stages | None
    """None if there are no revised ratings."""
    warnings: list[str]


def cited_items(read: Brought, listed: ListedItems) -> pl.Series:
    """The ids whose scores `find_actions` needs: those with revised ratings, and those that a list may cite."""
    ids = [rows["item"] for rows in _pieces([*read, *listed.brought], REVISED_RATINGS)]
    ids += [listed.actions.cited["item"], _several(listed.actions.cited)["id"]] if listed.actions else []
    return pl.concat([pl.Series(dtype=pl.String), *ids]).drop_nulls().unique()


def find_actions(
    read: Brought, listed: ListedItems, cited: Initial, plan: ScoringPlan, reading: ReadOptions
) -> Actions:
    """The actions with their states, and the ratings after them. `cited` is about the `cited_items`.

    An item's actions in the items table replace those in the input. A list of actions adds to either.
    """
    initial = cited.scores
    added, warnings = _matched(listed.actions, initial["item"]) if listed.actions else ([], [])
    sources = [_named(_gathered(_pieces(each, "actions")), reading.as_of) for each in (read, listed.brought, added)]
    ours, theirs, more = map(_actions, sources)
    rows = _with_states(_with_added(_listed_first(theirs, ours), more), reading.as_of)
    parts, stages = [item_controls(read, [*listed.brought, *added])], None
    if (cells := _revised_cells([added, listed.brought, read])) is not None:
        cells, unread = _on_run_scale(cells, initial, plan.settings.scale)
        lines = pl.concat(sources).select(*_KEY, "row_key").unique()
        cells = with_stages(cells, lines, rows)
        stages = Stages(cells, initial, cited.decided, plan, are_scored=reading.ratings == "revised")
        parts.append(stages.revised())
        warnings += [*unread, *(_scored_but_dropped(stages.cells) if stages.are_scored else ())]
    for part in parts:
        rows = rows.join(part, on="item", how="full", coalesce=True)
    return Actions(rows.drop("is_proven").with_columns(pl.col("is_overdue").fill_null(False)), stages, warnings)


def _with_states(rows: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The actions with `state`, `is_overdue` and `is_proven`. On its due date an action is not yet overdue."""
    states = pl.Series(dtype=pl.String)
    if rows.height:
        from fmea_frames._read.worksheets.action_words import states_of

        states = states_of(rows["action"], rows["status"], as_of)
    return rows.with_columns(state=states).select(
        pl.exclude("is_unproven"),
        is_overdue=(pl.col("state") == "open") & (pl.col("due_date") < as_of),
        is_proven=(pl.col("state") == "done") & ~pl.col("is_unproven").fill_null(False),
    )


def _revised_cells(sources: Sequence[Brought]) -> pl.DataFrame | None:
    """Each item's revised ratings from the first of the sources that has any. The last source is the input."""
    found = [
        rows.with_columns(order=at, is_own=at == len(sources) - 1)
        for at, brought in enumerate(sources)
        for rows in _pieces(brought, REVISED_RATINGS)
    ]
    return pl.concat(found).filter(pl.col("order") == pl.min("order").over("item")).drop("order") if found else None


def _scored_but_dropped(cells: pl.DataFrame) -> list[str]:
    items = cells.filter("is_own", ~pl.col("planned"), pl.col("rating") < pl.col("initial"))["item"].unique()
    return [
        f"--ratings revised lowers the risk of {counted(len(items), 'item')}, such as {item!r}, by an action that was "
        "dropped. Clear those revised ratings, or use --ratings today."
        for item in items.sort().head(1)
    ]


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
    return both.select(*_KEY, *(pl.coalesce(name, f"{name}_right") for name in (*_DETAILS, "is_unproven")))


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
    return pl.concat([_BROUGHT.to_frame(), *pieces], how="diagonal")


def _controls(rows: pl.DataFrame) -> pl.DataFrame:
    said = rows.select("item", "controls").drop_nulls().unique(maintain_order=True)
    return said.group_by("item").agg(pl.col("controls").str.join("; "))


def _named(rows: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The rows that say anything of an action, as of a date. One without an action adds to the action above it."""
    status = pl.when(~(pl.col("done_on") > as_of).fill_null(False)).then("status")
    rows = rows.with_columns(status=status).filter(pl.any_horizontal(pl.col("action", *_DETAILS).is_not_null()))
    rows = rows.with_columns(
        is_unproven=pl.when(pl.col("status").is_not_null()).then(pl.col("is_unproven").fill_null(False))
    )
    if not rows["action"].has_nulls():
        return rows
    return rows.with_columns(pl.col("action").forward_fill().backward_fill().over("item"))


def _actions(rows: pl.DataFrame) -> pl.DataFrame:
    """A row per action. Rows of one action stay apart only if they disagree."""
    rows = rows.select(*_KEY, *_DETAILS, "is_unproven")
    if rows["item"].n_unique() == rows.height:
        return rows
    details = pl.col(_DETAILS)
    agree = pl.all_horizontal(details.drop_nulls().n_unique().over(_KEY) <= 1)
    rows = rows.with_columns(pl.when(agree).then(pl.col(n).max().over(_KEY)).otherwise(n).alias(n) for n in _DETAILS)
    rows = rows.filter(agree | pl.any_horizontal(details.is_not_null()))
    return rows.group_by(*_KEY, *_DETAILS).agg(pl.min("is_unproven"))


def _listed_first(listed: pl.DataFrame, read: pl.DataFrame) -> pl.DataFrame:
    """An item's listed actions replace the input's, which only fill the blanks of an action with the same text."""
    if listed.is_empty():
        return read
    listed = _filled_from(listed, read)
    acted_on = read.drop_nulls("action")["item"].implode()
    listed = listed.filter(pl.col("action").is_not_null() | ~pl.col("item").is_in(acted_on))
    return pl.concat([listed, read.join(listed, on="item", how="anti")])
