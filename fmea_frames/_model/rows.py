"""What every reader hands to the rest of the job: long-format rows, and an account of how they were read."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import polars as pl

from fmea_frames._model.fields import fields_of
from fmea_frames._model.folder import Origin
from fmea_frames._model.priority import PriorityTable, TypedPriorities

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
    "read_source": pl.String,  # "ratings.csv", "fmea.xlsx, sheet 'Pump'", "table fmea.ratings"; never a password
    "read_row": pl.Int64,  # as the user's own tool numbers it
}

JURY = ("item", "factor")
"""The columns that tell one jury from another: the experts who rated one factor of one item."""

# These few texts repeat on many rows, so a batch may also hold them as `pl.Categorical`.
CODED = ("expert", "factor", "read_source")

# Texts that describe the item. One row of the item is enough to carry them to `scores`.
ATTRIBUTES = fields_of("text")

# Like those, but it says nothing of which item a row is about, and a column of the user's may have its name.
CHARACTERISTIC = "special_characteristic"

# The document as the user declared it, the name of the file for an item that has no other, and the item's own scale.
DOCUMENT, DEFAULT_DOCUMENT, SCALE = "document", "read_document", "read_scale"
ITEM_TEXTS = (*ATTRIBUTES, CHARACTERISTIC, DOCUMENT)
"""All the texts that a list of items can give."""
RUN_SCALE = "the run's"
"""In the place of a scale: the row is on the run's, whatever its item states. A form asks on no other."""

# A batch may have any of these, all text. A row with a `read_problem` holds its item back and becomes a reject
# under the rule `read_rule`; its rating and mass are not looked at. `read_cell` is a reference such as "E7".
OPTIONAL = (*ATTRIBUTES, CHARACTERISTIC, "read_cell", "read_rule", "read_problem", DOCUMENT, DEFAULT_DOCUMENT, SCALE)


class Use(StrEnum):
    """Why a batch has a further column of its source. It is text, and is named for its use, as in "carried plant"."""

    CARRIED = "carried"
    """--carry names it."""
    CHECKED = "checked"
    """--rules names it."""
    GROUPING = "grouping"
    """Its header, such as doc_id, says that rows which differ in it are about different items."""
    DELETED = "deleted"
    """Its header says that it marks deleted rows."""
    SCALING = "scaling"
    """Its header says that it holds each row's scale."""

    def of(self, name: str) -> str:
        return f"{self} {name}"

    def among(self, columns: Iterable[str]) -> dict[str, str]:
        """The columns of this use, by the name that they have in the source."""
        return {name.removeprefix(self.of("")): name for name in columns if name.startswith(self.of(""))}


def coded_among(columns: Iterable[str]) -> list[str]:
    """Those that a batch may hold as `pl.Categorical`. A carried text stands on all the rows of its item."""
    return [name for name in columns if name in CODED or name.startswith(Use.CARRIED.of(""))]


def as_stated(columns: Iterable[str]) -> list[str]:
    """Those of the further columns that the user asked for."""
    return [name for name in columns if name.startswith((Use.CARRIED.of(""), Use.CHECKED.of("")))]


# The parts of one data set are one source, though `read_source` names the part. A batch may say so in this column.
DATA_SET = "read_data_set"

SOLE_EXPERT = "team"

Brought = list[tuple[str, pl.DataFrame]]

# Beside the texts of `actions`, a reader brings rows under this name, from which the revised ratings are worked out:
# `item`, `expert`, `factor`, `rating` (null if blank, NaN if unknown), and the `initial` rating beside it.
# For an item on a shorter scale they are read again, from `typed` and `typed_initial`, whose `place` is given.
# `row_key` ties a cell to the actions of its row; a merged one has none. Where an action's status `done` was not typed,
# it has a day, `done_on`, or else `is_unproven`.
REVISED_RATINGS = "revised_ratings"


class ActionWarning(str):
    """About a cell of an action, which bears on no score."""

    __slots__ = ()


@dataclass
class TableReading:
    """How one table was understood. `fmea check` prints all of it; the manifest keeps it."""

    source: str
    summary: str
    """One line, printed by `fmea score` after the source."""
    details: dict[str, str] = field(default_factory=dict)
    """Topic and value, such as "encoding": "UTF-16" and "header row": "4-5"."""
    columns: dict[str, str] = field(default_factory=dict)
    """Field, and the column that holds it."""
    layout: dict[str, Any] = field(default_factory=dict)
    """The reading in the words of a layout file: its `table`s, and any `skip_sheets`."""
    notices: list[str] = field(default_factory=list)
    """What the user excluded. These are no warnings."""
    data_set: str | None = None
    """The folder that the user gave, if the table is one or more of its Parquet files."""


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
    typed_priorities: list[TypedPriorities] = field(default_factory=list)
    brought: Brought = field(default_factory=list)
    """Rows for the `READER_TABLES`, each piece with its table's name. A piece may lack columns that can be null."""
    further: dict[str, pl.DataType] = field(default_factory=dict)
    """The carried and checked columns that were found, each with the type that it has in the source."""
    origins: list[Origin] = field(default_factory=list)

    def add_account_of(self, part: "Source") -> None:
        """Take over all but the rows of a source that has been read to its end."""
        self.tables += part.tables
        self.warnings += part.warnings
        self.typed_priorities += part.typed_priorities
        self.brought += part.brought
        self.origins += part.origins
        for name, dtype in part.further.items():
            self.further[name] = dtype if self.further.get(name, dtype) == dtype else pl.String()

    def amend_each_table(self, amend: Callable[[TableReading], None]) -> None:
        """Have each table's account amended after the last batch, since a wide table's is not written before."""
        read = self.batches

        def batches() -> Iterator[pl.DataFrame]:
            yield from read()
            for table in self.tables:
                amend(table)

        self.batches = batches

    def all_warnings(self, bands: PriorityTable | None) -> list[str]:
        """With those about typed Action Priorities, which depend on the run's bands."""
        about_priorities = (warning for typed in self.typed_priorities if bands for warning in typed.warnings(bands))
        return [*self.warnings, *about_priorities]


def as_plain(batch: pl.DataFrame) -> pl.DataFrame:
    return batch.cast(dict.fromkeys(coded_among(batch.columns), pl.String))
