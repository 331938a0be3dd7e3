"""The sections of the text in order, and those that say where the item stands as published."""

from fmea_frames._base.words import counted
from fmea_frames._explain.model import Explanation, Steps
from fmea_frames._explain.text import layout, panel
from fmea_frames._explain.text.justification import print_justification
from fmea_frames._explain.text.numbers import number, small
from fmea_frames._model import old_releases
from fmea_frames._model.methods import METHODS
from fmea_frames._model.priority_words import PRIORITY_NAMES
from fmea_frames._model.settings import BY_ACTION_PRIORITY


def print_explanation(explanation: Explanation) -> None:
    layout.heading(f"{explanation.item}: {_standing(explanation)}", is_first=True)
    if explanation.status == "scored":
        _print_scored(explanation)
        return
    layout.facts(_texts(explanation), indent="")
    if explanation.status == "held_back":
        _print_rejects(explanation)
    else:
        print()
        layout.paragraph(
            "The item is listed, but has no rating that counts, so it has no score and no rank. "
            "Add ratings by an expert whose weight is above 0, and score again."
        )
    panel.print_decisions(explanation)
    panel.print_comments(explanation)


def mismatch(explanation: Explanation) -> str | None:
    if explanation.steps is None or explanation.matches_published:
        return None
    return (
        f"The steps do not lead to the published score: they give {explanation.method} {explanation.steps.score!r}, "
        f"and the run has {explanation.score!r}. Either the run's files were changed, or another version of "
        "fmea-frames scored it. Score again before you rely on either number."
    )


def _print_scored(explanation: Explanation) -> None:
    texts = _texts(explanation)
    mode = "failure_mode" if "failure_mode" in texts else "description"
    first = ("document", "component", mode, "effect", "cause", "run_id")
    opening = {name: layout.shortened(text) for name, text in texts.items() if name in first}
    layout.facts(opening, indent="")
    _print_conversion(explanation)
    if warning := mismatch(explanation):
        print()
        layout.paragraph(warning, prefix="WARNING: ")
    print_justification(explanation)
    if rest := {name: text for name, text in texts.items() if layout.one_line(text) != opening.get(name)}:
        layout.heading("More about the item")
        layout.facts(rest, indent="")
    _print_decision(explanation)
    panel.print_decisions(explanation)
    if explanation.steps is None:
        _print_methods(explanation)
        print()
        layout.paragraph(
            f"The steps are absent: this run was published with --scores-only, which does not keep what its "
            f"{counted(explanation.expert_count, 'expert')} said. Score again without it to see them."
        )
        return
    panel.print_said(explanation)
    panel.print_comments(explanation)
    _print_steps(explanation, explanation.steps)
    _print_methods(explanation)
    panel.print_left_out(explanation)


def _print_conversion(explanation: Explanation) -> None:
    own, scale = explanation.stated_scale, explanation.scale
    if own is not None and own < scale:
        print()
        layout.paragraph(
            f"Rated on a scale of 1 to {own}. Each rating was converted to the range that it covers on 1 to {scale}, "
            "and is shown so below."
        )


def _print_steps(explanation: Explanation, steps: Steps) -> None:
    layout.heading(f"Steps to {explanation.method}: {METHODS[explanation.method].summary}")
    layout.paragraph("Each step uses unrounded numbers, so a calculator may differ in the last digits.")
    steps.print_text(explanation)
    published = explanation.methods[explanation.method]
    verdict = "This is" if explanation.matches_published else "This is NOT"
    print()
    layout.paragraph(f"{verdict} the published {explanation.method}, {number(published.score)}.")


def _texts(explanation: Explanation) -> dict[str, str]:
    texts = {name: value for name, value in explanation.attributes.items() if value is not None}
    if "component" in texts and explanation.component_rank:
        texts["component"] += f" (rank {explanation.component_rank:,} there)"
    if "document" in texts and explanation.document_rank:
        texts["document"] += f" (rank {explanation.document_rank:,} there)"
    if "source" in texts and "source_row" in texts:
        texts["source"] += f", row {texts.pop('source_row')}"
    if texts.get("failure_mode") == texts.get("description"):
        texts.pop("description", None)
    run = f"{explanation.run_id}, as of {explanation.as_of}"
    return {**{name: str(value) for name, value in texts.items()}, "run_id": run}


def _print_decision(explanation: Explanation) -> None:
    layout.heading("Decision")
    lines = _decision_lines(explanation)
    topic = "review, as published" if explanation.corrected_decision else "review"
    layout.facts({**lines, topic: explanation.review or "No reason for a second look was found."}, indent="")


def _print_rejects(explanation: Explanation) -> None:
    layout.heading(f"Why it is held back: {counted(len(explanation.rejects), 'problem')}")
    for place, reject in enumerate(explanation.rejects[: layout.MOST_ROWS], 1):
        whose = [f"{kind} {name}" for kind, name in (("expert", reject.expert), ("factor", reject.factor)) if name]
        layout.paragraph(f"{', '.join([reject.location, *whose])} ({reject.rule})", prefix=f"{place}. ")
        layout.paragraph(reject.message, prefix=" " * len(f"{place}. "))
    layout.say_if_cut(len(explanation.rejects))
    print()
    layout.paragraph("A score from part of the evidence would mislead, so it has none. Correct these and score again.")


def _print_methods(explanation: Explanation) -> None:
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


def _decision_lines(explanation: Explanation) -> dict[str, str]:
    decision, lines = explanation.current_decision, {}
    if decision["action_priority"]:
        lines["chance of High"] = f"{number(decision['p_high'])}, given the experts' uncertainty"
    if decision["severity_max"]:
        whose = "as decided" if "S" in explanation.decided else "from any expert"
        lines["highest severity"] = f"{decision['severity_max']} of {explanation.scale}, {whose}"
    if decision["ignorance"]:
        lines["ignorance"] = f"{small(decision['ignorance'])}, the most that a factor's surest expert leaves open"
    best, worst = decision["rank_best"], decision["rank_worst"]
    compared = [name for name in explanation.methods if name in old_releases.METHODS] or list(explanation.methods)
    methods = compared[0] if len(compared) == 1 else f"the {len(compared)} published methods"
    return lines | {
        "RPN range": f"{number(decision['rpn_low'])} (most hopeful) to {number(decision['rpn_high'])} (gravest)",
        "disagreement": f"{number(decision['disagreement'])}, the widest gap between two experts on a factor",
        "rank range": f"{best:,} under {methods}" if best == worst else f"{best:,} to {worst:,}, over {methods}",
    }
