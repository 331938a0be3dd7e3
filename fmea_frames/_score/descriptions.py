"""The columns of `scores` that describe an item."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from fmea_frames._model.name_clashes import unmarked
from fmea_frames._model.rows import ATTRIBUTES, CHARACTERISTIC
from fmea_frames._read.characteristic import marks_in
from fmea_frames._read.values import from_text
from fmea_frames._validate.item_texts import item_texts
from fmea_frames._validate.keys import encode

_WARNED = ("component", "description", "failure_mode")
_ROW_BITS = 40
_ROW_MASK = 2**_ROW_BITS - 1


def describe(
    items: pl.DataFrame, rows: pl.DataFrame, listed: pl.DataFrame | None, carried: Mapping[str, str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Add to `items` (a row per item code) what the rows and the items table say of them.

    Of two different texts the first in sort order is kept, whatever the order of the rows. Also returns those cases.
    `carried` names the column of the items table that each carried column fills.
    """
    if rows["item_code"].has_nulls():
        rows = rows.filter(pl.col("item_code").is_not_null())
    conflicts = [pl.DataFrame(schema=dict.fromkeys(["item", "column", "kept", "other"], pl.String))]
    types = {} if listed is None else listed.schema
    if CHARACTERISTIC in rows.columns:  # or a dash on one row would sort before the mark on another
        rows = rows.with_columns(marks_in(rows[CHARACTERISTIC]))
    for column, name in ({name: name for name in (*ATTRIBUTES, CHARACTERISTIC)} | dict(carried)).items():
        if column not in rows.columns or not rows[column].count():
            continue
        texts, differing = item_texts(rows, column, items.height)
        items = items.with_columns(from_text(texts, types.get(name, pl.String())).alias(name))
        if (name in _WARNED or column in carried) and differing.height:
            named = differing.select(item=items["item"].gather(differing["item_code"]), column=pl.lit(unmarked(name)))
            named = named.hstack(differing[["kept", "other"]])
            for settling in [name, "description"] if name == "failure_mode" else [name]:
                if listed is not None and settling in listed.columns:  # the items table settles it
                    named = named.join(listed.filter(listed[settling].is_not_null()), on="item", how="anti")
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
    if listed.is_empty():
        return items
    both = [name for name in listed.columns if name != "item" and name in items.columns]
    theirs = {name: f"\0{name}" for name in both}  # a name that no column of the user's has
    joined = items.join(listed.rename(theirs), on="item", how="full", coalesce=True)
    return (
        joined.with_columns(
            *(joined[theirs[name]].fill_null(joined[name]).alias(name) for name in both),
            pl.col("status").fill_null("unrated"),
            pl.col("expert_count").fill_null(0),
        )
        .drop(theirs.values())
        .sort("item")
    )
