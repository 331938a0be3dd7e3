"""Tell a database from other inputs, and find the file that a location names."""

import os
import re
from pathlib import Path
from typing import Literal
from urllib.parse import unquote

from fmea_frames._errors import InputError

_URL = re.compile(r"([A-Za-z][\w+.:-]+)://(.*)", re.DOTALL)  # two letters at least: C://data is a Windows path
_SUFFIXES = (".sqlite", ".sqlite3", ".db", ".duckdb")


def is_database(text: str) -> bool:
    """Whether the input is a database. Any URL counts, so that an unsupported one gets a clear refusal."""
    return _URL.match(text) is not None or (text.lower().endswith(_SUFFIXES) and not os.path.isdir(text))  # noqa: PTH112


def url_scheme(location: str) -> str | None:
    """A URL's scheme without SQLAlchemy's `+driver`, or None for a plain path."""
    url = _URL.match(location)
    return url[1].lower().partition("+")[0] if url else None


def file_path(location: str) -> Path:
    """The file of a plain path, or of a sqlite: or duckdb: URL.

    As in SQLAlchemy, sqlite:///a/b.db is relative and sqlite:////a/b.db absolute. Other tools read the first as
    absolute too, so that reading is taken when only it names a file.
    """
    url = _URL.match(location)
    if url is None:
        return Path(location).expanduser()
    written = unquote(url[2].partition("?")[0])
    relative, absolute = Path(written.removeprefix("/")).expanduser(), Path(written)
    return absolute if os.path.isfile(absolute) and not os.path.exists(relative) else relative  # noqa: PTH110, PTH113


def file_kind(path: Path) -> Literal["sqlite", "duckdb"]:
    """The kind of database by the file's first bytes, since both use the suffix .db."""
    try:
        with path.open("rb") as file:
            start = file.read(16)
    except FileNotFoundError:
        raise InputError(f"There is no database file {path}. Check the path.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if start == b"SQLite format 3\0":
        return "sqlite"
    if start[8:12] == b"DUCK":
        return "duckdb"
    raise InputError(f"{path} is {'neither a SQLite nor a DuckDB database' if start else 'empty'}. Check the path.")
