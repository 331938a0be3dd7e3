"""Read FMEAs as people keep them: workbooks, delimited text and typed tables, wide or long."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from fmea_frames._errors import InputError
from fmea_frames._read.rows import ATTRIBUTES, ReadOptions, Source, TableReading
from fmea_frames._settings import CLASSIC_FACTORS, Settings, factor_key


def read_worksheets(paths: Sequence[Path], options: ReadOptions, settings: Settings) -> Source:
    frames = [_long(str(path), _csv(path), 2) for path in paths]
    return Source(lambda: iter(frames), [TableReading(str(path), "long format") for path in paths])


def read_typed_table(name: str, batches: Iterator[pl.DataFrame], options: ReadOptions, settings: Settings) -> Source:
    def rows() -> Iterator[pl.DataFrame]:
        first = 1
        for batch in batches:
            yield _long(name, batch, first)
            first += batch.height

    return Source(rows, [TableReading(name, "long format")])


def read_side_table(path: Path, required: Sequence[str]) -> pl.DataFrame:
    frame = _csv(path)
    _require(str(path), frame, required)
    return frame.with_columns(read_row=pl.int_range(pl.len(), dtype=pl.Int64) + 2)


def parse_share(text: pl.Expr) -> pl.Expr:
    bare = text.str.strip_chars()
    number = bare.str.strip_suffix("%").str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False)
    return pl.when(bare.str.ends_with("%")).then(number / 100).otherwise(number)


def canonical_factor(word: str) -> str | None:
    return key if (key := factor_key(word)) in CLASSIC_FACTORS else None


def _csv(path: Path) -> pl.DataFrame:
    try:
        return pl.read_csv(path, infer_schema=False, glob=False)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{path} cannot be read: {error}") from error


def _require(name: str, frame: pl.DataFrame, required: Sequence[str]) -> None:
    if missing := [column for column in required if column not in frame.columns]:
        raise InputError(f"{name} has no column {', '.join(missing)}. Its columns are: {', '.join(frame.columns)}.")


def _long(name: str, frame: pl.DataFrame, first_row: int) -> pl.DataFrame:
    _require(name, frame, ["item", "expert", "factor", "rating"])
    return frame.select(
        pl.col("item", "expert", "factor", *(a for a in ATTRIBUTES if a in frame.columns)).cast(pl.String),
        *(
            (pl.col(n) if n in frame.columns else pl.lit(None)).cast(pl.Float64).alias(n)
            for n in ("rating", "rating_high", "mass")
        ),
        read_source=pl.lit(name),
        read_row=pl.int_range(pl.len(), dtype=pl.Int64) + first_row,
    )
