"""The columns of `scores` that describe an item."""

import polars as pl

from fmea_frames._read.rows import ATTRIBUTES
from fmea_frames._validate.keys import trimmed

_WARNED = ("component", "description")


def describe(items: pl.DataFrame, rows: pl.DataFrame, listed: pl.DataFrame | None) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Add to `items` (a row per item code) what the rows and the items table say of them.

    Of two different texts the first in sort order is kept, whatever the order of the rows. Also returns those cases.
    """
    given = [name for name in ATTRIBUTES if name in rows.columns and rows[name].null_count() < rows.height]
    coded = items.with_columns(item_code=pl.int_range(pl.len(), dtype=pl.Int32))
    if given:
        texts = rows.select("item_code", *given).unique().with_columns(trimmed(pl.col(n)).alias(n) for n in given)
        chosen = texts.group_by("item_code").agg(
            pl.col(given).min(), *(pl.col(name).max().alias(f"other {name}") for name in given if name in _WARNED)
        )
        coded = coded.join(chosen, on="item_code", how="left", maintain_order="left")
    coded = _with_source(coded, rows).drop("item_code")

    conflicts = [pl.DataFrame(schema=dict.fromkeys(["item", "column", "kept", "other"], pl.String))]
    for name in (name for name in _WARNED if name in given):
        differing = coded.filter(pl.col(name) != pl.col(f"other {name}"))
        if listed is not None and name in listed.columns:  # the items table settles it
            differing = differing.join(listed.filter(pl.col(name).is_not_null()), on="item", how="anti")
        conflicts.append(differing.select("item", column=pl.lit(name), kept=name, other=f"other {name}"))
        coded = coded.drop(f"other {name}")
    return coded if listed is None else _with_listed(coded, listed), pl.concat(conflicts).sort("item", "column")


def _with_source(items: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Where each item of a worksheet stands. A long table's rows are in no particular order, so its items get none."""
    marks = [name for name in ("read_cell", "failure_mode") if name in rows.columns and rows[name].count()]
    if not marks:
        return items
    places = rows.filter(pl.any_horizontal(pl.col(marks).is_not_null()))
    first = (
        places.group_by("item_code", source=pl.col("read_source").cast(pl.String))
        .agg(source_row=pl.col("read_row").min())
        .sort("source")
        .unique("item_code", keep="first")
    )
    return items.join(first, on="item_code", how="left", maintain_order="left")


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
