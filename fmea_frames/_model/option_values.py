"""Read one option's value: as typed after a flag, written in TOML, or passed in Python.

A ValueError's text is the cure. A reader also takes what it has returned.
"""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any, Protocol, TypeGuard

from fmea_frames._base.errors import UsageError
from fmea_frames._base.locations import ODBC, has_prefix, is_database, is_elsewhere, plain_location, url_scheme
from fmea_frames._base.stores.address import Address, is_store_address
from fmea_frames._base.words import is_valid_text

_DATABASE_SCHEMES = (None, "sqlite", "duckdb", "postgres", "postgresql")


class Frame(Protocol):
    """A Polars, Arrow or pandas table. No such library is imported here, so that `--help` stays quick."""

    @property
    def columns(self) -> Any: ...


def text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("Give a text that is not empty.")
    return value


def any_text(value: Any) -> str:
    """A text or a path, which its user checks."""
    if not isinstance(plain := _plain(value), str):
        raise ValueError("Give a text.")
    return plain


def path(value: Any) -> Path:
    value = _plain(value)
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise ValueError("Give a path.")
    if re.match(r"[A-Za-z][\w+.-]+://", value):
        raise ValueError("Give a path on this machine, not a URL.")
    if not is_valid_text(str(Path(value).absolute())):
        raise ValueError("Its full name is not valid text. Use a name in UTF-8.")
    return Path(value).expanduser() if value.startswith(("~/", "~\\")) else Path(value)


def folder(value: Any) -> Path | Address:
    """A folder on this machine, or in object storage."""
    value = _plain(value)
    if isinstance(value, Address) or is_store_address(value):
        return Address.parse(str(value))
    if isinstance(value, str) and is_store_address(re.sub(r":[/\\]", "://", value, count=1)):
        raise ValueError("Write the address with two slashes, and in Python give it as a text, not as a Path.")
    if isinstance(value, str) and re.match(r"[A-Za-z][\w+.-]+://", value):
        raise ValueError("Give a path on this machine, or an address that starts with s3://, az:// or gs://.")
    return path(value)


def table(value: Any) -> Path | str | Frame:
    """A text is a place in a store, a catalog or a database."""
    if _is_frame(value):
        return value
    location = plain_location(value) if isinstance(value, str) else value
    if isinstance(named := _plain(location), str):
        refuse_database(named)
    if isinstance(location, str) and is_elsewhere(location):
        return _checked(location)
    if isinstance(location, str) and re.match(r"[A-Za-z][\w+.-]+://", location):
        raise ValueError("Give a path on this machine, or an address that starts with s3://, az:// or gs://.")
    return path(location)


def refuse_database(location: str) -> None:
    """A side table's file cannot be a database, as nothing would say which table. An ODBC string can say it."""
    if is_database(location) and not has_prefix(location, ODBC) and url_scheme(location) in _DATABASE_SCHEMES:
        raise UsageError(
            f"{'This URL' if url_scheme(location) else location} names a database, not a file with one table. "
            "To read from the ratings' database, use --items-sql, --weights-sql or --actions-sql. "
            "Otherwise export the table to a file."
        )


def query(value: Any) -> str | Path:
    """A select statement, or the .sql file that holds one."""
    is_statement = isinstance(value, str) and re.match(r"(?is)\s*(?:\(|--|/\*|(?:select|with|from|table)\s)", value)
    is_file = isinstance(value, os.PathLike) or (not is_statement and str(value).lower().endswith(".sql"))
    return path(value) if is_file else text(value)


def sources(value: Any) -> tuple[str, ...] | Frame:
    return value if _is_frame(value) else tuple(_checked(plain_location(text)) for text in texts(value))


def _checked(location: str) -> str:
    """The same location. A wrong address is refused now, before any store is asked."""
    if is_store_address(location):
        Address.parse(location)
    return location


def switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("Give true or false, without quotes.")
    return value


def whole(value: Any) -> int:
    if isinstance(value, bool) or not str(value).strip().isdecimal() or int(value) < 1:
        raise ValueError("Give a whole number, 1 or more.")
    return int(value)


def share(value: Any) -> float:
    written = str(value).strip()
    number = _number(written[:-1] + "e-2" if written.endswith("%") else written)
    if not 0 <= number <= 1:
        raise ValueError("Give a share from 0 to 1, such as 0.05 or 5%.")
    return number


def day(value: Any) -> date:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError("Give a date as YYYY-MM-DD.") from None


def one_of(*choices: str) -> Callable[[Any], str]:
    def choice(value: Any) -> str:
        if str(value).lower() not in choices:
            raise ValueError(f"Choose from: {', '.join(choices)}.")
        return str(value).lower()

    return choice


def names(value: Any) -> list[str]:
    return value.split(",") if isinstance(value, str) else texts(value)


def all_names(value: Any) -> list[str]:
    """The names in a text or a list of texts, each of which may hold several with commas between them."""
    listed = value if isinstance(value, list | tuple) else [value]
    return [name for each in listed for name in any_text(each).split(",")]


def column_names(value: Any) -> tuple[str, ...]:
    """A text is split at its commas. A list is not, so that a name can hold one."""
    found = tuple(name.strip() for name in names(value))
    if not all(found) or len({name.lower() for name in found}) < len(found):
        raise ValueError("Name each column once, with commas between them.")
    return found


def texts(value: Any) -> list[str]:
    listed = [value] if isinstance(value, str | os.PathLike) else value
    if isinstance(listed, Iterable) and not isinstance(listed, Mapping):
        listed = [_plain(each) for each in listed]
    if not isinstance(listed, list) or not all(isinstance(each, str) and each.strip() for each in listed):
        raise ValueError("Give a text, or a list of texts, none of them empty.")
    return listed


def headers(value: Any) -> dict[str, str]:
    return {field: text(header) for field, header in _pairs(value, "FIELD=HEADER, such as severity=Sev").items()}


def numbers_by_name(value: Any) -> dict[str, float]:
    given = value if isinstance(value, Mapping) else ",".join(texts(value)).split(",")
    pairs = _pairs(given, "FACTOR=NUMBER, such as S=2,O=1,D=1")
    numbers = {name: _number(str(number)) for name, number in pairs.items()}
    if any(math.isnan(number) for number in numbers.values()):
        raise ValueError("Give each factor a number, such as S=2,O=1,D=1.")
    return numbers


def ratings_by_word(value: Any) -> dict[str, str]:
    """Each rating as it would be typed: "2", "4-6" or "?". A word may hold a comma, as in "Rare, but seen=2"."""
    syntax = "WORD=RATING, such as Low=2,Medium=4-6,High=8"
    if not isinstance(value, Mapping):
        value = re.findall(r"[^=,][^=]*(?:=[^,]*)?|=", ",".join(texts(value)))
    ratings = {}
    for word, given in _pairs(value, syntax).items():
        rating = "-".join(map(str, given)) if isinstance(given, list | tuple) else re.sub(r"\s", "", str(given))
        ends = re.fullmatch(r"([1-9]\d?)(?:\.0)?(?:[-–]([1-9]\d?))?", rating)
        if not str(word).strip() or (rating != "?" and (not ends or int(ends[1]) > int(ends[2] or ends[1]))):
            raise ValueError(f"Give {word!r} a whole number, a range or ?. Write {syntax}.")
        ratings[str(word).strip()] = "-".join(filter(None, ends.groups())) if ends else rating
    return ratings


def _pairs(value: Any, syntax: str) -> dict[str, Any]:
    if isinstance(value, Mapping):
        return dict(value)
    pairs: dict[str, Any] = {}
    for pair in texts(value):
        name, equals, rest = (part.strip() for part in pair.partition("="))
        if not (name and equals and rest):
            raise ValueError(f"Write {syntax}.")
        if pairs.setdefault(name, rest) != rest:
            raise ValueError(f"Give {name} once.")
    return pairs


def _plain(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _is_frame(value: Any) -> TypeGuard[Frame]:
    """Whether the value is a table. It asks the type, since asking a LazyFrame for its columns works out its schema."""
    return any(hasattr(type(value), name) for name in ("columns", "__arrow_c_stream__", "__arrow_c_array__"))


def _number(written: str) -> float:
    try:
        return float(written)
    except ValueError:
        return math.nan
