"""The risks of the published formulas that apply to this run's ranking, in plain words."""

from fmea_frames._base.words import counted
from fmea_frames._model import old_releases
from fmea_frames._model.methods import METHODS
from fmea_frames._report.source import ReportSource


def cautions(source: ReportSource) -> list[tuple[str, str]]:
    """Pairs of a heading and its explanation."""
    totals, name = source.totals, source.method
    has_panel = totals["one_expert"] < totals["scored"]
    may_have_doubt = (
        source.settings["scores_only"] or source.rows("summaries/has_uncertain_rating")[0]["has_uncertain_rating"]
    )
    fallbacks = f" For {counted(totals['fallback'], 'item')}, a fusion method met total conflict and used the mean."
    found = [
        (each.heading, each.text.replace("{name}", name).replace("{fallbacks}", fallbacks * bool(totals["fallback"])))
        for each in dict.fromkeys(METHODS[name].all_cautions)
        if (may_have_doubt or not each.needs_doubt) and (has_panel or not each.needs_panel)
    ]
    if may_have_doubt and old_releases.is_before_pooling(source.manifest):
        found.append(old_releases.POOLING_CAUTION)
    if totals["one_expert"]:
        which = f"{counted(totals['one_expert'], 'item')} had" if has_panel else "Every item had"
        text = (
            f"{which} one expert. On one expert's sure ratings the methods follow the plain product of the ratings, "
            "so their agreement is no second opinion."
        )
        found.append(("One opinion", text))
    if len(source.settings["factors"]) > 1 and "S" in source.settings["factors"]:
        guide = "the Action Priority and the severity" if totals["prioritised"] else "the severity"
        text = f"A grave but rare failure can score below a mild, common one. Read {guide} too."
        found.append(("A product can hide severity", text))
    text = "Ratings are steps, not measurements. Twice the score is not twice the risk, and close ranks can swap."
    return [*found, ("Scores only put items in order", text)]
