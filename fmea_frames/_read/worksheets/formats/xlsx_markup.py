"""What calamine does not tell about an xlsx sheet, found by searching the sheet's XML.

calamine gives a formula error and a formula with no saved value as a blank, and allocates the whole rectangle
between the first and the last cell.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from fmea_frames._read.worksheets.formats import limits
from fmea_frames._read.worksheets.formats.grid import UNSAVED_FORMULA
from fmea_frames._read.worksheets.formats.styles import STYLED, Style
from fmea_frames._read.worksheets.layout import letter, position

_REFERENCE = r' r="([A-Z]{1,3})([0-9]+)"'
_FORMULA = r"<f(?:\s[^>]*)?(?:/>|>[^<]*</f>)"
_ERROR_CELL = rf'<c [^>]*t="e"[^>]*>\s*(?:{_FORMULA}\s*)?<v>[^<]+'
_NO_VALUE = rf"{_FORMULA}\s*(?:<v\s*/>|<v>\s*</v>)?\s*</c>"
_ZERO = r"\s*<v>0(?:\.0)?</v>"
_FILLED_CELL = r"<c [^>]*[^/>]>"
_OTHER_SPELLING = r"""<c(?:[>/\t\r\n]| [^r]| r[^=]| r=')"""
_HIDDEN = r'hidden="(?:1|true)"'
_SMALL_RECTANGLE = 2_000_000
_USUAL_WIDTH = position("BZ") + 1


@dataclass(frozen=True)
class Extent:
    rows: list[int]
    columns: list[int]


class SheetMarkup:
    def __init__(self, xml: bytes) -> None:
        self._text = pl.Series([xml]).cast(pl.String)
        # Every search below starts from a literal, which makes it quick. So other spellings are brought to Excel's.
        if prefix := tag_prefix(xml):
            self._text = self._text.str.replace_all(f"<(/?){prefix.decode()}", "<$1")
        cell_count = xml.count(b"</%bc>" % prefix)
        self._roomy = min(max(_SMALL_RECTANGLE, 12 * cell_count), limits.MAX_CELLS)
        self._has = self._first_look()
        if self._has["odd_cell"] and self._text.str.contains(_OTHER_SPELLING)[0]:
            self._text = pl.Series([_with_references(self._text[0])])
            self._has = self._first_look()

    def _first_look(self) -> dict[str, bool]:
        """Most sheets have none of these. In one query the searches run side by side."""
        odd_cell = f"{_OTHER_SPELLING}|{_beyond(max(1, self._roomy // _USUAL_WIDTH))}"
        patterns = {"odd_cell": odd_cell, "error": 't="e"', "no_value": _NO_VALUE, "hidden": _HIDDEN}
        searches = {name: pl.first().str.contains(pattern) for name, pattern in patterns.items()}
        return self._text.to_frame().select(**searches).row(0, named=True)

    def broken_cells(self) -> list[tuple[str, int, str]]:
        """The column, row and text of each formula error and each formula with no saved value."""
        broken = []
        if self._has["error"]:
            broken += [(*_reference(cell), cell.rpartition(">")[2]) for cell in self._all(_ERROR_CELL)]
        if self._has["no_value"]:
            cells = self._all(rf"<c [^>]*>\s*{_NO_VALUE}")
            is_empty_text = cells.str.contains(r'(?s)t="str".*<v\b')
            broken += [(*_reference(cell), UNSAVED_FORMULA) for cell in cells.filter(~is_empty_text)]
        return broken

    def placeholder_cells(self) -> list[tuple[str, int, str]]:
        """Like `broken_cells`: the formulas with the value 0, which in an uncalculated workbook stands for none."""
        if not self._text.str.contains(_FORMULA + _ZERO)[0]:
            return []
        formulas = self._all(rf"<c [^>]*>\s*{_FORMULA}{_ZERO}")
        places = set(map(_reference, formulas))
        # Of an array formula, only the first cell holds the formula.
        arrays = formulas.filter(formulas.str.contains('t="array"'))
        if spans := arrays.str.extract_groups(r'ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"').struct.unnest().drop_nulls().rows():
            for column, row in map(_reference, self._all(f"<c [^>]*>{_ZERO}")):
                if any(
                    position(left) <= position(column) <= position(right) and int(top) <= row <= int(bottom)
                    for left, top, right, bottom in spans
                ):
                    places.add((column, row))
        return [(*place, UNSAVED_FORMULA) for place in sorted(places)]

    def styled_cells(self, styles: Mapping[int, Style], struck_texts: Sequence[int]) -> pl.DataFrame:
        tag, found = pl.col("tag"), [STYLED.to_frame()]
        column, row = tag.str.extract(_REFERENCE, 1), tag.str.extract(_REFERENCE, 2).cast(pl.Int64)
        if styles:
            numbers = "|".join(map(str, styles))
            tags = self._all(rf'<c [^>]*\bs="(?:{numbers})"(?:[^>]*[^/>])?>').to_frame("tag")
            number = tag.str.extract(r' s="(\d+)"').cast(pl.Int64)
            is_struck = number.is_in([each for each, style in styles.items() if style.is_struck])
            formats = number.replace_strict({n: s.id_format for n, s in styles.items()}, return_dtype=pl.String)
            id_format = pl.when(~tag.str.contains(' t="[^n]')).then(formats)
            found.append(tags.select(column=column, row=row, is_struck=is_struck, id_format=id_format))
        if struck_texts:
            tags = self._all(r'<c [^>]*t="s"[^>]*>\s*<v>\d+').to_frame("tag")
            tags = tags.filter(tag.str.extract(r"(\d+)$").cast(pl.Int64).is_in(struck_texts))
            found.append(tags.select(column=column, row=row).with_columns(is_struck=True))
        return pl.concat(found, how="diagonal")

    def hidden_rows(self) -> list[int]:
        if not self._has["hidden"]:
            return []
        rows = self._all(rf"<row [^>]*{_HIDDEN}[^>]*>")
        return rows.str.extract(r' r="([0-9]+)').drop_nulls().cast(pl.Int64).to_list()

    def sparse_extent(self) -> Extent | None:
        """The rows and columns in use, if the rectangle around them is mostly empty."""
        if not self._has["odd_cell"]:
            return None
        found = self._all(_FILLED_CELL).str.extract_groups(_REFERENCE).struct.unnest().drop_nulls()
        rows = found["2"].cast(pl.Int64).unique().sort().to_list()
        columns = sorted(map(position, found["1"].unique()))
        return (
            Extent(rows, columns)
            if rows and (rows[-1] * (columns[-1] + 1) > self._roomy or columns[-1] > len(columns) + _USUAL_WIDTH)
            else None
        )

    def packed(self, extent: Extent) -> bytes:
        """The XML with the cells moved up and left, so that no empty row or column lies between them."""
        rows = {str(row): number for number, row in enumerate(extent.rows, 1)}
        columns = {letter(column): letter(index) for index, column in enumerate(extent.columns)}

        def moved(match: re.Match[str]) -> str:
            return f' r="{columns.get(match[1], "A")}{rows.get(match[2], 1)}"'

        filled = self._text.str.replace_all(r"<(?:c|dimension) [^>]*/>", "")[0]
        return re.sub(_REFERENCE, moved, filled).encode()

    def _all(self, pattern: str) -> pl.Series:
        found: pl.Series = self._text.str.extract_all(pattern)[0]
        return found


def _beyond(row: int) -> str:
    """A pattern for the cells right of the usual width or from this row down. It finds a few others too."""
    first, others = str(row)[0], str(row)[1:]
    far_down = rf"[A-Z]+(?:[0-9]{{{len(others) + 2}}}|[{first}-9][0-9]{{{len(others)}}})"
    return rf'<c r="(?:[A-Z]{{3}}|[C-Z][A-Z]|{far_down})'


def _reference(cell: str) -> tuple[str, int]:
    column, row = re.findall(_REFERENCE, cell)[0]
    return column, int(row)


def _with_references(xml: str) -> str:
    """Start each cell with its reference. Some programs put it last, or leave it out where it follows."""
    row, column = 0, -1

    def placed(match: re.Match[str]) -> str:
        nonlocal row, column
        rest = re.sub(r"\s", " ", match[2].replace("'", '"'))
        given = re.search(r' r="([A-Z]*)(\d+)"', rest)
        if match[1] == "row":
            row, column = int(given[2]) if given else row + 1, -1
            return f'<row r="{row}"{rest.replace(given[0], "") if given else rest}'
        column, row = (position(given[1]), int(given[2])) if given else (column + 1, row)
        return f'<c r="{letter(column)}{row}"{rest.replace(given[0], "") if given else rest}'

    return re.sub(r"<(row|c)((?:[\s/][^>]*)?>)", placed, xml)


def tag_prefix(sheet: bytes) -> bytes:
    """Such as `x:`, which some programs put before every tag."""
    prefix = re.search(rb"<(\w+:)worksheet", sheet[:4096])
    return prefix[1] if prefix else b""
