"""The factor of each row of a matrix: from a column, from a caption above the row, or from the sheet's name."""

from pathlib import Path

import polars as pl

from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, letters_of

_LONGEST_CAPTION = 80
_MOST_FACTOR_TEXTS = 12
"""A column of factors holds their names, and perhaps "RPN" or another spelling."""


def _factor(text: str, wanted: WantedColumns) -> str | None:
    label = wanted.label(text)
    return label.factor if label.is_exact else None


def holds_factors(column: SheetColumn, wanted: WantedColumns) -> bool:
    texts = set(column.sample)
    if column.label.factor or len(texts) > _MOST_FACTOR_TEXTS:
        return False
    factors = [_factor(text, wanted) for text in column.sample]
    is_rating = all(wanted.notation.meaning(text) for text in texts)
    return {*factors} >= {*wanted.factors[:2]} and 2 * factors.count(None) < len(factors) and not is_rating


def with_factors(
    grid: Grid, start: int, cells: pl.DataFrame, column: SheetColumn | None, wanted: WantedColumns
) -> pl.DataFrame:
    """Add each row's `factor`: null for a caption, and for a row of something else, such as the RPN."""
    if column:
        factors = {text: _factor(text, wanted) for text in column.texts.drop_nulls().unique()}
        texts = pl.col(column.letter).forward_fill() if start else pl.col(column.letter)
        return cells.with_columns(factor=texts.replace_strict(factors, default=None, return_dtype=pl.String))

    def named(text: str) -> str | None:
        label = wanted.label(text) if len(text) <= _LONGEST_CAPTION else None
        return label.factor if label and (label.is_exact or not label.letter) else None

    letters = letters_of(cells)
    is_alone, text = pl.sum_horizontal(pl.col(letters).is_not_null()) == 1, pl.coalesce(letters)
    captions = grid.cells.filter(pl.col(ROW) < start).tail(3).filter(is_alone).select(text).to_series().reverse()
    titles = [*captions, grid.sheet or Path(grid.source).stem]
    first = next(filter(None, map(named, titles)), None)
    later = {t: f for t in cells.filter(is_alone).select(text).to_series() if (f := _factor(t, wanted))}
    caption = pl.when(is_alone).then(text.replace_strict(later, default=None, return_dtype=pl.String))
    is_next_title = is_alone & (pl.col(ROW) == pl.col(ROW).max()) & (pl.col(ROW) < grid.cells[ROW].max())
    factor = caption.forward_fill().fill_null(pl.lit(first, pl.String))
    return cells.with_columns(factor=pl.when(caption.is_null() & ~is_next_title).then(factor))
