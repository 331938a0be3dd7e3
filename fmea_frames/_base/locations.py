"""Tell a database from other inputs, and find the file that a location names."""

import os
import re
from pathlib import Path
from typing import Any, Literal
from urllib.parse import unquote

from fmea_frames._base.errors import InputError
from fmea_frames._base.held_files import why_unreadable
from fmea_frames._base.stores.address import Address, is_store_address

ODBC, ICEBERG, DELTA = "odbc:", "iceberg:", "delta:"
_URL = re.compile(r"([A-Za-z][\w+.:-]+)://(.*)", re.DOTALL)  # two letters at least: C://data is a Windows path
_SUFFIXES = (".sqlite", ".sqlite3", ".db", ".duckdb")
_MISREAD = re.compile(r"%[0-9A-Fa-f]{2}|[\[\]^|\\\x00-\x1f\x7f\ud800-\udfff]")
_MISREAD_IN_STORE = re.compile(rf"[?#]|{_MISREAD.pattern}")


def is_database(text: str) -> bool:
    """Whether the input is a database. Any URL but a store's counts, so that an unsupported one is clearly refused."""
    if is_store_address(text) or has_prefix(text, ICEBERG):
        return False
    is_file = text.lower().endswith(_SUFFIXES) and not os.path.isdir(text)  # noqa: PTH112
    return is_file or has_prefix(text, ODBC) or _URL.match(text) is not None


def has_prefix(location: str, prefix: str) -> bool:
    return location[: len(prefix)].lower() == prefix


def is_elsewhere(location: str) -> bool:
    """Whether it is in a store, a catalog or an ODBC database, and so must not be treated as a path."""
    return is_store_address(location) or has_prefix(location, ODBC) or has_prefix(location, ICEBERG)


def plain_location(location: str) -> str:
    """Without `file:`, and without `delta:` or `iceberg:` before a folder, since a folder shows what it holds."""
    for prefix in (DELTA, ICEBERG):
        rest = location[len(prefix) :]
        if has_prefix(location, prefix) and rest and (prefix != ICEBERG or re.search(r"[/\\]", rest)):
            location = rest
    if file := re.fullmatch(r"(?is)file:(?://(?:localhost)?)?(/(?!/).*)", location):
        path = file[1][1:] if re.match(r"/[A-Za-z]:", file[1]) else file[1]
        return path if os.path.exists(path) else unquote(path)  # noqa: PTH110 (Iceberg's URLs are not encoded)
    return location


def locations_in(given: Any) -> list[str]:
    """The plain locations of one input or a list of them; none if it is a frame."""
    paths = given if isinstance(given, list | tuple) else [given]
    are_paths = all(isinstance(path, str | os.PathLike) for path in paths)
    return [plain_location(os.fspath(path)) for path in paths] if are_paths else []


def url_scheme(location: str) -> str | None:
    """A URL's scheme without SQLAlchemy's `+driver`, or None for a plain path."""
    url = _URL.match(location)
    return url[1].lower().partition("+")[0] if url else None


def misread_by_deltalake(folder: Path | Address) -> str | None:
    """deltalake makes a URL of every path. With this part in it, it uses another folder or crashes."""
    found = _MISREAD.search(folder.as_posix()) if isinstance(folder, Path) else _MISREAD_IN_STORE.search(str(folder))
    return found[0] if found else None


def file_path(location: str) -> Path:
    """The file of a plain path, or of a sqlite: or duckdb: URL.

    As in SQLAlchemy, sqlite:///a/b.db is relative and sqlite:////a/b.db absolute. Other tools read the first as
    absolute too, so that reading is taken when only it names a file.
    """
    url = _URL.match(location)
    if url is None:
        return _from_home(location)
    written = unquote(url[2].partition("?")[0])
    relative, absolute = _from_home(written.removeprefix("/")), Path(written)
    return absolute if os.path.isfile(absolute) and not os.path.exists(relative) else relative  # noqa: PTH110, PTH113


def _from_home(path: str) -> Path:
    """As in a shell, a ~ that names no user's home is part of the name."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def file_kind(path: Path) -> Literal["sqlite", "duckdb"]:
    """The kind of database by the file's first bytes, since both use the suffix .db."""
    try:
        with path.open("rb") as file:
            start = file.read(16)
    except FileNotFoundError:
        raise InputError(f"There is no database file {path}. Check the path.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {why_unreadable(path, error)}") from error
    if start == b"SQLite format 3\0":
        return "sqlite"
    if start[8:12] == b"DUCK":
        return "duckdb"
    raise InputError(f"{path} is {'neither a SQLite nor a DuckDB database' if start else 'empty'}. Check the path.")
