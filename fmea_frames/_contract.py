"""The tables of schemas/: their columns for everyone, and pandera schemas for those who validate."""

import os
import warnings
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import yaml

from fmea_frames._resources import SCHEMAS

if TYPE_CHECKING:
    import pandera.polars as pandera
    import polars as pl

DETAIL_TABLES = ("assessments", "masses", "fused_ratings", "fused_masses")
OUTPUT_TABLES = ("scores", *DETAIL_TABLES, "rejects")
_PER_METHOD = "<method>"


@dataclass(frozen=True)
class Column:
    name: str
    dtype: str
    """The name of a Polars type."""
    description: str
    nullable: bool
    required: bool
    checks: dict[str, Any]


@cache
def definition(table: str) -> dict[str, Any]:
    """schemas/<table>.yaml as it is written, in pandera's YAML format."""
    text = (SCHEMAS / f"{table}.yaml").read_text(encoding="utf-8")
    loaded: dict[str, Any] = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return loaded


@cache
def columns(table: str) -> tuple[Column, ...]:
    """A table's columns in order, with the `<method>` columns spelled out for every method."""
    written = definition(table)["columns"]
    templates = [name for name in written if _PER_METHOD in name]
    found = []
    for name, facts in written.items():
        if name not in templates:
            found.append(_column(name, facts))
        elif name == templates[0]:
            from fmea_frames._score.methods import METHODS

            found += [_method_column(each, written[each], method) for method in METHODS for each in templates]
    return tuple(found)


def polars_schema(table: str) -> "pl.Schema":
    import polars as pl

    return pl.Schema({column.name: getattr(pl, column.dtype) for column in columns(table)})


@cache
def load_pandera() -> None:
    """Where pyspark is installed, importing pandera binds Spark to 127.0.0.1 and prints a warning. Undo both."""
    had_address = "SPARK_LOCAL_IP" in os.environ
    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas", FutureWarning)
    import pandera.polars  # noqa: F401

    if not had_address:
        os.environ.pop("SPARK_LOCAL_IP", None)


def pandera_schema(table: str) -> "pandera.DataFrameSchema":
    """A new pandera schema. It is built here because pandera's own YAML loader imports pandas."""
    load_pandera()
    import pandera.polars as pandera

    def check(name: str, value: Any) -> pandera.Check:
        make = getattr(pandera.Check, name)
        made: pandera.Check = make(**value) if isinstance(value, dict) else make(value)
        return made

    dtypes = polars_schema(table)
    return pandera.DataFrameSchema(
        {
            column.name: pandera.Column(
                dtypes[column.name],
                checks=[check(name, value) for name, value in column.checks.items()],
                nullable=column.nullable,
                required=column.required,
                description=column.description,
            )
            for column in columns(table)
        },
        name=table,
        description=definition(table)["description"],
        unique=definition(table).get("unique"),
    )


def _column(name: str, facts: dict[str, Any]) -> Column:
    checks = dict(facts)
    return Column(
        name=name,
        dtype=checks.pop("dtype"),
        description=checks.pop("description"),
        nullable=checks.pop("nullable", False),
        required=checks.pop("required", True),
        checks=checks,
    )


def _method_column(template: str, facts: dict[str, Any], method: str) -> Column:
    return _column(template.replace(_PER_METHOD, method), {**facts, "description": f"{method}: {facts['description']}"})
