"""What every reader hands to the rest of the job: long-format rows, and an account of how they were read."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

BATCH_ROWS = 600_000

# Every batch has these. Identifiers need not be trimmed, nor factors respelled, nor values in range:
# validation does that, once for all readers. A row with an item but neither rating nor mass only lists the item.
REQUIRED: dict[str, type[pl.DataType]] = {
    "item": pl.String,
    "expert": pl.String,
    "factor": pl.String,
    "rating": pl.Float64,
    "rating_high": pl.Float64,
    "mass": pl.Float64,
    "read_source": pl.String,  # "ratings.csv", "form.xlsx, sheet 'Pump'", "table fmea.ratings"; never a password
    "read_row": pl.Int64,  # as the user's own tool numbers it
}

# These few texts repeat on many rows, so a batch may also hold them as `pl.Categorical`.
CODED = ("expert", "factor", "read_source")

# Texts that describe the item. One row of the item is enough to carry them to `scores`.
ATTRIBUTES = ("component", "description", "failure_mode", "effect", "cause")

# A batch may have any of these, all text. A row with a `read_problem` holds its item back and becomes a reject
# under the rule `read_rule`; its rating and mass are not looked at. `read_cell` is a reference such as "E7".
OPTIONAL = (*ATTRIBUTES, "read_cell", "read_rule", "read_problem")

SOLE_EXPERT = "team"


@dataclass(frozen=True)
class ReadOptions:
    """The user's hints on how to read the input."""

    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    ratings: Literal["initial", "revised"] = "initial"
    expert_from: Literal["file", "sheet"] | None = None
    table: str | None = None
    sql: str | None = None


@dataclass
class TableReading:
    """How one table was understood. `fmea check` prints all of it; the manifest keeps it."""

    source: str
    summary: str
    """One line, printed by `fmea score` after the source."""
    details: dict[str, str] = field(default_factory=dict)
    """Label and value, such as "encoding": "UTF-16" and "header row": "4-5"."""
    columns: dict[str, str] = field(default_factory=dict)
    """Field, and the column that holds it."""


@dataclass
class Source:
    """An opened input. `tables` and `warnings` may grow until the batches have all been read."""

    batches: Callable[[], Iterator[pl.DataFrame]]
    """Called once. Yields frames of about `BATCH_ROWS` rows at most; an item may span batches."""
    tables: list[TableReading] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    row_count: int | None = None
    """The number of rows to come, where that is known beforehand."""
    sample_items: Callable[[int], pl.Series] | None = None
    """Every nth row's item, where the items can be read ahead cheaply."""


def as_plain(batch: pl.DataFrame) -> pl.DataFrame:
    return batch.cast(dict.fromkeys(CODED, pl.String))
