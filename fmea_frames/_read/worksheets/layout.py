"""Decide which column of a table is what."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from fmea_frames._read.worksheets.blocks import Block, sort_into_blocks
from fmea_frames._read.worksheets.columns import Column
from fmea_frames._read.worksheets.rating_columns import rating_columns
from fmea_frames._read.worksheets.refusals import NoTable, ambiguous, listed
from fmea_frames._read.worksheets.shares import parse_share
from fmea_frames._read.worksheets.text_columns import Texts, text_columns
from fmea_frames._read.worksheets.vocabulary import canonical_factor, fold
from fmea_frames._read.worksheets.wanted import Wanted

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
        return list(dict.fromkeys([*self.texts.columns, *self.values.values(), *self.ratings, *self.products]))


def decide_layout(named: Sequence[Column], cells: pl.DataFrame, wanted: Wanted) -> Layout:
    columns = [replace(column, texts=cells[column.letter]) for column in named]
    names = {c.letter: [c.name, *(f"{heading.text} {c.name}" for heading in c.above[:1])] for c in columns}
    pinned = {}
    for name, header in wanted.pins.items():
        letters = wanted.pinned_letters(name, names)
        if letters or header == "-":
            pinned[name] = [column for column in columns if column.letter in letters]

    values = _long_values(columns, pinned, wanted)
    if values is not None:
        texts = text_columns([c for c in columns if c not in values.values()], pinned, is_long=True)
        if "item" not in texts.fields and not texts.fields.keys() & {"failure_mode", "description"}:
            raise _lacks("item", columns, is_close="expert" in texts.fields)
        return Layout(columns, texts, values=values)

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


def _long_values(columns: list[Column], pinned: dict[str, list[Column]], wanted: Wanted) -> dict[str, Column] | None:
    """None if the table is not in the long format."""
    taken = {column for some in pinned.values() for column in some}
    candidates = {}
    for name in ("factor", "rating", "rating_high", "mass"):
        fitting = [c for c in columns if c.label.role == name and c not in taken]
        ours = [column for column in fitting if fold(column.name) == fold(name)]
        candidates[name] = pinned.get(name, ours or [c for c in fitting if _suits(name, c, wanted)])
    factors_named = {c.label.factor for c in columns if c.label.factor and c.is_numeric}
    if not candidates["factor"] or not candidates["rating"] or len(factors_named) >= max(2, len(wanted.factors)):
        if not factors_named and not wanted.pins.keys() & set(wanted.factors):
            for present, absent in (("factor", "rating"), ("rating", "factor")):
                if candidates[present] and not any(c.label.factor and c.label.is_exact for c in columns):
                    raise _lacks(absent, columns, is_close=any(c.label.role == "expert" for c in columns))
        return None
    for name, some in candidates.items():
        if len(some) > 1 and not all(column.texts.equals(some[0].texts) for column in some):
            raise ambiguous(f"{len(some)} columns could hold the {name}.", [{name: c} for c in some], columns)
    return {name: some[0] for name, some in candidates.items() if some}


def _suits(name: str, column: Column, wanted: Wanted) -> bool:
    """Whether the cells bear out a header that is only a synonym."""
    if name == "factor":
        return any(canonical_factor(text) or text in wanted.factors or len(text) == 1 for text in set(column.sample))
    if name == "mass":
        return 2 * _shares(column).is_between(0, 1).sum() > len(column.sample)
    return bool(column.sample) and column.rating_share >= 0.5


def _shares(column: Column) -> pl.Series:
    return pl.select(parse_share(pl.lit(pl.Series(column.sample, dtype=pl.String)))).to_series()


def possible_masses(layout: Layout) -> Column | None:
    """In a long table without masses, an unused column that looks like them."""
    for column in layout.columns if layout.is_long and "mass" not in layout.values else ():
        shares = _shares(column)
        is_alike = not shares.has_nulls() and shares.is_between(0, 1).all() and shares.is_between(0, 1, "none").any()
        if is_alike and column not in layout.used:
            return column
    return None


def _is_a_scale(block: Block) -> bool:
    first, *others = (column.texts for column in block.initial.values())
    is_alike = bool(others) and all(first.equals(other) for other in others)
    return is_alike and first.count() >= 4 and first.drop_nulls().is_unique().all()


def _lacks(name: str, columns: Sequence[Column], is_close: bool) -> NoTable:
    return NoTable(
        f"there is no column {name!r}. The columns are {listed(columns)}. A table in the long format needs item, "
        f"expert, factor and rating. Add it, or name it with --column {name}=HEADER.",
        is_close,
    )


def _lacks_ratings(
    missing: list[str], ratings: list[Column], columns: list[Column], wanted: Wanted, is_close: bool
) -> NoTable:
    names = [_FACTOR_NAMES.get(factor, factor) for factor in missing]
    reason = f"no column holds the ratings of {' or '.join(names)}."
    for column in columns:
        if column.label.factor in missing and column.sample and column not in ratings and not column.rating_share:
            reason += f" {column} holds text such as {column.sample[0][:40]!r}, not ratings."
    reason += f" The columns are {listed(columns)}. Name the column with --column {names[0]}=HEADER"
    if present := [factor for factor in wanted.factors if factor not in missing]:
        return NoTable(f"{reason}, or score without it: --factors {','.join(present)}.", is_close)
    return NoTable(f"{reason}, or give the long format: item, expert, factor, rating.", is_close)
