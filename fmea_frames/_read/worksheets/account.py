"""Tell the user how the inputs were read: the lines of `fmea check`, which the manifest keeps too."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from itertools import chain
from textwrap import shorten

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.fields import fields_of
from fmea_frames._model.layout_file import StatedLayout, is_match
from fmea_frames._model.rows import Source, TableReading, Use, as_stated
from fmea_frames._read.worksheets.apply.entries import FURTHER_EFFECTS
from fmea_frames._read.worksheets.apply.joins import Joined
from fmea_frames._read.worksheets.apply.votes import Table
from fmea_frames._read.worksheets.formats.books import Book
from fmea_frames._read.worksheets.formats.grid import ROW, Grid
from fmea_frames._read.worksheets.guess.book import BookGuess
from fmea_frames._read.worksheets.guess.choice import EXPLAINS, LeftOut, is_list_of_harms
from fmea_frames._read.worksheets.guess.refusals import name_of
from fmea_frames._read.worksheets.guess.sketch import Sketch
from fmea_frames._read.worksheets.guess.wanted import matching_rows
from fmea_frames._read.worksheets.header_meaning import header_meaning
from fmea_frames._read.worksheets.layout import EXCLUDED, NOTES, Column, Layout, Place
from fmea_frames._read.worksheets.problems import Problem, counted_rows, notices, row_numbers, worded
from fmea_frames._read.worksheets.ratings import Terms
from fmea_frames._read.worksheets.saving import statement_of
from fmea_frames._read.worksheets.vocabulary import fold

_LETTERS_SHOWN = 6


class Tally:
    """What became of a table's rows, added up over its pieces."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.skipped: dict[str, list[int]] = {}

    def add(self, table: Table) -> "Tally":
        rated = pl.col("is_rated")
        counts = table.entries.select(rated=rated.sum(), unrated=(~rated).sum(), derived=pl.sum("is_derived"))
        self.counts.update(counts.row(0, named=True))
        for rule, rows in chain(table.layout.skipped.items(), table.skipped.items()):
            self.skipped.setdefault(rule, []).extend(rows)
        return self


class Account:
    """Gathers a source's readings and problems, and words the problems at the end."""

    def __init__(self, source: Source, terms: Terms, excluded_by: str) -> None:
        self._source, self._terms, self._excluded_by = source, terms, excluded_by
        self._first: dict[str, TableReading] = {}
        """By input: its first reading, which also tells of its other sheets."""
        self._read: set[Place] = set()
        self.problems: list[Problem] = []

    @property
    def files(self) -> set[str]:
        """The inputs that have a reading so far."""
        return set(self._first)

    def add_table(
        self, table: Table, tally: Tally, sketches: Mapping[Table, Sketch], revising: Container[Table]
    ) -> None:
        """Add the reading of a table and of those that were joined to it."""
        reading = _reading_of(table, tally, sketches[table].grid, self._terms)
        for part in table.parts:
            self._add(reading, sketches[part], part.layout, "revised" if part in revising else "ratings")
            self._note_excluded(part.layout.place, (tally.skipped if part is table else part.layout.skipped))
            self.problems += [*sketches[part].problems, *part.problems]
        if not (table.joined and self._terms.is_revised):  # its typed priorities are then those of the initial ratings
            self._source.typed_priorities += table.typed_priorities
        if self._terms.is_revised and (table.layout.shape == "long" or not any(slot.stage for slot, _ in table.slots)):
            self.problems.append(Problem("no_revised_ratings", table.layout.place))
        self._source.tables.append(reading)
        self._source.further = dict.fromkeys(as_stated(table.layout.further), pl.String()) | self._source.further

    def add_list(self, sketch: Sketch, layout: Layout | None, problems: Sequence[Problem]) -> None:
        """Add a list of actions. Without a `layout`, none of its actions found an item."""
        self.problems += problems
        self._note_excluded(sketch.grid.place, sketch.skipped)
        if layout:
            self._source.tables.append(_reading(layout, sketch.grid, layout.skipped, ["a list of actions"]))
        if layout or sketch.wanted.is_stated:
            self._add(self._source.tables[-1], sketch, layout or sketch.layout(), "actions")

    def add_left_out(self, guess: BookGuess, joined: Joined, sketches: Mapping[Table, Sketch]) -> None:
        """Tell of the sheets of one input that were not read."""
        book, left_out = guess.book, list(guess.left_out)
        reading = self._first.get(book.name, self._source.tables[0])
        for table in (table for table in (*joined.left_out, *joined.lacking) if sketches[table] in guess.rated):
            left_out.append(self._left_out(table, sketches[table], is_lacking=table in joined.lacking))
            if table.layout.place in self._read:
                self._add(reading, sketches[table], table.layout, "skip")
        sheets = {str(e.grid.place.sheet): e for e in left_out if e.grid.place.sheet and e.grid.place not in self._read}
        if sheets:
            reading.details["skipped sheets"] = ", ".join(f"{name!r} ({e.reason})" for name, e in sheets.items())
        # A sheet without ratings is not pinned as skipped, so that the run stops once it has some.
        skipped = [*(name for name, each in sheets.items() if not each.is_blank), *book.unread_sheets]
        reading.layout.setdefault("skip_sheets", []).extend(skipped)
        if names := ", ".join(map(repr, book.unread_sheets)):
            self.problems.append(Problem("sheets_excluded", book.name, by=self._excluded_by, sheets=names))
        own = [table.layout for table in joined.kept if table.layout.place.file == book.name]
        if sheets and not self._terms.is_revised and {layout.role for layout in own} == {"revised"}:
            self.problems.append(Problem("revised_as_initial", own[0].place, sheets=", ".join(map(repr, sheets))))

    def add_unmatched_sheets(self, layout: StatedLayout, books: Sequence[Book]) -> None:
        sheets = [name for book in books for name in book.unread_sheets]
        is_workbook = any(grid.place.sheet for book in books for grid in book.grids) and self._excluded_by != "--sheet"
        unmatched = [text for text in layout.skip_sheets if not any(is_match(text, sheet) for sheet in sheets)]
        self._note_unmatched(", ".join(book.name for book in books), "skip_sheets", unmatched if is_workbook else [])

    def _note_unmatched(self, place: object, key: str, texts: Sequence[str]) -> None:
        if texts:
            self.problems.append(Problem("matches_nothing", place, key=key, texts=", ".join(map(repr, texts))))

    def close(self) -> None:
        self._source.warnings += worded(self.problems)
        self._source.tables[0].notices += notices(self.problems)

    def _add(self, reading: TableReading, sketch: Sketch, layout: Layout, role: str) -> None:
        reading.layout.setdefault("table", []).append(statement_of(sketch, layout, role))
        for key in ("keep_rows", "skip_rows") if not sketch.reading.is_long else ():  # a long table is not held whole
            texts = [
                text
                for text in getattr(sketch.wanted.stated, key)
                if matching_rows(sketch.grid.cells, [text]).is_empty()
            ]
            self._note_unmatched(layout.place, key, texts)
        self._first.setdefault(layout.place.file, reading)
        self._read.add(layout.place)

    def _note_excluded(self, place: Place, skipped: Mapping[str, Sequence[int]]) -> None:
        if EXCLUDED in skipped:
            self.problems.append(Problem("rows_excluded", place, rows=counted_rows(skipped[EXCLUDED])))

    def _left_out(self, table: Table, sketch: Sketch, is_lacking: bool) -> LeftOut:
        """Why a table that could not be joined is left out. Any warning is added."""
        if is_lacking and sketch.refusal and is_list_of_harms(sketch):
            return LeftOut(sketch.grid, EXPLAINS)
        if is_lacking and sketch.refusal:
            place = f"{sketch.grid.place.file}, {name_of(sketch.grid)}"
            self.problems.append(Problem("sheet_left_out", place, reason=sketch.refusal))
        elif is_lacking:
            self.problems.append(lacks_factor(table, self._terms.factors, outcome=" It is left out."))
        return LeftOut(sketch.grid, "not understood" if is_lacking else "see the warning")


def lacks_factor(table: Table, factors: Sequence[str], outcome: str) -> Problem:
    present, missing = ([f for f in factors if (f in table.factors) == has] for has in (True, False))
    facts = {"present": " and ".join(present), "missing": " or ".join(missing), "flag": ",".join(present)}
    return Problem("lacks_factor", table.layout.place, outcome=outcome, **facts)


def _reading_of(table: Table, tally: Tally, grid: Grid, terms: Terms) -> TableReading:
    layout = table.layout
    describe = {"long": _long, "survey": _survey}.get(layout.shape, _wide)
    summary, details, columns = describe(table, tally, terms)
    elsewhere = {"joined with": [other for other, _ in table.joined], "also in": table.repeated_by}
    for topic, tables in elsewhere.items():
        if places := dict.fromkeys(str(other.layout.place) for other in tables if other.layout is not layout):
            details[topic] = "; ".join(places)
    if grid.reshaped_from:
        summary.append(f"from {'an outline' if grid.reshaped_from == 'outline' else 'cards'}")
    reading = _reading(layout, grid, tally.skipped, summary)
    reading.details |= details
    reading.columns |= columns
    for other in (other for other, _ in table.joined if other.layout is not layout):
        for rule, rows in chain(other.layout.skipped.items(), other.skipped.items()):
            reading.details[f"skipped {rule} in {_name(other.layout)}"] = row_numbers(rows)
    return reading


def action_columns_shown(layout: Layout) -> dict[str, str]:
    """By field. Revised ratings are among them where they serve only the actions."""
    found: dict[str, list[Column]] = {}
    for name, some in chain(*(each.items() for each in layout.actions), [("controls", layout.some("controls"))]):
        found.setdefault(name, []).extend(some)
    for slot in (slot for slot in layout.slots if slot.stage and (layout.shape == "long" or layout.role == "items")):
        found[f"revised {slot.factor or 'rating'}"] = [slot.column]
    return {name: ", ".join(map(layout.shown, some)) for name, some in found.items() if some}


def _reading(layout: Layout, grid: Grid, skipped: Mapping[str, Sequence[int]], summary: list[str]) -> TableReading:
    details = {"sheet": layout.place.sheet} if layout.place.sheet else {}
    if layout.header:
        details["header row"] = row_numbers(layout.header)
        if layout.header[-1] > 1:
            summary.append(f"header in row{'s' if layout.header[1:] else ''} {details['header row']}")
    if not grid.details.get("encoding", "UTF-8").startswith("UTF-8"):
        summary.append(grid.details["encoding"])
    details |= grid.details | {f"skipped {rule}": row_numbers(rows) for rule, rows in skipped.items()}
    details |= {"scale": f"1-{layout.scale}"} if layout.scale else {}
    carried = {name: layout.further[name] for name in Use.CARRIED.among(layout.further).values()}
    used = [*layout.letters, *(column.letter for column in carried.values())]
    if unused := [layout.shown(c) for c in layout.all_columns if c.is_filled and c.letter not in used]:
        details["columns not used"] = ", ".join(unused)
    names = {
        "level": "other levels",
        "rpn": "typed RPN (only checked)",
        "action_priority": "typed priority (only checked)",
    }
    named = ((name, some) for name, some in layout.columns.items() if name not in NOTES and some)
    columns = {names.get(name, name): ", ".join(map(layout.shown, some)) for name, some in named}
    if layout.key:
        columns.pop("item", None)
        columns["key"] = ", ".join(layout.shown(column) if column else "the file's name" for column in layout.key)
    columns |= {name: layout.shown(column) for name, column in carried.items()}
    return TableReading(str(layout.place), ", ".join(summary), details, columns | action_columns_shown(layout))


def _name(layout: Layout) -> str:
    return f"sheet {layout.place.sheet!r}" if layout.place.sheet else layout.place.file


_Description = tuple[list[str], dict[str, str], dict[str, str]]
"""The parts of the summary, the details, and the columns of ratings."""


def _long(table: Table, tally: Tally, _: Terms) -> _Description:
    layout, count = table.layout, tally.counts["rated"]
    fields = ["key" if layout.key and name == "item" else name for name in fields_of("key", "text", "value")]
    read = [
        *((name, c) for name in fields for c in layout.some(name)),
        ("rating", layout.slots[0].column),
    ]
    renamed = [f"{name} in {layout.shown(column)}" for name, column in read if fold(column.name) != fold(name)]
    details = {"rows": f"{count:,}"} | ({} if table.has_experts else {"expert": table.expert})
    return ["long format", counted(count, "row"), *renamed], details, {"rating": layout.shown(layout.slots[0].column)}


def _survey(table: Table, tally: Tally, _: Terms) -> _Description:
    layout, (items, experts) = table.layout, table.entries.select(pl.col("item", "expert").n_unique()).row(0)
    who = layout.one("expert") or ("the rows, numbered" if table.has_experts else table.expert)
    columns = {"failure_mode": f"the headers in row {layout.header[-1]}" if layout.header else "the headers"}
    for factor in dict.fromkeys(str(slot.factor) for slot, _ in table.slots):
        letters = [slot.column.letter for slot, _ in table.slots if slot.factor == factor]
        shown = ", ".join([*letters[:_LETTERS_SHOWN], *(["..."] if letters[_LETTERS_SHOWN:] else [])])
        columns[factor] = f"columns {shown}" if layout.header else f"{len(letters):,} columns"
    summary = f"{counted(items, 'failure mode')} across the columns, {counted(experts, 'expert')} down the rows"
    return [summary], {"rows": f"{table.entries[ROW].n_unique():,}", "experts": str(who), "ids": _ids(tally)}, columns


def _wide(table: Table, tally: Tally, terms: Terms) -> _Description:
    layout, columns = table.layout, dict[str, str]()
    for slot, home in table.slots:
        name = f"{'revised ' if slot.stage else ''}{slot.factor}{f' of {slot.expert}' if slot.expert else ''}"
        shown = home.shown(slot.column) + (f" of {_name(home)}" if str(home.place) != str(layout.place) else "")
        columns[name] = f"{columns[name]}, {shown}" if name in columns else shown
    experts = ", ".join(name or table.expert for name in table.experts)
    details = {
        "rows": f"{tally.counts['rated']:,} rated, {tally.counts['unrated']:,} unrated",
        "experts": "from the expert column" if table.has_experts else experts,
        "ids": _ids(tally),
    }
    summary = [counted(tally.counts["rated"], "rated row")]
    if table.experts[1:]:
        summary.append(f"a block of ratings for each of {len(table.experts)} experts ({shorten(experts, 60)})")
    else:
        summary += [f"{name} in {shown}" for name, shown in columns.items() if not name.startswith("revised ")]
    if (rater := layout.one("expert")) and header_meaning(rater.name).role != "expert":
        summary.append(f"experts in {layout.shown(rater)}")
    if FURTHER_EFFECTS in tally.skipped:
        summary.append("an item per cause, at its failure mode's highest severity")
    if any(slot.stage for slot, _ in table.slots):
        summary.append("revised ratings" if terms.is_revised else "initial ratings")
        details["ratings"] = (
            "the revised ones where filled in, else the initial ones"
            if terms.is_revised
            else "the initial ones (--ratings revised reads the others)"
        )
    return summary, details, columns


def _ids(tally: Tally) -> str:
    return f"{tally.counts['derived']:,} made from the rows' text" if tally.counts["derived"] else "the table's own"
