"""Put the ratings that --labels gives in the place of their words, in the columns that hold ratings and no others."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import polars as pl

from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.detect.headers import HeaderSearch
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, letters_of

_TEXTS_ABOVE_HEADER = 50
"""More than any title block has in one column. Reading every cell as a header would be slow."""


def without_labels(grid: Grid, wanted: WantedColumns) -> Grid:
    if not wanted.notation.labels:
        return grid
    cells, letters = grid.cells, letters_of(grid.cells)
    for row in cells.head(_TEXTS_ABOVE_HEADER).iter_rows(named=True):
        roles = {letter: wanted.label(row[letter]).role for letter in letters if row[letter]}
        is_long = {"factor", "rating"} <= set(roles.values()) and not any(
            wanted.notation.meaning(row[c]) for c in roles
        )
        if is_long:
            # `LongTable` respells each batch, so labels that are numbers must wait: they would be respelt twice.
            is_word = (pl.col(ROW) > row[ROW]) & (not any(map(str.isdigit, wanted.notation.labels)))
            ratings = [letter for letter, role in roles.items() if role == "rating"]
            return replace(grid, cells=respelt(cells, ratings, wanted, where=is_word))
    # The letters B, A and E may be ratings, or the German header. So the header is sought in a copy in which only the
    # rows that name a column in some other way have kept them.
    is_heading = pl.any_horizontal(False, *(pl.col(c).is_in(_names(cells[c], wanted)) for c in letters))
    copy = respelt(cells, letters, wanted, where=~is_heading.fill_null(False))
    search = HeaderSearch(replace(grid, cells=copy), wanted)
    headers = search.headers() or [header for header in [search.likeliest()] if header]
    for header, following in zip(headers, [*headers[1:], None], strict=False):
        is_below = pl.col(ROW).is_between(header.last_row, following.first_row if following else 2**62, "none")
        cells = respelt(cells, rating_letters(header.columns, wanted), wanted, where=is_below)
    return replace(grid, cells=cells)


def rating_letters(columns: Sequence[SheetColumn], wanted: WantedColumns) -> list[str]:
    """The columns whose header, or --column, says that they hold ratings."""
    names = {column.letter: [column.name] for column in columns}
    pinned = {letter for factor in wanted.factors for letter in wanted.pinned_letters(factor, names)}
    return [column.letter for column in columns if column.letter in pinned or column.label.may_rate_in_words]


def respelt(
    cells: pl.DataFrame, letters: Iterable[str], wanted: WantedColumns, where: pl.Expr | bool = True
) -> pl.DataFrame:
    return cells.with_columns(
        pl.when(where).then(wanted.notation.without_labels(cells[letter])).otherwise(letter).alias(letter)
        for letter in letters
    )


def _names(texts: pl.Series, wanted: WantedColumns) -> list[str]:
    """Those of a column's first texts that are plainly a header. "FM1" is an id."""
    first = texts.drop_nulls().unique(maintain_order=True).head(_TEXTS_ABOVE_HEADER)
    return [t for t in first if not t[-1].isdigit() and not wanted.notation.meaning(t) and wanted.label(t).is_exact]
