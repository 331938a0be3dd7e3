"""Find the headers of a sheet by their words: the first, and any further down."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby, pairwise

import polars as pl

from fmea_frames._read.worksheets.columns import Column, Heading, is_number, named_column
from fmea_frames._read.worksheets.grid import ROW, Grid, letters_of, position
from fmea_frames._read.worksheets.grid import letter as column_letter
from fmea_frames._read.worksheets.ratings import is_meant_as_rating
from fmea_frames._read.worksheets.vocabulary import fold, letter_sets, words
from fmea_frames._read.worksheets.wanted import Wanted
from fmea_frames._settings import CLASSIC_FACTORS

MAX_HEADER_ROWS = 5
_COLONS = (":", "：")
_ROWS_SEARCHED = 500


@dataclass
class Header:
    first_row: int
    last_row: int
    columns: list[Column]

    @cached_property
    def factors(self) -> set[str]:
        return {column.label.factor for column in self.columns if column.label.factor}

    @cached_property
    def is_long(self) -> bool:
        return {"factor", "rating"} <= {column.label.role for column in self.columns}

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

    def names_factors(self, count: int) -> bool:
        """Letters alone must be one of the known combinations: a row of data may read A, E1, S."""
        labels = [column.label for column in self.columns]
        if any(label.is_exact and not label.letter for label in labels):
            return len(self.factors) >= count
        return any(set(letters) <= {label.letter for label in labels} for letters in letter_sets())


class HeaderSearch:
    def __init__(self, grid: Grid, wanted: Wanted) -> None:
        self._cells, self._wanted = grid.cells, wanted
        self._letters = letters_of(grid.cells)
        self._numbers = grid.cells[ROW].to_numpy()
        self._merges = {(merge.first_row, merge.first_column): merge for merge in grid.merges}
        self._rows: dict[int, dict[str, str]] = {}

    def headers(self) -> list[Header]:
        enough = min(2, len(self._wanted.factors))
        for at in range(min(_ROWS_SEARCHED, len(self._numbers))):
            if self._is_anchor(at):
                header = self._best_from(at, 0)
                if header.is_long or header.names_factors(enough):
                    return [header, *self._later(header)]
        return []

    def likeliest(self) -> Header | None:
        """The row that is most like a header: for --column to work on, or for a message to quote."""
        rows = range(min(50, len(self._numbers)))
        headers = [self._header(at, at) for at in rows if self._number_count(at) <= 1]
        if not headers and rows:
            return Header(0, 0, [named_column(letter, [], self._wanted) for letter in self._letters])
        return max(headers, key=lambda h: (h.exact_count, sum(bool(c.name) for c in h.columns)), default=None)

    def _later(self, first: Header) -> Iterator[Header]:
        """A row of data may hold "Cause 2" and "No detection", so here the ratings must be named outright."""
        names = {fold(column.name) for column in first.columns if column.letter in first.rating_letters}
        enough, end = max(1, len(self._wanted.factors) - 1), first.last_row
        copies: dict[tuple[tuple[str, str], ...], Header] = {}
        for at, row in self._rows_with_a_rating_name(first).iter_rows():
            if row <= end or self._number_count(at) or not self._is_anchor(at) or not self._is_mostly_names(at):
                continue
            floor = at
            while at - floor < MAX_HEADER_ROWS and self._numbers[floor - 1] > end and self._has_no_rating(floor - 1):
                floor -= 1
            cells = tuple(self._row(at).items())
            header = Header(row, row, copies[cells].columns) if cells in copies else self._best_from(at, floor)
            factors = {c.label.factor for c in header.columns if c.label.is_exact or fold(c.name) in names} - {None}
            if header.exact_count >= 3 and (header.is_long or (len(factors) >= enough and header.names_factors(1))):
                if header.first_row == header.last_row == row:
                    copies[cells] = header
                end = header.last_row
                yield header

    def _rows_with_a_rating_name(self, first: Header) -> pl.DataFrame:
        own = [self._row(at).get(letter) for at in self._places(first) for letter in first.rating_letters]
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

    def _is_mostly_names(self, at: int) -> bool:
        texts = self._row(at).values()
        return 3 * sum(self._wanted.label(text).is_exact for text in texts if not text[-1].isdigit()) >= len(texts)

    def _is_anchor(self, at: int) -> bool:
        texts = self._row(at).values()
        if 3 * self._number_count(at) > len(texts):
            return False
        labels = (self._wanted.label(text) for text in texts if self._wanted.may_head_ratings(text))
        return any(label.factor or label.role == "factor" for label in labels)

    def _best_from(self, anchor: int, floor: int) -> Header:
        """Of the headers that end on the anchor row or a little below it, the one with the most known names."""
        best = latest = self._header(floor, anchor)
        for last in range(anchor + 1, min(anchor + MAX_HEADER_ROWS, len(self._numbers))):
            row = self._row(last)
            if self._number_count(last) > 1 or any(is_meant_as_rating(row.get(c, "")) for c in latest.rating_letters):
                break
            if len(row) > 3 and any(row == self._row(earlier) for earlier in range(anchor, last)):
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
            for letter, heading in self._headings(at, stacks, is_last=at == last):
                stacks[letter].append(heading)
        columns = [named_column(letter, stack, self._wanted) for letter, stack in stacks.items()]
        known = [c.top_row for c in columns if c.top_row and (c.label.role or c.label.factor)]
        return Header(min(known, default=last_row), last_row, columns)

    def _headings(self, at: int, below: dict[str, list[Heading]], is_last: bool) -> Iterator[tuple[str, Heading]]:
        row, number, current = self._row(at), int(self._numbers[at]), None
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

    def _row(self, at: int) -> dict[str, str]:
        if at not in self._rows:
            self._rows[at] = {k: text for k, text in self._cells.row(at, named=True).items() if text and k.isupper()}
        return self._rows[at]

    def _has_no_rating(self, at: int) -> bool:
        return not any(map(is_meant_as_rating, self._row(at).values()))

    def _number_count(self, at: int) -> int:
        return sum(map(is_number, self._row(at).values()))
