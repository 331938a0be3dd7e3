"""What the checks of the weights, items and Action Priority tables share. Any problem in them stops the run."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from fmea_frames._contract import pandera_schema
from fmea_frames._errors import InputError
from fmea_frames._validate.schema_checks import NOT_NULL, PANDERA_LOCK, failures

_PROBLEMS_SHOWN = 20


@dataclass(frozen=True)
class SideTable:
    """A small table as it was read, with `read_row`, and the name by which messages call it."""

    name: str
    frame: pl.DataFrame


def schema_problems(table: str, frame: pl.DataFrame, cures: dict[str, str]) -> list[pl.DataFrame]:
    """The rows that break schemas/<table>.yaml, as frames of `read_row` and `problem`."""
    with PANDERA_LOCK:
        schema = pandera_schema(table)
    schema.unique = None  # `repeats` names the rows, and is faster
    return [
        problems(
            frame.filter(mask),
            pl.lit(f"the {column} is empty. Fill it in.")
            if check == NOT_NULL
            else pl.format(f"the {column} is '{{}}'. {cures[column]}", column),
        )
        for (column, check), mask in failures(schema, frame).items()
    ]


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
