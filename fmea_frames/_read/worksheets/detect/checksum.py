"""A typed RPN is no score, but it shows which columns its author multiplied."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, product

import numpy as np
import polars as pl

from fmea_frames._evidence.groups import Array
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.detect.blocks import Block, Ratings
from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.ratings import read_rating
from fmea_frames._read.worksheets.vocabulary import words

_MOST_ROWS = 200
_AGREEMENT = 0.8
"""The share of rows in which columns must give the RPN. Typed RPNs go stale, so some may differ."""
_FEWEST_ROWS = 2
"""One row may agree by chance, unless the headers bear it out."""
_MOST_CHOICES = 5000


class Checksum:
    """One column of typed RPNs, in some of the rows that have one."""

    def __init__(self, column: SheetColumn, columns: Sequence[SheetColumn]) -> None:
        typed = column.texts.str.extract(r"^\W*(\d{1,6})(?:[.,]0+)?(?:$|[^\d.,])").cast(pl.Float64, strict=False)
        rows = (typed > 0).arg_true()
        self.column, self._columns = column, columns
        self._rows = rows.gather_every(max(1, len(rows) // _MOST_ROWS))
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

    def factors(self, wanted: Sequence[str], pinned: Mapping[str, Sequence[SheetColumn]]) -> Ratings | None:
        """The columns that give it, if one choice does so in every row in which any other does."""
        taken = {column for some in pinned.values() for column in some}
        free = [column for column in self._columns if column not in taken and self._may_be_factor(column)]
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
            self._read[key] = np.array([_sure(text) for text in texts], dtype=float)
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


def _sure(text: str | None) -> float:
    match read_rating(text).elements if text else ():
        case [(float(rating), None, None)]:
            return rating
    return np.nan


def _times(factors: Iterable[Array]) -> Array:
    result: Array = np.prod(list(factors), axis=0)
    return result
