"""The sections of the text, in order."""

from fmea_frames._explain.model import AveragedSteps, Explanation, FusedSteps
from fmea_frames._explain.text import layout, panel, standing
from fmea_frames._explain.text.averaged import print_averaged
from fmea_frames._explain.text.fused import print_fused
from fmea_frames._explain.text.numbers import number
from fmea_frames._score.methods import METHODS, Averaged
from fmea_frames._words import counted


def print_explanation(explanation: Explanation) -> None:
    standing.print_title(explanation)
    if explanation.status == "held_back":
        standing.print_rejects(explanation)
    elif explanation.status == "unrated":
        print()
        layout.paragraph(
            "The item is listed, but has no rating that counts, so it has no score and no rank. "
            "Add ratings by an expert whose weight is above 0, and score again."
        )
    else:
        _print_scored(explanation)


def mismatch(explanation: Explanation) -> str | None:
    if explanation.steps is None or explanation.matches_published:
        return None
    return (
        f"The steps do not lead to the published score: they give {explanation.method} {explanation.steps.score!r}, "
        f"and the run has {explanation.score!r}. Either the run's files were changed, or another version of "
        "fmea-frames scored it. Score again before you rely on either number."
    )


def _print_scored(explanation: Explanation) -> None:
    if warning := mismatch(explanation):
        print()
        layout.paragraph(warning, label="WARNING: ")
    standing.print_decision(explanation)
    if explanation.steps is None:
        standing.print_methods(explanation)
        print()
        layout.paragraph(
            f"The steps are absent: this run was published with --scores-only, which does not keep what its "
            f"{counted(explanation.expert_count, 'expert')} said. Score again without it to see them."
        )
        return
    panel.print_said(explanation)
    _print_steps(explanation, explanation.steps)
    standing.print_methods(explanation)
    panel.print_left_out(explanation)


def _print_steps(explanation: Explanation, steps: AveragedSteps | FusedSteps) -> None:
    method = METHODS[explanation.method]
    layout.heading(f"Steps to {explanation.method}: {method.summary}")
    layout.paragraph("Each step uses unrounded numbers, so a calculator may differ in the last digits.")
    if isinstance(steps, FusedSteps):
        print_fused(explanation, steps)
    else:
        assert isinstance(method, Averaged)
        print_averaged(explanation, steps, method)
    published = explanation.methods[explanation.method]
    verdict = "This is" if explanation.matches_published else "This is NOT"
    print()
    layout.paragraph(f"{verdict} the published {explanation.method}, {number(published.score)}.")
