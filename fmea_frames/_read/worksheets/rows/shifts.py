"""Find the rows whose values do not stand under their own headers."""

import polars as pl

from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.detect.tables import UNDER_OTHER_HEADER, SheetTable
from fmea_frames._read.worksheets.formats.grid import FIELDS, ROW, letters_of, position

SHIFTED = "shifted_row"
_COUNT = pl.col(FIELDS)


def number(letter: str) -> pl.Expr:
    return pl.col(letter).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def shift_problems(table: SheetTable, cells: pl.DataFrame) -> pl.Series:
    """For each row a message, or null if the row is in place."""
    problems = [pl.col(UNDER_OTHER_HEADER)] if UNDER_OTHER_HEADER in cells.columns else []
    if table.width and (cells[FIELDS] != table.width).any():
        fields = (
            f"The row has {{}} fields where the header has {table.width}, so its values may be in the wrong columns."
        )
        problems += [
            pl.when(_is_too_long(table, cells, table.width)).then(
                pl.format(f"{fields} Put quotes around any text that holds the delimiter.", _COUNT)
            ),
            pl.when(_is_too_short(table, cells, table.width)).then(
                pl.format(f"{fields} Give it a field, if only an empty one, for every column.", _COUNT)
            ),
        ]
    if table.header and not table.layout.is_long:
        problems += _moved_left(table)
    if not problems:
        return pl.repeat(None, cells.height, dtype=pl.String, eager=True)
    return cells.select(pl.coalesce(problems)).to_series()


def _first_ratings(table: SheetTable) -> list[SheetColumn]:
    return sorted(table.layout.blocks[0].initial.values(), key=lambda column: column.index)


def _product(columns: list[SheetColumn]) -> pl.Expr:
    return pl.reduce(lambda a, b: a * b, [number(column.letter) for column in columns])


def _rpn_agrees(table: SheetTable) -> pl.Expr:
    """A typed RPN that is the product of the ratings shows that they are in place."""
    if table.layout.is_long or not table.layout.products:
        return pl.lit(False)
    return (_product(_first_ratings(table)) == number(table.layout.products[0].letter)).fill_null(False)


def _is_too_long(table: SheetTable, cells: pl.DataFrame, width: int) -> pl.Expr:
    beyond = [letter for letter in letters_of(cells) if position(letter) >= width]
    is_padding = pl.all_horizontal(pl.col(beyond).is_null()) if beyond else pl.lit(True)
    is_usual = (2 * pl.len().over(FIELDS) > pl.len()) & (pl.len() > 1)
    if table.layout.is_long:  # there a shift puts a name among the numbers, which is reported in its turn
        return ~is_padding
    agrees = _rpn_agrees(table)
    return (width < _COUNT) & ~((is_usual & (is_padding | agrees)) | (is_padding & agrees))


def _is_too_short(table: SheetTable, cells: pl.DataFrame, width: int) -> pl.Expr:
    """Some programs and people leave out the empty fields at the end of a row. Those are not missing."""
    layout, is_short = table.layout, width > _COUNT
    is_rated = pl.any_horizontal(pl.col(column.letter).is_not_null() for column in layout.ratings)
    if layout.is_long:
        last = max(column.index for column in layout.ratings)
        ending = max(layout.columns, key=lambda column: (column.index < width, column.index))
        is_padded = (pl.col(ending.letter).is_null() & (width == _COUNT)).any() & (ending.index == width - 1)
        # A file that was cut off has one short row, its last.
        others = (is_short & is_rated & (pl.col(ROW) < pl.col(ROW).max())).sum()
        is_habit = ~is_padded & (others > 0) & (10 * (is_short & is_rated).sum() >= pl.len())
        return is_short & (last >= _COUNT) & is_rated & ~is_habit
    texts = [c for c in layout.columns if c.is_text and c not in layout.ratings and c.label.role not in ("id", "item")]
    texts = [
        c for c in texts if c is not layout.texts.fields.get("item") and c.label.role not in ("rpn", "criticality")
    ]
    is_suspect = pl.any_horizontal(False, *(number(column.letter).is_not_null() for column in texts))
    for product in layout.products[:1]:
        is_rpn_usual = 2 * pl.col(product.letter).count() >= is_rated.sum()
        is_complete = pl.all_horizontal(pl.col(column.letter).is_not_null() for column in _first_ratings(table))
        is_suspect |= is_complete & is_rpn_usual & number(product.letter).is_null()
    return is_short & is_suspect & ~_rpn_agrees(table)


def _moved_left(table: SheetTable) -> list[pl.Expr]:
    """A cell was deleted: the first rating stands in a text column, and the RPN in the place of the last."""
    ratings, products = _first_ratings(table), table.layout.products
    left = next((c for c in table.layout.columns if c.index == ratings[0].index - 1), None)
    if not (left and products and len(ratings) > 1) or left.label.role in ("id", "item") or left in products:
        return []
    if left.label.is_code or not (left.is_text or left.label.role in ("effect", "cause", "control", "failure_mode")):
        return []
    is_number = number(left.letter).is_between(1, 20)
    is_product = _product([left, *ratings[:-1]]) == number(ratings[-1].letter)
    is_prose = pl.col(products[0].letter).str.contains(r"\p{L}{3}") & ~pl.col(products[0].letter).str.starts_with("#")
    message = (
        f"The row has a number under {left}, and its RPN is out of place: its values seem shifted to the left. "
        "Move them under their headers."
    )
    return [pl.when(is_number & (is_product | is_prose) & ~_rpn_agrees(table)).then(pl.lit(message))]
