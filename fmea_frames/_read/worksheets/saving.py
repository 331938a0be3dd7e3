"""State a guess as a layout file would, so that the user can pin it or correct it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.fields import fields_of
from fmea_frames._model.layout_file import NONE, StatedLayout
from fmea_frames._model.rows import ATTRIBUTES, TableReading
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._read.worksheets.formats.books import Book
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, filled_rows
from fmea_frames._read.worksheets.guess.book import guess_book
from fmea_frames._read.worksheets.guess.columns import is_number, with_cells
from fmea_frames._read.worksheets.guess.headers import Header, HeaderSearch
from fmea_frames._read.worksheets.guess.sketch import Sketch
from fmea_frames._read.worksheets.guess.survey import subjects_by_pattern
from fmea_frames._read.worksheets.guess.table import Reading, is_lookup
from fmea_frames._read.worksheets.guess.texts import TextColumns
from fmea_frames._read.worksheets.guess.wanted import Wanted, matching_rows, revised_field, stated_header
from fmea_frames._read.worksheets.layout import Column, Layout, Place, Slot

Statement = dict[str, Any]
"""One [[table]] of a layout file. A column whose header is None is still to be named."""
_DENIED_IF_ABSENT = ("item", "expert", *ATTRIBUTES, "level")
"""A column that is inserted later must not become one of these, since ids would move."""


def statement_of(sketch: Sketch, layout: Layout, role: str) -> Statement:
    """All that a layout must state to repeat this table's reading, in the words of its sheet."""
    stated, is_panel = sketch.wanted.stated, layout.shape in ("matrix", "survey")
    is_skipped = role == "skip" or stated.role == "skip"
    statement = {
        "sheet": stated.sheet or sheet_name(layout.place),
        "role": "skip" if is_skipped else role,
        "shape": None if role == "actions" else sketch.grid.reshaped_from or layout.shape,
        "header": stated.header if is_panel or isinstance(stated.header, int) else _anchor(sketch, layout),
        "ends_before": stated.ends_before,
        "factor": stated.factor,
        "scale": stated.scale,
        "keep_rows": list(stated.keep_rows),
        "skip_rows": [*stated.skip_rows, *_doubtful_texts(sketch)],
        "skip_columns": list(dict.fromkeys([*stated.skip_columns, *_unread_ratings(sketch, layout)])),
        "columns": _outline_columns(sketch) if sketch.grid.reshaped_from == "outline" else _columns(sketch, layout),
        "experts": {
            str(name): _ratings(sketch, stages) for name, stages in layout.blocks.items() if layout.shape == "blocks"
        },
    }
    return {key: value for key, value in statement.items() if value or value == 0}


def sheet_name(place: Place) -> str | None:
    """The sheet's name for a layout file. None for a document's table without a heading, whose line may move."""
    return None if place.kind == "section" and re.fullmatch(r"line \d+", place.sheet or "") else place.sheet


def _header(sketch: Sketch, column: Column) -> str:
    return stated_header(column.letter, with_cells(sketch.header.columns, sketch.cells))


def _headers(sketch: Sketch, columns: Iterable[Column]) -> str | list[str]:
    return _as_written([_header(sketch, column) for column in columns])


def _as_written(headers: Sequence[str]) -> str | list[str]:
    """The headers as a layout file gives them: a list only if there are several."""
    return list(headers) if len(headers) > 1 else next(iter(headers), NONE)


def _anchor(sketch: Sketch, layout: Layout) -> str | int | None:
    """A text of the header's last row, from a column that is read."""
    if not layout.header:
        return None if sketch.grid.has_given_header else 0
    ((_, row),) = filled_rows(sketch.grid.cells.filter(pl.col(ROW) == layout.header[-1]))
    letters = [*(column.letter for column in layout.some("failure_mode")), *layout.letters, *row]
    texts = [" ".join(row[each].split()) for each in letters if each in row]
    return next((text for text in texts if not is_number(text)), layout.header[-1])


def _columns(sketch: Sketch, layout: Layout) -> dict[str, Any]:
    reading, has_rows = sketch.reading, layout.shape != "survey" and layout.role != "actions"
    named: dict[str, list[Column]] = {}
    for name in fields_of("key", "text", "mark", "level", "stated", "value", "result", "action"):
        some = [*layout.some(name), *(column for each in layout.actions for column in each.get(name, ()))]
        is_only_blank = any(
            c.meaning.role in (name, "id" if name == "item" else "") and not c.sample for c in reading.columns
        )
        if some or name in reading.pinned or (name in _DENIED_IF_ABSENT and has_rows and not is_only_blank):
            named[name] = some
    if layout.key:  # a layout that is used without the key must not take a part of it for the id
        named.pop("item", None)
    if layout.shape in ("long", "matrix"):
        named["rating"] = [slot.column for slot in layout.slots if not slot.stage]
    columns: dict[str, Any] = {name: _headers(sketch, some) for name, some in named.items()}
    if layout.shape == "survey":
        return columns | _questions(sketch, layout)
    if layout.shape == "wide" and layout.role != "actions":
        return _in_order(columns | _ratings(sketch, layout.blocks[None]))
    revised = {
        revised_field(slot.factor or "rating"): _header(sketch, slot.column) for slot in layout.slots if slot.stage
    }
    return _in_order(columns | (revised if layout.shape == "long" else {}))


def _outline_columns(sketch: Sketch) -> dict[str, Any]:
    named = {**sketch.wanted.stated.columns, **sketch.grid.outline_headers}
    return {name: _as_written(headers) for name, headers in named.items()}


def _in_order(columns: dict[str, Any]) -> dict[str, Any]:
    """With the denied fields last."""
    return dict(sorted(columns.items(), key=lambda pair: pair[1] == NONE))


def _ratings(sketch: Sketch, stages: list[dict[str, Slot]]) -> dict[str, Any]:
    factors = (
        sketch.wanted.factors if sketch.shape == "blocks" else dict.fromkeys([*sketch.wanted.factors, *sketch.lacks])
    )
    initial = {
        RATING_COLUMNS.get(f, f): _header(sketch, stages[0][f].column) if f in stages[0] else NONE for f in factors
    }
    revised = {revised_field(f): [stage[f].column for stage in stages[1:] if f in stage] for f in factors}
    return initial | {
        name: _headers(sketch, some) for name, some in revised.items() if some or name in sketch.reading.pinned
    }


def _questions(sketch: Sketch, layout: Layout) -> dict[str, str]:
    """For each factor the header with a star for the failure mode, if those give the very same questions."""
    slots = [slot for slot in layout.slots if slot.factor]
    patterns = {str(slot.factor): slot.column.name.replace(str(slot.subject), "*", 1) for slot in slots}
    subjects = subjects_by_pattern(sketch.reading.columns, patterns)
    found = [(text, factor, each) for text, letters in subjects for factor, each in letters.items()]
    is_same = found == [(slot.subject, slot.factor, slot.column.letter) for slot in slots]
    is_whole = len(found) == len(subjects) * len(patterns)
    return {RATING_COLUMNS.get(factor, factor): text for factor, text in patterns.items() if is_same and is_whole}


def _unread_ratings(sketch: Sketch, layout: Layout) -> list[str]:
    """The columns beside a panel's ratings that hold no expert's ratings, such as a mean."""
    unread = [c for c in sketch.reading.columns if c.letter not in layout.letters and c.sample and c.rating_share]
    is_blocks = layout.shape == "blocks"
    return [
        _header(sketch, c.frozen)
        for c in unread
        if c.name and (c.meaning.factor if is_blocks else layout.shape == "matrix")
    ]


def _doubtful_texts(sketch: Sketch) -> Iterator[str]:
    """For each row that was skipped with a warning, a text that no row which is read has."""
    for _, row in filled_rows(sketch.grid.cells.filter(pl.col(ROW).is_in(sketch.doubtful_rows))):
        texts = (" ".join(text.split()) for text in row.values() if not is_number(text))
        yield from islice((text for text in texts if matching_rows(sketch.cells, [text]).is_empty()), 1)


def best_start(book: Book, wanted: Wanted) -> Iterator[TableReading]:
    """For an input that is refused: the tables that can be read alone, and a beginning for each that may be an FMEA."""
    starts = []
    for grid in book.grids:
        try:
            sketches = guess_book(Book(book.name, [grid]), wanted, StatedLayout()).rated
        except InputError:
            starts += [(header, grid) for header in HeaderSearch(grid, wanted).best()[:1]]
        else:
            statements = [statement_of(d, d.layout(), d.layout().role) for d in sketches if not is_lookup(d.reading)]
            yield TableReading(grid.source, "", layout={"table": statements})
    likely = [(header, grid) for header, grid in starts if header.names_failures and header.factors]
    for header, grid in likely or sorted(starts, key=lambda pair: (-pair[0].merit, -pair[1].cells.height))[:1]:
        yield _start(header, grid, wanted)


def _start(header: Header, grid: Grid, wanted: Wanted) -> TableReading:
    """The columns that are beyond doubt, and a line to fill in for each of the others."""
    cells = grid.cells.filter(pl.col(ROW) > header.last_row)
    columns = with_cells(header.columns, cells)
    sketch = Sketch(grid, header, cells, Reading(columns, TextColumns(), wanted.pinned(columns)), wanted)
    needed = ("item", "expert", "factor", "rating") if header.is_long else ("failure_mode", *wanted.factors)
    named: dict[str, str | None] = {}
    for name in needed:
        fitting = [
            c
            for c in columns
            if (c.meaning.factor == name and c.rating_share) or (c.meaning.role == name and not c.meaning.factor)
        ]
        some = sketch.reading.pinned.get(name, fitting)
        named[RATING_COLUMNS.get(name, name)] = _header(sketch, some[0].frozen) if len(some) == 1 else None
    statement = {"sheet": sheet_name(grid.place), "header": _anchor(sketch, sketch.layout()), "columns": named}
    headers = ", ".join(repr(_header(sketch, column.frozen)) for column in columns if column.sample or column.name)
    statement = {key: value for key, value in statement.items() if value is not None}
    return TableReading(grid.source, "", {"headers": headers}, layout={"table": [statement]})
