"""The groups of items that the page counts, lists and filters by. Most are declared in sql/report/groups.yaml."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

from fmea_frames._base.resources import sql_yaml
from fmea_frames._model.priority_words import PRIORITY_NAMES
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._query.checks import checks_of

STAGES = {"initial": "Initial", "today": "Today", "planned": "Planned"}
CHANGES = {
    "new": "new",
    "up": "riskier",
    "down": "less risky",
    "today_moved": "changed by actions",
    "priority_changed": "changed priority only",
    "rerated": "changed ratings only",
    "status_changed": "changed status",
}
ACTION_CHANGES = ("reopened", "postponed", "dropped", "removed", "done", "new")
"""The most worrying first."""


@dataclass(frozen=True)
class Group:
    """The items that meet one SQL condition, such as those with an overdue action.

    The top of groups.yaml explains the fields. `family` heads its part of the filter's list.
    """

    name: str
    when: str
    shown_as: str = ""
    needs: str = "all"
    holds: Literal["many", "some", "few"] | None = None
    order: str | None = None
    tells: str = ""
    family: str = ""


@cache
def groups() -> tuple[Group, ...]:
    declared = sql_yaml("report/groups")
    stages = [
        Group(
            f"{stage}-{letter}",
            f"{stage}_priority = '{letter}'",
            f"{title}: {priority}",
            needs="revised",
            tells="Stages",
            family="Stages",
        )
        for stage, title in STAGES.items()
        for letter, priority in PRIORITY_NAMES.items()
    ]
    checks = [
        Group(
            check.name,
            f"contains(leading_checks, ',{check.name},')",
            f"{'Urgent' if check.urgent else 'Less pressing'}: {check.shown_as}",
            tells="review",
            family="Reasons to review",
        )
        for check in checks_of("review")
    ]
    rules = [
        Group(
            rule.name,
            f"list_contains(rules, '{rule.name}')",
            rule.name.replace("_", " ").capitalize(),
            holds="few",
            tells=rule.name,
            family="Findings",
        )
        for rule in checks_of("findings")
    ]
    changes = [
        *((kind, f"change = '{kind}'", shown_as.capitalize()) for kind, shown_as in CHANGES.items()),
        *((name, f"contains(moved_factors, '{factor}')", f"Another {name}") for factor, name in RATING_COLUMNS.items()),
        *((f"action-{kind}", f"list_contains(action_changes, '{kind}')", f"Action {kind}") for kind in ACTION_CHANGES),
    ]
    return (
        *(Group(name, **facts) for name, facts in declared.items()),
        *stages,
        *checks,
        *rules,
        *(
            Group(f"changed-{name}", when, shown_as, tells="change", family="Changes")
            for name, when, shown_as in changes
        ),
    )
