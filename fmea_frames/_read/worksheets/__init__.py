"""Read FMEAs as people keep them: workbooks, delimited text and frames, wide or long.

An input becomes grids of text (`formats/`). `guess/` makes a `Layout` for each table, from its words and from what the
user stated, and `apply/` turns the cells into long-format rows as the Layout says. `source.py` drives the three.
Everything is imported late, so that clean Parquet pays nothing for it.
"""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.rows import Source
from fmea_frames._model.settings import ScoringSettings

if TYPE_CHECKING:
    from fmea_frames._read.worksheets.forms.rounds import Rounds

__all__ = [
    "canonical_factor",
    "is_markdown_fmea",
    "read_forms",
    "read_frame_table",
    "read_side_table",
    "read_table_under",
    "read_worksheets",
]


def read_worksheets(paths: Sequence[Path], options: ReadOptions, settings: ScoringSettings) -> Source:
    """One source for all the xlsx, xlsm, xls, ods, csv, tsv, txt and Markdown files of a command."""
    from fmea_frames._read.worksheets.source import open_worksheets

    return open_worksheets(paths, options, settings)


def read_forms(
    paths: Sequence[Path], options: ReadOptions, settings: ScoringSettings
) -> tuple["Rounds | None", list[Path]]:
    """The forms among the files, if there are any, and the other files."""
    if not paths:
        return None, []
    from fmea_frames._read.worksheets.forms.recognition import find_forms
    from fmea_frames._read.worksheets.forms.rounds import Rounds

    found = find_forms(paths)
    if not (forms := {path for path, _, _ in found.sheets}):
        return None, list(paths)
    others = [path for path in paths if path not in forms and not path.name.startswith("~$")]  # Excel's lock files
    return Rounds(found, options, settings), others


def read_frame_table(
    name: str, batches: Iterator[pl.DataFrame], options: ReadOptions, settings: ScoringSettings
) -> Source:
    """A source for a table whose header is its column names, and whose rows are in no meaningful order."""
    from fmea_frames._read.worksheets.source import open_frame_table

    return open_frame_table(name, batches, options, settings)


def read_side_table(
    path: Path, required: Sequence[str], warnings: list[str] | None = None, key: Sequence[str] = ()
) -> pl.DataFrame:
    """The file's columns as text, with `read_row`. The `key` may stand for the required ones. Adds any `warnings`."""
    from fmea_frames._read.worksheets import side_table

    return side_table.read_side_table(path, required, warnings, key)


def read_table_under(
    path: Path,
    is_header: Callable[[list[str]], bool],
    identifiers: Callable[[list[str]], list[str]],
    warnings: list[str],
) -> pl.DataFrame:
    """The same for a table without fixed column names: under the first row that `is_header`, or else the fullest."""
    from fmea_frames._read.worksheets import side_table

    return side_table.read_table_under(path, is_header, identifiers, warnings)


def is_markdown_fmea(path: Path) -> bool:
    """Whether a Markdown file holds an FMEA, and is not just a README in the same folder."""
    from fmea_frames._read.worksheets import source

    return source.is_markdown_fmea(path)


def canonical_factor(word: str) -> str | None:
    """S, O or D for a factor's name in any language of the vocabulary."""
    from fmea_frames._read.worksheets import vocabulary

    return vocabulary.canonical_factor(word)
