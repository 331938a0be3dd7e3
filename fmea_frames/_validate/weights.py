"""The experts' weights."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._base.terminal import printable
from fmea_frames._evidence.groups import Array
from fmea_frames._read.side_tables import SideTable
from fmea_frames._read.values import parse_share
from fmea_frames._validate.keys import IGNORED_FACTOR, UNKNOWN_FACTOR, factor_number
from fmea_frames._validate.side_tables import problems, refuse_if_any, schema_problems

_LIKE_A_FORMULA = re.compile(r"[\s\ufeff]*[-=+@＝＋－＠]")  # as in `as_csv` of sql/query.sql


@dataclass(frozen=True)
class ExpertWeights:
    entries: dict[tuple[str, str | None], float] = field(default_factory=dict)
    """By expert and configured factor; None stands for the expert's other factors."""
    unused_columns: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    lists_everyone: bool = False
    """They come from the ratings' database, where a name that rated nothing is no typing error."""

    def matrix(self, experts: pl.Series, factors: tuple[str, ...]) -> Array:
        """A row per expert, a column per factor. The more specific entry wins, and an unlisted one is 1."""
        if not self.entries:
            return np.ones((len(experts), len(factors)))
        get = self.entries.get
        names = map(self.listed_name, experts)
        rows = [[get((name, factor), get((name, None), 1.0)) for factor in factors] for name in names]
        return np.array(rows, dtype=float).reshape(len(experts), len(factors))

    def table(self, experts: pl.Series, factors: tuple[str, ...]) -> pl.DataFrame:
        """Each expert's weight for each factor, as rows of `expert`, `factor` and `weight`."""
        pairs = experts.to_frame("expert").join(
            pl.DataFrame({"factor": factors}), how="cross", maintain_order="left_right"
        )
        return pairs.with_columns(weight=self.matrix(experts, factors).ravel())

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(expert for expert, _ in self.entries)

    def listed_name(self, expert: str) -> str:
        """The name to look an expert's weight up by: their own, or else as a CSV of `fmea query` spells it."""
        if expert in self.names:
            return expert
        return printable(f"'{expert}" if _LIKE_A_FORMULA.match(expert) else expert)


def check_weights(table: SideTable, factors: tuple[str, ...]) -> ExpertWeights:
    frame = table.frame
    unused = tuple(name for name in frame.columns if name not in ("expert", "factor", "weight", "read_row"))
    for name in unused:
        _refuse_narrowing(frame[name], table.name, factors, has_factors="factor" in frame.columns)
    frame = frame[[name for name in frame.columns if name not in unused]]
    if "factor" not in frame.columns:
        frame = frame.with_columns(factor=pl.lit(None, pl.String))
    frame = frame.with_columns(typed=pl.col("weight").cast(pl.String), weight=_as_number(frame["weight"]))
    numbers = {name: factor_number(name, factors) for name in frame["factor"].drop_nulls().unique()}
    unknown = [name for name, number in numbers.items() if number < 0 and number != IGNORED_FACTOR]
    ignored = [name for name, number in numbers.items() if number == IGNORED_FACTOR]
    respelt = {name: factors[number] for name, number in numbers.items() if number >= 0}
    frame = frame.with_columns(pl.col("factor").replace(respelt))
    frame = frame.unique(["expert", "factor", "typed"], keep="first", maintain_order=True)

    cure = "Give a number from 0 to 1."
    cure_of_no_share = pl.when(~pl.col("weight").is_between(0, 1)).then(pl.lit(cure))
    is_unreadable = pl.col("weight").is_null() & pl.col("typed").is_not_null()
    refuse_if_any(
        table.name,
        [
            problems(frame.filter(is_unreadable), pl.format(f"the weight is '{{}}'. {cure}", "typed")),
            *schema_problems("input_weights", frame.filter(~is_unreadable), {"weight": cure_of_no_share}),
            problems(
                frame.filter(pl.col("factor").is_in(unknown)),
                pl.format("the factor '{}' is not one of {}. Correct it.", "factor", pl.lit(", ".join(factors))),
            ),
        ],
    )
    rows = frame.select("expert", "factor", "weight").sort("expert", "factor").iter_rows()
    entries = {(expert, factor): weight for expert, factor, weight in rows if factor not in ignored}
    empty = f"{table.name} has a header and no rows, so every expert has the weight 1. Check the export or the query."
    return ExpertWeights(entries, unused, (empty,) if frame.is_empty() else table.warnings)


def _refuse_narrowing(column: pl.Series, source: str, factors: tuple[str, ...], has_factors: bool) -> None:
    """Raise if the column says where a weight applies, since ignoring it would apply the weight everywhere."""
    if column.name.strip().lower() in ("item", "component") and column.count():
        raise InputError(
            f"{source}: a weight cannot depend on the column {column.name!r}, only on the expert and the factor. "
            "Remove the column."
        )
    if not has_factors and column.dtype in (pl.String, pl.Categorical, pl.Enum):
        names = column.cast(pl.String).drop_nulls().unique()
        if 0 < len(names) <= 2 * sum(factor_number(name, factors) != UNKNOWN_FACTOR for name in names):
            raise InputError(f"{source}: the column {column.name!r} holds factors. Name it 'factor', or remove it.")


def _as_number(weight: pl.Series) -> pl.Expr:
    if weight.dtype.is_numeric():
        return pl.col("weight").cast(pl.Float64)
    return parse_share(pl.col("weight").cast(pl.String))
