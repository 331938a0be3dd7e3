"""What the page calls an item, and what it says about it: in its opened row, and in a line of a list."""

from functools import cache
from pathlib import PurePath
from typing import NamedTuple

from fmea_frames._model import contract
from fmea_frames._model.priority import RATING_COLUMNS
from fmea_frames._report.actions import action_details, action_marks, reduction_in_words
from fmea_frames._report.selection import PageLimits
from fmea_frames._report.source import Row
from fmea_frames._report.words import STATUS_NAMES, clip, number, share, short_number, source_name

_COMPARED_LENGTH = 30  # an id that is made from text keeps only the start of each part
_LONGEST_REASONS = 400
Facts = list[tuple[str, str]]
_TEXT_COLUMNS = ("component", "description", "failure_mode", "effect", "cause")


class ItemName(NamedTuple):
    title: str
    subtitle: str


def name_of(row: Row) -> ItemName:
    """The failure mode, and below it what tells the item from others that fail alike. Only a nameless one has its id.

    An id that was made from the row's text says nothing new, so the row's number stands in for it.
    """
    item, description = row["item"], row["description"]
    story = " → ".join(filter(None, (row.get("cause"), row.get("effect"))))
    if _has_derived_id(row):
        title = f"{row['component']}: {description}" if row["component"] else description
        reference = f"Row {row['source_row']}"
    else:
        title = row.get("failure_mode") or description or item
        reference = "" if title == item else f"Item {item}"
        story = story or ("" if description in (None, title) else description)
    return ItemName(title, ": ".join(filter(None, (reference, story))))


def _has_derived_id(row: Row) -> bool:
    if row.get("source_row") is None or not row["description"]:
        return False
    return " ".join(row["description"].split())[:_COMPARED_LENGTH].casefold() in row["item"].casefold()


def texts(row: Row, limits: PageLimits) -> Facts:
    """The users' own words, which the search also reads."""
    found = [
        (name.replace("_", " ").capitalize(), row[name])
        for name in _TEXT_COLUMNS
        if not (name == "failure_mode" and row[name] == row["description"])
    ]
    if row["document"] != PurePath(source_name(row["source"] or "").partition(", sheet '")[0]).stem:
        found.append(("Document", row["document"]))  # the source names a default one
    found += [(name, row[name]) for name in row if name not in _own_columns()][: limits.lines]
    if row["source"] is not None:
        place = source_name(row["source"])
        found.append(("Source", f"{place}, row {row['source_row']}" if row["source_row"] else place))
    if name_of(row).title != row["item"]:
        found.append(("Id", row["item"]))
    return [(limits.clip(name), limits.clip(value)) for name, value in found if value is not None]


def plan_facts(plan: Row, reduction: Row | None, as_of: str, limits: PageLimits) -> Facts:
    """The controls and the actions. They stand among the texts, so that the search finds an owner's items."""
    found = [("Controls", limits.clip(plan["controls"]))] if plan["controls"] else []
    for action in plan["actions"]:
        details = " · ".join(map(limits.clip, [*action_details(action), *action_marks(action, as_of)]))
        found.append(("Action", f"{limits.clip(action['action'] or 'None')}\n{details}".rstrip()))
    if (more := plan["action_count"] - len(plan["actions"])) > 0:
        found.append(("Further actions", f"{number(more)}, in the Excel report"))
    return [*found, ("After the actions", reduction_in_words(reduction))] if reduction else found


def figures(row: Row) -> Facts:
    if row["status"] != "scored":
        return [("Status", STATUS_NAMES[row["status"]])]
    found = [("Pooled ratings", mean_ratings(row))] if mean_ratings(row) else []
    low, high = short_number(row["rpn_low"]), short_number(row["rpn_high"])
    if low != high:
        found.append(("RPN range", f"{low} to {high}"))
    if row["p_high"] is not None:
        found.append(("Chance of High", share(row["p_high"])))
    if row["component"] is not None:
        found.append(("Rank in component", number(row["component_rank"])))
    return found


def mean_ratings(row: Row) -> str:
    means = {factor: row[column] for factor, column in RATING_COLUMNS.items()}
    return " · ".join(f"{factor}\u00a0{short_number(mean)}" for factor, mean in means.items() if mean is not None)


def brief_reasons(row: Row) -> str:
    """The reasons of the view `review`, short enough for a list. Urgent ones are given whole."""
    review = row["review"]
    return clip(review["urgent_reasons" if review["is_urgent"] else "in_brief"], _LONGEST_REASONS)


@cache
def _own_columns() -> frozenset[str]:
    return frozenset(column.name for column in contract.columns("scores"))
