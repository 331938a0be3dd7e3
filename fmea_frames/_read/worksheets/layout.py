"""Decide which column of a table is what."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from fmea_frames._read.worksheets.blocks import Block, sort_into_blocks
from fmea_frames._read.worksheets.columns import Column
from fmea_frames._read.worksheets.long_columns import has_our_names, lacks, long_values
from fmea_frames._read.worksheets.rating_columns import rating_columns
from fmea_frames._read.worksheets.refusals import NoTable, listed
from fmea_frames._read.worksheets.text_columns import Texts, text_columns
from fmea_frames._read.worksheets.wanted import Wanted

NOTES = ("read_source", "read_row", "read_cell", "read_rule", "read_problem")
_FACTOR_NAMES = {"S": "severity", "O": "occurrence", "D": "detection"}


@dataclass
class Layout:
    columns: list[Column]
    texts: Texts
    blocks: list[Block] = field(default_factory=list)
    """The ratings of a wide table."""
    values: dict[str, Column] = field(default_factory=dict)
    """The factor, rating, rating_high and mass of a long table."""
    products: list[Column] = field(default_factory=list)
    """Typed RPNs."""
    notes: dict[str, Column] = field(default_factory=dict)
    """In a long table that `fmea_frames.read` made, the places and problems that it found."""
    pinned: frozenset[str] = frozenset()
    """The fields of a long table that --column settled."""

    @property
    def is_long(self) -> bool:
        return not self.blocks

    @property
    def ratings(self) -> list[Column]:
        if self.is_long:
            return [column for name, column in self.values.items() if name != "factor"]
        return list(dict.fromkeys(c for b in self.blocks for stage in (b.initial, *b.revised) for c in stage.values()))

    @property
    def used(self) -> list[Column]:
        others = [*self.values.values(), *self.ratings, *self.products, *self.notes.values()]
        return list(dict.fromkeys([*self.texts.columns, *others]))


def decide_layout(named: Sequence[Column], cells: pl.DataFrame, wanted: Wanted) -> Layout:
    columns = [replace(column, texts=cells[column.letter]) for column in named]
    names = {c.letter: [c.name, *(f"{heading.text} {c.name}" for heading in c.above[:1])] for c in columns}
    pinned = {}
    for name, header in wanted.pins.items():
        letters = wanted.pinned_letters(name, names)
        if letters or header == "-":
            pinned[name] = [column for column in columns if column.letter in letters]

    notes = {name: column for column in columns if (name := column.name.strip().lower()) in NOTES}
    values = long_values([column for column in columns if column not in notes.values()], pinned, wanted)
    if values is not None:
        others = [column for column in columns if column not in (*values.values(), *notes.values())]
        texts = text_columns(others, pinned, is_long=True, is_plain=has_our_names(columns))
        if "item" not in texts.fields and not texts.fields.keys() & {"failure_mode", "description"}:
            raise lacks("item", columns, is_close="expert" in texts.fields)
        return Layout(columns, texts, values=values, notes=notes, pinned=frozenset(pinned))

    ratings = rating_columns(columns, wanted.factors, pinned)
    blocks = sort_into_blocks(ratings, columns, pinned)
    texts = text_columns([column for column in columns if column not in ratings], pinned, is_long=False)
    if missing := [factor for factor in wanted.factors if not any(factor in block.initial for block in blocks)]:
        is_filled = any(c.label.factor and (c.sample[1:] or c.is_numeric) for c in columns)
        is_close = is_filled and bool(texts.fields.keys() & {"failure_mode", "item"})
        raise _lacks_ratings(missing, ratings, columns, wanted, is_close)
    if not texts.columns:
        raise NoTable(
            f"no column says what is rated. The columns are {listed(columns)}. "
            "Add an id or the failure mode, or name its column with --column failure_mode=HEADER."
        )
    if "failure_mode" not in texts.fields and _is_a_scale(blocks[0]):
        raise NoTable("it explains the rating scale, and names no failure mode.")
    products = [c for c in columns if c.label.role in ("rpn", "criticality") and c not in ratings]
    exact = [column for column in products if column.label.role == "rpn"]
    return Layout(columns, texts, blocks, products=pinned.get("rpn", exact or products))


def _is_a_scale(block: Block) -> bool:
    first, *others = (column.texts for column in block.initial.values())
    is_alike = bool(others) and all(first.equals(other) for other in others)
    return is_alike and first.count() >= 4 and first.drop_nulls().is_unique().all()


def _lacks_ratings(
    missing: list[str], ratings: list[Column], columns: list[Column], wanted: Wanted, is_close: bool
) -> NoTable:
    names = [_FACTOR_NAMES.get(factor, factor) for factor in missing]
    reason = f"no column holds the ratings of {' or '.join(names)}."
    for column in columns:
        if column.label.factor in missing and column.sample and column not in ratings and not column.rating_share:
            kind = "numbers" if column.is_numeric else "text"
            reason += f" {column} holds {kind} such as {column.sample[0][:40]!r}, not ratings."
    reason += f" The columns are {listed(columns)}. Name the column with --column {names[0]}=HEADER"
    if present := [factor for factor in wanted.factors if factor not in missing]:
        return NoTable(f"{reason}, or score without it: --factors {','.join(present)}.", is_close)
    return NoTable(f"{reason}, or give the long format: item, expert, factor, rating.", is_close)
