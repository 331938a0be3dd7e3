"""The rules that only several rows can break: those of an assessment, and those of an item."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fmea_frames._evidence.groups import Array
from fmea_frames._evidence.transforms import SUM_TOLERANCE
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._validate.assessments import Assessments
from fmea_frames._validate.rejects import ITEM_CODE, LOCATION, first_rows, in_source_order, rejects, shown

MAX_EXPERTS = 10_000
UNUSABLE_RATING = 0


def assessment_rejects(rows: pl.DataFrame, found: Assessments, settings: ScoringSettings) -> Iterator[pl.DataFrame]:
    groups, factors = found.groups, settings.factors
    is_first = np.zeros(len(found.row) + 1, dtype=bool)
    is_first[groups.starts] = is_first[-1] = True

    lacks_mass = np.isnan(found.mass) & ~(is_first[:-1] & is_first[1:])
    if lacks_mass.any():
        text = "The row has no mass, but its assessment has other rows. Give each row its share of the belief."
        yield rejects(rows[found.row[lacks_mass]], "missing_mass", pl.lit(text), factors)

    is_repeat = ~is_first[1:-1] & (found.low[1:] == found.low[:-1]) & (found.high[1:] == found.high[:-1])
    repeats = np.flatnonzero(is_repeat) + 1
    repeats = repeats[found.low[repeats] != UNUSABLE_RATING]
    if len(repeats):
        yield _duplicates(rows, found, np.union1d(repeats - 1, repeats), factors)

    total = groups.sum(np.fmax(found.mass, 0.0))
    excessive = np.flatnonzero(total > 1 + SUM_TOLERANCE)
    if len(excessive):
        positions, taken = groups.take(excessive)
        involved = rows[found.row[positions]].with_columns(group=taken.ids, total=taken.repeat(total[excessive]))
        message = pl.format(
            "The masses of the assessment sum to {}. Lower them to a sum of 1 at most.", shown(pl.col("total").round(9))
        )
        yield rejects(first_rows(involved, ["group"]), "mass_sum_above_one", message, factors)


def item_rejects(
    rows: pl.DataFrame, is_rated: Array, expert_count: Array, settings: ScoringSettings
) -> Iterator[pl.DataFrame]:
    """The rejects that are about a whole item. `is_rated` has a row per item and a column per factor."""

    def about_items(items: Array, rule: str, message: pl.Expr, factor: str | None = None) -> pl.DataFrame:
        first = first_rows(
            rows.filter(pl.col(ITEM_CODE).is_in(pl.Series(items, dtype=pl.Int32).implode())), [ITEM_CODE]
        )
        found = rejects(first.with_columns(read_cell=pl.lit(None, pl.String)), rule, message, settings.factors)
        return found.with_columns(expert=pl.lit(None, pl.String), factor=pl.lit(factor, pl.String))

    has_ratings = is_rated.any(axis=1)
    for number, factor in enumerate(settings.factors):
        items = np.flatnonzero(has_ratings & ~is_rated[:, number])
        if len(items):
            message = f"Nobody rated {factor} for this item. Add a rating, or leave {factor} out of --factors."
            yield about_items(items, "factor_not_rated", pl.lit(message), factor)

    crowded = np.flatnonzero(expert_count > MAX_EXPERTS)
    if len(crowded):
        count = pl.lit(pl.Series(expert_count)).gather(pl.col(ITEM_CODE))
        text = f"The item has {{}} experts; the limit is {MAX_EXPERTS:,}. Check the item and expert columns."
        yield about_items(crowded, "too_many_experts", pl.format(text, count))


def _duplicates(rows: pl.DataFrame, found: Assessments, positions: Array, factors: tuple[str, ...]) -> pl.DataFrame:
    """A reject for each row that repeats an earlier one, which it names."""
    involved = rows[found.row[positions]].with_columns(
        group=found.groups.ids[positions], low=found.low[positions], high=found.high[positions]
    )
    element = ("group", "low", "high")
    later = (
        in_source_order(involved)
        .with_columns(first=LOCATION.first().over(element))
        .filter(pl.int_range(pl.len()).over(element) > 0)
    )
    rating = pl.when(pl.col("low") == pl.col("high")).then(shown("low")).otherwise(pl.format("{}-{}", "low", "high"))
    message = pl.format("The assessment gives the rating {} twice; the first is at {}. Keep one row.", rating, "first")
    return rejects(later, "duplicate_rating", message, factors)
