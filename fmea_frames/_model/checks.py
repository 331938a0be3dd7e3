"""The checks of schemas/ as pandera objects: one by one for the job, and as whole schemas for users."""

import os
import threading
import warnings
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TYPE_CHECKING, Any

import polars as pl

from fmea_frames._base.errors import UsageError, did_you_mean
from fmea_frames._model import contract
from fmea_frames._model.contract import DeclaredCheck, DeclaredColumn, cannot_obey
from fmea_frames._model.name_clashes import given_way

if TYPE_CHECKING:
    import pandera.polars as pandera

_ON_ANY_VALUE = (
    *("equal_to", "not_equal_to", "greater_than", "greater_than_or_equal_to", "less_than", "less_than_or_equal_to"),
    *("in_range", "isin", "notin", "eq", "ne", "gt", "ge", "lt", "le", "between"),
)
_ON_TEXT = ("str_matches", "str_contains", "str_startswith", "str_endswith", "str_length")
_NOT_VALUES = ("include_min", "include_max", "ignore_na", "error", "title", "description", "raise_warning")
_SAMPLES: dict[str, Any] = {"String": "a", "Float64": 1.0, "Int32": 1, "Int64": 1, "Boolean": True, "Date": 0}
_LOADING = threading.Lock()
_SHARED: dict[tuple[str, str], "ValueCheck"] = {}  # dozens of columns have the same check, which is tried once


@dataclass(frozen=True, eq=False)
class ValueCheck:
    name: str
    words: str
    """As a message shows it: `in_range(1, 20)`."""
    check: "pandera.Check"

    def failing(self, values: pl.Series) -> pl.Series:
        """A mask. Unlike a whole schema, a check cannot be switched off by pandera's environment variables."""
        from pandera.backends.polars.checks import PolarsCheckBackend  # calling the check would load every backend

        passed: pl.LazyFrame = PolarsCheckBackend(self.check)(values.to_frame("value").lazy(), "value").check_output
        return ~passed.collect(engine="in-memory").to_series()


@cache
def value_checks(column: DeclaredColumn) -> tuple[ValueCheck, ...]:
    """Each was tried on a value, so that one that cannot run is reported as a mistake in the file."""
    with _LOADING:
        _load_pandera()
        keys = [(column.dtype, repr(declared)) for declared in column.checks]
        for key, declared in zip(keys, column.checks, strict=True):
            if key not in _SHARED:
                _SHARED[key] = _built(column, declared)
        return tuple(_SHARED[key] for key in keys)


def schema(name: str) -> "pandera.DataFrameSchema":
    """The pandera schema, for Polars, of one of the product's tables.

    Args:
        name: An output table (`scores`, `assessments`, `masses`, `fused_ratings`, `fused_masses`, `rejects`,
            `comments`, `actions`), or an input table (`input_assessments`, `input_weights`, `input_items`,
            `input_action_priority`).

    Returns:
        A new schema, which you may change. An output table's refuses NaN, infinity and undeclared columns, except
        that `scores` may have further columns from `items`. An input table's converts types, and allows any
        further column. Any other name raises `UsageError`.

    Examples:
        >>> import polars as pl
        >>> import fmea_frames as ff
        >>> ratings = pl.DataFrame({"item": "leak", "expert": "E1", "factor": ["S", "O", "D"], "rating": [7, 3, 2]})
        >>> ff.schema("input_assessments").validate(ratings).height
        3
        >>> ff.schema("scores").validate(ff.score(ratings).scores)["rpn"].to_list()
        [42.0]
    """
    tables = (*contract.PUBLISHED_TABLES, *contract.INPUT_TABLES)
    if name not in tables:
        raise UsageError(f"Unknown table {name!r}.{did_you_mean(str(name), tables)} Choose from: {', '.join(tables)}.")
    with _LOADING:
        _load_pandera()
    import pandera.polars as pandera  # not its own YAML loader, which imports pandas

    is_input = name in contract.INPUT_TABLES

    def built(column: DeclaredColumn) -> pandera.Column:
        checks = [_built(column, declared).check for declared in column.checks]
        if column.dtype == "Float64" and not is_input:  # to Polars, NaN is greater than any number
            checks.append(pandera.Check(_is_finite, name="finite"))
        return pandera.Column(
            getattr(pl, column.dtype),
            checks=checks,
            nullable=column.nullable,
            required=column.required,
            unique=column.unique,
            description=column.description,
        )

    class Scores(pandera.DataFrameSchema):
        @classmethod
        def get_backend(cls, *args: Any, **keywords: Any) -> Any:
            return pandera.DataFrameSchema.get_backend(*args, **keywords)  # pandera knows no subclass

        def validate(self, check_obj: Any, *args: Any, **keywords: Any) -> Any:
            """Check a column that gave way to one of the user's under the name that it has then."""
            names = check_obj.collect_schema().names()
            users = names[names.index(contract.LAST_OF_SCORES) + 1 :] if contract.LAST_OF_SCORES in names else []
            moved = {own: way for own in self.columns if (way := given_way(own, users)) != own and way in names}
            fitted = self.rename_columns(moved) if moved else self
            return pandera.DataFrameSchema.validate(fitted, check_obj, *args, **keywords)

    return (Scores if name == "scores" else pandera.DataFrameSchema)(
        {column.name: built(column) for column in contract.columns(name)},
        name=name,
        description=contract.definition(name).get("description"),
        unique=contract.definition(name).get("unique"),
        strict=not is_input and name != "scores",
        coerce=is_input,
    )


def _is_finite(data: "pandera.PolarsData") -> pl.LazyFrame:
    return data.lazyframe.select(pl.col(data.key).is_finite())


@cache
def _load_pandera() -> None:
    """Where pyspark is installed, importing pandera binds Spark to 127.0.0.1 and prints a warning. Undo both."""
    had_address = "SPARK_LOCAL_IP" in os.environ
    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas", FutureWarning)
    # The job runs single checks. All of `pandera.polars` would take four times as long to load.
    import pandera.backends.polars.builtin_checks  # noqa: F401

    if not had_address:
        os.environ.pop("SPARK_LOCAL_IP", None)


def _built(column: DeclaredColumn, declared: DeclaredCheck) -> ValueCheck:
    from pandera.api.checks import Check

    name, known = declared.name, _ON_ANY_VALUE + _ON_TEXT * (column.dtype == "String")
    if name not in known:
        problem = f"{name!r} is not a check on single {column.dtype} values.{did_you_mean(name, known)}"
        raise cannot_obey(column.table, f"{problem} Choose from: {', '.join(known)}.", column.name)
    try:
        values, keywords = _arguments(declared)
        stated = [*values, *(value for key, value in keywords.items() if key not in _NOT_VALUES)]
        if name not in _ON_TEXT:
            _refuse_other_types(stated, column.dtype)
        if keywords.get("raise_warning"):
            raise ValueError("a check cannot be a mere warning")
        check = getattr(Check, name)(*values, **keywords)
        if unknown := check._check_kwargs.keys() - check.statistics.keys():
            raise ValueError(f"it takes no {min(unknown)!r}")
        words = ", ".join([*map(repr, values), *(f"{key}={value!r}" for key, value in keywords.items())])
        built = ValueCheck(name, f"{name}({words})", check)
        built.failing(pl.Series([_SAMPLES[column.dtype]], dtype=getattr(pl, column.dtype)))
    except Exception as error:  # pandera and Polars have many kinds
        reason = str(error).partition("\n")[0].rstrip(".:")
        problem = f"the check {name} cannot run with {declared.arguments!r} ({reason}). Correct it."
        raise cannot_obey(column.table, problem, column.name) from error
    return built


def _arguments(declared: DeclaredCheck) -> tuple[list[Any], dict[str, Any]]:
    given = declared.arguments
    if not isinstance(given, dict):
        takes_a_list = declared.name in ("isin", "notin")
        if takes_a_list and not isinstance(given, list):
            raise ValueError("it takes a list")
        return given if isinstance(given, list) and not takes_a_list else [given], {}
    keywords = {**given, **given.get("options", {})}
    values = [keywords.pop("value")] if "value" in keywords else []
    return values, {key: value for key, value in keywords.items() if key not in ("options", "check_name")}


def _refuse_other_types(stated: list[Any], dtype: str) -> None:
    """Raise if a value is not of the column's type.

    Polars would convert some silently. YAML reads `007` as a number and `no` as false.
    """
    kinds = {"String": (str,), "Boolean": (bool,), "Date": (date,)}.get(dtype, (int, float))
    for value in (value for each in stated for value in (each if isinstance(each, list) else [each])):
        if type(value) not in kinds:
            raise ValueError(f"{value!r} is not a {dtype} value" + "; put it in quotes" * (dtype == "String"))
