"""What is being done about the items: the counts, each action in words, and the risk before and after."""

from dataclasses import dataclass
from datetime import date

from fmea_frames._base.resources import sql
from fmea_frames._base.words import counted
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.words import PRIORITY_NAMES, number


@dataclass(frozen=True)
class Actions:
    summary: Row
    reduction: Row | None
    """None if no item has revised ratings, or if the run scored those, which leaves nothing to compare."""

    @property
    def items(self) -> list[str]:
        revised = self.reduction["leaders"] if self.reduction else []
        return [*self.summary["overdue_leaders"], *self.summary["missing_leaders"], *revised]


def find_actions(source: ReportSource, row_limit: int) -> Actions | None:
    """None if the input had no place for actions. Then none can be called missing."""
    if not source.run.has_rows("actions"):
        return None
    [summary] = source.rows("actions/summary", row_limit=row_limit)
    source.connection.sql(sql("questions/risk_reduction")).create_view("risk_reduction", replace=True)
    [reduction] = source.rows("actions/reduction_summary", row_limit=row_limit)
    return Actions(summary, reduction if reduction["total"] and not source.is_revised else None)


def action_marks(action: Row, as_of: str) -> list[str]:
    """What is wrong with an action. One that is closed needs neither an owner nor a date."""
    if action["state"] != "open":
        return []
    marks = ["No owner"] * (action["owner"] is None) + ["No date"] * (action["due_date"] is None)
    if action["is_overdue"]:
        return [f"Overdue by {counted((date.fromisoformat(as_of) - action['due_date']).days, 'day')}", *marks]
    return marks


def action_details(action: Row) -> list[str]:
    return [
        each for each in (action["owner"], action["due_date"] and f"due {action['due_date']}", action["status"]) if each
    ]


def reduction_in_words(reduction: Row) -> str:
    words = f"RPN {number(reduction['rpn'])} → {number(reduction['revised_rpn'])}"
    was, now = reduction["action_priority"], reduction["revised_action_priority"]
    if was and now:
        words += f", priority {PRIORITY_NAMES[was]} → {PRIORITY_NAMES[now]}"
    return words if reduction["is_done"] else f"{words} (forecast)"
