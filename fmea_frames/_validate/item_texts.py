"""From a text on each row to one for each item."""

from typing import NamedTuple

import numpy as np
import polars as pl

from fmea_frames._validate.rejects import ITEM_CODE


class ItemTexts(NamedTuple):
    texts: pl.Series
    """By item code. Of several texts, the first in sort order, whatever the order of the rows."""
    differing: pl.DataFrame
    """A row for each item that has several: its `item_code`, the text that is `kept`, and the last, `other`."""


def item_texts(rows: pl.DataFrame, name: str, item_count: int) -> ItemTexts:
    """Each item's trimmed text in this column. A blank says nothing, and nor does a column that the rows lack."""
    item, texts = (
        rows[ITEM_CODE, name] if name in rows.columns else (rows[ITEM_CODE].clear(), pl.Series(dtype=pl.String))
    )
    given = pl.DataFrame({ITEM_CODE: item, "text": texts}).drop_nulls()
    # Most rows repeat their item's text, so only one of those is trimmed and compared.
    codes, any_row = given["text"].to_physical(), _any_row(given[ITEM_CODE], item_count)
    is_other = codes != codes.gather(any_row).gather(given[ITEM_CODE])
    given = pl.concat([given[any_row.drop_nulls()], given.filter(is_other)])
    given = given.with_columns(pl.col("text").cast(pl.String).str.strip_chars()).filter(pl.col("text") != "")
    item, texts = given
    chosen = texts.gather(_any_row(item, item_count)) + ""  # a copy, or it would keep every row's text in memory
    undecided = item.filter(texts != chosen.gather(item))
    differing = (
        given.filter(item.is_in(undecided.implode()))
        .group_by(ITEM_CODE)
        .agg(kept=pl.col("text").min(), other=pl.col("text").max())
        .sort(ITEM_CODE)
    )
    return ItemTexts(chosen.scatter(differing[ITEM_CODE], differing["kept"]) if differing.height else chosen, differing)


def _any_row(item: pl.Series, item_count: int) -> pl.Series:
    """The position of some row of each item; null for one that has none."""
    return pl.repeat(None, item_count, dtype=pl.Int64, eager=True).scatter(item, np.arange(len(item)))


def first_texts(rows: pl.DataFrame, name: str, item_count: int) -> pl.Series:
    """Each item's text in the first of its rows that has one."""
    texts = pl.repeat(None, item_count, dtype=pl.String, eager=True)
    if name not in rows.columns:
        return texts
    firsts = rows[ITEM_CODE, name].drop_nulls().filter(pl.col(ITEM_CODE).is_first_distinct())
    return texts.scatter(firsts[ITEM_CODE], firsts[name])


def listed_values(items: pl.Series, listed: pl.DataFrame | None, name: str) -> pl.Series | None:
    """Each item's value in a column of the items table, if that has the column."""
    if listed is None or name not in listed.columns:
        return None
    return items.to_frame("item").join(listed["item", name], on="item", how="left", maintain_order="left")[name]
