"""Read worksheets and frames as one source: guess each input's layouts, apply them, join the tables, and give ids."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, repeat
from pathlib import Path

import polars as pl

from fmea_frames._base.errors import InputError, UsageError
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.layout_file import Misfit, load_layout
from fmea_frames._model.rows import Source, TableReading
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.worksheets.account import Tally, reading_of, reading_of_list
from fmea_frames._read.worksheets.apply.action_lists import CITABLE, bring_list
from fmea_frames._read.worksheets.apply.actions import ActionRows, bring_actions
from fmea_frames._read.worksheets.apply.ids import identify, identify_by_row, item_ids
from fmea_frames._read.worksheets.apply.joins import Joined, join_tables
from fmea_frames._read.worksheets.apply.table import apply
from fmea_frames._read.worksheets.apply.votes import Table, long_rows
from fmea_frames._read.worksheets.formats.books import Book, open_book
from fmea_frames._read.worksheets.formats.frames import frame_book
from fmea_frames._read.worksheets.formats.markdown import read_markdown
from fmea_frames._read.worksheets.guess.book import (
    BookGuess,
    LeftOut,
    Refused,
    guess_book,
    is_list_of_harms,
    misfit_of,
    name_of,
    refusal_of,
)
from fmea_frames._read.worksheets.guess.columns import Ambiguous
from fmea_frames._read.worksheets.guess.draft import Draft
from fmea_frames._read.worksheets.guess.headers import HeaderSearch
from fmea_frames._read.worksheets.guess.long import are_masses, check_is_one_expert
from fmea_frames._read.worksheets.guess.reshape import cards_of
from fmea_frames._read.worksheets.guess.sheet import further_piece
from fmea_frames._read.worksheets.guess.wanted import Wanted
from fmea_frames._read.worksheets.layout import EXCLUDED, Layout, Place
from fmea_frames._read.worksheets.problems import Problem, counted_rows, notices, worded
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR
from fmea_frames._read.worksheets.saving import best_start, statement_of
from fmea_frames._read.worksheets.vocabulary import plain_field


def open_worksheets(paths: Sequence[Path], options: ReadOptions, settings: ScoringSettings) -> Source:
    reader = Reader(options, settings, paths)
    return reader.open(open_book(path, options.sheet, reader.stated.skips) for path in paths)


def open_frame_table(
    name: str, frames: Iterator[pl.DataFrame], options: ReadOptions, settings: ScoringSettings
) -> Source:
    return Reader(options, settings, [Path(name)]).open(iter([frame_book(name, frames)]))


class Reader:
    def __init__(self, options: ReadOptions, settings: ScoringSettings, paths: Sequence[Path]) -> None:
        self.wanted, self.stated, self._sheet = Wanted.of(options, settings), load_layout(options.layout), options.sheet
        for table in self.stated.tables:  # an unknown field is refused before any header is sought
            for headers in (table.columns, *table.experts.values()):
                replace(self.wanted, stated=table).by_field(headers)
        stems = Counter(path.stem for path in paths)
        self.names = [path.stem if stems[path.stem] == 1 else path.as_posix() for path in paths]
        self._guesses: list[BookGuess] = []
        self._drafts: dict[Table, Draft] = {}
        self._items: defaultdict[str, list[pl.DataFrame]] = defaultdict(list)
        """By input: the entries that its lists of actions may cite."""
        self._readings: defaultdict[str, list[TableReading]] = defaultdict(list)
        self._problems: list[Problem] = []

    def open(self, books: Iterator[Book]) -> Source:
        """The source. Its first input is guessed at once, so that a refusal comes before any other work."""
        self._source = Source(partial(self._batches, chain([self._guess(next(books))], map(self._guess, books))))
        return self._source

    def _guess(self, book: Book) -> BookGuess:
        try:
            guess = guess_book(book, self.wanted, self.stated)
        except (Refused, Ambiguous) as refusal:
            raise self._unread(refusal, book) from None
        self._guesses.append(guess)
        return guess

    def _unread(self, refusal: InputError, book: Book) -> Refused:
        def start() -> list[TableReading]:
            books = [*(guess.book for guess in self._guesses if guess.book is not book), book]
            return [reading for each in books for reading in best_start(each, self.wanted)]

        error = Refused(str(refusal))
        error.best_start = start
        return error

    def tables(self, draft: Draft, file_name: str) -> list[Table]:
        """Apply a draft's layout. `file_name` may be the expert's, and tells like rows of several files apart."""
        layout, sheet = draft.layout(), draft.grid.place.sheet
        for column in (column for column in layout.all_columns if column.letter in layout.letters):
            if dtype := draft.grid.not_text.get(column.letter):
                raise InputError(f"{layout.place}: the column {column.name!r} has the type {dtype}. Make it text.")
        experts = {"file": file_name, "sheet": sheet.strip() if sheet else file_name}
        tables = apply(layout, draft.grid, self.wanted, experts.get(str(self.wanted.expert_from)))
        for table in tables:
            table.name = ", ".join(filter(None, [self.names[1:] and file_name, layout.place.kind == "sheet" and sheet]))
        return tables

    def _batches(self, guesses: Iterator[BookGuess]) -> Iterator[pl.DataFrame]:
        """Long tables go out as they come. The others wait for one another, as their ids must be unique among them."""
        for guess, name in zip(guesses, self.names, strict=True):
            self._problems += guess.problems
            for draft in guess.rated:
                book = (
                    guess.book
                    if draft is guess.rated[-1] and guess.book.pieces and not draft.grid.reshaped_from
                    else None
                )
                if draft.reading.is_long or (book and not book.is_whole):
                    yield from self._in_pieces(draft, book, name, has_lists=guess.rated != guess.drafts)
                else:
                    self._drafts |= dict.fromkeys(self.tables(draft, name), draft)
        joined = join_tables(list(self._drafts), self.wanted)
        self._problems += joined.problems
        self._leave_out(joined)
        self._check_all_found(joined.kept)
        self._problems += identify(joined.kept)
        for table in joined.kept:
            yield from long_rows(table, self.wanted)
            self._account_for(table, Tally().add(table), joined.revising)
            self._problems += bring_actions(table, self.wanted, self._source)
            self._items[table.layout.place.file].append(table.entries.select(CITABLE))
        for guess in self._guesses:
            self._finish(guess, joined)
        self._source.warnings += worded(self._problems)
        self._source.tables[0].notices += notices(self._problems)

    def _in_pieces(self, draft: Draft, book: Book | None, name: str, has_lists: bool) -> Iterator[pl.DataFrame]:
        """The rows of a long table, or of a frame that is too large to be held whole."""
        layout, reading = draft.layout(), draft.reading
        actions, tally, ids = ActionRows(layout, self.wanted), Tally(), None
        mass = reading.values.get("mass")
        doubted = mass if mass and "mass" not in reading.pinned and not plain_field(mass.name) else None

        def pieces() -> Iterator[Table]:
            numbers = [column.letter for column in reading.ratings] if reading.is_long else []
            for at, cells in enumerate(
                book.pieces(layout.letters, numbers) if book and book.pieces else [draft.grid.cells]
            ):
                piece = draft if not at and layout.has_order else further_piece(draft, cells)
                piece.grid = replace(draft.grid, cells=cells) if piece is not draft else draft.grid
                self._problems += piece.problems if piece is not draft else []
                yield from self.tables(piece, name)

        if book and not reading.is_long and not _has_sound_ids(layout, book):
            ids, problems = item_ids(pieces(), repeat(0))
            self._problems += problems
        for at, table in enumerate(pieces()):
            if ids is None:
                identify_by_row(table)
            else:
                table.entries, ids = (
                    table.entries.with_columns(ids.head(table.entries.height)),
                    ids.slice(table.entries.height),
                )
            for rows in long_rows(table, self.wanted):
                if doubted and are_masses(rows, doubted, reading.columns, layout.place):
                    doubted = None
                if reading.is_long and not at and not table.has_experts:
                    check_is_one_expert(rows, reading.columns, layout.place)
                yield rows
            tally.add(table)
            actions.add_table(table)
            self._problems += table.problems
            self._source.typed_priorities += table.typed_priorities
            self._items[layout.place.file] += (
                [table.entries.select(CITABLE).unique(maintain_order=True)] if has_lists else []
            )
        whole = replace(table, layout=layout, problems=[], typed_priorities=[])
        self._account_for(whole, tally, [], draft)
        self._problems += actions.bring(self._source)

    def _account_for(self, table: Table, tally: Tally, revising: Sequence[Table], draft: Draft | None = None) -> None:
        """Add the reading of a table and of those that were joined to it, with their problems."""
        draft = draft or self._drafts[table]
        reading = reading_of(table, tally, draft.grid, self.wanted)
        reading.layout = {"table": []}
        for each in (table, *(other for other, _ in table.joined), *table.repeated_by):
            own = self._drafts.get(each, draft)
            reading.layout["table"].append(statement_of(own, each.layout, "revised" if each in revising else "ratings"))
            self._problems += [*own.problems, *each.problems]
            self._note_excluded(
                each.layout.place, (tally.skipped if each is table else each.layout.skipped).get(EXCLUDED)
            )
        is_revised_elsewhere = table.joined and self.wanted.is_revised  # its typed priorities are the initial ones
        self._source.typed_priorities += [] if is_revised_elsewhere else table.typed_priorities
        if self.wanted.is_revised and (table.layout.shape == "long" or not any(slot.stage for slot, _ in table.slots)):
            self._problems.append(Problem("no_revised_ratings", table.layout.place))
        self._source.tables.append(reading)
        self._readings[table.layout.place.file].append(reading)

    def _note_excluded(self, place: Place, rows: Sequence[int] | None) -> None:
        self._problems += [Problem("rows_excluded", place, rows=counted_rows(rows))] if rows else []

    def _leave_out(self, joined: Joined) -> None:
        """Say why each table that lacks a factor is left out. Raises if that leaves nothing of its input."""
        read = {
            each.layout.place.file
            for table in joined.kept
            for each in (table, *(o for o, _ in table.joined), *table.repeated_by)
        }
        for table in joined.lacking:
            draft, factors, place = self._drafts[table], self.wanted.factors, table.layout.place
            guess = next(guess for guess in self._guesses if draft in guess.drafts)
            if draft.refusal and place.file not in (*read, *self._readings):
                refusals = [(d.grid, d.refusal) for d in guess.drafts if d.refusal]
                raise self._unread(refusal_of(guess.book, refusals, self.wanted), guess.book)
            if draft.refusal and is_list_of_harms(draft):
                guess.left_out.append(LeftOut(draft.grid, "it explains the ratings"))
            elif draft.refusal:
                guess.left_out.append(LeftOut(draft.grid, "not understood"))
                self._problems.append(
                    Problem("sheet_left_out", f"{place.file}, {name_of(draft.grid)}", reason=draft.refusal)
                )
            else:
                present, missing = ([f for f in factors if (f in table.factors) == has] for has in (True, False))
                facts = {"present": " and ".join(present), "missing": " or ".join(missing), "flag": ",".join(present)}
                if not joined.kept and not self._readings:
                    raise self._unread(InputError(Problem("lacks_factor", place, outcome="", **facts)), guess.book)
                joined.left_out.append(table)
                self._problems.append(Problem("lacks_factor", place, outcome=" It is left out.", **facts))

    def _check_all_found(self, kept: Sequence[Table]) -> None:
        """Raise if a flag or a table of the layout found nothing to apply to, or if there is no item."""
        drafts = [draft for guess in self._guesses for draft in guess.rated]
        self.wanted.check_flags_matched([column.name for d in drafts for column in d.reading.columns if column.name])
        workbooks = [guess for guess in self._guesses if any(grid.place.sheet for grid in guess.book.grids)]
        if self._sheet is not None and not workbooks and drafts[0].grid.place.kind != "frame":
            raise UsageError("--sheet applies to a workbook, and no input is one. Leave it out.")
        for table in self.stated.tables if workbooks and self._sheet is None else ():
            if table.sheet and all(table not in guess.claims.found for guess in self._guesses):
                nearest = min(workbooks, key=lambda guess: table not in guess.claims.misfits)
                raise Misfit(misfit_of(table, nearest.claims, nearest.book))
        if not self._readings and not any(table.entries.height for table in kept):
            names = ", ".join(guess.book.name for guess in self._guesses)
            raise InputError(f"{names}: no row under the header has a failure mode or a rating.")

    def _finish(self, guess: BookGuess, joined: Joined) -> None:
        """Read an input's lists of actions, and account for its other sheets."""
        book, readings = guess.book, self._readings[guess.book.name] or self._source.tables
        statements, unread = readings[0].layout["table"], {draft for draft in guess.drafts if draft.role == "actions"}
        for draft in (draft for draft in guess.drafts if draft.role == "actions"):
            layout, problems = bring_list(draft.layout(), draft.grid, self._items[book.name], self.wanted, self._source)
            self._problems += problems
            self._note_excluded(draft.grid.place, draft.skipped.get(EXCLUDED))
            if layout:
                self._source.tables.append(reading_of_list(layout, draft.grid))
            if layout or draft.wanted.is_stated:
                statements.append(statement_of(draft, layout or draft.layout(), "actions"))
                unread.remove(draft)
        unread |= {self._drafts[table] for table in (*joined.left_out, *joined.lacking)}
        read = {draft.grid.place.sheet for draft in guess.drafts if draft not in unread}
        for table in (table for table in joined.left_out if table.layout.place.file == book.name):
            guess.left_out.append(LeftOut(self._drafts[table].grid, "see the warning"))
            statements += (
                [statement_of(self._drafts[table], table.layout, "skip")] if table.layout.place.sheet in read else []
            )
        left_out = [each for each in guess.left_out if each.grid.place.sheet not in (*read, None)]
        reasons = {str(each.grid.place.sheet): each.reason for each in left_out}
        if reasons:
            readings[0].details["skipped sheets"] = ", ".join(f"{name!r} ({why})" for name, why in reasons.items())
        # A sheet without ratings is not pinned as skipped, so that the run stops once it has some.
        skipped = [*(str(each.grid.place.sheet) for each in left_out if not each.is_blank), *book.unread_sheets]
        readings[0].layout |= {"skip_sheets": list(dict.fromkeys(skipped))} if skipped else {}
        if book.unread_sheets:
            by, sheets = "the layout" if self._sheet is None else "--sheet", ", ".join(map(repr, book.unread_sheets))
            self._problems.append(Problem("sheets_excluded", book.name, by=by, sheets=sheets))
        own = [table for table in joined.kept if table.layout.place.file == book.name]
        if reasons and own and not self.wanted.is_revised and all(table.layout.role == "revised" for table in own):
            self._problems.append(
                Problem("revised_as_initial", own[0].layout.place, sheets=", ".join(map(repr, reasons)))
            )


def _has_sound_ids(layout: Layout, book: Book) -> bool:
    """Whether every row has an id, and no expert has one twice. Hashes that collide only cost time."""
    if (item := layout.one("item")) is None or book.pieces is None:
        return False
    letters = [column.letter for column in layout.some("item", "expert")]
    key = pl.when(~pl.col(item.letter).str.contains(FORMULA_ERROR)).then(pl.struct(letters).hash())
    keys = pl.concat([cells.select(key).to_series() for cells in book.pieces(letters, ())])
    return not keys.has_nulls() and keys.n_unique() == len(keys)


def is_markdown_fmea(path: Path) -> bool:
    with suppress(InputError, OSError):
        grids = [grid for grid in read_markdown(path) if not grid.is_example]
        return any(HeaderSearch(grid, Wanted()).headers() for grid in grids) or bool(cards_of(grids, Wanted()))
    return False
