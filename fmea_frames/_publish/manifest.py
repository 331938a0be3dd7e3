"""manifest.json: what a run was made from, and with which settings."""

import hashlib
import json
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from fmea_frames import __version__
from fmea_frames._engine.outcome import Outcome
from fmea_frames._plan import Plan
from fmea_frames._publish.folder import FORMAT_VERSION, Run
from fmea_frames._score.priority import PriorityTable
from fmea_frames._settings import Settings
from fmea_frames._validate.weights import ExpertWeights


def make_manifest(
    run: Run, plan: Plan, outcome: Outcome, row_counts: dict[str, int], *, engine: str, ratings: str
) -> dict[str, Any]:
    settings = {**_recorded(plan), "ratings": ratings}
    return {
        "format_version": FORMAT_VERSION,
        "product_version": __version__,
        "run_id": run.run_id,
        "as_of": run.as_of.isoformat(),
        "created_at": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%fZ}",
        "engine": engine,
        "settings": settings,
        "settings_digest": _digest(settings),
        "inputs": [asdict(table) for table in outcome.inputs],
        "counts": outcome.counts,
        "row_counts": row_counts,
        "warnings": outcome.warnings,
        "timings": outcome.timings,
    }


def recorded_plan(manifest: dict[str, Any]) -> Plan:
    """The plan that a published run was scored with."""
    recorded = manifest["settings"]
    settings = Settings(
        scale=recorded["scale"],
        correlation=recorded["correlation"],
        factors=tuple(recorded["factors"]),
        factor_weights=tuple(recorded["factor_weights"][factor] for factor in recorded["factors"]),
        methods=tuple(recorded["methods"]),
        rank_by=recorded["rank_by"],
        scores_only=recorded["scores_only"],
    )
    weights = {(entry["expert"], entry["factor"]): entry["weight"] for entry in recorded["expert_weights"]}
    bands = recorded["action_priority"]
    return Plan(settings, ExpertWeights(weights), bands and PriorityTable.from_bands(bands, settings.scale))


def _recorded(plan: Plan) -> dict[str, Any]:
    settings = plan.settings
    return {
        **asdict(settings),
        "factor_weights": dict(zip(settings.factors, settings.factor_weights, strict=True)),
        "expert_weights": [
            {"expert": expert, "factor": factor, "weight": weight}
            for (expert, factor), weight in plan.weights.entries.items()
        ],
        "action_priority": plan.priority and plan.priority.bands,
    }


def _digest(settings: dict[str, Any]) -> str:
    """Equal for two runs whose scores can be compared. Which tables are written, and factor order, change no score."""
    compared = {name: value for name, value in settings.items() if name not in ("scores_only", "factors")}
    return hashlib.sha256(json.dumps(compared, sort_keys=True).encode()).hexdigest()[:16]
