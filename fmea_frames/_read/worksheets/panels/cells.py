"""What the finders of panels ask of a sheet's cells."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import polars as pl

from fmea_frames._read.worksheets.detect.columns import Heading, NoTable, SheetColumn, named_column
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import ROW, letters_of, position
from fmea_frames._read.worksheets.notation import labels_cure
from fmea_frames._read.worksheets.vocabulary import words

Row = dict[str, str]

_LONGEST_DEGREE = 20
_ROWS_SEARCHED = 30
"""A panel is exported or typed for the purpose, and has a few lines of title at most."""


def top_rows(cells: pl.DataFrame) -> list[tuple[int, Row]]:
    rows = cells.head(_ROWS_SEARCHED).iter_rows(named=True)
    return [(row[ROW], {letter: text for letter, text in row.items() if letter.isupper() and text}) for row in rows]


def columns_under(names: Mapping[str, str], cells: pl.DataFrame, wanted: WantedColumns) -> list[SheetColumn]:
    def column(letter: str) -> SheetColumn:
        headings = [Heading(names[letter], 0, position(letter), position(letter))] if letter in names else []
        return replace(named_column(letter, headings, wanted), texts=cells[letter])

    return list(map(column, letters_of(cells)))


def pinned_among(columns: Sequence[SheetColumn], wanted: WantedColumns) -> dict[str, list[SheetColumn]]:
    names = {column.letter: [column.name] for column in columns}
    found = {name: [c for c in columns if c.letter in wanted.pinned_letters(name, names)] for name in wanted.pins}
    return {name: some for name, some in found.items() if some or wanted.pins[name] == "-"}


def holds_ratings(column: SheetColumn, wanted: WantedColumns) -> bool:
    labelled = replace(column, texts=wanted.notation.without_labels(column.texts))
    return bool(column.sample) and labelled.rating_share >= 0.5


def refusal_of_words(columns: Iterable[SheetColumn], wanted: WantedColumns) -> NoTable:
    texts = (text for column in columns for text in wanted.notation.without_labels(column.texts).drop_nulls().unique())
    cure = labels_cure(texts) or " Write each as a whole number, or give the words their ratings with --labels."
    return NoTable(f"the experts' answers are not ratings.{cure}", is_close=True)


def is_in_degrees(column: SheetColumn) -> bool:
    """Such as "Low" and "Very high"."""
    return all(len(text) <= _LONGEST_DEGREE and words("degree").occur_in(text) for text in column.sample)


def is_mode_code(text: str) -> bool:
    """Such as "FM3"."""
    return bool(re.match(r"(?i)(?:fm|f|failure(?: mode)?)[-_ ]?\d", text))


def sums_up(text: str) -> bool:
    """Such as "Mean" or "Std. dev.", beside or below the experts."""
    return words("statistic").names(text) or words("aggregate").occur_in(text)
