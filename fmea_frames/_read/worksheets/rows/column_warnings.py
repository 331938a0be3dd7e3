"""Warn about the columns of a long table that are not read, but may hold masses, ranges or experts."""

from collections.abc import Iterator

import polars as pl

from fmea_frames._model.job_options import ReadOptions
from fmea_frames._read.worksheets.detect.columns import SheetColumn, column_flag
from fmea_frames._read.worksheets.detect.layout import TableLayout
from fmea_frames._read.worksheets.detect.long_columns import shares_of
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.vocabulary import fold, plain_field, words

_CONTENTS = {"mass": "holds the masses", "rating_high": "holds the high ends of ranges", "expert": "names the experts"}
_MOST_PER_FIELD = 3


def unread_column_warnings(table: SheetTable, options: ReadOptions) -> Iterator[str]:
    layout, used = table.layout, set(table.layout.used)
    unread = [column for column in layout.columns if column not in used and column.sample]
    tests = {"mass": _may_be_masses, "rating_high": _may_be_high_ends, "expert": _may_be_experts}
    for field, may_be in tests.items():
        if field in layout.pinned or (field == "expert" and options.expert_from):
            continue
        taken = layout.values.get(field) or layout.texts.fields.get(field)
        suspects = [c for c in unread if plain_field(c.name) == field or (not taken and may_be(c, layout))]
        for column in sorted(suspects, key=lambda column: len(set(column.sample)))[:_MOST_PER_FIELD]:
            unread.remove(column)
            why = ", so all the ratings are taken as one expert's" if field == "expert" else ""
            denial = column_flag(field, taken, layout.columns) if taken else f"--column {field}=-"
            yield (
                f"{table.grid.source}: the column {column.short_name!r} is not read{why}. If it {_CONTENTS[field]}, "
                f"add {column_flag(field, column, layout.columns)}; {denial} says that it does not."
            )


def _may_be_masses(column: SheetColumn, layout: TableLayout) -> bool:
    shares = shares_of(column)
    if column.label.role == "mass" or any(map(words("mass").names, fold(column.name).split())):
        return True
    return not shares.has_nulls() and shares.is_between(0, 1).all() and shares.is_between(0, 1, "none").any()


def _may_be_high_ends(column: SheetColumn, layout: TableLayout) -> bool:
    if column.label.role == "rating_high":
        return True
    if not column.is_numeric or column.rating_share < 1:
        return False
    high, low = (each.texts.cast(pl.Float64, strict=False) for each in (column, layout.values["rating"]))
    is_named = any(words(role).names(word) for word in fold(column.name).split() for role in ("rating", "rating_high"))
    return (high > low).any() and (is_named or ((high >= low).all() and len(set(column.sample)) > 1))


def _may_be_experts(column: SheetColumn, layout: TableLayout) -> bool:
    """Names, or numbers such as a `user_id`, that vary within an item."""
    fields = layout.texts.fields
    if not column.is_text and not (column.label.is_code and len(set(column.sample)) < len(column.sample)):
        return False
    item = fields.get("item") or fields.get("failure_mode") or fields["description"]
    pairs = pl.DataFrame({"item": item.texts.forward_fill(), "name": column.texts}).drop_nulls().unique()
    return pairs["item"].is_duplicated().any()
