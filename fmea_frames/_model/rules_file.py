"""Read a rules file: a user's own checks on the input, as a pandera schema in YAML. docs/input.md has the format."""

import re
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from fmea_frames._model.contract import DeclaredColumn, cannot_obey, columns, declared_column, keys_among, parsed
from fmea_frames._model.rows import DOCUMENT
from fmea_frames._model.settings_file import load_text

RATINGS = "input_assessments"
_HARMLESS = ("coerce", "report_duplicates")
"""pandera writes these out. Values are always converted, and every repeat is reported."""
_TYPES = {
    r"str|string.*|utf8|text|object|categor\w+": "String",
    r"u?int(?:eger|\d*)": "Int64",
    r"float\d*|double|decimal.*|number": "Float64",
    r"bool|boolean": "Boolean",
    r"date": "Date",
}


@dataclass(frozen=True)
class Rules:
    columns: tuple[DeclaredColumn, ...] = ()
    unique: tuple[tuple[str, ...], ...] = ()
    file: str = ""

    @property
    def on_other_columns(self) -> list[DeclaredColumn]:
        """Those about a column that the job would not read otherwise."""
        return [column for column in self.columns if column.name not in _own_columns()]


def load_rules(path: Path | None) -> Rules:
    if path is None:
        return Rules()
    written = parsed(path, load_text(path, "rules file", "--rules"), _HARMLESS)
    found = tuple(_column(path, str(name), facts) for name, facts in written["columns"].items())
    unique = tuple(map(tuple, keys_among(path, written.get("unique"), [*found, *_own_columns().values()])))
    if not all("item" in key for key in unique):
        raise cannot_obey(path, "each item is checked on its own, so `unique` must list `item` and other columns.")
    return Rules(found, unique, str(path))


def _own_columns() -> dict[str, DeclaredColumn]:
    """The columns of the long format, by name."""
    own = {column.name: column for column in columns(RATINGS)}
    return own | {DOCUMENT: replace(own["component"], name=DOCUMENT)}


def _column(path: Path, name: str, written: Any) -> DeclaredColumn:
    """One column's rule. Its type is that of the long format, or else the one given, or else that of its checks."""
    if not isinstance(written, dict | None):
        raise cannot_obey(path, f"it is {written!r}. Give checks under it, such as `nullable: false`.", name)
    facts = {key: value for key, value in (written or {}).items() if key not in _HARMLESS}
    own = _own_columns().get(name := name.strip().lower())
    given = facts.pop("dtype", None)
    if own and own.dtype == "Float64":  # "don't know" has no rating, and a sure rating has no high end and no mass
        facts.setdefault("nullable", True)
    if own and not own.nullable:  # the job reports that itself
        facts["nullable"] = True
    named = next((dtype for pattern, dtype in _TYPES.items() if re.fullmatch(pattern, str(given).lower())), given)
    column = declared_column(path, name, {**facts, "dtype": own.dtype if own else named or "String"})
    return column if own or given else replace(column, dtype=_type_of_checks(column))


def _type_of_checks(column: DeclaredColumn) -> str:
    def values(given: Any) -> list[Any]:
        if isinstance(given, dict):
            given = [each for key, each in given.items() if str(key).endswith(("value", "values"))]
        return [value for each in given for value in values(each)] if isinstance(given, list) else [given]

    compared = (check.arguments for check in column.checks if not check.name.startswith("str_"))
    kinds = {bool: "Boolean", int: "Float64", float: "Float64", date: "Date"}
    return next((kinds.get(type(value), "String") for given in compared for value in values(given)), "String")
