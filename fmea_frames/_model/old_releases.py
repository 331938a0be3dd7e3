"""The names that 0.1.0 published, and how to read a manifest of 0.1.0 or 0.2.0.

`_query/old_releases/` and sql/old_releases/ make the tables of such a run look like today's.
"""

from typing import Any

# The names of 0.1.0. Users built on them, so these lists never change; any other name counts as added.
EXPORTED = ("scores", "assessments", "masses", "fused_ratings", "fused_masses", "rejects", "history", "changes", "runs")
METHODS = ("rpn", "nrpn", "amwrpn", "dewrpn", "rpn_am", "mvrpn", "imvrpn", "gaussian_rpn", "gerpn")
_FUSIONS = {"mvrpn": "mvrpn", "imvrpn": "imvrpn", "gaussian_rpn": "gaussian_rpn", "gerpn": "mvrpn"}
"""Each of the methods that fuses, with the one whose rows in `fused_ratings` it rests on."""
_SETTINGS = (
    *("scale", "correlation", "factors", "factor_weights", "methods", "rank_by", "scores_only"),
    *("expert_weights", "action_priority", "ratings"),
)
SCORES_COLUMNS = frozenset(
    (
        *("run_id", "item", "component", "description", "status", "expert_count", "rank", "component_rank"),
        *(method + suffix for method in METHODS for suffix in ("", "_rank", "_component_rank")),
        *("rank_score", "severity", "occurrence", "detection", "disagreement", "action_priority", "p_high"),
        *("rpn_low", "rpn_high", "severity_max", "rank_best", "rank_worst", "is_understated", "is_fallback"),
        *("failure_mode", "effect", "cause", "source", "source_row"),
    )
)
COLUMNS = {
    "scores": SCORES_COLUMNS,
    "assessments": frozenset(
        (
            "run_id",
            "item",
            "expert",
            "factor",
            "weight",
            "expected_rating",
            "deng_entropy",
            "ambiguity",
            "negated_rating",
            "negated_entropy",
        )
    ),
    "masses": frozenset(
        ("run_id", "item", "expert", "factor", "rating", "rating_high", "stated_mass", "mass", "negated_mass")
    ),
    "fused_ratings": frozenset(
        ("run_id", "item", "factor", "method", "rating", "conflict", "correlation", "is_fallback")
    ),
    "fused_masses": frozenset(
        ("run_id", "item", "factor", "method", "rating", "rating_high", "mass", "belief", "plausibility")
    ),
    "rejects": frozenset(("run_id", "item", "expert", "factor", "rule", "message", "location")),
}

POOLING_CAUTION = (
    "An earlier version",
    'Version 0.1.0 made this run. Its mean ratings, disagreement and Action Priority count "don\'t know" as '
    "the middle of the scale, which can hide a High item. Score the ratings again.",
)

# The settings that came later, with the values that an old run was in effect scored with.
_ADDED_SETTINGS: dict[str, Any] = {"labels": {}, "split_fractions": False, "key": (), "high_if": None}
_NO_COLUMN = "the rows, numbered"


def is_before_pooling(manifest: dict[str, Any]) -> bool:
    """Whether the run is of 0.1.0, which counted "don't know" as the middle of the scale, and stored no actions."""
    return "pooled_rpn" not in manifest.get("known_methods", ())


def has_stages(manifest: dict[str, Any]) -> bool:
    """Whether the run stored the items' stages and the actions' states. 0.1.0 and 0.2.0 did not."""
    return "today_high" in manifest.get("counts", ())


def settings_of(manifest: dict[str, Any]) -> dict[str, Any]:
    """The run's settings, with those that its release did not know yet."""
    return {**_ADDED_SETTINGS, **manifest["settings"]}


def ranking_fusion(manifest: dict[str, Any]) -> str | None:
    """The method whose rows in `fused_ratings` the ranking rests on. 0.1.0 and 0.2.0 did not record it."""
    fusion: str | None = manifest.get("ranking_fusion", _FUSIONS.get(manifest["settings"]["rank_by"]))
    return fusion


def columns_read(table: dict[str, Any]) -> dict[str, str]:
    """The column of each field in one of a manifest's `inputs`. 0.2.0 listed one for a survey's unnamed experts."""
    return {field: column for field, column in table.get("columns", {}).items() if column != _NO_COLUMN}


def comparable(settings: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """The settings as 0.1.0 would have recorded them, and any added one that is not at its default.

    An added method beside all the first ones is left out too, since each release computes all that it has by default.
    """
    kept = {name: value for name, value in settings.items() if name in _SETTINGS or value != defaults[name]}
    return kept | {"methods": METHODS} if set(METHODS) <= set(settings["methods"]) else kept
