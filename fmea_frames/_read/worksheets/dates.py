"""Dates as people type them, alone in a cell or beside a name. `read_dates` reads a whole column."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import Literal

from fmea_frames._read.worksheets.vocabulary import fold, is_east_asian, words

Order = Literal["day", "month", "year"]
"""Which comes first."""
_ORDERS: tuple[Order, ...] = ("day", "month", "year")
_YEARS = range(1950, 2200)
_SERIALS = range(30_000, 70_000)
"""A spreadsheet's numbers for the days of 1982 to 2091, which show where a cell has lost its format."""
_DAY_ZERO = date(1899, 12, 30)
_USUAL_YEARS, _MOST_YEARS = 3, 10
"""How far apart the dates of one column mostly lie, and how far they can."""

_ORDINAL = r"(?:st|nd|rd|th|er|o)?"
_DAY, _WORD = rf"(?P<day>\d{{1,2}}){_ORDINAL}", r"[^\W\d_]{3,12}"
_NAME, _YEAR, _GAP = rf"(?P<name>{_WORD})", r"'?(?P<year>\d{4}|\d\d)", r" de | of |[-/., ]{0,3}"
_TIME = r"(?P<time>[T ]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M\b)?(?:Z|[+-]\d\d:?\d\d)?)?"
_PATTERNS = [
    re.compile(rf"(?<!\d)(?<!\d[./]){pattern}{_TIME}(?!\d|[./]\d)", re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4}) ?[-/.年년] ?(?P<month>\d{1,2}) ?[-/.月월] ?(?P<day>\d{1,2})[日일]?",
        # An era's year, as in 平成26年, is not read.
        r"(?<![和成国國HR])(?P<year>\d\d) ?[年년] ?(?P<month>\d{1,2}) ?[月월] ?(?P<day>\d{1,2})[日일]?",
        r"(?P<first>\d{1,2})(?P<mark>[-/.]) ?(?P<second>\d{1,2})(?P=mark)(?P<gap> ?)(?P<year>\d{4}|\d\d)",
        r"^(?P<first>\d\d)(?P<mark>[-/.]) ?(?P<second>\d{1,2})(?P=mark) ?(?P<year>\d)\.?$",
        rf"{_DAY}(?P<inner_gap>{_GAP}){_NAME}(?P<gap>{_GAP}){_YEAR}",
        rf"\b{_NAME}(?P<inner_gap>[-/. ]{{0,2}}){_DAY}(?P<gap>[-/, ]{{1,2}}){_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",
        r"^(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)$",
    )
]
_LEADS_TO_DATE = re.compile(rf"(?i)(?:\b{words('by_date').pattern}\b\W*)+$")
_PUNCTUATION = " \t\r\n,;:/|&@-–—→，；、"

_LINK = "|".join(words(table).pattern for table in ("to", "and", "or"))
_THROUGH = rf"(?P<link> ?[-–—~〜&+] ?| (?:{_LINK}) |(?<=\.)/)"
_SPAN_START = re.compile(
    rf"(?i)(?:(?P<word>[^\W\d_]+)\.? ?)?(?<![\d:])(?<!\d[-./])(?P<day>\d{{1,2}}){_ORDINAL}"
    rf"(?:(?P<month>[./]\d{{1,2}})|\.? ?(?P<name>{_WORD}))?\.?{_THROUGH}$"
)
_SPAN_END = re.compile(rf"(?i){_THROUGH}(?:\d{{1,2}}[/月월] ?)?\d{{1,2}}(?:[日일]|\.?$|\.? (?P<name>{_WORD}))")
_WEEK = re.compile(rf"(?i)(?<![^\W\d_]){words('week').pattern}[.:]? ?#?$")
_SHORT_WEEK = re.compile(rf"(?i)(?<![^\W\d_]){words('short_week').pattern}[-.:]? ?$")
_CLOCK = re.compile(rf":\d\d|[hH](?![^\W\d_])| h\b| ?(?i:{words('o_clock').pattern})(?![a-z])")
_HALF_DAY = re.compile(r"(?i) ?[ap]\.?m\b")
_DURATION = re.compile(rf"(?i) ?{words('time_unit').pattern}\b(?! ?\d)")
_PATTERN = re.compile(r"(?<![a-z])(?=((\w)\2*[\W_]{0,3}(\w)\3*[\W_]{0,3}(\w)\4*)(?![a-z]))")
"""Three letters, each perhaps repeated, as in dd/mm/yyyy."""


@dataclass(frozen=True)
class TypedDate:
    by_order: dict[Order, date]
    """The day that it is in each order. An impossible reading is left out."""
    rest: str | None
    """The cell's other text."""
    count: int = 1
    """How many different dates the cell holds. One that names no day, such as 3-5 May 2026, counts too."""
    is_numeric: bool = False
    """It is three numbers, whose order the column must tell."""
    latest: date | None = None
    """The last day that any of its dates can be with the year last, if they can be any."""

    @property
    def is_ambiguous(self) -> bool:
        """Whether it is one day if the day comes first, and another if the month does."""
        return len({day for order, day in self.by_order.items() if order != "year"}) > 1

    @property
    def shown_order(self) -> Order | None:
        """The day or the month, if only that one of them can come first."""
        orders = [order for order in self.by_order if order != "year"]
        return orders[0] if self.is_numeric and len(orders) == 1 else None

    def day(self, order: Order | None) -> date | None:
        """The day in this order; or else the one day that it can be with the year last."""
        if order in self.by_order:
            return self.by_order[order]
        return None if self.is_ambiguous else self.by_order.get("day") or self.by_order.get("month")


@dataclass(frozen=True)
class DateColumn:
    """What the texts of one column mean. A text is in at most one of the three lists."""

    typed: dict[str, TypedDate]
    days: dict[str, date | None]
    stated: Order | None
    """The order that the header gives."""
    unsettled: list[str]
    """They could be several days, and have none."""
    unread: list[str]
    """They name no one day."""
    contradicting: list[str]
    """They cannot be in the header's order, and have the one day that they can be."""


def read_dates(header: str, texts: Iterable[str]) -> DateColumn:
    """The day of each text of a column. The header gives the order of day, month and year, or else the cells do."""
    typed = {text: read_date(text) for text in texts}
    stated = stated_order(header)
    orders = _possible_orders(header, stated, typed.values())
    days: dict[str, date | None] = {}
    unsettled, unread, contradicting = list[str](), list[str](), list[str]()
    for text, each in typed.items():
        readings = {each.day(order) for order in _orders_for(each, orders, header)}
        days[text] = next(iter(readings)) if len(readings) == 1 else None
        if days[text] is None:
            (unsettled if any(readings) or each.is_ambiguous else unread).append(text)
        elif stated and each.shown_order and stated not in each.by_order:
            contradicting.append(text)
    return DateColumn(typed, days, stated, unsettled, unread, contradicting)


@lru_cache(maxsize=1 << 14)
def read_date(typed: str) -> TypedDate:
    """The date in one cell, in each order that is possible, and the text beside it."""
    text = unicodedata.normalize("NFKC", typed)
    if re.fullmatch(r"\d{5}(?:\.\d+)?", text) and int(text[:5]) in _SERIALS:
        return TypedDate({"day": _DAY_ZERO + timedelta(int(text[:5]))}, None)
    found: list[tuple[dict[Order, date], bool]] = []
    has_lookalike = False
    for pattern in _PATTERNS:
        for match in reversed(list(pattern.finditer(text))):
            readings = _readings(match.groupdict())
            if readings and (_has_false_day(match) or _has_false_year(match)):
                has_lookalike = True
            elif readings and (_ends_span(match) or _starts_span(match)):
                return TypedDate({}, typed)
            elif readings or "name" not in pattern.groupindex:
                found.append((readings, "first" in pattern.groupindex))
                text = f"{_LEADS_TO_DATE.sub('', text[: match.start()])}\0{text[match.end() :]}"
    if not found:
        return TypedDate({}, typed, count=int(has_lookalike))
    parts = (part.strip(_PUNCTUATION) for part in re.sub(r"[(\[]\s*\0\s*[)\]]|\0\.", "\0", text).split("\0"))
    rest = "; ".join(filter(None, parts)) or None
    count = len({_identity(readings) for readings, _ in found})
    latest = max(
        (day for each, _ in found for order, day in each.items() if order != "year" or len(each) == 1), default=None
    )
    if count > 1:
        return TypedDate({}, rest, count, latest=latest)
    return TypedDate(found[0][0], rest, is_numeric=found[0][1], latest=latest)


def stated_order(header: str) -> Order | None:
    """The order that a header such as "Due (dd/mm/yyyy)" gives."""
    text = unicodedata.normalize("NFKC", header).lower()
    patterns = [
        "".join(match.group(2, 3, 4))
        for match in _PATTERN.finditer(text)
        # Three bare letters may as well be a word: 年月日 is Japanese for "date".
        if len(match[1]) > 3 or "y" in match[1] or f"({match[1]})" in text
    ]
    found = [
        order
        for order in _ORDERS
        if any(each in patterns or (" " in each and each in fold(text)) for each in words(f"{order}_first").keywords)
    ]
    return found[0] if len(found) == 1 else None


def _possible_orders(header: str, stated: Order | None, dates: Collection[TypedDate]) -> set[Order | None]:
    """The orders that a column may be in. None stands for "the year is last, and no more is known"."""
    shown = [each.shown_order for each in dates if each.shown_order]
    by_cells = shown[0] if len(set(shown)) == 1 else None
    first, last = _rival_years(dates)
    if stated == "year":
        return {"year", by_cells} if _rules_out(first, last) else {"year"}
    if stated:
        # One cell against the header is a slip. Several, with none for it, put the header in doubt.
        return {None} if len(shown) > 1 and stated not in shown else {stated}
    if not first:
        return {by_cells}
    only_year_first = [each.by_order["year"] for each in dates if each.by_order.keys() == {"year"}]
    if only_year_first:
        return {by_cells} if _is_mistyped(only_year_first, first, last) else {"year"}
    if is_east_asian(header) and _spread(first) <= _spread(last):
        return {"year"} if _spread(first) < _spread(last) else {"year", by_cells}
    if by_cells and not _are_month_ends(dates):
        if _rules_out(last, first):
            return {"year"}
        if _spread(first) <= 1 and _spread(last) > _USUAL_YEARS:
            return {"year", by_cells}
    return {by_cells}


def _orders_for(one: TypedDate, orders: set[Order | None], header: str) -> set[Order | None]:
    """The orders in which one cell is to be read, given those of its column."""
    if "year" in orders and not one.is_numeric and "mmm" not in header.lower():
        # The column's order is that of its numbers, and 15-Apr-26 need not follow it.
        return {*orders, "day"}
    return orders


def _rival_years(dates: Collection[TypedDate]) -> tuple[set[int], set[int]]:
    """The column's years if the year comes first, and if it comes last. Both are empty if it cannot come first."""
    numeric = [each.by_order for each in dates if each.is_numeric and each.by_order]
    if not numeric or any("year" not in readings for readings in numeric):
        return set(), set()
    sure = {each.by_order["day"].year for each in dates if not each.is_numeric and each.by_order}
    days = [readings["year"] for readings in numeric]
    return sure | {day.year for day in days}, sure | {2000 + day.day for day in days}


def _spread(years: Collection[int]) -> int:
    return max(years, default=0) - min(years, default=0)


def _rules_out(years: Collection[int], rival: Collection[int]) -> bool:
    """Whether these years are too scattered to be meant, while those of the rival order lie close together."""
    return len(years) > 2 and _spread(years) > _MOST_YEARS and _spread(rival) <= _USUAL_YEARS


def _is_mistyped(only_year_first: Iterable[date], first: Collection[int], last: Collection[int]) -> bool:
    """Whether the cells that only fit with the year first are rather slips, such as 31/04/26 for 30 April."""
    if _spread(last) > _spread(first):
        return False
    is_near_miss = all(2029 <= day.year <= 2031 for day in only_year_first)
    return is_near_miss or (_spread(last) <= 1 < _spread(first))


def _are_month_ends(dates: Iterable[TypedDate]) -> bool:
    """Whether all are such as 30/06/22 and 31/12/26, whose first numbers lie close together without being years."""
    days = (each.by_order.get("day") for each in dates if each.is_numeric and each.by_order)
    return all(day and (day + timedelta(1)).day == 1 for day in days)


def _has_false_day(match: re.Match[str]) -> bool:
    """Whether the first number is a week's, a quarter's, or the minutes of a time."""
    before, parts = match.string[: match.start()], match.groupdict()
    if _WEEK.search(before):
        return True
    if "first" in parts:  # KW may be someone's initials, unless two weeks follow, as in KW 10/11/2026
        return bool(_SHORT_WEEK.search(before)) and int(parts["second"]) == int(parts["first"]) + 1
    opens_with_day = "name" in parts and match.start("day") == match.start()
    return opens_with_day and bool(_SHORT_WEEK.search(before) or re.search(r"(?i)(?:\b[a-z]|\d[:h])$", before))


def _has_false_year(match: re.Match[str]) -> bool:
    """Whether two digits in the year's place are an hour, a count, or a further day."""
    parts, after = match.groupdict(), match.string[match.end("year") :]
    if "gap" not in parts or len(parts["year"]) != 2 or match.string[match.start("year") - 1] == "'":
        return False
    number = int(parts["year"])
    is_hour = (number <= 24 and _CLOCK.match(after)) or (number <= 12 and _HALF_DAY.match(after))
    if _DURATION.match(after) or (is_hour and (" " in parts["gap"] or after.startswith(":"))):
        return True
    if "name" not in parts:
        return False
    is_span = any((mark in parts["gap"]) != (mark in parts["inner_gap"]) for mark in "-/")  # March 10-12
    return is_span or bool(re.match(rf"{_ORDINAL},? ?20\d\d\b|[-–]\d", after))


def _ends_span(match: re.Match[str]) -> bool:
    """Whether another day leads up to the date, as in "3-5 May 2026" and "28 Feb to 3 Mar 2026"."""
    start = _SPAN_START.search(match.string[: match.start()])
    if start is None or match.start("year") == match.start() or (start["name"] and not _month(start["name"])):
        return False
    word, parts = start["word"] or "", match.groupdict()
    if start["month"] or start["name"] or (len(word) > 2 and _month(word)):
        return True
    # In "Team 2 - 25/03/2026" the number belongs to the name.
    is_of_name = word and start["link"] in (" - ", " – ", " — ", " & ")
    if is_of_name and not (words("between").names(word) or words("by_date").names(word)):
        return False
    return int(start["day"]) < int(parts.get("first") or parts["day"])


def _starts_span(match: re.Match[str]) -> bool:
    """Whether a further day follows the date, as in "2026/3/10~12"."""
    end = None if match["time"] else _SPAN_END.match(match.string, match.end())
    return end is not None and (not end["name"] or bool(_month(end["name"])))


def _readings(parts: Mapping[str, str]) -> dict[Order, date]:
    """The day that a pattern's parts make in each order."""
    last = parts["year"]
    year = int(last) + 2000 * (len(last) == 2)
    triples: dict[Order, tuple[int, int, int]]
    if "first" in parts:
        first, month = parts["first"], int(parts["second"])
        triples = {"day": (year, month, int(first)), "month": (year, int(first), month)}
    else:
        first, month = parts["day"], _month(parts["name"]) if "name" in parts else int(parts["month"])
        triples = {"day": (year, month, int(first))}
    if len(first) == 2 and len(last) <= 2 and ("first" in parts or parts.get("gap") in ("-", "/")):
        triples["year"] = (2000 + int(first), month, int(last))
    return {order: day for order, triple in triples.items() if (day := _date(*triple))}


def _identity(readings: Mapping[Order, date]) -> tuple[date, ...]:
    """What two spellings of one date, such as 25/03/26 and 25/03/2026, have in common."""
    return tuple(day for order, day in readings.items() if order != "year") or tuple(readings.values())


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
        for number, names in enumerate(words("month_names").keywords)
        if any(each.startswith(start) for each in fold(names).split())
    }
    return found.pop() if len(found) == 1 else 0
