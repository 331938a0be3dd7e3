"""A company's own priority rule: SQL conditions on the ratings, which are checked before anything runs them."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from fmea_frames._base.errors import UsageError, did_you_mean
from fmea_frames._evidence.groups import Array

if TYPE_CHECKING:
    import duckdb

_EXAMPLE = '"severity >= 9 or occurrence >= 7"'
# A list of what is allowed keeps out tables, files and settings, and all that depends on other rows or on chance.
_PARTS = ("COLUMN_REF", "CONSTANT", "COMPARISON", "CONJUNCTION", "OPERATOR", "BETWEEN", "CASE", "CAST", "FUNCTION")
_FUNCTIONS = ("abs", "round", "floor", "ceil", "ceiling", "greatest", "least", "pow", "power", "sqrt", "ln", "log10")
_NUMBERS = ("COLUMN_REF", "CONSTANT", "FUNCTION")
_SIGNS = ("+", "-", "*", "/", "//", "%", "**", "^")


@dataclass(frozen=True)
class PriorityRule:
    high_if: str
    medium_if: str | None
    names: Mapping[str, str]
    """The run's factors among S, O and D, each with its long name."""

    def __post_init__(self) -> None:
        with _closed_database() as database:
            for flag, condition in self._conditions.items():
                if problem := _problem_of(database, condition, [*self.names.values(), *self.names, "rpn"]):
                    raise UsageError(f"{flag} is {condition!r}. {problem}")

    def at(self, ratings: Mapping[str, Array]) -> Array:
        """2 where the condition for High holds, else 1 where that for Medium does, else 0."""
        columns = {name: ratings[f].astype(float).round(9) for f, long in self.names.items() for name in (f, long)}
        columns["rpn"] = np.prod([ratings[factor] for factor in self.names], axis=0, dtype=float).round(9)
        with _closed_database() as database:
            rows = database.from_arrow(pa.table(columns))
            high, *medium = (_holds(rows, flag, condition) for flag, condition in self._conditions.items())
        return np.where(high, 2, medium[0] if medium else 0).astype(np.int8)

    @property
    def _conditions(self) -> dict[str, str]:
        return {"--high-if": self.high_if} | ({"--medium-if": self.medium_if} if self.medium_if else {})


def _closed_database() -> "duckdb.DuckDBPyConnection":
    import duckdb

    off = ("enable_external_access", "autoinstall_known_extensions", "autoload_known_extensions")
    return duckdb.connect(config={**dict.fromkeys(off, False), "threads": 1, "lock_configuration": True})


def _holds(rows: "duckdb.DuckDBPyRelation", flag: str, condition: str) -> Array:
    """Whether the condition is true, for each row."""
    import duckdb

    try:
        answer = rows.select(duckdb.SQLExpression(condition)).to_arrow_table().column(0)
    except duckdb.Error as error:
        raise UsageError(f"{flag} is {condition!r}, which fails: {str(error).splitlines()[0]} Correct it.") from None
    if answer.type != pa.bool_():
        raise UsageError(f"{flag} is {condition!r}, which is neither true nor false. Compare it, as in {_EXAMPLE}.")
    holds: Array = answer.fill_null(False).to_numpy()
    return holds


def _problem_of(database: "duckdb.DuckDBPyConnection", condition: str, known: list[str]) -> str | None:
    """What keeps the text from being one condition on the `known` names, with the cure. None if nothing does."""

    def parsed(text: str) -> Any:
        [(tree,)] = database.execute("select json_serialize_sql(?::varchar)", [text]).fetchall()
        return json.loads(tree)

    # With brackets, a second statement or a `from` does not parse. Without them, a stray bracket does not.
    bare, bracketed = parsed(f"select {condition}"), parsed(f"select ({condition}\n)")
    if bare["error"] or bracketed["error"] or len(bare["statements"][0]["node"]["select_list"]) != 1:
        return f"That is not one SQL condition. Write one such as {_EXAMPLE}."
    for part in _parts(bare["statements"]):
        if part["class"] not in _PARTS or part.get("function_name", "+").lower() not in (*_SIGNS, *_FUNCTIONS):
            return (
                f"A condition may only compare the ratings and do arithmetic on them, as in {_EXAMPLE}. "
                f"It can read no table or file, and its functions are: {', '.join(_FUNCTIONS)}."
            )
        is_logical = part["class"] == "CONJUNCTION" or part["type"] == "OPERATOR_NOT"
        if is_logical and any(each["class"] in _NUMBERS for each in part["children"]):  # SQL takes a number for true
            return f"Each side of `and` and `or` must be a comparison of its own, as in {_EXAMPLE}."
        if (name := ".".join(part.get("column_names", ["rpn"]))).lower() not in map(str.lower, known):
            return f"It names {name!r}.{did_you_mean(name, known)} With this run's factors, use: {', '.join(known)}."
    return None


def _parts(tree: Any) -> Iterator[dict[str, Any]]:
    """Every expression in a parsed statement."""
    if isinstance(tree, dict) and "class" in tree:
        yield tree
    for branch in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from _parts(branch)
