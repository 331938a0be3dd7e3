"""What the page calls an item, and the users' own words about it."""

from functools import cache, lru_cache
from typing import NamedTuple

from fmea_frames._model import contract
from fmea_frames._model.name_clashes import unmarked
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._report.actions import action_in_words
from fmea_frames._report.limits import PageLimits
from fmea_frames._report.source import Row
from fmea_frames._report.words import number, short_number, source_name

_COMPARED_LENGTH = 30  # an id that is made from text keeps only the start of each part
Facts = list[tuple[str, str]]
_TEXT_COLUMNS = ("component", "failure_mode", "description", "effect", "cause", "special_characteristic")


class ItemName(NamedTuple):
    title: str
    reference: str
    """As in "Item 14" or "Row 7". Empty if the title is the id."""
    story: str

    @property
    def subtitle(self) -> str:
        return ": ".join(filter(None, (self.reference, self.story)))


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
    return ItemName(title, reference, story)


def _has_derived_id(row: Row) -> bool:
    if row.get("source_row") is None or not row["description"]:
        return False
    return " ".join(row["description"].split())[:_COMPARED_LENGTH].casefold() in row["item"].casefold()


def texts(row: Row, name: ItemName, plan: Row, limits: PageLimits) -> Facts:
    """What the item is, its controls and its actions. A text that the row's title has is not said again."""
    found: Facts = []
    for column in _TEXT_COLUMNS:
        is_said = column in ("failure_mode", "description") and row[column] in (name.title, *dict(found).values())
        if row[column] is not None and not is_said:
            found.append((column.replace("_", " ").capitalize(), row[column]))
    if name.title != row["item"] and not name.reference.startswith("Item"):
        found.append(("Id", row["item"]))
    if plan["controls"]:
        found.append(("Controls", plan["controls"]))
    found = [(topic, limits.clip(text)) for topic, text in found]
    found += [("Action", action_in_words(action, limits)) for action in plan["actions"]]
    if (more := plan["action_count"] - len(plan["actions"])) > 0:
        found.append(("Further actions", f"{number(more)}, in the Excel report"))
    return found


def listed_columns(row: Row, plan: Row, limits: PageLimits) -> Facts:
    """The item's further columns from --items, under the user's headers, less those that `texts` has said."""
    given = [(_header(name), value) for name, value in row.items() if name not in _own_columns() and value is not None]
    if not given:
        return []
    said = [*(row[name] for name in _TEXT_COLUMNS), plan["controls"], row["document"]]
    said += [action[name] for action in plan["actions"] for name in ("action", "owner", "status")]
    has_date = any(action["due_date"] for action in plan["actions"])

    def is_said(role: str | None, value: object) -> bool:
        return has_date if role == "due_date" else role is not None and " ".join(str(value).split()) in spaced

    spaced = {" ".join(text.split()) for text in said if text}
    found = [(limits.clip(header), limits.clip(value)) for header, value in given if not is_said(_role(header), value)]
    more = len(found) - limits.lines
    return [*found[: limits.lines], *[("Further columns", f"{number(more)}, in the Excel report")] * (more > 0)]


def place_in_source(row: Row) -> str:
    place = source_name(row["source"] or "")
    return f"{place}, row {row['source_row']}" if place and row["source_row"] else place


def mean_ratings(row: Row, decimals: int = 1) -> str:
    means = ((factor, row[column]) for factor, column in RATING_COLUMNS.items() if row[column] is not None)
    return " · ".join(f"{factor}\u00a0{short_number(mean, decimals)}" for factor, mean in means)


@lru_cache(maxsize=1_000)
def _header(column: str) -> str:
    """As the user wrote it. One that `scores` had a use for was published with "item_" in front."""
    header = bare = unmarked(column)
    while bare.startswith("item_"):
        bare = bare.removeprefix("item_")
    return bare if bare.lower() in _own_columns() else header


@lru_cache(maxsize=1_000)
def _role(header: str) -> str | None:
    from fmea_frames._read.worksheets.header_meaning import header_meaning  # loads the vocabulary
    from fmea_frames._read.worksheets.vocabulary import fold, words

    return "due_date" if words("due").occur_in(fold(header)) else header_meaning(header).role


@cache
def _own_columns() -> frozenset[str]:
    return frozenset(column.name for column in contract.columns("scores"))
