"""A table while it is being guessed, and the Layout that it ends as."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import polars as pl

from fmea_frames._model.fields import fields_of
from fmea_frames._model.item_key import key_id
from fmea_frames._model.rows import CHARACTERISTIC, DEFAULT_DOCUMENT, DOCUMENT, SCALE, Use
from fmea_frames._read.characteristic import sureness
from fmea_frames._read.further_columns import telling_columns
from fmea_frames._read.worksheets.formats.grid import FIELDS, ROW, Grid
from fmea_frames._read.worksheets.guess.actions import REVISED_OF_ROW, ActionColumns, action_columns
from fmea_frames._read.worksheets.guess.blocks import Block
from fmea_frames._read.worksheets.guess.columns import NoTable, SheetColumn, column_flag, listed, unpinned
from fmea_frames._read.worksheets.guess.headers import Header
from fmea_frames._read.worksheets.guess.long import are_masses, check_is_one_expert, unread_columns
from fmea_frames._read.worksheets.guess.table import Reading, is_scale
from fmea_frames._read.worksheets.guess.texts import is_surely_raters
from fmea_frames._read.worksheets.guess.wanted import Wanted
from fmea_frames._read.worksheets.header_meaning import factors_in, names_revision
from fmea_frames._read.worksheets.layout import Columns, Layout, Role, Shape, Slot
from fmea_frames._read.worksheets.problems import Problem
from fmea_frames._read.worksheets.vocabulary import factor_letters, plain_field, words


@dataclass(eq=False)
class Sketch:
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
    stated_end: float | None = None
    """The first row that the layout's `ends_before` excludes."""
    context_rows: Sequence[int] = ()
    width: int | None = None
    """In delimited text, the header's count of fields."""

    def __post_init__(self) -> None:
        if self.width is None and FIELDS in self.grid.cells.columns:
            in_header = self.grid.cells.filter(pl.col(ROW).is_between(self.header.first_row, self.header.last_row))
            self.width = max(in_header[FIELDS], default=None)

    def skip(self, rule: str, rows: Iterable[int]) -> None:
        if rows := list(rows):
            self.skipped.setdefault(rule, []).extend(rows)
            self.cells = self.cells.filter(~pl.col(ROW).is_in(rows))

    def skipped_cells(self, *rules: str) -> pl.DataFrame:
        rows = [row for rule in rules for row in self.skipped.get(rule, ())]
        return self.grid.cells.filter(pl.col(ROW).is_in(rows)) if rows else self.grid.cells.clear()

    def warn(self, rule: str, /, **facts: object) -> None:
        self.problems.append(Problem(rule, self.grid.place, **facts))

    @property
    def shape(self) -> Shape:
        return self.panel_shape or ("long" if self.reading.is_long else "blocks" if self.reading.blocks[1:] else "wide")

    @cached_property
    def actions(self) -> ActionColumns:
        reading = self.reading
        initial = [column.index for block in reading.blocks for column in block.initial.values() if column.name]
        if self.role == "items":
            rated = [c for c in reading.columns[::-1] if c.meaning.factor and not words("revised").occur_in(c.name)]
            initial = list({column.meaning.factor: column.index for column in rated}.values())
        columns = [c for c in reading.columns if c.letter not in self.grid.not_text and self.shape != "survey"]
        is_frame = self.grid.place.kind == "frame"
        return action_columns(columns, reading.used, reading.pinned, max(initial, default=-1), is_frame)

    def layout(self) -> Layout:
        reading, texts, header = self.reading, self.reading.texts, self.header
        columns = {name: [column] for name, column in (texts.fields | reading.values).items() if name != "rating"}
        columns |= {"effect": texts.effects, "level": texts.levels, "controls": self.actions.controls}
        columns |= {"rpn": reading.products, "action_priority": reading.priorities}
        key, given = self.key, self.wanted.given(reading.columns)
        columns |= {name: given.get(name, [])[:1] for name in fields_of("stated")} | {"key": list(filter(None, key))}
        if self.reading.is_long and "read_source" in reading.values and DOCUMENT not in given:  # of `fmea_frames.read`
            columns[DOCUMENT] = [column for column in reading.columns if column.name == DOCUMENT]
        columns |= self.citing
        columns[CHARACTERISTIC] = self._characteristic([column for some in columns.values() for column in some])
        first = min((column.index for column in reading.ratings), default=0)
        typed = reading.values["factor"].texts.drop_nulls().unique() if reading.is_long else ()
        return Layout(
            self.grid.place,
            self._role(),
            self.shape,
            range(header.first_row, header.last_row + 1) if header.last_row else range(0),
            tuple(column.frozen for column in reading.columns),
            _frozen(columns),
            tuple(self._slots()),
            tuple(map(_frozen, self.actions.sets)),
            self.last_row,
            {rule: tuple(rows) for rule, rows in self.skipped.items()},
            dict(self.damaged),
            tuple(self.context_rows),
            has_order=not self.grid.has_given_header,
            never_filled=frozenset(self.grid.null_columns),
            factor_letters=factor_letters(typed, self.wanted.factors),
            factor_rows=self.factor_rows,
            follows_actions=any(c.meaning.role == "action" and c.index < first for c in reading.columns),
            is_role_stated=self.wanted.stated.role is not None,
            key=tuple(column.frozen if column else None for column in key),
            further={name: column.frozen for name, column in self.further.items()},
            scale=self.wanted.stated.scale,
        )

    @cached_property
    def key(self) -> list[SheetColumn | None]:
        """The columns of `--key`, if the table has them all. A frame has no default document to stand in for one."""
        key = [] if self.shape == "survey" else self.wanted.key_among(self.reading.columns)
        return [] if None in key and self.grid.place.kind == "frame" else key

    @cached_property
    def further(self) -> dict[str, SheetColumn]:
        """The columns that are only handed on, by their names in a batch."""
        reading, fields = self.reading, self.reading.texts.fields
        if self.shape == "survey" or self.role == "actions":
            return {}
        named = self.wanted.further_among(reading.columns)
        named |= {c.name: c for c in reading.columns if c.name in (DEFAULT_DOCUMENT, SCALE)}  # of `fmea_frames.read`
        read = [*fields.values(), *reading.values.values(), *reading.ratings, *reading.pinned.get("skipped", ())]
        is_by_name = (
            reading.is_long or self.grid.place.kind == "frame" or DOCUMENT in map(str.lower, self.wanted.named.key)
        )
        unread = {
            column.name: column
            for column in reading.columns
            if column.letter not in self.grid.not_text
            and (is_by_name if column.name.lower() == DOCUMENT else column not in [*read, *self.key])
        }
        telling = telling_columns(unread, self.wanted.headers, {name: column.name for name, column in named.items()})
        legends = [Use.SCALING.of(header) for header in Use.SCALING.among(telling) if is_scale(unread[header])]
        return named | {name: unread[header] for name, header in telling.items() if name not in legends}

    def _characteristic(self, read: Sequence[SheetColumn]) -> list[SheetColumn]:
        """The column of the special characteristic, if there is one. A guess takes none that is read otherwise."""
        reading = self.reading
        if self.shape == "survey" or self.role == "actions":
            return []
        if CHARACTERISTIC in reading.pinned:
            return list(reading.pinned[CHARACTERISTIC][:1])
        taken = [*read, *reading.used, *self.actions.columns]
        free = [
            c
            for c in unpinned(reading.columns, reading.pinned)
            if c not in taken and c.letter not in self.grid.not_text
        ]
        fitting = [column for column in free if sureness(column.name) > _is_under_other_class(column)]
        return sorted(fitting, key=lambda column: (not column.sample, -sureness(column.name)))[:1]

    def _role(self) -> Role:
        """What the layout states, or else "revised" if the table's only ratings are called so."""
        stated, blocks = self.wanted.stated.role, self.reading.blocks
        has_both = any(column.sample for block in blocks for stage in block.revised for column in stage.values())
        if self.role != "ratings" or stated or has_both or not blocks:
            return "revised" if stated == "revised" else self.role
        columns = [column for block in blocks for column in block.initial.values() if self.shape != "survey"]
        is_named = names_revision(self.grid.place.sheet or "") or names_revision(self.caption)
        return "revised" if is_named or 2 * sum(map(_is_called_revised, columns)) > len(columns) else "ratings"

    def _slots(self) -> Iterator[Slot]:
        blocks = self.reading.blocks
        if self.reading.is_long:
            yield Slot(self.reading.values["rating"].frozen)
        for block in blocks:
            for stage, ratings in enumerate((block.initial, *block.revised)):
                for factor, column in ratings.items():
                    sharing = _in_cell_order([each for each in ratings if ratings[each] is column], column, block)
                    part = (sharing.index(factor), len(sharing)) if sharing[1:] else None
                    yield Slot(column.frozen, factor or None, block.expert, block.subject, stage, part)
        # The search for actions finds revised ratings in a long or unrated table, and in a column of bad cells.
        revised = {factor for block in blocks for stage in block.revised for factor in stage}
        for name, column in self.actions.revised.items() if len(blocks) <= 1 else ():
            if name == REVISED_OF_ROW and not blocks:
                yield Slot(column.frozen, stage=1)
            elif name in self.wanted.factors and name not in revised:
                yield Slot(column.frozen, name, stage=1)


def _in_cell_order(factors: list[str], column: SheetColumn, block: Block) -> list[str]:
    """Factors that share a cell, in the order that its header names them, or else in that of their own columns."""
    if factors[1:] and sorted(named := factors_in(column.name)) == sorted(factors):
        return named
    return sorted(factors, key=lambda factor: block.initial.get(factor, column).index)


def _is_under_other_class(column: SheetColumn) -> bool:
    """Whether the heading above it, such as "Severity" or "Risk", makes a bare "Class" the class of that."""
    above = [heading.text for heading in column.above[:1] if not (heading.is_carried or heading.is_title_field)]
    return any(words("S").names(text) or words("other_class").names(text) for text in above)


def _is_called_revised(column: SheetColumn) -> bool:
    groups = [heading.text for heading in column.above[:1] if words("revision_sheet").occur_in(heading.text)]
    return any(map(words("revised").occur_in, [column.meaning.rest, *groups]))


def _frozen(columns: Mapping[str, Sequence[SheetColumn]]) -> Columns:
    return {name: tuple(column.frozen for column in some) for name, some in columns.items() if some}


def add_doubts(sketch: Sketch) -> None:
    """Add a problem for each guess about the columns that needs confirming, and each flag that does not apply."""
    reading, wanted, fields = sketch.reading, sketch.wanted, sketch.reading.texts.fields
    rater = fields.get("expert")
    if sketch.grid.is_hidden and not wanted.stated.sheet:
        sketch.warn("hidden_sheet")
    if rater and sketch.shape != "survey" and not is_surely_raters(rater) and "expert" not in wanted.headers:
        sketch.warn("unnamed_experts", column=rater, flag=column_flag("expert", rater, reading.columns))
    if wanted.expert_from == "block":
        if sketch.shape not in ("blocks", "matrix"):
            sketch.warn("no_blocks")
    elif wanted.expert_from and (rater or reading.blocks[1:]):
        sketch.warn("own_experts")
    if reading.is_long:
        unread = [c for c in unpinned(reading.columns, reading.pinned) if c not in reading.used and c.sample]
        known = [column for name, column in sketch.further.items() if not name.startswith(Use.GROUPING)]
        known += wanted.given(reading.columns).get(DOCUMENT, [])
        settled, read = [*reading.pinned, *(["expert"] if wanted.expert_from else [])], fields | reading.values
        if key := list(filter(None, sketch.key)):
            read["key"] = replace(key[0], texts=pl.select(key_id([pl.lit(c.texts) for c in key])).to_series())
        reading.problems += unread_columns(reading.columns, read, [c for c in unread if c not in known], settled)
    elif not sketch.panel_shape:
        _doubt_wide(sketch)
    for problem in reading.problems:
        sketch.warn(problem.rule, **problem.facts)


def _doubt_wide(sketch: Sketch) -> None:
    reading, texts, names = sketch.reading, sketch.reading.texts, sketch.reading.texts.fields.get("description")
    # Headers such as "Severity (1-5)" show a short scale in a table of any size.
    stated = [re.search(rf"\b1 ?(?:[-–~]|{words('to').pattern}) ?(\d+)\b", c.name) for c in reading.first_ratings]
    top = max(int(match[1]) for match in stated if match) if stated and all(stated) else sketch.wanted.scale
    if top < sketch.wanted.scale and not sketch.wanted.states_scale:
        sketch.warn("short_scale", where="the headers give", top=top, scale=sketch.wanted.scale)
    if names and texts.rivals:
        has_prose = sum(" " in "".join(column.sample) for column in (names, *texts.rivals)) > 1
        if has_prose or "item" not in texts.fields:
            sketch.warn("unnamed_texts", column=names, others=listed(texts.rivals))
    if names and not sketch.wanted.is_block_an_expert and _may_be_numbered_survey(reading, names):
        sketch.warn("numbered_sets", column=names, flag=column_flag("expert", names, reading.columns))


def _may_be_numbered_survey(reading: Reading, names: SheetColumn) -> bool:
    """Whether the numbers in "S1, O1, D1, S2" may be failure modes', and the only text is people's names."""
    is_numbered = all(column.meaning.rest.isdigit() for block in reading.blocks for column in block.initial.values())
    are_names = reading.texts.columns == [names] and all(text.istitle() or text.isupper() for text in names.sample)
    is_unknown = reading.texts.is_guessed or words("own_name").names(names.name)
    return len(reading.blocks) > 1 and is_numbered and are_names and is_unknown


class LongChecks:
    """Refuses a long table whose rows show that a guess about its masses or its one expert is unsafe."""

    def __init__(self, sketch: Sketch) -> None:
        self._place, self._reading, mass = sketch.grid.place, sketch.reading, sketch.reading.values.get("mass")
        self._doubted = mass if mass and "mass" not in sketch.reading.pinned and not plain_field(mass.name) else None
        self._is_one_expert = sketch.reading.is_long and "expert" not in sketch.reading.texts.fields

    def passed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The same batch of long rows, unless it raises."""
        if self._doubted and are_masses(rows, self._doubted, self._reading.columns, self._place):
            self._doubted = None
        if self._is_one_expert:
            check_is_one_expert(rows, self._reading.columns, self._place)
            self._is_one_expert = False  # the first batch shows it
        return rows
