"""A table from Parquet, a database or a frame. In the long format it passes through; any other is interpreted."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import polars as pl

from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.layout_file import load_layout
from fmea_frames._model.rows import ATTRIBUTES, CODED, OPTIONAL, REQUIRED, Source, TableReading
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.values import as_number, as_text

_NEEDED = ("item", "expert", "factor", "rating")
_NUMBERS = ("rating", "rating_high", "mass")
_PROBLEM = ("read_cell", "read_rule", "read_problem")
_KNOWN = (*REQUIRED, *OPTIONAL)


_KEYS = ("item", "expert", "factor")
_TELLING = ("action", "remedy", "control", "revised")


def read_table(
    name: str,
    schema: Mapping[str, pl.DataType],
    frames: Iterable[pl.DataFrame],
    options: ReadOptions,
    settings: ScoringSettings,
    row_count: int | None = None,
) -> Source:
    fields = long_fields(schema, options)
    if fields is None:
        from fmea_frames._read.worksheets import read_frame_table

        return read_frame_table(name, iter(frames), options, settings)

    def batches() -> Iterator[pl.DataFrame]:
        first_row = 1
        for frame in bringing_actions(frames, fields, settings, source):
            yield with_our_letters(long_rows(frame, fields, name, first_row, keep_codes=True), settings.factors)
            first_row += frame.height

    unused = [column for column in schema if column not in fields.values()]
    reading = TableReading(
        name,
        "long format",
        details={"columns not used": ", ".join(unused)} if unused else {},
        columns={field: column for field, column in fields.items() if field in (*_NEEDED, *_NUMBERS, *ATTRIBUTES)},
    )
    reading.layout = {"table": [{"role": "ratings", "shape": "long", "columns": dict(reading.columns)}]}
    if (stated := load_layout(options.layout)).tables and not stated.may_be_long:
        reading.notices.append(f"{name} is read by its column names, as {stated.name} states no long table.")
    source = Source(batches, [reading], row_count=row_count)
    return source


def long_fields(schema: Mapping[str, pl.DataType], options: ReadOptions) -> dict[str, str] | None:
    """The column of each field, if the table is in the long format beyond doubt."""
    hints = (options.columns, options.expert_from, options.labels, options.split_fractions)
    if any(hints) or options.ratings != "initial":
        return None
    known = [(column.strip().lower(), column) for column in schema if column.strip().lower() in _KNOWN]
    fields = dict(known)
    if len(fields) < len(known) or not all(field in fields for field in _NEEDED):
        return None
    if len(fields) < len(schema) and not all(field in fields for field in _NUMBERS):
        return None  # one of the other columns may hold the masses under another name
    if len(fields) < len(schema):
        from fmea_frames._read.worksheets.vocabulary import plain_field

        if any(plain_field(column) for column in schema if column not in fields.values()):
            return None  # such as "Failure Mode" or "Bauteil"
    if not load_layout(options.layout).agrees_with(fields):
        return None
    numbers = [schema[fields[field]] for field in (*_NUMBERS, "read_row") if field in fields]
    return fields if all(dtype.is_numeric() or dtype == pl.Null for dtype in numbers) else None


def long_rows(
    frame: pl.DataFrame, fields: Mapping[str, str], source: str, first_row: int, keep_codes: bool = False
) -> pl.DataFrame:
    """Rows that came from `fmea_frames.read` keep the places and problems that it found."""

    def converted(field: str, column: pl.Series) -> pl.Series:
        if field == "read_row":
            return column.cast(pl.Int64, strict=False)
        if field in _PROBLEM:  # a database or another library may have made "" of the blanks
            text = as_text(column, source).str.strip_chars()
            return text.set((text == "").fill_null(False), None)
        if field in CODED and column.dtype == pl.Categorical() and keep_codes:
            return column
        return as_number(column) if field in _NUMBERS else as_text(column, source)

    rows = pl.DataFrame({field: converted(field, frame[column]) for field, column in fields.items()})
    defaults = {
        "rating_high": pl.lit(None, pl.Float64),
        "mass": pl.lit(None, pl.Float64),
        "read_source": pl.lit(source),
        "read_row": pl.int_range(first_row, first_row + frame.height),
    }
    return rows.with_columns(**{field: value for field, value in defaults.items() if field not in fields})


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


def columns_for_actions(schema: Iterable[str], fields: Mapping[str, str]) -> list[str]:
    """The columns to read them from; none if the table has no actions."""
    unused = [column for column in schema if column not in fields.values()]
    return [*(fields[key] for key in _KEYS), *unused] if may_name_actions(unused) else []


def bringing_actions(
    frames: Iterable[pl.DataFrame], fields: Mapping[str, str], settings: ScoringSettings, source: Source
) -> Iterator[pl.DataFrame]:
    """The same frames. After the last one, the source has their actions."""
    table = None
    for frame in frames:
        if names := columns_for_actions(frame.columns, fields):
            from fmea_frames._read.worksheets.guess.wanted import Wanted
            from fmea_frames._read.worksheets.listings import PlainTable

            wanted = Wanted(settings.factors, settings.scale)
            table = table or PlainTable(source.tables[0].source, frame[names], {k: fields[k] for k in _KEYS}, wanted)
            table.add(frame[names])
        yield frame
    if table:
        table.bring(source)
