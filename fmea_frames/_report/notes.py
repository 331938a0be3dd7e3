"""Why an item is in one of the page's lists: the notes of its opened row, which a filtered table also shows."""

from fmea_frames._base.words import counted
from fmea_frames._report.actions import action_in_words, decision_in_words
from fmea_frames._report.changes import action_change_in_words, change_in_words, ratings_in_words
from fmea_frames._report.limits import PageLimits
from fmea_frames._report.source import Row
from fmea_frames._report.words import clip


def what_changed(details: Row, limits: PageLimits, *, has_experts: bool) -> str:
    """What moved, and who moved it. Where one team rates, the second sentence alone names the factors."""
    change, rerated = details["change"], details["rerated"]
    moved = change and change_in_words(change, with_factors=has_experts or not rerated)
    return " ".join(filter(None, (moved, rerated and ratings_in_words(rerated, limits, with_experts=has_experts))))


def notes_of(row: Row, details: Row, limits: PageLimits) -> list[tuple[str, str]]:
    """Each note with its kind, which is a `tells` of groups.yaml or a rule of the findings."""
    decisions = details["decisions"]["decisions"] if details["decisions"] else []
    moved_actions = details["moved_actions"]["actions"] if details["moved_actions"] else []
    messages = row["findings"]["messages"] if row["findings"] else {}
    found = {
        "review": [row["review"] and clip(row["review"]["reasons"], 3 * limits.characters)],
        "decision": [f"{decision_in_words(each, limits)} {limits.clip(each['reason'] or '')}" for each in decisions],
        "change": [row["changed"], *(action_change_in_words(each, limits) for each in moved_actions)],
        **{rule: [clip(message, 2 * limits.characters)] for rule, message in messages.items()},
        "problem": _problems(details["rejects"], limits) if details["rejects"] else [],
        "overdue": [action_in_words(action, limits) for action in row["plan"]["actions"] if action["is_overdue"]],
    }
    return [(kind, text.strip()) for kind, texts in found.items() for text in texts if text]


def _problems(rejects: Row, limits: PageLimits) -> list[str]:
    lines = [f"{limits.clip(each['location'])}: {limits.clip(each['message'])}" for each in rejects["problems"]]
    more = rejects["problem_count"] - len(lines)
    return [*lines, f"And {counted(more, 'more problem')}."] if more else lines
