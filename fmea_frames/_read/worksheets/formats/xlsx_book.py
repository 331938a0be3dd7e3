"""What an xlsx workbook says of all its sheets: where they are, their styles, and whether it was ever calculated."""

import posixpath
import re
import zipfile
from xml.etree import ElementTree

from fmea_frames._read.worksheets.formats import limits
from fmea_frames._read.worksheets.formats.styles import Style

_BUILT_IN_FORMATS = {"2": "0.00"}
_CHUNK_BYTES = 2**24
_LEAST_CELL_BYTES = len("<c></c>")


class Book:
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


def tag_prefix(sheet: bytes) -> bytes:
    """Such as `x:`, which some programs put before every tag."""
    prefix = re.search(rb"<(\w+:)worksheet", sheet[:4096])
    return prefix[1] if prefix else b""


def _is_on(value: str) -> bool:
    return value in ("1", "true")


def _is_all_struck(text: ElementTree.Element) -> bool:
    runs = [run for run in text.iterfind("{*}r") if run.findtext("{*}t", "").strip()]
    return bool(runs) and all(any(_is_on(s.get("val", "1")) for s in run.iterfind(".//{*}strike")) for run in runs)
