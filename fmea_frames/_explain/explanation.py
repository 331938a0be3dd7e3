"""Put an explanation together: what was published, and the steps that lead to it."""

import math
import os
from dataclasses import replace
from typing import Any

from fmea_frames._contract import columns
from fmea_frames._explain.averaged import averaged_steps
from fmea_frames._explain.fused import fused_steps
from fmea_frames._explain.left_out import leave_each_out
from fmea_frames._explain.lookup import find_item, find_method
from fmea_frames._explain.model import Explanation, MethodRank, Reject
from fmea_frames._explain.rescored import Rescored
from fmea_frames._explain.source import Source, open_source
from fmea_frames._plan import Plan
from fmea_frames._publish.manifest import recorded_plan
from fmea_frames._read.rows import ATTRIBUTES
from fmea_frames._score.methods import METHODS, Averaged
from fmea_frames._settings import Settings

DECISION_COLUMNS = (
    *("severity", "occurrence", "detection", "disagreement", "action_priority", "p_high", "rpn_low", "rpn_high"),
    *("severity_max", "rank_best", "rank_worst", "is_understated", "is_fallback"),
)
# Completing masses that are already complete can change their last digit.
_TOLERANCE = 1e-9


def explain(directory: str | os.PathLike[str], item: str, method: str | None = None) -> Explanation:
    with open_source(directory) as source:
        plan = recorded_plan(source.run.manifest)
        method = find_method(plan.settings, method)
        published = _as_published(source, find_item(source, item), plan.settings, method)
        if published.score is None or plan.settings.scores_only:
            return published
        rescored = Rescored(source, published.item, _for_method(plan, method))
        kind = METHODS[method]
        steps = averaged_steps(rescored, kind) if isinstance(kind, Averaged) else fused_steps(rescored, method)
        return replace(
            published,
            experts=rescored.experts,
            steps=steps,
            matches_published=math.isclose(steps.score, published.score, rel_tol=_TOLERANCE),
            left_out=leave_each_out(source, rescored, method),
        )


def _for_method(plan: Plan, method: str) -> Plan:
    needed = tuple(dict.fromkeys([method, find_method(plan.settings, None)]))
    return replace(plan, settings=replace(plan.settings, methods=needed))


def _as_published(source: Source, row: dict[str, Any], settings: Settings, method: str) -> Explanation:
    item, is_scored = row["item"], row["status"] == "scored"
    own = {column.name for column in columns("scores")}
    attributes = [*ATTRIBUTES, "source", "source_row", *(name for name in row if name not in own)]
    return Explanation(
        run_id=source.run.run_id,
        as_of=source.run.as_of.isoformat(),
        item=item,
        status=row["status"],
        attributes={name: row[name] for name in attributes},
        expert_count=row["expert_count"],
        method=method,
        score=row[method],
        rank_by=settings.rank_by,
        rank=row["rank"],
        component_rank=row["component_rank"],
        scored_count=source.run.manifest["counts"]["scored"],
        decision={name: row[name] for name in DECISION_COLUMNS},
        review=source.ask("review", item=item)["reasons"].str.join(" ").item() or None,
        methods={
            name: MethodRank(row[name], row[f"{name}_rank"], row[f"{name}_component_rank"])
            for name in settings.methods
            if is_scored
        },
        rejects=[] if is_scored else [Reject(**reject) for reject in source.ask("rejects", item=item).to_dicts()],
        scale=settings.scale,
        factor_weights=dict(zip(settings.factors, settings.factor_weights, strict=True)),
    )
