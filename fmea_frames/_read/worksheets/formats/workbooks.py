"""Open a file by what it holds, whatever it is called, and turn a failure into a message."""

import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from fmea_frames._base.errors import FmeaError, InputError, did_you_mean
from fmea_frames._read.worksheets.formats import documents, limits
from fmea_frames._read.worksheets.formats.grid import Grid
from fmea_frames._read.worksheets.formats.markdown import MARKDOWN_SUFFIXES, is_markdown, read_markdown

_ZIP, _OLE = b"PK", b"\xd0\xcf\x11\xe0"
_OPENING = 4096
_PASSWORD = "is protected by a password. Save a copy without one."


def is_workbook(path: Path) -> bool:
    """Otherwise it is text, as many an exported `.xls` is."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder or a pipe. Give a file: it is read more than once.")
    try:
        with path.open("rb") as file:
            head = file.read(_OPENING)
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist. Check the path.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    if not head:
        raise InputError(f"{path} is empty (0 bytes). Export or save it again.")
    if head.startswith((_ZIP + b"\x03\x04", _ZIP + b"\x05\x06", _OLE)):
        return True
    if path.suffix.lower() not in MARKDOWN_SUFFIXES:  # which may open with HTML
        documents.refuse_by_opening(path, head)
    if path.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
        raise InputError(f"{path} is not a workbook, despite its name: it is damaged, or is text to be named .csv.")
    return False


def has_sheets(path: Path) -> bool:
    """A Markdown document's tables count as sheets."""
    if is_workbook(path) or (is_markdown(path) and read_markdown(path)):
        return True
    if path.suffix.lower() in MARKDOWN_SUFFIXES:
        content = path.read_bytes()
        documents.refuse_by_opening(path, content[max(0, content.find(b"<table")) :][:_OPENING])
    return False


def read_sheets(path: Path, sheet: str | None = None) -> Iterator[Grid]:
    """The workbook's sheets, or just the one of this name (letter case and surrounding spaces aside)."""
    names: list[str] = []

    def is_wanted(name: str) -> bool:
        names.append(name)
        return sheet is None or name.strip().casefold() == sheet.strip().casefold()

    try:
        grids = list(_sheets(path, is_wanted))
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
    if sheet is not None and not grids:
        listed = ", ".join(map(repr, names))
        raise InputError(f"{path} has no sheet {sheet!r}.{did_you_mean(sheet, names)} Its sheets are: {listed}.")
    yield from [grid for grid in grids if grid.sheet == sheet] or grids


def _sheets(path: Path, is_wanted: Callable[[str], bool]) -> Iterator[Grid]:
    if not is_workbook(path):
        yield from (grid for grid in read_markdown(path) if is_wanted(str(grid.sheet)))
        return
    with path.open("rb") as file:
        if file.read(len(_OLE)) == _OLE:
            content = file.read(1 << 24)
            if "EncryptedPackage".encode("utf-16-le") in content:
                raise InputError(f"{path} {_PASSWORD}")
            documents.refuse_by_streams(path, content)
            from fmea_frames._read.worksheets.formats.xls import read_xls

            yield from read_xls(path, is_wanted)
            return
    with zipfile.ZipFile(path) as archive:
        # Pictures are never unpacked, so they do not count.
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        limits.check_unpacked_size(str(path), sum(part.file_size for part in parts))
        members = {part.filename.lower().replace("\\", "/") for part in parts}
        documents.refuse_by_members(
            path, members, archive.read("mimetype") if "mimetype" in archive.namelist() else b""
        )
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
