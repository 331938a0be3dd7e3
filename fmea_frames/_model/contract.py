"""The tables of schemas/, and their columns. Loads no dataframe library unless it must spell out the methods."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import yaml

from fmea_frames._base.errors import UsageError, did_you_mean
from fmea_frames._base.resources import SCHEMAS

if TYPE_CHECKING:
    import polars as pl

DETAIL_TABLES = ("assessments", "masses", "fused_ratings", "fused_masses")
OUTPUT_TABLES = ("scores", *DETAIL_TABLES, "rejects")
READER_TABLES = ("comments", "actions", "stage_ratings", "decisions", "held_back_ratings")
"""They keep what was read and is not scored. All came after 0.1.0, and for most inputs they are empty."""
PUBLISHED_TABLES = (*OUTPUT_TABLES, *READER_TABLES)
INPUT_TABLES = ("input_assessments", "input_weights", "input_items", "input_action_priority")
LAST_OF_SCORES = "source_row"
"""Readers take whatever follows it in a file for the user's own columns."""

_PER_METHOD = "<method>"
_TYPES = ("String", "Float64", "Int32", "Int64", "Boolean", "Date")
_TABLE_KEYS = ("schema_type", "api", "version", "name", "title", "description", "unique", "columns")


class DeclaredCheck(NamedTuple):
    name: str
    """A method of `pandera.Check`."""
    arguments: Any


@dataclass(frozen=True, eq=False)
class DeclaredColumn:
    name: str
    dtype: str
    """The name of a Polars type."""
    description: str
    nullable: bool
    required: bool
    unique: bool
    checks: tuple[DeclaredCheck, ...]
    table: str | Path
    """The name of one of schemas/, or a user's rules file."""


def file_of(table: str | Path) -> str:
    return str(table) if isinstance(table, Path) else f"schemas/{table}.yaml"


def cannot_obey(table: str | Path, problem: str, column: str | None = None) -> UsageError:
    return UsageError(f"{file_of(table)}{f', column {column!r}' if column else ''}: {problem}")


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        """Refuse a key that is given twice. YAML would keep the last, and so drop a check."""
        keys = [key.value for key, _ in node.value]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise yaml.MarkedYAMLError(problem=f"{twice[0]!r} is given twice", problem_mark=node.start_mark)
        return super().construct_mapping(node, deep)


@cache
def definition(table: str) -> dict[str, Any]:
    """schemas/<table>.yaml as it is written, in pandera's YAML format."""
    return parsed(table, (SCHEMAS / f"{table}.yaml").read_bytes())


def parsed(table: str | Path, text: str | bytes, ignored_keys: Collection[str] = ()) -> dict[str, Any]:
    """A schema in pandera's YAML format, if all of its keys can be obeyed."""
    try:
        loaded = yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError) as error:  # the second for a date such as 2026-13-01
        raise cannot_obey(table, f"this is not valid YAML ({' '.join(str(error).split())}). Correct it.") from error
    if not isinstance(loaded, dict) or not isinstance(loaded.get("columns"), dict):
        raise cannot_obey(table, "it has no `columns`. Give each column's name, with its facts under it.")
    for key, value in loaded.items():
        if key not in (*_TABLE_KEYS, *ignored_keys) and value:
            cure = "Remove it; a check goes under its column."
            raise cannot_obey(table, f"the key {key!r} is not supported.{did_you_mean(str(key), _TABLE_KEYS)} {cure}")
    return loaded


@cache
def columns(table: str) -> tuple[DeclaredColumn, ...]:
    """A table's columns in order, with the `<method>` columns spelled out for every method."""
    if not any(_PER_METHOD in name for name in definition(table)["columns"]):
        return columns_with(table, ())
    from fmea_frames._model.methods import METHODS  # loads Polars

    return columns_with(table, METHODS)


def columns_with(table: str, methods: Iterable[str]) -> tuple[DeclaredColumn, ...]:
    """The same for these methods."""
    written = definition(table)["columns"]
    templates = [name for name in written if _PER_METHOD in name]
    found = []
    for name, facts in written.items():
        if name not in templates:
            found.append(declared_column(table, name, facts))
        elif name == templates[0]:
            found += [declared_column(table, each, written[each], method) for method in methods for each in templates]
    return tuple(sorted(found, key=lambda column: (table, column.name) == ("scores", LAST_OF_SCORES)))


def unique_keys(table: str) -> list[list[str]]:
    """The sets of columns in which no two rows may agree."""
    return keys_among(table, definition(table).get("unique"), columns(table))


def keys_among(table: str | Path, written: Any, declared: Sequence[DeclaredColumn]) -> list[list[str]]:
    """The sets of columns that a schema's `unique` lists, and each column that is unique by itself."""
    written = written or []
    is_nested = isinstance(written, list) and all(isinstance(key, list) for key in written)
    keys = written if is_nested else [written if isinstance(written, list) else [written]]
    keys = [[str(name).lower() for name in key] for key in keys]
    names = [column.name for column in declared]
    if unknown := [name for key in keys for name in key if name not in names]:
        raise cannot_obey(table, f"`unique` names {unknown[0]!r}, which is not a column. Give a list of columns.")
    return [*keys, *([column.name] for column in declared if column.unique and [column.name] not in keys)]


def polars_schema(table: str) -> "pl.Schema":
    import polars as pl

    return pl.Schema({column.name: getattr(pl, column.dtype) for column in columns(table)})


def declared_column(table: str | Path, name: str, facts: Any, method: str = "") -> DeclaredColumn:
    rest = dict(facts) if isinstance(facts, dict) else {}
    if (dtype := rest.pop("dtype", None)) not in _TYPES:
        raise cannot_obey(table, f"the dtype is {dtype!r}. Give one of {', '.join(_TYPES)}.", name)
    flags = {key: rest.pop(key, key == "required") for key in ("nullable", "required", "unique")}
    for key, value in flags.items():
        if not isinstance(value, bool):
            raise cannot_obey(table, f"`{key}` is {value!r}. Give true or false.", name)
    description = f"{method}: " * bool(method) + (rest.pop("description", None) or "")
    rest.pop("title", None)
    for key in ("coerce", "regex"):  # pandera writes them out even where they are off
        if rest.pop(key, False):
            raise cannot_obey(table, f"`{key}` is not supported. Remove it.", name)
    listed = rest.pop("checks", None) or []
    checks = [
        check for entry in [rest, *(listed if isinstance(listed, list) else [listed])] for check in _checks(entry)
    ]
    return DeclaredColumn(
        name.replace(_PER_METHOD, method), dtype, description, checks=tuple(checks), table=table, **flags
    )


def _checks(entry: Any) -> list[DeclaredCheck]:
    """The checks in one entry of a schema. pandera writes each under its name, or with its name among `options`."""
    if not isinstance(entry, dict):
        return [DeclaredCheck(str(entry), None)]
    if isinstance(options := entry.get("options"), dict) and "check_name" in options:
        return [DeclaredCheck(str(options["check_name"]), entry)]
    return [DeclaredCheck(str(name), arguments) for name, arguments in entry.items()]
