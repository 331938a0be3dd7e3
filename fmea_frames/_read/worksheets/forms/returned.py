"""The answers on one form, whatever was done to its rows and columns."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets.formats.grid import ROW, UNSAVED_FORMULA, Grid, letters_of, with_merges
from fmea_frames._read.worksheets.forms.recognition import header_row
from fmea_frames._read.worksheets.forms.stamp import PANEL_COMMENTS, FormItem, Stamp, hides_ids
from fmea_frames._read.worksheets.rows.readings import row_numbers, withdrawn_row_warnings
from fmea_frames._read.worksheets.vocabulary import words

_DASHES = re.compile(r"[-–—－]+")
_Row = dict[str, Any]


class Answer(NamedTuple):
    item: str
    factor: str | None
    """None for a comment."""
    typed: str
    row: int
    cell: str


@dataclass
class ReturnedForm:
    source: str
    stamp: Stamp
    items: Sequence[FormItem]
    answers: list[Answer] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_form(source: str, stamp: Stamp, grid: Grid, listed: Sequence[FormItem] | None) -> ReturnedForm:
    """Without its list of items, as in a CSV file, a form's items are those of its rows."""
    if (top := header_row(grid, stamp)) is None:
        raise InputError(f"{source} is {stamp.expert}'s form, but its header row is gone. Put that row back.")
    texts, asked = _columns(source, stamp, grid, top)
    cells = with_merges(grid.cells.filter(pl.col(ROW) > top), grid.merges, asked.values())
    rows = cells.to_dicts()
    if listed is None and "item" not in texts:
        raise InputError(f"{source} has lost its column {stamp.text_headers['item']}. Copy the answers to a new form.")
    shown = (FormItem(**{name: row[letter] for name, letter in texts.items()}) for row in rows)
    form = ReturnedForm(source, stamp, listed or [_described(item) for item in shown if item.item])
    finder, strays = _ItemFinder(form, texts), []
    for row in rows:
        said = {factor: at for factor, at in asked.items() if _is_answer(row[at])}
        if None in said and row[said[None]] == UNSAVED_FORMULA:
            form.warnings.append(
                f"{source}, cell {said.pop(None)}{row[ROW]}: the comment is a formula with no saved value, "
                "and is left out. Type it again as text."
            )
        if not said:
            continue
        if (item := finder.item_of(row)) is None:
            strays.append(row[ROW])
        else:
            form.answers += [Answer(item, factor, row[at], row[ROW], f"{at}{row[ROW]}") for factor, at in said.items()]
    if strays:
        form.warnings.append(
            f"{source}: rows that name no item of the form are left out ({row_numbers(strays)}). "
            "Restore the ID, or add a new failure mode to the worksheet and write forms for it."
        )
    answered = pl.Series([answer.row for answer in form.answers], dtype=pl.Int64)
    form.warnings += [*grid.warnings, *withdrawn_row_warnings(grid, answered, asked.values())]
    return form


def _is_answer(typed: str | None) -> bool:
    """A dash or N/A is how people say that they skip a cell."""
    return bool(typed and not _DASHES.fullmatch(typed) and not words("not_applicable").names(typed))


def _described(item: FormItem) -> FormItem:
    return item._replace(description=item.description or item.failure_mode)


def _columns(source: str, stamp: Stamp, grid: Grid, top: int) -> tuple[dict[str, str], dict[str | None, str]]:
    """The letters of the item's texts by name, and of the answers by factor."""
    header, below = grid.cells.filter(pl.col(ROW) == top).row(0, named=True), grid.cells.filter(pl.col(ROW) > top)
    letters = defaultdict(list)
    for letter in letters_of(grid.cells):
        letters[_plain(header[letter])].append(letter)
    texts = stamp.text_headers
    asked: dict[str | None, str] = {None: texts.pop("comment")}
    asked.update(stamp.factor_headers.items())
    recaps = [PANEL_COMMENTS, *(name for factor in stamp.factors for name in stamp.recap_headers(factor))]
    known = set(map(_plain, [*texts.values(), *asked.values(), *recaps]))
    others = [letter for name, some in letters.items() if name not in known for letter in some if below[letter].count()]

    def found(name: str) -> Iterator[str]:
        some = letters.get(_plain(name), [])
        yield from [letter for letter in some if below[letter].count()] or some[:1]

    for name in asked.values():
        if len(some := list(found(name))) > 1:
            raise InputError(f"{source}: the columns {' and '.join(some)} are both headed {name!r}. Keep one.")
        if not some and others:  # a column that was deleted holds no answer, but this one may have been renamed
            raise InputError(
                f"{source}: no column is headed {name!r}, and column {others[0]} is not one of the form's. "
                f"Put the header back in row {top}."
            )
    return (
        {name: letter for name, text in texts.items() for letter in found(text)},
        {factor: letter for factor, text in asked.items() for letter in found(text)},
    )


def _plain(text: str | None) -> str:
    """Programs differ in what they do to spaces, line ends and control codes."""
    return re.sub(r"[\s\x00-\x1f\u200b\ufeff]|_x00[01].\_", "", unicodedata.normalize("NFKC", text or "")).casefold()


class _ItemFinder:
    """A row's item is that of its id. Its words bear that out, and stand in for an id that was lost."""

    def __init__(self, form: ReturnedForm, texts: dict[str, str]) -> None:
        self._source, self._id = form.source, texts.get("item")
        self._texts = {name: letter for name, letter in texts.items() if name != "item"}
        self._are_ids_hidden = hides_ids(form.items)
        self._ids = {item.item for item in form.items}
        self._by_id: defaultdict[str, set[str]] = defaultdict(set)
        self._by_words: defaultdict[tuple[str, ...], set[str]] = defaultdict(set)
        for item in form.items:
            self._by_id[_plain(item.item)].add(item.item)
            self._by_words[tuple(_plain(item.texts.get(name)) for name in self._texts)].add(item.item)

    def item_of(self, row: _Row) -> str | None:
        typed = row[self._id] if self._id else None
        texts = tuple(_plain(row[letter]) for letter in self._texts.values())
        by_id = {typed} if typed in self._ids else self._by_id.get(_plain(typed), set())
        by_words = self._by_words.get(texts, set()) if any(texts) else set()
        if by_id and by_words and not by_id & by_words and not self._are_ids_hidden:
            raise InputError(
                f"{self._source}, row {row[ROW]}: the ID is {typed!r}, but the words are those of {min(by_words)!r}. "
                "Perhaps only some columns were sorted. Put each row's ID, words and answers together again."
            )
        items = by_id & by_words or by_words or by_id
        return min(items) if len(items) == 1 else None
