"""Find the headers of a sheet by their words: the first, and any further down."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby, pairwise

import polars as pl

from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.detect.columns import Heading, SheetColumn, named_column, read_together
from fmea_frames._read.worksheets.detect.sheet_rows import SheetRows
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, letters_of, position
from fmea_frames._read.worksheets.formats.grid import letter as column_letter
from fmea_frames._read.worksheets.ratings import is_meant_as_rating
from fmea_frames._read.worksheets.vocabulary import fold, letter_sets, words

MAX_HEADER_ROWS = 5
_COLONS = (":", "：")
_ROWS_SEARCHED = 500
_SHORTEST_SENTENCE = 4
_LONGEST_HEADING = 12
"""In words. Help text has a full stop or is longer, and words such as "expected" in it say nothing of a column."""


@dataclass
class Header:
    first_row: int
    last_row: int
    columns: list[SheetColumn]

    @cached_property
    def factors(self) -> set[str]:
        return {column.label.factor for column in self.columns if column.label.factor}

    @cached_property
    def is_long(self) -> bool:
        return {"factor", "rating"} <= {column.label.role for column in self.columns}

    @cached_property
    def names_failures(self) -> bool:
        roles = {column.label.role for column in self.columns if not column.label.factor}
        return self.is_long or bool(roles & {"failure_mode", "cause", "component", "item"})

    @cached_property
    def rating_letters(self) -> list[str]:
        return [c.letter for c in self.columns if c.label.factor or (self.is_long and c.label.role == "rating")]

    @cached_property
    def exact_count(self) -> int:
        return sum(column.label.is_exact for column in self.columns)

    @cached_property
    def merit(self) -> int:
        """A name that is merged over several columns counts once."""
        labels = [next(run).label for _, run in groupby(self.columns, lambda column: column.name)]
        return sum(1 + (label.is_exact and not label.letter) for label in labels if label.role or label.factor)

    def has_below(self, row: Mapping[str, str], wanted: WantedColumns) -> bool:
        """Whether it is a long table's, and the row is one of its data. "A, E, S" would also do for a header."""
        if not self.is_long:
            return False
        cells = {column.label.role: row.get(column.letter) for column in self.columns[::-1]}
        factor, rating = cells["factor"], cells["rating"]
        return bool(factor and wanted.label(factor).factor) and not (rating and wanted.label(rating).factor)

    def names_factors(self, count: int) -> bool:
        """Letters alone must be one of the known combinations: a row of data may read A, E1, S."""
        labels = [column.label for column in self.columns]
        if any(label.is_exact and not label.letter for label in labels):
            return len(self.factors) >= count
        return any(set(letters) <= {label.letter for label in labels} for letters in letter_sets())


def _is_help(text: str) -> bool:
    count = len([word for word in text.split() if len(word) > 1])
    is_key = bool(re.match(r"[A-Z]{1,3} ?= ?[^\W\d]", text))  # "S = Severity"
    return is_key or count > _LONGEST_HEADING or (count >= _SHORTEST_SENTENCE and text.endswith((".", "!", "?")))


class HeaderSearch:
    def __init__(self, grid: Grid, wanted: WantedColumns) -> None:
        self._cells, self._wanted = grid.cells, wanted
        self._letters, self._is_section = letters_of(grid.cells), grid.is_section
        self._numbers = grid.cells[ROW].to_numpy()
        self._merges = {(merge.first_row, merge.first_column): merge for merge in grid.merges}
        self._rows = SheetRows(grid.cells, wanted)

    def headers(self) -> list[Header]:
        first = next(self._candidates(0), None)
        if first is None:
            return []
        found = [first, *self._later(first)]
        if not any(header.names_failures for header in found):
            # What was found may be a legend, or a title block, above the table.
            table = next((header for header in self._candidates(first.last_row) if header.names_failures), None)
            if table:
                return [*(h for h in found if h.last_row < table.first_row), table, *self._later(table)]
        return found

    def _candidates(self, end: int) -> Iterator[Header]:
        """`end` is the last row of a header above, under which a row may as well be data."""
        enough = min(2, len(self._wanted.factors))
        for at in range(bisect_left(self._numbers, end + 1), min(_ROWS_SEARCHED, len(self._numbers))):
            if end and (self._rows.number_count(at) or self._rows.exact_count(at) < 2 or self._rows.is_like_data(at)):
                continue
            if self._rows.is_anchor(at):
                header = self._best_from(at, self._floor(at, end) if end else 0)
                if header.is_long or header.names_factors(1 if end else enough):
                    yield header

    def _floor(self, at: int, end: int) -> int:
        """The highest row that may belong to a header, with a table above it."""
        floor = at
        while at - floor < MAX_HEADER_ROWS and self._numbers[floor - 1] > end and self._rows.has_no_rating(floor - 1):
            floor -= 1
        return floor

    def likeliest(self) -> Header | None:
        """The row that is most like a header: for --column to work on, or for a message to quote."""
        rows = range(min(50, len(self._numbers)))
        if self._is_section and rows and len(self._rows.texts(0)) > 1:
            return self._header(0, 0)
        headers = {
            at: self._header(at, at)
            for at in rows
            if self._rows.number_count(at) <= 1 and not self._rows.is_like_data(at)
        }
        if not headers and rows:
            return Header(0, 0, [named_column(letter, [], self._wanted) for letter in self._letters])

        def merit(at: int) -> tuple[int, int]:
            """Known names, and ratings right below, as a header in an unknown language has."""
            below = self._rows.rating_count(at + 1) if at + 1 < len(self._numbers) else 0
            names = sum(column.label.is_exact and not column.label.letter for column in headers[at].columns)
            return names + min(below, len(CLASSIC_FACTORS)), len(self._rows.texts(at))

        return headers[max(headers, key=merit)] if headers else None

    def _later(self, first: Header) -> Iterator[Header]:
        """A row of data may hold "Cause 2" and "No detection", so here the ratings must be named outright."""
        names = {fold(column.name) for column in first.columns if column.letter in first.rating_letters}
        enough, end = max(1, len(self._wanted.factors) - 1), first.last_row
        copies: dict[tuple[tuple[str, str], ...], Header] = {}
        for at, row in self._rows_with_a_rating_name(first).iter_rows():
            if (
                row <= end
                or self._rows.number_count(at)
                or first.has_below(self._rows.texts(at), self._wanted)
                or not self._rows.is_anchor(at)
                or not self._rows.is_mostly_names(at)
            ):
                continue
            floor = self._floor(at, end)
            cells = tuple(self._rows.texts(at).items())
            header = Header(row, row, copies[cells].columns) if cells in copies else self._best_from(at, floor)
            factors = {c.label.factor for c in header.columns if c.label.is_exact or fold(c.name) in names} - {None}
            if header.exact_count >= 3 and (header.is_long or (len(factors) >= enough and header.names_factors(1))):
                if header.first_row == header.last_row == row:
                    copies[cells] = header
                end = header.last_row
                yield header

    def _rows_with_a_rating_name(self, first: Header) -> pl.DataFrame:
        own = [self._rows.texts(at).get(letter) for at in self._places(first) for letter in first.rating_letters]
        known = [entry.strip("=~*") for factor in CLASSIC_FACTORS for entry in words(factor).entries]
        names = [text.lower() for text in (*own, *known, *chain(*letter_sets())) if text]
        texts, ratings = pl.col(self._letters).str.to_lowercase(), pl.col(first.rating_letters)
        is_named = texts.is_in(names) | texts.str.replace(r"(?s)\s*[(（.\n].*", "").is_in(names)
        return (
            self._cells.with_row_index("at")
            .filter(
                pl.col(ROW) > first.last_row,
                ~pl.any_horizontal(ratings.str.contains(r"^[\d?]|\(\d+\)$").fill_null(False)),
            )
            .filter(pl.any_horizontal(is_named))
            .select("at", ROW)
        )

    def _places(self, header: Header) -> range:
        return range(bisect_left(self._numbers, header.first_row), bisect_left(self._numbers, header.last_row) + 1)

    def _best_from(self, anchor: int, floor: int) -> Header:
        """Of the headers that end on the anchor row or a little below it, the one with the most known names."""
        best = latest = self._header(floor, anchor)
        for last in range(anchor + 1, min(anchor + MAX_HEADER_ROWS, len(self._numbers))):
            row = self._rows.texts(last)
            if self._rows.number_count(last) > 1 or any(
                is_meant_as_rating(row.get(c, "")) for c in latest.rating_letters
            ):
                break
            if latest.has_below(row, self._wanted):
                break
            if len(row) > 3 and any(row == self._rows.texts(earlier) for earlier in range(anchor, last)):
                break
            is_adjacent = best is latest
            latest = self._header(floor, last)
            only_qualifies = set(row) <= set(latest.rating_letters) and latest.merit + len(row) >= best.merit
            names_ratings = sum(x.is_exact and bool(x.factor) for x in map(self._wanted.label, row.values())) >= 3
            if latest.merit > best.merit or (is_adjacent and only_qualifies) or names_ratings:
                best = latest
        return best

    def _header(self, floor: int, last: int) -> Header:
        last_row = int(self._numbers[last])
        top = max(floor, bisect_left(self._numbers, last_row - MAX_HEADER_ROWS))
        stacks: dict[str, list[Heading]] = {letter: [] for letter in self._letters}
        for at in range(last, top - 1, -1):
            headings = list(self._headings(at, stacks, is_last=at == last))
            if at < last and self._is_banner(at, stacks):
                break
            for letter, heading in headings:
                if top < at < last and not stacks[letter] and self._lies_under_names(at, heading):
                    continue
                is_group = at == last - 1 and heading.first < heading.last
                if not (stacks[letter] and _is_help(heading.text)) or is_group:
                    stacks[letter].append(heading)
        names = self._under_each_factor(stacks)
        columns = read_together([named_column(c, stack, self._wanted, c in names) for c, stack in stacks.items()])
        known = [c.top_row for c in columns if c.top_row and (c.label.role or c.label.factor)]
        return Header(min(known, default=last_row), last_row, columns)

    def _lies_under_names(self, at: int, heading: Heading) -> bool:
        """One cell, such as a hint, merged below the names of several columns. It does not take their place."""
        above = [letter for letter in self._rows.texts(at - 1) if heading.first <= position(letter) <= heading.last]
        return len(above) > 1 and self._rows.is_anchor(at - 1) and self._rows.is_mostly_names(at - 1)

    def _under_each_factor(self, stacks: dict[str, list[Heading]]) -> set[str]:
        """The columns whose header, such as "E1" or "A", comes again under another factor, as an expert's does."""
        factors: dict[str, dict[str, str]] = {}
        for letter, (leaf, upper, *_) in ((letter, stack) for letter, stack in stacks.items() if stack[1:]):
            label = self._wanted.label(upper.text)
            if label.factor and label.is_exact and leaf.text not in CLASSIC_FACTORS:
                factors.setdefault(leaf.text, {})[letter] = label.factor
        return {
            c
            for some in factors.values()
            if set(some.values()) >= set(self._wanted.factors)
            for c in some
            if len(some) > 1
        }

    def _is_banner(self, at: int, below: dict[str, list[Heading]]) -> bool:
        """One cell of help across the whole table. Neither it nor what stands above it heads a column."""
        named, row = [position(letter) for letter, stack in below.items() if stack], self._rows.texts(at)
        if len(row) != 1 or not named or not _is_help(*row.values()):
            return False
        merge = self._merges.get((int(self._numbers[at]), position(*row)))
        return merge is not None and merge.first_column <= named[0] and named[-1] <= merge.last_column

    def _headings(self, at: int, below: dict[str, list[Heading]], is_last: bool) -> Iterator[tuple[str, Heading]]:
        row, number, current = self._rows.texts(at), int(self._numbers[at]), None
        is_tall, carries, entries = False, False, self._entries(row)
        for letter in self._letters:
            index = position(letter)
            if letter in row and not (current and index <= current.last):
                merge = self._merges.get((number, index))
                last = merge.last_column if merge else index
                has_caption = (
                    current is not None and current.last == index - 1 and self._is_caption(current, row, below)
                )
                is_apart = not is_last and self._numbers[at + 1] > number + 1
                may_be_title = merge is None and (has_caption or bool(is_apart))
                current = Heading(row[letter], number, index, last, False, letter in entries, may_be_title)
                is_tall = merge is not None and merge.last_row > number
                carries = merge is None and bool(below[letter])
            if current is None:
                continue
            if index > current.last:
                if carries and below[letter]:
                    yield letter, current._replace(is_carried=True)
            elif is_last or is_tall or below[letter] or not self._is_title(current, row):
                yield letter, current

    def _is_caption(self, heading: Heading, row: dict[str, str], below: dict[str, list[Heading]]) -> bool:
        is_own_header = not any(other.row > heading.row for other in below[column_letter(heading.first)])
        is_repeated = list(row.values()).count(heading.text) > 1
        return not (is_own_header or is_repeated or self._wanted.label(heading.text).role == "expert")

    def _is_title(self, heading: Heading, row: dict[str, str]) -> bool:
        """A column without a header must not take one from the title block."""
        if self._wanted.label(heading.text).factor and len(row) > 1:
            return False
        return heading.is_entry or (len(row) == 1 and not self._wanted.label(heading.text).is_exact)

    def _entries(self, row: dict[str, str]) -> set[str]:
        """The cells that are a caption with a colon, or its value. In "Expert:", "Ada", "Bo" the names are not."""
        entries = set()
        for (letter, text), (next_letter, next_text) in pairwise([*row.items(), ("", ":")]):
            role = self._wanted.label(text).role if text.endswith(_COLONS) else "expert"
            if role != "expert" and not next_text.endswith(_COLONS):
                entries |= {letter, next_letter}
            elif role not in (None, "expert") or words("signature").names(text) or (role is None and len(row) == 1):
                entries.add(letter)
        return entries
