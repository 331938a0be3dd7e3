"""Validate and score some whole items. Every engine runs this same function on its buckets."""

from dataclasses import dataclass, replace
from typing import assert_never

import numpy as np
import polars as pl
import pyarrow as pa

from fmea_frames._evidence.groups import Array
from fmea_frames._model.contract import polars_schema
from fmea_frames._model.methods import METHODS, Averaged, Fused, GeometricMean, Pooled
from fmea_frames._score.actions import INITIAL_COLUMNS, Initial
from fmea_frames._score.averaged import average
from fmea_frames._score.counts import RunCounts
from fmea_frames._score.decided import decided_juries, decided_ratings, judged, with_experts_priority
from fmea_frames._score.decision import decision_columns
from fmea_frames._score.descriptions import describe
from fmea_frames._score.details import detail_tables
from fmea_frames._score.fused import Fusion, fuse
from fmea_frames._score.juries import Juries
from fmea_frames._validate.answers import answers, in_words
from fmea_frames._validate.bucket import Validated, validate
from fmea_frames._validate.outputs import check_scores, refuse_undeclared
from fmea_frames._validate.plan import ScoringPlan


@dataclass(frozen=True)
class ScoredBucket:
    unranked: pl.DataFrame
    """A row per item, sorted by item, in the columns of `unranked_schema`."""
    tables: dict[str, pa.Table]
    """`rejects` and the other tables that have rows, sorted by item, without `run_id`."""
    tally: RunCounts


def score_bucket(rows: pl.DataFrame, listed: pl.DataFrame | None, plan: ScoringPlan) -> ScoredBucket:
    """`rows` holds every row of its items; `listed` is the matching part of the items table."""
    decisions = judged(rows, listed, plan)
    valid = validate(rows, plan, listed, _given(rows, listed, decisions, plan))
    tables = {"rejects": valid.rejects.to_arrow()}
    if valid.is_held_back.any() and not plan.settings.scores_only:
        tables["held_back_ratings"] = in_words(answers(rows, valid.items.filter(valid.is_held_back), plan)).to_arrow()
    columns: dict[str, Array | pl.Series] = {}
    fusions: dict[str, Fusion] = {}
    if valid.is_scored.any():
        juries = Juries(valid.assessments, valid.weights, plan.settings)
        scores, fusions = method_scores(juries)
        columns = {**scores, **decision_columns(juries, plan.priority)}
        if fusions:
            columns["is_fallback"] = np.any([juries.by_factor(f.is_fallback) for f in fusions.values()], axis=(0, 1))
        if not plan.settings.scores_only:
            tables |= detail_tables(valid, juries, fusions)
    items, conflicts = describe(_item_rows(valid, pl.DataFrame(columns)), valid.rows, listed, plan.carried)
    refuse_undeclared("scores", columns)
    refuse_undeclared("scores", items.columns, passing=() if listed is None else listed.columns)
    for table, piece in tables.items():
        refuse_undeclared(table, piece.column_names)
    schema = unranked_schema(listed)
    absent = (pl.lit(None, dtype).alias(name) for name, dtype in schema.items() if name not in items.columns)
    unranked = items.with_columns(absent)[schema.names()]
    check_scores(unranked[["item", "status", *plan.settings.methods]], plan.settings.methods)  # NaN cannot be ranked
    fallbacks = sum(int(fusion.is_fallback.sum()) for fusion in fusions.values())
    tally = RunCounts.of(valid, unranked, listed, conflicts, fallbacks, plan.settings.scale)
    if decisions is not None:
        tally = replace(tally, decisions=(with_experts_priority(decisions, unranked, plan),))
    return ScoredBucket(unranked, tables, tally)


def initial_scores(rows: pl.DataFrame, listed: pl.DataFrame | None, plan: ScoringPlan, items: pl.Series) -> Initial:
    """The initial scores and the decisions of some of a bucket's items, worked out as quickly as they can be."""
    is_wanted = pl.col("item").is_in(items.implode())
    quickest = replace(plan.settings, methods=("rpn",), rank_by="rpn", scores_only=True)
    rows, listed = rows.filter(is_wanted), None if listed is None else listed.filter(is_wanted)
    scored = score_bucket(rows, listed, replace(plan, settings=quickest))
    return Initial(scored.unranked[INITIAL_COLUMNS], decided_juries(scored.tally.decisions))


def _given(
    rows: pl.DataFrame, listed: pl.DataFrame | None, decisions: pl.DataFrame | None, plan: ScoringPlan
) -> pl.DataFrame | None:
    """The ratings that replace those of these items' experts. A decision is about the risk before the actions."""
    decided = None if decisions is None else decided_ratings(decisions)
    if plan.today is None:
        return decided
    items = pl.concat(frame["item"].unique() for frame in (rows, listed) if frame is not None)
    today = plan.today.filter(pl.col("item").is_in(items.implode()))
    return today if decided is None else pl.concat([today, decided.join(today, on=["item", "factor"], how="anti")])


def method_scores(juries: Juries) -> tuple[dict[str, Array], dict[str, Fusion]]:
    """Each item's score under each method asked for, and the fusions behind them."""
    scores: dict[str, Array] = {}
    fusions: dict[str, Fusion] = {}

    def fused_product(name: str, method: Fused) -> Array:
        if name not in fusions:
            fusions[name] = fuse(juries, method)
        return juries.product(juries.by_factor(fusions[name].rating))

    for name in juries.settings.methods:
        match method := METHODS[name]:
            case Averaged():
                scores[name] = average(juries, method).item_scores
            case Fused():
                scores[name] = fused_product(name, method)
            case GeometricMean():
                scores[name] = fused_product(method.of, method.fusion) ** (1 / len(juries.settings.factors))
            case Pooled():
                scores[name] = juries.product(juries.pooled_ratings)
            case _:
                assert_never(method)
    return scores, {name: fusions[name] for name in METHODS if name in fusions}


def unranked_schema(listed: pl.DataFrame | None) -> pl.Schema:
    """The columns of `scores` that need no ranks, then those that pass through from the items table."""
    needs_ranks = {"run_id", "rank", "component_rank", "document_rank", "rank_score", "rank_best", "rank_worst"}
    needs_ranks |= {"is_understated"}
    needs_ranks |= {f"{method}{suffix}" for method in METHODS for suffix in ("_rank", "_component_rank")}
    own = {name: dtype for name, dtype in polars_schema("scores").items() if name not in needs_ranks}
    return pl.Schema(own | ({} if listed is None else dict(listed.schema)))


def _item_rows(valid: Validated, scores: pl.DataFrame) -> pl.DataFrame:
    """A row for every item; `scores` has one for each scored item."""
    status = pl.Series(["unrated", "scored", "held_back"]).gather(valid.is_scored + 2 * valid.is_held_back)
    items = pl.DataFrame({"item": valid.items, "status": status, "expert_count": valid.expert_count.astype(np.int64)})
    items = items.with_columns(document=valid.documents, stated_scale=valid.stated_scales)
    if scores.width and scores.height < items.height:
        row = pl.Series(np.cumsum(valid.is_scored) - 1).set(pl.Series(~valid.is_scored), None)
        scores = scores.select(pl.all().gather(row))
    return items.hstack(scores.get_columns())
