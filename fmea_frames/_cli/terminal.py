"""Results on standard output, messages on standard error. Users' text is never markup or a control code."""

import argparse
import json
import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TextIO

from fmea_frames._passwords import hide_passwords

_CONTROL_CODES = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_UNLIMITED_WIDTH = 10_000


def printable(text: object) -> str:
    """The text with its control codes spelled out, so that it cannot drive the terminal."""
    return _CONTROL_CODES.sub(lambda code: ascii(code[0])[1:-1], str(text).replace("\r\n", "\n"))


def say(message: str, *, level: str = "info") -> None:
    """Write a message; off a terminal it is a log, so each line gets the time and the level."""
    lines = printable(hide_passwords(message)).splitlines()
    if sys.stderr.isatty():
        text = ("" if level == "info" else f"{level}: ") + "\n".join(lines)
    else:
        stamp = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} {level.upper()}"
        text = "\n".join(f"{stamp} {line}" for line in lines)
    with losing_output(sys.stderr):
        print(text, file=sys.stderr)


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


def report_failure(args: argparse.Namespace, message: str, status: int) -> int:
    say(message, level="error")
    if getattr(args, "json", False):
        with losing_output(sys.stdout):
            print(json.dumps({"status": "failed", "exit_status": int(status), "error": hide_passwords(message)}))
    return int(status)
