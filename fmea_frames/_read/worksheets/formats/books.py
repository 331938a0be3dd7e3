"""A Book: one input as grids. A file is opened or refused by what it holds, whatever it is called."""

import codecs
import re
import zipfile
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

import polars as pl

from fmea_frames._base.errors import FmeaError, InputError, did_you_mean
from fmea_frames._base.held_files import why_unreadable
from fmea_frames._base.threads import made_ahead
from fmea_frames._read.worksheets.formats import limits
from fmea_frames._read.worksheets.formats.delimited import read_delimited
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, letters_of, without_null_markers
from fmea_frames._read.worksheets.formats.markdown import MARKDOWN_SUFFIXES, is_markdown, read_markdown

_ZIP, OLE = b"PK", b"\xd0\xcf\x11\xe0"
_OPENING = 4096
_PASSWORD = "is protected by a password. Save a copy without one."
Pieces = Callable[[Collection[str], Collection[str]], Iterator[pl.DataFrame]]
"""Gives all of a table's cells, piece by piece. It is told which columns are needed, and which may be numbers."""


_PASTE = "Copy its table into a spreadsheet program, and save that as xlsx or CSV."
_OPEN = "Open it in a spreadsheet program, and save it as xlsx or CSV."
_FLATTEN = "Export its records as CSV or Parquet, with a row per failure mode, or load them into a frame in Python."
_CURES = {
    "a Word document": _PASTE,
    "a text document (OpenDocument or RTF)": _PASTE,
    "a presentation": _PASTE,
    "a PDF": "Give the worksheet that it was printed from, or copy its table into one, and check the columns.",
    "a web page (HTML)": _OPEN,
    "a spreadsheet in XML": _OPEN,
    "a binary workbook (xlsb)": _OPEN,
    "XML": _FLATTEN,
    "JSON": _FLATTEN,
}
_TAGS = "html|head|body|meta|title|link|style|script|table|div|center|h[1-6]|p"
_COMMENTS = r"(?><!--.*?-->\s*)*"
_WEB_ARCHIVE = r"(?:From: .*\n)?MIME-Version:"
# The first that fits wins. "[ID],[Mode]" and "<none>,7" open a CSV file.
_OPENINGS = {
    "a PDF": r"%PDF",
    "a text document (OpenDocument or RTF)": r"\{\\rtf",
    "a web page (HTML)": rf"(?:<\?xml[^>]*>\s*)?{_COMMENTS}<(?:!doctype html|(?:{_TAGS})[\s>])|{_WEB_ARCHIVE}",
    "a spreadsheet in XML": r"<\?xml.*(?:office:spreadsheet|opendocument\.spreadsheet|Excel\.Sheet)",
    "XML": rf"<\?xml|<!doctype|{_COMMENTS}<[\w:.-]+(?:\s[^<>]*)?>\s*<",
    "JSON": r"""(?:\[\s*)*\{\s*(?:"[^"\n]*"\s*:|\})|\[\s*(?:\[\s*["\d]|"[^"\n]*"\s*,|\]\s*$)""",
}
_MEMBERS = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a presentation",
    "xl/workbook.bin": "a binary workbook (xlsb)",
}
_MEDIA_TYPES = {b"opendocument.text": "a text document (OpenDocument or RTF)", b"opendocument.pres": "a presentation"}
_STREAMS = {"WordDocument": "a Word document", "PowerPoint Document": "a presentation"}


@dataclass
class Book:
    name: str
    grids: list[Grid]
    """A workbook's sheets, a document's tables, or else the one grid of a text file or a frame."""
    pieces: Pieces | None = None
    """Of a text file or a frame, whose grid may hold only the first rows. It can be called once."""
    is_whole: bool = True
    unread_sheets: list[str] = field(default_factory=list)

    def whole(self) -> "Book":
        """The book with all its rows in its grid."""
        if self.is_whole or not self.pieces:
            return self
        parts, cell_count = [], 0
        for cells in self.pieces((), ()):
            parts.append(cells)
            cell_count += cells.height * len(letters_of(cells))
            limits.check_cell_count(self.name, cell_count)
        header = self.grids[0].cells.filter(pl.col(ROW) == 0)
        grid = replace(self.grids[0], cells=pl.concat([header, *parts], how="diagonal").rechunk())
        return replace(self, grids=[grid], pieces=None, is_whole=True)


def open_book(
    path: Path, sheet: str | None = None, is_skipped: Callable[[str], bool] | None = None, is_ours: bool = False
) -> Book:
    """`sheet` picks one sheet, whatever its letter case and surrounding spaces. Skipped sheets are not even parsed.

    Null markers become blanks, unless the file `is_ours`, as a form is.
    """
    tidied: Callable[[Grid], Grid] = replace if is_ours else without_null_markers
    if not has_sheets(path):
        return _open_text(str(path), map(tidied, read_delimited(path)))
    names: list[str] = []

    def is_wanted(name: str) -> bool:
        names.append(name)
        if sheet is not None:
            return name.strip().casefold() == sheet.strip().casefold()
        return not (is_skipped and is_skipped(name))

    grids = _read_sheets(path, is_wanted)
    if sheet is not None and not grids:
        listed = ", ".join(map(repr, names))
        raise InputError(f"{path} has no sheet {sheet!r}.{did_you_mean(sheet, names)} Its sheets are: {listed}.")
    grids = [grid for grid in grids if grid.place.sheet == sheet] or grids
    unread = [name for name in dict.fromkeys(names) if all(name != grid.place.sheet for grid in grids)]
    return Book(str(path), list(map(tidied, grids)), unread_sheets=unread)


def _open_text(name: str, chunks: Iterator[Grid]) -> Book:
    opening = list(islice(chunks, 2))

    def pieces(*_: Collection[str]) -> Iterator[pl.DataFrame]:
        for grid in chain(opening, made_ahead(chunks) if opening[1:] else ()):
            opening[0].null_columns.update(grid.null_columns)
            yield grid.cells

    return Book(name, opening[:1], pieces, is_whole=not opening[1:])


def is_workbook(path: Path) -> bool:
    """Whether the file's bytes are a workbook's. Many an exported `.xls` is really text."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder or a pipe. Give a file: it is read more than once.")
    try:
        with path.open("rb") as file:
            head = file.read(_OPENING)
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist. Check the path.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {why_unreadable(path, error)}") from error
    if not head:
        raise InputError(f"{path} is empty (0 bytes). Export or save it again.")
    if head.startswith((_ZIP + b"\x03\x04", _ZIP + b"\x05\x06", OLE)):
        return True
    if path.suffix.lower() not in MARKDOWN_SUFFIXES:  # which may open with HTML
        _refuse_by_opening(path, head)
    if path.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
        raise InputError(f"{path} is not a workbook, despite its name: it is damaged, or is text to be named .csv.")
    return False


def has_sheets(path: Path) -> bool:
    """A Markdown document's tables count as sheets."""
    if is_workbook(path) or (is_markdown(path) and read_markdown(path)):
        return True
    if path.suffix.lower() in MARKDOWN_SUFFIXES:
        content = path.read_bytes()
        _refuse_by_opening(path, content[max(0, content.find(b"<table")) :][:_OPENING])
    return False


def _read_sheets(path: Path, is_wanted: Callable[[str], bool]) -> list[Grid]:
    try:
        return list(_sheets(path, is_wanted))
    except (FmeaError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        # A damaged file fails in each parser's own way, and a Rust panic is not even an Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        if "encrypted" in str(error).lower():
            raise InputError(f"{path} {_PASSWORD}") from error
        raise InputError(
            f"{path} cannot be read as a workbook: it is damaged or cut off ({error}). Save it again."
        ) from error


def _sheets(path: Path, is_wanted: Callable[[str], bool]) -> Iterator[Grid]:
    if not is_workbook(path):
        yield from (grid for grid in read_markdown(path) if is_wanted(str(grid.place.sheet)))
        return
    with path.open("rb") as file:
        if file.read(len(OLE)) == OLE:
            content = file.read(1 << 24)
            if "EncryptedPackage".encode("utf-16-le") in content:
                raise InputError(f"{path} {_PASSWORD}")
            _refuse_by_streams(path, content)
            from fmea_frames._read.worksheets.formats.xls import read_xls

            yield from read_xls(path, is_wanted)
            return
    with zipfile.ZipFile(path) as archive:
        # Pictures are never unpacked, so they do not count.
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        limits.check_unpacked_size(str(path), sum(part.file_size for part in parts))
        members = {part.filename.lower().replace("\\", "/") for part in parts}
        _refuse_by_members(path, members, archive.read("mimetype") if "mimetype" in archive.namelist() else b"")
        if "xl/workbook.xml" in members:
            from fmea_frames._read.worksheets.formats.xlsx import read_xlsx

            yield from read_xlsx(path, archive, is_wanted)
        elif "content.xml" in members:
            from fmea_frames._read.worksheets.formats.ods import read_ods

            if "meta-inf/manifest.xml" in members and b"encryption-data" in archive.read("META-INF/manifest.xml"):
                raise InputError(f"{path} {_PASSWORD}")
            yield from read_ods(path, archive, is_wanted)
        else:
            raise InputError(f"{path} is an archive, but not an xlsx, xlsm or ods workbook. Save it as one of those.")


def _refuse_by_opening(path: Path, head: bytes) -> None:
    is_wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if is_wide else "utf-8-sig", "replace").lstrip()
    for kind, opening in _OPENINGS.items():
        if re.match(opening, text, re.IGNORECASE | re.DOTALL):
            raise _refusal(path, kind)


def _refuse_by_members(path: Path, members: Collection[str], media_type: bytes) -> None:
    kinds = [kind for member, kind in _MEMBERS.items() if member in members]
    for kind in kinds + [kind for part, kind in _MEDIA_TYPES.items() if part in media_type]:
        raise _refusal(path, kind)


def _refuse_by_streams(path: Path, content: bytes) -> None:
    """An old workbook may have a Word document embedded, and the other way round. Then the name decides."""
    has_workbook = any(f"{name}\0".encode("utf-16-le") in content for name in ("Workbook", "Book"))
    for stream, kind in _STREAMS.items():
        if f"{stream}\0".encode("utf-16-le") in content and (
            not has_workbook or path.suffix.lower() in (".doc", ".ppt")
        ):
            raise _refusal(path, kind)


def _refusal(path: Path, kind: str) -> InputError:
    return InputError(f"{path} is {kind}, which is not read. {_CURES[kind]}")
