"""What every step does with the frame that it is given: find its columns, and run now or when it is collected."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import polars as pl

from fmea_frames._base.errors import InputError, UsageError, did_you_mean
from fmea_frames._model.rows import JURY, OPTIONAL, REQUIRED
from fmea_frames._read.long_columns import LongColumns
from fmea_frames._read.long_table import long_rows

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)

ASSESSMENT = ("item", "expert", "factor")
ELEMENTS = {"rating": pl.Int32, "rating_high": pl.Int32, "mass": pl.Float64}
_SOURCE = "The frame"


def run_step(
    frame: Frame,
    step: Callable[[pl.DataFrame], pl.DataFrame],
    *,
    takes: Sequence[str] = ASSESSMENT,
    gives: Sequence[str] = ASSESSMENT,
    values: Mapping[str, type[pl.DataType]] = ELEMENTS,
) -> Frame:
    """`step` gets long rows with the keys `takes`. It returns the keys `gives`, as sorted text, and `values`."""
    columns = columns_of(frame)
    _require(columns, (*takes, "rating"), frame.collect_schema())
    given = {key: frame.collect_schema()[columns[key]] for key in gives}
    numbered = {key: dtype for key, dtype in given.items() if dtype.is_integer()}  # so that they join back
    dtypes: dict[str, pl.DataType | type[pl.DataType]] = {**dict.fromkeys(gives, pl.String), **numbered, **values}
    schema = pl.Schema(dtypes)

    def whole(rows: pl.DataFrame) -> pl.DataFrame:
        if rows.is_empty():
            return schema.to_frame()
        result = (
            step(long_rows(_with_numbers(rows, columns), LongColumns(columns), _SOURCE, 1))
            .select(schema.names())
            .cast(schema)
        )
        return result.sort(gives, maintain_order=True) if numbered else result

    if isinstance(frame, pl.DataFrame):
        return whole(frame)
    # A later filter, select or head must not run first: it would take rows out of an assessment.
    return frame.select(columns.values()).map_batches(
        whole, schema=schema, predicate_pushdown=False, projection_pushdown=False, slice_pushdown=False
    )


def columns_of(frame: object) -> dict[str, str]:
    """The column of each field of the long format. As in the job, its case does not matter."""
    if not isinstance(frame, pl.DataFrame | pl.LazyFrame):
        raise UsageError(
            f"A step takes a Polars DataFrame or LazyFrame, and got {type(frame).__module__}.{type(frame).__name__}. "
            "fmea_frames.read makes one from a file or another library's table."
        )
    columns: dict[str, str] = {}
    for column in frame.collect_schema():
        field = column.strip().lower()
        if field in columns:
            raise InputError(f"{_SOURCE} has both the columns {columns[field]!r} and {column!r}. Drop one.")
        if field in REQUIRED or field in OPTIONAL:
            columns[field] = column
    return columns


def _require(columns: Mapping[str, str], needed: Sequence[str], schema: pl.Schema) -> None:
    if missing := [field for field in needed if field not in columns]:
        unused = [column for column in schema if column not in columns.values()]
        cure = "Add or rename columns to match."
        if missing == ["expert"] and "conflict" in schema:
            cure = "Only `measure` takes the output of `fuse`."
        elif missing == ["expert"] and schema.names() == [*JURY, *ELEMENTS]:
            cure += " Only `measure` takes the output of `pool`."
        raise InputError(
            f"{_SOURCE} has no column {', '.join(map(repr, missing))}.{did_you_mean(missing[0], unused)} "
            f"The step needs {', '.join(needed)}, and found {', '.join(schema) or 'none'}. {cure}"
        )


def _with_numbers(rows: pl.DataFrame, columns: Mapping[str, str]) -> pl.DataFrame:
    """The rows with their ratings and masses as numbers. They may come as text, as a CSV file's blank columns do."""
    for field in ELEMENTS.keys() & columns.keys():
        column = rows[columns[field]]
        if column.dtype.is_numeric() or column.dtype == pl.Null:
            continue
        if not isinstance(column.dtype, pl.String | pl.Categorical | pl.Enum):
            raise InputError(f"{_SOURCE}: the column {column.name!r} has the type {column.dtype}. Give it numbers.")
        text = column.cast(pl.String).str.strip_chars()
        number = text.cast(pl.Float64, strict=False)
        if len(bad := (number.is_null() & (text != "")).arg_true()):
            raise InputError(
                f"{_SOURCE}, row {bad[0] + 1}: the {field} {text[bad[0]]!r} is not a number. "
                "Correct it, or pass the frame through fmea_frames.read, which understands texts such as '6-7'."
            )
        rows = rows.with_columns(number)
    return rows
