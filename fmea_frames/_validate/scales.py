"""The scale that an item states for itself, and the conversion of its ratings to the run's."""

import polars as pl

from fmea_frames._model.rows import RUN_SCALE, SCALE
from fmea_frames._model.short_scale import high_end, low_end
from fmea_frames._read.values import as_text, parse_scale, trimmed
from fmea_frames._validate.rejects import ITEM_CODE, item_rejects_for

OWN_SCALE = "own_scale"
"""A column of the rows, where any item states a scale. It is null for the items that state none, or a faulty one."""


def stated_scales(
    rows: pl.DataFrame, listed: pl.Series | None, item_count: int, scale: int
) -> tuple[pl.Series, list[pl.DataFrame]]:
    """The top of each item's own scale, by item code; and the rejects of those whose scale cannot be used.

    `listed` are the scales of the items table, by item code.
    """
    scales = pl.repeat(None, item_count, dtype=pl.Int64, eager=True)
    found_in = [rows[ITEM_CODE, SCALE].unique()] if SCALE in rows.columns else []
    if listed is not None:
        found_in.append(
            pl.DataFrame({ITEM_CODE: pl.int_range(item_count, dtype=pl.Int32, eager=True), SCALE: as_text(listed, "")})
        )
    if not found_in:
        return scales, []
    said = pl.concat(found_in).select(ITEM_CODE, text=trimmed(pl.col(SCALE))).drop_nulls()
    said = said.filter(pl.col("text") != RUN_SCALE).with_columns(top=parse_scale(pl.col("text")))
    top = pl.col("top")
    items = said.group_by(ITEM_CODE).agg(low=top.min(), top=top.max(), text=pl.col("text").filter(top.is_null()).min())
    faults = {
        "unreadable_scale": (
            pl.col("text").is_not_null(),
            pl.format("The scale is '{}'. Give the highest rating, such as 5, or a range such as 1-5.", "text"),
        ),
        "conflicting_scale": (
            pl.col("low") != top,
            pl.format("The item is rated on the scales 1-{} and 1-{}. Rate it on one.", "low", top),
        ),
        "scale_too_long": (
            top > scale,
            pl.format(f"The item's scale is 1-{{}}, which is longer than the run's, 1-{scale}. Raise --scale.", top),
        ),
    }
    found = [
        some
        for rule, (is_faulty, message) in faults.items()
        for some in item_rejects_for(rows, items.filter(is_faulty), rule, message)
    ]
    sound = items.filter(~pl.any_horizontal(is_faulty for is_faulty, _ in faults.values()))
    return scales.scatter(sound[ITEM_CODE], sound["top"]), found


def with_own_scales(rows: pl.DataFrame, scales: pl.Series) -> pl.DataFrame:
    """The rows with `OWN_SCALE`, if any item states one."""
    if not scales.count():
        return rows
    own = pl.when(pl.col(SCALE).ne_missing(RUN_SCALE) if SCALE in rows.columns else True).then(
        scales.gather(rows[ITEM_CODE])
    )
    return rows.with_columns(own.alias(OWN_SCALE))


def converted(rows: pl.DataFrame, scale: int) -> pl.DataFrame:
    """The rows with each rating on a shorter scale as the range that it covers."""
    if OWN_SCALE not in rows.columns:
        return rows
    own, low, high = pl.col(OWN_SCALE), pl.col("rating"), pl.coalesce("rating_high", "rating")
    is_short = (own < scale) & low.is_between(1, own) & high.is_between(low, own)
    return rows.with_columns(
        rating=pl.when(is_short).then(low_end(low, own, scale)).otherwise("rating"),
        rating_high=pl.when(is_short).then(high_end(high, own, scale)).otherwise("rating_high"),
    )
