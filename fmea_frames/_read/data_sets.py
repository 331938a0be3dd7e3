"""A data set is a list of parts that make one table. Where the parts are stored does not matter here."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Generic, NamedTuple, Protocol, TypeVar

import polars as pl

from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.rows import DATA_SET, Source, TableReading
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.long_columns import LongColumns, long_columns
from fmea_frames._read.long_table import bringing_actions, columns_for_actions, read_table
from fmea_frames._read.values import as_text


class Part(Protocol):
    @property
    def name(self) -> str:
        """For messages, and for the locations of rejects."""

    @property
    def data_set(self) -> str | None:
        """The name of the folder or table that it was found in. None if the user named the part itself."""

    @property
    def schema(self) -> pl.Schema: ...

    @property
    def row_count(self) -> int: ...

    def frames(self, *, columns: Sequence[str] | None = None, coded: Sequence[str] = ()) -> Iterator[pl.DataFrame]:
        """All its rows. Columns beyond `columns` may be left out, and the `coded` texts may come as categoricals."""

    def sample(self, columns: Sequence[str], stride: int) -> pl.DataFrame:
        """Every nth row of these columns."""


SomePart = TypeVar("SomePart", bound=Part)


class Input(NamedTuple, Generic[SomePart]):
    source: Source
    long_part: SomePart | None = None
    """The source's only part, if its rows need no interpreting, so that any process can read any piece of it."""


def open_parts(parts: Sequence[SomePart], options: ReadOptions, settings: ScoringSettings) -> list[Input[SomePart]]:
    """Long parts need no decision, and are read one by one. For the others, layout and ids are decided together."""
    inputs: list[Input[SomePart]] = []
    others = []
    for part in with_rows(parts):
        if columns := long_columns(part.schema, options):
            inputs.append(Input(_open_long(part, columns, options, settings), part))
        else:
            others.append(part)
    tables = [[part] for part in others] if options.expert_from in ("file", "sheet") else _tables(others)
    return inputs + [Input(_of_data_set(_open_table(table, options, settings), table)) for table in tables]


def with_rows(parts: Sequence[SomePart]) -> Sequence[SomePart]:
    """An empty part says nothing, not even by its columns. If all are empty, the first is left to tell so."""
    return [part for part in parts if part.row_count] or parts[:1]


def as_one_table(parts: Sequence[Part]) -> tuple[pl.Schema, Iterator[pl.DataFrame]]:
    """Columns are matched by name, in any letter case. One whose type differs between the parts becomes text."""
    if all(part.schema == parts[0].schema for part in parts):
        return parts[0].schema, (frame for part in parts for frame in part.frames())
    names: dict[str, str] = {}
    types: dict[str, list[pl.DataType]] = {}
    for part in sorted(parts, key=lambda part: -len(part.schema)):
        for key, (name, dtype) in zip(_keys(part), part.schema.items(), strict=True):
            types.setdefault(names.setdefault(key, name), []).append(dtype)
    schema = pl.Schema({name: _common_type(some) for name, some in types.items()})

    def frames() -> Iterator[pl.DataFrame]:
        for part in parts:
            own = {names[key]: name for key, name in zip(_keys(part), part.schema, strict=True)}
            for frame in part.frames():
                blank = pl.repeat(None, frame.height, eager=True)
                columns = {name: frame[own[name]] if name in own else blank for name in schema}
                yield pl.DataFrame({name: _as_type(columns[name], schema[name], part.name) for name in schema})

    return schema, frames()


def in_data_set(rows: pl.DataFrame, part: Part) -> pl.DataFrame:
    if part.data_set is None:
        return rows
    return rows.with_columns(pl.lit(part.data_set, pl.Categorical).alias(DATA_SET))


def _open_long(part: Part, columns: LongColumns, options: ReadOptions, settings: ScoringSettings) -> Source:
    frames = (frame[columns.headers] for frame in part.frames(columns=columns.headers, coded=columns.coded_headers))
    source = read_table(part.name, part.schema, frames, options, settings, part.row_count, brings_actions=False)
    if headers := columns_for_actions(part.schema, columns):  # a pass of its own, as Spark never asks for the batches
        deque(bringing_actions(part.frames(columns=headers), columns, settings, source), maxlen=0)
    source.tables[0].data_set = part.data_set
    batches = source.batches
    source.batches = lambda: (in_data_set(rows, part) for rows in batches())
    source.sample_items = lambda stride: columns.items(part.sample(columns.item_headers, stride), part.name)
    return source


def _tables(parts: Sequence[Part]) -> list[list[Part]]:
    """Parts with the same columns are one table. In a folder, so are older parts that lack a column added since."""
    widest: dict[frozenset[str], str | None] = {}
    table_of = {}
    for part in sorted(parts, key=lambda part: -len(part.schema)):
        own = frozenset(_keys(part))
        wider = (keys for keys, data_set in widest.items() if own < keys and data_set and data_set == part.data_set)
        table_of[part.name] = keys = next(wider, own)
        widest.setdefault(keys, part.data_set)
    tables: dict[frozenset[str], list[Part]] = {}
    for part in parts:
        tables.setdefault(table_of[part.name], []).append(part)
    return list(tables.values())


def _of_data_set(source: Source, parts: Sequence[Part]) -> Source:
    """The source, with the parts' folder in its account."""

    def name_folder(table: TableReading) -> None:
        table.data_set = parts[0].data_set

    source.amend_each_table(name_folder)
    return source


def _open_table(parts: Sequence[Part], options: ReadOptions, settings: ScoringSettings) -> Source:
    first, count = parts[0], sum(part.row_count for part in parts)
    if not parts[1:]:
        return read_table(first.name, first.schema, first.frames(), options, settings, count)
    folder = first.data_set if all(part.data_set == first.data_set for part in parts) else None
    name = f"{folder} ({len(parts):,} parts)" if folder else f"{first.name} and {len(parts) - 1:,} more"
    source = read_table(name, *as_one_table(parts), options, settings, count)
    before = pl.Series([0, *accumulate(part.row_count for part in parts[:-1])])
    names = pl.Series([part.name for part in parts])
    data_sets = pl.Series([part.data_set for part in parts], dtype=pl.Categorical)

    def located(rows: pl.DataFrame) -> pl.DataFrame:
        """By part and row. Rows that came from `fmea_frames.read` keep the places that they have."""
        number = before.search_sorted(rows["read_row"].fill_null(1).clip(1), side="left") - 1
        is_ours = pl.col("read_source") == name
        return rows.with_columns(
            pl.when(is_ours).then(data_sets.gather(number)).alias(DATA_SET),
            read_source=pl.when(is_ours).then(names.gather(number)).otherwise(pl.col("read_source").cast(pl.String)),
            read_row=pl.when(is_ours).then(pl.col("read_row") - before.gather(number)).otherwise("read_row"),
        )

    batches = source.batches
    source.batches = lambda: map(located, batches())
    return source


def _keys(part: Part) -> list[str]:
    folded = [name.strip().lower() for name in part.schema]
    return folded if len(set(folded)) == len(folded) else part.schema.names()


def _common_type(types: Sequence[pl.DataType]) -> pl.DataType:
    first, *others = dict.fromkeys([dtype for dtype in types if dtype != pl.Null] or types)
    return next((dtype for dtype in types if dtype.is_nested()), pl.String()) if others else first


def _as_type(column: pl.Series, dtype: pl.DataType, source: str) -> pl.Series:
    if column.dtype == dtype:
        return column
    if dtype == pl.String:
        return as_text(column, source)
    return pl.Series(dtype=dtype).extend_constant(None, len(column))  # blank, or nested and so never used
