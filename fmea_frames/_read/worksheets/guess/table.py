"""Decide what each column of one table is, by the headers and the typed RPN, and word a refusal if that fails."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby
from math import ceil, prod

import polars as pl

from fmea_frames._model.layout_file import Misfit
from fmea_frames._model.priority import RATING_COLUMNS
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.guess.blocks import Block, set_revised, sort_into_blocks, stated_blocks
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
from fmea_frames._read.worksheets.guess.long import has_our_names, labels_cure, lacks, long_values
from fmea_frames._read.worksheets.guess.ratings import Checksum, first_rpn, packed_ratings, rating_columns
from fmea_frames._read.worksheets.guess.texts import TextColumns, text_columns, with_long_raters, with_raters
from fmea_frames._read.worksheets.guess.wanted import Wanted
from fmea_frames._read.worksheets.labels import Label
from fmea_frames._read.worksheets.layout import NOTES
from fmea_frames._read.worksheets.problems import Problem
from fmea_frames._read.worksheets.ratings import read_rating
from fmea_frames._read.worksheets.vocabulary import fold, words

_SMALLEST_GRID = 27
_SHORTEST_SCALE = 4
_HOLD_TEXT = ("effect", "cause", "control")
"""Numbers under such a header, as under "Harm", may be its rating."""
_LONGEST_SCALE = 20
_MOST_SHOWN = 3
_LONGEST_STEP = len("Extremely unlikely")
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
        typed = [column for column in unpinned(self.columns, self.pinned) if column.label.role == "action_priority"]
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


class _LacksRatings(NoTable):
    """A factor has no column. Its message is made later, by trying cures, which a trial itself must not do."""

    def __init__(self, missing: list[str], reading: Reading, is_close: bool) -> None:
        super().__init__("", is_close)
        self.missing, self.reading = missing, reading


Trial = Callable[[Wanted], Reading]
"""Reads the same table as it would be read with other flags."""


def read_columns(named: Sequence[SheetColumn], cells: pl.DataFrame, wanted: Wanted) -> Reading:
    """The reading of these cells under a header's columns. A refusal offers only flags that were tried."""

    def trial(other: Wanted) -> Reading:
        reading = _decided(named, with_labels_read(cells, named, other), other)
        if is_lookup(reading):
            raise OnlyLegend
        return reading

    try:
        return _decided(named, with_labels_read(cells, named, wanted), wanted)
    except (Ambiguous, NoTable) as refusal:
        raise _with_tried_cures(refusal, wanted, trial) from None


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
    letters = {column.letter for column in columns if column in pinned or column.label.may_rate_in_words}
    return cells.with_columns(wanted.notation.without_labels(cells[each]) for each in letters)


def _decided(named: Sequence[SheetColumn], cells: pl.DataFrame, wanted: Wanted) -> Reading:
    """By the headers, unless the typed RPN knows better."""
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
    columns = _filled(named, cells)
    pinned, factors = wanted.pinned(columns), [factor for factor in wanted.factors if factor in CLASSIC_FACTORS]
    modes = [column.name for column in columns if column.label.role == "failure_mode" and column.is_text]
    if len(factors) < 2 or len(set(modes)) < len(modes) or wanted.stated.experts:  # the second: two tables side by side
        return None
    products = _products(columns, pinned)
    checksums = [checksum for checksum in [first_rpn(products, columns, factors)] if checksum]
    if not products and "rpn" not in pinned and any(c.label.factor in factors and c.is_numeric for c in columns):
        unknown = [c for c in unpinned(columns, pinned) if c.is_numeric and not c.label.factor and c.label.role != "id"]
        checksums = [Checksum(column, columns) for column in unknown[:_MOST_PRODUCTS_TRIED]]
    for checksum in checksums:
        choice = None if ours and not checksum.contradicts(ours.blocks[0]) else checksum.factors(factors, pinned)
        if choice is None:
            continue
        try:
            flags = {name: f"@{column.letter}" for name, column in choice.items() if name not in pinned}
            reading = _by_headers(named, cells, wanted.trying(flags))
        except (Ambiguous, NoTable):
            return None
        for later in (Checksum(column, columns) for column in products[1:] if not ours):
            if later.contradicts(reading.blocks[0]) and later.factors(factors, {}):
                return None  # another set of ratings has an RPN too, so the doubt remains
        unnamed = [factor for factor in flags if choice[factor].label.factor != factor]
        if len(unnamed) > 1 or any(c.label.factor in unnamed and c.is_numeric for c in columns):
            told = ", ".join(f"{factor} is read from {choice[factor]}" for factor in unnamed)
            cure = " ".join(column_flag(factor, choice[factor], columns) for factor in unnamed)
            reading.problems.append(Problem("factors_by_rpn", reading=told, column=checksum.column, flags=cure))
        return reading
    return None


def _products(columns: Sequence[SheetColumn], pinned: Pinned) -> list[SheetColumn]:
    free = unpinned(columns, pinned)
    exact = [column for column in free if column.label.role == "rpn"]
    return list(pinned.get("rpn", exact or [column for column in free if column.label.role == "criticality"]))


def _filled(named: Sequence[SheetColumn], cells: pl.DataFrame) -> list[SheetColumn]:
    """The columns with their cells. Those of a legend beside the table lose the meaning of their headers."""
    columns = with_cells(named, cells)
    for column in _legend_beside(columns):
        column.label = Label("other")
    return columns


def _legend_beside(columns: list[SheetColumn]) -> list[SheetColumn]:
    """The columns to the right of the table, past an empty one, whose numbers only count up or down a scale."""
    used = [column for column in columns if column.name or column.texts.count()]
    runs = [[c for _, c in run] for _, run in groupby(enumerate(used), lambda pair: pair[1].index - pair[0])]
    legend = []
    for run in runs[1:] if runs[1:] and any(column.label.role == "failure_mode" for column in runs[0]) else ():
        numbers = [column for column in run if column.is_numeric]
        is_listed = any(column.label.role in ("failure_mode", "rpn") for column in run)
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
    texts = text_columns(others, pinned, is_long=True, is_plain=has_our_names(columns))
    texts = with_long_raters(texts, others, pinned, values)
    if not texts.fields.keys() & {"item", "failure_mode", "description"}:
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
        is_filled = any(c.label.factor and (c.sample[1:] or c.is_numeric) for c in columns)
        has_ids = "item" in texts.fields and bool(texts.fields["item"].name)
        has_factors = len({column.label.factor for column in columns} - {None}) > 1
        is_close = is_filled and (texts.names_failure_modes or (has_ids and has_factors and not is_to_do_list(columns)))
        raise _LacksRatings(missing, reading, is_close or wanted.is_stated)
    if not texts.columns:
        raise NoTable(
            f"no column says what is rated. The columns are {listed(columns)}. "
            "Add an id or the failure mode, or name its column with --column failure_mode=HEADER."
        )
    if "failure_mode" not in texts.fields and _is_a_scale(blocks[0]) and not wanted.is_stated:
        raise OnlyLegend
    return reading


def _blocks(
    ratings: list[SheetColumn], columns: list[SheetColumn], pinned: Pinned, wanted: Wanted, is_settled: bool
) -> list[Block]:
    """`is_settled`: a factor that is pinned to one column has its initial ratings there, whatever stands beside it."""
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


def is_lookup(reading: Reading) -> bool:
    """It names no failure mode, and holds bands of ratings, every combination of them, or each one's scale."""
    if not reading.blocks or reading.texts.names_failure_modes or "expert" in reading.texts.fields:
        return False
    ratings = reading.first_ratings
    if len(ratings) < 2:
        return "item" not in reading.texts.fields and all(map(is_scale, ratings))
    has_priority = any(column.label.role == "action_priority" for column in reading.columns)
    naming = {"item", "component"} if has_priority else {"item", "component", "cause"}
    is_banded = sum(map(_holds_ranges, ratings)) > 1 and not reading.texts.fields.keys() & naming
    return is_banded or (has_priority and _is_grid(ratings)) or all(map(is_scale, ratings))


def _holds_ranges(column: SheetColumn) -> bool:
    ranges = sum(any(high for _, high, _ in read_rating(text).elements) for text in column.sample)
    return 2 * ranges > len(column.sample)


def _is_grid(ratings: list[SheetColumn]) -> bool:
    rows = pl.DataFrame([column.texts for column in ratings]).drop_nulls()
    return _SMALLEST_GRID <= rows.height == rows.n_unique() == prod(column.n_unique() for column in rows)


def is_scale(column: SheetColumn) -> bool:
    lows = [low for text in column.sample for low, _, _ in read_rating(text).elements[:1] if low is not None]
    steps = [min(lows) + step for step in range(len(lows))]
    return len(lows) >= _SHORTEST_SCALE and steps in (lows, lows[::-1])


def _with_tried_cures(refusal: NoTable | Ambiguous, wanted: Wanted, trial: Trial) -> NoTable | Ambiguous:
    if isinstance(refusal, _LacksRatings):
        return NoTable(_lack(refusal, wanted, trial), refusal.likeness.is_close)
    if isinstance(refusal, NoTable):
        return refusal
    sound, dead_ends = [], []
    for reading in refusal.readings:
        chosen = _with_columns(wanted, reading)
        try:
            more = _further_flags(trial(chosen), wanted)
        except Ambiguous:
            more = ""  # a step towards a reading: the next question is another one
        except NoTable as error:
            dead_ends.append(_with_tried_cures(error, chosen, trial))
            continue
        sound += [(reading, more)] if more is not None else []
    if not sound:
        return dead_ends[0] if dead_ends else refusal
    readings, flags = zip(*sound, strict=True)
    return replace(refusal, readings=readings, further_flags=flags)


def _lack(lack: _LacksRatings, wanted: Wanted, trial: Trial) -> str:
    """Which ratings are missing, and the cures that work."""
    missing, columns, ratings = lack.missing, lack.reading.columns, lack.reading.ratings
    names = [RATING_COLUMNS.get(factor, factor) for factor in missing]
    reason = f"no column holds the ratings of {' or '.join(names)}."
    unfit = [c for c in columns if c.label.factor in missing and c.sample and c not in ratings]
    for column in [column for column in unfit if not column.rating_share][:_MOST_SHOWN]:
        kind = "numbers" if column.is_numeric else "text"
        reason += f" {column} holds {kind} such as {column.sample[0][:40]!r}, not ratings."
    in_words = _rated_in_words(unfit)
    if labels := labels_cure(text for column in in_words for text in column.texts.drop_nulls().unique()):
        rated = [f for f in wanted.factors if f not in missing or any(c.label.factor == f for c in in_words)]
        reason += labels + (f" Add --factors {','.join(rated)} to that." if len(rated) < len(wanted.factors) else "")
    reason += f" The columns are {listed(columns)}."
    numbers = [c for c in columns if c.is_numeric and c not in ratings and c not in lack.reading.texts.columns]
    if lack.reading.texts.names_failure_modes and not (labels or numbers or any(c.sample for c in ratings)):
        reason += " If nothing is rated yet, `fmea forms` writes a form for each expert."
    reason += f" Name the column with --column {names[0]}=HEADER"
    numbers = [c for c in columns if c.is_numeric and c not in ratings and not Checksum(c, columns).is_product()]
    spare = [c for c in numbers if not c.label.role] or [c for c in numbers if c.label.role in _HOLD_TEXT]
    if len(spare) == len(missing):
        reading = dict(zip(missing, spare, strict=True))
        if (more := _tried(_with_columns(wanted, reading), trial)) is not None:
            flags = " ".join(column_flag(factor, column, columns) for factor, column in reading.items())
            reason += f" (the numbers would fit {flags}{more})"
    for dropped in (missing[-1:], missing):
        fewer = [factor for factor in wanted.factors if factor not in dropped]
        if fewer and (more := _tried(wanted.trying(factors=fewer), trial)) is not None:
            return f"{reason}, or score without {'it' if dropped == missing else names[-1]}: --factors {','.join(fewer)}{more}."
    return f"{reason}, or give the long format: item, expert, factor, rating."


def _rated_in_words(columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """The columns that hold the steps of a scale, such as Low and High or I to IV, and no prose."""

    def has_steps(column: SheetColumn) -> bool:
        texts = set(column.sample)
        is_plain = column.label.is_exact or (column.label.may_rate_in_words and not column.label.is_weak)
        steps = [text for text in texts if re.fullmatch(r"..?|[IVX]+", text) or _opens_with_degree(text)]
        return is_plain and 2 * len(steps) >= len(texts)

    def may_be_foreign_steps(column: SheetColumn) -> bool:
        """Under "Detection" or "Impact" short words may be prose, unless another factor has them too."""
        is_shared = any(not set(column.sample).isdisjoint(other.sample) for other in columns if other is not column)
        is_short = column.label.is_exact and max(map(len, column.sample)) <= _LONGEST_STEP
        return is_short and (is_shared or not (column.label.factor == "D" or column.label.role))

    found = [column for column in columns if has_steps(column) or may_be_foreign_steps(column)]
    exact = {column.label.factor for column in found if column.label.is_exact}
    return [column for column in found if column.label.is_exact or column.label.factor not in exact]


def _opens_with_degree(text: str) -> bool:
    return len(text.split()) <= 3 and words("degree").occur_in(text)


def _with_columns(wanted: Wanted, reading: Mapping[str, SheetColumn]) -> Wanted:
    return wanted.trying({name: f"@{column.letter}" for name, column in reading.items()})


def _tried(wanted: Wanted, trial: Trial) -> str | None:
    try:
        return _further_flags(trial(wanted), wanted)
    except (NoTable, Ambiguous):
        return None


def _further_flags(reading: Reading, wanted: Wanted) -> str | None:
    """What else it takes to score most of these columns' cells. None if nothing would."""
    top, has_fractions = 0, False
    for column in reading.first_ratings:
        highs = [high or low for text in column.sample for low, high, _ in read_rating(text).elements[-1:]]
        usable = [high for high in highs if high is not None and 1 <= high <= _LONGEST_SCALE]
        if 2 * len(usable) < max(len(highs), 1):
            return None
        if 2 * sum(high > wanted.scale for high in usable) >= len(usable):
            top = max(top, ceil(max(usable)))
        has_fractions |= 2 * sum(not float(high).is_integer() for high in usable) >= len(usable)
    needs_split = has_fractions and not wanted.notation.split_up_to
    return (f" --scale {top}" if top else "") + (" --split-fractions" if needs_split else "")
