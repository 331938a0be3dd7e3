"""Numbers and users' text, as the report shows them."""

import math
import re

from fmea_frames._base.terminal import printable

STATUS_NAMES = {"scored": "Scored", "held_back": "Held back", "unrated": "Unrated"}
UNKNOWN = "?"  # in place of a rating that nobody knows
_FACTOR_NAMES = {"S": "Severity", "O": "Occurrence", "D": "Detection"}
_PAST_THE_HALF = 1e-10  # 6.25 reads 6.3, as in a spreadsheet and in the charts
_SURROGATES = re.compile("[\ud800-\udfff]")  # from a file name that is not valid text


def plain(value: object) -> str:
    """The value as text, with control codes spelled out."""
    return _SURROGATES.sub("\ufffd", printable(value))


def clip(value: object, length: int) -> str:
    text = plain(str(value)[: length + 1])
    return text if len(text) <= length else text[: length - 1].rstrip() + "…"


def number(value: float | str | None, decimals: int = 0) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if abs(value) >= 1e9:
        return f"{value:.2e}"
    return f"{value + math.copysign(_PAST_THE_HALF, value):,.{decimals}f}"


def short_number(value: float | str, decimals: int = 1) -> str:
    """Without trailing zeros: 7, not 7.0."""
    return number(value, decimals).removesuffix("." + "0" * decimals)


def score(value: float | None) -> str:
    return number(value, 2)


def share(value: float) -> str:
    """A share that is not quite 0 or 1 never reads as 0% or 100%."""
    if 1e-9 < value <= 0.005:
        return "<1%"
    return ">99%" if 0.995 <= value < 1 - 1e-9 else f"{value:.0%}"


def source_name(source: str) -> str:
    """Without the folders or the server in front of it."""
    return re.split(r"[/\\]", source.rstrip("/\\"))[-1]


def factor_name(factor: str) -> str:
    return _FACTOR_NAMES.get(factor, factor)
