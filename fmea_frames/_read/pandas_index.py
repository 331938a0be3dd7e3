"""Ids in a pandas index. One of evenly spaced numbers, such as 101, 102, 103, is stored only in a table's metadata."""

import json
from collections.abc import Iterable, Mapping
from typing import NamedTuple

UNNAMED = "__index_level_0__"
"""The column in which an index without a name is stored."""
_ID_NAMES = {"item", "id"}


class RangeIndex(NamedTuple):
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
