"""The manifest as one recipient's part shows it: without the files, warnings and experts of the other items."""

import re

from fmea_frames._base.words import counted
from fmea_frames._report.source import Row, doubts_the_scale

_CUT_LIST = re.compile(r"\d more, but the scale")  # a doubt that names only some of its files
_SCALE_DOUBT = (
    "The run raised a doubt about the scale (--scale), which may concern these items. The whole run's report has it."
)


def manifest_of_part(manifest: Row, sources: list[Row], people: Row) -> Row:
    """The manifest with only the part's inputs, experts and warnings.

    `sources` and `people` are the answers to the queries of those names in sql/report/part.sql.
    """
    inside = {row["source"] for row in sources if row["inside"]}
    outside = {row["source"] for row in sources if row["outside"]}
    inputs = [
        # A file that holds other items too is named, but not counted.
        {**table, "summary": "some of its rows"} if table["source"] in outside else table
        for table in manifest["inputs"]
        if table["source"] in inside
    ]
    counts = {"experts": len(people["experts"]) or people["largest_panel"], "decided": people["decided"]}
    return {
        **manifest,
        "inputs": inputs,
        "counts": {**manifest["counts"], **counts},
        "settings": with_experts_of_part(manifest["settings"], people),
        "warnings": _warnings(manifest["warnings"], inside - {None}, outside),
    }


def with_experts_of_part(settings: Row, people: Row) -> Row:
    """The settings, in which an expert who rated none of the part's items has no name."""
    weights = settings["expert_weights"]
    kept = [entry for entry in weights if entry["expert"] in people["experts"]]
    return {**settings, "expert_weights": kept, "has_other_weights": len(kept) < len(weights)}


def _warnings(warnings: list[str], inside: set[str], outside: set[str | None]) -> list[str]:
    """The warnings about files that lie wholly in the part, and a count of those that could name any item."""
    if not outside:
        return warnings
    kept, withheld = [], []
    for warning in warnings:
        named = {name for name in inside | outside if name and name in warning}
        is_about_those = named and (warning.startswith(tuple(named)) or doubts_the_scale(warning))
        if is_about_those and not named & outside:
            kept.append(warning)
        elif not is_about_those or named & inside or _CUT_LIST.search(warning):
            withheld.append(warning)
    doubts = sum(map(doubts_the_scale, withheld))
    count = counted(len(withheld) - doubts, "warning")
    others = f"Left out, since a warning can name other items: {count} in the whole run's report."
    return [*kept, *[_SCALE_DOUBT] * (doubts > 0), *[others] * (len(withheld) > doubts)]
