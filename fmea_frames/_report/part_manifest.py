"""The manifest as one recipient's part shows it: without the files, warnings and experts of the other items."""

from fmea_frames._base.words import counted
from fmea_frames._report.source import Row

_SCALE_DOUBT = (
    "The run raised a doubt about the scale (--scale), which may concern these items. The whole run's report has it."
)


def manifest_of_part(manifest: Row, sources: list[Row], people: Row) -> Row:
    """`sources` and `people` are the answers to the queries of those names in sql/report/part.sql."""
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
    """A warning is free text that can name any item. So it is kept only if it is about a file that is wholly inside."""
    if not outside:
        return warnings
    kept, withheld = [], []
    for warning in warnings:
        about = max((name for name in inside | outside if name and warning.startswith(name)), key=len, default=None)
        if about and about not in outside and not any(name in warning[len(about) :] for name in outside if name):
            kept.append(warning)
        elif about is None or about in inside:
            withheld.append(warning)
    if any("--scale" in warning for warning in withheld):
        kept.append(_SCALE_DOUBT)
    if others := sum("--scale" not in warning for warning in withheld):
        kept.append(f"Left out, as they can name other items: {counted(others, 'warning')} in the whole run's report.")
    return kept
