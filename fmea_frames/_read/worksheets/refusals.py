"""The two ways in which a table's columns may fail to be understood."""

import shlex
from collections.abc import Iterable, Mapping, Sequence

from fmea_frames._errors import InputError
from fmea_frames._read.worksheets.columns import Column
from fmea_frames._read.worksheets.vocabulary import fold


class NoTable(InputError):
    """The sheet holds no FMEA table that can be read. Another sheet of the workbook may."""

    def __init__(self, reason: str, is_close: bool = False) -> None:
        super().__init__(reason)
        self.is_close = is_close
        """It has failure modes and some ratings, so the user must hear that it was left out."""


class Ambiguous(InputError):
    """Two readings remain."""


def ambiguous(
    question: str, readings: Iterable[Mapping[str, Column]], columns: Sequence[Column], more: str = ""
) -> Ambiguous:
    lines = [f"{question} Add the flags of the right reading:"]
    for reading in readings:
        meaning = ", ".join(f"{field} is {column}" for field, column in reading.items())
        flags = " ".join(column_flag(field, column, columns) for field, column in reading.items())
        lines.append(f"  {meaning}: {flags}")
    return Ambiguous("\n".join([*lines, more] if more else lines))


def listed(columns: Iterable[Column]) -> str:
    names = [repr(column.short_name) for column in columns if column.name]
    return ", ".join(names[:30]) + (", ..." if names[30:] else "") if names else "without names"


def column_flag(field: str, column: Column, columns: Sequence[Column]) -> str:
    is_unique = sum(fold(other.name) == fold(column.name) for other in columns) == 1
    header = column.name if is_unique and 0 < len(column.name) <= 40 else f"@{column.letter}"
    return f"--column {shlex.quote(f'{field}={header}')}"
