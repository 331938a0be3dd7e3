"""A typed RPN is never used. Where it is not the product of the ratings, the user is told."""

import polars as pl

from fmea_frames._read.worksheets.blocks import Ratings
from fmea_frames._read.worksheets.columns import Column
from fmea_frames._read.worksheets.entries import any_filled, merged
from fmea_frames._read.worksheets.grid import ROW
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR, rating_table
from fmea_frames._read.worksheets.shifts import number
from fmea_frames._read.worksheets.tables import Table
from fmea_frames._settings import CLASSIC_FACTORS
from fmea_frames._words import counted

_SHOWN = 5


def rpn_warnings(table: Table, entries: pl.DataFrame, is_revised: bool) -> list[str]:
    layout, warnings = table.layout, []
    if not layout.products:
        return []
    entries = entries.filter("is_rated", pl.col("problem").is_null())
    for block in (block for block in layout.blocks if set(CLASSIC_FACTORS) <= set(block.initial)):
        stages, rows = [block.initial, *(block.revised if is_revised else [])], entries
        while stages:  # each row is checked at the latest stage that it has
            has_stage = any_filled(map(merged, stages[-1].values()))
            if column := _product_of(stages[-1], table):
                warnings += _compare(table, rows.filter(has_stage), column, stages)
            stages, rows = stages[:-1], rows.filter(~has_stage)
    return list(dict.fromkeys(warnings))


def _product_of(stage: Ratings, table: Table) -> Column | None:
    def start(ratings: Ratings) -> int:
        return min(column.index for column in ratings.values())

    layout = table.layout
    starts = sorted({start(ratings) for block in layout.blocks for ratings in (block.initial, *block.revised)})
    place = starts.index(start(stage))
    if len(layout.products) == len(starts):
        return layout.products[place]
    if len(layout.blocks) > 1:
        return None
    low, high = starts[place] if place else -1, starts[place + 1] if starts[place + 1 :] else 1 << 20
    return next((column for column in layout.products if low < column.index < high), None)


def _compare(table: Table, rows: pl.DataFrame, column: Column, stages: list[Ratings]) -> list[str]:
    ratings = {}
    for factor in stages[0]:
        texts = rows.select(pl.coalesce(merged(stage.get(factor)) for stage in reversed(stages))).to_series()
        sure = rating_table(texts).filter(pl.col("rating_high", "mass").is_null().pipe(pl.all_horizontal))
        ratings[factor] = pl.lit(
            texts.replace_strict(sure["typed"], sure["rating"], default=None, return_dtype=pl.Float64)
        )
    classic = pl.reduce(lambda a, b: a * b, [ratings[factor] for factor in CLASSIC_FACTORS])
    whole = pl.reduce(lambda a, b: a * b, list(ratings.values()))
    text, typed = merged(column), number(column.letter)
    checked = rows.select(
        ROW,
        text=text,
        product=classic,
        differs=(((typed - classic).abs() > 1e-6) & typed.ne_missing(whole)) | text.str.contains(FORMULA_ERROR),
    ).filter(pl.col("product").is_not_null(), pl.col("text").is_not_null())
    wrong = checked.filter("differs")
    # A "criticality" that is mostly something else, such as S × O, is no RPN.
    if wrong.is_empty() or (column.label.role == "criticality" and 2 * wrong.height > checked.height):
        return []
    cell = column.letter if table.header else "row "
    cases = [
        f"{cell}{row} has {'a formula with no saved value' if text == '#UNSAVED!' else text}, not {product:g}"
        for row, text, product, _ in wrong.head(_SHOWN).iter_rows()
    ]
    return [
        f"{table.grid.source}: the typed RPN in {column.short_name!r} differs from S × O × D in "
        f"{counted(wrong.height, 'row')} ({'; '.join(cases)}{'; ...' if wrong.height > _SHOWN else ''}). "
        "The scores use the ratings."
    ]
