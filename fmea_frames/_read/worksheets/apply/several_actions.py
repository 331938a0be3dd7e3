"""Give each of the actions that one cell lists a row, with its own owner, due date and status."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import polars as pl

from fmea_frames._read.worksheets.action_words import meaning_of
from fmea_frames._read.worksheets.apply.cell_lists import (
    MAY_BE_LIST,
    Point,
    continued,
    marked_points,
    numbers_in,
    opens_with_mark,
    plain_lines,
)
from fmea_frames._read.worksheets.dates import read_date
from fmea_frames._read.worksheets.formats.grid import ROW
from fmea_frames._read.worksheets.ratings import is_placeholder
from fmea_frames._read.worksheets.vocabulary import fold, words

_DETAILS = ("owner", "due", "status", "completed", "taken")
_CLOSING = ("status", "completed", "taken")
_SEPARATOR = re.compile(r"[;；|]|[,，](?!\s*\d{4}\b(?![-/.]))|(?<=\D)/(?=\D)|\s/\s")
_ACTION = rf"(?:(?:{words('action').pattern}|#)\s*)"
_BARE_NUMBERS = re.compile(rf"(?i){_ACTION}?(\d{{1,2}}(?:(?: ?[-&+] ?| {words('and').pattern} )\d{{1,2}})*):? +(.+)")
_CITES_ACTION = re.compile(rf"(?i)\(\d(?: ?[,&+-] ?\d)*\)|{_ACTION}\d\b|^\w+:? \d$")
"""Such as "Done (1)" and "Done for action 2"."""
Row = dict[str, Any]


class Unplaced(NamedTuple):
    """A cell of which it cannot be told which action it is about."""

    row: int
    name: str
    """Its column in the rows."""
    text: str


class _Shares(NamedTuple):
    texts: Sequence[str | None]
    """A cell's text for each action."""
    is_list: bool = False
    is_whole: bool = True
    """Nothing that the cell says is left over."""


def one_per_action(rows: pl.DataFrame, closing: str, is_shared: bool) -> tuple[pl.DataFrame, list[Unplaced]]:
    """The rows with one for each listed action, and the cells that were left out, wholly or in part.

    `rows` have `ROW`, `action` and the `_DETAILS`; any other column is repeated. `closing` is the column that closes an
    action without a status. With `is_shared`, the cells of `due` hold the owners too.
    """
    mixed = [text for text in rows["status"].drop_nulls().unique() if _is_mixed(text)]
    may_list = pl.coalesce("action", "taken").str.contains(f"{MAY_BE_LIST}|;") | pl.col("status").is_in(mixed)
    has_codes = _has_status_codes(rows)
    rows = rows.with_row_index("at")
    split, unplaced = list[Row](), list[Unplaced]()
    for row in rows.filter(may_list).iter_rows(named=True):
        parts, left_out = _split(row, closing, is_shared, has_codes)
        split += parts
        unplaced += [Unplaced(row[ROW], name, row[name]) for name in left_out]
    rows = pl.concat([rows.filter(~may_list.fill_null(False)), pl.DataFrame(split, schema=rows.schema)])
    return rows.sort("at", maintain_order=True).drop("at"), list(dict.fromkeys(unplaced))


def _split(row: Row, closing: str, is_shared: bool, has_codes: bool) -> tuple[list[Row], list[str]]:
    """A row for each action of this one, and the names of the cells that could not be placed."""
    lead = "action" if row["action"] else "taken"
    details = {name: _points(name, row[name], is_shared) for name in _DETAILS if name != lead and row[name]}
    if has_codes and len(details.get("status", ())) == 1:
        details["status"] = [Point(row["status"])]
    actions = _actions(row[lead] or "", details)
    parts, left_out = [row], []
    if actions[1:]:
        shares = {name: _shares(name, row[name], points, actions) for name, points in details.items()}
        shares |= _withheld(shares, len(actions))
        shares[lead] = _Shares([_filled(lead, action.text) for action in actions])
        parts = [row | {name: each.texts[at] for name, each in shares.items()} for at in range(len(actions))]
        left_out = [name for name, each in shares.items() if not each.is_whole and _is_missed(name, row, closing)]
    for at, part in enumerate(parts):
        if part["status"] and _is_mixed(part["status"]):
            parts[at] = part | {"status": None}
            left_out.append("status")
    if "status" in left_out:  # it may have said "Open", so nothing else closes an action in its place
        unclosed = {"completed": None, "taken": None}
        parts = [part if part["status"] else part | {"action": part[lead]} | unclosed for part in parts]
    return parts, left_out


def _has_status_codes(rows: pl.DataFrame) -> bool:
    """Whether the numbers before the statuses are codes, as "3 - Closed" beside a single action shows."""
    is_single = ~pl.col("action").str.contains(f"{MAY_BE_LIST}|;")
    lists = map(marked_points, rows.filter(is_single)["status"].drop_nulls().unique())
    return any(len(points) == 1 and points[0].numbers > (1,) for points in lists)


def _actions(cell: str, details: dict[str, list[Point]]) -> list[Point]:
    """The actions that a cell lists. Bare lines, and points under a heading, are one action unless a detail says so."""
    marked = marked_points(cell)
    if marked[1:] and (opens_with_mark(cell) or marked[0].numbers):
        return marked
    sentences = _unwrapped(plain_lines(cell))
    for points in (marked, plain_lines(cell), sentences):
        if points[1:] and any(_lists(name, theirs, points) for name, theirs in details.items()):
            return points
    if sum(bool(read_date(point.text).count) for point in details.get("due", ())) > 1:
        return sentences
    clauses = [Point(text.strip()) for text in cell.split(";") if text.strip()]
    statuses = details.get("status", [])
    return clauses if statuses and statuses[0].numbers and _lists("status", statuses, clauses) else []


def _lists(name: str, points: list[Point], actions: list[Point]) -> bool:
    """Whether a detail's cell shows that these are several actions."""
    count = len(actions)
    if numbers := [number for point in points for number in point.numbers]:
        return max(numbers) == count or (name == "status" and max(numbers) < count)
    if count not in (len(points), points[-1].line + 1):
        return False
    # Lines that may be one wrapped sentence need a surer sign.
    are_sentences = len(_unwrapped(actions)) == count
    if name == "status":
        return all(_is_status(p.text) or (are_sentences and words("unfinished").occur_in(p.text)) for p in points[1:])
    is_dated = [bool(read_date(point.text).count) or is_placeholder(point.text) for point in points]
    is_timed = are_sentences and any(is_dated) and all(re.search(r"\d", point.text) for point in points)
    return name in ("due", "completed") and (all(is_dated) or is_timed)


def _unwrapped(lines: list[Point]) -> list[Point]:
    """The lines, with each that opens in lower case joined to the one above, unless the first opens so too."""
    points = lines[:1]
    for line in lines[1:]:
        if line.text[:1].islower() and lines[0].text[:1].isupper():
            points[-1] = continued(points[-1], line.text)
        else:
            points.append(line)
    return points


def _points(name: str, cell: str, is_shared: bool) -> list[Point]:
    """What a detail's cell lists, which is mostly one thing."""
    has_owners = name == "due" and is_shared
    if marked := marked_points(cell):
        return _with_common_date(marked) if has_owners else marked
    lines: list[Point] = []
    for line in plain_lines(cell):
        if lines and line.text.startswith("("):
            lines[-1] = continued(lines[-1], line.text)
        else:
            lines.append(line)
    if name == "status":
        return [point for line in lines for point in _statuses(line)]
    if name in ("due", "completed"):
        lines = [point for line in lines for point in _dates(line)]
    return _by_date(lines) if has_owners else _unwrapped(lines) if name == "taken" else lines


def _with_common_date(owners: list[Point]) -> list[Point]:
    """The listed owners, each with the date that stands below them all, if that is the only one."""
    *others, last = owners
    _, has_lines, below = last.text.rpartition("\n")
    if not has_lines or not read_date(below).count or any(read_date(each.text).count for each in others):
        return owners
    return [*(continued(each, below) for each in others), last]


def _statuses(line: Point) -> list[Point]:
    """The statuses on one line, such as "Done / Open" or "1 done, 2 open"; or else the line."""
    points = []
    for text in filter(None, map(str.strip, _SEPARATOR.split(line.text))):
        cited = _BARE_NUMBERS.fullmatch(text)
        is_numbered = cited and _is_status(cited[2])
        points.append(
            Point(cited[2], numbers_in(cited[1]), line.line) if cited and is_numbered else line._replace(text=text)
        )
    return points if points and all(_is_status(point.text) for point in points) else [line]


def _dates(line: Point) -> list[Point]:
    """The dates on one line, such as "2026-01-10; 2026-02-01"; or else the line."""
    for separator in (";", _SEPARATOR):
        texts = [text.strip() for text in re.split(separator, line.text)]
        if texts[1:] and all(read_date(text).count for text in texts):
            return [line._replace(text=text) for text in texts]
    return [line]


def _by_date(lines: list[Point]) -> list[Point]:
    """The lines of a cell of owners and dates, with each name joined to its date."""
    is_dated = [bool(read_date(line.text).count) for line in lines]
    if not any(is_dated):
        return lines
    points = lines[:1]
    for at, line in enumerate(lines[1:], 1):
        is_new = is_dated[at] if is_dated[0] else is_dated[at - 1] and any(is_dated[at:])
        if is_new:
            points.append(line)
        else:
            points[-1] = continued(points[-1], line.text)
    return points


def _shares(name: str, cell: str, points: list[Point], actions: list[Point]) -> _Shares:
    """What a detail's cell says of each action."""
    count = len(actions)
    if any(point.numbers for point in points):
        return _by_number(name, points, actions)
    if len(points) == count:
        return _Shares([_filled(name, point.text) for point in points], is_list=True)
    if len(points) == 1:
        is_about_some = name == "status" and (_CITES_ACTION.search(cell) or _is_mixed(cell)) and not _is_open(cell)
        is_one_of_list = name in _CLOSING and opens_with_mark(cell) and points[0].text != cell
        return _Shares([None] * count, True, False) if is_about_some or is_one_of_list else _Shares([cell] * count)
    texts = {point.line: _filled(name, point.text) for point in points}
    for starts in ([action.line for action in actions], list(range(count))):
        # Blank lines keep the points level with their actions. That is sure only if they reach the last one.
        if (
            len(texts) == len(points)
            and len(set(starts)) == count
            and starts[-1] in texts
            and texts.keys() <= {*starts}
        ):
            return _Shares([texts.get(start) for start in starts], is_list=True)
    if name not in _CLOSING or (name == "status" and all(_is_open(point.text) for point in points)):
        return _Shares([cell] * count, is_list=True)  # several dates in it get their own warning
    return _Shares([None] * count, is_list=True, is_whole=False)


def _by_number(name: str, points: list[Point], actions: list[Point]) -> _Shares:
    """Each point for the action of its number. Actions without numbers are counted from 1."""
    own = [action.numbers[0] if action.numbers else at for at, action in enumerate(actions, 1)]
    given = [(number, point.text) for point in points for number in point.numbers]
    theirs = [number for number, _ in given]
    if theirs == own:
        return _Shares([_filled(name, text) for _, text in given], is_list=True)
    texts = {number: text for number, text in given if own.count(number) == theirs.count(number) == 1}
    is_whole = len(texts) == len(given) and all(point.numbers for point in points)
    return _Shares([_filled(name, texts.get(number, "")) for number in own], is_list=True, is_whole=is_whole)


def _withheld(shares: dict[str, _Shares], count: int) -> dict[str, _Shares]:
    """Blanks for a sole completion date or "taken" text, where the actions have dates or statuses of their own."""
    lists = {name for name, each in shares.items() if each.is_list}
    has_one_status = "status" in shares and "status" not in lists
    if has_one_status or not lists & {"due", *_CLOSING}:
        return {}
    sole = (name for name in ("completed", "taken") if name in shares and name not in lists)
    return {name: _Shares([None] * count, is_whole=False) for name in sole}


def _is_missed(name: str, row: Row, closing: str) -> bool:
    """Whether a cell that is left out would have told anything."""
    if name not in ("completed", "taken"):
        return True
    closes = read_date(row[name]).count if name == "completed" else not words("unfinished").occur_in(row[name])
    return name == closing and not row["status"] and (bool(closes) or "\n" in row[name])


def _filled(name: str, text: str) -> str | None:
    """The text of a point; None for a dash, "N/A" and the like."""
    is_nothing = name not in ("owner", "status") and (words("no_action").names(text) or meaning_of(text) == "nothing")
    return None if not text or is_nothing or is_placeholder(text) else text


def _is_open(text: str) -> bool:
    """Whether a text opens with a status that is not finished."""
    return words("still_open").opens(fold(text)) or words("unfinished").names(text)


def _is_status(text: str) -> bool:
    """Whether a text is a status, and no remark on one."""
    bare = (read_date(text).rest or "").partition("(")[0].strip()
    is_settled = any(words(table).names(bare) for table in ("done", "dropped", "tick"))
    return _is_open(bare) or is_settled or bool(re.fullmatch(r"\d{1,3} ?%|[✓✔✅☑]\ufe0f?", bare))


def _is_mixed(status: str) -> bool:
    """Whether a status might read as finished by its opening, though a later part says that something is open."""
    if not ("\n" in status or _SEPARATOR.search(status) or opens_with_mark(status)):
        return False
    points = marked_points(status) or plain_lines(status)
    parts = [part.strip() for point in points for line in point.text.splitlines() for part in _SEPARATOR.split(line)]
    first, *later = [cited[2] if (cited := _BARE_NUMBERS.fullmatch(part)) else part for part in parts] or [""]
    return any(map(_is_open, later)) and not (_is_open(first) or words("unfinished").occur_in(first))
