"""Guess all the tables of one input, and hold them against the layout."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import polars as pl

from fmea_frames._model.layout_file import NONE, Misfit, StatedLayout, StatedTable, is_match
from fmea_frames._read.worksheets.formats.books import Book
from fmea_frames._read.worksheets.formats.frames import packed
from fmea_frames._read.worksheets.formats.grid import ROW, Grid
from fmea_frames._read.worksheets.guess.choice import (
    LOOKS_RATED,
    LeftOut,
    choose,
    is_in_question,
    is_rated,
    looks_rated,
    refused_sheet,
    top_of_legends,
    without_lookups,
)
from fmea_frames._read.worksheets.guess.columns import Ambiguous, NoTable
from fmea_frames._read.worksheets.guess.headers import HeaderSearch
from fmea_frames._read.worksheets.guess.matrix import find_matrices, first_fit
from fmea_frames._read.worksheets.guess.refusals import Refused, name_of, refusal_of, with_sheet_flags
from fmea_frames._read.worksheets.guess.reshape import cards_of, has_cards_only, outline_of, with_modes_from_captions
from fmea_frames._read.worksheets.guess.rows import ABOVE_HEADER, OTHER_TABLES
from fmea_frames._read.worksheets.guess.sheet import (
    Claims,
    excluded_rows,
    find_tables,
    list_sketch,
    stated_end,
    with_rows_settled,
)
from fmea_frames._read.worksheets.guess.sketch import Sketch, add_doubts
from fmea_frames._read.worksheets.guess.survey import find_survey, top_rows
from fmea_frames._read.worksheets.guess.wanted import NOT_STATED, Wanted
from fmea_frames._read.worksheets.layout import EXCLUDED
from fmea_frames._read.worksheets.problems import Problem
from fmea_frames._read.worksheets.ratings import read_rating
from fmea_frames._read.worksheets.vocabulary import fold, in_languages_of, words

_Failure = tuple[Grid, NoTable | Ambiguous]


@dataclass
class BookGuess:
    book: Book
    rated: list[Sketch] = field(default_factory=list)
    action_lists: list[Sketch] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    claims: Claims = field(default_factory=Claims)

    def add(self, sketches: Iterable[Sketch]) -> None:
        for sketch in sketches:
            (self.action_lists if sketch.role == "actions" else self.rated).append(sketch)


def guess_book(book: Book, wanted: Wanted, layout: StatedLayout) -> BookGuess:
    """The tables of an input. One in the long format is guessed from its first rows, and any other from all."""
    if any(table.ends_before not in (None, NONE) for table in layout.tables):
        book = book.whole()  # the end may lie in any piece
    try:
        first = _guess(book, wanted, layout)
    except Refused as refused:
        if book.is_whole or not refused.is_close or book.grids[0].has_given_header:
            raise
        return _guess(book.whole(), wanted, layout)
    last, is_frame = first.rated[-1], book.grids[0].has_given_header
    if book.is_whole or (last.reading.is_long and (is_frame or "item" in last.reading.texts.fields)):
        return first
    if not is_frame or last.panel_shape or last.grid.reshaped_from:
        return _guess(book.whole(), wanted, layout)
    first.book = packed(book)
    return first if first.book.grids[0].cells.height == last.grid.cells.height else _guess(first.book, wanted, layout)


def _guess(book: Book, wanted: Wanted, layout: StatedLayout) -> BookGuess:
    found, failures = BookGuess(book), list[_Failure]()
    for grid in sorted(book.grids, key=lambda grid: grid.is_example):
        try:
            with in_languages_of(top_texts(grid)):
                found.add(_tables_of(grid, wanted, layout.tables_for(grid.place.sheet), found))
        except (NoTable, Ambiguous) as refusal:
            failures.append((grid, refusal))
    failures = _with_cards(found, failures, wanted, layout)
    _check_found(found, layout)
    refusals = _refusals(found, failures, wanted)
    if not found.rated:
        for grid in (grid for grid in book.grids if grid.place.kind == "frame"):
            wanted.check_flags_matched(list(top_rows(grid.cells)[0][1].values()))
        if any(sketch.wanted.stated.role == "actions" for sketch in found.action_lists) and not refusals:
            raise Refused(f"{book.name} holds only a list of actions. Put it into the file that has its items.")
        raise refusal_of(book, refusals)
    found.rated, found.left_out = choose(found.rated)
    found.left_out += [refused_sheet(grid, refusal, wanted) for grid, refusal in refusals]
    _check_nothing_new(found, layout)
    found.add(action_lists(_without_ratings(found), found.rated, wanted))
    _add_problems(found, wanted)
    return found


def top_texts(grid: Grid) -> Iterator[str]:
    """The texts that show a sheet's language."""
    return (text for _, row in top_rows(grid.cells) for text in row.values() if len(text) < 100)


def _tables_of(grid: Grid, wanted: Wanted, stated: Sequence[StatedTable], found: BookGuess) -> list[Sketch]:
    """One grid's tables, in the first shape that it has: an outline, a survey, a matrix, or a header over rows."""
    stated = [table for table in stated if not (grid.is_example and table in found.claims.found)]
    grid = with_modes_from_captions(grid, wanted)

    def of_shape(*shapes: str | None) -> list[StatedTable]:
        return sorted((table for table in stated if table.shape in shapes), key=lambda table: -len(table.headers))

    for table in of_shape("outline", None) if stated else [NOT_STATED]:
        if outline := outline_of(grid, replace(wanted, stated=table), found.problems):
            return find_tables(outline, wanted, of_shape("outline", None), found.claims)
    if (of_shape("cards") or not of_shape("matrix", "survey", "wide", "blocks", "long")) and has_cards_only(
        grid, wanted
    ):
        raise NoTable("it holds cards.")
    of_panels, tables = of_shape("matrix", "survey") or of_shape(None), of_shape(None, "wide", "blocks", "long")
    if (of_panels or not stated) and (sketches := _panel_tables(grid, wanted, of_panels, found.claims)):
        return sketches
    try:
        return find_tables(grid, wanted, tables, found.claims)
    except NoTable as error:
        if sketches := _parts(grid, wanted, tables, found.claims, error):
            return sketches
        raise


def _panel_tables(grid: Grid, wanted: Wanted, stated: Sequence[StatedTable], claims: Claims) -> list[Sketch]:
    if grid.cells.height < 2:
        return []
    choices = [replace(wanted, stated=table) for table in stated] or [wanted]
    try:
        sketches = first_fit(choices, partial(find_survey, grid)) or find_matrices(grid, choices)
    except Misfit as misfit:
        claims.misfits |= {table: f"{grid.source}: {misfit}" for table in stated if table.shape}
        return []
    for sketch in sketches:
        table = sketch.wanted.stated
        claims.found.add(table)
        sketch.skip(EXCLUDED, excluded_rows(sketch.cells, table, stated_end(grid, table, sketch.header.last_row)))
        sketch.cells = sketch.cells.with_columns(
            wanted.notation.without_labels(sketch.cells[c.letter]) for c in sketch.reading.ratings
        )
        with_rows_settled(sketch)
    for sketch in sketches[:1]:
        sketch.skip(ABOVE_HEADER, grid.cells.filter(pl.col(ROW) < sketch.header.first_row)[ROW])
    return sketches


def _parts(grid: Grid, wanted: Wanted, stated: Sequence[StatedTable], claims: Claims, refusal: NoTable) -> list[Sketch]:
    """The sheet as tables that lack a factor, which another sheet may have."""

    def tables(factors: tuple[str, ...]) -> list[Sketch]:
        with suppress(NoTable, Ambiguous):
            sketches = find_tables(grid, replace(wanted, factors=factors), stated, claims)
            return [
                d for d in sketches if d.reading.blocks and d.reading.texts.fields.keys() & {"item", "failure_mode"}
            ]
        return []

    if not refusal.likeness.is_close or grid.place.sheet is None:
        return []
    lacks = [factor for factor in wanted.factors if not tables((factor,))]
    factors = tuple(factor for factor in wanted.factors if factor not in lacks)
    return [replace(part, lacks=lacks, refusal=refusal) for part in tables(factors)] if factors and lacks else []


def _with_cards(found: BookGuess, failures: list[_Failure], wanted: Wanted, layout: StatedLayout) -> list[_Failure]:
    """The failures that remain once the tables that cards make are added to `found`."""
    stated = [table for table in layout.tables if table.shape == "cards"]
    grids = [grid for grid, _ in failures if not grid.has_given_header]
    for grid, cards in cards_of(grids, replace(wanted, stated=stated[0]) if stated else wanted):
        failures = [(each, refusal) for each, refusal in failures if all(each is not card for card in cards)]
        try:
            found.add(find_tables(grid, wanted, stated, found.claims))
        except (NoTable, Ambiguous) as refusal:
            failures.append((grid, refusal))
    return failures


def _refusals(found: BookGuess, failures: Sequence[_Failure], wanted: Wanted) -> list[tuple[Grid, NoTable]]:
    """The failures as reasons to leave a sheet out. A doubt is raised, unless its sheet is no FMEA and another is."""
    refusals = [(grid, refusal) for grid, refusal in failures if isinstance(refusal, NoTable)]
    doubts = [(grid, doubt) for grid, doubt in failures if isinstance(doubt, Ambiguous)]
    has_rival = bool(found.rated) or any(refusal.likeness.is_likely for _, refusal in refusals)
    for grid, doubt in sorted(doubts, key=lambda pair: not pair[1].is_close):
        if doubt.is_close or not has_rival:
            sound = [sketch for sketch in without_lookups(found.rated) if is_rated(sketch) and is_in_question(sketch)]
            doubtful = [each for each, other in doubts if each is not grid and other.is_close]
            raise with_sheet_flags(doubt, grid, partial(_suit, sound, doubtful, wanted))
        refusals.append((grid, NoTable("it names no failure mode.")))
    return refusals


def _suit(sound: Sequence[Sketch], doubtful: Sequence[Grid], wanted: Wanted, flags: Mapping[str, str]) -> bool:
    """Whether these flags would change no sound table, and leave no doubtful sheet beyond cure."""

    def letters(sketch: Sketch) -> list[dict[str, str]]:
        return [{factor: column.letter for factor, column in block.initial.items()} for block in sketch.reading.blocks]

    def suit(grid: Grid, before: Sketch | None = None) -> bool:
        try:
            sketches = find_tables(grid, trial := wanted.trying(flags))
        except Ambiguous as further:  # a field takes one --column, so a further question must be about another field
            return not before and not any(name in trial.flags for reading in further.readings for name in reading)
        except NoTable:
            return False
        return not before or letters(before) in map(letters, sketches)

    return all(suit(sketch.grid, sketch) for sketch in sound) and all(map(suit, doubtful))


def _check_found(found: BookGuess, layout: StatedLayout) -> None:
    """Raise unless each sheet that the layout names, and the input as a whole, has one of the layout's tables."""
    by_sheet = [[t for t in layout.tables_for(g.place.sheet) if t.sheet] for g in found.book.grids if g.place.sheet]
    for tables in (*by_sheet, layout.tables):
        if tables and found.claims.found.isdisjoint(tables):
            raise misfit_of(min(tables, key=lambda table: table not in found.claims.misfits), found)


def misfit_of(table: StatedTable, found: BookGuess) -> Misfit:
    """Why a table of the layout was not found in an input."""
    book = found.book
    sheets = [*(grid.place.sheet for grid in book.grids if grid.place.sheet), *book.unread_sheets]
    if table.sheet and sheets and not any(is_match(table.sheet, sheet) for sheet in sheets):
        listed = ", ".join(map(repr, sheets))
        return Misfit(f"{book.name} has no sheet {table.sheet!r}, which {table.name} names. Its sheets are: {listed}.")
    absent = f"{book.name} has no table such as {table.name} states. Check its shape and header."
    return Misfit(found.claims.misfits.get(table, absent))


def _check_nothing_new(found: BookGuess, layout: StatedLayout) -> None:
    """Raise if the layout states tables, and another one has ratings."""
    new = [
        (sketch.grid, f" under row {sketch.header.last_row}") for sketch in found.rated if not sketch.wanted.is_stated
    ]
    new += [(each.grid, "") for each in found.left_out if each.warning and not each.grid.is_example]
    for grid, where in new if layout.tables else ():
        stated = layout.tables_for(grid.place.sheet)
        for table in (table for table in stated if not table.sheet or table not in found.claims.found):
            if table in found.claims.misfits:
                problem = f"{grid.place.file}: {name_of(grid)} has ratings, and does not fit."
                raise Misfit(f"{problem} {misfit_of(table, found)}")
        if where or not any(table.sheet for table in stated):
            problem = f"{grid.place.file}: {name_of(grid)} has ratings{where}, of which {layout.name} says nothing."
            raise Misfit(f"{problem} Add a [[table]] for it, or skip it.")


def _without_ratings(found: BookGuess) -> Iterator[Grid]:
    """What may hold a list of actions: the sheets without ratings, and the other tables below a rated one."""
    seen = {sketch.grid.place for sketch in (*found.rated, *found.action_lists)}
    for grid in (each.grid for each in found.left_out if each.is_blank or each.has_own_actions):
        if grid.place not in seen or grid.place.kind == "section":
            seen.add(grid.place)
            yield grid
    for sketch in (sketch for sketch in found.rated if OTHER_TABLES in sketch.skipped):
        yield replace(sketch.grid, cells=sketch.skipped_cells(OTHER_TABLES))


def action_lists(grids: Iterable[Grid], tables: Sequence[Sketch], wanted: Wanted) -> list[Sketch]:
    """Those of the grids that have a column of actions, which may be about the items of the `tables`."""
    id_names = {fold(column.name) for sketch in tables if (column := sketch.reading.texts.fields.get("item"))}
    found = []
    for grid in grids:
        with in_languages_of(top_texts(grid)):
            for header in HeaderSearch(grid, wanted).best()[:1]:
                cells = grid.cells.filter(pl.col(ROW) > header.last_row)
                sketch = list_sketch(grid, header, cells, wanted.for_actions(), id_names)
                found += [sketch] if sketch.actions.sets else []
    return found


def _add_problems(found: BookGuess, wanted: Wanted) -> None:
    problems, name = found.problems, found.book.name
    problems += [Problem("encoding", name, doubt=g.encoding_doubt) for g in found.book.grids[:1] if g.encoding_doubt]
    for each in (each for each in found.left_out if each.warning):
        problems.append(Problem("sheet_left_out", f"{name}, {name_of(each.grid)}", reason=each.warning))
    examples = [d for d in found.rated if words("example").names(str(d.grid.place.sheet)) and not d.wanted.is_stated]
    for sketch in examples if len(examples) < len(found.rated) else ():
        sketch.warn("example_sheet", sheet=sketch.grid.place.sheet)
    for sketch in found.rated:
        add_doubts(sketch)
        if not sketch.doubtful_rows and looks_rated(others := sketch.skipped_cells(OTHER_TABLES), wanted):
            sketch.warn("table_left_out", where=f"from row {others[ROW][0]}", reason=LOOKS_RATED)
    _doubt_scale(found, wanted)


def _doubt_scale(found: BookGuess, wanted: Wanted) -> None:
    """Warn if a legend ends below the run's scale, and no rating is above it."""
    parts = [each.grid.cells for each in found.left_out if not each.warning]
    parts += [sketch.skipped_cells("legend", "notes", ABOVE_HEADER) for sketch in found.rated]
    top, first = top_of_legends(parts, wanted), found.rated[0]
    if any(sketch.wanted.states_scale for sketch in found.rated):
        return
    if top and top < wanted.scale and all(problem.rule != "short_scale" for problem in first.problems):
        typed = {
            text for sketch in found.rated for c in sketch.reading.ratings for text in sketch.cells[c.letter] if text
        }
        if all((high or low or 0) <= top for text in typed for low, high, _ in read_rating(text).elements):
            first.warn("short_scale", where="a legend gives", top=top, scale=wanted.scale)
