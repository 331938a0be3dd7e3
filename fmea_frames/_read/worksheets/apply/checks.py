"""Check a table's cells: its texts for formula errors, and its typed RPN and Action Priority against its ratings."""

from collections.abc import Iterator

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.priority import PRIORITIES, TypedPriorities
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.apply.entries import merged, own
from fmea_frames._read.worksheets.apply.votes import Table, address, looked_up
from fmea_frames._read.worksheets.formats.grid import ROW, UNSAVED_FORMULA, any_filled, number_in
from fmea_frames._read.worksheets.header_meaning import header_meaning
from fmea_frames._read.worksheets.layout import Column, Layout, Slot
from fmea_frames._read.worksheets.problems import Problem
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR, Terms, sure_rating
from fmea_frames._read.worksheets.vocabulary import words

_SHOWN = 5
_Stage = dict[str, Slot]


def check_cells(table: Table, layout: Layout, terms: Terms) -> None:
    """Add the problems to the table, and the typed priorities, which only the job can compare with the run's bands."""
    if layout.has_order and (layout.place.sheet or layout.shape != "long"):
        table.problems += _broken_texts(layout, table.entries)
    for rows, column, ratings in _checked(layout, table.entries, layout.some("rpn"), terms.is_revised):
        table.problems += _wrong_products(layout, rows, column, ratings)
    for rows, column, ratings in _checked(layout, table.entries, layout.some("action_priority"), terms.is_revised):
        meanings = {text: _priority(text) for text in rows[column.letter].drop_nulls().unique()}
        typed = rows.select(
            *(ratings[factor].alias(factor) for factor in CLASSIC_FACTORS),
            cell=_cell(layout, column, rows),
            typed=looked_up(merged(column), meanings, pl.String),
        )
        table.typed_priorities.append(TypedPriorities(str(layout.place), column.short_name, typed.drop_nulls()))


def _broken_texts(layout: Layout, entries: pl.DataFrame) -> Iterator[Problem]:
    for column in layout.texts:
        typed = own(column) if f"own {column.letter}" in entries.columns else merged(column)
        broken = entries.select(ROW, typed).filter(typed.str.contains(FORMULA_ERROR))
        for row, text in broken.head(1).iter_rows():
            what = "a formula with no saved value" if text == UNSAVED_FORMULA else f"the formula error {text}"
            more = (
                f", and {counted(broken.height - 1, 'more cell')} of the column likewise" if broken.height > 1 else ""
            )
            yield Problem("broken_text", layout.place, cell=f"{column.letter}{row}", what=what, more=more)


def _cell(layout: Layout, column: Column, rows: pl.DataFrame) -> pl.Expr:
    return pl.coalesce(address(layout, column, rows), pl.format("row {}", ROW))


def _priority(text: str) -> str | None:
    return next((priority for priority in PRIORITIES if words(f"priority_{priority}").names(text)), None)


def _checked(
    layout: Layout, entries: pl.DataFrame, results: list[Column], is_revised: bool
) -> Iterator[tuple[pl.DataFrame, Column, dict[str, pl.Expr]]]:
    """For each stage of each block: the rows whose latest it is, its column among the results, and its sure ratings."""
    for stages in layout.blocks.values() if results else ():
        rows, stages = entries.filter("is_rated", pl.col("problem").is_null()), stages if is_revised else stages[:1]
        while stages and set(CLASSIC_FACTORS) <= set(stages[0]):
            has_stage = any_filled(pl.col(slot.key) for slot in stages[-1].values())
            if (column := _result_of(stages[-1], layout, results)) and (some := rows.filter(has_stage)).height:
                yield some, column, _sure_ratings(some, stages)
            stages, rows = stages[:-1], rows.filter(~has_stage)


def _result_of(stage: _Stage, layout: Layout, results: list[Column]) -> Column | None:
    def start(ratings: _Stage) -> int:
        return min(slot.column.index for slot in ratings.values())

    starts = sorted({start(ratings) for stages in layout.blocks.values() for ratings in stages if ratings})
    place = starts.index(start(stage))
    if len(results) == len(starts):
        return results[place]
    if len(layout.blocks) > 1:
        return None
    low, high = starts[place] if place else -1, starts[place + 1] if starts[place + 1 :] else 1 << 20
    return next((column for column in results if low < column.index < high), None)


def _sure_ratings(rows: pl.DataFrame, stages: list[_Stage]) -> dict[str, pl.Expr]:
    ratings = {}
    for factor in stages[0]:
        typed = pl.coalesce(stage[factor].key for stage in reversed(stages) if factor in stage)
        texts = rows.select(typed).to_series().drop_nulls().unique()
        ratings[factor] = looked_up(typed, {"": None} | {text: sure_rating(text) for text in texts}, pl.Float64)
    return ratings


def _wrong_products(
    layout: Layout, rows: pl.DataFrame, column: Column, ratings: dict[str, pl.Expr]
) -> Iterator[Problem]:
    classic = pl.reduce(lambda a, b: a * b, [ratings[factor] for factor in CLASSIC_FACTORS])
    whole = pl.reduce(lambda a, b: a * b, list(ratings.values()))
    text, typed = merged(column), number_in(column.letter)
    differs = (((typed - classic).abs() > 1e-6) & typed.ne_missing(whole)) | text.str.contains(FORMULA_ERROR)
    checked = rows.with_columns(text=text, product=classic, differs=differs)
    checked = checked.filter(pl.col("product").is_not_null(), text != UNSAVED_FORMULA)
    wrong = checked.filter("differs")
    # A "criticality" that is mostly something else, such as S × O, is no RPN.
    if wrong.height and (header_meaning(column.name).role != "criticality" or 2 * wrong.height <= checked.height):
        shown = wrong.head(_SHOWN).select(_cell(layout, column, wrong).alias("cell"), "text", "product")
        cases = [f"{cell} has {text}, not {product:g}" for cell, text, product in shown.iter_rows()]
        cases += ["..."] if wrong.height > _SHOWN else []
        yield Problem(
            "typed_rpn",
            layout.place,
            name=column.short_name,
            count=counted(wrong.height, "row"),
            cases="; ".join(cases),
        )
