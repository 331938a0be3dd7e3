"""Check the decisions of meetings. A row that cannot be read stops the run, since its decision would be lost."""

from datetime import date

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.meeting import ABOUT_ITEM
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._read.side_tables import SideTable
from fmea_frames._validate.side_tables import problems, refuse_if_any

_ROW = ("read_source", "read_row")
_SAME_DECISION = ("item", "factor", "day")


def check_decisions(table: SideTable, scale: int, as_of: date) -> tuple[pl.DataFrame, list[str]]:
    """A numbered row per decided rating, with the `outcome` of those that cannot apply as of that date; and warnings.

    A row that gives a reason and no rating is kept too, without a factor.
    """
    rating = pl.when(pl.col("rating") % 1 == 0).then("rating").cast(pl.Int64, strict=False)
    rows = table.frame.with_columns(rating=rating, location=pl.format("{}, row {}", *_ROW))
    rows = rows.sort(_ROW, maintain_order=True)
    decided = rows.drop_nulls("typed")
    for (source,), some in decided.partition_by("read_source", as_dict=True).items():
        refuse_if_any(str(source), _problems(some, decided, scale))
    decided = decided.unique([*_SAME_DECISION, *ABOUT_ITEM, "rating"], keep="first", maintain_order=True)
    remarks = rows.filter(pl.col("typed").is_null().all().over(_ROW)).drop_nulls(["item", "reason"])
    remarks = remarks.unique(_ROW, maintain_order=True).with_columns(factor=None, outcome=pl.lit("no_rating"))
    future = pl.when(pl.col("day") > as_of).then(pl.lit("future"))
    every = pl.concat([decided.with_columns(outcome=future), remarks], how="vertical_relaxed")
    every = every.with_columns(date="day").drop("day", "typed", *_ROW).with_row_index("number")
    return every, [*table.warnings, *_unsigned(decided)]


def _problems(rows: pl.DataFrame, of_all_sheets: pl.DataFrame, scale: int) -> list[pl.DataFrame]:
    name, once = pl.col("factor").replace(RATING_COLUMNS), rows.unique(_ROW)
    readable = of_all_sheets.drop_nulls(["item", "day", "rating"])
    firsts = readable.group_by(_SAME_DECISION).agg(first=pl.first("rating"), first_at=pl.first("location"))
    return [
        problems(once.filter(pl.col("item").is_null()), pl.lit("the item is empty. Fill in its id.")),
        problems(
            once.filter(pl.col("day").is_null()),
            pl.format(
                "the date is {}. Give the day of the decision, such as 2026-03-25.",
                pl.format("'{}', which names no one day", "date").fill_null("empty"),
            ),
        ),
        problems(
            rows.filter(~pl.col("rating").is_between(1, scale).fill_null(False)),
            pl.format(f"the {{}} is '{{}}'. Give a whole rating from 1 to {scale}, or leave it empty.", name, "typed"),
        ),
        problems(
            rows.join(firsts, on=_SAME_DECISION).filter(pl.col("rating") != pl.col("first")),
            pl.format(
                "the {} of item '{}' is {}, but {} decides {} on the same day. Keep one.",
                *(name, "item", "rating", "first_at", "first"),
            ),
        ),
    ]


def _unsigned(decided: pl.DataFrame) -> list[str]:
    """A warning if a decision lacks what an auditor will ask for."""
    rows = decided.filter(pl.any_horizontal(pl.col("reason", "decided_by").is_null())).unique(_ROW, maintain_order=True)
    more = f", as in {counted(rows.height - 1, 'more row')}" * (rows.height > 1)
    return [
        f"{location}: {'decided_by' if reason else 'the reason'} is empty{more}. "
        "The decision counts all the same. Fill that in, for the record."
        for location, reason in rows["location", "reason"].head(1).iter_rows()
    ]
