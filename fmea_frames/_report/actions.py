"""What is being done about an item, what was decided about it, and its risk at each stage, in words."""

from collections import defaultdict
from datetime import date

from fmea_frames._base.words import counted
from fmea_frames._model.priority_words import PRIORITY_NAMES
from fmea_frames._report.groups import STAGES
from fmea_frames._report.limits import PageLimits
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.words import clip, factor_name, number

_MARKS = {"owner": "No owner", "due_date": "No date"}
_NOT_APPLIED = {
    "superseded": "a later decision replaces it",
    "future": "it is dated after this run",
    "unknown_item": "no item has this id",
    "other_failure": "the id now names another failure",
    "no_rating": "it gives no rating",
}


def action_fields(source: ReportSource) -> defaultdict[str | None, set[str]]:
    """By source of items, which of owner and due date its actions can have. A column may be there and be empty."""
    listed = {field for fields in source.run.manifest.get("side_fields", {}).values() for field in fields}
    found: defaultdict[str | None, set[str]] = defaultdict(lambda: listed & set(_MARKS))
    for table in source.run.manifest["inputs"]:
        found[table["source"]] |= set(_MARKS).intersection(table.get("columns", ()))
    for row in source.stream("items/action_fields"):
        found[row["source"]] |= {field for field in _MARKS if row[field]}
    return found


def action_marks(action: Row, as_of: str, fields: set[str]) -> list[str]:
    """What is wrong with an action. One that is closed needs neither an owner nor a date."""
    if action["state"] != "open":
        return []
    marks = [mark for field, mark in _MARKS.items() if field in fields and action[field] is None]
    if action["is_overdue"]:
        return [f"Overdue by {counted((date.fromisoformat(as_of) - action['due_date']).days, 'day')}", *marks]
    return marks


def action_details(action: Row) -> list[str]:
    return [
        each for each in (action["owner"], action["due_date"] and f"due {action['due_date']}", action["status"]) if each
    ]


def action_in_words(action: Row, limits: PageLimits) -> str:
    """The action, and on a second line its owner, date, status and marks."""
    details = " · ".join(map(limits.clip, [*action_details(action), *action["marks"]]))
    return f"{limits.clip(action['action'] or 'None')}\n{details}".rstrip()


def stages_in_words(row: Row, product_name: str) -> str:
    def at(stage: str) -> str:
        rpn, priority = row[f"{stage}_rpn"], row[f"{stage}_priority"]
        return "not known" if rpn is None else f"{number(rpn)} {PRIORITY_NAMES.get(priority, '')}".rstrip()

    return f"{product_name}: {', '.join(f'{stage} {at(stage)}' for stage in STAGES)}."


def decision_in_words(decision: Row, limits: PageLimits) -> str:
    """A sentence that says who decided which rating and when, and why it is not applied if so. It has no reason."""
    words = "Decided" + (f" on {decision['date']}" if decision["date"] else "")
    if decision["decided_by"]:
        words += f" by {clip(decision['decided_by'], 80)}"
    if decision["rating"] is not None:
        factor = factor_name(decision["factor"])
        words += f": {limits.clip(factor if factor == decision['factor'] else factor.lower())} {decision['rating']}"
    if decision["is_revised"]:
        words += " (since revised)"
    if decision["experts_said"]:
        words += f", where the experts said {limits.clip(decision['experts_said'])}"
    why_not = _NOT_APPLIED.get(decision["outcome"])
    return f"{words}. Not applied: {why_not}." if why_not else f"{words}."
