"""Find the rows whose values do not stand under their own headers."""

import polars as pl

from fmea_frames._read.worksheets.formats.grid import FIELDS, ROW, any_filled, letters_of, number_in
from fmea_frames._read.worksheets.guess.columns import SheetColumn
from fmea_frames._read.worksheets.guess.sketch import Sketch
from fmea_frames._read.worksheets.layout import position

_COUNT = pl.col(FIELDS)


def shifted_rows(sketch: Sketch) -> dict[int, str]:
    """The message for each such row, by its number."""
    cells, problems = sketch.cells, list[pl.Expr]()
    if sketch.width and (cells[FIELDS] != sketch.width).any():
        fields = (
            f"The row has {{}} fields where the header has {sketch.width}, so its values may be in the wrong columns."
        )
        problems += [
            pl.when(_is_too_long(sketch, cells, sketch.width)).then(
                pl.format(f"{fields} Put quotes around any text that holds the delimiter.", _COUNT)
            ),
            pl.when(_is_too_short(sketch, cells, sketch.width)).then(
                pl.format(f"{fields} Give it a field, if only an empty one, for every column.", _COUNT)
            ),
        ]
    if sketch.shape in ("wide", "blocks") and sketch.reading.blocks and not sketch.grid.has_given_header:
        problems += _moved_left(sketch)
    return dict(cells.select(ROW, pl.coalesce(problems).alias("why")).drop_nulls().iter_rows()) if problems else {}


def _first_ratings(sketch: Sketch) -> list[SheetColumn]:
    return sorted(sketch.reading.first_ratings, key=lambda column: column.index)


def _product(columns: list[SheetColumn]) -> pl.Expr:
    return pl.reduce(lambda a, b: a * b, [number_in(column.letter) for column in columns])


def _rpn_agrees(sketch: Sketch) -> pl.Expr:
    """Whether a row's typed RPN is the product of its ratings, which shows that they are in place."""
    if not sketch.reading.products:
        return pl.lit(False)
    return (_product(_first_ratings(sketch)) == number_in(sketch.reading.products[0].letter)).fill_null(False)


def _is_too_long(sketch: Sketch, cells: pl.DataFrame, width: int) -> pl.Expr:
    beyond = [letter for letter in letters_of(cells) if position(letter) >= width]
    is_padding = pl.all_horizontal(pl.col(beyond).is_null()) if beyond else pl.lit(True)
    is_usual = (2 * pl.len().over(FIELDS) > pl.len()) & (pl.len() > 1)
    if sketch.shape == "survey":  # a delimiter in a respondent's text would move every answer to the next question
        return width < _COUNT
    if sketch.reading.is_long:  # there a shift puts a name among the numbers, which is reported in its turn
        return ~is_padding
    agrees = _rpn_agrees(sketch)
    return (width < _COUNT) & ~((is_usual & (is_padding | agrees)) | (is_padding & agrees))


def _is_too_short(sketch: Sketch, cells: pl.DataFrame, width: int) -> pl.Expr:
    """Whether a row lacks fields. Empty ones at its end, which some programs leave out, do not count."""
    reading, is_short = sketch.reading, width > _COUNT
    is_rated = any_filled(pl.col(column.letter) for column in reading.ratings)
    if reading.is_long:
        last = max(column.index for column in reading.ratings)
        ending = max(reading.columns, key=lambda column: (column.index < width, column.index))
        is_padded = (pl.col(ending.letter).is_null() & (width == _COUNT)).any() & (ending.index == width - 1)
        # A file that was cut off has one short row, its last.
        others = (is_short & is_rated & (pl.col(ROW) < pl.col(ROW).max())).sum()
        is_habit = ~is_padded & (others > 0) & (10 * (is_short & is_rated).sum() >= pl.len())
        return is_short & (last >= _COUNT) & is_rated & ~is_habit
    texts = [
        c
        for c in reading.columns
        if c.is_text and sketch.shape != "survey" and c not in reading.ratings and c.meaning.role not in ("id", "item")
    ]
    texts = [
        c for c in texts if c is not reading.texts.fields.get("item") and c.meaning.role not in ("rpn", "criticality")
    ]
    is_suspect = pl.any_horizontal(False, *(number_in(column.letter).is_not_null() for column in texts))
    for product in reading.products[:1]:
        is_rpn_usual = 2 * pl.col(product.letter).count() >= is_rated.sum()
        is_complete = pl.all_horizontal(pl.col(column.letter).is_not_null() for column in _first_ratings(sketch))
        is_suspect |= is_complete & is_rpn_usual & number_in(product.letter).is_null()
    return is_short & is_suspect & ~_rpn_agrees(sketch)


def _moved_left(sketch: Sketch) -> list[pl.Expr]:
    """A message where a cell was deleted: the first rating is in a text column, and the RPN in the last's."""
    ratings, products = _first_ratings(sketch), sketch.reading.products
    left = next((c for c in sketch.reading.columns if c.index == ratings[0].index - 1), None)
    if not (left and products and len(ratings) > 1) or left.meaning.role in ("id", "item") or left in products:
        return []
    if left.meaning.is_code or not (
        left.is_text or left.meaning.role in ("effect", "cause", "control", "failure_mode")
    ):
        return []
    is_number = number_in(left.letter).is_between(1, 20)
    is_product = _product([left, *ratings[:-1]]) == number_in(ratings[-1].letter)
    is_prose = pl.col(products[0].letter).str.contains(r"\p{L}{3}") & ~pl.col(products[0].letter).str.starts_with("#")
    message = (
        f"The row has a number under {left}, and its RPN is out of place: its values seem shifted to the left. "
        "Move them under their headers."
    )
    return [pl.when(is_number & (is_product | is_prose) & ~_rpn_agrees(sketch)).then(pl.lit(message))]
