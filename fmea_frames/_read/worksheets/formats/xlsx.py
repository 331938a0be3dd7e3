"""Read the sheets of an xlsx or xlsm workbook."""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from xml.etree import ElementTree

import polars as pl
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fmea_frames._read.worksheets.formats import limits
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, Merge, text_column, tidy
from fmea_frames._read.worksheets.formats.styles import Style
from fmea_frames._read.worksheets.formats.xlsx_markup import Extent, SheetMarkup, tag_prefix
from fmea_frames._read.worksheets.layout import Place, letter

_BUILT_IN_FORMATS = {"2": "0.00"}
_CHUNK_BYTES = 2**24
_LEAST_CELL_BYTES = len("<c></c>")


def read_xlsx(path: Path, archive: zipfile.ZipFile, is_wanted: Callable[[str], bool]) -> Iterator[Grid]:
    book = _Workbook(archive)
    parts, styles, struck_texts = book.sheet_parts(), book.styles(), book.struck_texts()
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
        wanted = [
            each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet and is_wanted(each.name)
        ]
        book.check_cell_count(str(path), [parts[about.name] for about in wanted])
        for about in wanted:
            place = Place(str(path), about.name)
            markup = SheetMarkup(archive.read(parts[about.name]))
            if extent := markup.sparse_extent():
                limits.check_cell_count(str(place), len(extent.rows) * len(extent.columns))
                packed = _replaced(archive, parts[about.name], markup.packed(extent))
                sheet = CalamineWorkbook.from_filelike(packed).get_sheet_by_name(about.name)
            else:
                sheet = workbook.get_sheet_by_name(about.name)
            yield Grid(
                place,
                tidy(str(place), _with_broken_cells(_cells(sheet, extent), markup, book.was_calculated())),
                merges=[Merge(a[0] + 1, b[0] + 1, a[1], b[1]) for a, b in sheet.merged_cell_ranges or []],
                hidden_rows=markup.hidden_rows(),
                is_hidden=about.visible != SheetVisibleEnum.Visible,
                styled=markup.styled_cells(styles, struck_texts),
            )


def _cells(sheet: CalamineSheet, extent: Extent | None) -> pl.DataFrame:
    top, left = sheet.start or (0, 0)
    values = sheet.to_python()
    rows = extent.rows[top : top + len(values)] if extent else range(top + 1, top + 1 + len(values))
    flat, width = list(chain.from_iterable(values)), len(values[0]) if values else 0
    columns = [
        text_column(letter(extent.columns[left + index] if extent else left + index), flat[index::width])
        for index in range(width)
    ]
    return pl.DataFrame([pl.Series(ROW, rows, dtype=pl.Int64), *columns])


def _with_broken_cells(cells: pl.DataFrame, markup: SheetMarkup, was_calculated: bool) -> pl.DataFrame:
    by_column = defaultdict(list)
    for column, row, text in markup.broken_cells() + ([] if was_calculated else markup.placeholder_cells()):
        by_column[column].append((row, text))
    for column, broken in by_column.items():
        texts = pl.DataFrame(broken, schema={ROW: pl.Int64, "broken": pl.String}, orient="row")
        cells = cells.join(texts, on=ROW, how="full", coalesce=True)
        cells = cells.with_columns(pl.coalesce("broken", f"^{column}$").alias(column)).drop("broken")
    return cells.sort(ROW) if by_column else cells


def _replaced(archive: zipfile.ZipFile, part: str, content: bytes) -> io.BytesIO:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name in archive.namelist():
            if "/media/" not in name:
                target.writestr(name, content if name == part else archive.read(name))
    copy.seek(0)
    return copy


class _Workbook:
    """What a workbook says of all its sheets: where they are, their styles, and whether it was ever calculated."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        self._workbook = ElementTree.fromstring(self._read("xl/workbook.xml"))

    def sheet_parts(self) -> dict[str, str]:
        """The archive member that holds each sheet."""
        links = ElementTree.fromstring(self._read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
        parts = {}
        for sheet in self._workbook.iterfind(".//{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            target = posixpath.normpath(targets.get(link, "")).lower().lstrip("/")
            parts[sheet.get("name", "")] = self._members.get(target, "")
        return parts

    def was_calculated(self) -> bool:
        """A library cannot calculate. It saves 0 for each formula, and most ask the next program to calculate all."""
        asks = any(_is_on(each.get("fullCalcOnLoad", "0")) for each in self._workbook.iterfind("{*}calcPr"))
        return not asks and b">Apache POI<" not in self._read("docprops/app.xml")

    def styles(self) -> dict[int, Style]:
        """Those that matter, by the number that a cell gives."""
        root = ElementTree.fromstring(self._read("xl/styles.xml") or b"<none/>")
        struck = {
            str(number)
            for number, font in enumerate(root.iterfind("{*}fonts/*"))
            if any(_is_on(strike.get("val", "1")) for strike in font.iterfind(".//{*}strike"))
        }
        formats = _BUILT_IN_FORMATS | {
            each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/*")
        }
        styles = (
            Style.of(each.get("fontId") in struck, formats.get(each.get("numFmtId", ""), ""))
            for each in root.iterfind("{*}cellXfs/*")
        )
        return {number: style for number, style in enumerate(styles) if any(style)}

    def struck_texts(self) -> list[int]:
        """The shared texts that are struck through letter by letter, and not by their cell's style."""
        xml = self._read("xl/sharedstrings.xml")
        if not re.search(rb"[<:]strike\b", xml):
            return []
        texts = ElementTree.fromstring(xml).iterfind("{*}si")
        return [number for number, text in enumerate(texts) if _is_all_struck(text)]

    def check_cell_count(self, name: str, parts: list[str]) -> None:
        """Count as the sheets unpack, without keeping them. Small ones cannot reach the limit."""
        if sum(self._archive.getinfo(part).file_size for part in parts) <= _LEAST_CELL_BYTES * limits.MAX_CELLS:
            return
        count = 0
        for part in parts:
            with self._archive.open(part) as sheet:
                chunk, tail = sheet.read(_CHUNK_BYTES), b""
                end = b"</%bc>" % tag_prefix(chunk)
                while chunk:
                    count += (tail + chunk).count(end)
                    limits.check_cell_count(name, count)
                    chunk, tail = sheet.read(_CHUNK_BYTES), chunk[1 - len(end) :]

    def _read(self, member: str) -> bytes:
        return self._archive.read(self._members[member]) if member in self._members else b""


def _is_on(value: str) -> bool:
    return value in ("1", "true")


def _is_all_struck(text: ElementTree.Element) -> bool:
    runs = [run for run in text.iterfind("{*}r") if run.findtext("{*}t", "").strip()]
    return bool(runs) and all(any(_is_on(s.get("val", "1")) for s in run.iterfind(".//{*}strike")) for run in runs)
