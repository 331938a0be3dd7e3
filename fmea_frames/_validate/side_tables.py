"""What the checks of the weights, items and Action Priority tables share. Any problem in them stops the run."""

from collections.abc import Iterable, Iterator

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.checks import value_checks
from fmea_frames._model.contract import unique_keys
from fmea_frames._validate.input_schemas import binding_columns

_PROBLEMS_SHOWN = 20


def schema_problems(table: str, frame: pl.DataFrame, cures: dict[str, pl.Expr]) -> Iterator[pl.DataFrame]:
    """The rows that break schemas/<table>.yaml, as frames of `read_row` and `problem`.

    `cures` words the failures of values that the job could never use; where it is null, the message names the check.
    """
    for column in (column for column in binding_columns(table) if column.name in frame.columns):
        name, given = column.name, frame[column.name]
        values = given.cast(getattr(pl, column.dtype), strict=False)
        stated = pl.format(f"the {name} is '{{}}'. ", pl.col(name).cast(pl.String).fill_null(""))
        yield problems(frame.filter(values.is_null() & given.is_not_null()), stated + f"Give a {column.dtype} number.")
        if not column.nullable:
            yield problems(frame.filter(given.is_null()), pl.lit(f"the {name} is empty. Fill it in."))
        for check in value_checks(column):
            failure = f"It fails the check {check.words} of schemas/{table}.yaml. Correct it, or change the check."
            yield problems(
                frame.filter(check.failing(values)),
                stated + cures.get(name, pl.lit(None, pl.String)).fill_null(failure),
            )
    for key in unique_keys(table):
        if present := [name for name in key if name in frame.columns]:
            yield repeats(frame, present)


def repeats(frame: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """The rows whose keys an earlier row has too."""
    later = frame.filter(pl.col(keys[0]).is_not_null(), pl.struct(keys).is_duplicated())
    later = later.with_columns(first=pl.col("read_row").min().over(keys)).filter(pl.col("read_row") > pl.col("first"))
    key = pl.concat_str(keys, separator=", ", ignore_nulls=True)
    return problems(later, pl.format("'{}' is also in row {}, with other values. Keep one row.", key, "first"))


def problems(rows: pl.DataFrame, message: pl.Expr) -> pl.DataFrame:
    return rows.select("read_row", problem=message)


def refuse_if_any(name: str, found: Iterable[pl.DataFrame]) -> None:
    every = pl.concat(found).sort("read_row", "problem")
    lines = [f"{name}, row {row}: {problem}" for row, problem in every.head(_PROBLEMS_SHOWN).iter_rows()]
    if every.height > _PROBLEMS_SHOWN:
        lines.append(f"... and {every.height - _PROBLEMS_SHOWN:,} more.")
    if lines:
        raise InputError("\n".join(lines))
