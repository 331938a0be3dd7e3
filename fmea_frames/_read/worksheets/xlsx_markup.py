"""What calamine does not tell about an xlsx sheet, found by searching the sheet's XML.

calamine gives a formula error and a formula with no saved value as a blank, and allocates the whole rectangle
between the first and the last cell.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from fmea_frames._read.worksheets.grid import UNSAVED_FORMULA, letter, position

_TAG = r"<(?:\w+:)?"
_END = r"</(?:\w+:)?"
_REFERENCE = r"""\sr=["']([A-Z]{1,3})(\d+)["']"""
_FORMULA = rf"{_TAG}f(?:\s[^>]*)?(?:/>|>[^<]*{_END}f>)"
_ERROR_CELL = rf"""{_TAG}c\s[^>]*t=["']e["'][^>]*[^/]?>\s*(?:{_FORMULA}\s*)?{_TAG}v>[^<]+"""
_NO_VALUE_CELL = rf"{_TAG}c(?:\s[^>]*)?>\s*{_FORMULA}\s*(?:{_TAG}v\s*/>|{_TAG}v>\s*{_END}v>)?\s*{_END}c>"
_FILLED_CELL = rf"{_TAG}c\s[^>]*[^/>]>"
_SMALL_RECTANGLE = 2_000_000


@dataclass(frozen=True)
class Extent:
    rows: list[int]
    columns: list[int]


class SheetMarkup:
    def __init__(self, xml: bytes) -> None:
        self._text = pl.Series([xml]).cast(pl.String)
        if self._has(rf"{_TAG}c(?:\s+[^r\s][\w:]*=[^\s>]+)*\s*/?>"):
            self._text = pl.Series([_with_references(self._text[0])])
        self.cell_count: int = self._text.str.count_matches(r"</(?:\w+:)?c>")[0]

    def broken_cells(self) -> Iterator[tuple[str, int, str]]:
        """The column, row and text of each formula error and each formula with no saved value."""
        if self._has(r"""t=["']e["']"""):
            for cell in self._all(_ERROR_CELL):
                yield *_reference(cell), cell.rpartition(">")[2]
        if self._has(rf"{_TAG}f[\s>/]"):
            for cell in self._all(_NO_VALUE_CELL):
                is_empty_text = re.search(r"""t=["']str["']""", cell) and re.search(rf"{_TAG}v\b", cell)
                if not is_empty_text:
                    yield *_reference(cell), UNSAVED_FORMULA

    def hidden_rows(self) -> list[int]:
        hidden = r"""hidden=["'](?:1|true)["']"""
        if not self._has(hidden):
            return []
        rows = self._all(rf"{_TAG}row\s[^>]*{hidden}[^>]*>")
        return rows.str.extract(r"""\sr=["'](\d+)""").drop_nulls().cast(pl.Int64).to_list()

    def sparse_extent(self) -> Extent | None:
        """The rows and columns in use, if the rectangle around them is mostly empty."""
        roomy = max(_SMALL_RECTANGLE, 4 * self.cell_count)
        if not self._has(r"""\sr=["'][A-Z]{2}""") and not self._has(_row_from(roomy // 26)):
            return None
        found = self._all(_FILLED_CELL).str.extract_groups(_REFERENCE).struct.unnest().drop_nulls()
        rows = found["2"].cast(pl.Int64).unique().sort().to_list()
        columns = sorted(map(position, found["1"].unique()))
        return Extent(rows, columns) if rows and rows[-1] * (columns[-1] + 1) > roomy else None

    def packed(self, extent: Extent) -> bytes:
        """The XML with the cells moved up and left, so that no empty row or column lies between them."""
        rows = {str(row): number for number, row in enumerate(extent.rows, 1)}
        columns = {letter(column): letter(index) for index, column in enumerate(extent.columns)}

        def moved(match: re.Match[str]) -> str:
            return f' r="{columns.get(match[1], "A")}{rows.get(match[2], 1)}"'

        filled = self._text.str.replace_all(rf"{_TAG}(?:c|dimension)\s[^>]*/>", "")[0]
        return re.sub(_REFERENCE, moved, filled).encode()

    def _has(self, pattern: str) -> bool:
        return bool(self._text.str.contains(pattern)[0])

    def _all(self, pattern: str) -> pl.Series:
        found: pl.Series = self._text.str.extract_all(pattern)[0]
        return found


def _row_from(number: int) -> str:
    """A pattern that finds every reference to this row or a later one, and few to an earlier one."""
    digits = str(number)
    return rf"""\sr=["'][A-Z](?:\d{{{len(digits) + 1},}}|[{digits[0]}-9]\d{{{len(digits) - 1}}})["']"""


def _reference(cell: str) -> tuple[str, int]:
    column, row = re.findall(_REFERENCE, cell)[0]
    return column, int(row)


def _with_references(xml: str) -> str:
    """Some programs leave out a cell's reference where it follows from the cell before."""
    row, column = 0, -1

    def placed(match: re.Match[str]) -> str:
        nonlocal row, column
        given = re.search(r"""\sr=["']([A-Z]*)(\d+)""", match[3])
        if match[2] == "row":
            row, column = int(given[2]) if given else row + 1, -1
            return match[0]
        column = position(given[1]) if given else column + 1
        return match[0] if given else f'{match[1]} r="{letter(column)}{row}"{match[3]}'

    return re.sub(rf"({_TAG}(row|c))((?:[\s/][^>]*)?>)", placed, xml)
