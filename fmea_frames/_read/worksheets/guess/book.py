"""Guess all the tables of one input, choose those to read, and say why each other sheet is left out."""

import shlex
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.layout_file import Misfit, StatedLayout, StatedTable, is_match
from fmea_frames._model.rows import TableReading
from fmea_frames._read.worksheets.formats.books import Book
from fmea_frames._read.worksheets.formats.frames import packed
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, any_filled, letters_of, number_in
from fmea_frames._read.worksheets.formats.markdown import MARKDOWN_SUFFIXES
from fmea_frames._read.worksheets.guess.columns import Ambiguous, NoTable, OnlyLegend, column_header, with_cells
from fmea_frames._read.worksheets.guess.draft import Draft, add_doubts
from fmea_frames._read.worksheets.guess.headers import HeaderSearch, columns_under
from fmea_frames._read.worksheets.guess.matrix import find_matrices, first_fit
from fmea_frames._read.worksheets.guess.reshape import cards_of, outline_of
from fmea_frames._read.worksheets.guess.rows import OTHER_TABLES
from fmea_frames._read.worksheets.guess.sheet import (
    ABOVE_HEADER,
    Claims,
    excluded_rows,
    find_tables,
    headers_of,
    list_draft,
    stated_end,
    with_rows_settled,
)
from fmea_frames._read.worksheets.guess.survey import find_survey, is_in_degrees, top_rows
from fmea_frames._read.worksheets.guess.table import Reading, is_lookup, is_to_do_list
from fmea_frames._read.worksheets.guess.texts import text_columns
from fmea_frames._read.worksheets.guess.wanted import NOT_STATED, Wanted
from fmea_frames._read.worksheets.labels import names_revision
from fmea_frames._read.worksheets.layout import EXCLUDED
from fmea_frames._read.worksheets.problems import Problem
from fmea_frames._read.worksheets.ratings import read_rating, sure_rating
from fmea_frames._read.worksheets.vocabulary import fold, in_languages_of, words

_MOST_REASONS = 10
_LEAST_COPIED = 3
"""Fewer rows may have the same failure modes and ratings as another sheet's by chance."""
_SHEET_NOTE = "--sheet leaves out the other sheets. To read them too, name each one's columns in a layout."
_LEAST_RATED_SHARE = 0.9


class LeftOut(NamedTuple):
    grid: Grid
    reason: str
    """In a few words, for `fmea check`."""
    refusal: NoTable | None = None
    """What the user is warned of."""
    is_blank: bool = False
    """It has no ratings today, though it may be filled in later, or list actions."""


@dataclass
class BookGuess:
    book: Book
    drafts: list[Draft] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    claims: Claims = field(default_factory=Claims)

    @property
    def rated(self) -> list[Draft]:
        return [draft for draft in self.drafts if draft.role != "actions"]


def guess_book(book: Book, wanted: Wanted, layout: StatedLayout) -> BookGuess:
    """A table in the long format is guessed from its first rows, and any other from all of them."""
    if not book.is_whole:
        try:
            first = _guess(book, wanted, layout)
        except Refused as refused:
            if not refused.is_close:
                raise  # else a column may have its first ratings further down
        else:
            last = first.rated[-1]
            if last.reading.is_long and ("item" in last.reading.texts.fields or last.grid.has_given_header):
                return first
            if last.grid.place.kind == "frame" and not last.panel_shape and not last.grid.reshaped_from:
                first.book = book = packed(book)
                return first if book.grids[0].cells.height == last.grid.cells.height else _guess(book, wanted, layout)
        book = book.whole()
    return _guess(book, wanted, layout)


class Refused(InputError):
    """No table of an input can be read."""

    is_close = False
    best_start: Callable[[], list[TableReading]] = list
    """Gives what `fmea check --save-layout` writes for it."""


def top_texts(grid: Grid) -> Iterator[str]:
    """The texts that show a sheet's language."""
    return (text for _, row in top_rows(grid.cells) for text in row.values() if len(text) < 100)


def _guess(book: Book, wanted: Wanted, layout: StatedLayout) -> BookGuess:
    found = BookGuess(book)
    failures: list[tuple[Grid, NoTable | Ambiguous]] = []
    for grid in sorted(book.grids, key=lambda grid: grid.is_example):
        with in_languages_of(top_texts(grid)):
            try:
                found.drafts += _tables_of(grid, wanted, layout.tables_for(grid.place.sheet), found)
            except (NoTable, Ambiguous) as refusal:
                failures.append((grid, refusal))
    failures = _with_cards(found, failures, wanted, layout)
    _check_found(found, layout)
    refusals = _refusals(found, failures, wanted)
    if not found.rated:
        raise refusal_of(book, refusals, wanted)
    _choose(found, wanted)
    for grid, refusal in refusals:
        found.left_out.append(_refused_sheet(grid, refusal, wanted))
    _check_nothing_new(found, layout)
    _add_action_lists(found, wanted)
    _add_problems(found, wanted)
    return found


def _tables_of(grid: Grid, wanted: Wanted, stated: Sequence[StatedTable], found: BookGuess) -> list[Draft]:
    """One grid's tables, in the first of the shapes that it has: an outline, a survey, a matrix, or a header over rows."""
    stated = [table for table in stated if not (grid.is_example and table in found.claims.found)]

    def of_shape(*shapes: str | None) -> list[StatedTable]:
        return sorted((table for table in stated if table.shape in shapes), key=lambda table: -len(table.headers))

    for table in of_shape("outline", None) if stated else [NOT_STATED]:
        if outline := outline_of(grid, replace(wanted, stated=table)):
            found.problems += outline[1]
            return find_tables(outline[0], wanted, of_shape("outline", None), found.claims)
    panels = of_shape("matrix", "survey") or of_shape(None)
    if (panels or not stated) and (drafts := _panels(grid, wanted, panels, found.claims)):
        return drafts
    tables = of_shape(None, "wide", "blocks", "long")
    try:
        return find_tables(grid, wanted, tables, found.claims)
    except NoTable as error:
        if (
            error.likeness.is_close
            and grid.place.sheet is not None
            and (parts := _parts(grid, wanted, tables, found.claims))
        ):
            return [
                replace(part, refusal=error, lacks=[f for f in wanted.factors if f not in part.wanted.factors])
                for part in parts
            ]
        raise


def _panels(grid: Grid, wanted: Wanted, stated: Sequence[StatedTable], claims: Claims) -> list[Draft]:
    if grid.cells.height < 2:
        return []
    choices = [replace(wanted, stated=table) for table in stated] or [wanted]
    try:
        drafts = first_fit(choices, partial(find_survey, grid)) or find_matrices(grid, choices)
    except Misfit as misfit:
        claims.misfits |= {table: f"{grid.source}: {misfit}" for table in stated if table.shape}
        return []
    for draft in drafts:
        table = draft.wanted.stated
        claims.found.add(table)
        draft.skip(EXCLUDED, excluded_rows(draft.cells, table, stated_end(grid, table, draft.header.last_row)))
        draft.cells = draft.cells.with_columns(
            wanted.notation.without_labels(draft.cells[c.letter]) for c in draft.reading.ratings
        )
        with_rows_settled(draft)
    for draft in drafts[:1]:
        draft.skip(ABOVE_HEADER, grid.cells.filter(pl.col(ROW) < draft.header.first_row)[ROW])
    return drafts


def _parts(grid: Grid, wanted: Wanted, stated: Sequence[StatedTable], claims: Claims) -> list[Draft]:
    """The grid as tables that lack a factor, which another sheet may have."""

    def tables(factors: tuple[str, ...]) -> list[Draft]:
        with suppress(NoTable, Ambiguous):
            drafts = find_tables(grid, replace(wanted, factors=factors), stated, claims)
            return [d for d in drafts if d.reading.blocks and d.reading.texts.fields.keys() & {"item", "failure_mode"}]
        return []

    factors = tuple(factor for factor in wanted.factors if tables((factor,)))
    return tables(factors) if 0 < len(factors) < len(wanted.factors) else []


def _with_cards(
    found: BookGuess, failures: list[tuple[Grid, NoTable | Ambiguous]], wanted: Wanted, layout: StatedLayout
) -> list[tuple[Grid, NoTable | Ambiguous]]:
    """Add the tables that cards make to `found`. Gives the failures that remain."""
    stated = [table for table in layout.tables if table.shape == "cards"]
    grids = [grid for grid, _ in failures if not grid.has_given_header]
    for grid, cards in cards_of(grids, replace(wanted, stated=stated[0]) if stated else wanted):
        failures = [(each, refusal) for each, refusal in failures if all(each is not card for card in cards)]
        try:
            found.drafts += find_tables(grid, wanted, stated, found.claims)
        except (NoTable, Ambiguous) as refusal:
            failures.append((grid, refusal))
    return failures


# ---- Does the layout still fit?


def misfit_of(table: StatedTable, claims: Claims, book: Book) -> str:
    sheets = [*(grid.place.sheet for grid in book.grids if grid.place.sheet), *book.unread_sheets]
    if table.sheet and sheets and not any(is_match(table.sheet, sheet) for sheet in sheets):
        return f"{book.name} has no sheet {table.sheet!r}, which {table.name} names. Its sheets are: {', '.join(map(repr, sheets))}."
    return claims.misfits.get(
        table, f"{book.name} has no table of the shape {table.shape!r}, which {table.name} states."
    )


def _check_found(found: BookGuess, layout: StatedLayout) -> None:
    """Raise unless each sheet that the layout names, and the input as a whole, has one of the layout's tables."""
    by_sheet = [[t for t in layout.tables_for(g.place.sheet) if t.sheet] for g in found.book.grids if g.place.sheet]
    for tables in (*by_sheet, layout.tables):
        if tables and found.claims.found.isdisjoint(tables):
            nearest = min(tables, key=lambda table: table not in found.claims.misfits)
            raise Misfit(misfit_of(nearest, found.claims, found.book))


def _check_nothing_new(found: BookGuess, layout: StatedLayout) -> None:
    """Raise if the layout states tables, and another one has ratings."""
    new = [(d.grid, d.header.last_row) for d in found.rated if not d.wanted.is_stated]
    new += [(each.grid, 0) for each in found.left_out if each.refusal and not each.grid.is_example]
    for grid, row in new if layout.tables else ():
        stated = [t for t in layout.tables_for(grid.place.sheet) if t.sheet is None or t not in found.claims.found]
        if misfit := next((found.claims.misfits[t] for t in stated if t in found.claims.misfits), None):
            raise Misfit(misfit)
        if row or not any(table.sheet for table in layout.tables_for(grid.place.sheet)):
            where = f"{name_of(grid)} has ratings{f' under row {row}' if row else ''}"
            raise Misfit(
                f"{grid.place.file}: {where}, of which {layout.name} says nothing. Add a [[table]] for it, or skip it."
            )


# ---- Refusals.


def name_of(grid: Grid) -> str:
    if grid.place.kind == "section":
        return f"the table in line {next(row for row in grid.cells[ROW] if row)}" + (
            f" ({grid.place.sheet!r})" if grid.place.sheet and grid.place.sheet[:5] != "line " else ""
        )
    return "the table" if grid.place.sheet is None else f"sheet {grid.place.sheet!r}"


def _refusals(
    found: BookGuess, failures: list[tuple[Grid, NoTable | Ambiguous]], wanted: Wanted
) -> list[tuple[Grid, NoTable]]:
    """The failures as reasons to leave a sheet out. A doubt is raised, unless it is about no FMEA and another sheet is one."""
    refusals = [(grid, refusal) for grid, refusal in failures if isinstance(refusal, NoTable)]
    doubts = [(grid, doubt) for grid, doubt in failures if isinstance(doubt, Ambiguous)]
    has_rival = bool(found.drafts) or any(refusal.likeness.is_likely for _, refusal in refusals)
    for grid, doubt in sorted(doubts, key=lambda pair: not pair[1].is_close):
        if doubt.is_close or not has_rival:
            sound = [d for d in _without_lookups(found.rated) if _is_rated(d) and not d.panel_shape and not d.refusal]
            raise _tried_on_other_sheets(
                doubt, grid, sound, [g for g, other in doubts if g is not grid and other.is_close], wanted
            )
        refusals.append((grid, NoTable("it names no failure mode.")))
    return refusals


def refusal_of(book: Book, refusals: Sequence[tuple[Grid, NoTable]], wanted: Wanted) -> Refused:
    """Why nothing of an input can be read."""
    if not book.grids and book.unread_sheets:
        return Refused(
            f"{book.name}: the layout skips every sheet. Take one out of skip_sheets, or leave the file out."
        )
    if all(grid.place.sheet is None for grid in book.grids):
        grid, error = refusals[0] if refusals else (None, NoTable("it is empty."))
        if grid and grid.place.kind == "frame":
            wanted.check_flags_matched([text for _, row in top_rows(grid.cells)[:1] for text in row.values()])
        refused = Refused(f"{book.name}: {error}")
        if book.name.lower().endswith(MARKDOWN_SUFFIXES) and not error.likeness.factor_count:
            cure = "Give it one with a row per failure mode, under a header such as | Failure mode | S | O | D |."
            refused = Refused(f"{book.name} holds no Markdown table. {cure}")
        refused.is_close = error.likeness.is_close and grid is not None and grid.place.kind != "frame"
        return refused
    best = max((error.likeness._replace(factor_count=0) for _, error in refusals), default=None)
    reasons = [f"\n  {name_of(grid)}: {e}" for grid, e in refusals if e.likeness._replace(factor_count=0) == best]
    return Refused(f"{book.name} holds no FMEA table that can be read.{''.join(reasons[:_MOST_REASONS])}")


def _tried_on_other_sheets(
    doubt: Ambiguous, grid: Grid, sound: Sequence[Draft], doubtful: Sequence[Grid], wanted: Wanted
) -> Ambiguous:
    """The doubt, with --sheet after each cure that would change a sound sheet, or leave another beyond cure."""

    def letters(draft: Draft) -> list[dict[str, str]]:
        return [{factor: column.letter for factor, column in block.initial.items()} for block in draft.reading.blocks]

    def suits(other: Grid, trial: Wanted, before: Draft | None) -> bool:
        try:
            drafts = find_tables(other, trial)
        except Ambiguous as further:  # a field takes one --column, so a further question must be about another field
            return not before and not any(name in trial.flags for reading in further.readings for name in reading)
        except NoTable:
            return False
        return not before or letters(before) in map(letters, drafts)

    others: list[tuple[Grid, Draft | None]] = [
        *((draft.grid, draft) for draft in sound),
        *((g, None) for g in doubtful),
    ]
    further_flags = []
    for reading, further in zip_longest(doubt.readings, doubt.further_flags):
        trial = wanted.trying({name: column_header(column, doubt.columns) for name, column in reading.items()})
        suits_all = all(suits(other, trial, before) for other, before in others)
        further_flags.append((further or "") + ("" if suits_all else f" --sheet {shlex.quote(str(grid.place.sheet))}"))
        if not suits_all and _SHEET_NOTE not in doubt.closing:
            doubt.closing = f"{doubt.closing}\n{_SHEET_NOTE}".lstrip("\n")
    return replace(doubt, further_flags=further_flags)


def _refused_sheet(grid: Grid, refusal: NoTable, wanted: Wanted) -> LeftOut:
    if refusal.likeness.is_close:
        return LeftOut(grid, "not understood", refusal)
    if isinstance(refusal, OnlyLegend):
        return LeftOut(grid, "it explains the ratings")
    if not refusal.likeness.factor_count and _looks_rated(grid, wanted):
        return LeftOut(
            grid, "not understood", NoTable(f"it has names beside numbers that could be ratings, but {refusal}")
        )
    return LeftOut(grid, "no rated FMEA table", is_blank=True)


def _looks_rated(grid: Grid, wanted: Wanted) -> bool:
    """Whether a sheet without known headers has a column of names, and a column on the scale for each factor."""
    is_rated = pl.sum_horizontal(0, *(number_in(c).is_between(1, wanted.scale) for c in letters_of(grid.cells))) >= len(
        wanted.factors
    )
    columns = columns_under({}, rows := grid.cells.filter(is_rated), wanted)
    on_scale = [
        c
        for c in columns
        if c.texts.count() >= _LEAST_RATED_SHARE * rows.height and c.is_numeric and c.rating_share >= _LEAST_RATED_SHARE
    ]
    # A legend and a risk matrix only count up or down.
    ratings = [
        c
        for c in on_scale
        if (n := rows.select(number_in(c.letter)).to_series().drop_nulls()).n_unique() > 1
        and not (n.is_sorted() or n.is_sorted(descending=True))
        or rows.height < 3
    ]
    has_names = any(
        c.is_text and not is_in_degrees(c) and any(" " in text or len(text) > 3 for text in c.sample) for c in columns
    )
    return (
        rows.height > 1
        and has_names
        and len(on_scale) >= len(wanted.factors) > 1
        and len(ratings) >= len(wanted.factors) - 1
    )


# ---- Which tables are no FMEA.


def _without_lookups(drafts: list[Draft]) -> list[Draft]:
    has_modes = any("failure_mode" in d.reading.texts.fields for d in drafts if not d.panel_shape and not d.refusal)
    return [
        d
        for d in drafts
        if d.wanted.is_stated or d.panel_shape or d.refusal or not (has_modes and is_lookup(d.reading))
    ]


def _choose(found: BookGuess, wanted: Wanted) -> None:
    """Move the tables that are no FMEA, or repeat another, to `left_out`, unless nothing would be left."""
    kept = _without_lookups(found.rated)
    found.left_out += [LeftOut(draft.grid, "it explains the ratings") for draft in found.rated if draft not in kept]
    rated = list(filter(_is_rated, kept))
    # In a document, a table that is not yet rated goes on from one with the same header.
    forms = [_headers(draft) for draft in rated if draft.grid.place.kind == "section"]
    tests: list[tuple[Callable[[Draft], object], str, str | None]] = [
        (lambda d: d not in rated and _headers(d) not in forms, "nothing is rated", None),
        (_holds_statistics, "it sums up ratings", None),
        (_lists_tasks, "it lists tasks", None),
        (_is_prose, "it has text in the place of ratings", None),
        (
            lambda d: not wanted.expert_from and any(_is_excerpt(d, other) for other in kept),
            "it repeats rows of another",
            None,
        ),
        (_is_aside, "it is no FMEA", None),
        (lambda d: d.reading.texts.is_guessed, "not understood", "no header names a failure mode or an id."),
        (lambda d: d.grid.is_example, "not understood", "it stands in a code fence, as an example does."),
        (
            lambda d: d.grid.reshaped_from == "cards",
            "not understood",
            "its cards and another table may rate the same items. Skip one in a layout.",
        ),
    ]
    for is_unfit, reason, warning in tests if found.book.grids[0].place.sheet is not None else ():
        unfit = [d for d in kept if not (d.wanted.is_stated or d.panel_shape or d.refusal) and is_unfit(d)]
        for draft in unfit if len(unfit) < len(kept) else ():
            kept.remove(draft)
            guidance = pl.col(ROW).is_in(draft.skipped.get("guidance", []))  # which is no action either
            grid = replace(draft.grid, cells=draft.grid.cells.filter(~guidance))
            found.left_out.append(LeftOut(grid, reason, NoTable(warning) if warning else None, draft not in rated))
    found.drafts = [draft for draft in found.drafts if draft in kept or draft.role == "actions"]
    for draft in kept:
        draft.role = (
            "revised"
            if draft.wanted.stated.role == "revised" or (not draft.wanted.stated.role and _is_called_revised(draft))
            else "ratings"
        )


def _headers(draft: Draft) -> list[str]:
    return [column.name for column in draft.reading.columns]


def _is_rated(draft: Draft) -> bool:
    """The zeros that a template's formulas give are no ratings."""
    return any((draft.cells[column.letter] != "0").any() for column in draft.reading.ratings)


def _is_aside(draft: Draft) -> bool:
    """A sheet with a name such as "Risk matrix", in which no row has a name of its own."""
    names = draft.reading.texts.fields.get("description")
    is_nameless = draft.reading.texts.is_guessed and (names is None or is_in_degrees(names))
    return is_nameless and words("aside").occur_in(str(draft.grid.place.sheet))


def _holds_statistics(draft: Draft) -> bool:
    """A pivot table, with headers such as "Max of Severity" and a row per component."""
    is_named = draft.reading.is_long or draft.reading.texts.fields.keys() & {"item", "failure_mode", "cause"}
    return not is_named and all(words("summary").occur_in(column.name) for column in draft.reading.ratings)


def _lists_tasks(draft: Draft) -> bool:
    """A list of actions may hold revised ratings, which `joins` finds out."""
    return not draft.reading.is_long and is_to_do_list(draft.reading.columns) and not _has_actions(draft)


def _has_actions(draft: Draft) -> bool:
    return any(column.label.role == "action" for column in draft.reading.columns)


def _is_prose(draft: Draft) -> bool:
    """A --column with a letter makes a table of any sheet."""
    is_named = draft.reading.is_long or "failure_mode" in draft.reading.texts.fields
    return not is_named and any(column.is_text and not column.rating_share for column in draft.reading.ratings)


def _is_excerpt(draft: Draft, whole: Draft) -> bool:
    """Each of its rows is in a fuller table, with the same ratings. It has a name such as "Top 5", or fewer texts."""
    ours, theirs = draft.reading, whole.reading
    if ours.is_long or theirs.is_long or whole.panel_shape or whole.refusal or draft is whole:
        return False
    is_bare = set(ours.texts.fields) < set(theirs.texts.fields) and draft.cells.height >= _LEAST_COPIED
    is_bare &= len(ours.ratings) == len(ours.first_ratings) and not _has_actions(draft)
    has_cards = "cards" in (draft.grid.reshaped_from, whole.grid.reshaped_from)
    if not (is_bare or has_cards or words("excerpt").occur_in(str(draft.grid.place.sheet))):
        return False
    sizes = [
        (each.cells.height, not each.grid.reshaped_from, len(each.reading.texts.columns)) for each in (draft, whole)
    ]
    shared = [name for name in ("failure_mode", "item") if name in ours.texts.fields and name in theirs.texts.fields]

    def rows(each: Draft, name: str) -> set[tuple[str, ...]]:
        ratings = [column.letter for _, column in sorted(each.reading.blocks[0].initial.items())]
        texts = [
            pl.col(c).forward_fill().str.to_lowercase().alias(str(n))
            for n, c in enumerate([each.reading.texts.fields[name].letter, *ratings])
        ]
        return set(each.cells.filter(any_filled(map(pl.col, ratings))).select(texts).rows())

    # Ids alone may be two running numbers.
    names = [name for name in shared if name == shared[0] or not theirs.texts.fields[name].is_numeric]
    return sizes[0] < sizes[1] and any(rows(draft, name) <= rows(whole, name) for name in names)


def _is_called_revised(draft: Draft) -> bool:
    """Whether its only ratings are called revised: by their headers, a heading over them, its caption or its sheet."""
    blocks = draft.reading.blocks
    if not blocks or any(column.sample for block in blocks for stage in block.revised for column in stage.values()):
        return False
    if names_revision(draft.grid.place.sheet or "") or names_revision(draft.caption):
        return True
    columns = [column for block in blocks for column in block.initial.values() if draft.shape != "survey"]
    headings = [
        [c.label.rest, *(h.text for h in c.above[:1] if words("revision_sheet").occur_in(h.text))] for c in columns
    ]
    return 2 * sum(any(map(words("revised").occur_in, texts)) for texts in headings) > len(columns)


def is_list_of_harms(draft: Draft) -> bool:
    """Whether a table with one factor only looks that up: its names are hazards or risks, and no failure modes."""
    names = draft.reading.texts.fields.get("failure_mode")
    has_one_factor = len({column.label.factor for column in draft.reading.columns} - {None}) == 1
    return has_one_factor and not (names and words("failure_mode").strong.search(fold(names.name)))


# ---- What else the input holds.


def _add_action_lists(found: BookGuess, wanted: Wanted) -> None:
    """Add the lists of actions: on a sheet without ratings, or under another header below a table."""
    read = {draft.grid.place for draft in found.drafts if draft.grid.place.kind != "section"}
    grids = [each.grid for each in found.left_out if each.is_blank and each.grid.place not in read]
    grids = [
        grid
        for at, grid in enumerate(grids)
        if grid.place.kind == "section" or not at or grid.place != grids[at - 1].place
    ]
    below = [
        replace(d.grid, cells=d.grid.cells.filter(pl.col(ROW).is_in(d.skipped[OTHER_TABLES])))
        for d in found.rated
        if OTHER_TABLES in d.skipped
    ]
    found.drafts += action_lists([*grids, *below], found.rated, wanted)


def action_lists(grids: Iterable[Grid], tables: Sequence[Draft], wanted: Wanted) -> Iterator[Draft]:
    """Those of the grids that have a column of actions, which may be about the items of the `tables`."""
    id_names = {fold(column.name) for draft in tables if (column := draft.reading.texts.fields.get("item"))}
    for grid in grids:
        with in_languages_of(top_texts(grid)):
            header = next(iter(HeaderSearch(grid, wanted).best()), None)
            cells = grid.cells.filter(pl.col(ROW) > header.last_row) if header else grid.cells
            draft = header and list_draft(grid, header, cells, wanted.for_actions(), id_names)
            is_list = draft and draft.actions.sets
        if draft and is_list:
            yield draft


def _add_problems(found: BookGuess, wanted: Wanted) -> None:
    problems, name = found.problems, found.book.name
    problems += [Problem("encoding", name, doubt=g.encoding_doubt) for g in found.book.grids[:1] if g.encoding_doubt]
    problems += [
        Problem("sheet_left_out", f"{name}, {name_of(e.grid)}", reason=e.refusal) for e in found.left_out if e.refusal
    ]
    examples = [d for d in found.rated if words("example").names(str(d.grid.place.sheet)) and not d.wanted.is_stated]
    for draft in found.rated:
        add_doubts(draft)
        if draft in examples and len(examples) < len(found.rated):
            draft.warn("example_sheet", sheet=draft.grid.place.sheet)
        if draft.grid.is_hidden and not draft.wanted.stated.sheet:
            draft.warn("hidden_sheet")
    top, first = _top_of_legends(found, wanted), found.rated[0]
    if top and top < wanted.scale and not any(p.rule == "short_scale" for p in first.problems):
        typed = (
            text for d in found.rated for c in d.reading.ratings for text in d.cells[c.letter].drop_nulls().unique()
        )
        if all(max(low or 0, high or 0) <= top for text in typed for low, high, _ in read_rating(text).elements):
            first.warn("short_scale", where="a legend gives", top=top, scale=wanted.scale)


def _top_of_legends(found: BookGuess, wanted: Wanted) -> int | None:
    """The highest rating that the input's legends explain, if one of them counts up to it from 1."""
    parts = [each.grid.cells for each in found.left_out if not each.refusal]
    for draft in found.rated:
        asides = [row for rule in ("legend", "notes", ABOVE_HEADER) for row in draft.skipped.get(rule, ())]
        parts += [draft.grid.cells.filter(pl.col(ROW).is_in(asides))] if asides else []
    steps = []
    for cells in (part.head(200) for part in parts if part.height > 3):
        if any(
            wanted.label(text).factor and wanted.label(text).is_exact or _opens_a_key(text)
            for _, row in top_rows(cells)
            for text in row.values()
            if len(text) < 40
        ):
            steps += [
                {r for text in cells[c].drop_nulls() if (r := sure_rating(text)) and r <= wanted.scale}
                for c in letters_of(cells)
            ]
    top = int(max((max(some) for some in steps if some), default=0))
    return top if top > 2 and set(range(1, top + 1)) in steps else None


def _opens_a_key(text: str) -> bool:
    return words("legend").occur_in(text) or bool(words("legend").weak.search(fold(text)))


def unrated_tables(book: Book, wanted: Wanted, layout: StatedLayout, rated: Sequence[Draft]) -> list[Draft]:
    """The tables that name failure modes and have no ratings yet. Beside a rated table, only blank copies of a form count."""
    others = []
    for grid in (grid for grid in book.grids if all(grid.source != draft.grid.source for draft in rated)):
        with in_languages_of(top_texts(grid)):
            others += _as_items(grid, wanted, layout)
    templates = [draft for draft in others if len(draft.header.factors) > 1 or draft.wanted.is_stated]
    if rated:  # a template's formulas give 0
        return [
            d
            for d in templates
            if not any(d.cells[c].str.contains(r"^[1-9]\d?$").any() for c in d.header.rating_letters)
        ]
    return templates or [draft for draft in others if draft.reading.texts.names_failure_modes] or others


def _as_items(grid: Grid, wanted: Wanted, layout: StatedLayout) -> list[Draft]:
    """The sheet as a list of items, if its header names failure modes or describes ids."""
    headers = headers_of(
        grid, wanted, [t for t in layout.tables_for(grid.place.sheet) if t.role in (None, "ratings")], Claims()
    )
    header = (
        next((each for each in headers if each.fitting or each.names_failures), None)
        or HeaderSearch(grid, wanted).likeliest()
    )
    if header is None or header.is_long:
        return []
    wanted = replace(wanted, stated=header.fitting[0]) if header.fitting else wanted
    names = grid.cells.filter(pl.col(ROW).is_between(header.first_row, header.last_row)).select(letters_of(grid.cells))
    is_repeat = pl.sum_horizontal(pl.col(name.name).is_in(name.drop_nulls().implode()) for name in names) > 1
    cells = grid.cells.filter(pl.col(ROW) > header.last_row)
    columns = with_cells(header.columns, cells.filter(~is_repeat))
    pinned = wanted.pinned(columns)
    texts = text_columns([c for c in columns if c.is_text or not c.label.factor], pinned, is_long=False)
    draft = Draft(grid, header, cells, Reading(columns, texts, pinned), wanted, role="items")
    draft.skip("repeated headers", cells.filter(is_repeat)[ROW])
    draft.skip(EXCLUDED, excluded_rows(draft.cells, wanted.stated, stated_end(grid, wanted.stated, header.last_row)))
    is_named = texts.names_failure_modes or {"item", "description"} <= texts.fields.keys() or pinned
    return [with_rows_settled(draft)] if draft.cells.height and is_named and texts.columns else []
