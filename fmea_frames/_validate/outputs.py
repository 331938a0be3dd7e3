"""Check the product's own results against schemas/, so that a fault in a method is never published."""

from collections.abc import Collection, Iterable

import polars as pl

from fmea_frames._base.errors import FmeaError
from fmea_frames._model.checks import ValueCheck, value_checks
from fmea_frames._model.contract import columns, unique_keys


def refuse_undeclared(table: str, names: Iterable[str], passing: Collection[str] = ()) -> None:
    """`passing` are the columns that pass through from the items table."""
    declared = {column.name for column in columns(table)}
    if undeclared := [name for name in names if name not in declared and name not in passing]:
        raise FmeaError(
            f"The table {table} has the column {undeclared[0]!r}, which schemas/{table}.yaml does not declare. "
            "Nothing was published. Declare it there, or leave it out."
        )


def check_scores(scores: pl.DataFrame, filled: Collection[str]) -> None:
    """Some rows of `scores`, in any of its columns. A scored item must have a value in those named in `filled`."""
    is_scored = scores["status"] == "scored"
    alike: dict[tuple[str, str], tuple[ValueCheck, list[pl.Series]]] = {}
    for column in (column for column in columns("scores") if column.name in scores.columns):
        values, checks = scores[column.name], value_checks(column)
        if values.has_nulls() and (not column.nullable or column.name in filled):
            _refuse_if_any(scores, values, values.is_null() & (is_scored | (not column.nullable)), "must have a value")
        if values.dtype.is_float():
            _refuse_if_any(scores, values, ~values.is_finite(), "must be a finite number")
        for check in checks:
            if values.count() or not check.check.ignore_na:
                alike.setdefault((check.words, column.dtype), (check, []))[1].append(values)
    for check, group in alike.values():  # starting a check costs more than running it, and many columns share one
        if check.failing(pl.concat(group)).any():
            for values in group:
                _refuse_if_any(scores, values, check.failing(values), f"fails the check {check.words}")
    for key in unique_keys("scores"):
        if set(key) <= set(scores.columns) and scores.n_unique(key) < scores.height:
            _refuse_if_any(scores, scores[key[0]], scores[key].is_duplicated(), "must be unique")


def _refuse_if_any(scores: pl.DataFrame, values: pl.Series, is_wrong: pl.Series, problem: str) -> None:
    if is_wrong.any():
        row = is_wrong.arg_true()[0]
        value = "empty" if values[row] is None else repr(values[row])
        raise FmeaError(
            f"The {values.name} of item {scores['item'][row]!r} is {value}, and {problem} (schemas/scores.yaml). "
            "Nothing was published. If the schema is right, the fault is in the code that computes the column."
        )
