"""The end of each `--help` page: examples, and the methods for the commands that take one."""

# The examples run in this order, in a test.
EXAMPLES = {
    "demo": ["fmea demo", "fmea demo --case panel --out panel-demo"],
    "check": ["fmea check fmea.xlsx", "fmea check fmea.xlsx --save-layout layout.toml"],
    "score": [
        "fmea score fmea.xlsx --out out --rank-by pooled_rpn",
        "fmea score ratings.parquet --out nightly --max-rejected 0.01 --keep 90 --quiet",
    ],
    "forms": ["fmea forms fmea.xlsx --experts Ana,Ben --out round1"],
    "query": ["fmea query out top_risks", 'fmea query out "select item, reasons from review" --format csv'],
    "explain": ["fmea explain fmea-demo FM1 --method pooled_rpn"],
    "report": ["fmea report out", "fmea report out --out ranking.xlsx", "fmea report out --only document=fmea"],
    "export": ["fmea export out --to bi.duckdb", "fmea export out --to bi.duckdb --tables scores,history,changes"],
    "withdraw": ["fmea withdraw out RUN_ID"],
}

# Importing `METHODS` would load Polars, and help must be instant. A test holds these names equal to those.
METHOD_LINES = {
    "pooled_rpn": 'S × O × D of the pooled ratings, where "don\'t know" is no vote',
    "rpn": "S × O × D, averaged over the experts",
    "nrpn": "negated ratings, damped by their Deng entropy (the default)",
    "amwrpn": "ratings damped by their ambiguity",
    "dewrpn": "Deng entropy damps each rating and weights each expert",
    "rpn_am": "ambiguity weights each expert",
    "mvrpn": "ratings fused by Dempster's rule",
    "imvrpn": "widened ratings fused by Dempster's rule",
    "gaussian_rpn": "ratings spread by a Gaussian kernel, then fused",
    "gerpn": "the geometric mean of mvrpn's fused ratings",
}
_TAKE_A_METHOD = (None, "score", "explain")


def epilog(command: str | None) -> str:
    """For `fmea --help` itself, `command` is None."""
    examples = EXAMPLES[command] if command else [lines[0] for lines in EXAMPLES.values()]
    sections = {"examples:": examples}
    if command in _TAKE_A_METHOD:
        heading = "methods (for decisions, rank by pooled_rpn or action_priority):"
        sections[heading] = [f"{name:<14}{line}" for name, line in METHOD_LINES.items()]
    return "\n\n".join("\n  ".join([heading, *lines]) for heading, lines in sections.items())
