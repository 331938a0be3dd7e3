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
from fmea_frames._read.worksheets.guess.columns import HIGHEST_RATING, Pinned, SheetColumn, sampled, unpinned
from fmea_frames._read.worksheets.guess.wanted import revised_field
from fmea_frames._read.worksheets.header_meaning import HeaderMeaning, factors_in
from fmea_frames._read.worksheets.ratings import is_placeholder, read_rating, sure_rating, unpacked
from fmea_frames._read.worksheets.vocabulary import fold, letter_sets, words

_AGREEMENT = 0.8
"""The share of rows in which columns must give the RPN. Typed RPNs go stale, so some may differ."""
_FEWEST_ROWS = 2
"""One row may agree by chance, unless the headers bear it out."""
_MOST_CHOICES = 5000


def rating_columns(columns: Sequence[SheetColumn], factors: Sequence[str], pinned: Pinned) -> list[SheetColumn]:
    """The columns of ratings from left to right, with `meaning.factor` set. A factor may have several."""
    _name_by_neighbours(columns)
    given = [(factor, column) for factor in factors for column in pinned.get(factor, ())]
    for factor, column in given:
        column.meaning = replace(column.meaning, factor=factor, letter=None, is_weak=False)
    named = [column for column in unpinned(columns, pinned) if column.meaning.factor and not is_other_measure(column)]
    fitting = [c for c in named if c.rating_share >= 0.5 and (c.sample or not _is_named_as_text(c))]
    fitting += (taken := list(dict.fromkeys(column for _, column in given)))
    for factor in factors:
        _add_faulty(fitting, [column for column in named if column.meaning.factor == factor], factor)
    found = [column for column in _with_sound_letters(fitting) if column.meaning.factor in factors]
    dividers = [column.index for column in columns if column.meaning.role in ("action", "rpn") and column not in found]
    found = _without_lesser(sorted(found, key=lambda column: column.index), dividers)
    return _without_stand_ins(found, named, dividers, factors, taken)


def _name_by_neighbours(columns: Sequence[SheetColumn]) -> None:
    """Give a column the factor of the one to its left, if that holds the rating in words, or is merged with it."""
    for before, column in (pair for pair in pairwise(columns) if pair[0].meaning.factor):
        is_in_words = before.is_text and before.meaning.is_exact and before.meaning.role != "control"
        if column.meaning.role == "rating" and not column.meaning.factor and is_in_words:  # "Severity", then "Score"
            column.meaning = HeaderMeaning(factor=before.meaning.factor, is_weak=True)
        elif not column.name and column.is_numeric and not before.sample:  # a merged header, once saved as text
            column.name, column.meaning = before.name, before.meaning


def _add_faulty(fitting: list[SheetColumn], named: Sequence[SheetColumn], factor: str) -> None:
    """Where a factor has too few columns, add those named for it that have many faults, so that these are reported."""
    counts = _counts(fitting)
    for column in named if not fitting or counts[factor] < max(counts.values()) else ():
        is_rival = any(c.meaning.factor == factor and abs(c.index - column.index) <= 2 for c in fitting)
        is_partly = column.rating_share > 0 or (column.is_numeric and column.meaning.is_exact)
        if is_partly and not (is_rival or column.meaning.is_weak or column.meaning.role == "control"):
            fitting.append(column)


def _without_stand_ins(
    found: list[SheetColumn],
    named: list[SheetColumn],
    dividers: list[int],
    factors: Sequence[str],
    taken: Container[SheetColumn],
) -> list[SheetColumn]:
    """The columns without revised ratings that would stand in for initial ones which are in words."""
    for divider in dividers:
        before = {c.meaning.factor for c in named if c.index < divider and c.meaning.role != "control"}
        after = {column.meaning.factor for column in found if column.index > divider}
        if before >= set(factors) and len(after) > 1:
            rated = {column.meaning.factor for column in found if column.index < divider}
            return [column for column in found if column.meaning.factor in rated or column in taken]
    return found


def _counts(columns: Sequence[SheetColumn]) -> Counter[str | None]:
    return Counter(column.meaning.factor for column in columns)


def is_other_measure(column: SheetColumn) -> bool:
    """Whether the header names a factor but measures something else, as "Detection time" does."""
    groups = [heading.text for heading in column.above[:1] if "msr" in heading.text.lower()]
    name = re.sub(r"[(（]\S+ \S.*", "", column.name)  # one word in brackets is a unit, more are an explanation
    return bool(groups) or (words("not_rating").occur_in(name) and words("not_rating").occur_in(column.meaning.rest))


def _is_named_as_text(column: SheetColumn) -> bool:
    return column.meaning.role in ("control", "action", "effect", "cause") and not column.meaning.is_exact


def _with_sound_letters(columns: list[SheetColumn]) -> list[SheetColumn]:
    """The columns, without one called "A" or "E" that lacks the other letters of its language."""
    by_word = {column.meaning.factor for column in columns if not column.meaning.letter}

    def is_sound(column: SheetColumn) -> bool:
        meaning = column.meaning
        if not meaning.letter or (meaning.letter == meaning.factor and not meaning.rest):
            return True
        peers = {c.meaning.letter for c in columns if c.meaning.letter and c.meaning.rest == meaning.rest}
        is_stage = (
            meaning.rest.isdigit() or words("revised").occur_in(meaning.rest) or words("initial").occur_in(meaning.rest)
        )
        if is_stage:
            peers |= {c.meaning.letter for c in columns if c.meaning.letter and not c.meaning.rest}
        for letters in (letters for letters in letter_sets() if meaning.letter in letters):
            if set(letters) <= peers or (
                meaning.letter == meaning.factor and (is_stage or len(peers & set(letters)) > 1)
            ):
                return True
            is_completed = all(letter in peers or factor in by_word for letter, factor in letters.items())
            if is_completed and not meaning.rest and meaning.factor not in by_word:
                return True
        return False

    return list(filter(is_sound, columns))


def _without_lesser(columns: list[SheetColumn], dividers: list[int]) -> list[SheetColumn]:
    """The columns, apart from any that is empty or loosely named beside a better one, or that only repeats it."""
    # The words that several factors' columns share name a block.
    names = {rest for rest, count in Counter(c.meaning.rest for c in columns).items() if rest and count > 1}
    counts = _counts(columns)
    surplus = [
        c for c in columns if counts[c.meaning.factor] > min(counts.values()) and (c.meaning.is_weak or not c.above)
    ]
    neighbours = [pair for first, second in pairwise(columns) for pair in ((first, second), (second, first))]
    rivals = [
        (c, other) for c, other in product(surplus, columns) if c is not other and not _is_divided(other, c, dividers)
    ]
    for column, other in (*neighbours, *rivals):
        if _gives_way(column, other, dividers, names):
            return _without_lesser([kept for kept in columns if kept is not column], dividers)
    return columns


def _is_divided(left: SheetColumn, right: SheetColumn, dividers: list[int]) -> bool:
    """Whether a column of actions or an RPN stands between the two."""
    return any(left.index < divider < right.index for divider in dividers)


def _gives_way(column: SheetColumn, other: SheetColumn, dividers: list[int], block_names: Container[str]) -> bool:
    if column.meaning.factor != other.meaning.factor or not other.sample:
        return False
    if not column.sample:  # but empty initial ratings do not give way to revised ones
        is_initial = _is_divided(column, other, dividers) and column.meaning.is_exact
        return not is_initial and not words("revised").occur_in(other.name)
    if column.meaning.is_weak and not other.meaning.is_weak:
        return not words("revised").occur_in(column.name) and column.meaning.rest not in block_names
    is_named = column.meaning.rest in block_names or other.meaning.rest in block_names
    return not is_named and (column.index > other.index or not column.is_numeric) and _same_ratings(column, other)


def _same_ratings(one: SheetColumn, other: SheetColumn) -> bool:
    pairs = one.texts.alias("one").to_frame().with_columns(other=other.texts).unique().iter_rows()
    return all(read_rating(a or "") == read_rating(b or "") for a, b in pairs)


def packed_ratings(columns: Sequence[SheetColumn], factors: Sequence[str]) -> dict[str, list[SheetColumn]]:
    """By field, the columns whose cells each hold several ratings, as in "8-1-4=32": initial ones, or revised ones."""
    factors = [factor for factor in CLASSIC_FACTORS if factor in factors]
    found: dict[str, list[SheetColumn]] = {}
    for column in columns if factors[1:] else ():
        says_revised = any(map(words("revised").occur_in, [column.name, *(h.text for h in column.above[:1])]))
        listed = [factor for factor in factors if factor in factors_in(column.name)]
        if says_revised and 1 < len(listed) < len(factors) and _is_packed(column, len(listed)):
            found |= {revised_field(factor): [column] for factor in listed}
        elif _is_packed(column, len(factors)):
            before = [other for other in columns if other.index < column.index]
            rated = {
                c.meaning.factor for c in (columns if says_revised else before) if c.sample and c.rating_share >= 0.5
            }
            if not found and not rated >= set(factors):
                found = {factor: [column] for factor in factors}
            elif found or says_revised or any(other.meaning.role in ("action", "rpn") for other in before):
                found |= {revised_field(factor): [column] for factor in factors}
    return found


def _is_packed(column: SheetColumn, count: int) -> bool:
    """Whether the header speaks of a product or of revised ratings, and most cells hold this many ratings."""
    is_product = column.meaning.role in ("rpn", "criticality") or re.search(r"\bs o\b|\bsod\b", fold(column.name))
    if not (is_product or (words("revised").occur_in(column.name) and not words("date").occur_in(column.name))):
        return False
    said = [text for text in column.sample if not is_placeholder(text)]
    lasts = [unpacked(text, count - 1, count) for text in said if not read_rating(text).elements]
    return 2 * sum(1 <= int(last) <= HIGHEST_RATING for last in lasts if last) > len(said)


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
        options = [pinned.get(f) or [c for c in free if c.meaning.factor == f or _is_nameless(c)] for f in wanted]
        choices = [c for c in islice(product(*options), _MOST_CHOICES) if len(set(c)) == len(wanted)]
        if not choices:
            return None
        agreeing = {choice: _times(map(self._numbers, choice)) == self._typed for choice in choices}

        def merit(choice: tuple[SheetColumn, ...]) -> tuple[int, int]:
            return int(agreeing[choice].sum()), sum(c.meaning.factor == f for f, c in zip(wanted, choice, strict=True))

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
        return bool(column.meaning.factor) or bool((numbers[is_known] != 1).any())  # ones fit any product

    def _numbers(self, column: SheetColumn, is_filled: bool = True) -> Array:
        """The column's sure ratings, and NaN for any other cell. A blank is filled from above, as if merged."""
        if (key := (column.letter, is_filled)) not in self._read:
            texts = (column.texts.forward_fill() if is_filled else column.texts).gather(self._rows)
            self._read[key] = np.array([sure_rating(text) for text in texts], dtype=float)
        return self._read[key]


def first_rpn(
    products: Sequence[SheetColumn], columns: Sequence[SheetColumn], factors: Sequence[str]
) -> Checksum | None:
    """The RPN of the initial ratings. One that follows all the factors and then the actions may be the revised one."""
    for column in products[:1]:
        actions = [c.index for c in columns if c.meaning.role == "action" and c.index < column.index]
        before = {
            c.meaning.factor for c in columns if c.index < max(actions, default=0) and c.meaning.role != "control"
        }
        if not (before >= set(factors) or words("revised").occur_in(column.name)):
            return Checksum(column, columns)
    return None


def _is_nameless(column: SheetColumn) -> bool:
    """Whether its header says nothing against its being any factor."""
    meaning = column.meaning
    if words("not_rating").occur_in(column.name) or meaning.is_code or meaning.role in ("id", "item", "rpn", "expert"):
        return False
    return not meaning.factor or (bool(meaning.letter) and meaning.letter != meaning.factor)


def _times(factors: Iterable[Array]) -> Array:
    result: Array = np.prod(list(factors), axis=0)
    return result
