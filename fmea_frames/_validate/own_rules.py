"""The checks of a user's `--rules` on texts and further columns. `row_rules.py` runs those on the ratings."""

from collections.abc import Collection, Iterator

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.contract import DeclaredColumn
from fmea_frames._model.name_clashes import unmarked
from fmea_frames._model.rows import ATTRIBUTES, DOCUMENT, REQUIRED, Use
from fmea_frames._model.rules_file import Rules
from fmea_frames._read.values import as_text, from_text, trimmed
from fmea_frames._validate.item_texts import listed_values
from fmea_frames._validate.rejects import ITEM_CODE, first_rows, rejects
from fmea_frames._validate.row_rules import Broken, broken_checks

_VALUE = "\0value"  # a name that no column of the user's has


def require_checked_columns(rules: Rules, found: Collection[str], listed: pl.DataFrame | None) -> None:
    """Raise if a rule needs a column that neither the input nor the items table has. `found` are further columns."""
    for column in rules.on_other_columns:
        if column.required and Use.CHECKED.of(column.name) not in found and not _listed_name(column.name, listed):
            raise InputError(
                f"{rules.file} checks the column {column.name!r}, which neither the input nor the items table has. "
                "Add it, correct the name, or give it `required: false` there."
            )


def own_rejects(
    rules: Rules,
    rows: pl.DataFrame,
    items: pl.Series,
    documents: pl.Series,
    listed: pl.DataFrame | None,
    factors: tuple[str, ...],
) -> Iterator[pl.DataFrame]:
    """A reject for each row that breaks a rule. A fact about the item is checked as it would be published."""
    for column in (column for column in rules.columns if column.name not in REQUIRED):
        name = column.name if column.name in ATTRIBUTES else Use.CHECKED.of(column.name)
        texts = trimmed(pl.col(name)) if name in rows.columns else pl.lit(None, pl.String)
        theirs = (
            documents if column.name == DOCUMENT else listed_values(items, listed, _listed_name(column.name, listed))
        )
        if theirs is not None:
            texts = pl.coalesce(pl.lit(as_text(theirs, "")).gather(pl.col(ITEM_CODE)), texts)
        is_fact = theirs is not None or column.name in ATTRIBUTES
        if is_fact or name in rows.columns or column.required:
            yield from _broken_by(column, rows.with_columns(texts.alias(_VALUE)), is_fact, factors)


def _broken_by(
    column: DeclaredColumn, rows: pl.DataFrame, is_fact: bool, factors: tuple[str, ...]
) -> Iterator[pl.DataFrame]:
    rows = rows.filter(pl.col(ITEM_CODE).is_not_null())
    if is_fact:  # one row of the item is enough to give it
        rows = rows.filter(pl.col(_VALUE).is_not_null() | pl.col(_VALUE).is_null().all().over(ITEM_CODE))
    else:
        rows = rows.filter(pl.any_horizontal(pl.col("rating", "mass").is_not_null()))
    values = from_text(rows[_VALUE], getattr(pl, column.dtype)())
    is_unreadable = values.is_null() & rows[_VALUE].is_not_null()
    wrong_type = pl.concat_str(
        pl.lit(f"The {column.name} '"), _VALUE, pl.lit(f"' is no {column.dtype}, as {column.table} needs. Correct it.")
    )
    found = [Broken(is_unreadable, f"{column.name}_fails_dtype", wrong_type)]
    found += [each._replace(mask=each.mask & ~is_unreadable) for each in broken_checks(column, values, shown_in=_VALUE)]
    for mask, rule, message in (each for each in found if each.mask.any()):
        # A row of a wide table has become several, and a fact stands on all the rows of its item.
        once = first_rows(rows.filter(mask), [ITEM_CODE, _VALUE] if is_fact else [ITEM_CODE, "read_source", "read_row"])
        blank = pl.lit(None, pl.String)
        yield rejects(once.with_columns(read_cell=blank), rule, message, factors).with_columns(factor=blank)


def _listed_name(name: str, listed: pl.DataFrame | None) -> str:
    """The column of the items table that a rule names, or "". `status` is there as `item_status`."""
    own = {unmarked(column).lower(): column for column in ([] if listed is None else listed.columns)}
    return own.get(name) or own.get(f"item_{name}", "")
