"""Which columns hold ratings: a header must name a factor, and the cells must look like ratings.

A typed RPN is no score, but it shows which columns its author multiplied, and can overrule the headers.
"""

import re
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from itertools import combinations, islice, pairwise, product

import numpy as np
import polars as pl

from fmea_frames._evidence.groups import Array
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.guess.blocks import Block, Ratings
from fmea_frames._read.worksheets.guess.columns import Pinned, SheetColumn, sampled, unpinned
from fmea_frames._read.worksheets.guess.wanted import revised_field
from fmea_frames._read.worksheets.labels import Label
from fmea_frames._read.worksheets.ratings import is_placeholder, read_rating, sure_rating, unpacked
from fmea_frames._read.worksheets.vocabulary import fold, letter_sets, words

_AGREEMENT = 0.8
"""The share of rows in which columns must give the RPN. Typed RPNs go stale, so some may differ."""
_FEWEST_ROWS = 2
"""One row may agree by chance, unless the headers bear it out."""
_MOST_CHOICES = 5000


def rating_columns(columns: Sequence[SheetColumn], factors: Sequence[str], pinned: Pinned) -> list[SheetColumn]:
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
    named = [c for c in columns if c.label.factor and c not in taken and not is_other_measure(c)]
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


def is_other_measure(column: SheetColumn) -> bool:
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


def packed_ratings(columns: Sequence[SheetColumn], factors: Sequence[str]) -> dict[str, list[SheetColumn]]:
    """By field, the columns whose cells each hold all the ratings, as in "8-1-4=32": initial ones, or revised ones."""
    factors = [factor for factor in CLASSIC_FACTORS if factor in factors]

    def is_packed(text: str) -> bool:
        parts = [unpacked(text, part, len(factors)) for part in range(len(factors))]
        return all(part and 1 <= int(part) <= _HIGHEST_PACKED for part in parts) and not read_rating(text).elements

    found: dict[str, list[SheetColumn]] = {}
    for column in columns if factors[1:] else ():
        is_named = column.label.role in ("rpn", "criticality") or re.search(r"\bs o\b|\bsod\b", fold(column.name))
        is_named = is_named or (words("revised").occur_in(column.name) and not words("date").occur_in(column.name))
        said = [text for text in column.sample if not is_placeholder(text)] if is_named else []
        if 2 * sum(map(is_packed, said)) > len(said):
            before = {c.label.factor for c in columns if c.index < column.index and c.sample and c.rating_share >= 0.5}
            is_rated = before >= set(factors) or factors[0] in found
            is_first_rpn = is_rated and not found and not _follows_action_or_says_revised(column, columns)
            found |= {} if is_first_rpn else {revised_field(f) if is_rated else f: [column] for f in factors}
    return found


_HIGHEST_PACKED = 20


def _follows_action_or_says_revised(column: SheetColumn, columns: Sequence[SheetColumn]) -> bool:
    is_after = any(c.label.role in ("action", "rpn") and c.index < column.index for c in columns)
    return is_after or any(map(words("revised").occur_in, [column.name, *(h.text for h in column.above[:1])]))


class Checksum:
    """One column of typed RPNs, in some of the rows that have one."""

    def __init__(self, column: SheetColumn, columns: Sequence[SheetColumn]) -> None:
        typed = column.texts.str.extract(r"^\W*(\d{1,6})(?:[.,]0+)?(?:$|[^\d.,])").cast(pl.Float64, strict=False)
        rows = (typed > 0).arg_true()
        self.column, self._columns = column, columns
        self._rows = sampled(rows)
        self._typed = typed.gather(self._rows).to_numpy()
        self._read: dict[tuple[str, bool], Array] = {}

    def contradicts(self, block: Block) -> bool:
        """Whether no stage of the block gives it: not S × O × D, not all its factors, and not with one more column."""
        ratings = {factor: self._numbers(column) for factor, column in block.initial.items()}
        stages = [dict(ratings)]
        for stage in block.revised:
            for factor in stage.keys() & ratings.keys():
                revised = self._numbers(stage[factor], is_filled=False)
                ratings[factor] = np.where(np.isnan(revised), ratings[factor], revised)
            stages.append(dict(ratings))
        results = [_times(stage.values()) for stage in stages]
        if np.isnan(results[0]).all():
            return False
        results += [_times(stage[f] for f in CLASSIC_FACTORS if f in stage) for stage in stages]
        if not set(CLASSIC_FACTORS) <= set(ratings):
            results += [results[0] * self._numbers(column) for column in self._columns if column.is_numeric]
        # Each row may show the RPN of its latest stage.
        agrees = np.any([result == self._typed for result in results], axis=0)
        return bool(agrees.sum() < _AGREEMENT * (~np.isnan(results[0])).sum())

    def factors(self, wanted: Sequence[str], pinned: Pinned) -> Ratings | None:
        """The columns that give it, if one choice does so in every row in which any other does."""
        free = list(filter(self._may_be_factor, unpinned(self._columns, pinned)))
        options = [pinned.get(f) or [c for c in free if c.label.factor == f or _is_nameless(c)] for f in wanted]
        choices = [c for c in islice(product(*options), _MOST_CHOICES) if len(set(c)) == len(wanted)]
        if not choices:
            return None
        agreeing = {choice: _times(map(self._numbers, choice)) == self._typed for choice in choices}

        def merit(choice: tuple[SheetColumn, ...]) -> tuple[int, int]:
            return int(agreeing[choice].sum()), sum(c.label.factor == f for f, c in zip(wanted, choice, strict=True))

        best = max(choices, key=merit)  # of equals the first, whose nameless columns are in the factors' order
        count, named = merit(best)
        compared = max((~np.isnan(_times(map(self._numbers, best)))).sum(), len(self._typed) / 2)
        if count < max(_AGREEMENT * compared, 1 if named == len(wanted) else _FEWEST_ROWS):
            return None
        # A revised severity is often a copy of the first one, and so no rival.
        ratings = {choice: sorted(self._numbers(column).tobytes() for column in choice) for choice in choices}
        for rival in (choice for choice in choices if ratings[choice] != ratings[best] and merit(choice)[1] >= named):
            if merit(rival) == (count, named) or (agreeing[rival] & ~agreeing[best]).any():
                return None
        return dict(zip(wanted, best, strict=True))

    def is_product(self) -> bool:
        """Whether two of the other columns give it."""
        pairs = combinations(filter(self._may_be_factor, self._columns), 2)
        return any((_times(map(self._numbers, pair)) == self._typed).mean() >= _AGREEMENT for pair in pairs)

    def _may_be_factor(self, column: SheetColumn) -> bool:
        if column is self.column or not column.sample or column.rating_share < _AGREEMENT:
            return False
        numbers = self._numbers(column)
        is_known = numbers > 0
        if not is_known.any() or (self._typed[is_known] % numbers[is_known] == 0).mean() < _AGREEMENT:
            return False
        return bool(column.label.factor) or bool((numbers[is_known] != 1).any())  # ones fit any product

    def _numbers(self, column: SheetColumn, is_filled: bool = True) -> Array:
        """NaN where a cell is no sure rating. A blank is filled from above, as under a merged severity."""
        if (key := (column.letter, is_filled)) not in self._read:
            texts = (column.texts.forward_fill() if is_filled else column.texts).gather(self._rows)
            self._read[key] = np.array([sure_rating(text) for text in texts], dtype=float)
        return self._read[key]


def first_rpn(
    products: Sequence[SheetColumn], columns: Sequence[SheetColumn], factors: Sequence[str]
) -> Checksum | None:
    """The RPN of the initial ratings. One that follows all the factors and then the actions may be the revised one."""
    for column in products[:1]:
        actions = [c.index for c in columns if c.label.role == "action" and c.index < column.index]
        before = {c.label.factor for c in columns if c.index < max(actions, default=0) and c.label.role != "control"}
        if not (before >= set(factors) or words("revised").occur_in(column.name)):
            return Checksum(column, columns)
    return None


def _is_nameless(column: SheetColumn) -> bool:
    """Its header says nothing against its being any factor."""
    label = column.label
    if words("not_rating").occur_in(column.name) or label.is_code or label.role in ("id", "item", "rpn", "expert"):
        return False
    return not label.factor or (bool(label.letter) and label.letter != label.factor)


def _times(factors: Iterable[Array]) -> Array:
    result: Array = np.prod(list(factors), axis=0)
    return result
