"""Where the item stands, as published: its texts, its decision columns, its rejects, its rank under each method."""

from typing import Any

from fmea_frames._explain.model import Explanation
from fmea_frames._explain.text import layout
from fmea_frames._explain.text.numbers import number
from fmea_frames._score.methods import METHODS
from fmea_frames._settings import BY_ACTION_PRIORITY
from fmea_frames._words import counted

PRIORITY_NAMES = {"H": "High", "M": "Medium", "L": "Low"}


def print_title(explanation: Explanation) -> None:
    layout.heading(f"{explanation.item}: {_standing(explanation)}", is_first=True)
    texts = {name: value for name, value in explanation.attributes.items() if value is not None}
    if "component" in texts and explanation.component_rank:
        texts["component"] += f" (rank {explanation.component_rank:,} there)"
    if "source" in texts and "source_row" in texts:
        texts["source"] += f", row {texts.pop('source_row')}"
    if texts.get("failure_mode") == texts.get("description"):
        texts.pop("description", None)
    run = f"{explanation.run_id}, as of {explanation.as_of}"
    layout.facts({**{name: str(value) for name, value in texts.items()}, "run_id": run}, indent="")


def print_decision(explanation: Explanation) -> None:
    layout.heading("Decision")
    lines = _decision_lines(explanation.decision, explanation.scale)
    layout.facts({**lines, "review": explanation.review or "No reason for a second look was found."}, indent="")


def print_rejects(explanation: Explanation) -> None:
    layout.heading(f"Why it is held back: {counted(len(explanation.rejects), 'problem')}")
    for place, reject in enumerate(explanation.rejects[: layout.MOST_ROWS], 1):
        whose = [f"{label} {name}" for label, name in (("expert", reject.expert), ("factor", reject.factor)) if name]
        layout.paragraph(f"{', '.join([reject.location, *whose])} ({reject.rule})", label=f"{place}. ")
        layout.paragraph(reject.message, label=" " * len(f"{place}. "))
    layout.say_if_cut(len(explanation.rejects))
    print()
    layout.paragraph("A score from part of the evidence would mislead, so it has none. Correct these and score again.")


def print_methods(explanation: Explanation) -> None:
    layout.heading(f"Under each method, of {counted(explanation.scored_count, 'scored item')}")
    ranks = explanation.methods.values()
    has_component = explanation.attributes["component"] is not None
    numbers: dict[str, list[str | None]] = {
        "score": [number(each.score) for each in ranks],
        "rank": [f"{each.rank:,}" for each in ranks],
        "in component": [f"{each.component_rank:,}" if has_component else None for each in ranks],
    }
    ideas = [METHODS[name].summary if name in METHODS else None for name in explanation.methods]
    layout.table({"method": list(explanation.methods), **numbers, "idea": ideas}, numeric=numbers)


def _standing(explanation: Explanation) -> str:
    if explanation.rank is None:
        return "held back" if explanation.status == "held_back" else explanation.status
    place = f"rank {explanation.rank:,} of {explanation.scored_count:,}"
    if explanation.rank_by == BY_ACTION_PRIORITY:
        priority = PRIORITY_NAMES[explanation.decision["action_priority"]]
        return f"{place} by Action Priority ({priority}), then rpn ({number(explanation.methods['rpn'].score)})"
    return f"{place} by {explanation.rank_by}, with a score of {number(explanation.methods[explanation.rank_by].score)}"


def _decision_lines(decision: dict[str, Any], scale: int) -> dict[str, str | list[str]]:
    lines: dict[str, str | list[str]] = {}
    means = [f"{name} {number(decision[name])}" for name in ("severity", "occurrence", "detection") if decision[name]]
    if means:
        lines["mean ratings"] = [*(f"{mean}," for mean in means[:-1]), means[-1]]
    if priority := decision["action_priority"]:
        lines["Action Priority"] = f"{PRIORITY_NAMES[priority]}, at those means rounded half up"
        lines["chance of High"] = f"{number(decision['p_high'])}, given the experts' uncertainty"
    if decision["severity_max"]:
        lines["highest severity"] = f"{decision['severity_max']} of {scale}, from any expert"
    best, worst = decision["rank_best"], decision["rank_worst"]
    return lines | {
        "RPN range": f"{number(decision['rpn_low'])} (most hopeful) to {number(decision['rpn_high'])} (gravest)",
        "disagreement": f"{number(decision['disagreement'])}, the widest gap between two experts on a factor",
        "rank range": f"{best:,} under every method" if best == worst else f"{best:,} to {worst:,}, over the methods",
    }
