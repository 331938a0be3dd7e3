"""Which of the columns that scoring leaves unused are about actions."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from fmea_frames._model.fields import fields_of
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._read.worksheets.dates import read_date
from fmea_frames._read.worksheets.guess.columns import Pinned, SheetColumn, unpinned
from fmea_frames._read.worksheets.guess.ratings import is_other_measure
from fmea_frames._read.worksheets.vocabulary import fold, words

_REVISED = {f"revised_{name}": factor for factor, name in RATING_COLUMNS.items()}
REVISED_OF_ROW = "revised_rating"
"""In a long table, the revised rating of the row's own factor."""
_TEXTS = ("action", "action_taken")
_DETAILS = ("owner", "due_date", "status", "completion_date")
_NOT_READ = ("rpn", "criticality", "action_priority", "failure_mode", "cause", "effect")
Fields = dict[str, list[SheetColumn]]


@dataclass
class ActionColumns:
    sets: list[Fields] = field(default_factory=list)
    """The columns of one action each. There are several in "Action 1, Owner 1, Action 2, Owner 2"."""
    controls: list[SheetColumn] = field(default_factory=list)
    revised: dict[str, SheetColumn] = field(default_factory=dict)
    """By factor, or under `REVISED_OF_ROW`. A wide table's layout has its own."""

    @property
    def columns(self) -> list[SheetColumn]:
        in_sets = (column for each in self.sets for some in each.values() for column in some)
        return [*in_sets, *self.controls, *self.revised.values()]


def action_columns(
    columns: Sequence[SheetColumn],
    used: Collection[SheetColumn],
    pinned: Pinned,
    ratings_end: int = -1,
    is_frame: bool = False,
) -> ActionColumns:
    """The columns about actions. `ratings_end` is the index of the last initial rating.

    A frame's columns may stand in any order, so there a column's place counts only for a known name of a control.
    """
    pins = {name: some for name, some in pinned.items() if name in fields_of("action", "revised")}
    found = [(column, name) for name, some in pins.items() for column in some]
    free = [column for column in unpinned(columns, pinned) if column.name and column not in used]
    is_rerated = any(c.meaning.factor in ("S", "O") and words("revised").occur_in(c.name) for c in columns)
    follows_action = False
    for column in free:
        follows_action = follows_action or any(each.index < column.index for each in pins.get("action", ()))
        is_control = column.meaning.role == "control" and (column.meaning.is_exact or " " not in fold(column.name))
        is_early = column.index < ratings_end and (is_control or not is_frame)
        named = _revised_field(column, is_rerated) or _fields(column, is_early, is_early and not follows_action)
        follows_action = follows_action or "action" in named
        found += [(column, name) for name in named if name not in pins]
    found.sort(key=lambda pair: pair[0].index)
    return ActionColumns(
        [_settled(each) for each in _sets([pair for pair in found if pair[1] in (*_TEXTS, *_DETAILS, "date")])],
        [column for column, name in found if name == "controls"],
        {_REVISED.get(name, name): column for column, name in found if name in (*_REVISED, REVISED_OF_ROW)},
    )


def _revised_field(column: SheetColumn, is_rerated: bool) -> tuple[str, ...]:
    """The field of a revised rating, if the header names one.

    `is_rerated`: other factors have revised ratings, so text under "New D" is a bad cell, and no new control.
    """
    meaning, rest = column.meaning, words("revised").removed_from(fold(column.name))
    if meaning.role in _NOT_READ or not _says(column, "revised") or _says(column, "action", "control", "date", "due"):
        return ()
    if is_other_measure(column):
        return ()
    if _is_prose(column) and not (is_rerated and len(rest.split()) == 1):
        return ()
    if meaning.factor in RATING_COLUMNS and not (meaning.is_weak and _says(column, "initial")):
        return (f"revised_{RATING_COLUMNS[meaning.factor]}",)
    return (REVISED_OF_ROW,) if words("rating").names(rest) else ()


def _says(column: SheetColumn, *tables: str) -> bool:
    return any(words(table).occur_in(column.name) for table in tables)


def _fields(column: SheetColumn, is_among_ratings: bool, may_be_the_items: bool) -> tuple[str, ...]:
    """The fields that the header names. "date" is a date of which it does not say whether it is planned or past.

    `may_be_the_items`: it stands before both the last rating and any action, where a status or a date is the item's.
    """
    says, role = partial(_says, column), column.meaning.role
    if role in ("rpn", "criticality", "action_priority") or (role in _NOT_READ and not says("action", "control")):
        return ()
    name = _detail(column)
    if name is None:
        return _text_fields(column, is_among_ratings)
    is_the_items = {"owner": says("other_owner") and not says("action"), "status": not says("action"), "date": True}
    if not name or (may_be_the_items and is_the_items.get(name)):
        return ()
    return ("owner", "due_date") if name == "owner" and says("due", "date") else (name.removeprefix("ticked "),)


def _detail(column: SheetColumn) -> str | None:
    """Which detail of an action the header names. Empty for the date of something else, and None for no detail."""
    says = partial(_says, column)
    if says("owner"):
        return "owner"
    if says("action") and says("taken") and not says("recommended") and not _holds_dates(column):
        return "action_taken"
    if says("status") and not _holds_dates(column):
        return "status"
    if says("due"):
        return "due_date"
    if not says("date", "completion") or (says("action", "control") and _is_prose(column)):
        return None
    if not says("date") and not _holds_dates(column):
        return "ticked status"  # under "Done?", which is the action's wherever it stands
    if says("actual"):
        return "completion_date"
    return "date" if words("date").names(column.name) or says("completion", "action") else ""


def _text_fields(column: SheetColumn, is_among_ratings: bool) -> tuple[str, ...]:
    """Whether a column of text holds actions, or the controls that are in place, or neither."""
    says, meaning = partial(_says, column), column.meaning
    above = next((heading.text for heading in column.above[:1] if not heading.is_title_field), "")
    if column.is_numeric or meaning.is_code or says("about_action") or _only_ticks(column):
        return ()
    is_control = says("control") or (meaning.factor == "D" and len(column.name) > 3 and _is_prose(column))
    is_action = says("action", "remedy") or (is_control and words("action").occur_in(above))
    if says("recommended") and (is_action or is_control):
        return ("action",)
    if is_action:
        is_current = says("initial") or (is_among_ratings and (is_control or words("initial").occur_in(above)))
        return ("controls",) if is_current else ("action",)
    return ("controls",) if is_control or (words("control").occur_in(above) and not meaning.role) else ()


def _is_prose(column: SheetColumn) -> bool:
    return column.is_text and column.rating_share < 0.5 and not _holds_dates(column) and not _only_ticks(column)


def _holds_dates(column: SheetColumn) -> bool:
    dates = [read_date(text) for text in column.sample if len(text) < 40]
    return 2 * sum(bool(each.count and not each.rest) for each in dates) > len(column.sample)


def _only_ticks(column: SheetColumn) -> bool:
    """Whether it holds nothing but yes and no, as under "Action required?"."""
    return bool(column.sample) and all(map(words("tick").names, column.sample))


def _sets(found: list[tuple[SheetColumn, str]]) -> Iterator[Fields]:
    """The columns of each action. Without a column of actions, an `owner` or a `status` is the user's own."""
    current: Fields = {}
    for at, (column, name) in enumerate(found):
        comes_again = any(later in _DETAILS and later in current for _, later in found[at:])
        if name == "action" and "action" in current and comes_again:
            yield current
            current = {}
        current.setdefault(name, []).append(column)
    if current.keys() & _TEXTS:
        yield current


def _settled(fields: Fields) -> Fields:
    """One column for each detail: the one that names the action, or else the nearest to its right."""
    start = min(column.index for name in _TEXTS for column in fields.get(name, []))
    taken = min((column.index for column in fields.get("action_taken", [])), default=None)
    for column in fields.pop("date", []):
        is_completion = words("completion").occur_in(column.name)
        is_after_taken = taken is not None and column.index > taken
        if is_after_taken or (is_completion and "due_date" in fields):
            fields.setdefault("completion_date", []).append(column)
        elif "due_date" not in fields and (column.index > start or is_completion):
            fields["due_date"] = [column]

    def distance(column: SheetColumn) -> tuple[bool, bool, bool, int]:
        is_another = words("other_owner").occur_in(column.name)
        return not words("action").occur_in(column.name), is_another, column.index < start, abs(column.index - start)

    return {name: some if name in _TEXTS else [min(some, key=distance)] for name, some in fields.items()}
