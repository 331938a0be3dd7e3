"""How a broken rule becomes a row of `rejects`."""

from collections.abc import Iterator, Sequence

import polars as pl

from fmea_frames._read.values import trimmed

SCHEMA = pl.Schema(dict.fromkeys(["item", "expert", "factor", "rule", "message", "location"], pl.String))
ITEM_CODE = "item_code"

_SOURCE = pl.col("read_source").cast(pl.String)
LOCATION = (
    pl.when(pl.col("read_cell").is_not_null())
    .then(pl.format("{}, cell {}", _SOURCE, "read_cell"))
    .otherwise(pl.concat_str(_SOURCE, pl.format("row {}", "read_row"), separator=", ", ignore_nulls=True))
)


def shown(column: str | pl.Expr) -> pl.Expr:
    """A number as its author would write it: 11, not 11.0."""
    number = pl.col(column) if isinstance(column, str) else column
    return number.cast(pl.String).str.strip_suffix(".0")


def in_source_order(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.sort(_SOURCE, "read_row", pl.col("read_cell").str.len_bytes(), "read_cell")


def first_rows(rows: pl.DataFrame, groups: Sequence[str]) -> pl.DataFrame:
    """The row of each group that comes first in the source."""
    return in_source_order(rows).filter(pl.struct(groups).is_first_distinct())


def item_rejects_for(rows: pl.DataFrame, cases: pl.DataFrame, rule: str, message: pl.Expr) -> Iterator[pl.DataFrame]:
    """A reject for each item among the `cases`, whose columns the message may use, at the first of its rows."""
    if cases.height:
        blank = pl.lit(None, pl.String)
        first = first_rows(rows.join(cases, on=ITEM_CODE), [ITEM_CODE]).with_columns(read_cell=blank)
        yield rejects(first, rule, message, ()).with_columns(expert=blank, factor=blank)


def rejects(rows: pl.DataFrame, rule: str | pl.Expr, message: pl.Expr, factors: tuple[str, ...]) -> pl.DataFrame:
    """One reject for each of the rows."""
    configured = pl.col("factor_number").replace_strict(dict(enumerate(factors)), default=None, return_dtype=pl.String)
    item, expert, factor = (trimmed(pl.col(name).cast(pl.String)) for name in ("item", "expert", "factor"))
    return rows.select(
        ITEM_CODE,
        item=item,
        expert=expert,
        factor=pl.coalesce(configured, factor),
        rule=pl.lit(rule) if isinstance(rule, str) else rule,
        message=message,
        location=LOCATION,
    )
