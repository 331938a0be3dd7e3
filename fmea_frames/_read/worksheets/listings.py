"""Tables that only list items: a worksheet that is not rated yet, and the actions beside a clean long table."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.layout_file import StatedLayout
from fmea_frames._model.rows import Source
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.worksheets.account import action_columns_shown
from fmea_frames._read.worksheets.apply.action_lists import bring_list
from fmea_frames._read.worksheets.apply.actions import ActionRows, bring_actions
from fmea_frames._read.worksheets.apply.ids import identify, identify_by_row
from fmea_frames._read.worksheets.apply.table import apply
from fmea_frames._read.worksheets.apply.votes import Table, long_rows
from fmea_frames._read.worksheets.formats.books import Book, has_sheets, open_book
from fmea_frames._read.worksheets.formats.frames import frame_cells, frame_grid
from fmea_frames._read.worksheets.formats.grid import ROW
from fmea_frames._read.worksheets.guess.book import action_lists, guess_book, top_texts
from fmea_frames._read.worksheets.guess.columns import Ambiguous, with_cells
from fmea_frames._read.worksheets.guess.headers import HeaderSearch
from fmea_frames._read.worksheets.guess.refusals import Refused
from fmea_frames._read.worksheets.guess.sheet import item_list
from fmea_frames._read.worksheets.guess.sketch import Sketch
from fmea_frames._read.worksheets.guess.table import Reading
from fmea_frames._read.worksheets.guess.texts import TextColumns
from fmea_frames._read.worksheets.guess.wanted import Wanted
from fmea_frames._read.worksheets.layout import letter
from fmea_frames._read.worksheets.problems import Problem, worded
from fmea_frames._read.worksheets.source import Reader
from fmea_frames._read.worksheets.vocabulary import in_languages_of


def unrated_rows(
    paths: Sequence[Path], options: ReadOptions, settings: ScoringSettings, account: Source, refusal: InputError | None
) -> list[pl.DataFrame]:
    """Rows that list the items of the tables that the `account` does not have. Their warnings and actions go there.

    If scoring refuses the files, every table is listed here, or else the refusal is raised.
    """
    reader = Reader(replace(options, ratings="initial", expert_from=None), settings, paths)
    wanted, read = reader.wanted, {table.source for table in account.tables}
    tables, added, lists = list[Table](), list[Table](), list[Sketch]()
    for path, name in zip(paths, reader.names, strict=True):
        if not (refusal or has_sheets(path)):
            continue
        book = open_book(path, options.sheet, reader.stated.skips).whole()
        rated, unrated = _sketches(book, wanted, reader.stated, refusal)
        for sketch in (*rated, *unrated):
            tables += (own := reader.tables(sketch, name))
            added += own if refusal or (sketch in unrated and sketch.grid.source not in read) else []
        others = [grid for grid in book.grids if all(grid is not sketch.grid for sketch in (*rated, *unrated))]
        lists += action_lists(others, unrated, wanted) if refusal else []
    if not added:
        return []
    wanted.check_flags_matched([column.name for table in tables for column in table.layout.all_columns])
    reader.check_keys(tables)
    problems = identify(tables)  # among all, so that no id is given twice
    account.warnings += worded([*problems, *_bring_all_actions(added, lists, reader, account)])
    return [rows for table in added for rows in long_rows(table, wanted)]


def _bring_all_actions(tables: list[Table], lists: list[Sketch], reader: Reader, account: Source) -> Iterator[Problem]:
    for table in tables:
        yield from bring_actions(table, reader.wanted, account)
    for sketch in lists:
        entries = [table.entries for table in tables if table.layout.place.file == sketch.grid.place.file]
        yield from bring_list(reader.layout_of(sketch), sketch.grid, entries, reader.wanted, account)[1]


def _sketches(
    book: Book, wanted: Wanted, layout: StatedLayout, refusal: InputError | None
) -> tuple[list[Sketch], list[Sketch]]:
    """The rated tables with a row per item, and the unrated. Beside rated ones, only blank templates count."""
    rated: list[Sketch] = []
    with suppress(Refused, Ambiguous):
        rated = guess_book(book, wanted, layout).rated
    others = []
    for grid in (grid for grid in book.grids if all(grid.source != sketch.grid.source for sketch in rated)):
        with in_languages_of(top_texts(grid)):
            others += item_list(grid, wanted, layout.tables_for(grid.place.sheet))
    to_be_rated = [sketch for sketch in others if len(sketch.header.factors) > 1 or sketch.wanted.is_stated]
    named = [sketch for sketch in others if sketch.reading.texts.names_failure_modes]
    unrated = list(filter(_is_blank, to_be_rated)) if rated else to_be_rated or named or others
    if refusal and (not (rated or unrated) or any(sketch.reading.is_long for sketch in rated)):
        raise refusal
    return [sketch for sketch in rated if not sketch.reading.is_long], unrated


def _is_blank(sketch: Sketch) -> bool:
    """Whether its columns of ratings hold none. A template's formulas give 0."""
    return not any(sketch.cells[each].str.contains(r"^[1-9]\d?$").any() for each in sketch.header.rating_letters)


class PlainTable:
    """The actions of a table whose header is its column names, and whose items have their ids in a column."""

    def __init__(self, name: str, first: pl.DataFrame, keys: Mapping[str, str], wanted: Wanted) -> None:
        """`keys` are the headers of the item, and of any expert and factor. `first` holds the first rows."""
        grid, self._wanted, self._row_count = frame_grid(name, first), wanted, 0
        (header,), cells = HeaderSearch(grid, wanted).headers(), grid.cells[1:]
        columns = with_cells(header.columns, cells)
        named = {key: columns[first.columns.index(text)] for key, text in keys.items()}
        values = {key: named.pop(key) for key in ("factor",) if key in named}
        reading = Reading(columns, TextColumns(named), wanted.pinned(columns), values=values)
        self.layout = Sketch(grid, header, cells, reading, wanted, role="items").layout()
        letters = {*self.layout.action_letters, *(slot.column.letter for slot in self.layout.slots)}
        self.headers = [text for at, text in enumerate(first.columns) if letter(at) in letters]
        """Of the columns about actions."""
        self._grid, self._actions = grid, ActionRows(self.layout, wanted)

    def add(self, frame: pl.DataFrame, rows: pl.Series | None = None) -> None:
        """Add the next rows, which have the first ones' columns. `rows` are their numbers, if they do not count on."""
        cells = frame_cells(frame, self._row_count + 1, self.layout.needed_letters, (), {})
        self._row_count += frame.height
        grid = replace(self._grid, cells=cells if rows is None else cells.with_columns(rows.alias(ROW)))
        for table in apply(self.layout, grid, self._wanted) if self.headers else ():
            self._actions.add_table(identify_by_row(table))

    def bring(self, source: Source) -> None:
        """Give the source the actions and their warnings, and name their columns in its first reading."""
        source.warnings += worded(self._actions.bring(source))
        for reading in source.tables[:1]:
            reading.columns |= action_columns_shown(self.layout)
            unused = [
                text
                for text in reading.details.pop("columns not used", "").split(", ")
                if text not in ("", *self.headers)
            ]
            reading.details |= {"columns not used": ", ".join(unused)} if unused else {}
