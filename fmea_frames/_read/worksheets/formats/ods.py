"""Read the sheets of an OpenDocument spreadsheet, and its styles."""

import re
import zipfile
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse

from fmea_frames._read.worksheets.formats import limits
from fmea_frames._read.worksheets.formats.grid import UNSAVED_FORMULA, Grid, Merge, cell_text, from_sparse
from fmea_frames._read.worksheets.formats.styles import Style, styled_cells
from fmea_frames._read.worksheets.layout import Place, letter

OFFICE, STYLE, TABLE, TEXT, NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text", "datastyle")
)
_DEEPEST_INHERITANCE = 20
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPACES = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}
_CALCULATING_PROGRAM = re.compile(rb"generator>[^<]*(?:Office|Gnumeric|Calligra|KSpread|Google|WPS|SoftMaker)", re.I)
_CACHE_NAME = re.compile(r"'.*'#.*", re.DOTALL)


class Styles:
    def __init__(self) -> None:
        self._styles: dict[str | None, Element] = {}
        self._formats: dict[str | None, str] = {}
        self._known: dict[str | None, Style] = {}

    def add(self, element: Element) -> None:
        if element.tag == f"{STYLE}style":
            self._styles[element.get(f"{STYLE}name", "")] = element
        elif element.tag == f"{NUMBER}number-style":
            self._formats[element.get(f"{STYLE}name", "")] = "".join(map(_format_code, element))
        elif element.tag == f"{NUMBER}percentage-style":
            digits = "".join(map(_format_code, element.iterfind(f"{NUMBER}number")))
            self._formats[element.get(f"{STYLE}name", "")] = f"{digits}%"

    def hides_sheet(self, name: str | None) -> bool:
        return self._property(name, f"{TABLE}display") == "false"

    def __getitem__(self, name: str | None) -> Style:
        if name not in self._known:
            line = self._property(name, f"{STYLE}text-line-through-style")
            number_format = self._formats.get(self._property(name, f"{STYLE}data-style-name"), "")
            self._known[name] = Style.of(line not in (None, "none"), number_format)
        return self._known[name]

    def _property(self, name: str | None, attribute: str) -> str | None:
        for _ in range(_DEEPEST_INHERITANCE):
            if (style := self._styles.get(name)) is None:
                break
            if value := next(filter(None, (part.get(attribute) for part in style.iter())), None):
                return value
            name = style.get(f"{STYLE}parent-style-name")
        return None


def _format_code(part: Element) -> str:
    """As Excel would write this part of a number format."""
    if part.tag == f"{NUMBER}text":
        return _literal(part)
    if part.tag != f"{NUMBER}number":
        return "E" if part.tag.startswith(NUMBER) else ""  # a fraction or an exponent is no id
    digits = ["0"] * min(int(part.get(f"{NUMBER}min-integer-digits", 1)), 30)
    places = len(digits)
    for inner in part.iterfind(f"{NUMBER}embedded-text"):
        if 0 <= (before := places - int(inner.get(f"{NUMBER}position", 0)) - 1) < places:
            digits[before] += _literal(inner)
    decimals = min(int(part.get(f"{NUMBER}decimal-places", 0)), 30)
    grouping = "#," if part.get(f"{NUMBER}grouping") == "true" else ""
    return grouping + "".join(digits) + ("." + "0" * decimals if decimals else "")


def _literal(part: Element) -> str:
    return "".join(f"\\{character}" for character in part.text or "")


class _Sheet:
    """The cells of the sheet being read. Repeated ones are only counted until the whole file is known to fit."""

    def __init__(self, file: str, cell_count: int, styles: Styles, was_calculated: bool) -> None:
        self.file, self.cell_count, self._styles, self._was_calculated = file, cell_count, styles, was_calculated
        self._texts: dict[int, dict[int, str]] = defaultdict(dict)
        self._repeated: list[tuple[range, range, str]] = []
        self._styled: list[tuple[range, range, Style]] = []
        self._column_ends, self._column_styles = list[int](), list[str | None]()
        self._merges: list[Merge] = []
        self._hidden: list[range] = []
        self._next_row = 1

    def add_column(self, column: Element) -> None:
        start = self._column_ends[-1] if self._column_ends else 0
        self._column_ends.append(start + _count(column, "number-columns-repeated"))
        self._column_styles.append(column.get(f"{TABLE}default-cell-style-name"))

    def add_row(self, row: Element) -> None:
        rows = range(self._next_row, self._next_row + _count(row, "number-rows-repeated"))
        column, count_before = 0, self.cell_count
        for cell in row:
            width = _count(cell, "number-columns-repeated")
            if cell.tag == f"{TABLE}table-cell":
                down, across = _count(cell, "number-rows-spanned"), _count(cell, "number-columns-spanned")
                if down * across > 1:
                    self._merges.append(Merge(rows[0], rows[0] + down - 1, column, column + across - 1))
                if text := _text(cell):
                    self._add(rows, range(column, column + width), text, cell, row)
            column += width
        if self.cell_count > count_before and row.get(f"{TABLE}visibility", "visible") != "visible":
            self._hidden.append(rows)
        self._next_row = rows.stop

    def grid(self, name: str, is_hidden: bool) -> Grid:
        for rows, columns, text in self._repeated:
            for column in columns:
                self._texts[column].update(dict.fromkeys(rows, text))
        place, hidden_rows = Place(self.file, name), [row for rows in self._hidden for row in rows]
        styled = ((letter(c), row, *style) for rows, columns, style in self._styled for c in columns for row in rows)
        cells = from_sparse(str(place), self._texts)
        return Grid(place, cells, self._merges, hidden_rows, is_hidden, styled=styled_cells(styled))

    def _add(self, rows: range, columns: range, text: str, cell: Element, row: Element) -> None:
        self.cell_count += len(rows) * len(columns)
        limits.check_cell_count(self.file, self.cell_count)
        if text == "0" and not self._was_calculated and cell.get(f"{TABLE}formula"):
            text = UNSAVED_FORMULA
        if len(rows) * len(columns) == 1:
            self._texts[columns[0]][rows[0]] = text
        else:
            self._repeated.append((rows, columns, text))
        name = cell.get(f"{TABLE}style-name") or row.get(f"{TABLE}default-cell-style-name")
        if name is None and (at := bisect_right(self._column_ends, columns.start)) < len(self._column_ends):
            name = self._column_styles[at]
        style, kind = self._styles[name], cell.get(f"{OFFICE}value-type")
        if kind == "percentage":  # which it is even without a format
            style = Style(style.is_struck, percent_format=style.percent_format or "0%")
        elif kind != "float":
            style = Style(style.is_struck)
        if any(style):
            self._styled.append((rows, columns, style))


def read_ods(path: Path, archive: zipfile.ZipFile, is_wanted: Callable[[str], bool]) -> Iterator[Grid]:
    styles, members = Styles(), archive.namelist()
    if "styles.xml" in members:
        with archive.open("styles.xml") as shared:
            for _, element in iterparse(shared):
                styles.add(element)
    # A library cannot calculate, and may save 0 for each formula.
    was_calculated = "meta.xml" in members and bool(_CALCULATING_PROGRAM.search(archive.read("meta.xml")))
    sheet, sheets = _Sheet(str(path), 0, styles, was_calculated), []
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{TABLE}table-row":
                sheet.add_row(element)
                element.clear()
            elif element.tag == f"{TABLE}table-column":
                sheet.add_column(element)
            elif element.tag == f"{TABLE}table":
                if not _is_cache(element) and is_wanted(name := element.get(f"{TABLE}name", "")):
                    sheets.append((sheet, name, styles.hides_sheet(element.get(f"{TABLE}style-name"))))
                sheet = _Sheet(str(path), sheet.cell_count, styles, was_calculated)
            elif element.tag == f"{OFFICE}automatic-styles":
                for style in element:
                    styles.add(style)
    while sheets:
        sheet, name, is_hidden = sheets.pop(0)
        yield sheet.grid(name, is_hidden)


def _is_cache(table: Element) -> bool:
    """The cells that formulas fetch from another file are kept as a table, which no program shows as a sheet."""
    name = table.get(f"{TABLE}name")
    return name is None or table.get(f"{TABLE}style-name") == "ta_extref" or bool(_CACHE_NAME.fullmatch(name))


def _count(element: Element, attribute: str) -> int:
    return int(element.get(TABLE + attribute, 1))


def _text(cell: Element) -> str:
    kind = cell.get(f"{OFFICE}value-type")
    if cell.get(_CALC_TYPE) != "error":
        if kind in ("float", "percentage", "currency") and (number := cell.get(f"{OFFICE}value")):
            return cell_text(float(number))
        if kind == "date" and (date := cell.get(f"{OFFICE}date-value")):
            return date.removesuffix("T00:00:00").replace("T", " ")
    paragraphs = cell.findall(f"{TEXT}p")
    shown = "\n".join(map(_paragraph, paragraphs)) or cell.get(f"{OFFICE}string-value", "")
    if not shown and cell.get(f"{TABLE}formula") and kind != "string" and not paragraphs:
        return UNSAVED_FORMULA
    return shown


def _paragraph(element: Element) -> str:
    inner = ((_SPACES.get(child.tag) or _paragraph(child)) + (child.tail or "") for child in element)
    return (element.text or "") + "".join(inner)
