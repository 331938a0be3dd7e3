"""Read the sheets of an OpenDocument workbook from its XML: calamine would hide its merges and formula errors."""

import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse

from fmea_frames._read.worksheets import limits
from fmea_frames._read.worksheets.grid import UNSAVED_FORMULA, Grid, Merge, cell_text, from_sparse, sheet_source

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


class _Sheet:
    """The cells of the sheet being read."""

    def __init__(self, file: str, cell_count: int) -> None:
        self.file, self.cell_count = file, cell_count
        self.columns: dict[int, dict[int, str]] = defaultdict(dict)
        self.merges: list[Merge] = []
        self.hidden_rows: list[int] = []
        self.next_row = 1

    def add_row(self, row: Element) -> None:
        rows = range(self.next_row, self.next_row + _count(row, "number-rows-repeated"))
        column, count_before = 0, self.cell_count
        for cell in row:
            width = _count(cell, "number-columns-repeated")
            if cell.tag == f"{_TABLE}table-cell":
                down, across = _count(cell, "number-rows-spanned"), _count(cell, "number-columns-spanned")
                if down * across > 1:
                    self.merges.append(Merge(rows[0], rows[0] + down - 1, column, column + across - 1))
                if text := _text(cell):
                    self.cell_count += len(rows) * width
                    limits.check_cell_count(self.file, self.cell_count)
                    for index in range(column, column + width):
                        self.columns[index].update(dict.fromkeys(rows, text))
            column += width
        if self.cell_count > count_before and row.get(f"{_TABLE}visibility", "visible") != "visible":
            self.hidden_rows += rows
        self.next_row = rows.stop


def read_ods(path: Path, archive: zipfile.ZipFile, is_wanted: Callable[[str], bool]) -> Iterator[Grid]:
    sheet, hidden_styles = _Sheet(str(path), 0), set()
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                sheet.add_row(element)
                element.clear()
            elif element.tag == f"{_STYLE}style" and any(part.get(f"{_TABLE}display") == "false" for part in element):
                hidden_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table":
                if is_wanted(name := element.get(f"{_TABLE}name", "")):
                    source = sheet_source(str(path), name)
                    is_hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                    cells = from_sparse(source, sheet.columns)
                    yield Grid(source, cells, name, sheet.merges, sheet.hidden_rows, is_hidden)
                sheet = _Sheet(str(path), sheet.cell_count)


def _count(element: Element, attribute: str) -> int:
    return int(element.get(_TABLE + attribute, 1))


def _text(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.get(_CALC_TYPE) != "error":
        if kind in ("float", "percentage", "currency") and (number := cell.get(f"{_OFFICE}value")):
            return cell_text(float(number))
        if kind == "date" and (date := cell.get(f"{_OFFICE}date-value")):
            return date.removesuffix("T00:00:00").replace("T", " ")
    paragraphs = cell.findall(f"{_TEXT}p")
    shown = "\n".join(map(_paragraph, paragraphs)) or cell.get(f"{_OFFICE}string-value", "")
    if not shown and cell.get(f"{_TABLE}formula") and kind != "string" and not paragraphs:
        return UNSAVED_FORMULA
    return shown


def _paragraph(element: Element) -> str:
    inner = ((_SPACES.get(child.tag) or _paragraph(child)) + (child.tail or "") for child in element)
    return (element.text or "") + "".join(inner)
