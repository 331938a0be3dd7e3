"""Read worksheets and frames as one source: guess each input's layouts, apply them, join the tables, and give ids."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import polars as pl

from fmea_frames._base.errors import InputError, UsageError
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.layout_file import NONE, load_layout
from fmea_frames._model.rows import DOCUMENT, Source
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.worksheets.account import Account, Tally, lacks_factor
from fmea_frames._read.worksheets.apply.action_lists import CITABLE, bring_list
from fmea_frames._read.worksheets.apply.actions import ActionRows, bring_actions
from fmea_frames._read.worksheets.apply.ids import identify, identify_by_row, identify_pieces
from fmea_frames._read.worksheets.apply.joins import Joined, join_tables
from fmea_frames._read.worksheets.apply.table import apply
from fmea_frames._read.worksheets.apply.votes import Table, long_rows
from fmea_frames._read.worksheets.formats.books import Book, Pieces, open_book
from fmea_frames._read.worksheets.formats.frames import frame_book
from fmea_frames._read.worksheets.formats.markdown import read_markdown
from fmea_frames._read.worksheets.guess.book import BookGuess, guess_book, misfit_of
from fmea_frames._read.worksheets.guess.columns import Ambiguous
from fmea_frames._read.worksheets.guess.headers import HeaderSearch
from fmea_frames._read.worksheets.guess.refusals import Refused, refusal_of
from fmea_frames._read.worksheets.guess.reshape import cards_of
from fmea_frames._read.worksheets.guess.sheet import further_piece
from fmea_frames._read.worksheets.guess.sketch import LongChecks, Sketch
from fmea_frames._read.worksheets.guess.wanted import Wanted
from fmea_frames._read.worksheets.layout import Layout
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR
from fmea_frames._read.worksheets.saving import best_start


def open_worksheets(paths: Sequence[Path], options: ReadOptions, settings: ScoringSettings) -> Source:
    reader = Reader(options, settings, paths)
    return reader.open(open_book(path, options.sheet, reader.stated.skips) for path in paths)


def open_frame_table(
    name: str, frames: Iterator[pl.DataFrame], options: ReadOptions, settings: ScoringSettings
) -> Source:
    return Reader(options, settings, [Path(name)]).open(iter([frame_book(name, frames)]))


class Reader:
    def __init__(self, options: ReadOptions, settings: ScoringSettings, paths: Sequence[Path]) -> None:
        self.wanted, self._sheet = Wanted.of(options, settings), options.sheet
        self.stated = load_layout(options.layout).for_sheet(options.sheet)
        for table in self.stated.tables:  # an unknown field is refused before any header is sought
            for headers in (table.columns, *table.experts.values()):
                replace(self.wanted, stated=table).by_field(headers)
        stems = Counter(path.stem for path in paths)
        self.names = [path.stem if stems[path.stem] == 1 else path.as_posix() for path in paths]
        """Of the inputs: without folder and suffix, unless two would then have one name."""
        self._documents = dict(zip(map(str, paths), _document_names(paths), strict=True))
        self._guesses: list[BookGuess] = []
        self._citable: defaultdict[str, list[pl.DataFrame]] = defaultdict(list)
        """By input: the entries that its lists of actions may cite."""

    def open(self, books: Iterator[Book]) -> Source:
        """The source. Its first input is guessed at once, so that a refusal comes before any other work."""
        self._source = Source(partial(self._batches, chain([self._guess(next(books))], map(self._guess, books))))
        self._account = Account(self._source, self.wanted, "the layout" if self._sheet is None else "--sheet")
        return self._source

    def layout_of(self, sketch: Sketch) -> Layout:
        """The sketch's layout, with its file's name as the default document.

        A lone file in the plain long format has none, so that it gives the same tables as its rows do in Parquet.
        """
        is_plain = sketch.reading.is_long and "failure_mode" not in sketch.reading.texts.fields and not self.names[1:]
        has_default = (
            sketch.grid.place.kind != "frame" and not is_plain and sketch.wanted.headers.get(DOCUMENT) != (NONE,)
        )
        name = self._documents.get(sketch.grid.place.file)
        return replace(sketch.layout(), default_document=name if has_default or None in sketch.key else None)

    def check_keys(self, tables: Iterable[Table]) -> None:
        """Raise if a table that gives items lacks a column of `--key`."""
        for layout in (table.layout for table in tables if self.wanted.named.key and not table.layout.key):
            raise InputError(f"{layout.place}: {self.wanted.named.lacking_key([c.name for c in layout.all_columns])}")

    def tables(self, sketch: Sketch, file_name: str) -> list[Table]:
        """The sketch's layout, applied. `file_name` may be the expert's, and tells like rows of several files apart."""
        layout, sheet = self.layout_of(sketch), sketch.grid.place.sheet
        for column in (column for column in layout.all_columns if column.letter in sketch.grid.not_text):
            if column.letter in layout.needed_letters:
                dtype = sketch.grid.not_text[column.letter]
                raise InputError(f"{layout.place}: the column {column.name!r} has the type {dtype}. Make it text.")
        experts = {"file": file_name, "sheet": sheet.strip() if sheet else file_name}
        names = [file_name if self.names[1:] else None, sheet if layout.place.kind == "sheet" else None]
        tables = apply(layout, sketch.grid, self.wanted, experts.get(str(self.wanted.expert_from)))
        return [replace(table, name=", ".join(filter(None, names))) for table in tables]

    def _guess(self, book: Book) -> BookGuess:
        try:
            self._guesses.append(guess_book(book, self.wanted, self.stated))
        except (Refused, Ambiguous) as refusal:
            raise self._refused(refusal, book) from None
        return self._guesses[-1]

    def _refused(self, reason: object, book: Book) -> Refused:
        books, refused = [*(g.book for g in self._guesses if g.book is not book), book], Refused(str(reason))
        refused.best_start = lambda: [reading for each in books for reading in best_start(each, self.wanted)]
        return refused

    def _batches(self, guesses: Iterator[BookGuess]) -> Iterator[pl.DataFrame]:
        """All the rows. Long tables go out as they come. The others wait, as their ids must be unique among them."""
        account, waiting = self._account, dict[Table, Sketch]()
        for guess, name in zip(guesses, self.names, strict=True):
            account.problems += guess.problems
            for sketch in guess.rated:
                book = guess.book if sketch is guess.rated[-1] and not sketch.grid.reshaped_from else None
                if sketch.reading.is_long or (book and not book.is_whole):
                    yield from self._in_pieces(sketch, book.pieces if book else None, name, bool(guess.action_lists))
                else:
                    waiting |= dict.fromkeys(self.tables(sketch, name), sketch)
        joined = join_tables(list(waiting), self.wanted)
        self._check_whole(joined, waiting)
        self.check_keys(joined.kept)
        account.problems += [*joined.problems, *identify(joined.kept)]
        for table in joined.kept:
            yield from long_rows(table, self.wanted)
            account.add_table(table, Tally().add(table), waiting, joined.revising)
            account.problems += bring_actions(table, self.wanted, self._source)
            self._citable[table.layout.place.file].append(table.entries)
        for guess in self._guesses:
            for sketch in guess.action_lists:
                entries = self._citable[guess.book.name]
                layout = self.layout_of(sketch)
                account.add_list(sketch, *bring_list(layout, sketch.grid, entries, self.wanted, self._source))
            account.add_left_out(guess, joined, waiting)
        account.add_unmatched_sheets(self.stated, [guess.book for guess in self._guesses])
        account.close()

    def _in_pieces(self, sketch: Sketch, pieces: Pieces | None, name: str, is_cited: bool) -> Iterator[pl.DataFrame]:
        """The rows of a long table, or of a frame that is too large to be held whole."""
        layout, problems = self.layout_of(sketch), self._account.problems
        actions, tally, checks = ActionRows(layout, self.wanted), Tally(), LongChecks(sketch)
        numbers = [column.letter for column in sketch.reading.ratings if sketch.reading.is_long]
        # Any cell may name a row that the layout skips.
        needed = ((), ()) if sketch.wanted.stated.skip_rows else (layout.needed_letters, numbers)

        def tables() -> Iterator[Table]:
            for at, cells in enumerate(pieces(*needed) if pieces else [sketch.grid.cells]):
                piece = sketch if layout.has_order and not at else further_piece(sketch, cells)
                problems.extend(piece.problems)
                yield from self.tables(piece, name)

        has_own_ids = sketch.reading.is_long or (pieces and _has_sound_ids(layout, pieces))
        for table in map(identify_by_row, tables()) if has_own_ids else identify_pieces(tables, problems):
            self.check_keys([table])
            yield from map(checks.passed, long_rows(table, self.wanted))
            tally.add(table)
            actions.add_table(table)
            problems += table.problems
            self._source.typed_priorities += table.typed_priorities
            self._citable[layout.place.file] += (
                [table.entries.select(CITABLE).unique(maintain_order=True)] if is_cited else []
            )
        whole = replace(table, layout=layout, typed_priorities=[])
        self._account.add_table(whole, tally, {whole: sketch}, ())
        problems += actions.bring(self._source)

    def _check_whole(self, joined: Joined, sketches: Mapping[Table, Sketch]) -> None:
        """Raise if a missing factor leaves an input empty, a flag or a stated table finds nothing, or all is empty."""
        read = {each.layout.place.file for table in joined.kept for each in table.parts} | self._account.files
        for table in joined.lacking:
            guess = next(guess for guess in self._guesses if sketches[table] in guess.rated)
            if sketches[table].refusal and guess.book.name not in read:
                refusals = [(sketch.grid, sketch.refusal) for sketch in guess.rated if sketch.refusal]
                raise self._refused(refusal_of(guess.book, refusals), guess.book)
            if not read:
                raise self._refused(lacks_factor(table, self.wanted.factors, outcome=""), guess.book)
        columns = (column for guess in self._guesses for sketch in guess.rated for column in sketch.reading.columns)
        self.wanted.check_flags_matched([column.name for column in columns if column.name])
        self._check_sheets()
        if not self._account.files and not any(table.entries.height for table in joined.kept):
            names = ", ".join(guess.book.name for guess in self._guesses)
            raise InputError(f"{names}: no row under the header has a failure mode or a rating.")

    def _check_sheets(self) -> None:
        """Raise if --sheet has no workbook to apply to, or if no workbook has a table that the layout gives a sheet."""
        workbooks = [guess for guess in self._guesses if guess.book.grids[0].place.sheet is not None]
        if self._sheet is not None and not workbooks and self._guesses[0].book.grids[0].place.kind != "frame":
            raise UsageError("--sheet applies to a workbook, and no input is one. Leave it out.")
        for table in self.stated.tables if workbooks and self._sheet is None else ():
            if table.sheet and all(table not in guess.claims.found for guess in self._guesses):
                raise misfit_of(table, min(workbooks, key=lambda guess: table not in guess.claims.misfits))


def _document_names(paths: Sequence[Path]) -> list[str]:
    """Each file's name without the suffix. Files of one name are told apart by their folders, as in "ulm/pfmea"."""
    parts = [(*Path(str(path)).absolute().parent.parts, path.stem) for path in paths]
    alike = defaultdict(set)
    for each in parts:
        alike[each[-1]].add(each)

    def name(own: tuple[str, ...]) -> str:
        others = alike[own[-1]] - {own}
        count = next((n for n in range(1, len(own)) if all(other[-n:] != own[-n:] for other in others)), len(own))
        return "/".join(own[-count:])

    return list(map(name, parts))


def _has_sound_ids(layout: Layout, pieces: Pieces) -> bool:
    """Whether every row has an id, and no expert has one twice. Hashes that collide only cost time."""
    if (item := layout.one("item")) is None:
        return False
    letters = list(dict.fromkeys(column.letter for column in layout.some("item", "key", "expert")))
    key = pl.when(~pl.col(item.letter).str.contains(FORMULA_ERROR)).then(pl.struct(letters).hash())
    keys = pl.concat([cells.select(key).to_series() for cells in pieces(letters, ())])
    return not keys.has_nulls() and keys.n_unique() == len(keys)


def is_markdown_fmea(path: Path) -> bool:
    with suppress(InputError, OSError):
        grids = [grid for grid in read_markdown(path) if not grid.is_example]
        return any(HeaderSearch(grid, Wanted()).headers() for grid in grids) or bool(cards_of(grids, Wanted()))
    return False
