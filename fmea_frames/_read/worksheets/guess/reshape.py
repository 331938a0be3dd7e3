"""Turn cards, outlines and causes under captions into a plain grid, with a header and a row per item.

A card is a small table of fields and values for one failure mode. An outline has a column that says what each row is.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, islice, takewhile
from typing import Any, Literal, NamedTuple

import polars as pl

from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, Row, filled_rows, letters_of
from fmea_frames._read.worksheets.guess.columns import is_number
from fmea_frames._read.worksheets.guess.headers import columns_under
from fmea_frames._read.worksheets.guess.long import holds_ratings
from fmea_frames._read.worksheets.guess.survey import top_rows
from fmea_frames._read.worksheets.guess.wanted import OUTLINE_FIELDS, Wanted, stated_header
from fmea_frames._read.worksheets.header_meaning import HeaderMeaning
from fmea_frames._read.worksheets.layout import Place, letter, position
from fmea_frames._read.worksheets.problems import Problem, counted_rows
from fmea_frames._read.worksheets.ratings import height, is_meant_as_rating
from fmea_frames._read.worksheets.vocabulary import fold, words

_Cell = tuple[str, str]
"""A text, and the address that it came from."""
_Record = tuple[int, dict[str, _Cell]]
"""An item's row number, and its cells by header."""
_FACTOR_OF_KIND = {"failure_mode": "S", "effect": "S", "cause": "O", "control": "D"}
_LEVELS = ("level", "component", "item", "function")
_TEXT_ROLES = ("id", "component", "function", "effect", "cause", "action")
_MOST_KINDS = 12
_MOST_FIELDS = 60
_HEADING = re.compile(r"(?:([A-Z]{0,5}[-_ ]?\d+(?:\.\d+)*)[:.)]?(?: [-–—])?\s+)?(.+)", re.DOTALL)


def _grid(first: Grid, place: Place, records: Sequence[_Record], shape: Literal["cards", "outline"]) -> Grid:
    columns: dict[str, list[Any]] = {ROW: [0, *(number for number, _ in records)]}
    for index, header in enumerate(dict.fromkeys(header for _, cells in records for header in cells)):
        found = [cells.get(header, (None, None)) for _, cells in records]
        columns[letter(index)] = [header, *(text or None for text, _ in found)]
        columns[f"cell {letter(index)}"] = [None, *(address for _, address in found)]
    cells = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String) | {ROW: pl.Int64})
    return replace(first, place=place, cells=cells, merges=[], caption="", reshaped_from=shape)


def _knowing_stated(wanted: Wanted) -> Wanted:
    """With the layout's headers among the known words, since they stand down a column here."""
    return wanted.trying({name: some[0] for name, some in wanted.headers.items() if wanted.gives(name)})


def cards_of(grids: Sequence[Grid], wanted: Wanted) -> list[tuple[Grid, list[Grid]]]:
    """The grids that these cards make, each with the grids that it was made from. A document's cards make one."""
    spellings: dict[str, str] = {}
    found = [(grid, cards) for grid in grids if (cards := _cards(grid, _knowing_stated(wanted), spellings))]
    if not found or found[0][0].place.kind != "section":
        return [(_grid(grid, grid.place, cards, "cards"), [grid]) for grid, cards in found]
    first, records = found[0][0], [card for _, cards in found for card in cards]
    return [(_grid(first, first.place._replace(sheet=None), records, "cards"), [grid for grid, _ in found])]


def _cards(grid: Grid, wanted: Wanted, spellings: dict[str, str]) -> list[_Record]:
    """The cards of one grid, side by side or one below the other."""
    cards = _side_by_side(grid, wanted) or _stacked(grid, wanted, spellings)
    if not any(_rating_count(cells, wanted) >= min(2, len(wanted.factors)) for _, cells in cards):
        return []
    roles = {meaning.role for _, cells in cards for meaning in map(wanted.meaning_of, cells) if not meaning.factor}
    title = _HEADING.fullmatch(grid.place.sheet or "") if grid.place.kind == "section" and not cards[1:] else None
    if "failure_mode" in roles or not title or _is_about_ratings(title[0]):
        return cards if roles & {"failure_mode", "id"} else []
    named = {"ID": None if "id" in roles else title[1], "Failure mode": title[2]}
    return [(cards[0][0], {header: (text, "") for header, text in named.items() if text} | cards[0][1])]


def has_cards_only(grid: Grid, wanted: Wanted) -> bool:
    """Whether it holds cards of a kind that would also pass for a matrix, and be misread as one."""
    if grid.has_given_header or grid.cells.height > _MOST_FIELDS:
        return False
    has_stages = any(_revised_letter(row) for _, row in top_rows(grid.cells)[:1])
    return bool((has_stages or _side_by_side(grid, wanted)) and _cards(grid, wanted, {}))


def _side_by_side(grid: Grid, wanted: Wanted) -> list[_Record]:
    """A card for each column, if the first column names the failure mode, another text and the ratings."""
    fields, *letters = letters_of(grid.cells) or [""]
    rows = [
        (n, row[fields].rstrip(":："), row) for n, row in filled_rows(grid.cells.head(_MOST_FIELDS)) if fields in row
    ]
    meanings = [
        (wanted.meaning_of(header), row) for _, header, row in rows if not header[-1:].isdigit()
    ]  # "FM1" is an id
    modes = [row for meaning, row in meanings if meaning.role == "failure_mode" and meaning.is_exact]
    has_texts = any(meaning.is_exact and meaning.role in _TEXT_ROLES and not meaning.factor for meaning, _ in meanings)
    if len(modes) != 1 or not has_texts or len({header for _, header, _ in rows}) < len(rows):
        return []
    cards = [
        (
            rows[0][0],
            {
                header: (row.get(each, ""), f"{each}{number}")
                for number, header, row in rows
                if len(row) > 1 or wanted.meaning_of(header).is_exact
            },
        )
        for each in letters
        if each in modes[0]
    ]
    return cards if sum(_rating_count(cells, wanted) > 1 for _, cells in cards) > 1 else []


def _stacked(grid: Grid, wanted: Wanted, spellings: dict[str, str]) -> list[_Record]:
    """The cards that stand one below another.

    A field that comes again starts the next card, unless it is a further cause, effect or action of the same.
    `spellings` keeps the first spelling of each field, so that "Failure mode 1" and "FAILURE MODE 2" are one.
    """
    cards: list[_Record] = []
    last, last_row = "", 0
    for number, typed, cell in _fields_and_values(grid, wanted):
        bare = re.sub(r"[\s#]+\d+$", "", typed)
        typed = bare if wanted.meaning_of(bare).role == "failure_mode" else typed
        header = spellings.setdefault(fold(typed), typed)
        card, meaning = cards[-1][1] if cards else {}, wanted.meaning_of(header)
        opens = header == next(iter(card), header) or number > last_row + 1 + (grid.place.kind == "section")
        if not cards or (header in card and (opens or meaning.factor or meaning.role in ("failure_mode", "id"))):
            cards.append((number, {header: cell}))
        elif header not in card:
            card[header] = cell
        elif meaning.role not in ("cause", "effect"):
            card[next(f"{header} {n}" for n in count(2) if f"{header} {n}" not in card)] = cell
        elif header == last:
            card[header] = (f"{card[header][0]}; {cell[0]}", card[header][1])
        else:  # with ratings of its own, under the same failure mode
            cards.append((number, dict(islice(card.items(), list(card).index(header))) | {header: cell}))
        last, last_row = header, number
    return cards


def _revised_letter(row: Row) -> str | None:
    """In a header such as "Factor, Before, After", the letter of the revised ratings."""
    later = (each for each, text in list(row.items())[2:] if words("revised").occur_in(text))
    return next(later, None) if any(map(words("initial").occur_in, row.values())) else None


def _rating_count(cells: Mapping[str, _Cell], wanted: Wanted) -> int:
    texts = [text for header, (text, _) in cells.items() if wanted.meaning_of(header).factor]
    return sum(
        bool(is_meant_as_rating(t) or words("degree").occur_in(t) or wanted.notation.rating_of(t)) for t in texts
    )


def _is_about_ratings(title: str) -> bool:
    """Whether a heading is such as "Rating scales" or "Weights", or is missing."""
    is_key = words("legend").occur_in(title) or words("legend").weak.search(fold(title))
    return bool(is_key or words("weight").names(title.split()[-1]) or re.fullmatch(r"line \d+", title))


def _fields_and_values(grid: Grid, wanted: Wanted) -> Iterator[tuple[int, str, _Cell]]:
    """Each field with the cell to its right. A document's table of one row has them across instead."""
    rows = list(filled_rows(grid.cells))
    if grid.place.kind == "section" and len(rows) == 2 and len(rows[0][1]) >= len(wanted.factors):
        (_, names), (number, row) = rows
        yield from ((number, names[each], (row.get(each, ""), f"{each}{number}")) for each in names)
        return
    fields, revised = next(iter(letters_of(grid.cells)), ""), None
    for number, row in rows:
        revised = _revised_letter(row) or revised
        letters, header = list(row), row.get(fields, "").rstrip(":：")
        value = letters[1] if letters[1:] else letter(position(fields) + 1)
        meaning = wanted.meaning_of(header)
        is_caption = len(row) == 1 and not meaning.is_exact
        if (
            header
            and not is_caption
            and wanted.meaning_of(row.get(value, "")).role != "rating"
            and meaning.role != "factor"
        ):
            yield number, header, (row.get(value, ""), f"{value}{number}")
            if meaning.factor and revised in letters[2:]:
                yield number, f"Revised {header}", (row[str(revised)], f"{revised}{number}")
            for name, each in zip(letters[2::2], letters[3::2], strict=False):  # a second field on the same row
                if (
                    (further := wanted.meaning_of(row[name])).is_exact
                    and not further.letter
                    and further.role != "rating"
                ):
                    yield number, row[name].rstrip(":："), (row[each], f"{each}{number}")


def with_modes_from_captions(grid: Grid, wanted: Wanted) -> Grid:
    """The grid with a column of failure modes, if its tables of causes stand under "Failure mode 1: Pad wears"."""
    if grid.has_given_header or not _lists_only_causes(grid, wanted):
        return grid
    mode = _mode_in(grid.place.sheet or "", wanted) if grid.place.kind == "section" else None
    modes, captions = dict[int, str | None](), []
    for number, row in filled_rows(grid.cells):
        if len(row) <= 2 and (named := _mode_in(" ".join(row.values()), wanted)):
            mode = named
            captions.append(number)
        elif any(map(is_meant_as_rating, row.values())):
            modes[number] = mode
        elif _heads_causes([wanted.meaning_of(text) for text in row.values()]):
            modes[number] = "Failure mode"
    if mode is None:
        return grid
    texts = pl.Series(
        letter(position(letters_of(grid.cells)[-1]) + 1), list(map(modes.get, grid.cells[ROW])), pl.String
    )
    return replace(grid, cells=grid.cells.with_columns(texts).filter(~pl.col(ROW).is_in(captions)))


def _lists_only_causes(grid: Grid, wanted: Wanted) -> bool:
    """Whether its first header has causes and ratings, and no failure mode."""
    rows = (row.values() for _, row in top_rows(grid.cells) if not _mode_in(" ".join(row.values()), wanted))
    meanings = [
        wanted.meaning_of(text) for row in takewhile(lambda texts: not any(map(is_number, texts)), rows) for text in row
    ]
    return _heads_causes(meanings) and not any(
        meaning.role == "failure_mode" and not meaning.factor for meaning in meanings
    )


def _heads_causes(meanings: Sequence[HeaderMeaning]) -> bool:
    return (
        any(meaning.role == "cause" for meaning in meanings)
        and len({meaning.factor for meaning in meanings} - {None}) > 1
    )


def _mode_in(caption: str, wanted: Wanted) -> str | None:
    parts = re.split(r"\s*[:：]\s*|\s[-–—]\s", caption, maxsplit=1)
    meaning = wanted.meaning_of(re.sub(r"[\d.#]+", " ", parts[0]))
    return parts[1] if any(parts[1:]) and meaning.role == "failure_mode" and meaning.is_exact else None


def outline_of(grid: Grid, wanted: Wanted, problems: list[Problem]) -> Grid | None:
    """An outline as a row per cause, at its failure mode's highest severity. None for any other grid."""
    wanted = _knowing_stated(wanted)
    columns = _outline_columns(grid, wanted)
    if columns is None:
        return None
    outline, lost = _Outline(wanted), {}
    for number, row in filled_rows(grid.cells.filter(pl.col(ROW) >= columns.first_row)):
        cells = {each: (text, f"{each}{number}") for each, text in row.items()}
        kind = wanted.meaning_of(row.get(columns.kind, ""))
        role = {"D": "control", "S": kind.role or "effect"}.get(str(kind.factor), kind.role)
        texts = {row.get(columns.kind, ""): cells.get(columns.text, ("", ""))}
        if role == "cause" and columns.id in cells:
            texts["ID"] = cells[columns.id]
        ratings = {f or _FACTOR_OF_KIND.get(str(role), ""): cells[each] for each, f in columns.ratings if each in cells}
        if not outline.add(number, role, texts, ratings) and ratings:
            lost[number] = row.get(columns.text, "")
    for name in islice(lost.values(), 1):
        problems.append(
            Problem("rows_left_out", grid.place, rows=counted_rows(lost), rule="of an unknown kind", name=name)
        )
    return replace(_grid(grid, grid.place, outline.records(), "outline"), outline_headers=columns.headers)


class _OutlineColumns(NamedTuple):
    first_row: int
    kind: str
    text: str
    id: str
    ratings: list[tuple[str, str | None]]
    """Each letter with its factor, or with None if the row's kind says which factor it is."""
    headers: dict[str, list[str]]
    """The headers of the texts and the ratings, as a layout states them."""


def _outline_columns(grid: Grid, wanted: Wanted) -> _OutlineColumns | None:
    if (found := _kinds_column(grid, wanted)) is None:
        return None
    kind, start = found
    header = {
        each: text for _, row in top_rows(grid.cells.filter(pl.col(ROW) < start).tail(1)) for each, text in row.items()
    }
    columns = [c for c in columns_under(header, grid.cells.filter(pl.col(ROW) >= start), wanted) if c.letter != kind]
    own_id = next((column.letter for column in columns if column.meaning.role == "id"), "")
    stated = wanted.stated.columns if wanted.stated.shape == "outline" else {}
    pinned = wanted.resolved({name: stated[name] for name in OUTLINE_FIELDS if name in stated}, columns)
    numbers = [c for c in columns if c.meaning.role in (None, "rating") and holds_ratings(c, wanted)]
    ratings = pinned.get("rating") or [column for column in numbers if column.meaning.factor] or numbers[:1]
    texts = [column for column in columns if column.is_text and column not in numbers and column.letter != own_id]
    texts.sort(key=lambda column: (column.meaning.role != "description", -column.texts.n_unique()))
    if not (ratings and (text := next(iter(pinned.get("description") or texts), None))):
        return None
    named = zip(OUTLINE_FIELDS, ([text], ratings), strict=True)
    headers = {name: [stated_header(column.letter, columns) for column in some] for name, some in named}
    return _OutlineColumns(start, kind, text.letter, own_id, [(c.letter, c.meaning.factor) for c in ratings], headers)


def _kinds_column(grid: Grid, wanted: Wanted) -> tuple[str, int] | None:
    """The letter of the column that says what each row is, and the first row of which it says so."""
    top = grid.cells.head(500)
    for each in letters_of(top):
        if len(typed := top[each].drop_nulls().unique()) <= _MOST_KINDS:
            roles = {
                t: meaning.role for t in typed if (meaning := wanted.meaning_of(t)).is_exact and not t[-1].isdigit()
            }
            rows = top.filter(
                pl.col(each).is_in([t for t, role in roles.items() if role in (*_FACTOR_OF_KIND, *_LEVELS)])
            )
            is_card = any(wanted.meaning_of(text).factor == "O" for text in roles)
            if {"failure_mode", "cause"} <= set(roles.values()) and 2 * rows.height > top[each].count() and not is_card:
                return each, rows[ROW][0]
    return None


class _Outline:
    """Gathers an outline's rows by failure mode."""

    def __init__(self, wanted: Wanted) -> None:
        self._headers = {factor: RATING_COLUMNS.get(factor, factor).capitalize() for factor in wanted.factors}
        self._levels: dict[str, _Cell] = {}
        self._modes: list[tuple[_Record, list[_Record]]] = []
        self._effects_above: dict[str, _Cell] | None = None
        """Where effects stand above their failure modes: the latest ones, with their severity."""
        self._last_role: str | None = None

    def add(self, number: int, role: str | None, texts: dict[str, _Cell], ratings: Mapping[str, _Cell]) -> bool:
        """Whether the row has a place in the outline."""
        is_further, self._last_role = role == self._last_role, role
        if role in _LEVELS:
            self._levels |= texts
            self._effects_above = self._effects_above and {}
            return not ratings
        if role == "effect" and (self._effects_above is not None or not self._modes):
            own = self._effects_above = (self._effects_above or {}) if is_further else {}
        elif role == "failure_mode":
            self._modes.append(((number, own := self._levels | (self._effects_above or {})), []))
        elif role in (*_FACTOR_OF_KIND, "action") and self._modes:
            (_, shared), causes = self._modes[-1]
            causes += [(number, {})] if role == "cause" else []
            own = causes[-1][1] if causes and role != "effect" else shared
        else:
            return False
        for header, (text, address) in texts.items():
            own[header] = (f"{own[header][0]}; {text}", own[header][1]) if header in own else (text, address)
        for factor, cell in ((factor, cell) for factor, cell in ratings.items() if factor in self._headers):
            header, best = self._headers[factor], min if factor == "D" and role == "control" else max
            own[header] = best(own.get(header, cell), cell, key=lambda each: height(each[0]))
        return True

    def records(self) -> list[_Record]:
        return [
            (number, shared | cells)
            for (first, shared), causes in self._modes
            for number, cells in causes or [(first, {})]
        ]
