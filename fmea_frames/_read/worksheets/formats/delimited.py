"""Read delimited text in chunks, keeping each row's number and its count of fields."""

import csv
import io
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import numpy as np
import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets.formats import limits
from fmea_frames._read.worksheets.formats.encoding import detect_encoding
from fmea_frames._read.worksheets.formats.grid import FIELDS, ROW, Grid, tidy
from fmea_frames._read.worksheets.header_meaning import header_meaning
from fmea_frames._read.worksheets.layout import Place, letter

if TYPE_CHECKING:
    import pyarrow

CHUNK_CHARACTERS = 1 << 22
_WORTH_ARROW = 1 << 16
_SAMPLE = 1 << 16
_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "vertical bar"}
_END = "\x00"
"""A last row that we add. If it comes out as a row of its own, the chunk did not end inside quotes."""


def read_delimited(path: Path) -> Iterator[Grid]:
    """The file's rows, in one grid per chunk."""
    encoding = detect_encoding(path)
    try:
        with path.open(encoding=encoding.codec, errors=encoding.errors) as file:
            text = _next_lines(file, str(path))
            delimiter = _delimiter(text[:_SAMPLE])
            details = {"encoding": encoding.name, "delimiter": _DELIMITERS.get(delimiter, delimiter)}
            for cells in _chunks(file, text, delimiter, str(path)):
                yield Grid(Place(str(path)), cells, details=details, encoding_doubt=encoding.doubt)
    except UnicodeError as error:
        raise InputError(
            f"{path} begins as {encoding.name}, but is cut off or changes its encoding. Save it again as UTF-8."
        ) from error


def _next_lines(file: TextIO, source: str) -> str:
    text, rest = file.read(CHUNK_CHARACTERS), file.readline(1 << 24)
    if len(rest) == 1 << 24:
        raise limits.cell_too_long(source)
    return unicodedata.normalize("NFC", text + rest).replace("\x00", "").replace("\x1a", "").replace("\xa0", " ")


def _chunks(file: TextIO, text: str, delimiter: str, source: str) -> Iterator[pl.DataFrame]:
    first_row = 1
    while text:
        text = text if text.endswith("\n") else text + "\n"
        quickly = _by_arrow(text, delimiter) if len(text) > _WORTH_ARROW else None
        cells, trimmed = quickly or (_by_python(text, delimiter, source, first_row), [])
        more = _next_lines(file, source)
        if cells["A"][-1] != _END:
            if not more:
                raise _open_quote(source, first_row + cells.height - 1)
            text += more
            continue
        cells = cells.head(-1).with_columns((pl.int_range(pl.len(), dtype=pl.Int64) + first_row).alias(ROW))
        if '"' in text and cells.height < text.count("\n"):
            _check_no_swallowed_rows(cells, delimiter, source)
        yield tidy(source, cells, trimmed)
        text, first_row = more, first_row + cells.height


def _by_arrow(text: str, delimiter: str) -> tuple[pl.DataFrame, list[str]] | None:
    """The quick way, for a chunk whose rows all have the same number of fields. Also the columns that need no trim."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    if '"' in text and f'{delimiter} "' in text:
        return None
    try:
        width = len(next(csv.reader(io.StringIO(text[:_SAMPLE]), delimiter=delimiter)))
        if width > limits.MAX_COLUMNS:
            return None
        names = [letter(index) for index in range(width)]
        encoded = (text + _END + delimiter * (width - 1) + "\n").encode()
        table = arrow_csv.read_csv(
            pa.py_buffer(encoded),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(encoded) + 1),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                check_utf8=False,
                strings_can_be_null=True,
                null_values=[""],
            ),
        ).combine_chunks()
    except (pa.ArrowInvalid, csv.Error):
        return None
    # One stray cell far to the right gives every row thousands of empty fields.
    names = [
        name for name, texts in zip(names, table.columns, strict=True) if name == "A" or texts.null_count < len(texts)
    ]
    cells = pl.DataFrame(table.select(names)).with_columns(pl.lit(width, pl.Int32).alias(FIELDS))
    if not width or cells["A"][-1] != _END:
        return None
    return cells, [name for name in names if _is_trimmed(table[name].chunk(0))]


def _is_trimmed(texts: "pyarrow.StringArray") -> bool:
    """Whether each cell but the last starts and ends with a visible ASCII character. Far quicker than trimming."""
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(texts))
    is_visible = np.frombuffer(data, np.int8, bounds[-1]) > ord(" ")  # what is not ASCII is negative
    is_filled = bounds[1:] > bounds[:-1]
    return bool(is_visible.all()) or all(is_visible[edge[is_filled]].all() for edge in (bounds[:-1], bounds[1:] - 1))


def _by_python(text: str, delimiter: str, source: str, first_row: int) -> pl.DataFrame:
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(io.StringIO(text + _END), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise limits.cell_too_long(f"{source}, row {first_row + len(rows)}") from error
    counts = pl.Series(FIELDS, list(map(len, rows)), dtype=pl.Int32)
    used = sorted({index for row in rows for index in itertools.compress(itertools.count(), row)} | {0})
    limits.check_column_count(source, len(used))
    limits.check_cell_count(source, len(rows) * len(used))
    columns = [pl.Series(letter(i), [row[i] if i < len(row) else "" for row in rows], dtype=pl.String) for i in used]
    return pl.DataFrame([*columns, counts])


def _check_no_swallowed_rows(cells: pl.DataFrame, delimiter: str, source: str) -> None:
    """A quote left open runs on to the next quote, and the rows between would vanish into one cell."""
    texts = pl.col(pl.String)
    usual_width = cells[FIELDS].mode().max()
    is_swallowing = (
        texts.str.contains("\n", literal=True)
        & (texts.str.count_matches(delimiter, literal=True) >= pl.lit(usual_width) - 1)
        & texts.str.contains(r"{0} ?\d{{1,2}} ?(?:{0} ?[\d.]+ ?)?(?:{0}|\n)".format(re.escape(delimiter)))
        & texts.str.contains(rf'"|{re.escape(delimiter)}.*\n.*{re.escape(delimiter)}')
    )
    for row in cells.filter(pl.any_horizontal(is_swallowing))[ROW]:
        raise _open_quote(source, row)


def _open_quote(source: str, row: int) -> InputError:
    return InputError(
        f'{source}, row {row}: a quotation mark (") is opened and not closed, so the rows below cannot be told apart. '
        "Close or remove it. If the file was cut off, export it again."
    )


def _delimiter(sample: str) -> str:
    """The one that gives a row of known headers, or else the most rows of equal length."""
    if declared := re.match(r'"?sep=([,;\t|:^~])"?\s', sample, re.IGNORECASE):
        return declared[1]

    def merit(delimiter: str) -> tuple[int, int]:
        reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
        rows = [row for row in itertools.islice(reader, 100) if len(row) > 1]
        known = max((sum(header_meaning(cell.strip()).is_exact for cell in row[:100]) for row in rows[:30]), default=0)
        return known if known > 1 else 0, max(Counter(map(len, rows)).values(), default=0)

    return max(_DELIMITERS, key=merit)
