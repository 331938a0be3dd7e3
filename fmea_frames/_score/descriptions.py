"""The columns of `scores` that describe an item."""

import numpy as np
import polars as pl

from fmea_frames._model.rows import ATTRIBUTES
from fmea_frames._validate.keys import encode

_WARNED = ("component", "description", "failure_mode")
_ROW_BITS = 40
_ROW_MASK = 2**_ROW_BITS - 1


def describe(items: pl.DataFrame, rows: pl.DataFrame, listed: pl.DataFrame | None) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Add to `items` (a row per item code) what the rows and the items table say of them.

    Of two different texts the first in sort order is kept, whatever the order of the rows. Also returns those cases.
    """
    if rows["item_code"].has_nulls():
        rows = rows.filter(pl.col("item_code").is_not_null())
    conflicts = [pl.DataFrame(schema=dict.fromkeys(["item", "column", "kept", "other"], pl.String))]
    for name in (name for name in ATTRIBUTES if name in rows.columns and rows[name].count()):
        texts, differing = _text_of_items(rows["item_code"], rows[name], items.height)
        items = items.with_columns(texts.alias(name))
        if name in _WARNED and differing.height:
            named = differing.select(item=items["item"].gather(differing["item_code"]), column=pl.lit(name))
            named = named.hstack(differing[["kept", "other"]])
            settling = [name, "description"] if name == "failure_mode" else [name]
            for column in settling:
                if listed is not None and column in listed.columns:  # the items table settles it
                    named = named.join(listed.filter(pl.col(column).is_not_null()), on="item", how="anti")
            conflicts.append(named)
    items = _with_source(items, rows)
    # A worksheet's description is its failure mode, and is mentioned once. An item that is held back has its reject.
    found = (
        pl.concat(conflicts).sort("item", "column").unique(["item", "kept", "other"], keep="first", maintain_order=True)
    )
    if found.height:
        is_held_back = pl.col("item").is_in(items.filter(status="held_back")["item"].implode())
        found = found.filter((pl.col("column") == "component") | ~is_held_back)
    return items if listed is None else _with_listed(items, listed), found


def _text_of_items(item: pl.Series, texts: pl.Series, item_count: int) -> tuple[pl.Series, pl.DataFrame]:
    """Each item's text, and the first and last text of the items that have several."""
    given = pl.DataFrame({"item_code": item, "text": texts.str.strip_chars()}).filter(pl.col("text") != "")
    item, texts = given
    any_row = pl.repeat(None, item_count, dtype=pl.Int64, eager=True).scatter(item, np.arange(given.height))
    chosen = texts.gather(any_row) + ""  # a copy, since a gathered text would keep every row's text in memory
    undecided = item.filter(texts != chosen.gather(item))
    differing = (
        given.filter(item.is_in(undecided.implode()))
        .group_by("item_code")
        .agg(kept=pl.col("text").min(), other=pl.col("text").max())
    )
    return chosen.scatter(differing["item_code"], differing["kept"]) if differing.height else chosen, differing


def _with_source(items: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Where each item of a worksheet stands. A long table's rows are in no particular order, so its items get none."""
    marks = [name for name in ("read_cell", "failure_mode") if name in rows.columns and rows[name].count()]
    if not marks:
        return items
    is_marked = rows.select(pl.any_horizontal(pl.col(marks).is_not_null())).to_series()
    if "failure_mode" in marks and (is_marked & rows["failure_mode"].is_null()).any():
        # The row that words the failure mode is the item's place, rather than a form's cell that rates it.
        is_named = rows["failure_mode"].is_not_null()
        is_marked &= is_named | ~rows["item_code"].is_in(rows["item_code"].filter(is_named).implode())
    item, source, row = rows[["item_code", "read_source", "read_row"]].filter(
        is_marked & rows["read_row"].is_between(1, _ROW_MASK - 1)
    )
    code, sources = encode(source)
    place = (code.fill_null(len(sources)).to_numpy().astype(np.int64) << _ROW_BITS) | row.to_numpy()
    first = np.full(items.height, nowhere := len(sources) << _ROW_BITS | _ROW_MASK)
    np.minimum.at(first, item.to_numpy(), place)
    return items.with_columns(
        source=sources.extend_constant(None, 1).gather(first >> _ROW_BITS),
        source_row=pl.Series(first & _ROW_MASK).set(pl.Series(first == nowhere), None),
    )


def _with_listed(items: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    both = [name for name in ATTRIBUTES if name in items.columns and name in listed.columns]
    theirs = {name: f"\0{name}" for name in both}  # a name that no column of the user's has
    joined = items.join(listed.rename(theirs), on="item", how="full", coalesce=True)
    return (
        joined.with_columns(
            *(pl.coalesce(theirs[name], name).alias(name) for name in both),
            pl.col("status").fill_null("unrated"),
            pl.col("expert_count").fill_null(0),
        )
        .drop(theirs.values())
        .sort("item")
    )
