"""In-memory tables of other libraries as Polars frames, and the ids that pandas keeps in an index."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import polars as pl
import pyarrow as pa

from fmea_frames._base.errors import InputError, UsageError

UNNAMED = "__index_level_0__"
"""The column in which an index without a name is stored."""
_ID_NAMES = {"item", "id"}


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
    """A pandas column as a Series. NaN is how pandas writes a blank, so it becomes null."""
    try:
        return pl.Series(name, pa.array(column, from_pandas=True))
    except (pa.ArrowException, OverflowError):  # mixed types, such as 7 beside "6-7"
        cells = column.astype(object).where(column.notna(), None)
        texts = [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in cells]
        return pl.Series(name, [None if cell is None else str(cell) for cell in texts], dtype=pl.String)


class RangeIndex(NamedTuple):
    """An index of evenly spaced numbers, such as 101, 102, 103, which is stored only in a table's metadata."""

    name: str
    values: range


def range_index(metadata: Mapping[bytes, bytes] | None, columns: Iterable[str]) -> RangeIndex | None:
    """An index without a name only counts the rows, and one beside a column of ids is not needed."""
    taken = {column.strip().lower() for column in columns}
    try:
        (index,) = json.loads((metadata or {})[b"pandas"])["index_columns"]
        name, values = index["name"], range(index["start"], index["stop"], index["step"])
    except (KeyError, TypeError, ValueError):  # not from pandas, or its index is stored in columns
        return None
    if not isinstance(name, str) or taken & {name.strip().lower(), *_ID_NAMES}:
        return None
    return RangeIndex(name, values)


def lost_index_warning(source: str, name: str) -> str:
    return (
        f"{source}: pandas did not store its index {name!r} with the rows, so it is not read. "
        "If it holds the ids, call reset_index() before writing."
    )


def unnamed_index_warnings(source: str, columns: Iterable[object]) -> list[str]:
    """For a table whose index holds texts and has no name."""
    if any(str(column).strip().lower() in _ID_NAMES for column in columns):
        return []
    return [f"{source}: its pandas index has no name, so it is not read. If it holds the ids, call rename_axis('id')."]
