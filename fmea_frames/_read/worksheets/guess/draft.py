"""A table while it is being guessed, and the Layout that it ends as."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import polars as pl

from fmea_frames._read.worksheets.formats.grid import FIELDS, ROW, Grid
from fmea_frames._read.worksheets.guess.actions import REVISED_OF_ROW, ActionColumns, action_columns
from fmea_frames._read.worksheets.guess.columns import NoTable, SheetColumn, column_flag, listed, unpinned
from fmea_frames._read.worksheets.guess.headers import Header
from fmea_frames._read.worksheets.guess.long import unread_columns
from fmea_frames._read.worksheets.guess.table import Reading
from fmea_frames._read.worksheets.guess.texts import is_surely_raters
from fmea_frames._read.worksheets.guess.wanted import Wanted
from fmea_frames._read.worksheets.layout import Columns, Layout, Role, Shape, Slot
from fmea_frames._read.worksheets.problems import Problem
from fmea_frames._read.worksheets.vocabulary import factor_letters, words


@dataclass(eq=False)
class Draft:
    grid: Grid
    header: Header
    cells: pl.DataFrame
    """The rows below the header, apart from those that are skipped."""
    reading: Reading
    wanted: Wanted
    panel_shape: Literal["matrix", "survey"] | None = None
    role: Role = "ratings"
    last_row: int = 2**62
    caption: str = ""
    skipped: dict[str, list[int]] = field(default_factory=dict)
    damaged: dict[int, str] = field(default_factory=dict)
    factor_rows: dict[str, list[int]] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    doubtful_rows: list[int] = field(default_factory=list)
    """The skipped rows of which the user is warned."""
    citing: Mapping[str, list[SheetColumn]] = field(default_factory=dict)
    """Of a list of actions: the columns that may cite an item, as `apply/action_lists.py` describes them."""
    lacks: Sequence[str] = ()
    """The factors that another sheet must have."""
    refusal: NoTable | None = None
    """What to tell the user if none does."""

    def skip(self, rule: str, rows: Iterable[int]) -> None:
        if rows := list(rows):
            self.skipped.setdefault(rule, []).extend(rows)
            self.cells = self.cells.filter(~pl.col(ROW).is_in(rows))

    def warn(self, rule: str, /, **facts: object) -> None:
        self.problems.append(Problem(rule, self.grid.place, **facts))

    @property
    def shape(self) -> Shape:
        return self.panel_shape or ("long" if self.reading.is_long else "blocks" if self.reading.blocks[1:] else "wide")

    @cached_property
    def width(self) -> int | None:
        """In delimited text, the header's count of fields."""
        in_header = self.grid.cells.filter(pl.col(ROW).is_between(self.header.first_row, self.header.last_row))
        return max(in_header[FIELDS], default=None) if FIELDS in in_header.columns else None

    @cached_property
    def actions(self) -> ActionColumns:
        reading = self.reading
        initial = [column.index for block in reading.blocks for column in block.initial.values() if column.name]
        if self.role == "items":
            rated = [c for c in reading.columns[::-1] if c.label.factor and not words("revised").occur_in(c.name)]
            initial = list({column.label.factor: column.index for column in rated}.values())
        columns = [c for c in reading.columns if c.letter not in self.grid.not_text and self.shape != "survey"]
        ratings_end = max(initial) if initial and not self.grid.has_given_header else -1
        return action_columns(columns, reading.used, reading.pinned, ratings_end)

    def layout(self) -> Layout:
        reading, texts, header = self.reading, self.reading.texts, self.header
        columns = {name: [column] for name, column in (texts.fields | reading.values).items() if name != "rating"}
        columns |= {"effect": texts.effects, "level": texts.levels, "controls": self.actions.controls}
        columns |= {"rpn": reading.products, "action_priority": reading.priorities}
        columns |= self.citing
        first = min((column.index for column in reading.ratings), default=0)
        typed = reading.values["factor"].texts.drop_nulls().unique() if reading.is_long else ()
        return Layout(
            self.grid.place,
            self.role,
            self.shape,
            range(header.first_row, header.last_row + 1) if header.last_row else range(0),
            tuple(column.frozen for column in reading.columns),
            _frozen(columns),
            tuple(self._slots()),
            tuple(map(_frozen, self.actions.sets)),
            self.last_row,
            {rule: tuple(rows) for rule, rows in self.skipped.items()},
            dict(self.damaged),
            has_order=not self.grid.has_given_header,
            never_filled=frozenset(self.grid.null_columns),
            factor_letters=factor_letters(typed, self.wanted.factors),
            factor_rows=self.factor_rows,
            follows_actions=any(c.label.role == "action" and c.index < first for c in reading.columns),
            is_role_stated=self.wanted.stated.role is not None,
        )

    def _slots(self) -> Iterator[Slot]:
        blocks = self.reading.blocks
        if self.reading.is_long:
            yield Slot(self.reading.values["rating"].frozen)
        for block in blocks:
            for stage, ratings in enumerate((block.initial, *block.revised)):
                for factor, column in ratings.items():
                    sharing = [each for each in ratings if ratings[each] is column]
                    part = (sharing.index(factor), len(sharing)) if sharing[1:] else None
                    yield Slot(column.frozen, factor or None, block.expert, block.subject, stage, part)
        # The search for actions finds revised ratings in a long or unrated table, and in a column of bad cells.
        revised = {factor for block in blocks for stage in block.revised for factor in stage}
        for name, column in self.actions.revised.items() if len(blocks) <= 1 else ():
            if name == REVISED_OF_ROW and not blocks:
                yield Slot(column.frozen, stage=1)
            elif name in self.wanted.factors and name not in revised:
                yield Slot(column.frozen, name, stage=1)


def _frozen(columns: Mapping[str, Sequence[SheetColumn]]) -> Columns:
    return {name: tuple(column.frozen for column in some) for name, some in columns.items() if some}


def add_doubts(draft: Draft) -> None:
    """Add a problem for each guess about the columns that the user should confirm, and each flag that does not apply."""
    reading, wanted, fields = draft.reading, draft.wanted, draft.reading.texts.fields
    if (rater := fields.get("expert")) and draft.shape != "survey":
        if not is_surely_raters(rater) and "expert" not in wanted.headers:
            draft.warn("unnamed_experts", column=rater, flag=column_flag("expert", rater, reading.columns))
    if wanted.expert_from == "block":
        if draft.shape not in ("blocks", "matrix"):
            draft.warn("no_blocks")
    elif wanted.expert_from and (rater or reading.blocks[1:]):
        draft.warn("own_experts")
    if reading.is_long:
        unread = [c for c in unpinned(reading.columns, reading.pinned) if c not in reading.used and c.sample]
        settled = [*reading.pinned, *(["expert"] if wanted.expert_from else [])]
        reading.problems += unread_columns(reading.columns, fields | reading.values, unread, settled)
    elif not draft.panel_shape:
        _doubt_wide(draft)
    for problem in reading.problems:
        draft.warn(problem.rule, **problem.facts)


def _doubt_wide(draft: Draft) -> None:
    reading, texts, names = draft.reading, draft.reading.texts, draft.reading.texts.fields.get("description")
    # Headers such as "Severity (1-5)" show a short scale in a table of any size.
    stated = [re.search(rf"\b1 ?(?:[-–~]|{words('to').pattern}) ?(\d+)\b", c.name) for c in reading.first_ratings]
    if stated and all(stated) and (top := max(int(match[1]) for match in stated if match)) < draft.wanted.scale:
        draft.warn("short_scale", where="the headers give", top=top, scale=draft.wanted.scale)
    if names is None:
        return
    has_prose = sum(any(" " in text for text in column.sample) for column in (names, *texts.rivals)) > 1
    if texts.rivals and ("item" not in texts.fields or has_prose):
        draft.warn("unnamed_texts", column=names, others=listed(texts.rivals))
    # In "S1, O1, D1, S2" a number may be an expert's, or a failure mode's beside a column of people's names.
    is_numbered = all(b.initial and all(c.label.rest.isdigit() for c in b.initial.values()) for b in reading.blocks)
    are_names = all(text.istitle() or text.isupper() for text in names.sample) and texts.columns == [names]
    if reading.blocks[1:] and is_numbered and are_names and not draft.wanted.is_block_an_expert:
        if texts.is_guessed or words("own_name").names(names.name):
            draft.warn("numbered_sets", column=names, flag=column_flag("expert", names, reading.columns))
