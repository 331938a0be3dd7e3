"""Decide which column of a table is what, and whether it lists failures or only describes the ratings."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby
from math import prod

import polars as pl

from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.detect.blocks import Block, sort_into_blocks
from fmea_frames._read.worksheets.detect.checksum import Checksum, first_rpn
from fmea_frames._read.worksheets.detect.columns import Ambiguous, NoTable, SheetColumn, column_flag, listed
from fmea_frames._read.worksheets.detect.cures import LacksRatings, with_tried_cures
from fmea_frames._read.worksheets.detect.long_columns import has_our_names, lacks, long_values
from fmea_frames._read.worksheets.detect.raters import with_long_raters, with_raters
from fmea_frames._read.worksheets.detect.rating_columns import rating_columns
from fmea_frames._read.worksheets.detect.text_columns import TextColumns, text_columns
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.labels import Label
from fmea_frames._read.worksheets.ratings import read_rating
from fmea_frames._read.worksheets.vocabulary import fold, words

NOTES = ("read_source", "read_row", "read_cell", "read_rule", "read_problem")
_SMALLEST_GRID = 27
_SHORTEST_SCALE = 4


@dataclass
class TableLayout:
    columns: list[SheetColumn]
    texts: TextColumns
    blocks: list[Block] = field(default_factory=list)
    """The ratings of a wide table."""
    values: dict[str, SheetColumn] = field(default_factory=dict)
    """The factor, rating, rating_high and mass of a long table."""
    products: list[SheetColumn] = field(default_factory=list)
    """Typed RPNs."""
    notes: dict[str, SheetColumn] = field(default_factory=dict)
    """In a long table that `fmea_frames.read` made, the places and problems that it found."""
    pinned: frozenset[str] = frozenset()
    """The fields of a long table that --column settled."""
    warnings: list[str] = field(default_factory=list)

    @property
    def priorities(self) -> list[SheetColumn]:
        """Typed Action Priorities."""
        return [column for column in self.columns if column.label.role == "action_priority" and self.blocks]

    @property
    def is_long(self) -> bool:
        return not self.blocks

    @property
    def ratings(self) -> list[SheetColumn]:
        if self.is_long:
            return [column for name, column in self.values.items() if name != "factor"]
        return list(dict.fromkeys(c for b in self.blocks for stage in (b.initial, *b.revised) for c in stage.values()))

    @property
    def used(self) -> list[SheetColumn]:
        others = [*self.values.values(), *self.ratings, *self.products, *self.priorities, *self.notes.values()]
        return list(dict.fromkeys([*self.texts.columns, *others]))


def decide_layout(named: Sequence[SheetColumn], cells: pl.DataFrame, wanted: WantedColumns) -> TableLayout:
    """By the headers, unless the typed RPN knows better. A refusal has cures that were tried."""

    def trial(other: WantedColumns) -> list[SheetColumn]:
        layout = _by_headers(named, cells, other)
        if is_lookup(layout):
            raise NoTable("it explains the rating scale, and names no failure mode.")
        return [] if layout.is_long else list(layout.blocks[0].initial.values())

    try:
        layout = _by_headers(named, cells, wanted)
    except (Ambiguous, NoTable) as refusal:
        if proven := _by_checksum(named, cells, wanted, None):
            return proven
        raise with_tried_cures(refusal, wanted, trial) from None
    if len(layout.blocks) == 1 and layout.products:
        return _by_checksum(named, cells, wanted, layout) or layout
    return layout


def _by_checksum(
    named: Sequence[SheetColumn], cells: pl.DataFrame, wanted: WantedColumns, ours: TableLayout | None
) -> TableLayout | None:
    """The reading that gives the typed RPN, where ours does not or there is none."""
    columns, pinned = _filled(named, cells, wanted)
    products = _products(columns, pinned)
    factors = [factor for factor in wanted.factors if factor in CLASSIC_FACTORS]
    checksum = first_rpn(products, columns, factors) if len(factors) > 1 else None
    if not checksum or (ours and not checksum.contradicts(ours.blocks[0])):
        return None
    if not (choice := checksum.factors(factors, pinned)):
        return None
    modes = [column.name for column in columns if column.label.role == "failure_mode" and column.is_text]
    if len(set(modes)) < len(modes):  # two tables side by side
        return None
    with suppress(Ambiguous, NoTable):
        layout = _by_headers(named, cells, wanted.changed(pins={f: f"@{c.letter}" for f, c in choice.items()}))
        for later in (Checksum(column, columns) for column in products[1:] if not ours):
            if later.contradicts(layout.blocks[0]) and later.factors(factors, {}):
                return None  # another set of ratings has an RPN too, so the doubt remains
        unnamed = [factor for factor, column in choice.items() if column.label.factor != factor]
        if len(unnamed) > 1 or any(c.label.factor in unnamed and c.is_numeric for c in columns):
            flags = " ".join(column_flag(factor, choice[factor], columns) for factor in unnamed)
            layout.warnings.append(
                f"{', '.join(f'{factor} is read from {choice[factor]}' for factor in unnamed)}, since that gives "
                f"the typed RPN in {checksum.column}. If that is right, say so with {flags}."
            )
        return layout
    return None


def _products(columns: Sequence[SheetColumn], pinned: dict[str, list[SheetColumn]]) -> list[SheetColumn]:
    exact = [column for column in columns if column.label.role == "rpn"]
    return pinned.get("rpn", exact or [column for column in columns if column.label.role == "criticality"])


def _filled(
    named: Sequence[SheetColumn], cells: pl.DataFrame, wanted: WantedColumns
) -> tuple[list[SheetColumn], dict[str, list[SheetColumn]]]:
    """The columns with their cells, and those that --column names, by field."""
    columns = [replace(column, texts=cells[column.letter]) for column in named]
    for column in _legend_beside(columns):
        column.label = Label("other")
    names = {c.letter: [c.name, *(f"{heading.text} {c.name}" for heading in c.above[:1])] for c in columns}
    pinned = {}
    for name, header in wanted.pins.items():
        letters = wanted.pinned_letters(name, names)
        if letters or header == "-":
            pinned[name] = [column for column in columns if column.letter in letters]
    return columns, pinned


def _legend_beside(columns: list[SheetColumn]) -> list[SheetColumn]:
    """The columns to the right of the table, past an empty one, whose numbers only count up or down a scale."""
    used = [column for column in columns if column.name or column.texts.count()]
    runs = [[c for _, c in run] for _, run in groupby(enumerate(used), lambda pair: pair[1].index - pair[0])]
    legend = []
    for run in runs[1:] if runs[1:] and any(column.label.role == "failure_mode" for column in runs[0]) else ():
        numbers = [column for column in run if column.is_numeric]
        is_listed = any(column.label.role in ("failure_mode", "rpn") for column in run)
        if numbers and all(map(_is_scale, numbers)) and any(column.is_text for column in run) and not is_listed:
            legend += run
    return legend


def _by_headers(named: Sequence[SheetColumn], cells: pl.DataFrame, wanted: WantedColumns) -> TableLayout:
    columns, pinned = _filled(named, cells, wanted)
    notes = {name: column for column in columns if (name := column.name.strip().lower()) in NOTES}
    values = long_values([column for column in columns if column not in notes.values()], pinned, wanted)
    if values is not None:
        others = [column for column in columns if column not in (*values.values(), *notes.values())]
        texts = text_columns(others, pinned, is_long=True, is_plain=has_our_names(columns))
        texts = with_long_raters(texts, others, pinned, values)
        if "item" not in texts.fields and not texts.fields.keys() & {"failure_mode", "description"}:
            raise lacks("item", columns, is_close="expert" in texts.fields)
        return TableLayout(columns, texts, values=values, notes=notes, pinned=frozenset(pinned))

    ratings = rating_columns(columns, wanted.factors, pinned)
    blocks = sort_into_blocks(ratings, columns, pinned, wanted.is_block_an_expert)
    texts = text_columns([column for column in columns if column not in ratings], pinned, is_long=False)
    if len(blocks) == 1 and ratings:
        texts = with_raters(texts, [c for c in columns if c not in ratings], pinned, blocks[0].initial.get("S"))
    if missing := [factor for factor in wanted.factors if not any(factor in block.initial for block in blocks)]:
        is_filled = any(c.label.factor and (c.sample[1:] or c.is_numeric) for c in columns)
        has_ids = "item" in texts.fields and bool(texts.fields["item"].name)
        has_factors = len({column.label.factor for column in columns} - {None}) > 1
        is_close = is_filled and (texts.names_failure_modes or (has_ids and has_factors and not is_to_do_list(columns)))
        raise LacksRatings(missing, ratings, columns, is_close)
    if not texts.columns:
        raise NoTable(
            f"no column says what is rated. The columns are {listed(columns)}. "
            "Add an id or the failure mode, or name its column with --column failure_mode=HEADER."
        )
    if "failure_mode" not in texts.fields and _is_a_scale(blocks[0]):
        raise NoTable("it explains the rating scale, and names no failure mode.")
    layout = TableLayout(columns, texts, blocks, products=_products([c for c in columns if c not in ratings], pinned))
    layout.warnings += _stated_scale_warnings(list(blocks[0].initial.values()), wanted.scale)
    if not wanted.is_block_an_expert:
        layout.warnings += _numbered_survey_warnings(layout)
    return layout


def _stated_scale_warnings(ratings: Sequence[SheetColumn], scale: int) -> list[str]:
    """Headers such as "Severity (1-5)" show a short scale in a table of any size."""
    stated = [re.search(r"\b1 ?(?:[-–~]|to) ?(\d+)\b", column.name) for column in ratings]
    if not all(stated) or (top := max(int(match[1]) for match in stated if match)) >= scale:
        return []
    return [
        f"the headers give the scale 1-{top}, but the run's is 1-{scale}. Ratings on a shorter scale rank too low: "
        f"convert them, or score them with --scale {top}."
    ]


def _numbered_survey_warnings(layout: TableLayout) -> list[str]:
    """In "S1, O1, D1, S2" a number may be an expert's, or a failure mode's beside a column of people's names."""
    names = layout.texts.fields.get("description")
    is_numbered = all(
        block.initial and all(c.label.rest.isdigit() for c in block.initial.values()) for block in layout.blocks
    )
    if not (names and layout.blocks[1:] and is_numbered and layout.texts.columns == [names]):
        return []
    if not all(text.istitle() or text.isupper() for text in names.sample) or not (
        layout.texts.is_guessed or words("own_name").names(names.name)
    ):
        return []
    return [
        f"{names} is read as the failure modes, and each numbered set of ratings as one expert's. --expert-from block "
        f"confirms that. If each row is a person's, add {column_flag('expert', names, layout.columns)}."
    ]


def is_to_do_list(columns: Sequence[SheetColumn]) -> bool:
    """Tasks with an owner or a date and no failure, rated in looser words than an FMEA's, such as "Impact"."""
    texts = [column for column in columns if not column.label.factor]
    rated = [column.name for column in columns if column.label.factor]
    return (
        not any(column.label.role in ("failure_mode", "cause", "effect") for column in texts)
        and any(column.label.role == "action" or words("task").names(column.name) for column in texts)
        and any(column.label.role == "other" or words("to_do").names(column.name) for column in texts)
        and any(words(factor).weak.search(fold(name)) for name in rated for factor in CLASSIC_FACTORS)
        and not any(words("revised").occur_in(name) or words("D").occur_in(name) for name in rated)
    )


def _is_a_scale(block: Block) -> bool:
    first, *others = (column.texts for column in block.initial.values())
    is_alike = bool(others) and all(first.equals(other) for other in others)
    return is_alike and first.count() >= 4 and first.drop_nulls().is_unique().all()


def is_lookup(layout: TableLayout) -> bool:
    """It names no failure mode, and holds bands of ratings, every combination of them, or each one's scale."""
    if layout.is_long or layout.texts.names_failure_modes or "expert" in layout.texts.fields:
        return False
    ratings = list(layout.blocks[0].initial.values())
    if len(ratings) < 2:
        return "item" not in layout.texts.fields and all(map(_is_scale, ratings))
    has_priority = any(column.label.role == "action_priority" for column in layout.columns)
    naming = {"item", "component"} if has_priority else {"item", "component", "cause"}
    is_banded = sum(map(_holds_ranges, ratings)) > 1 and not layout.texts.fields.keys() & naming
    return is_banded or (has_priority and _is_grid(ratings)) or all(map(_is_scale, ratings))


def _holds_ranges(column: SheetColumn) -> bool:
    ranges = sum(any(high for _, high, _ in read_rating(text).elements) for text in column.sample)
    return 2 * ranges > len(column.sample)


def _is_grid(ratings: list[SheetColumn]) -> bool:
    rows = pl.DataFrame([column.texts for column in ratings]).drop_nulls()
    return _SMALLEST_GRID <= rows.height == rows.n_unique() == prod(column.n_unique() for column in rows)


def _is_scale(column: SheetColumn) -> bool:
    lows = [low for text in column.sample for low, _, _ in read_rating(text).elements[:1] if low is not None]
    steps = [min(lows) + step for step in range(len(lows))]
    return len(lows) >= _SHORTEST_SCALE and steps in (lows, lows[::-1])
