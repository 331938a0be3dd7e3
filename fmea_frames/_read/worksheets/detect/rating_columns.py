"""Which columns hold ratings: a header must name a factor, and the cells must look like ratings."""

import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.labels import Label
from fmea_frames._read.worksheets.ratings import read_rating
from fmea_frames._read.worksheets.vocabulary import letter_sets, words


def rating_columns(
    columns: Sequence[SheetColumn], factors: Sequence[str], pinned: Mapping[str, Sequence[SheetColumn]]
) -> list[SheetColumn]:
    """From left to right, with `label.factor` set. A factor may have several: revised ratings, or other experts'."""
    for before, column in pairwise(columns):  # "Severity" in words, then "Score"
        is_in_words = before.is_text and before.label.is_exact and before.label.role != "control"
        if column.label.role == "rating" and not column.label.factor and before.label.factor and is_in_words:
            column.label = Label(factor=before.label.factor, is_weak=True)
        elif not column.name and column.is_numeric and before.label.factor and not before.sample:
            column.name, column.label = before.name, before.label  # a merged header, once saved as text
    for factor in factors:
        for column in pinned.get(factor, ()):
            column.label = replace(column.label, factor=factor, letter=None, is_weak=False)
    taken = {column: field for field, some in pinned.items() for column in some}
    named = [c for c in columns if c.label.factor and c not in taken and not _is_other_measure(c)]
    fitting = [c for c in named if c.rating_share >= 0.5 and (c.sample or not _is_named_as_text(c))]
    fitting += [column for column, field in taken.items() if field in factors]
    # Where a factor has no better column, one with many faults is still its column, and the faults are reported.
    for factor in factors:
        lacks = (
            sum(c.label.factor == factor for c in fitting) < max(_counts(fitting).values(), default=0) or not fitting
        )
        for column in named if lacks else ():
            is_rival = any(c.label.factor == factor and abs(c.index - column.index) <= 2 for c in fitting)
            is_partly = column.rating_share > 0 or (column.is_numeric and column.label.is_exact)
            is_named = column.label.factor == factor and not column.label.is_weak and column.label.role != "control"
            if is_named and is_partly and column not in fitting and not is_rival:
                fitting.append(column)
    found = [column for column in _with_sound_letters(fitting) if column.label.factor in factors]
    dividers = [column.index for column in columns if column.label.role in ("action", "rpn") and column not in found]
    found = _without_lesser(sorted(found, key=lambda column: column.index), dividers)
    return _without_stand_ins(found, named, dividers, factors, taken)


def _without_stand_ins(
    found: list[SheetColumn],
    named: list[SheetColumn],
    dividers: list[int],
    factors: Sequence[str],
    taken: Container[SheetColumn],
) -> list[SheetColumn]:
    """Where the initial ratings of a factor are words, the revised ones further right must not take their place."""
    for divider in dividers:
        before = {c.label.factor for c in named if c.index < divider and c.label.role != "control"}
        after = {column.label.factor for column in found if column.index > divider}
        if before >= set(factors) and len(after) > 1:
            rated = {column.label.factor for column in found if column.index < divider}
            return [column for column in found if column.label.factor in rated or column in taken]
    return found


def _counts(columns: Sequence[SheetColumn]) -> Counter[str | None]:
    return Counter(column.label.factor for column in columns)


def _is_other_measure(column: SheetColumn) -> bool:
    """Such as "Detection time"."""
    groups = [heading.text for heading in column.above[:1] if "msr" in heading.text.lower()]
    name = re.sub(r"[(（]\S+ \S.*", "", column.name)  # one word in brackets is a unit, more are an explanation
    return bool(groups) or (words("not_rating").occur_in(name) and words("not_rating").occur_in(column.label.rest))


def _is_named_as_text(column: SheetColumn) -> bool:
    return column.label.role in ("control", "action", "effect", "cause") and not column.label.is_exact


def _with_sound_letters(columns: list[SheetColumn]) -> list[SheetColumn]:
    """A column called "A" or "E" is a rating only beside the other letters of its language."""
    by_word = {column.label.factor for column in columns if not column.label.letter}

    def is_sound(column: SheetColumn) -> bool:
        label = column.label
        if not label.letter or (label.letter == label.factor and not label.rest):
            return True
        peers = {c.label.letter for c in columns if c.label.letter and c.label.rest == label.rest}
        is_stage = (
            label.rest.isdigit() or words("revised").occur_in(label.rest) or words("initial").occur_in(label.rest)
        )
        if is_stage:
            peers |= {c.label.letter for c in columns if c.label.letter and not c.label.rest}
        for letters in (letters for letters in letter_sets() if label.letter in letters):
            if set(letters) <= peers or (label.letter == label.factor and (is_stage or len(peers & set(letters)) > 1)):
                return True
            is_completed = all(letter in peers or factor in by_word for letter, factor in letters.items())
            if is_completed and not label.rest and label.factor not in by_word:
                return True
        return False

    return list(filter(is_sound, columns))


def _without_lesser(columns: list[SheetColumn], dividers: list[int]) -> list[SheetColumn]:
    """Drop a column that is empty or loosely named beside a better one, or that only repeats it."""

    def gives_way(column: SheetColumn, other: SheetColumn) -> bool:
        if column.label.factor != other.label.factor or not other.sample:
            return False
        is_divided = any(column.index < divider < other.index for divider in dividers)
        if not column.sample:  # but empty initial ratings do not give way to revised ones
            return not (is_divided and column.label.is_exact) and not words("revised").occur_in(other.name)
        if column.label.is_weak and not other.label.is_weak:
            return not words("revised").occur_in(column.name) and column.label.rest not in rests
        is_named = column.label.rest in rests or other.label.rest in rests
        is_copy = column.index > other.index or not column.is_numeric
        return not is_named and is_copy and _same_ratings(column, other)

    # The words that several factors' columns share name a block.
    rests = {rest for rest, count in Counter(c.label.rest for c in columns).items() if rest and count > 1}
    for first, second in pairwise(columns):
        for column, other in ((first, second), (second, first)):
            if gives_way(column, other):
                return _without_lesser([kept for kept in columns if kept is not column], dividers)
    counts = _counts(columns)
    for column in columns:
        is_surplus = counts[column.label.factor] > min(counts.values())
        rivals = [c for c in columns if c is not column and not any(c.index < d < column.index for d in dividers)]
        if (
            is_surplus
            and (column.label.is_weak or not column.above)
            and any(gives_way(column, other) for other in rivals)
        ):
            return _without_lesser([kept for kept in columns if kept is not column], dividers)
    return columns


def _same_ratings(one: SheetColumn, other: SheetColumn) -> bool:
    pairs = one.texts.alias("one").to_frame().with_columns(other=other.texts).unique().iter_rows()
    return all(read_rating(a or "") == read_rating(b or "") for a, b in pairs)
