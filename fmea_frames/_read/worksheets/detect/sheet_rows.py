"""What one row of a sheet looks like: names of columns, or data."""

import re

import polars as pl

from fmea_frames._read.worksheets.detect.columns import is_number
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.ratings import is_meant_as_rating
from fmea_frames._read.worksheets.vocabulary import words


class SheetRows:
    """`at` is a row's place among the filled ones."""

    def __init__(self, cells: pl.DataFrame, wanted: WantedColumns) -> None:
        self._cells, self._wanted = cells, wanted
        self._rows: dict[int, dict[str, str]] = {}

    def texts(self, at: int) -> dict[str, str]:
        if at not in self._rows:
            self._rows[at] = {k: text for k, text in self._cells.row(at, named=True).items() if text and k.isupper()}
        return self._rows[at]

    def has_no_rating(self, at: int) -> bool:
        return not any(map(is_meant_as_rating, self.texts(at).values()))

    def number_count(self, at: int) -> int:
        return sum(map(is_number, self.texts(at).values()))

    def rating_count(self, at: int) -> int:
        return sum(text.isdecimal() and len(text) <= 2 for text in self.texts(at).values())

    def exact_count(self, at: int) -> int:
        """ "Cause 2" and "High" are rather data than names."""
        texts = (text for text in self.texts(at).values() if not (text[-1].isdigit() or words("degree").names(text)))
        return sum(self._wanted.label(text).is_exact for text in texts)

    def is_mostly_names(self, at: int) -> bool:
        return 3 * self.exact_count(at) >= len(self.texts(at))

    def is_anchor(self, at: int) -> bool:
        texts = self.texts(at).values()
        if 3 * self.number_count(at) > len(texts) or (self.rating_count(at) > 1 and self.exact_count(at) < 2):
            return False
        labels = (self._wanted.label(text) for text in texts if self._wanted.may_head_ratings(text))
        return any(label.factor or label.role == "factor" for label in labels)

    def is_like_data(self, at: int) -> bool:
        """It holds ratings, in numbers or words, or an id or a number like the one above or below it."""
        row = self.texts(at)
        if 2 * self.exact_count(at) > len(row):
            return False
        if self.rating_count(at) + sum(map(words("degree").names, row.values())) > 1:
            return True
        around = [self.texts(other) for other in (at - 1, at + 1) if 0 <= other < self._cells.height]
        shapes = {letter: _shape(text) for letter, text in row.items() if _shape(text) != text}
        return any(_shape(other.get(letter, "")) == shape for letter, shape in shapes.items() for other in around)


def _shape(text: str) -> str:
    """ "FM-12" and "FM-9" have one shape."""
    return re.sub(r"\d+", "\n", text)
