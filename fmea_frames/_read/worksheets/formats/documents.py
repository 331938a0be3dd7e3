"""Know by their content the documents that hold tables but are no worksheets, and say how to get the table out."""

import codecs
import re
from collections.abc import Collection
from pathlib import Path

from fmea_frames._base.errors import InputError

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


def refuse_by_opening(path: Path, head: bytes) -> None:
    is_wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if is_wide else "utf-8-sig", "replace").lstrip()
    for kind, opening in _OPENINGS.items():
        if re.match(opening, text, re.IGNORECASE | re.DOTALL):
            raise refusal(path, kind)


def refuse_by_members(path: Path, members: Collection[str], media_type: bytes) -> None:
    kinds = [kind for member, kind in _MEMBERS.items() if member in members]
    for kind in kinds + [kind for part, kind in _MEDIA_TYPES.items() if part in media_type]:
        raise refusal(path, kind)


def refuse_by_streams(path: Path, content: bytes) -> None:
    """An old workbook may have a Word document embedded, and the other way round. Then the name decides."""
    has_workbook = any(f"{name}\0".encode("utf-16-le") in content for name in ("Workbook", "Book"))
    for stream, kind in _STREAMS.items():
        if f"{stream}\0".encode("utf-16-le") in content and (
            not has_workbook or path.suffix.lower() in (".doc", ".ppt")
        ):
            raise refusal(path, kind)


def refusal(path: Path, kind: str) -> InputError:
    return InputError(f"{path} is {kind}, which is not read. {_CURES[kind]}")
