"""Which FMEA each item belongs to. Only a declared document can hold an item back."""

from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from fmea_frames._model.rows import DEFAULT_DOCUMENT, DOCUMENT, Use
from fmea_frames._validate.item_texts import first_texts, item_texts, listed_values
from fmea_frames._validate.rejects import item_rejects_for

_TWO_DOCUMENTS = (
    "This id is in the documents '{}' and '{}'. If each numbers its own items, name the columns that together "
    "identify one, as in --key doc_id,line_no."
)


class Documents(NamedTuple):
    """By item code."""

    names: pl.Series
    of_columns: pl.Series
    """Null where only a file's name gives it."""
    rejects: list[pl.DataFrame]


def named_document(columns: Iterable[str]) -> list[str]:
    """The column of a batch that its source calls `document`, though nobody declared it; or none."""
    return [name for header, name in Use.GROUPING.among(columns).items() if header.strip().lower() == DOCUMENT][:1]


def documents_of(rows: pl.DataFrame, items: pl.Series, listed: pl.DataFrame | None) -> Documents:
    """The items table wins, then a declared column, then a column that is called `document`, then the first file."""
    declared, differing = item_texts(rows, DOCUMENT, len(items))
    found = declared if (theirs := listed_values(items, listed, DOCUMENT)) is None else theirs.fill_null(declared)
    for name in named_document(rows.columns):
        found = found.fill_null(item_texts(rows, name, len(items)).texts)
    names = found.fill_null(first_texts(rows, DEFAULT_DOCUMENT, len(items))).alias(DOCUMENT)
    message = pl.format(_TWO_DOCUMENTS, "kept", "other")
    return Documents(names, found, list(item_rejects_for(rows, differing, "conflicting_document", message)))
