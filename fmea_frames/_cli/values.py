"""Read one option's value, as typed after a flag or as written in TOML. A ValueError's text is the cure."""

import math
import re
from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Any

from fmea_frames._words import is_valid_text


def text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("Give a text that is not empty.")
    return value


def path(value: Any) -> Path:
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise ValueError("Give a path.")
    if re.match(r"[A-Za-z][\w+.-]+://", value):
        raise ValueError("Give a path on this machine, not a URL.")
    if not is_valid_text(str(Path(value).absolute())):
        raise ValueError("Its full name is not valid text. Use a name in UTF-8.")
    return Path(value).expanduser() if value.startswith(("~/", "~\\")) else Path(value)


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


def texts(value: Any) -> list[str]:
    listed = [value] if isinstance(value, str) else value
    if not isinstance(listed, list) or not all(isinstance(each, str) and each.strip() for each in listed):
        raise ValueError("Give a text, or a list of texts, none of them empty.")
    return listed


def headers(value: Any) -> dict[str, str]:
    return {field: text(header) for field, header in _pairs(value, "FIELD=HEADER, such as severity=Sev").items()}


def numbers_by_name(value: Any) -> dict[str, float]:
    given = value if isinstance(value, dict) else ",".join(texts(value)).split(",")
    pairs = _pairs(given, "FACTOR=NUMBER, such as S=2,O=1,D=1")
    numbers = {name: _number(str(number)) for name, number in pairs.items()}
    if any(math.isnan(number) for number in numbers.values()):
        raise ValueError("Give each factor a number, such as S=2,O=1,D=1.")
    return numbers


def _pairs(value: Any, form: str) -> dict[str, Any]:
    if isinstance(value, dict):
        return value
    pairs: dict[str, Any] = {}
    for pair in texts(value):
        name, equals, rest = (part.strip() for part in pair.partition("="))
        if not (name and equals and rest):
            raise ValueError(f"Write {form}.")
        if pairs.setdefault(name, rest) != rest:
            raise ValueError(f"Give {name} once.")
    return pairs


def _number(written: str) -> float:
    try:
        return float(written)
    except ValueError:
        return math.nan
