"""A matrix of failure modes by experts, either way round. A column, a caption or the sheet's name gives the factor."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

import polars as pl

from fmea_frames._model.layout_file import Misfit, spelt
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, Row, letters_of
from fmea_frames._read.worksheets.guess.blocks import Block
from fmea_frames._read.worksheets.guess.columns import Pinned, SheetColumn, unpinned
from fmea_frames._read.worksheets.guess.headers import Header, columns_under
from fmea_frames._read.worksheets.guess.long import holds_ratings
from fmea_frames._read.worksheets.guess.sketch import Sketch
from fmea_frames._read.worksheets.guess.survey import (
    is_in_degrees,
    is_mode_code,
    is_stated_header,
    refusal_of_words,
    sums_up,
    survey_sketch,
    top_rows,
)
from fmea_frames._read.worksheets.guess.table import Reading
from fmea_frames._read.worksheets.guess.texts import is_person, names_people, text_columns
from fmea_frames._read.worksheets.guess.wanted import Wanted, field_named
from fmea_frames._read.worksheets.vocabulary import words

_NAMING = ("failure_mode", "id", "item", "component", "cause", "description", "factor", "expert")
_WORDS_OF_A_MODE = 3
"""With this many words beside a factor's, a header is a failure mode, such as "Sensor does not detect steam"."""
_LONGEST_CAPTION = 80
_MOST_FACTOR_TEXTS = 12
"""A column of factors holds their names, and perhaps "RPN" or another spelling."""


def find_matrices(grid: Grid, choices: Sequence[Wanted]) -> list[Sketch]:
    """A table for each time that the header stands in the grid. `choices` differ in what the layout states."""
    wanted, rows = choices[0], top_rows(grid.cells)
    is_stated, misfits = wanted.stated.shape is not None, []
    for at, (number, row) in enumerate(rows[:1] if grid.has_given_header else rows):
        if not is_stated and _is_ordinary_header(row, wanted):
            break
        is_named = any(spelt(text) in map(spelt, row.values()) for text in wanted.stated.headers)
        below = rows[at + 1][1] if rows[at + 1 :] else {}
        is_above_header = _is_header(below, wanted) and not _is_lower(row, below, wanted)
        is_header = is_named or (_is_header(row, wanted) and not is_above_header)
        if not (is_stated_header(number, row, wanted.stated) if wanted.stated.header else is_header):
            continue
        opening, name = next(iter(row.items()))
        starts = [number, *grid.cells.filter(pl.col(ROW) > number, pl.col(opening) == name)[ROW]]
        try:
            spans = zip(starts, [*starts[1:], 2**62], strict=True)
            if sketches := [d for span in spans for d in first_fit(choices, partial(_matrix, grid, *span))]:
                return sketches
        except Misfit as misfit:
            misfits.append(misfit)
    if misfits:
        raise misfits[0]
    return []


def first_fit(choices: Sequence[Wanted], find: Callable[[Wanted], list[Sketch]]) -> list[Sketch]:
    """The tables of the first choice that finds any. If none does, the first misfit is raised."""
    misfits = []
    for wanted in choices:
        try:
            if sketches := find(wanted):
                return sketches
        except Misfit as misfit:
            misfits.append(misfit)
    if misfits:
        raise misfits[0]
    return []


def _is_ordinary_header(row: Row, wanted: Wanted) -> bool:
    """That of a long table, or of a wide one."""
    meanings = list(map(wanted.meaning_of, row.values()))
    named = [meaning for meaning in meanings if meaning.factor]
    is_wide = len({meaning.factor for meaning in named}) > 1 and any(
        meaning.letter in (None, "S", "G") for meaning in named
    )
    return is_wide or {"factor", "rating"} <= {meaning.role for meaning in meanings}


def _is_header(row: Row, wanted: Wanted) -> bool:
    names = (text for text in row.values() if not text[-1].isdigit() and text[-1] not in ":：")
    meanings = [wanted.meaning_of(text) for text in names]
    is_named = any(meaning.role in _NAMING and meaning.is_exact for meaning in meanings)
    return len(row) > 1 and (is_named or sum(map(is_person, row.values())) > 1)


def _is_lower(upper: Row, row: Row, wanted: Wanted) -> bool:
    """Whether the row is the header's second, with the experts' names under "Experts"."""
    stubs = [c for c, text in upper.items() if wanted.meaning_of(text).role in _NAMING and not is_person(text)][:1]
    return len(row) > 1 and bool(stubs) and stubs[0] not in row and bool(row.keys() - upper.keys())


def _matrix(grid: Grid, start: int, end: int, wanted: Wanted) -> list[Sketch]:
    (last, names), *below = top_rows(grid.cells.filter(pl.col(ROW).is_between(start, end, "left")).head(2))
    if below and _is_lower(names, below[0][1], wanted):
        last, names = below[0][0], names | below[0][1]
    cells, shape = grid.cells.filter(pl.col(ROW).is_between(last, end, "none")), wanted.stated.shape
    columns = columns_under(names, cells, wanted)
    named = wanted.pinned(columns).get("factor") if shape else None
    if named is None:  # documents called A and B look like a foreign severity and occurrence
        named = sorted((c for c in columns if _holds_factors(c, wanted)), key=lambda c: c.meaning.role != "factor")
    factors = next(iter(named), None)
    if not shape and _is_ordinary(columns, factors, wanted):
        return []
    cells = _with_factors(grid, start, cells, factors, wanted)
    if not cells["factor"].count():
        return []
    header = Header(start, last, columns_under(names, cells.drop_nulls("factor"), wanted))
    pinned = wanted.pinned(header.columns)
    columns = [column for column in header.columns if not factors or column.letter != factors.letter]
    rated = _rated_columns(columns, pinned, wanted, has_factors=bool(factors))
    others = [
        column for column in columns if column not in rated and (column.sample or column in chain(*pinned.values()))
    ]
    if not rated:
        return []
    if shape == "survey" or (not shape and _has_items_across(rated, others, pinned.get("expert", []))):
        sketch = survey_sketch(
            grid, header, cells.drop("factor"), [column for column in others if column.sample], wanted
        )
        sketch.reading.blocks = [Block({"": column}, subject=column.name) for column in rated]
    elif reading := _by_expert(header.columns, rated, others, pinned, is_stated=bool(shape)):
        sketch = Sketch(grid, header, cells.drop("factor"), reading, wanted, "matrix")
    else:
        return []
    sketch.reading.values = dict(zip(["factor"], (c for c in header.columns if c not in columns), strict=False))
    sketch.factor_rows = {f: cells.filter(factor=f)[ROW].to_list() for f in wanted.factors if f in cells["factor"]}
    sketch.skip("rows of no factor", cells.filter(~pl.col("factor").is_in(wanted.factors).fill_null(False))[ROW])
    sketch.last_row = end - 1
    return [sketch] if sketch.factor_rows else []


def _rated_columns(columns: list[SheetColumn], pinned: Pinned, wanted: Wanted, has_factors: bool) -> list[SheetColumn]:
    """The columns that run across: each is an expert's, or a failure mode's. `has_factors`: a column names these."""
    modes = [
        c.index for c in columns if c.is_text and c.meaning.role == "failure_mode" and not holds_ratings(c, wanted)
    ]
    across = _across([c for c in unpinned(columns, pinned) if c.index > max(modes, default=-1)], columns, wanted)
    rated, people = [c for c in across if holds_ratings(c, wanted)], [c for c in across if is_person(c.name)]
    if rated and pinned.get("rating"):
        problem = f"{rated[0]} holds ratings, but {wanted.stated.name} does not list it under rating."
        raise Misfit(f"{problem} Add it there, or list it in skip_columns.")
    if rated or pinned.get("rating"):
        return list(pinned.get("rating") or dict.fromkeys([*rated, *people]))
    if across[1:] and (has_factors or people == across or (modes and all(map(is_in_degrees, across)))):
        raise refusal_of_words(across, wanted)
    return []


def _across(free: Sequence[SheetColumn], columns: Sequence[SheetColumn], wanted: Wanted) -> list[SheetColumn]:
    """The free columns that may be an expert's or a failure mode's, whatever they hold."""
    named = [column for column in free if column.name and column.sample]
    across = [column for column in named if _may_be_across(column, columns)]
    places = [column.index for column in across if holds_ratings(column, wanted)] or [0]
    # Between two experts stands a third, even if the header is "Owner" or "Process".
    return [c for c in named if c in across or (places[0] < c.index < places[-1] and not _is_derived(c))]


def _is_ordinary(columns: Sequence[SheetColumn], factors: SheetColumn | None, wanted: Wanted) -> bool:
    """Whether it is a wide table, whose columns name the factors, or a long one."""
    if factors and (wanted.gives("rating", "mass") or any(c.meaning.role in ("rating", "mass") for c in columns)):
        return True
    if wanted.gives(*wanted.factors):
        return True
    rated = [c for c in columns if c.meaning.role not in ("id", "item") and holds_ratings(c, wanted)]
    named = [c.meaning for c in rated if c.meaning.factor and not is_person(c.name)]
    named = [
        meaning
        for meaning in named
        if meaning.is_exact or (not factors and len(meaning.rest.split()) < _WORDS_OF_A_MODE)
    ]
    # A lone letter may be an expert, such as "D" or "O. Weber".
    return any(not meaning.letter or (meaning.letter == "S" and meaning.is_exact) for meaning in named)


def _may_be_across(column: SheetColumn, columns: Sequence[SheetColumn]) -> bool:
    if column.name.lower() == "max":  # a name, unless it is the highest of each row
        others = [
            c.texts.cast(pl.Float64, strict=False)
            for c in columns
            if c.is_numeric and not c.meaning.role and not sums_up(c.name)
        ]
        highest = pl.DataFrame(others).max_horizontal() if others[2:] else None
        return highest is None or not highest.equals(column.texts.cast(pl.Float64, strict=False))
    is_coded = (
        is_person(column.name)
        or (len(column.name) == 1 and column.name.isupper() and column.name != "N")
        or is_mode_code(column.name)
    )
    is_free = column.meaning.role in (None, "rating") or (column.is_numeric and not column.meaning.is_exact)
    return not _is_derived(column) and (is_coded or is_free)


def _is_derived(column: SheetColumn) -> bool:
    """Whether its numbers are no one's rating, but a mean, a weight or a cost."""
    is_long = len(column.name.split()) >= _WORDS_OF_A_MODE and not words("scoring").occur_in(column.name)
    is_summary = words("statistic").names(column.name) or (not is_long and sums_up(column.name))
    is_measure = not is_long and words("not_rating").occur_in(column.name)
    return is_summary or is_measure or column.meaning.role in ("rpn", "action_priority")


def _has_items_across(rated: list[SheetColumn], others: list[SheetColumn], pinned: Sequence[SheetColumn]) -> bool:
    """Whether the rated columns are failure modes, and not experts."""
    if (
        len(rated) < 2
        or any(is_person(c.name) for c in rated)
        or any(c.meaning.role == "failure_mode" and c.meaning.is_exact for c in others)
    ):
        return False
    has_people = any(c.meaning.role == "expert" or names_people(c) or words("survey").names(c.name) for c in others)
    return bool(pinned) or has_people or not others or all(is_mode_code(column.name) for column in rated)


def _by_expert(
    columns: list[SheetColumn], rated: list[SheetColumn], others: list[SheetColumn], pinned: Pinned, is_stated: bool
) -> Reading | None:
    """The reading with a column per expert. None if the table only explains a scale, or may be anything."""
    texts = text_columns(others, pinned, is_long=False)
    rated = (
        rated if pinned.get("rating") else [column for column in rated if column.meaning.role != "rating"] or rated[:1]
    )
    if not (names := [texts.fields[name] for name in ("failure_mode", "item", "description") if name in texts.fields]):
        return None
    is_legend = not texts.names_failure_modes and any(map(is_in_degrees, names))
    if len(rated) == 1:  # a column of numbers without a repeat explains the scale
        is_legend |= len(rated[0].sample) > 4 and rated[0].texts.is_unique().all()
        is_legend |= (
            rated[0].meaning.role != "rating" or texts.is_guessed or not texts.fields.keys() & {"item", "failure_mode"}
        )
    blocks = [Block({"": column}, name) for column, name in zip(rated, _experts(rated), strict=True)]
    return Reading(columns, texts, pinned, blocks) if is_stated or not is_legend else None


def _experts(rated: Sequence[SheetColumn]) -> Sequence[str | None]:
    """The same on every factor's sheet: "S_E1" and "O_E1" are both E1."""
    names, letters = [column.name for column in rated], {column.meaning.letter for column in rated}
    if letters in ({"S"}, {"O"}, {"D"}) and not any(map(is_person, names)):
        names = [re.sub(rf"^{min(map(str, letters))}(?![a-z])[\W_]*|[\W_]+[SOD]$", "", name, count=1) for name in names]
    if len(set(names)) < len(names) or not all(names):
        return [f"{column.name} ({column.letter})" for column in rated]
    return [f"expert {name}" if name.isdigit() else name for name in names] if rated[1:] else [None]


def _factor(text: str, wanted: Wanted) -> str | None:
    meaning = wanted.meaning_of(text)
    return meaning.factor if meaning.is_exact else None


def _holds_factors(column: SheetColumn, wanted: Wanted) -> bool:
    texts = set(column.sample)
    if column.meaning.factor or len(texts) > _MOST_FACTOR_TEXTS:
        return False
    factors = [_factor(text, wanted) for text in column.sample]
    is_rating = all(wanted.notation.rating_of(text) for text in texts)
    return {*factors} >= {*wanted.factors[:2]} and 2 * factors.count(None) < len(factors) and not is_rating


def _with_factors(
    grid: Grid, start: int, cells: pl.DataFrame, column: SheetColumn | None, wanted: Wanted
) -> pl.DataFrame:
    """Add each row's `factor`: null for a caption, and for a row of something else, such as the RPN."""
    if wanted.stated.factor:
        return cells.with_columns(
            factor=pl.lit(field_named(wanted.stated.factor, (*wanted.factors, *CLASSIC_FACTORS), wanted.stated.name))
        )
    if column:
        factors = {text: _factor(text, wanted) for text in column.texts.drop_nulls().unique()}
        texts = pl.col(column.letter).forward_fill() if start else pl.col(column.letter)
        return cells.with_columns(factor=texts.replace_strict(factors, default=None, return_dtype=pl.String))

    def named(text: str) -> str | None:
        meaning = wanted.meaning_of(text) if len(text) <= _LONGEST_CAPTION else None
        return meaning.factor if meaning and (meaning.is_exact or not meaning.letter) else None

    letters = letters_of(cells)
    is_alone, text = pl.sum_horizontal(pl.col(letters).is_not_null()) == 1, pl.coalesce(letters)
    captions = grid.cells.filter(pl.col(ROW) < start).tail(3).filter(is_alone).select(text).to_series().reverse()
    titles = [*captions, grid.place.sheet or Path(grid.place.file).stem]
    first = next(filter(None, map(named, titles)), None)
    later = {t: f for t in cells.filter(is_alone).select(text).to_series() if (f := _factor(t, wanted))}
    caption = pl.when(is_alone).then(text.replace_strict(later, default=None, return_dtype=pl.String))
    is_next_title = is_alone & (pl.col(ROW) == pl.col(ROW).max()) & (pl.col(ROW) < grid.cells[ROW].max())
    factor = caption.forward_fill().fill_null(pl.lit(first, pl.String))
    return cells.with_columns(factor=pl.when(caption.is_null() & ~is_next_title).then(factor))
