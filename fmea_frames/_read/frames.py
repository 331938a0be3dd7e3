"""In-memory tables of other libraries, as Polars frames."""

from typing import Any

import polars as pl
import pyarrow as pa

from fmea_frames._base.errors import InputError, UsageError
from fmea_frames._read.pandas_index import range_index, unnamed_index_warnings


def as_frame(table: Any, name: str) -> pl.DataFrame:
    try:
        if isinstance(table, pl.DataFrame | pl.LazyFrame):
            return table.lazy().collect()
        if _is_pandas(table):
            return _from_pandas(table)
        if hasattr(table, "__arrow_c_stream__") or hasattr(table, "__arrow_c_array__"):
            return _from_arrow(pa.table(table))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, pa.ArrowException) as error:
        raise InputError(f"Cannot read the {name}: {error}") from error
    raise UsageError(f"The {name} is a {type(table).__name__}. Give a Polars, Arrow or pandas table, or a path.")


def frame_warnings(table: Any) -> list[str]:
    if _is_pandas(table) and table.index.name is None and table.index.inferred_type == "string":
        return unnamed_index_warnings("frame", table.columns)
    return []


def _is_pandas(table: Any) -> bool:
    return type(table).__module__.partition(".")[0] == "pandas" and hasattr(table, "columns")


def _from_arrow(table: pa.Table) -> pl.DataFrame:
    frame, index = pl.DataFrame(table), range_index(table.schema.metadata, table.column_names)
    if index and len(index.values) == frame.height:
        return frame.with_columns(pl.Series(index.name, index.values, pl.Int64))
    return frame


def _from_pandas(table: Any) -> pl.DataFrame:
    named_levels = [level for level in table.index.names if level is not None and level not in table.columns]
    table = table.reset_index(named_levels) if named_levels else table
    return pl.DataFrame([_from_pandas_column(str(name), column) for name, column in table.items()])


def _from_pandas_column(name: str, column: Any) -> pl.Series:
    """NaN is how pandas writes a blank, so it becomes null."""
    try:
        return pl.Series(name, pa.array(column, from_pandas=True))
    except (pa.ArrowException, OverflowError):  # mixed types, such as 7 beside "6-7"
        cells = column.astype(object).where(column.notna(), None)
        texts = [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in cells]
        return pl.Series(name, [None if cell is None else str(cell) for cell in texts], dtype=pl.String)
