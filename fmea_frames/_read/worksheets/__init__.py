"""Read FMEAs as people keep them: workbooks, delimited text and typed tables, wide or long.

A file becomes grids of text (`files`, `delimited`), a grid becomes tables (`tables`, `headers`), each table's
columns get their meaning (`layout`), and its rows become long-format rows (`wide`, `long`).
Everything is imported late, so that clean Parquet pays nothing for it.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from fmea_frames._read.rows import ReadOptions, Source
from fmea_frames._read.worksheets.shares import parse_share
from fmea_frames._settings import Settings

__all__ = ["canonical_factor", "parse_share", "read_side_table", "read_typed_table", "read_worksheets"]


def read_worksheets(paths: Sequence[Path], options: ReadOptions, settings: Settings) -> Source:
    """All the xlsx, xlsm, xls, ods, csv, tsv and txt files of one command."""
    from fmea_frames._read.worksheets.worksheet_source import open_worksheets

    return open_worksheets(paths, options, settings)


def read_typed_table(name: str, batches: Iterator[pl.DataFrame], options: ReadOptions, settings: Settings) -> Source:
    """A table whose header is its column names, and whose rows are in no meaningful order."""
    from fmea_frames._read.worksheets.typed_source import open_typed_table

    return open_typed_table(name, batches, options, settings)


def read_side_table(path: Path, required: Sequence[str]) -> pl.DataFrame:
    """The file's columns as text, with `read_row`."""
    from fmea_frames._read.worksheets.side_table import open_side_table

    return open_side_table(path, required)


def canonical_factor(word: str) -> str | None:
    """S, O or D for a factor's name in any language of the vocabulary."""
    from fmea_frames._read.worksheets import vocabulary

    return vocabulary.canonical_factor(word)
