"""What version 0.1.0 published. Users built on these names, so the lists never change; all else counts as added."""

DETAIL_TABLES = ("assessments", "masses", "fused_ratings", "fused_masses")
EXPORTED = ("scores", *DETAIL_TABLES, "rejects", "history", "changes", "runs")
METHODS = ("rpn", "nrpn", "amwrpn", "dewrpn", "rpn_am", "mvrpn", "imvrpn", "gaussian_rpn", "gerpn")
FUSIONS = {"mvrpn": "mvrpn", "imvrpn": "imvrpn", "gaussian_rpn": "gaussian_rpn", "gerpn": "mvrpn"}
"""Each of the methods that fuses, with the one whose rows in `fused_ratings` it rests on."""
SETTINGS = (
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
