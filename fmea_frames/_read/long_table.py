"""A table from Parquet, a database or a frame. In the long format it passes through; any other is interpreted."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import polars as pl

from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.layout_file import load_layout
from fmea_frames._model.rows import (
    Source,
    TableReading,
    Use,
    as_stated,
    coded_among,
)
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.further_columns import NamedColumns
from fmea_frames._read.long_columns import KNOWN, NUMBERS, LongColumns, by_field, long_columns
from fmea_frames._read.values import as_number, as_text, publishable

_PROBLEM = ("read_cell", "read_rule", "read_problem")
_TELLING = ("action", "remedy", "control", "revised")


def read_table(
    name: str,
    schema: Mapping[str, pl.DataType],
    frames: Iterable[pl.DataFrame],
    options: ReadOptions,
    settings: ScoringSettings,
    row_count: int | None = None,
    brings_actions: bool = True,
) -> Source:
    further = NamedColumns.of(options).found_among(schema)
    if (columns := long_columns(schema, options)) is None:
        from fmea_frames._read.worksheets import read_frame_table

        frames = (_without_nesting(frame, further.values(), name) for frame in frames)
        source = read_frame_table(name, frames, options, settings)
    else:
        source = _read_long(name, schema, frames, columns, options, settings, brings_actions)
        source.row_count = row_count
    source.further |= {column: _carried_type(schema[header], header, name) for column, header in further.items()}
    return source


def _read_long(
    name: str,
    schema: Iterable[str],
    frames: Iterable[pl.DataFrame],
    columns: LongColumns,
    options: ReadOptions,
    settings: ScoringSettings,
    brings_actions: bool,
) -> Source:
    def batches() -> Iterator[pl.DataFrame]:
        first_row = 1
        for frame in bringing_actions(frames, columns, settings, source) if brings_actions else frames:
            yield with_our_letters(long_rows(frame, columns, name, first_row, keep_codes=True), settings.factors)
            first_row += frame.height

    named = by_field(columns.fields)
    carried = {column: columns.fields[column] for column in Use.CARRIED.among(columns.fields).values()}
    used = {*columns.key, *carried.values(), *(header for field, header in columns.fields.items() if field in KNOWN)}
    unused = [header for header in schema if header not in used]
    reading = TableReading(
        name,
        "long format",
        details={"columns not used": ", ".join(unused)} if unused else {},
        columns=({"key": ", ".join(columns.key)} if columns.key else {}) | named | carried,
        layout={"table": [{"role": "ratings", "shape": "long", "columns": named}]},
    )
    if (stated := load_layout(options.layout)).tables and not stated.may_be_long:
        reading.notices.append(f"{name} is read by its column names, as {stated.name} states no long table.")
    source = Source(batches, [reading])
    return source


def long_rows(
    frame: pl.DataFrame, columns: LongColumns, source: str, first_row: int, keep_codes: bool = False
) -> pl.DataFrame:
    """A long table's frame as the rows that the job takes.

    Rows that came from `fmea_frames.read` keep the places and problems that it found.
    """

    def converted(field: str, column: pl.Series) -> pl.Series:
        if field == "read_row":
            return column.cast(pl.Int64, strict=False)
        if field in _PROBLEM:  # a database or another library may have made "" of the blanks
            text = as_text(column, source).str.strip_chars()
            return text.set((text == "").fill_null(False), None)
        if column.dtype == pl.Categorical() and keep_codes and field in coded_among(fields):
            return column
        return as_number(column) if field in NUMBERS else as_text(column, source)

    fields = columns.fields
    frame = _without_nesting(frame, map(fields.__getitem__, as_stated(fields)), source)
    rows = pl.DataFrame({field: converted(field, frame[header]) for field, header in fields.items()})
    defaults = {
        "rating_high": pl.lit(None, pl.Float64),
        "mass": pl.lit(None, pl.Float64),
        "read_source": pl.lit(source),
        "read_row": pl.int_range(first_row, first_row + frame.height),
    }
    rows = rows.with_columns(item=columns.items(frame, source)) if columns.key else rows
    return rows.with_columns(**{field: value for field, value in defaults.items() if field not in fields})


def _without_nesting(frame: pl.DataFrame, headers: Iterable[str], source: str) -> pl.DataFrame:
    """The frame with any list, struct or duration under these headers as text."""
    nested = {
        h for h in headers if h in frame.columns and (frame[h].dtype.is_nested() or frame[h].dtype == pl.Duration)
    }
    return frame.with_columns(publishable(frame[header], source).alias(header) for header in nested)


def _carried_type(dtype: pl.DataType, header: str, source: str) -> pl.DataType:
    """The type in `scores`, which no value may decide."""
    is_too_wide = dtype in (pl.UInt64, pl.Int128, pl.UInt128)
    return pl.String() if is_too_wide else publishable(pl.Series(header, dtype=dtype), source).dtype


def with_our_letters(rows: pl.DataFrame, factors: Sequence[str]) -> pl.DataFrame:
    """The rows with S, O and D in the place of another language's letters, such as B, A and E."""
    seen = rows["factor"].unique().drop_nulls().cast(pl.String)
    if not any(len(text) == 1 and text not in factors for text in seen):
        return rows
    from fmea_frames._read.worksheets.vocabulary import factor_letters

    letters = factor_letters(seen, factors)
    return rows.with_columns(pl.col("factor").cast(pl.String).replace(letters)) if letters else rows


def may_name_actions(headers: Iterable[str]) -> bool:
    """A quick test. An `owner` or a `status` alone is the user's own column."""
    if not (headers := list(headers)):
        return False
    from fmea_frames._read.worksheets.vocabulary import words

    return any(words(table).occur_in(header) for header in headers for table in _TELLING)


def columns_for_actions(schema: Iterable[str], columns: LongColumns) -> list[str]:
    """The headers to read them from; none if the table has no actions."""
    keys = list(dict.fromkeys([*columns.item_headers, columns.fields["expert"], columns.fields["factor"]]))
    read = [*keys, *(header for field, header in columns.fields.items() if field in KNOWN)]
    unused = [header for header in schema if header not in read]
    return [*keys, *unused] if may_name_actions(unused) else []


def bringing_actions(
    frames: Iterable[pl.DataFrame], columns: LongColumns, settings: ScoringSettings, source: Source
) -> Iterator[pl.DataFrame]:
    """The same frames. After the last one, the source has their actions."""
    table, name = None, source.tables[0].source
    keys = {"item": columns.item_headers[-1], "expert": columns.fields["expert"], "factor": columns.fields["factor"]}
    for frame in frames:
        if headers := columns_for_actions(frame.columns, columns):
            from fmea_frames._read.worksheets.guess.wanted import Wanted
            from fmea_frames._read.worksheets.listings import PlainTable

            cells = frame[headers].with_columns(columns.items(frame, name).alias(keys["item"]))
            table = table or PlainTable(name, cells, keys, Wanted(settings.factors, settings.scale))
            table.add(cells)
        yield frame
    if table:
        table.bring(source)
