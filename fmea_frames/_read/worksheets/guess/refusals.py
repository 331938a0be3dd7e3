"""Say why a table or a whole input cannot be read, with only such flags as were tried on it and worked."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from math import ceil

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._base.shell import shell_words
from fmea_frames._model.rows import TableReading
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._read.worksheets.formats.books import Book
from fmea_frames._read.worksheets.formats.grid import ROW, Grid
from fmea_frames._read.worksheets.formats.markdown import MARKDOWN_SUFFIXES
from fmea_frames._read.worksheets.guess.columns import (
    Ambiguous,
    NoTable,
    OnlyLegend,
    SheetColumn,
    column_flag,
    column_header,
    listed,
)
from fmea_frames._read.worksheets.guess.long import labels_cure
from fmea_frames._read.worksheets.guess.ratings import Checksum
from fmea_frames._read.worksheets.guess.table import LacksRatings, Reading, decide_columns, is_lookup, with_labels_read
from fmea_frames._read.worksheets.guess.wanted import Wanted
from fmea_frames._read.worksheets.ratings import read_rating
from fmea_frames._read.worksheets.vocabulary import words

_HOLD_TEXT = ("effect", "cause", "control")
"""Numbers under such a header, as under "Harm", may be its rating."""
_LONGEST_SCALE = 20
_MOST_SHOWN = 3
_LONGEST_STEP = len("Extremely unlikely")
_MOST_REASONS = 10
_SHEET_NOTE = "--sheet leaves out the other sheets. To read them too, name each one's columns in a layout."
Trial = Callable[[Wanted], Reading]
"""Reads the same table as it would be read with other flags."""


class Refused(InputError):
    """An input that cannot be read for the way that it is laid out."""

    is_close = False
    """Its table may yet prove sound, if a column has its first ratings further down."""
    best_start: Callable[[], list[TableReading]] = list
    """Gives what `fmea check --save-layout` writes for it."""


def name_of(grid: Grid) -> str:
    """A sheet, or a document's table, as a message names it."""
    if grid.place.kind == "section":
        return f"the table in line {next(row for row in grid.cells[ROW] if row)}"
    return "the table" if grid.place.sheet is None else f"sheet {grid.place.sheet!r}"


def refusal_of(book: Book, refusals: Sequence[tuple[Grid, NoTable]]) -> Refused:
    """Why nothing of an input can be read: the reasons of the sheets that are most like an FMEA."""
    if book.unread_sheets and not book.grids:
        return Refused(
            f"{book.name}: the layout skips every sheet. Take one out of skip_sheets, or leave the file out."
        )
    if any(grid.place.sheet is not None for grid in book.grids):
        likeness = [error.likeness._replace(factor_count=0) for _, error in refusals]
        best = [pair for pair, own in zip(refusals, likeness, strict=True) if own == max(likeness)]
        reasons = "".join(f"\n  {name_of(grid)}: {error}" for grid, error in best[:_MOST_REASONS])
        return Refused(f"{book.name} holds no FMEA table that can be read.{reasons}")
    error = refusals[0][1] if refusals else NoTable("it is empty, or the layout skips its table.")
    refused = Refused(f"{book.name}: {error}")
    if book.name.lower().endswith(MARKDOWN_SUFFIXES) and not error.likeness.factor_count:
        cure = "Give it one with a row per failure mode, under a header such as | Failure mode | S | O | D |."
        refused = Refused(f"{book.name} holds no Markdown table. {cure}")
    refused.is_close = error.likeness.is_close
    return refused


def with_sheet_flags(doubt: Ambiguous, grid: Grid, suits_others: Callable[[Mapping[str, str]], bool]) -> Ambiguous:
    """The doubt, with --sheet after each cure whose flags would not suit the workbook's other sheets."""
    flags = [{name: column_header(c, doubt.columns) for name, c in reading.items()} for reading in doubt.readings]
    sheets = ["" if suits_others(each) else f" --sheet {shell_words(str(grid.place.sheet))}" for each in flags]
    further = [own + sheet for own, sheet in zip_longest(doubt.further_flags, sheets, fillvalue="")]
    closing = f"{doubt.closing}\n{_SHEET_NOTE}".lstrip("\n") if any(sheets) else doubt.closing
    return replace(doubt, further_flags=further, closing=closing)


def read_columns(named: Sequence[SheetColumn], cells: pl.DataFrame, wanted: Wanted) -> Reading:
    """The reading of these cells under a header's columns. A refusal offers only flags that were tried."""

    def trial(other: Wanted) -> Reading:
        reading = decide_columns(named, with_labels_read(cells, named, other), other)
        if is_lookup(reading):
            raise OnlyLegend
        return reading

    try:
        return decide_columns(named, with_labels_read(cells, named, wanted), wanted)
    except (Ambiguous, NoTable) as refusal:
        raise _with_tried_cures(refusal, wanted, trial) from None


def _with_tried_cures(refusal: NoTable | Ambiguous, wanted: Wanted, trial: Trial) -> NoTable | Ambiguous:
    if isinstance(refusal, LacksRatings):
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


def _lack(lack: LacksRatings, wanted: Wanted, trial: Trial) -> str:
    """Which ratings are missing, and the cures that work."""
    missing, reading = lack.missing, lack.reading
    names = [RATING_COLUMNS.get(factor, factor) for factor in missing]
    unfit = [c for c in reading.columns if c.meaning.factor in missing and c.sample and c not in reading.ratings]
    sentences = [f"no column holds the ratings of {' or '.join(names)}."]
    for column in [column for column in unfit if not column.rating_share][:_MOST_SHOWN]:
        kind = "numbers" if column.is_numeric else "text"
        sentences.append(f" {column} holds {kind} such as {column.sample[0][:40]!r}, not ratings.")
    labels = _labels_cure(_rated_in_words(unfit), missing, wanted.factors)
    sentences += [labels, f" The columns are {listed(reading.columns)}."]
    if not labels and _is_unrated(reading):
        sentences.append(" If nothing is rated yet, `fmea forms` writes a form for each expert.")
    sentences += [f" Name the column with --column {names[0]}=HEADER", _columns_cure(lack, wanted, trial)]
    return "".join(sentences) + _factors_cure(missing, wanted, trial)


def _is_unrated(reading: Reading) -> bool:
    has_numbers = any(column.is_numeric and column not in reading.texts.columns for column in reading.columns)
    return reading.texts.names_failure_modes and not has_numbers and not any(c.sample for c in reading.ratings)


def _labels_cure(in_words: Sequence[SheetColumn], missing: Sequence[str], factors: Sequence[str]) -> str:
    cure = labels_cure(text for column in in_words for text in column.texts.drop_nulls().unique())
    rated = [f for f in factors if f not in missing or any(column.meaning.factor == f for column in in_words)]
    return f"{cure} Add --factors {','.join(rated)} to that." if cure and len(rated) < len(factors) else cure


def _columns_cure(lack: LacksRatings, wanted: Wanted, trial: Trial) -> str:
    """The flags that give the missing factors the spare columns of numbers. A product of two others is not spare."""
    columns = lack.reading.columns
    numbers = [
        c for c in columns if c.is_numeric and c not in lack.reading.ratings and not Checksum(c, columns).is_product()
    ]
    spare = [c for c in numbers if not c.meaning.role] or [c for c in numbers if c.meaning.role in _HOLD_TEXT]
    reading = dict(zip(lack.missing, spare, strict=False))
    if len(spare) != len(lack.missing) or (more := _tried(_with_columns(wanted, reading), trial)) is None:
        return ""
    return f" (the numbers would fit {' '.join(column_flag(f, c, columns) for f, c in reading.items())}{more})"


def _factors_cure(missing: Sequence[str], wanted: Wanted, trial: Trial) -> str:
    """The most factors that can be scored. With two, a typed product may show a column that is missing with three."""
    for dropped in (missing[-1:], missing):
        fewer = [factor for factor in wanted.factors if factor not in dropped]
        if fewer and (more := _tried(wanted.trying(factors=fewer), trial)) is not None:
            name = "it" if dropped == missing else RATING_COLUMNS.get(dropped[0], dropped[0])
            return f", or score without {name}: --factors {','.join(fewer)}{more}."
    return ", or give the long format: item, expert, factor, rating."


def _rated_in_words(columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """The columns that hold the steps of a scale, such as Low and High or I to IV, and no prose."""

    def has_steps(column: SheetColumn) -> bool:
        texts = set(column.sample)
        is_plain = column.meaning.is_exact or (column.meaning.may_rate_in_words and not column.meaning.is_weak)
        steps = [text for text in texts if re.fullmatch(r"..?|[IVX]+", text) or _opens_with_degree(text)]
        return is_plain and 2 * len(steps) >= len(texts)

    def may_be_foreign_steps(column: SheetColumn) -> bool:
        """Whether the column may hold ratings in words of an unknown language.

        Under "Detection" or "Impact" short words may be prose, unless another factor has them too.
        """
        is_shared = any(not set(column.sample).isdisjoint(other.sample) for other in columns if other is not column)
        is_short = column.meaning.is_exact and max(map(len, column.sample)) <= _LONGEST_STEP
        return is_short and (is_shared or not (column.meaning.factor == "D" or column.meaning.role))

    found = [column for column in columns if has_steps(column) or may_be_foreign_steps(column)]
    exact = {column.meaning.factor for column in found if column.meaning.is_exact}
    return [column for column in found if column.meaning.is_exact or column.meaning.factor not in exact]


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
    """The flags that it takes to score most of the ratings, such as --scale. None if none would."""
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
