"""Check the results that a sheet has worked out itself, its RPN and its Action Priority, against its ratings."""

from collections.abc import Iterator

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.priority import PRIORITIES, TypedPriorities
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.detect.blocks import Ratings
from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.detect.layout import TableLayout
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.formats.grid import ROW, UNSAVED_FORMULA
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR, rating_table
from fmea_frames._read.worksheets.rows.entries import any_filled, merged
from fmea_frames._read.worksheets.rows.shifts import number
from fmea_frames._read.worksheets.vocabulary import words

_SHOWN = 5


def rpn_warnings(table: SheetTable, entries: pl.DataFrame, is_revised: bool) -> list[str]:
    warnings = [f"{table.grid.source}: {warning}" for warning in table.layout.warnings]
    for rows, column, stages in _checked(table, entries, table.layout.products, is_revised):
        warnings += _compare(table, rows, column, stages)
    return list(dict.fromkeys(warnings))


def typed_priorities(table: SheetTable, entries: pl.DataFrame, is_revised: bool) -> Iterator[TypedPriorities]:
    """To be compared later: a reader does not know the run's bands."""
    for rows, column, stages in _checked(table, entries, table.layout.priorities, is_revised):
        meanings = {text: _priority(text) for text in rows[column.letter].drop_nulls().unique()}
        ratings = _sure_ratings(rows, stages)
        typed = rows.select(
            *(ratings[factor].alias(factor) for factor in CLASSIC_FACTORS),
            cell=pl.concat_str(pl.lit(column.letter if table.header else "row "), ROW),
            typed=merged(column).replace_strict(meanings, default=None, return_dtype=pl.String),
        )
        yield TypedPriorities(table.grid.source, column.short_name, typed.drop_nulls())


def _priority(text: str) -> str | None:
    return next((priority for priority in PRIORITIES if words(f"priority_{priority}").names(text)), None)


def _checked(
    table: SheetTable, entries: pl.DataFrame, results: list[SheetColumn], is_revised: bool
) -> Iterator[tuple[pl.DataFrame, SheetColumn, list[Ratings]]]:
    """Rows, their column among the results, and the stages up to the latest that they have."""
    if not results:
        return
    entries = entries.filter("is_rated", pl.col("problem").is_null())
    for block in (block for block in table.layout.blocks if set(CLASSIC_FACTORS) <= set(block.initial)):
        stages, rows = [block.initial, *(block.revised if is_revised else [])], entries
        while stages:
            has_stage = any_filled(map(merged, stages[-1].values()))
            if column := _result_of(stages[-1], table.layout, results):
                yield rows.filter(has_stage), column, stages
            stages, rows = stages[:-1], rows.filter(~has_stage)


def _result_of(stage: Ratings, layout: TableLayout, results: list[SheetColumn]) -> SheetColumn | None:
    def start(ratings: Ratings) -> int:
        return min(column.index for column in ratings.values())

    starts = sorted({start(ratings) for block in layout.blocks for ratings in (block.initial, *block.revised)})
    place = starts.index(start(stage))
    if len(results) == len(starts):
        return results[place]
    if len(layout.blocks) > 1:
        return None
    low, high = starts[place] if place else -1, starts[place + 1] if starts[place + 1 :] else 1 << 20
    return next((column for column in results if low < column.index < high), None)


def _sure_ratings(rows: pl.DataFrame, stages: list[Ratings]) -> dict[str, pl.Expr]:
    ratings = {}
    for factor in stages[0]:
        texts = rows.select(pl.coalesce(merged(stage.get(factor)) for stage in reversed(stages))).to_series()
        sure = rating_table(texts).filter(pl.col("rating_high", "mass").is_null().pipe(pl.all_horizontal))
        ratings[factor] = pl.lit(
            texts.replace_strict(sure["typed"], sure["rating"], default=None, return_dtype=pl.Float64)
        )
    return ratings


def _compare(table: SheetTable, rows: pl.DataFrame, column: SheetColumn, stages: list[Ratings]) -> list[str]:
    ratings = _sure_ratings(rows, stages)
    classic = pl.reduce(lambda a, b: a * b, [ratings[factor] for factor in CLASSIC_FACTORS])
    whole = pl.reduce(lambda a, b: a * b, list(ratings.values()))
    text, typed = merged(column), number(column.letter)
    checked = rows.select(
        ROW,
        text=text,
        product=classic,
        differs=(((typed - classic).abs() > 1e-6) & typed.ne_missing(whole)) | text.str.contains(FORMULA_ERROR),
    ).filter(pl.col("product").is_not_null(), pl.col("text") != UNSAVED_FORMULA)
    wrong = checked.filter("differs")
    # A "criticality" that is mostly something else, such as S × O, is no RPN.
    if wrong.is_empty() or (column.label.role == "criticality" and 2 * wrong.height > checked.height):
        return []
    cell = column.letter if table.header else "row "
    cases = [f"{cell}{row} has {text}, not {product:g}" for row, text, product, _ in wrong.head(_SHOWN).iter_rows()]
    return [
        f"{table.grid.source}: the typed RPN in {column.short_name!r} differs from S × O × D in "
        f"{counted(wrong.height, 'row')} ({'; '.join(cases)}{'; ...' if wrong.height > _SHOWN else ''}). "
        "The scores use the ratings."
    ]
