"""What the justification rests on: the pooled ratings, and the band of the Action Priority that holds them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from fmea_frames._explain.model import Explanation, PooledRating
from fmea_frames._explain.pooled import pooled_steps
from fmea_frames._explain.rescored import RescoredItem
from fmea_frames._model.priority import PriorityTable, rounded
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._score.decision import decision_columns


def pooled_ratings(rescored: RescoredItem) -> dict[str, PooledRating]:
    found = {}
    for factor, pooled in pooled_steps(rescored).factors.items():
        ratings = [rating for rating in pooled.committed_ratings.values() if rating is not None]
        lowest, highest = min(ratings, default=None), max(ratings, default=None)
        found[factor] = PooledRating(pooled.rating, pooled.ignorance, lowest, highest)
    return found


def corrected_decision(rescored: RescoredItem, published: dict[str, Any]) -> dict[str, Any]:
    """The columns that a run without `ignorance` got wrong, since it took "don't know" for a rating."""
    if published["ignorance"] is not None:
        return {}
    now = pl.DataFrame(decision_columns(rescored.juries, rescored.plan.priority)).drop("ignorance").row(0, named=True)
    return {name: value for name, value in now.items() if not _is_same(value, published[name])}


def with_band(explanation: Explanation, table: PriorityTable | None) -> Explanation:
    if not table or explanation.score is None:
        return explanation
    ratings = np.array([explanation.current_decision[RATING_COLUMNS[factor]] for factor in table.factors])
    cell = dict(zip(table.factors, rounded(ratings).tolist(), strict=True))
    rule = {"H": table.rule.high_if, "M": table.rule.medium_if} if table.rule else None
    return replace(explanation, rounded_ratings=cell, band=table.band_of(cell), priority_rule=rule)


def _is_same(now: object, published: object) -> bool:
    if isinstance(now, float) and isinstance(published, float):
        return math.isclose(now, published, abs_tol=1e-9)
    return now == published
