"""A Layout: how one table is to be read, as plain data. `guess/` makes it, and `apply/` applies it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from fmea_frames._model.fields import fields_of

Role = Literal["ratings", "revised", "actions", "items"]
"""What a table holds: rated items, other tables' revised ratings, a list of actions, or items not yet rated."""
Shape = Literal["wide", "blocks", "long", "matrix", "survey", "form"]
EXCLUDED = "by the layout"
"""The rule under which the rows that the user excluded are skipped."""
NOTES = ("read_source", "read_row", "read_cell", "read_rule", "read_problem")
"""The columns in which the rows of `fmea_frames.read` keep their places and problems."""


class Place(NamedTuple):
    file: str
    sheet: str | None = None
    kind: Literal["sheet", "section", "frame"] = "sheet"
    """A section is a table of a Markdown document, named by its heading. A frame's cells have no addresses."""

    def __str__(self) -> str:
        return f"{self.file}, sheet '{self.sheet}'" if self.sheet is not None and self.kind == "sheet" else self.file


def letter(index: int) -> str:
    """A column's letter: A for 0, AA for 26."""
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def position(letters: str) -> int:
    return (position(letters[:-1]) + 1 if letters[1:] else 0) * 26 + ord(letters[-1]) - ord("A")


@dataclass(frozen=True)
class Column:
    letter: str
    name: str
    """The text of its header."""
    is_filled: bool = True

    def __str__(self) -> str:
        return f"{self.short_name!r} ({self.letter})" if self.name else f"column {self.letter}"

    @property
    def index(self) -> int:
        return position(self.letter)

    @property
    def short_name(self) -> str:
        return self.name if len(self.name) <= 50 else self.name[:47] + "..."


Columns = Mapping[str, tuple[Column, ...]]
"""By field."""


@dataclass(frozen=True)
class Slot:
    """One column of ratings. Whatever is None here comes from the row."""

    column: Column
    factor: str | None = None
    expert: str | None = None
    subject: str | None = None
    """In a survey, the failure mode that the column asks about."""
    stage: int = 0
    """0 for the initial ratings, and 1 or more for revised ones."""
    part: tuple[int, int] | None = None
    """Where several ratings share a cell: which one this is, counted from 0, and how many there are."""

    @property
    def key(self) -> str:
        """The name under which the executor holds its cells."""
        return f"{self.column.letter} {self.factor} {self.stage}" if self.part else self.column.letter


@dataclass(frozen=True)
class Layout:
    place: Place
    role: Role
    shape: Shape
    header: range
    """The numbers of the header's rows. There are none in a frame."""
    all_columns: tuple[Column, ...]
    columns: Columns
    """All that are read, apart from the slots and the actions."""
    slots: tuple[Slot, ...] = ()
    actions: tuple[Columns, ...] = ()
    """The columns of each action of a row. There are several in "Action 1, Owner 1, Action 2, Owner 2"."""
    last_row: int = 2**62
    skipped: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """Row numbers, by the rule that skips them."""
    damaged: Mapping[int, str] = field(default_factory=dict)
    """The rows whose values do not stand under their headers, each with the message of its reject."""
    context_rows: Sequence[int] = ()
    """Skipped rows that the rows below may go on from, as when a layout skips a failure mode's first cause."""
    has_order: bool = True
    """Whether a row may go on from the one above it, so that a blank can mean "as above". Not so in a frame."""
    never_filled: frozenset[str] = frozenset()
    """The letters of the columns in which a blank never means that."""
    factor_letters: Mapping[str, str] = field(default_factory=dict)
    """In a long table, the factors that foreign letters stand for."""
    factor_rows: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """In a matrix, the rows of each factor."""
    follows_actions: bool = False
    """Its ratings stand after a column of actions, so they are revised ones if another table has its items."""
    is_role_stated: bool = False
    key: tuple[Column | None, ...] = ()
    """The columns of `--key`. None stands for the default document."""
    further: Mapping[str, Column] = field(default_factory=dict)
    """The columns that are only handed on, by their names in a batch. They never bear on ids."""
    default_document: str | None = None
    scale: int | None = None
    """The top of the table's own scale, for the rows that have none in a column."""

    def one(self, name: str) -> Column | None:
        """The column of a field that has at most one."""
        return next(iter(self.some(name)), None)

    def some(self, *names: str) -> list[Column]:
        return [column for name in names for column in self.columns.get(name, ())]

    def shown(self, column: Column) -> str:
        """A column as a message names it."""
        return repr(column.name) if column.name and not self.header else str(column)

    @property
    def texts(self) -> list[Column]:
        """The columns that say what is rated, and by whom."""
        return list(dict.fromkeys(self.some(*fields_of("key", "text", "level"), "key", "document")))

    @property
    def action_letters(self) -> list[str]:
        columns = [
            *(column for each in self.actions for some in each.values() for column in some),
            *self.some("controls"),
        ]
        return list(dict.fromkeys(column.letter for column in columns))

    @property
    def letters(self) -> list[str]:
        """Of all the columns that are read."""
        columns = [*self.some(*self.columns), *(slot.column for slot in self.slots)]
        return list(dict.fromkeys([*(column.letter for column in columns), *self.action_letters]))

    @property
    def needed_letters(self) -> list[str]:
        """Of the columns that are read or handed on."""
        return list(dict.fromkeys([*self.letters, *(column.letter for column in self.further.values())]))

    @property
    def blocks(self) -> dict[str | None, list[dict[str, Slot]]]:
        """For each expert of the slots, the stages in their order, each with its slots by factor."""
        stages: dict[str | None, dict[int, dict[str, Slot]]] = {}
        for slot in self.slots:
            stages.setdefault(slot.expert, {0: {}}).setdefault(slot.stage, {})[str(slot.factor)] = slot
        return {expert: [some[stage] for stage in sorted(some)] for expert, some in stages.items()}
