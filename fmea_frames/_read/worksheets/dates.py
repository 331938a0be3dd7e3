"""Dates as people type them, alone in a cell or beside a name."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Literal

from fmea_frames._read.worksheets.vocabulary import fold, words

Order = Literal["day", "month"]
"""Which comes first."""
_YEARS = range(1950, 2200)
_SERIALS = range(30_000, 70_000)
"""A spreadsheet's numbers for the days of 1982 to 2091, which show where a cell has lost its format."""
_DAY_ZERO = date(1899, 12, 30)
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|er|o)?"
_NAME, _YEAR, _GAP = r"(?P<name>[^\W\d_]{3,12})", r"'?(?P<year>\d{4}|\d\d)", r"(?: de | of |[-/., ]{0,3})"
_TIME = r"(?:[T ]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M\b)?(?:Z|[+-]\d\d:?\d\d)?)?"
_FORMS = [
    re.compile(rf"(?<!\d)(?<!\d[./]){form}{_TIME}(?!\d|[./]\d)", re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4}) ?[-/.年년] ?(?P<month>\d{1,2}) ?[-/.月월] ?(?P<day>\d{1,2})[日일]?",
        r"(?P<first>\d{1,2})(?P<mark>[-/.]) ?(?P<second>\d{1,2})(?P=mark) ?(?P<year>\d{4}|\d\d)",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
        rf"\b{_NAME}[-/. ]{{0,2}}{_DAY}[-/, ]{{1,2}}{_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",
        r"^(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)$",
    )
]
_LEADS_TO_DATE = re.compile(rf"(?i)(?:\b{words('by_date').pattern}\b\W*)+$")
_PUNCTUATION = " \t\r\n,;:/|&@-–—→，；、"


@dataclass(frozen=True)
class TypedDate:
    by_order: dict[Order, date]
    """The day that it is if the day comes first, and if the month does. An impossible reading is left out."""
    rest: str | None
    """The cell's other text."""
    count: int = 1
    """How many different dates the cell holds."""
    shows_order: bool = False

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.by_order.values())) > 1

    def day(self, order: Order | None) -> date | None:
        if self.is_ambiguous:
            return self.by_order[order] if order else None
        return next(iter(self.by_order.values()), None)


def read_date(typed: str) -> TypedDate:
    text = unicodedata.normalize("NFKC", typed)
    if re.fullmatch(r"\d{5}(?:\.\d+)?", text) and int(text[:5]) in _SERIALS:
        return TypedDate({"day": _DAY_ZERO + timedelta(int(text[:5]))}, None)
    found: list[tuple[dict[Order, date], bool]] = []
    for form in _FORMS:
        for match in reversed(list(form.finditer(text))):
            readings = _readings(match.groupdict())
            if readings or "name" not in form.groupindex:
                found.append((readings, "first" in form.groupindex and len(readings) == 1))
                text = f"{_LEADS_TO_DATE.sub('', text[: match.start()])}\0{text[match.end() :]}"
    if not found:
        return TypedDate({}, typed, count=0)
    parts = (part.strip(_PUNCTUATION) for part in re.sub(r"[(\[]\s*\0\s*[)\]]|\0\.", "\0", text).split("\0"))
    rest = "; ".join(filter(None, parts)) or None
    count = len({tuple(readings.values()) for readings, _ in found})
    return TypedDate(found[0][0], rest, shows_order=found[0][1]) if count == 1 else TypedDate({}, rest, count)


def order_of(header: str, dates: Iterable[TypedDate]) -> Order | None:
    """The order that a column's dates show, such as 25/03/2026, or else its header. None if they show both."""
    shown = {order for each in dates if each.shows_order for order in each.by_order}
    hints: dict[Order, str] = {"day": r"\b(?:dd?|tt|jj|gg)\W?mm?", "month": r"\bmm?\W?(?:dd?|tt|jj(?!j)|gg)"}
    shown = shown or {order for order, hint in hints.items() if re.search(rf"(?i){hint}\W?[yjar]{{2}}", header)}
    return shown.pop() if len(shown) == 1 else None


def _readings(parts: dict[str, str]) -> dict[Order, date]:
    year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
    pairs: dict[Order, tuple[int, int]]
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["second"])
        pairs = {"day": (second, first), "month": (first, second)}
    else:
        pairs = {"day": (_month(parts["name"]) if "name" in parts else int(parts["month"]), int(parts["day"]))}
    return {order: day for order, pair in pairs.items() if (day := _date(year, *pair))}


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if year in _YEARS else None
    except ValueError:
        return None


@cache
def _month(name: str) -> int:
    """The number of the one month whose name begins with this word, or else 0."""
    start = fold(name.lower())
    found = {
        number % 12 + 1
        for number, names in enumerate(words("month_names").entries)
        if any(each.startswith(start) for each in fold(names).split())
    }
    return found.pop() if len(found) == 1 else 0
