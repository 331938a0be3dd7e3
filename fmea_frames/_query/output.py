"""Write an answer to standard output, a batch at a time, with no control code left in it."""

import io
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator
from itertools import chain, islice, zip_longest

from fmea_frames._base.errors import OutputError
from fmea_frames._base.terminal import discard, print_table, printable, say
from fmea_frames._query.answer import Answer

TERMINAL_ROWS = 100
_ROWS_TO_MEASURE = 1000
_NARROWEST_TEXT = 16
_LONGEST_LIST = 120
_GAP = 2
# JSON itself escapes the codes below the space.
_LEFT_RAW_IN_JSON = re.compile("[\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def write_csv(answer: Answer) -> None:
    _write(map(printable, answer.csv()), is_data=True)


def write_json(answer: Answer) -> None:
    escaped = (_LEFT_RAW_IN_JSON.sub(lambda code: f"\\u{ord(code[0]):04x}", piece) for piece in answer.json())
    _write(escaped, is_data=True)


def write_table(answer: Answer) -> None:
    is_float = answer.is_float
    names, is_number = answer.names, answer.is_number
    rows = (list(map(_cell, row, is_float)) for batch in answer.cells() for row in batch)
    if sys.stdout.isatty():
        _show_on_terminal(names, is_number, list(islice(rows, TERMINAL_ROWS + 1)))
    else:
        _write(_aligned_lines(names, is_number, rows))


def _cell(text: str | None, is_float: bool) -> str:
    if text is None or not is_float:
        return text or ""
    number = float(text)
    return f"{number:.4f}" if number == 0 or 1e-4 <= abs(number) < 1e15 else f"{number:.4g}"


def _show_on_terminal(names: list[str], is_number: list[bool], rows: list[list[str]]) -> None:
    """As many leading rows and columns as can be read, and a word about the rest."""
    shown = rows[:TERMINAL_ROWS]
    room = shutil.get_terminal_size().columns + _GAP
    count = 0
    for name, number, cells in zip(names, is_number, _columns(shown, len(names)), strict=True):
        widest = max(map(_width, cells), default=0)
        room -= _GAP + max(_width(name), widest if number else min(widest, _NARROWEST_TEXT))
        if room < 0 and count:
            break
        count += 1
    _write([])
    numeric = {name for name, number in zip(names, is_number, strict=True) if number}
    print_table(names[:count], [row[:count] for row in shown], numeric=numeric)
    if len(rows) > len(shown):
        say(f"Only the first {TERMINAL_ROWS} rows are shown. For all of them, use a pipe or --format csv.")
    if count < len(names):
        hidden = textwrap.shorten(", ".join(names[count:]), _LONGEST_LIST, placeholder=" and more")
        say(f"Only {count} of the {len(names)} columns fit. Not shown: {hidden}.")


def _aligned_lines(names: list[str], is_number: list[bool], rows: Iterator[list[str]]) -> Iterator[str]:
    """Every row. The leading ones set the widths, so that the rest can stream."""
    headers = [printable(name) for name in names]
    safe_rows = ([cell if cell.isprintable() else printable(cell).expandtabs() for cell in row] for row in rows)
    leading = list(islice(safe_rows, _ROWS_TO_MEASURE))
    widths = [max(map(_width, cells)) for cells in _columns([headers, *leading], len(names))]
    for row in chain([headers, ["-" * width for width in widths]], leading, safe_rows):
        for line in zip_longest(*(cell.split("\n") for cell in row), fillvalue=""):
            yield (" " * _GAP).join(map(_padded, line, widths, is_number)).rstrip() + "\n"


def _columns(rows: list[list[str]], count: int) -> list[list[str]]:
    return [[row[index] for row in rows] for index in range(count)]


def _padded(text: str, width: int, is_number: bool) -> str:
    padding = " " * (width - _width(text))
    return padding + text if is_number else text + padding


def _width(text: str) -> int:
    if text.isascii() and "\n" not in text:
        return len(text)
    from rich.cells import cell_len

    return max(map(cell_len, text.split("\n")))


def _write(pieces: Iterable[str], *, is_data: bool = False) -> None:
    """Data has the same bytes on every system: Windows would use a code page, and alter a cell's line breaks."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
        if is_data:
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    try:
        sys.stdout.writelines(pieces)
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        # What is left in the buffer would fail again at exit, and change the exit status.
        discard(sys.stdout)
        raise OutputError(f"Cannot write the answer: {error.strerror}.") from error
