"""manifest.json: what a run was made from, and with which settings."""

import hashlib
import json
from dataclasses import asdict, fields, replace
from datetime import UTC, datetime
from typing import Any

from fmea_frames._base.version import __version__
from fmea_frames._model import old_releases
from fmea_frames._model.folder import FORMAT_VERSION, Run
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.methods import METHODS
from fmea_frames._model.priority import PriorityTable
from fmea_frames._model.settings import ScoringSettings, make_settings
from fmea_frames._score.statistics import RunStatistics
from fmea_frames._validate.plan import ScoringPlan, priority_by_rule
from fmea_frames._validate.weights import ExpertWeights

# The fields of `ReadOptions` that are recorded among the settings. Their values must be fit for JSON.
_READING_THAT_CHANGES_SCORES = ("ratings", "labels", "split_fractions", "key")


def make_manifest(
    run: Run,
    plan: ScoringPlan,
    outcome: RunStatistics,
    row_counts: dict[str, int],
    *,
    engine: str,
    reading: ReadOptions,
) -> dict[str, Any]:
    settings, ranking = {**_recorded(plan), **_recorded_reading(reading)}, METHODS[plan.settings.ranking_method]
    return {
        "format_version": FORMAT_VERSION,
        "product_version": __version__,
        "run_id": run.run_id,
        "as_of": run.as_of.isoformat(),
        "created_at": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%fZ}",
        "engine": engine,
        "settings": settings,
        "settings_digest": _digest(settings),
        "known_methods": list(METHODS),
        "ranking_fusion": next((name for name in METHODS if METHODS[name] is ranking.fusion), None),
        "inputs": [asdict(table) for table in outcome.inputs],
        "counts": outcome.counts,
        "row_counts": row_counts,
        "warnings": outcome.warnings,
        "timings": outcome.timings,
    }


def recorded_plan(manifest: dict[str, Any]) -> ScoringPlan:
    """The plan that a published run was scored with. A setting that it did not know yet is at its default."""
    recorded = manifest["settings"]
    known = {field.name: recorded[field.name] for field in fields(ScoringSettings) if field.name in recorded}
    known["factor_weights"] = [recorded["factor_weights"][factor] for factor in recorded["factors"]]
    frozen: dict[str, Any] = {name: tuple(value) if isinstance(value, list) else value for name, value in known.items()}
    settings = replace(make_settings(), **frozen)
    weights = {(entry["expert"], entry["factor"]): entry["weight"] for entry in recorded["expert_weights"]}
    bands = recorded["action_priority"]
    priority = priority_by_rule(settings) or (bands and PriorityTable.from_bands(bands, settings.scale))
    return ScoringPlan(settings, ExpertWeights(weights), priority)


def _recorded(plan: ScoringPlan) -> dict[str, Any]:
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


def _recorded_reading(reading: ReadOptions) -> dict[str, Any]:
    return {name: getattr(reading, name) for name in _READING_THAT_CHANGES_SCORES}


def _digest(settings: dict[str, Any]) -> str:
    """Equal for two runs whose scores can be compared, whichever versions made them.

    Which tables are written, and the order of the factors, change no score.
    """
    scoring = {name: value for name, value in settings.items() if name not in ("scores_only", "factors")}
    compared = old_releases.comparable(scoring, asdict(make_settings()) | _recorded_reading(ReadOptions()))
    return hashlib.sha256(json.dumps(compared, sort_keys=True).encode()).hexdigest()[:16]
