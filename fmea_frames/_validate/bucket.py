"""Apply every rule to the rows of some whole items."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fmea_frames._evidence.groups import Array
from fmea_frames._validate import rejects
from fmea_frames._validate.assessments import Assessments
from fmea_frames._validate.documents import documents_of
from fmea_frames._validate.doubts import Doubts
from fmea_frames._validate.given import IS_GIVEN, REPLACED, with_given
from fmea_frames._validate.group_rules import UNUSABLE_RATING, assessment_rejects, item_rejects
from fmea_frames._validate.item_texts import listed_values
from fmea_frames._validate.keys import IGNORED_FACTOR, encode, factor_number
from fmea_frames._validate.own_rules import own_rejects
from fmea_frames._validate.plan import ScoringPlan
from fmea_frames._validate.row_rules import attribute_rejects, repeat_rejects, row_rejects
from fmea_frames._validate.scales import OWN_SCALE, converted, stated_scales, with_own_scales
from fmea_frames._validate.shared_ids import listed_id_rejects, shared_id_rejects, sources_of

ITEM, EXPERT, FACTOR = pl.col("item_code"), pl.col("expert_code"), pl.col("factor_number")
_SCANNED_OFTEN = ("item", "expert", "factor", "rating", "rating_high", "mass")
_READ_NOTES = ("read_cell", "read_rule", "read_problem")


@dataclass(frozen=True, eq=False)
class Validated:
    rows: pl.DataFrame
    """All the rows, with `item_code`, `expert_code` and `factor_number`."""
    items: pl.Series
    experts: pl.Series
    weights: Array
    """A row per expert, a column per factor."""
    assessments: Assessments
    """Those of the items to be scored."""
    is_scored: Array
    is_held_back: Array
    expert_count: Array
    rejects: pl.DataFrame
    ratings: pl.DataFrame
    """The `rating`, `rating_high` and `factor_number` of every row in use, valid or not.

    `source` is the document or the source whose scale may be in doubt. It is null where the item states its scale.
    """
    documents: pl.Series
    stated_scales: pl.Series
    """These two are by item code."""
    doubts: Doubts


def validate(
    rows: pl.DataFrame, plan: ScoringPlan, listed: pl.DataFrame | None = None, given: pl.DataFrame | None = None
) -> Validated:
    """`listed` is the part of the items table for these items, and `given` are ratings that replace their experts'."""
    settings = plan.settings
    if given is not None and given.height:
        rows = with_given(rows, given, plan)
    rows = rows.with_columns(rows[name].rechunk() for name in _SCANNED_OFTEN)
    item_codes, items = encode(rows["item"])
    expert_codes, experts = encode(rows["expert"])
    factor_codes, factors = encode(rows["factor"])
    numbers = pl.Series([factor_number(name, settings.factors) for name in factors], dtype=pl.Int32)
    rows = rows.with_columns(
        *(pl.lit(None, pl.String).alias(name) for name in _READ_NOTES if name not in rows.columns),
        item_code=item_codes,
        expert_code=expert_codes,
        factor_code=factor_codes,
        factor_number=numbers.gather(factor_codes),
    )
    weights = plan.weights.matrix(experts, settings.factors)
    heard = _without_removed_experts(_as_read(rows), weights)
    documents = documents_of(heard, items, listed)
    scales, faulty_scales = stated_scales(
        heard, listed_values(items, listed, plan.listed_scale), len(items), settings.scale
    )
    rows = with_own_scales(rows, scales)
    in_use = _rows_in_use(rows, weights)
    readable = in_use.filter(pl.col("read_problem").is_null()) if in_use["read_problem"].count() else in_use

    found = [*documents.rejects, *faulty_scales]
    if readable.height < in_use.height:
        unreadable = in_use.filter(pl.col("read_problem").is_not_null())
        rule = pl.col("read_rule").fill_null("unreadable")
        found.append(rejects.rejects(unreadable, rule, pl.col("read_problem"), settings.factors))
    is_bad = pl.repeat(False, readable.height, eager=True)
    configured = [
        settings.factors[number] if number >= 0 else name for name, number in zip(factors, numbers, strict=True)
    ]
    names = {"item": items, "expert": experts, "factor": pl.Series(configured, dtype=pl.String)}
    for mask, row_level in row_rejects(readable, names, plan):
        is_bad |= mask
        found.append(row_level)
    found += attribute_rejects(_as_read(rows), settings.factors)
    found += repeat_rejects(_as_read(readable), plan.rules, settings.factors)
    found += shared_id_rejects(heard, settings.factors)
    found += listed_id_rejects(rows, listed, settings.factors)
    found += own_rejects(plan.rules, heard, items, documents.names, listed, settings.factors)

    readable = converted(readable, settings.scale)
    placed = _placed(readable, is_bad)
    assessments = Assessments.from_rows(placed, len(experts), len(settings.factors), settings.scale)
    found += assessment_rejects(placed, assessments, settings)
    is_rated, expert_count = _coverage(assessments, in_use if found else None, len(items), len(settings.factors))
    found += item_rejects(in_use, is_rated, expert_count, settings)

    is_held_back = np.zeros(len(items), dtype=bool)
    for some in found:
        is_held_back[some[rejects.ITEM_CODE].drop_nulls().to_numpy()] = True
    is_scored = is_rated.any(axis=1) & ~is_held_back
    table = pl.concat([rejects.SCHEMA.to_frame(), *(some.drop(rejects.ITEM_CODE) for some in found)])
    return Validated(
        rows=_as_read(rows),
        items=items,
        experts=experts,
        weights=weights,
        assessments=assessments.of_items(is_scored),
        is_scored=is_scored,
        is_held_back=is_held_back,
        expert_count=expert_count,
        rejects=table.sort(table.columns) if found else table,
        ratings=_own_ratings(readable, rows, documents.of_columns),
        documents=documents.names,
        stated_scales=scales,
        doubts=Doubts.about(heard, items, settings.scale),
    )


def _as_read(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows without the given ones, which have none of the source's other columns."""
    return rows.filter(pl.col(IS_GIVEN).is_null()) if IS_GIVEN in rows.columns else rows


def _own_ratings(readable: pl.DataFrame, rows: pl.DataFrame, documents: pl.Series) -> pl.DataFrame:
    """The ratings by which each source's scale is judged. A replaced rating is among them, since it shows that too."""
    if REPLACED in rows.columns:
        readable = pl.concat([_as_read(readable), rows.drop_nulls(REPLACED).with_columns(rating=REPLACED)])
    return readable[["rating", "rating_high", "factor_number"]].with_columns(source=_scale_groups(readable, documents))


def _scale_groups(rows: pl.DataFrame, documents: pl.Series) -> pl.Series:
    """For each row, what it shares its scale with: its item's document, or else its source. Null if that is stated."""
    groups = sources_of(rows)
    if documents.count():
        named = ("document '" + documents + "'").cast(pl.Categorical)
        groups = named.gather(rows["item_code"]).fill_null(groups.cast(pl.Categorical))
    return (
        pl.select(pl.when(rows[OWN_SCALE].is_null()).then(groups)).to_series() if OWN_SCALE in rows.columns else groups
    )


def _rows_in_use(rows: pl.DataFrame, weights: Array) -> pl.DataFrame:
    """Without the rows that state nothing, those of S, O or D when left out, and those of weight 0."""
    if not rows["rating"].has_nulls() and not (rows["factor_number"] == IGNORED_FACTOR).any() and weights.all():
        return rows
    states_something = pl.any_horizontal(pl.col("rating", "rating_high", "mass", "read_problem").is_not_null())
    is_used = states_something & FACTOR.ne_missing(IGNORED_FACTOR)
    if not weights.all():
        # The extra column stands for a missing or unknown factor: removed only if the whole expert is.
        is_removed = np.column_stack([weights == 0, ~weights.any(axis=1)])
        column = pl.when(FACTOR >= 0).then(FACTOR).otherwise(weights.shape[1])
        cell = EXPERT * is_removed.shape[1] + column
        is_used &= ~pl.lit(pl.Series(is_removed.ravel())).gather(cell).fill_null(False)
    return rows.filter(is_used)


def _without_removed_experts(rows: pl.DataFrame, weights: Array) -> pl.DataFrame:
    is_heard = pl.Series(weights.sum(axis=1) > 0)
    return rows if is_heard.all() else rows.filter(is_heard.gather(rows["expert_code"]).fill_null(True))


def _placed(rows: pl.DataFrame, is_bad: pl.Series) -> pl.DataFrame:
    """The rows that belong to an assessment. A bad value is blanked, so that it is not reported a second time."""
    if not is_bad.any():
        return rows
    is_mass_bad = ~pl.col("mass").is_between(0, 1)
    return rows.with_columns(
        rating=pl.when(is_bad).then(UNUSABLE_RATING).otherwise("rating"),
        rating_high=pl.when(~is_bad).then("rating_high"),
        mass=pl.when(is_mass_bad).then(0.0).otherwise("mass"),
    ).filter(ITEM.is_not_null(), EXPERT.is_not_null(), FACTOR >= 0)


def _coverage(
    assessments: Assessments, with_bad_rows: pl.DataFrame | None, item_count: int, factor_count: int
) -> tuple[Array, Array]:
    """Which factors of each item were rated, and by how many experts. A bad row counts: it has its own reject."""
    is_rated = np.zeros((item_count, factor_count), dtype=bool)
    is_rated[assessments.item, assessments.factor] = True
    if with_bad_rows is None:
        return is_rated, np.bincount(assessments.item[assessments.seats.starts], minlength=item_count)
    rows = with_bad_rows.select(ITEM, EXPERT, FACTOR).filter(ITEM.is_not_null())
    of_a_factor = rows.filter(FACTOR >= 0)
    is_rated[of_a_factor["item_code"].to_numpy(), of_a_factor["factor_number"].to_numpy()] = True
    is_rated[rows.filter(FACTOR.is_null())["item_code"].to_numpy()] = True  # it may be the rating that seems to lack
    seats = rows.select(ITEM, EXPERT).drop_nulls().unique()
    return is_rated, np.bincount(seats["item_code"].to_numpy(), minlength=item_count)
