"""A matrix of failure modes by experts, either way round. A column, a caption or the sheet's name gives the factor."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import polars as pl

from fmea_frames._read.worksheets.detect.blocks import Block
from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.detect.headers import Header
from fmea_frames._read.worksheets.detect.labelled_cells import respelt
from fmea_frames._read.worksheets.detect.layout import TableLayout
from fmea_frames._read.worksheets.detect.raters import is_person, names_people
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.detect.text_columns import text_columns
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import FIELDS, ROW, Grid
from fmea_frames._read.worksheets.panels.cells import (
    Row,
    columns_under,
    holds_ratings,
    is_in_degrees,
    is_mode_code,
    pinned_among,
    refusal_of_words,
    sums_up,
    top_rows,
)
from fmea_frames._read.worksheets.panels.items_across import stacked
from fmea_frames._read.worksheets.panels.row_factors import holds_factors, with_factors
from fmea_frames._read.worksheets.panels.survey import respondents, without_summaries
from fmea_frames._read.worksheets.vocabulary import words

_NAMING = ("failure_mode", "id", "item", "component", "cause", "description", "factor", "expert")
_WORDS_OF_A_MODE = 3
"""With this many words beside a factor's, a header is a failure mode, such as "Sensor does not detect steam"."""


def find_matrices(grid: Grid, wanted: WantedColumns) -> list[SheetTable]:
    """A table for each factor, with a block for each expert. `rows.joins` makes one of them."""
    rows = top_rows(grid.cells)
    for at, (number, row) in enumerate(rows if rows[0][0] else rows[:1]):  # a frame's header is row 0
        if {"factor", "rating"} <= {wanted.label(text).role for text in row.values()}:
            break  # the long format
        named = [label for label in map(wanted.label, row.values()) if label.factor]
        if len({label.factor for label in named}) > 1 and any(label.letter in (None, "S", "G") for label in named):
            break  # an ordinary header
        if not _is_header(row, wanted) or (
            rows[at + 1 :] and _is_header(rows[at + 1][1], wanted) and not _is_lower(row, rows[at + 1][1], wanted)
        ):
            continue
        opening, name = next(iter(row.items()))
        starts = [number, *grid.cells.filter(pl.col(ROW) > number, pl.col(opening) == name)[ROW]]
        ends = [*starts[1:], 2**62]
        if tables := [table for span in zip(starts, ends, strict=True) for table in _matrix(grid, *span, wanted)]:
            return tables
    return []


def _is_header(row: Row, wanted: WantedColumns) -> bool:
    names = (text for text in row.values() if not text[-1].isdigit() and text[-1] not in ":：")
    labels = [wanted.label(text) for text in names]
    is_named = any(label.role in _NAMING and label.is_exact for label in labels)
    return len(row) > 1 and (is_named or sum(map(is_person, row.values())) > 1)


def _is_lower(upper: Row, row: Row, wanted: WantedColumns) -> bool:
    """Whether the row is the header's second, with the experts' names under "Experts"."""
    stubs = [c for c, text in upper.items() if wanted.label(text).role in _NAMING and not is_person(text)][:1]
    return len(row) > 1 and bool(stubs) and stubs[0] not in row and bool(row.keys() - upper.keys())


def _matrix(grid: Grid, start: int, end: int, wanted: WantedColumns) -> list[SheetTable]:
    (last, names), *below = top_rows(grid.cells.filter(pl.col(ROW).is_between(start, end, "left")).head(2))
    if below and _is_lower(names, below[0][1], wanted):
        last, names = below[0][0], names | below[0][1]
    cells = grid.cells.filter(pl.col(ROW).is_between(last, end, "none"))
    columns = columns_under(names, cells, wanted)
    factor_column = next((column for column in columns if holds_factors(column, wanted)), None)
    if _is_ordinary(columns, factor_column, wanted):
        return []
    cells = with_factors(grid, start, cells, factor_column, wanted)
    if not cells["factor"].count():
        return []
    columns = columns_under(names, cells.drop_nulls("factor"), wanted)
    pinned = pinned_among(columns, wanted)
    stubs = {column.letter for column in (*chain(*pinned.values()), factor_column) if column}
    start_of_ratings = max(
        (c.index for c in columns if c.is_text and c.label.role == "failure_mode" and not holds_ratings(c, wanted)),
        default=-1,
    )
    named = [c for c in columns if c.name and c.sample and c.letter not in stubs and c.index > start_of_ratings]
    across = [column for column in named if _may_be_across(column, columns)]
    places = [column.index for column in across if holds_ratings(column, wanted)] or [0]
    # Between two experts stands a third, even if the header is "Owner" or "Process".
    across = [c for c in named if c in across or (places[0] < c.index < places[-1] and not _is_derived(c))]
    rated = [column for column in across if holds_ratings(column, wanted)]
    others = [
        c for c in columns if c not in rated and c.sample and (not factor_column or c.letter != factor_column.letter)
    ]
    if not rated:
        is_in_words = start_of_ratings >= 0 and all(map(is_in_degrees, across))
        if across[1:] and (factor_column or is_in_words or all(is_person(column.name) for column in across)):
            raise refusal_of_words(across, wanted)
        return []
    rated += [c for c in across if c not in rated and is_person(c.name)]
    others = [column for column in others if column not in rated]
    cells = respelt(cells, [column.letter for column in rated], wanted)
    if _has_items_across(rated, others, pinned.get("expert", [])):
        return list(_by_item(grid, last, cells, rated, others, wanted))
    return list(_by_expert(grid, Header(start, last, columns), cells, rated, others, wanted))


def _is_ordinary(columns: Sequence[SheetColumn], factors: SheetColumn | None, wanted: WantedColumns) -> bool:
    """A wide table, whose columns name the factors, or a long one."""
    if factors and (
        wanted.pins.keys() & {"rating", "mass"} or any(c.label.role in ("rating", "mass") for c in columns)
    ):
        return True
    if wanted.pins.keys() & {*wanted.factors}:
        return True
    rated = [c for c in columns if c.label.role not in ("id", "item") and holds_ratings(c, wanted)]
    named = [c.label for c in rated if c.label.factor and not is_person(c.name)]
    named = [label for label in named if label.is_exact or (not factors and len(label.rest.split()) < _WORDS_OF_A_MODE)]
    # A lone letter may be an expert, such as "D" or "O. Weber".
    return any(not label.letter or (label.letter == "S" and label.is_exact) for label in named)


def _may_be_across(column: SheetColumn, columns: Sequence[SheetColumn]) -> bool:
    if column.name.lower() == "max":  # a name, unless it is the highest of each row
        others = [
            c.texts.cast(pl.Float64, strict=False)
            for c in columns
            if c.is_numeric and not c.label.role and not sums_up(c.name)
        ]
        highest = pl.DataFrame(others).max_horizontal() if others[2:] else None
        return highest is None or not highest.equals(column.texts.cast(pl.Float64, strict=False))
    is_coded = (
        is_person(column.name)
        or (len(column.name) == 1 and column.name.isupper() and column.name != "N")
        or is_mode_code(column.name)
    )
    is_free = column.label.role in (None, "rating") or (column.is_numeric and not column.label.is_exact)
    return not _is_derived(column) and (is_coded or is_free)


def _is_derived(column: SheetColumn) -> bool:
    """A mean, a weight, a cost: numbers that are no one's rating."""
    is_long = len(column.name.split()) >= _WORDS_OF_A_MODE and not words("scoring").occur_in(column.name)
    is_summary = words("statistic").names(column.name) or (not is_long and sums_up(column.name))
    is_measure = not is_long and words("not_rating").occur_in(column.name)
    return is_summary or is_measure or column.label.role in ("rpn", "action_priority")


def _has_items_across(rated: list[SheetColumn], others: list[SheetColumn], pinned: list[SheetColumn]) -> bool:
    if (
        len(rated) < 2
        or any(is_person(c.name) for c in rated)
        or any(c.label.role == "failure_mode" and c.label.is_exact for c in others)
    ):
        return False
    has_people = any(c.label.role == "expert" or names_people(c) or words("survey").names(c.name) for c in others)
    return bool(pinned) or has_people or not others or all(is_mode_code(column.name) for column in rated)


def _by_item(
    grid: Grid,
    last: int,
    cells: pl.DataFrame,
    rated: list[SheetColumn],
    others: list[SheetColumn],
    wanted: WantedColumns,
) -> Iterator[SheetTable]:
    if last and cells["factor"].n_unique() > 1:  # the expert's name may stand on the first of its rows only
        cells = cells.with_columns(pl.col(c.letter).forward_fill() for c in others[:1])
    for factor in (factor for factor in wanted.factors if factor in cells["factor"]):
        rows, summaries = without_summaries(cells.filter(factor=factor), others)
        described = {"failure_mode": f"the headers in row {last}" if last else "the headers"}
        if others or rows.height > 1:
            names, described["expert"] = respondents(grid, rows, others, wanted)
            rows = rows.with_columns(expert=names)
        table = stacked(grid, last, rows, [(column.name, {factor: column.letter}) for column in rated], described)
        table.skip("totals", summaries)
        yield table


def _by_expert(
    grid: Grid,
    header: Header,
    cells: pl.DataFrame,
    rated: list[SheetColumn],
    others: list[SheetColumn],
    wanted: WantedColumns,
) -> Iterator[SheetTable]:
    texts = text_columns(others, pinned_among(others, wanted), is_long=False)
    rated = [column for column in rated if column.label.role != "rating"] or rated[:1]
    if not texts.fields.keys() & {"item", "failure_mode", "description"}:
        return
    if len(rated) == 1 and (
        rated[0].label.role != "rating"
        or texts.is_guessed
        or (rated[0].texts.is_unique().all() and len(rated[0].sample) > 4)
    ):
        return  # a lone column of numbers may be anything, and one without a repeat explains the scale
    if header.last_row:  # what is rated often stands on the first of its three rows only
        naming = [c.letter for c in texts.columns if c is not texts.fields.get("expert")]
        item = pl.any_horizontal(pl.col(naming).is_not_null()).cum_sum()
        is_by_item = cells["factor"].drop_nulls().rle().len() > cells["factor"].drop_nulls().n_unique()
        cells = cells.with_columns(pl.col(naming).forward_fill().over(item)) if is_by_item else cells
    width = grid.cells.filter(pl.col(ROW) == header.last_row)[FIELDS][0] if FIELDS in cells.columns else None
    names = _experts(rated)
    for factor in (factor for factor in wanted.factors if factor in cells["factor"]):
        rows = cells.filter(factor=factor).drop("factor")
        blocks = [Block({factor: replace(c, texts=rows[c.letter])}, name) for c, name in zip(rated, names, strict=True)]
        columns = [
            next((b.initial[factor] for b in blocks if b.initial[factor].letter == c.letter), c) for c in header.columns
        ]
        layout = TableLayout([c for c in columns if not holds_factors(c, wanted)], texts, blocks)
        table = SheetTable(grid, layout, rows, header if header.last_row else None, width, is_panel=True)
        table.skip("rows of no factor", cells.filter(pl.col("factor").is_null())[ROW])
        yield table


def _experts(rated: Sequence[SheetColumn]) -> Sequence[str | None]:
    """The same on every factor's sheet: "S_E1" and "O_E1" are both E1."""
    names, letters = [column.name for column in rated], {column.label.letter for column in rated}
    if letters in ({"S"}, {"O"}, {"D"}) and not any(map(is_person, names)):
        names = [re.sub(rf"^{min(map(str, letters))}(?![a-z])[\W_]*|[\W_]+[SOD]$", "", name, count=1) for name in names]
    if len(set(names)) < len(names) or not all(names):
        return [f"{column.name} ({column.letter})" for column in rated]
    return [f"expert {name}" if name.isdigit() else name for name in names] if rated[1:] else [None]
