"""Decide what each column of one table is, by the headers and the typed RPN."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from math import prod

import polars as pl

from fmea_frames._model.layout_file import Misfit
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.guess.blocks import Block, Ratings, set_revised, sort_into_blocks, stated_blocks
from fmea_frames._read.worksheets.guess.columns import (
    Ambiguous,
    NoTable,
    OnlyLegend,
    Pinned,
    SheetColumn,
    column_flag,
    listed,
    unpinned,
    with_cells,
)
from fmea_frames._read.worksheets.guess.long import has_our_names, lacks, long_values
from fmea_frames._read.worksheets.guess.ratings import Checksum, first_rpn, packed_ratings, rating_columns
from fmea_frames._read.worksheets.guess.texts import TextColumns, text_columns, with_long_raters, with_raters
from fmea_frames._read.worksheets.guess.wanted import Wanted
from fmea_frames._read.worksheets.header_meaning import HeaderMeaning
from fmea_frames._read.worksheets.layout import NOTES
from fmea_frames._read.worksheets.problems import Problem
from fmea_frames._read.worksheets.ratings import read_rating
from fmea_frames._read.worksheets.vocabulary import fold, words

_SMALLEST_GRID = 27
_SHORTEST_SCALE = 4
_MOST_PRODUCTS_TRIED = 8


@dataclass
class Reading:
    """What the columns of one table are."""

    columns: list[SheetColumn]
    texts: TextColumns
    pinned: Pinned
    blocks: list[Block] = field(default_factory=list)
    """The ratings, unless the table is long or not rated."""
    values: dict[str, SheetColumn] = field(default_factory=dict)
    """The factor, rating, rating_high and mass of a long table, and any of the `NOTES`. Or the factor of a matrix."""
    products: list[SheetColumn] = field(default_factory=list)
    """Typed RPNs."""
    problems: list[Problem] = field(default_factory=list)

    @property
    def priorities(self) -> list[SheetColumn]:
        """Typed Action Priorities."""
        typed = [column for column in unpinned(self.columns, self.pinned) if column.meaning.role == "action_priority"]
        return list(self.pinned.get("action_priority", typed)) if self.blocks else []

    @property
    def is_long(self) -> bool:
        return "rating" in self.values

    @property
    def ratings(self) -> list[SheetColumn]:
        if self.is_long:
            return [self.values[name] for name in ("rating", "rating_high", "mass") if name in self.values]
        return list(dict.fromkeys(c for b in self.blocks for stage in (b.initial, *b.revised) for c in stage.values()))

    @property
    def first_ratings(self) -> list[SheetColumn]:
        """The initial ratings of the first block."""
        return [column for block in self.blocks[:1] for column in block.initial.values()]

    @property
    def used(self) -> list[SheetColumn]:
        others = [*self.values.values(), *self.ratings, *self.products, *self.priorities]
        return list(dict.fromkeys([*self.texts.columns, *others]))


class LacksRatings(NoTable):
    """A factor has no column. `refusals.py` gives it its message."""

    def __init__(self, missing: list[str], reading: Reading, is_close: bool) -> None:
        super().__init__("", is_close)
        self.missing, self.reading = missing, reading


def with_labels_read(cells: pl.DataFrame, columns: Sequence[SheetColumn], wanted: Wanted) -> pl.DataFrame:
    """The cells with ratings in the place of the words of `--labels`, in the columns that may hold ratings."""
    if not wanted.notation.labels:
        return cells
    pinned = [
        c
        for name, some in wanted.pinned(columns).items()
        if name in wanted.factors or name.startswith(("of ", "revised_"))
        for c in some
    ]
    letters = {column.letter for column in columns if column in pinned or column.meaning.may_rate_in_words}
    return cells.with_columns(wanted.notation.without_labels(cells[each]) for each in letters)


def decide_columns(named: Sequence[SheetColumn], cells: pl.DataFrame, wanted: Wanted) -> Reading:
    """The reading by the headers, unless the typed RPN knows better."""
    try:
        reading = _by_headers(named, cells, wanted)
    except (Ambiguous, NoTable):
        if proven := _by_checksum(named, cells, wanted, None):
            return proven
        raise
    if len(reading.blocks) == 1 and reading.products and len(set(reading.first_ratings)) == len(wanted.factors):
        return _by_checksum(named, cells, wanted, reading) or reading
    return reading


def _by_checksum(
    named: Sequence[SheetColumn], cells: pl.DataFrame, wanted: Wanted, ours: Reading | None
) -> Reading | None:
    """The reading that gives the typed RPN, where ours does not or there is none."""
    columns, factors = _filled(named, cells), [factor for factor in wanted.factors if factor in CLASSIC_FACTORS]
    pinned = wanted.pinned(columns)
    checksums = [] if wanted.stated.experts else _checksums(columns, pinned, factors)
    choices = (
        (each, each.factors(factors, pinned)) for each in checksums if not ours or each.contradicts(ours.blocks[0])
    )
    for checksum, choice in ((checksum, choice) for checksum, choice in choices if choice):
        chosen = {factor: column for factor, column in choice.items() if factor not in pinned}
        try:
            reading = _by_headers(named, cells, wanted.trying({f: f"@{c.letter}" for f, c in chosen.items()}))
        except (Ambiguous, NoTable):
            return None
        later = [] if ours else [Checksum(column, columns) for column in _products(columns, pinned)[1:]]
        if any(each.contradicts(reading.blocks[0]) and each.factors(factors, {}) for each in later):
            return None  # another set of ratings has an RPN too, so the doubt remains
        reading.problems += _unnamed_factors(chosen, checksum.column, columns)
        return reading
    return None


def _checksums(columns: Sequence[SheetColumn], pinned: Pinned, factors: Sequence[str]) -> list[Checksum]:
    """The initial RPN; or, if no header names one, the unknown columns of numbers, of which one may be a product."""
    modes = [column.name for column in columns if column.meaning.role == "failure_mode" and column.is_text]
    if len(factors) < 2 or len(set(modes)) < len(modes):  # the second: two tables side by side
        return []
    if (products := _products(columns, pinned)) or "rpn" in pinned:
        return list(filter(None, [first_rpn(products, columns, factors)]))
    unknown = [c for c in unpinned(columns, pinned) if c.is_numeric and not c.meaning.factor and c.meaning.role != "id"]
    has_factor = any(column.meaning.factor in factors and column.is_numeric for column in columns)
    return [Checksum(column, columns) for column in unknown[:_MOST_PRODUCTS_TRIED] if has_factor]


def _unnamed_factors(chosen: Ratings, product: SheetColumn, columns: Sequence[SheetColumn]) -> Iterator[Problem]:
    """A problem if the product gave two factors their columns, which it cannot tell apart, or overruled a header."""
    unnamed = {factor: column for factor, column in chosen.items() if column.meaning.factor != factor}
    if len(unnamed) > 1 or any(column.meaning.factor in unnamed and column.is_numeric for column in columns):
        told = ", ".join(f"{factor} is read from {column}" for factor, column in unnamed.items())
        flags = " ".join(column_flag(factor, column, columns) for factor, column in unnamed.items())
        yield Problem("factors_by_rpn", reading=told, column=product, flags=flags)


def _products(columns: Sequence[SheetColumn], pinned: Pinned) -> list[SheetColumn]:
    free = unpinned(columns, pinned)
    exact = [column for column in free if column.meaning.role == "rpn"]
    return list(pinned.get("rpn", exact or [column for column in free if column.meaning.role == "criticality"]))


def _filled(named: Sequence[SheetColumn], cells: pl.DataFrame) -> list[SheetColumn]:
    """The columns with their cells. Those of a legend beside the table lose the meaning of their headers."""
    columns = with_cells(named, cells)
    for column in _legend_beside(columns):
        column.meaning = HeaderMeaning("other")
    return columns


def _legend_beside(columns: list[SheetColumn]) -> list[SheetColumn]:
    """The columns to the right of the table, past an empty one, whose numbers only count up or down a scale."""
    used = [column for column in columns if column.name or column.texts.count()]
    runs = [[c for _, c in run] for _, run in groupby(enumerate(used), lambda pair: pair[1].index - pair[0])]
    legend = []
    for run in runs[1:] if runs[1:] and any(column.meaning.role == "failure_mode" for column in runs[0]) else ():
        numbers = [column for column in run if column.is_numeric]
        is_listed = any(column.meaning.role in ("failure_mode", "rpn") for column in run)
        if numbers and all(map(is_scale, numbers)) and any(column.is_text for column in run) and not is_listed:
            legend += run
    return legend


def _by_headers(named: Sequence[SheetColumn], cells: pl.DataFrame, wanted: Wanted) -> Reading:
    columns = _filled(named, cells)
    pinned = wanted.pinned(columns)
    notes = {name: column for column in columns if (name := column.name.strip().lower()) in NOTES}
    others = [column for column in columns if column not in notes.values()]
    values = long_values(others, pinned, wanted) if wanted.stated.shape in (None, "long") else None
    if values is None and wanted.stated.shape == "long":
        raise lacks("rating" if "factor" in pinned else "factor", columns, is_close=True)
    if values is None:
        return _wide(columns, pinned, wanted)
    others = [column for column in others if column not in values.values()]
    if wanted.named.key and "key" not in pinned:
        raise NoTable(wanted.named.lacking_key([column.name for column in columns]), is_close=True)
    is_keyed = bool(pinned.get("key")) and has_our_names(columns, but_for="item")
    texts = text_columns(
        others, pinned, is_long=True, is_plain=is_keyed or (has_our_names(columns) and "item" not in pinned)
    )
    texts = with_long_raters(texts, others, pinned, values)
    if not texts.fields.keys() & {"item", "failure_mode", "description"} and "key" not in pinned:
        raise lacks("item", columns, is_close="expert" in texts.fields)
    return Reading(columns, texts, pinned, values=values | notes)


def _wide(columns: list[SheetColumn], pinned: Pinned, wanted: Wanted) -> Reading:
    packed = packed_ratings(unpinned(columns, pinned), wanted.factors)
    pinned = {**packed, **pinned}
    ratings = rating_columns(columns, wanted.factors, pinned)
    blocks = _blocks(ratings, columns, pinned, wanted, is_settled=wanted.is_stated or wanted.factors[0] in packed)
    others = [column for column in columns if column not in ratings]
    texts = text_columns(others, pinned, is_long=False)
    if len(blocks) == 1 and ratings:
        texts = with_raters(texts, others, pinned, blocks[0].initial.get("S"))
    reading = Reading(columns, texts, pinned, blocks, products=_products(others, pinned))
    if missing := [factor for factor in wanted.factors if not any(factor in block.initial for block in blocks)]:
        raise LacksRatings(missing, reading, is_close=wanted.is_stated or _is_like_fmea(reading))
    if not texts.columns:
        raise NoTable(
            f"no column says what is rated. The columns are {listed(columns)}. "
            "Add an id or the failure mode, or name its column with --column failure_mode=HEADER."
        )
    if "failure_mode" not in texts.fields and _is_a_scale(blocks[0]) and not wanted.is_stated:
        raise OnlyLegend
    return reading


def _is_like_fmea(reading: Reading) -> bool:
    """Whether a table that lacks a factor has some ratings, and failure modes or ids."""
    columns, fields = reading.columns, reading.texts.fields
    is_filled = any(c.meaning.factor and (c.sample[1:] or c.is_numeric) for c in columns)
    has_factors = len({column.meaning.factor for column in columns} - {None}) > 1
    has_ids = "item" in fields and bool(fields["item"].name) and has_factors and not is_to_do_list(columns)
    return is_filled and (reading.texts.names_failure_modes or has_ids)


def _blocks(
    ratings: list[SheetColumn], columns: list[SheetColumn], pinned: Pinned, wanted: Wanted, is_settled: bool
) -> list[Block]:
    """The blocks. With `is_settled`, a factor's one pinned column holds its initial ratings, whatever is beside it."""
    if wanted.stated.experts:
        if further := [column for column in ratings if column.sample]:
            raise Misfit(
                f"{further[0]} holds ratings, but {wanted.stated.name} gives it to no expert. "
                "Add it there, or list it in skip_columns."
            )
        blocks = stated_blocks(columns, wanted)
    elif is_settled and all(len(pinned.get(factor, columns)) <= 1 for factor in wanted.factors):
        blocks = [Block({factor: column for factor in wanted.factors for column in pinned[factor]})]
        with suppress(Ambiguous):
            blocks[0].revised = sort_into_blocks(list(dict.fromkeys(ratings)), columns, pinned)[0].revised
    else:
        blocks = sort_into_blocks(ratings, columns, pinned, wanted.is_block_an_expert)
    for block in blocks:
        set_revised(block, pinned, wanted.factors)
    return blocks


def is_to_do_list(columns: Sequence[SheetColumn]) -> bool:
    """Whether it has tasks with an owner or a date and no failure, rated in loose words such as "Impact"."""
    texts = [column for column in columns if not column.meaning.factor]
    rated = [column.name for column in columns if column.meaning.factor]
    return (
        not any(column.meaning.role in ("failure_mode", "cause", "effect") for column in texts)
        and any(column.meaning.role == "action" or words("task").names(column.name) for column in texts)
        and any(column.meaning.role == "other" or words("to_do").names(column.name) for column in texts)
        and any(words(factor).weak.search(fold(name)) for name in rated for factor in CLASSIC_FACTORS)
        and not any(words("revised").occur_in(name) or words("D").occur_in(name) for name in rated)
    )


def _is_a_scale(block: Block) -> bool:
    first, *others = (column.texts for column in block.initial.values())
    is_alike = bool(others) and all(first.equals(other) for other in others)
    return is_alike and first.count() >= 4 and first.drop_nulls().is_unique().all()


def is_lookup(reading: Reading) -> bool:
    """Whether it names no failure mode, and holds bands of ratings, all their combinations, or their scales."""
    if not reading.blocks or reading.texts.names_failure_modes or "expert" in reading.texts.fields:
        return False
    ratings = reading.first_ratings
    if len(ratings) < 2:
        return "item" not in reading.texts.fields and all(map(is_scale, ratings))
    has_priority = any(column.meaning.role == "action_priority" for column in reading.columns)
    naming = {"item", "component"} if has_priority else {"item", "component", "cause"}
    is_banded = sum(map(_holds_ranges, ratings)) > 1 and not reading.texts.fields.keys() & naming
    return is_banded or (has_priority and _is_grid(ratings)) or all(map(is_scale, ratings)) or _is_graded(reading)


def _is_graded(reading: Reading) -> bool:
    """Whether each factor only rises or only falls, in any steps, beside words such as "Low" and "High"."""
    lows = [
        [low for text in c.sample for low, _, _ in read_rating(text).elements[:1] if low] for c in reading.first_ratings
    ]
    is_sorted = all(some[2:] and sorted(set(some)) in (some, some[::-1]) for some in lows)
    has_degrees = any(
        2 * sum(map(words("degree").occur_in, c.sample)) > len(c.sample) for c in reading.columns if c.is_text
    )
    return is_sorted and has_degrees and not reading.texts.fields.keys() & {"item", "cause"}


def _holds_ranges(column: SheetColumn) -> bool:
    ranges = sum(any(high for _, high, _ in read_rating(text).elements) for text in column.sample)
    return 2 * ranges > len(column.sample)


def _is_grid(ratings: list[SheetColumn]) -> bool:
    rows = pl.DataFrame([column.texts for column in ratings]).drop_nulls()
    return _SMALLEST_GRID <= rows.height == rows.n_unique() == prod(column.n_unique() for column in rows)


def is_scale(column: SheetColumn) -> bool:
    """Whether its ratings only count up or down."""
    lows = [low for text in column.sample for low, _, _ in read_rating(text).elements[:1] if low is not None]
    steps = [min(lows) + step for step in range(len(lows))]
    return len(lows) >= _SHORTEST_SCALE and steps in (lows, lows[::-1])
