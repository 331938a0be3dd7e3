"""Put an explanation together: what was published, and the steps that lead to it."""

import math
import os
from dataclasses import replace
from typing import Any, assert_never

from fmea_frames._explain.averaged import averaged_steps
from fmea_frames._explain.decision import corrected_decision, pooled_ratings, with_band
from fmea_frames._explain.fused import fused_steps
from fmea_frames._explain.left_out import leave_each_out
from fmea_frames._explain.lookup import RunReader, find_item, find_method, open_run
from fmea_frames._explain.model import Comment, Explanation, MeetingDecision, MethodRank, Reject, Steps
from fmea_frames._explain.pooled import pooled_steps
from fmea_frames._explain.rescored import RescoredItem
from fmea_frames._model.contract import columns
from fmea_frames._model.methods import METHODS, Averaged, Fused, GeometricMean, Pooled
from fmea_frames._model.name_clashes import unmarked
from fmea_frames._model.rows import ATTRIBUTES, CHARACTERISTIC
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._model.viewpoint import NEWEST, Viewpoint
from fmea_frames._publish.manifest import recorded_plan

DECISION_COLUMNS = (
    *("severity", "occurrence", "detection", "disagreement", "action_priority", "p_high", "rpn_low", "rpn_high"),
    *("severity_max", "rank_best", "rank_worst", "is_understated", "is_fallback", "ignorance"),
)
# Completing masses that are already complete can change their last digit.
_TOLERANCE = 1e-9


def explain(
    directory: str | os.PathLike[str], item: str, method: str | None = None, viewpoint: Viewpoint = NEWEST
) -> Explanation:
    with open_run(directory, viewpoint) as reader:
        plan = recorded_plan(reader.run.manifest)
        method = find_method(plan.settings, method)
        published = _as_published(reader, find_item(reader, item), plan.settings, method)
        if published.score is None or plan.settings.scores_only:
            return with_band(published, plan.priority)
        needed = tuple(dict.fromkeys([method, find_method(plan.settings, None)]))
        rescored = RescoredItem(reader, published.item, replace(plan, settings=replace(plan.settings, methods=needed)))
        steps = _steps(rescored, method)
        explained = replace(
            published,
            experts=rescored.experts,
            steps=steps,
            matches_published=math.isclose(steps.score, published.score, rel_tol=_TOLERANCE),
            left_out=leave_each_out(reader, rescored, method),
            corrected_decision=corrected_decision(rescored, published.decision),
            pooled=pooled_ratings(rescored),
        )
        return with_band(explained, plan.priority)


def _steps(rescored: RescoredItem, name: str) -> Steps:
    match method := METHODS[name]:
        case Averaged():
            return averaged_steps(rescored, method)
        case Fused() | GeometricMean():
            return fused_steps(rescored, name, method.fusion)
        case Pooled():
            return pooled_steps(rescored)
    assert_never(method)


def _as_published(reader: RunReader, row: dict[str, Any], settings: ScoringSettings, method: str) -> Explanation:
    item, is_scored = row["item"], row["status"] == "scored"
    own = {column.name for column in columns("scores")}
    attributes = [
        *ATTRIBUTES,
        CHARACTERISTIC,
        "document",
        "source",
        "source_row",
        *(name for name in row if name not in own),
    ]
    return Explanation(
        run_id=reader.run.run_id,
        as_of=reader.run.as_of.isoformat(),
        item=item,
        status=row["status"],
        attributes={unmarked(name): row[name] for name in attributes},
        expert_count=row["expert_count"],
        method=method,
        score=row[method],
        rank_by=settings.rank_by,
        rank=row["rank"],
        component_rank=row["component_rank"],
        scored_count=reader.run.manifest["counts"]["scored"],
        decision={name: row[name] for name in DECISION_COLUMNS},
        review=reader.review(item),
        methods={
            name: MethodRank(row[name], row[f"{name}_rank"], row[f"{name}_component_rank"])
            for name in settings.methods
            if is_scored
        },
        rejects=[] if is_scored else [Reject(**reject) for reject in reader.ask("rejects", item=item).to_dicts()],
        comments=[Comment(**comment) for comment in reader.ask("comments", item=item).to_dicts()],
        meeting_decisions=[MeetingDecision(**each) for each in reader.ask("decisions", item=item).to_dicts()],
        ratings=reader.run.manifest["settings"].get("ratings", "initial"),
        scale=settings.scale,
        stated_scale=row["stated_scale"],
        document_rank=row["document_rank"],
        factor_weights=dict(zip(settings.factors, settings.factor_weights, strict=True)),
    )
