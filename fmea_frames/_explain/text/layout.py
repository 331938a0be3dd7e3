"""Headings, paragraphs and tables. On a terminal they wrap to fit; in a pipe a line is never broken."""

import shutil
import sys
import textwrap
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TypeVar

from fmea_frames._base.terminal import print_table, printable

MOST_ROWS = 500
_WIDEST_PROSE = 100
_MOST_NAMES = 6
_WIDEST_TOPIC = 24
_NARROWEST_TEXT = 20
_SHORT_TEXT = 60  # fits one line of 80 columns, after a topic
_TIE = "\0"  # joins words while they are wrapped; `printable` leaves none in a text

Row = TypeVar("Row")


def width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize


def one_line(text: object) -> str:
    """A line break in a user's text must not look like a line of the explanation."""
    return " ".join(printable(text).split())


def shortened(text: object) -> str:
    line = one_line(text)
    return line if len(line) <= _SHORT_TEXT else line[: _SHORT_TEXT - 3] + "..."


def heading(text: str, *, is_first: bool = False) -> None:
    if not is_first:
        print()
    paragraph(text)
    print("=" * min(len(one_line(text)), width(), _WIDEST_PROSE))


def step(number: int, title: str) -> None:
    print()
    paragraph(title, prefix=f"{number}. ")


def paragraph(text: str, prefix: str = "") -> None:
    """The lines after the first are indented as far as the prefix."""
    _print_wrapped(one_line(text), printable(prefix))


def detail(text: str) -> None:
    paragraph(text, prefix="   ")


def facts(entries: Mapping[str, str | Sequence[str]], indent: str = "   ") -> None:
    """A topic and a text on each line. A text that comes in pieces is broken only between them."""
    topics = [one_line(topic) for topic in entries][:MOST_ROWS]
    column = max((len(topic) for topic in topics if len(topic) <= _WIDEST_TOPIC), default=0)
    for topic, text in zip(topics, entries.values(), strict=False):
        pieces = [one_line(text)] if isinstance(text, str) else [one_line(piece).replace(" ", _TIE) for piece in text]
        if len(topic) > column:
            paragraph(topic, indent)
        _print_wrapped(" ".join(pieces), f"{indent}{topic if len(topic) <= column else '':{column}}  ")
    say_if_cut(len(entries))


def table(columns: Mapping[str, Sequence[object]], numeric: Collection[str] = ()) -> None:
    """A column with nothing in it is left out."""
    filled = {header: cells for header, cells in columns.items() if any(cell is not None for cell in cells)}
    print()
    print_table(list(filled), zip(*filled.values(), strict=True), numeric=numeric)


def say_if_cut(*counts: int) -> None:
    """Each count is the length of a list of which only the first `MOST_ROWS` were shown."""
    if more := sum(max(count - MOST_ROWS, 0) for count in counts):
        paragraph(f"... and {more:,} more; --format json has them all.")


def names(experts: Sequence[str]) -> str:
    if len(experts) <= _MOST_NAMES:
        return one_line(", ".join(experts))
    return one_line(f"{', '.join(experts[:3])} and {len(experts) - 3:,} more")


def alike(entries: Iterable[tuple[str, Row]]) -> dict[Row, list[str]]:
    """The experts who share each row, so that it is worked through only once."""
    groups: dict[Row, list[str]] = {}
    for expert, row in entries:
        groups.setdefault(row, []).append(expert)
    return groups


def _print_wrapped(text: str, prefix: str) -> None:
    room = max(min(width(), _WIDEST_PROSE) - len(prefix), _NARROWEST_TEXT) if sys.stdout.isatty() else sys.maxsize
    lines = textwrap.wrap(text, room, break_on_hyphens=False)
    print(prefix + f"\n{' ' * len(prefix)}".join(lines).replace(_TIE, " "))
