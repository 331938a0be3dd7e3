"""Take apart a cell that lists several things: numbered, with bullets, or on lines of their own."""

import re
import unicodedata
from typing import NamedTuple

from fmea_frames._read.worksheets.dates import read_date

_NUMBERS = r"\d{1,2}(?: ?[,&+] ?\d{1,2}|[-–]\d(?!\d))*"
_MARK = re.compile(
    rf"\s*(?:[(（#]?(?P<numbers>{_NUMBERS})(?:\.?[)）、]|[.:．：](?!\d)| ?[-–] (?=\D|\d+[-/.]\d))"
    r"|#(?P<hashed>\d{1,2})\s|(?P<circled>[①-⑳])|\(?(?P<letter>[a-h])(?:\)|\. )|\(?(?P<capital>[A-H])\))\s*"
)
_BULLET = re.compile(r"\s*(?:[-–*]\s+|-(?=[^\W\d_])|[•·・●▪■◦➢►]\s*)(?=\S)")
_INLINE_BULLET = re.compile(r"(?<=\S)\s*(?=[•●▪])|; (?=[-–*] )")
_LEAD = re.compile(r"[^:：]+[:：] ?(?=\(?1[.)、])")
_MAY_START_MARK = re.compile(r"(?<=[\s;,；，。])(?=\S)|(?=[①-⑳])")
MAY_BE_LIST = r"\n|^\s*(?:[(（#]?\d|[①-⑳•●▪*–-]|\(?[a-hA-H][.)])|[:：] ?\(?1[.)、]"
"""Every list matches this, in Polars too."""


class Point(NamedTuple):
    """One thing in a list."""

    text: str
    numbers: tuple[int, ...] = ()
    """Those of its mark, which may name several, as "1, 2:" does."""
    line: int = 0
    """The line of the cell on which it starts."""


def marked_points(cell: str) -> list[Point]:
    """The numbered points of a cell, or else those with bullets. A line without a mark goes on from the one above."""
    lines = plain_lines(cell)
    parts = [Point(part, line=line.line) for line in lines for part in _inline_parts(line.text)]
    numbered = [_numbered(part) for part in parts]
    if any(numbered):
        return _gathered(parts, numbered)
    parts = [
        Point(part, line=line.line)
        for line in lines
        for part in (_INLINE_BULLET.split(line.text) if _BULLET.match(line.text) else [line.text])
    ]
    bulleted = [_bulleted(part) for part in parts]
    return _gathered(parts, bulleted) if any(bulleted) else []


def plain_lines(cell: str) -> list[Point]:
    """The lines that are not blank."""
    return [Point(line.strip(), line=at) for at, line in enumerate(cell.splitlines()) if line.strip()]


def opens_with_mark(cell: str) -> bool:
    return bool(_MARK.match(cell) or _BULLET.match(cell))


def continued(point: Point, text: str) -> Point:
    return point._replace(text=f"{point.text}\n{text}".strip())


def numbers_in(text: str) -> tuple[int, ...]:
    """The numbers that a text such as "1, 3-5" names."""
    spans = re.findall(r"(\d+)(?:[-–](\d+))?", text)
    return tuple(number for low, high in spans for number in range(int(low), int(high or low) + 1))


def _numbers_of(mark: re.Match[str]) -> tuple[int, ...]:
    if letter := mark["letter"] or mark["capital"]:
        return (ord(letter.lower()) - ord("a") + 1,)
    return numbers_in(unicodedata.normalize("NFKC", mark["numbers"] or mark["hashed"] or mark["circled"]))


def _numbered(part: Point) -> Point | None:
    """The part without its number, if it opens with one. That of "1. März 2026" is a day."""
    mark = _MARK.match(part.text)
    if mark is None or not (numbers := _numbers_of(mark)):
        return None
    text, whole = part.text[mark.end() :], read_date(part.text)
    if whole.by_order and not read_date(text).by_order:
        return None
    return Point(text, numbers, part.line)


def _bulleted(part: Point) -> Point | None:
    bullet = _BULLET.match(part.text)
    return part._replace(text=part.text[bullet.end() :]) if bullet else None


def _inline_parts(line: str) -> list[str]:
    """A line such as "1. Glue it 2. Test it", cut before each further number. Other numbers in it are its text."""
    if (lead := _LEAD.match(line)) and not _MARK.match(line) and (parts := _inline_parts(line[lead.end() :]))[1:]:
        return [lead[0].strip(), *parts]
    mark = _MARK.match(line)
    if mark is None or not _numbers_of(mark):
        return [line]
    parts, start = [], 0
    for gap in _MAY_START_MARK.finditer(line):
        at = gap.start()
        following = _MARK.match(line, at) if at > mark.end() else None
        if following and _follows(mark, following) and _numbered(Point(line[at:])):
            parts.append(line[start:at].rstrip(" ;,/|；，"))
            mark, start = following, at
    return [*parts, line[start:]]


def _follows(mark: re.Match[str], other: re.Match[str]) -> bool:
    """Whether a mark is the next of the same list: it looks alike, and counts on or stands after punctuation."""

    def look(each: re.Match[str]) -> tuple[str | None, str]:
        return each.lastgroup, re.sub(r"[\w\s,&+]|(?<=\d)[-–](?=\d)", "", each[0])

    numbers, before = _numbers_of(other), other.string[: other.start()].rstrip()
    if not numbers or look(mark) != look(other) or before.count("(") > before.count(")"):
        return False
    is_next = numbers[0] == _numbers_of(mark)[-1] + 1
    return (is_next or before.endswith((";", ",", "；"))) and other.end() < len(other.string)


def _gathered(parts: list[Point], marked: list[Point | None]) -> list[Point]:
    """The marked parts, each with the unmarked ones after it. What stands before the first leads into that."""
    points: list[Point] = []
    lead = Point("")
    for part, point in zip(parts, marked, strict=True):
        if point:
            points.append(point)
        elif points:
            points[-1] = continued(points[-1], part.text)
        else:
            lead = continued(lead, part.text)
    if lead.text and points[0].numbers == (2,):
        return [lead._replace(numbers=(1,)), *points]
    return [points[0]._replace(text=continued(lead, points[0].text).text), *points[1:]]
