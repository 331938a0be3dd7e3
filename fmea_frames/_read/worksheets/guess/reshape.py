"""Turn cards and outlines into a plain grid, with a header in row 0 and a row per item.

A card is a small table of fields and values for one failure mode. An outline has a column that says what each row is.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import polars as pl

from fmea_frames._model.priority import RATING_COLUMNS
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, filled_rows, letters_of
from fmea_frames._read.worksheets.guess.headers import columns_under
from fmea_frames._read.worksheets.guess.long import holds_ratings
from fmea_frames._read.worksheets.guess.survey import top_rows
from fmea_frames._read.worksheets.guess.wanted import Wanted
from fmea_frames._read.worksheets.labels import Label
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

    def has(card: _Record, test: Callable[[Label, str], object]) -> int:
        return sum(bool(test(wanted.label(header), text)) for header, (text, _) in card[1].items())

    def is_rating(label: Label, text: str) -> bool:
        return bool(
            label.factor
            and (is_meant_as_rating(text) or words("degree").occur_in(text) or wanted.notation.meaning(text))
        )

    if not any(has(card, is_rating) >= min(2, len(wanted.factors)) for card in cards):
        return []
    if all(
        has(card, lambda label, _: label.role in ("failure_mode", "description") and not label.factor) for card in cards
    ):
        return cards
    title = grid.place.sheet if grid.place.kind == "section" and not cards[1:] else None
    if (
        not title
        or words("legend").occur_in(title)
        or words("legend").weak.search(fold(title))
        or words("weight").occur_in(title.split()[-1])
    ):
        return [card for card in cards if has(card, lambda label, _: label.role in ("failure_mode", "id"))] and cards
    (number, cells), parts = cards[0], _HEADING.fullmatch(title)
    named = (
        {"ID": parts[1], "Failure mode": parts[2]}
        if parts and not has(cards[0], lambda label, _: label.role == "id")
        else {"Failure mode": parts[2] if parts else title}
    )
    return [(number, {header: (text, "") for header, text in named.items() if text} | cells)]


def _fields_and_values(grid: Grid, wanted: Wanted) -> Iterator[tuple[int, str, _Cell]]:
    """Each field with the cell to its right. A document's table of one row has them across instead."""
    rows = list(filled_rows(grid.cells))
    if grid.place.kind == "section" and len(rows) == 2 and len(rows[0][1]) >= len(wanted.factors):
        (_, header), (number, row) = rows
        yield from ((number, header[each], (row.get(each, ""), f"{each}{number}")) for each in header)
        return
    fields = next(iter(letters_of(grid.cells)), "")
    for number, row in rows:
        letters, header = list(row), row.get(fields, "").rstrip(":：")
        value = letters[1] if letters[1:] else letter(position(fields) + 1)
        label = wanted.label(header)
        is_caption = len(row) == 1 and not label.is_exact
        if header and not is_caption and wanted.label(row.get(value, "")).role != "rating" and label.role != "factor":
            yield number, header, (row.get(value, ""), f"{value}{number}")


def outline_of(grid: Grid, wanted: Wanted) -> tuple[Grid, list[Problem]] | None:
    """An outline as a row per cause, at its failure mode's highest severity. None for any other grid."""
    wanted = _knowing_stated(wanted)
    if (found := _kinds_column(grid, wanted)) is None:
        return None
    kinds, start = found
    above = top_rows(grid.cells.filter(pl.col(ROW) < start).tail(1))
    cells = grid.cells.filter(pl.col(ROW) >= start)
    columns = [c for c in columns_under(above[0][1] if above else {}, cells, wanted) if c.letter != kinds and c.sample]
    ids = [column for column in columns if column.label.role == "id"]
    ratings = [c for c in columns if c not in ids and holds_ratings(c, wanted) and c.label.role in (None, "rating")]
    ratings = [column for column in ratings if column.label.factor] or ratings[:1]
    texts = sorted(
        (c for c in columns if c.is_text and c not in (*ids, *ratings)), key=lambda c: c.label.role != "description"
    )
    if not texts or not ratings:
        return None
    outline, lost = _Outline(wanted), {}
    for number, row in filled_rows(cells):
        kind = wanted.label(row.get(kinds, ""))
        role = "control" if kind.factor == "D" else "effect" if kind.factor == "S" and not kind.role else kind.role
        own = {row.get(kinds, ""): (row.get(texts[0].letter, ""), f"{texts[0].letter}{number}")}
        rated = {
            c.label.factor or _FACTOR_OF_KIND.get(str(role)): (row[c.letter], f"{c.letter}{number}")
            for c in ratings
            if c.letter in row
        }
        own |= {"ID": (row[c.letter], f"{c.letter}{number}") for c in ids[:1] if c.letter in row and role == "cause"}
        if not outline.add(number, role, own, {factor: cell for factor, cell in rated.items() if factor}) and rated:
            lost[number] = row.get(texts[0].letter, "")
    facts = {"rows": counted_rows(lost), "rule": "of an unknown kind", "name": next(iter(lost.values()), "")}
    return _grid(grid, grid.place, outline.records(), "outline"), [
        Problem("rows_left_out", grid.place, **facts)
    ] if lost else []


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
        causes += [(number, {})] if role == "cause" else []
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
