"""The risks of the published formulas that apply to this run's ranking, in plain words."""

from fmea_frames._report.source import Source
from fmea_frames._score.methods import METHODS, Averaged, Fused, GeometricMean
from fmea_frames._words import counted

_DAMPED = ("nrpn", "amwrpn", "dewrpn")


def cautions(source: Source) -> list[tuple[str, str]]:
    """Pairs of a heading and its explanation."""
    totals, name = source.totals, source.method
    method = METHODS[name]
    has_panels = totals["one_expert"] < totals["scored"]
    may_have_doubt = source.settings["scores_only"] or source.rows("has_uncertain_rating")[0]["has_uncertain_rating"]
    found = []
    if name in _DAMPED and may_have_doubt:
        text = (
            f"{name} counts uncertainty as less risk. An expert who does not know the severity gives almost the same "
            "score as one who is sure that it is harmless, so a poorly understood failure can rank low."
        )
        found.append(("Doubt lowers the score", text))
        text = (
            "A sure rating is damped and a lopsided split hardly is, so “99% on 9, 1% on 8” scores well above a sure 9."
        )
        if name == "nrpn":
            text += " Negation also reverses a split: the rating that an expert believes least counts most."
        found.append(("A trace of doubt can raise it", text))
    if isinstance(method, Averaged) and method.entropy is not None and has_panels and may_have_doubt:
        text = f"{name} weights each expert by their uncertainty, so one who says “don't know” outweighs a sure one."
        found.append(("The least sure expert counts most", text))
    if isinstance(method, Fused | GeometricMean) and has_panels:
        found += _fusion_cautions(name, totals["fallback"])
    if totals["one_expert"]:
        which = f"{counted(totals['one_expert'], 'item')} had" if has_panels else "Every item had"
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


def _fusion_cautions(name: str, fallback_count: int) -> list[tuple[str, str]]:
    veto = (
        f"{name} keeps only the ratings that every expert allows, so one sure dissenter can pull a whole panel's 9 far "
        "down, and an expert of full weight overrules one of nearly full weight. Check the items that are disputed."
    )
    conflict = "Conflict grows with the size of the panel, even one that agrees; the disagreement is easier to read."
    if fallback_count:
        conflict += f" For {counted(fallback_count, 'item')}, a fusion method met total conflict and used the mean."
    return [("One expert can veto the rest", veto), ("High conflict need not mean a dispute", conflict)]
