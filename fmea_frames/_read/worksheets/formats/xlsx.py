"""Read the sheets of an xlsx or xlsm workbook."""

import inspect
import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from xml.etree import ElementTree

import polars as pl
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fmea_frames._read.worksheets.formats import limits
from fmea_frames._read.worksheets.formats.grid import ROW, UNSAVED_FORMULA, Grid, Merge, text_column, tidy
from fmea_frames._read.worksheets.formats.styles import STYLED, Style
from fmea_frames._read.worksheets.layout import Place, letter, position

_BUILT_IN_FORMATS = {"2": "0.00", "9": "0%", "10": "0.00%"}
_CHUNK_BYTES = 2**24
_LEAST_CELL_BYTES = len("<c></c>")
# python-calamine 0.11 always loads merged cells. Later versions warn that they will stop doing so unless asked.
_TAKES_MERGES = "load_merged_cells" in inspect.signature(CalamineWorkbook.get_sheet_by_name).parameters
_WITH_MERGES = {"load_merged_cells": True} if _TAKES_MERGES else {}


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
    """What calamine does not tell about a sheet, found by searching its XML.

    calamine gives a formula error and a formula with no saved value as a blank, and allocates the whole rectangle
    between the first and the last cell.
    """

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
        """Which of the rare kinds of markup the sheet has. In one query the searches run side by side."""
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
            formats = {
                name: pl.when(~tag.str.contains(' t="[^n]')).then(
                    number.replace_strict({n: getattr(s, name) for n, s in styles.items()}, return_dtype=pl.String)
                )
                for name in ("id_format", "percent_format")
            }
            found.append(tags.select(column=column, row=row, is_struck=is_struck, **formats))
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
        is_sparse = rows and (rows[-1] * (columns[-1] + 1) > self._roomy or columns[-1] > len(columns) + _USUAL_WIDTH)
        return Extent(rows, columns) if is_sparse else None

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
                sheet = CalamineWorkbook.from_filelike(packed).get_sheet_by_name(about.name, **_WITH_MERGES)
            else:
                sheet = workbook.get_sheet_by_name(about.name, **_WITH_MERGES)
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
