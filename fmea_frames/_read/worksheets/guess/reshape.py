"""Turn cards and outlines into a plain grid, with a header in row 0 and a row per item.

A card is a small table of fields and values for one failure mode. An outline has a column that says what each row is.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Literal, NamedTuple

import polars as pl

from fmea_frames._model.priority import RATING_COLUMNS
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, filled_rows, letters_of
from fmea_frames._read.worksheets.guess.headers import columns_under
from fmea_frames._read.worksheets.guess.long import holds_ratings
from fmea_frames._read.worksheets.guess.survey import top_rows
from fmea_frames._read.worksheets.guess.wanted import Wanted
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
_MOST_KINDS = 12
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
    found = [(grid, cards) for grid in grids if (cards := _cards(grid, _knowing_stated(wanted)))]
    if not found or found[0][0].place.kind != "section":
        return [(_grid(grid, grid.place, cards, "cards"), [grid]) for grid, cards in found]
    first, records = found[0][0], [card for _, cards in found for card in cards]
    return [(_grid(first, first.place._replace(sheet=None), records, "cards"), [grid for grid, _ in found])]


def _cards(grid: Grid, wanted: Wanted) -> list[_Record]:
    """The cards of one grid. A field that comes again starts the next one."""
    cards: list[_Record] = []
    for number, header, cell in _fields_and_values(grid, wanted):
        if not cards or header in cards[-1][1]:
            cards.append((number, {}))
        cards[-1][1][header] = cell
    if not any(_rating_count(cells, wanted) >= min(2, len(wanted.factors)) for _, cells in cards):
        return []
    roles = {label.role for _, cells in cards for label in map(wanted.label, cells) if not label.factor}
    title = _HEADING.fullmatch(grid.place.sheet or "") if grid.place.kind == "section" and not cards[1:] else None
    if "failure_mode" in roles or not title or _is_about_ratings(title[0]):
        return cards if roles & {"failure_mode", "id"} else []
    named = {"ID": None if "id" in roles else title[1], "Failure mode": title[2]}
    return [(cards[0][0], {header: (text, "") for header, text in named.items() if text} | cards[0][1])]


def _rating_count(cells: Mapping[str, _Cell], wanted: Wanted) -> int:
    texts = [text for header, (text, _) in cells.items() if wanted.label(header).factor]
    return sum(bool(is_meant_as_rating(t) or words("degree").occur_in(t) or wanted.notation.meaning(t)) for t in texts)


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
    fields = next(iter(letters_of(grid.cells)), "")
    for number, row in rows:
        letters, header = list(row), row.get(fields, "").rstrip(":：")
        value = letters[1] if letters[1:] else letter(position(fields) + 1)
        label = wanted.label(header)
        is_caption = len(row) == 1 and not label.is_exact
        if header and not is_caption and wanted.label(row.get(value, "")).role != "rating" and label.role != "factor":
            yield number, header, (row.get(value, ""), f"{value}{number}")


def outline_of(grid: Grid, wanted: Wanted, problems: list[Problem]) -> Grid | None:
    """An outline as a row per cause, at its failure mode's highest severity. None for any other grid."""
    wanted = _knowing_stated(wanted)
    columns = _outline_columns(grid, wanted)
    if columns is None:
        return None
    outline, lost = _Outline(wanted), {}
    for number, row in filled_rows(grid.cells.filter(pl.col(ROW) >= columns.first_row)):
        cells = {each: (text, f"{each}{number}") for each, text in row.items()}
        kind = wanted.label(row.get(columns.kind, ""))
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
    return _grid(grid, grid.place, outline.records(), "outline")


class _OutlineColumns(NamedTuple):
    first_row: int
    kind: str
    text: str
    id: str
    ratings: list[tuple[str, str | None]]
    """Each letter with its factor, or with None if the row's kind says which factor it is."""


def _outline_columns(grid: Grid, wanted: Wanted) -> _OutlineColumns | None:
    if (found := _kinds_column(grid, wanted)) is None:
        return None
    kind, start = found
    header = {
        each: text for _, row in top_rows(grid.cells.filter(pl.col(ROW) < start).tail(1)) for each, text in row.items()
    }
    columns = [c for c in columns_under(header, grid.cells.filter(pl.col(ROW) >= start), wanted) if c.letter != kind]
    own_id = next((column.letter for column in columns if column.label.role == "id"), "")
    numbers = [c for c in columns if c.label.role in (None, "rating") and holds_ratings(c, wanted)]
    ratings = [(c.letter, c.label.factor) for c in [c for c in numbers if c.label.factor] or numbers[:1]]
    texts = [column for column in columns if column.is_text and column not in numbers and column.letter != own_id]
    texts.sort(key=lambda column: column.label.role != "description")
    return _OutlineColumns(start, kind, texts[0].letter, own_id, ratings) if texts and ratings else None


def _kinds_column(grid: Grid, wanted: Wanted) -> tuple[str, int] | None:
    """The letter of the column that says what each row is, and the first row of which it says so."""
    top = grid.cells.head(500)
    for each in letters_of(top):
        if len(typed := top[each].drop_nulls().unique()) <= _MOST_KINDS:
            roles = {t: label.role for t in typed if (label := wanted.label(t)).is_exact and not t[-1].isdigit()}
            rows = top.filter(
                pl.col(each).is_in([t for t, role in roles.items() if role in (*_FACTOR_OF_KIND, *_LEVELS)])
            )
            is_card = any(wanted.label(text).factor == "O" for text in roles)
            if {"failure_mode", "cause"} <= set(roles.values()) and 2 * rows.height > top[each].count() and not is_card:
                return each, rows[ROW][0]
    return None


class _Outline:
    """Gathers an outline's rows by failure mode."""

    def __init__(self, wanted: Wanted) -> None:
        self._headers = {factor: RATING_COLUMNS.get(factor, factor).capitalize() for factor in wanted.factors}
        self._levels: dict[str, _Cell] = {}
        self._modes: list[tuple[_Record, list[_Record]]] = []

    def add(self, number: int, role: str | None, texts: dict[str, _Cell], ratings: Mapping[str, _Cell]) -> bool:
        """Whether the row has a place in the outline."""
        if role in _LEVELS:
            self._levels |= texts
            return not ratings
        if role == "failure_mode":
            self._modes.append(((number, dict(self._levels)), []))
        if role not in (*_FACTOR_OF_KIND, "action") or not self._modes:
            return False
        (_, shared), causes = self._modes[-1]
        if role == "cause":
            causes.append((number, {}))
        own = causes[-1][1] if causes and role not in ("failure_mode", "effect") else shared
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
