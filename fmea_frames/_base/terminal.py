"""Results on standard output, messages to the log. Users' text is never markup or a control code."""

import logging
import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TextIO

from fmea_frames._base.passwords import hide_passwords

_CONTROL_CODES = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_UNLIMITED_WIDTH = 10_000
_LOGGER = logging.getLogger("fmea_frames")
_LOGGER.addHandler(logging.NullHandler())  # without any handler, Python would print the warnings


def printable(text: object) -> str:
    """The text with its control codes spelled out, so that it cannot drive the terminal."""
    return _CONTROL_CODES.sub(lambda code: ascii(code[0])[1:-1], str(text).replace("\r\n", "\n"))


def say(message: str, *, level: str = "info", is_for_terminal: bool = True) -> None:
    """Log a message. Every record comes from here, so none holds a password or a control code."""
    number = logging.getLevelNamesMapping()[level.upper()]
    _LOGGER.log(number, printable(hide_passwords(message)), extra={"is_for_terminal": is_for_terminal}, stacklevel=2)


class _StandardError(logging.Handler):
    """Off a terminal the messages are a log, so each line gets the time and the level."""

    def emit(self, record: logging.LogRecord) -> None:
        lines = record.getMessage().splitlines()
        if not sys.stderr.isatty():
            stamp = f"{datetime.fromtimestamp(record.created, UTC):%Y-%m-%dT%H:%M:%SZ} {record.levelname}"
            text = "\n".join(f"{stamp} {line}" for line in lines)
        elif getattr(record, "is_for_terminal", True):
            text = ("" if record.levelno == logging.INFO else f"{record.levelname.lower()}: ") + "\n".join(lines)
        else:
            return
        with losing_output(sys.stderr):
            print(text, file=sys.stderr)


@contextmanager
def messages_on_standard_error() -> Iterator[None]:
    """For the command. A program that calls the library sets up its own logging."""
    handler, level, propagate = _StandardError(), _LOGGER.level, _LOGGER.propagate
    _LOGGER.addHandler(handler)
    _LOGGER.setLevel(logging.INFO)
    _LOGGER.propagate = False  # a library that configures the root logger would double every line
    try:
        yield
    finally:
        _LOGGER.removeHandler(handler)
        _LOGGER.setLevel(level)
        _LOGGER.propagate = propagate


@contextmanager
def losing_output(stream: TextIO) -> Iterator[None]:
    """A log on a full disk, or a closed pipe, must not change the exit status."""
    try:
        yield
        stream.flush()
    except OSError:
        discard(stream)


def discard(stream: TextIO) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], *, numeric: Collection[str] = ()) -> None:
    """Print rows under headers; None is a blank. On a terminal text wraps to fit, in a pipe it never does."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        is_number = header in numeric
        table.add_column(
            Text(printable(header)), justify="right" if is_number else "left", no_wrap=is_number, overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text("" if cell is None else printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else _UNLIMITED_WIDTH).print(table)
