"""The executor: apply one Layout to its grid, whatever the table's shape."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby

import polars as pl

from fmea_frames._model.rows import CHARACTERISTIC, SOLE_EXPERT
from fmea_frames._read.values import as_text
from fmea_frames._read.worksheets.apply.checks import check_cells
from fmea_frames._read.worksheets.apply.entries import entries_of, lines_of, long_entries, without_context
from fmea_frames._read.worksheets.apply.votes import NO_TEXT, Table, address, looked_up, unpivot
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, any_filled, withdrawn_rows
from fmea_frames._read.worksheets.formats.styles import IDENTIFIERS, with_shown_ids, with_shown_percentages
from fmea_frames._read.worksheets.layout import Column, Layout, Slot, letter
from fmea_frames._read.worksheets.problems import Problem
from fmea_frames._read.worksheets.ratings import Terms, is_placeholder, unpacked
from fmea_frames._read.worksheets.vocabulary import words

_ID_AND_TEXT = re.compile(r"([A-Z]{1,4}[-_ ]?\d+(?:\.\d+)*)(?:$|\s*[:.)–-]\s+(.*))", re.DOTALL)


def apply(layout: Layout, grid: Grid, terms: Terms, expert: str | None = None) -> list[Table]:
    """The table that a layout describes; of a matrix, one per factor. `expert` rated it, unless it names its own."""
    cells = cells_of(layout, grid, terms)
    if not layout.factor_rows:
        return [_table(layout, layout.slots, cells, grid, terms, expert)]
    cells, tables = _filled_across_factors(layout, cells), []
    for factor, rows in layout.factor_rows.items():
        slots = tuple(replace(slot, factor=factor) for slot in layout.slots)
        tables.append(_table(layout, slots, cells.filter(pl.col(ROW).is_in(rows)), grid, terms, expert))
    return tables


def cells_of(layout: Layout, grid: Grid, terms: Terms) -> pl.DataFrame:
    """The rows that are not skipped, with each row's `problem`, and each slot's ratings under its key."""
    cells, skipped = grid.cells, list(set().union(*layout.skipped.values()) - set(layout.context_rows))
    cells = cells.filter(pl.col(ROW).is_between(max(layout.header.stop, 1), layout.last_row))
    cells = cells.filter(~pl.col(ROW).is_in(skipped)) if skipped else cells
    cells = cells.with_columns(
        *(NO_TEXT.alias(each) for each in layout.needed_letters if each not in cells.columns),
        problem=looked_up(pl.col(ROW), layout.damaged, pl.String),
    )
    cells = with_shown_ids(cells, grid.styled, [column.letter for column in dict.fromkeys(layout.some(*IDENTIFIERS))])
    statuses = {column.letter for each in layout.actions for column in each.get("status", ())}
    cells = with_shown_percentages(cells, grid.styled, statuses)
    ratings = {}
    for slot in layout.slots if terms.notation or any(slot.part for slot in layout.slots) else ():
        typed = terms.notation.without_labels(as_text(cells[slot.column.letter], grid.source))
        if slot.part:  # what cannot be taken apart is quoted, so that it is reported and never read as one rating
            texts = (text for text in typed.drop_nulls().unique() if not is_placeholder(text))
            typed = typed.replace({text: unpacked(text, *slot.part, slot.factor) or f"«{text}»" for text in texts})
        ratings[slot.key] = typed
    return cells.with_columns(**ratings)


def _table(
    layout: Layout, slots: tuple[Slot, ...], cells: pl.DataFrame, grid: Grid, terms: Terms, expert: str | None
) -> Table:
    table = Table(
        layout, [(slot, layout) for slot in slots], expert or SOLE_EXPERT, has_experts=bool(layout.one("expert"))
    )
    flat = replace(layout, slots=slots)
    if layout.shape == "survey":
        flat, cells = _stacked(flat, cells.with_columns(respondent=_respondents(layout, cells, table.problems)))
        table.has_experts = bool(flat.one("expert"))
    merges = grid.merges if flat.has_order else []
    entries = (
        long_entries(flat, cells, merges) if layout.shape == "long" else entries_of(table, flat, cells, merges, terms)
    )
    table.entries = entries = entries.with_columns(entry=pl.int_range(pl.len()), source=pl.lit(str(layout.place)))
    initial, revised = ([slot for slot in flat.slots if bool(slot.stage) == is_revised] for is_revised in (False, True))
    if len({slot.expert for slot in initial}) > 1:  # an expert may leave a factor to the others
        initial = [s for s in initial if (entries[s.key].count() if layout.factor_rows else s.column.is_filled)]
    table.votes = unpivot(flat, initial, entries)
    if layout.shape == "survey" and table.has_experts:  # a respondent who skipped a question cannot be asked again
        table.votes = table.votes.drop_nulls("typed")
    if revised or flat.action_letters:
        table.lines = lines_of(table, flat, without_context(flat, cells), entries, merges)
        further = table.lines.drop_nulls("line")
        both = [unpivot(flat, revised, rows) for rows in (entries, further)]
        table.revisions = pl.concat(both).drop_nulls("typed")
    table.first_cell = (
        address(flat, min(initial, key=lambda slot: slot.column.index).column, entries) if initial else NO_TEXT
    )
    beside = {*layout.action_letters, *(column.letter for column in layout.some(CHARACTERISTIC))}
    table.problems += withdrawn_rows(grid, entries[ROW], set(layout.letters) - beside)
    check_cells(table, flat, terms)
    return table


def _filled_across_factors(layout: Layout, cells: pl.DataFrame) -> pl.DataFrame:
    """The cells, with a matrix's texts repeated on the row of each factor.

    What is rated, or who rates, often stands on the first of its three rows only.
    """
    factors = sorted((row, factor) for factor, rows in layout.factor_rows.items() for row in rows)
    alternates = len(list(groupby(factor for _, factor in factors))) > len(layout.factor_rows) or len(factors) == len(
        layout.factor_rows
    )
    is_survey = layout.shape == "survey"
    letters = [column.letter for column in layout.texts if (column == layout.one("expert")) == is_survey]
    if not (layout.has_order and letters and (alternates or is_survey) and len(layout.factor_rows) > 1):
        return cells
    return cells.with_columns(pl.col(letters).forward_fill().over(any_filled(map(pl.col, letters)).cum_sum()))


def _respondents(layout: Layout, cells: pl.DataFrame, problems: list[Problem]) -> pl.Series:
    """A name for each row of a survey. Those who gave none are numbered, unless one row is the whole team's."""
    numbered, column = pl.format("respondent {}", pl.int_range(1, pl.len() + 1)), layout.one("expert")
    if column is None:
        return cells.select(pl.when(cells.height > 1 or not layout.factor_rows).then(numbered)).to_series()
    anonymous = [text for text in cells[column.letter].drop_nulls().unique() if words("anonymous").names(text)]
    name = pl.coalesce(pl.when(~pl.col(column.letter).is_in(anonymous)).then(column.letter), numbered)
    for text, row in cells.filter(~name.is_first_distinct()).head(1).select(column.letter, ROW).iter_rows():
        problems.append(Problem("answers_again", layout.place, name=text, row=row))
    return cells.select(
        pl.when(name.is_first_distinct()).then(name).otherwise(pl.format("{} (row {})", name, ROW))
    ).to_series()


def _stacked(layout: Layout, cells: pl.DataFrame) -> tuple[Layout, pl.DataFrame]:
    """A survey as a wide table, with a row per failure mode and respondent."""
    subjects: list[tuple[str, dict[str | None, Slot]]] = []
    for slot in layout.slots:
        if not subjects or subjects[-1][0] != slot.subject or slot.factor in subjects[-1][1]:
            subjects.append((str(slot.subject), {}))
        subjects[-1][1][slot.factor] = slot
    factors = [str(factor) for factor in dict.fromkeys(slot.factor for slot in layout.slots)]
    columns = {name: Column(letter(at), name) for at, name in enumerate(["item", "failure_mode", "expert", *factors])}

    def of_subject(text: str, slots: Mapping[str | None, Slot]) -> pl.LazyFrame:
        coded = _ID_AND_TEXT.fullmatch(text)
        texts = [pl.lit(each, pl.String) for each in (coded and coded[1], coded[2] if coded else text)]
        values = [*texts, pl.col("respondent"), *(pl.col(slots[f].key) if f in slots else NO_TEXT for f in factors)]
        addresses = {
            f"cell {columns[f].letter}": address(layout, slots[f].column, cells) if f in slots else NO_TEXT
            for f in factors
        }
        named = {column.letter: value for column, value in zip(columns.values(), values, strict=True)}
        return cells.lazy().select(ROW, "problem", **named, **addresses)

    stacked = pl.concat(of_subject(*subject) for subject in subjects).collect()
    texts = {
        name: (column,) for name, column in columns.items() if name not in factors and stacked[column.letter].count()
    }
    slots = tuple(Slot(columns[factor], factor) for factor in factors)
    return replace(layout, columns=texts, slots=slots, header=range(0), has_order=False), stacked
