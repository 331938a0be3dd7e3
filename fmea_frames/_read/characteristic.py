"""An item's special characteristic, such as CC or SC: which column holds it, and which cells name none."""

import re
from collections.abc import Sequence

import polars as pl

from fmea_frames._model.rows import CHARACTERISTIC


def characteristic_header(headers: Sequence[str]) -> str | None:
    """The header that names it most surely; of several alike, the first."""
    return max(filter(sureness, headers), key=sureness, default=None)


def sureness(header: str) -> int:
    """3 for the field's own name, 2 for such as "Special char.", 1 for a bare "Class", and 0 for any other header."""
    from fmea_frames._read.worksheets.vocabulary import bare_header, fold, without_words, words

    if header.strip().lower() == CHARACTERISTIC:
        return 3
    if words(CHARACTERISTIC).occur_in(header):
        return 0 if words("about_characteristic").occur_in(header) else 2
    if not words("class").occur_in(header):
        return 0
    # What is in brackets may explain the marks, as in "Class (C, S)", or say that it is another class.
    is_other = any(words(table).occur_in(header) for table in ("S", "other_class"))
    rest = without_words(fold(re.sub(r"[(（\[].*", "", header, flags=re.DOTALL)), "class", "class_ending")
    return int(not is_other and not bare_header(rest))


def marks_in(cells: pl.Series) -> pl.Series:
    """The texts, trimmed, with null for those that name no characteristic: a dash, "N/A", "No" or a formula error."""
    from fmea_frames._read.worksheets.ratings import FORMULA_ERROR, is_placeholder
    from fmea_frames._read.worksheets.vocabulary import words

    texts = cells.cast(pl.String).str.strip_chars()
    blanks = [text for text in texts.drop_nulls().unique() if is_placeholder(text) or words("no_mark").names(text)]
    return texts.set((texts.is_in(blanks) | texts.str.contains(FORMULA_ERROR)).fill_null(False), None)


def can_hold_marks(dtype: pl.DataType) -> bool:
    return dtype.is_numeric() or dtype.base_type() in (pl.String, pl.Categorical, pl.Enum, pl.Boolean, pl.Null)
