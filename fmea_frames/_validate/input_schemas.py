"""Refuse an edit of an input schema that the readers or the arithmetic could not honour."""

import math
from collections.abc import Iterable
from functools import cache
from typing import Any

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.checks import value_checks
from fmea_frames._model.contract import DeclaredColumn, cannot_obey, columns, unique_keys
from fmea_frames._model.priority import BAND_COLUMNS
from fmea_frames._model.rows import ATTRIBUTES, DOCUMENT, TableReading
from fmea_frames._model.rules_file import RATINGS

_TYPES_AS_READ = {
    RATINGS: dict.fromkeys(("item", "expert", "factor", *ATTRIBUTES), "String")
    | dict.fromkeys(("rating", "rating_high", "mass"), "Float64"),
    "input_weights": {"expert": "String", "factor": "String", "weight": "Float64"},
    "input_items": dict.fromkeys(("item", DOCUMENT, *ATTRIBUTES), "String"),
    "input_action_priority": dict.fromkeys(BAND_COLUMNS, "String"),
}
# The columns that the job cannot do without, each with values that it cannot work with.
_NOT_SHARES = [-1.0, -1e-9, 1 + 1e-9, 2.0, math.inf, math.nan]
_NEEDED: dict[str, dict[str, list[Any]]] = {
    RATINGS: {"item": [None], "expert": [None], "factor": [None], "rating": [], "mass": _NOT_SHARES},
    "input_weights": {"expert": [None], "weight": [None, *_NOT_SHARES]},
    "input_items": {"item": [None]},
    "input_action_priority": {name: [None, "X", "1-", "1-2-3"] for name in BAND_COLUMNS},
}
_NEEDED_KEYS = {"input_weights": {"expert", "factor"}, "input_items": {"item"}}


@cache
def binding_columns(table: str) -> tuple[DeclaredColumn, ...]:
    """The columns of an input table, all of whose checks can be obeyed."""
    declared = {column.name: column for column in columns(table)}
    for name, column in declared.items():
        _check_type(table, column)
        value_checks(column)
        if name in _NEEDED[table] and name != "mass" and not column.required:
            raise cannot_obey(table, "the job needs this column. Remove `required: false`.", name)
    for name, unusable in _NEEDED[table].items():
        if name not in declared:
            raise cannot_obey(table, "the job needs this column. Put it back.", name)
        for value in _accepted(table, declared[name], unusable)[:1]:
            what = "an empty value" if value is None else repr(value)
            raise cannot_obey(table, f"it allows {what}, which the job cannot work with. Make it stricter.", name)
    keys = [set(key) for key in unique_keys(table)]
    if table == RATINGS and not all("item" in key for key in keys):
        raise cannot_obey(table, "each item is checked on its own, so `unique` must include `item`. Add it.")
    if (needed := _NEEDED_KEYS.get(table)) and not any(key <= needed for key in keys):
        raise cannot_obey(table, f"the job needs `unique: [{', '.join(sorted(needed))}]`. Put it back.")
    return tuple(declared.values())


def require_columns(tables: Iterable[TableReading]) -> None:
    """The readers insist on the columns that the job needs. These are the further ones that the schema requires."""
    always_there = ("item", "expert", "factor", "rating")
    required = [column.name for column in binding_columns(RATINGS) if column.required]
    for table in tables:
        given = {*always_there, *table.columns, *["description"] * ("failure_mode" in table.columns)}
        if table.columns and (absent := [name for name in required if name not in given]):
            raise InputError(
                f"{table.source} has no column {absent[0]!r}, which schemas/{RATINGS}.yaml requires. "
                "Add it, or give it `required: false` there."
            )


def _check_type(table: str, column: DeclaredColumn) -> None:
    as_read = _TYPES_AS_READ[table]
    if column.name in as_read:
        if column.dtype != as_read[column.name]:
            raise cannot_obey(table, f"it is read as {as_read[column.name]}. Give it that dtype.", column.name)
    elif table != "input_items":
        raise cannot_obey(table, f"no such column is read, only {', '.join(as_read)}. Remove it.", column.name)
    elif column.dtype in ("Boolean", "Date") or column.name != column.name.strip().lower():
        raise cannot_obey(table, "write the name in lower case, and give String, Int64 or Float64.", column.name)


def _accepted(table: str, column: DeclaredColumn, given: list[Any]) -> list[Any]:
    values = pl.Series(given, dtype=getattr(pl, column.dtype))
    is_refused = values.is_null() & (not column.nullable)
    for check in value_checks(column):
        is_refused |= check.failing(values)
    return values.filter(~is_refused).to_list()
