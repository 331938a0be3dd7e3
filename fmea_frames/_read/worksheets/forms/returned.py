"""The answers on one form, whatever was done to its rows and columns."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._base.words import counted
from fmea_frames._model.form_stamp import ANSWER_AGAIN, PANEL_COMMENTS, FormItem, Stamp, hides_ids
from fmea_frames._read.worksheets.apply.table import cells_of
from fmea_frames._read.worksheets.apply.votes import unpivot
from fmea_frames._read.worksheets.formats.grid import (
    ROW,
    UNSAVED_FORMULA,
    Grid,
    Row,
    filled_rows,
    letters_of,
    with_merges,
    withdrawn_rows,
)
from fmea_frames._read.worksheets.forms.recognition import Shown, header_row
from fmea_frames._read.worksheets.layout import Column, Layout, Slot
from fmea_frames._read.worksheets.problems import Problem, row_numbers
from fmea_frames._read.worksheets.ratings import Terms
from fmea_frames._read.worksheets.vocabulary import fold, words

_DASHES = re.compile(r"[-–—－]+")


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
    problems: list[Problem] = field(default_factory=list)


_STEM = 3
_TEXTS_SHOWN = 5
_LONGEST_SHOWN = 200


def read_form(stamp: Stamp, grid: Grid, listed: Sequence[FormItem] | None, shown: Shown | None) -> ReturnedForm:
    """The answers on a form. Without its `listed` items, as in a CSV file, its items are those of its rows."""
    layout = _layout(stamp, grid)
    cells = with_merges(cells_of(layout, grid, Terms()), grid.merges, [slot.key for slot in layout.slots])
    rows = [row for _, row in filled_rows(cells)]
    texts = {name: column.letter for name in FormItem._fields for column in layout.some(name)}
    if listed is None and "item" not in texts:
        raise InputError(
            f"{grid.source} has lost its column {stamp.text_headers['item']}. Copy the answers to a new form."
        )
    on_rows = (FormItem(**{name: row.get(each) for name, each in texts.items()}) for row in rows)  # type: ignore[arg-type]
    form = ReturnedForm(grid.source, stamp, listed or [_described(item) for item in on_rows if item.item])
    finder, votes = _ItemFinder(form, texts), unpivot(layout, layout.slots, cells.with_row_index("entry"))
    answered = {}
    for vote in votes.sort("entry", maintain_order=True).iter_rows(named=True):
        if vote["typed"] == UNSAVED_FORMULA and vote["factor"] is None:
            form.problems.append(Problem("formula_comment", grid.place, cell=vote["read_cell"]))
        elif _is_answer(vote["typed"]) and (item := finder.item_of(vote["read_row"], rows[vote["entry"]])):
            form.answers.append(Answer(item, vote["factor"], vote["typed"], vote["read_row"], vote["read_cell"]))
            answered[vote["read_row"]] = item, rows[vote["entry"]]
    form.problems += _added_rows(layout, cells, finder)
    form.problems += _other_words(form, layout, answered)
    form.problems += _added_columns(layout, cells, stamp)
    form.problems += _typed_over(layout, cells, stamp, finder, shown)
    form.problems += [Problem("encoding", grid.place, doubt=grid.encoding_doubt)] if grid.encoding_doubt else []
    form.problems += withdrawn_rows(
        grid, pl.Series(sorted(answered), dtype=pl.Int64), [slot.key for slot in layout.slots]
    )
    return form


def _is_answer(typed: str | None) -> bool:
    """Whether the cell says anything. A dash or N/A is how people skip one."""
    return bool(typed and not _DASHES.fullmatch(typed) and not words("not_applicable").names(typed))


def _described(item: FormItem) -> FormItem:
    return item._replace(description=item.description or item.failure_mode)


def _layout(stamp: Stamp, grid: Grid) -> Layout:
    """The stamp's headers, wherever they stand now. The comment is a slot without a factor."""
    if (top := header_row(grid, stamp)) is None:
        raise InputError(f"{grid.source} is {stamp.expert}'s form, but its header row is gone. Put that row back.")
    header, below = grid.cells.filter(pl.col(ROW) == top).row(0, named=True), grid.cells.filter(pl.col(ROW) > top)
    every = [Column(each, header[each] or "", bool(below[each].count())) for each in letters_of(grid.cells)]

    def found(text: str) -> tuple[Column, ...]:
        some = [column for column in every if _plain(column.name) == _plain(text)]
        return tuple([column for column in some if column.is_filled] or some[:1])

    texts = stamp.text_headers
    asked: dict[str | None, str] = dict([(None, texts.pop("comment")), *stamp.factor_headers.items()])
    recaps = [PANEL_COMMENTS, *(text for factor in stamp.factors for text in stamp.recap_headers(factor))]
    columns = {**{name: found(text)[-1:] for name, text in texts.items()}, **{text: found(text) for text in recaps}}
    slots = tuple(Slot(column, factor) for factor, text in asked.items() for column in found(text))
    layout = Layout(grid.place, "ratings", "form", range(top, top + 1), tuple(every), columns, slots)
    others = [column for column in every if column.is_filled and column.letter not in layout.letters]
    for text in asked.values():
        if len(some := found(text)) > 1:
            raise InputError(
                f"{grid.source}: the columns {' and '.join(c.letter for c in some)} are both headed {text!r}. Keep one."
            )
        if not some and others:  # a column that was deleted holds no answer, but this one may have been renamed
            raise InputError(
                f"{grid.source}: no column is headed {text!r}, and column {others[0].letter} is not one of the form's. "
                f"Put the header back in row {top}."
            )
    return layout


def _quoted(texts: Sequence[str]) -> str:
    more = f" and {len(texts) - _TEXTS_SHOWN:,} more" if texts[_TEXTS_SHOWN:] else ""
    return ", ".join(repr(text[:_LONGEST_SHOWN]) for text in texts[:_TEXTS_SHOWN]) + more


def _added_rows(layout: Layout, cells: pl.DataFrame, finder: "_ItemFinder") -> Iterator[Problem]:
    """A problem for the rows that name no item. One may be a failure mode that the form lacks, so its text is shown."""
    added = {}
    for number, row in filled_rows(cells):
        count, texts = len(finder.items_of(row)), list(filter(_is_answer, row.values()))
        if texts and (not count or (count > 1 and any(_is_answer(row.get(slot.key)) for slot in layout.slots))):
            added[number] = " | ".join(texts)
    if added:
        yield Problem("added_rows", layout.place, numbers=row_numbers(added), texts=_quoted(list(added.values())))


def added_sheet(grid: Grid) -> Problem:
    texts = [" | ".join(row.values()) for _, row in filled_rows(grid.cells)]
    return Problem("added_sheet", grid.place, texts=_quoted(texts))


def _other_words(form: ReturnedForm, layout: Layout, answered: Mapping[int, tuple[str, Row]]) -> Iterator[Problem]:
    """A problem for each answered row whose failure mode has no word left of its item's. That is no rewording."""

    def stems(text: str) -> set[str]:
        return {word[:_STEM] for word in fold(text).split()}

    names = {item.item: item.failure_mode or item.description for item in form.items}
    for column in layout.some("failure_mode", "description")[:1]:
        for number, (item, row) in answered.items():
            typed, name = row.get(column.letter, ""), names.get(item) or ""
            if stems(typed) and stems(name) and stems(typed).isdisjoint(stems(name)) and _plain(typed) != _plain(name):
                yield Problem(
                    "other_words", layout.place, row=number, typed=typed[:_LONGEST_SHOWN], name=name[:_LONGEST_SHOWN]
                )


def _added_columns(layout: Layout, cells: pl.DataFrame, stamp: Stamp) -> Iterator[Problem]:
    for column in (column for column in layout.all_columns if column.letter not in layout.letters):
        if texts := list(filter(_is_answer, cells[column.letter])):
            name, comment = f" ({column.short_name!r})" if column.name else "", stamp.text_headers["comment"]
            yield Problem(
                "added_column", layout.place, letter=column.letter, name=name, texts=_quoted(texts), comment=comment
            )


def _typed_over(
    layout: Layout, cells: pl.DataFrame, stamp: Stamp, finder: "_ItemFinder", shown: Shown | None
) -> Iterator[Problem]:
    """A problem for each "You said" that differs from the form's record, or else from all that the panel said."""
    for slot in (slot for slot in layout.slots if slot.factor):
        panel, own = map(layout.one, stamp.recap_headers(str(slot.factor)))
        if own is None or (shown is None and panel is None):
            continue
        changed = {}
        for number, row in filled_rows(cells.drop_nulls(own.letter)):
            if panel and shown is None:
                before = re.sub(r" \(×\d+\)", "", row.get(panel.letter, "")).splitlines()
            else:
                before = [(shown or {}).get((item, str(slot.factor)), "") for item in finder.items_of(row)]
            known = map(_plain, [*before, ANSWER_AGAIN, row.get(slot.key)])
            if _is_answer(row[own.letter]) and _plain(row[own.letter]) not in known:
                changed[f"{own.letter}{number}"] = row[own.letter][:_LONGEST_SHOWN]
        for cell, text in islice(changed.items(), 1):
            facts = {"cells": counted(len(changed), "cell"), "header": own.name, "factor": slot.column.name}
            yield Problem("typed_over", layout.place, cell=cell, text=text, **facts)


def _plain(text: str | None) -> str:
    """The text without spaces, line ends and control codes, which programs change when they save."""
    return re.sub(r"[\s\x00-\x1f\u200b\ufeff]|_x00[01].\_", "", unicodedata.normalize("NFKC", text or "")).casefold()


class _ItemFinder:
    """Finds a row's item by its id. The row's words bear that out, and stand in for an id that was lost."""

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

    def _by_id_and_by_words(self, row: Row) -> tuple[set[str], set[str]]:
        typed = row.get(self._id or "", "")
        texts = tuple(_plain(row.get(each)) for each in self._texts.values())
        by_id = {typed} if typed in self._ids else self._by_id.get(_plain(typed), set())
        return by_id, self._by_words.get(texts, set()) if any(texts) else set()

    def items_of(self, row: Row) -> list[str]:
        """All the items that the row may be."""
        by_id, by_words = self._by_id_and_by_words(row)
        return sorted(by_id & by_words or by_words or by_id)

    def item_of(self, number: int, row: Row) -> str | None:
        """The one item of a row that holds answers."""
        by_id, by_words = self._by_id_and_by_words(row)
        if by_id and by_words and not by_id & by_words and not self._are_ids_hidden:
            raise InputError(
                f"{self._source}, row {number}: the ID is {row[str(self._id)]!r}, "
                f"but the words are those of {min(by_words)!r}. "
                "Perhaps only some columns were sorted. Put each row's ID, words and answers together again."
            )
        items = self.items_of(row)
        return items[0] if len(items) == 1 else None
