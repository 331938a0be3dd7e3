"""Find the headers of a sheet by their words, the first and any further down, and name the columns under them."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, groupby, pairwise

import polars as pl

from fmea_frames._model.layout_file import StatedTable
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, letters_of
from fmea_frames._read.worksheets.guess.columns import Heading, SheetColumn, is_number, with_cells
from fmea_frames._read.worksheets.guess.wanted import Wanted
from fmea_frames._read.worksheets.header_meaning import HeaderMeaning
from fmea_frames._read.worksheets.layout import letter as column_letter
from fmea_frames._read.worksheets.layout import position
from fmea_frames._read.worksheets.ratings import is_meant_as_rating
from fmea_frames._read.worksheets.vocabulary import fold, letter_sets, words

MAX_HEADER_ROWS = 5
_COLONS = (":", "：")
_ROWS_SEARCHED = 500
_SHORTEST_SENTENCE = 4
_LONGEST_HEADING = 12
"""In words. Help text has a full stop or is longer, and words such as "expected" in it say nothing of a column."""
_TEXTS_ABOVE_HEADER = 50
"""More than any title block has in one column. Reading every cell as a header would be slow."""


@dataclass
class Header:
    first_row: int
    last_row: int
    columns: list[SheetColumn]
    fitting: Sequence[StatedTable] = ()
    """The tables of the layout whose header it is."""

    @cached_property
    def factors(self) -> set[str]:
        return {column.meaning.factor for column in self.columns if column.meaning.factor}

    @cached_property
    def is_long(self) -> bool:
        return {"factor", "rating"} <= {column.meaning.role for column in self.columns}

    @cached_property
    def names_failures(self) -> bool:
        roles = {column.meaning.role for column in self.columns if not column.meaning.factor}
        return self.is_long or bool(roles & {"failure_mode", "cause", "component", "item"})

    @cached_property
    def rating_letters(self) -> list[str]:
        return [c.letter for c in self.columns if c.meaning.factor or (self.is_long and c.meaning.role == "rating")]

    @cached_property
    def exact_count(self) -> int:
        """How many of the row's cells are known names. "Cause 2" and "High" are rather data."""
        return sum(column.meaning.is_exact for column in self.columns)

    @cached_property
    def merit(self) -> int:
        """A score for its known names. One that is merged over several columns counts once."""
        meanings = [next(run).meaning for _, run in groupby(self.columns, lambda column: column.name)]
        return sum(
            1 + (meaning.is_exact and not meaning.letter) for meaning in meanings if meaning.role or meaning.factor
        )

    def has_below(self, row: Mapping[str, str], wanted: Wanted) -> bool:
        """Whether it is a long table's, and the row is one of its data. "A, E, S" would also do for a header."""
        if not self.is_long:
            return False
        cells = {column.meaning.role: row.get(column.letter) for column in self.columns[::-1]}
        factor, rating = cells["factor"], cells["rating"]
        return bool(factor and wanted.meaning_of(factor).factor) and not (rating and wanted.meaning_of(rating).factor)

    def names_factors(self, count: int) -> bool:
        """Whether it names this many factors. Bare letters must be a known set, since data may read A, E1, S."""
        meanings = [column.meaning for column in self.columns]
        if any(meaning.is_exact and not meaning.letter for meaning in meanings):
            return len(self.factors) >= count
        return any(set(letters) <= {meaning.letter for meaning in meanings} for letters in letter_sets())


def _is_help(text: str) -> bool:
    count = len([word for word in text.split() if len(word) > 1])
    is_key = bool(re.match(r"[A-Z]{1,3} ?= ?[^\W\d]", text))  # "S = Severity"
    return is_key or count > _LONGEST_HEADING or (count >= _SHORTEST_SENTENCE and text.endswith((".", "!", "?")))


class HeaderSearch:
    def __init__(self, grid: Grid, wanted: Wanted) -> None:
        grid = _without_labels(grid, wanted)
        self._cells, self._wanted, self._is_given = grid.cells, wanted, grid.has_given_header
        self._letters, self._is_section = letters_of(grid.cells), grid.place.kind == "section"
        self._numbers = grid.cells[ROW].to_numpy()
        self._merges = {(merge.first_row, merge.first_column): merge for merge in grid.merges}
        self._rows = _Rows(grid.cells, wanted)

    def headers(self) -> list[Header]:
        """The rows that name the ratings, from the top down. There may be none."""
        if self._is_given:
            return [self._header(0, 0)]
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

    def best(self) -> list[Header]:
        """The `headers`, or else the `likeliest` row."""
        return self.headers() or [header for header in [self.likeliest()] if header]

    def ending_in(self, row: int, after: int) -> Header:
        """The header whose last row the user named. `after` is the last row of the header above it, or 0."""
        at = bisect_left(self._numbers, row)
        if not row or self._is_given:
            return self._header(0, 0) if self._is_given else self._no_header()
        return self._header(self._floor(at, after) if after else 0, at)

    def _no_header(self) -> Header:
        return Header(0, 0, [named_column(letter, [], self._wanted) for letter in self._letters])

    def _candidates(self, end: int) -> Iterator[Header]:
        """The headers from the top down. `end` is the last row of a header above, below which a row may be data."""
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
        if self._is_given or (self._is_section and rows and len(self._rows.texts(0)) > 1):
            return self._header(0, 0)
        headers = {
            at: self._header(at, at)
            for at in rows
            if self._rows.number_count(at) <= 1 and not self._rows.is_like_data(at)
        }
        if not headers and rows:
            return self._no_header()

        def merit(at: int) -> tuple[int, int]:
            """How much a row looks like the header: by its known names, and by the ratings right below it."""
            below = self._rows.rating_count(at + 1) if at + 1 < len(self._numbers) else 0
            names = sum(column.meaning.is_exact and not column.meaning.letter for column in headers[at].columns)
            return names + min(below, len(CLASSIC_FACTORS)), len(self._rows.texts(at))

        return headers[max(headers, key=merit)] if headers else None

    def _later(self, first: Header) -> Iterator[Header]:
        """The headers below the first. They must name the ratings outright, since data may say "No detection"."""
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
            factors = {c.meaning.factor for c in header.columns if c.meaning.is_exact or fold(c.name) in names} - {None}
            if header.exact_count >= 3 and (header.is_long or (len(factors) >= enough and header.names_factors(1))):
                if header.first_row == header.last_row == row:
                    copies[cells] = header
                end = header.last_row
                yield header

    def _rows_with_a_rating_name(self, first: Header) -> pl.DataFrame:
        own = [self._rows.texts(at).get(letter) for at in self._places(first) for letter in first.rating_letters]
        known = [keyword.strip("=~*") for factor in CLASSIC_FACTORS for keyword in words(factor).keywords]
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
            names_ratings = sum(self._wanted.meaning_of(text).is_factor_name for text in row.values()) >= 3
            if latest.merit > best.merit or (is_adjacent and only_qualifies) or names_ratings:
                best = latest
        return best

    def _header(self, floor: int, last: int) -> Header:
        last_row = int(self._numbers[last])
        top = max(floor, bisect_left(self._numbers, last_row - MAX_HEADER_ROWS))
        stacks: dict[str, list[Heading]] = {letter: [] for letter in self._letters}
        for at in range(last, top - 1, -1):
            headings = list(self._headings(at, stacks, is_last=at == last))
            if at < last and (self._is_banner(at, stacks) or self._is_item_above(at, stacks)):
                break
            for letter, heading in headings:
                if top < at < last and not stacks[letter] and self._lies_under_names(at, heading):
                    continue
                is_group = at == last - 1 and heading.first < heading.last
                if not (stacks[letter] and _is_help(heading.text)) or is_group:
                    stacks[letter].append(heading)
        names = self._under_each_factor(stacks)
        columns = read_together([named_column(c, stack, self._wanted, c in names) for c, stack in stacks.items()])
        known = [c.top_row for c in columns if c.top_row and (c.meaning.role or c.meaning.factor)]
        return Header(min(known, default=last_row), last_row, columns)

    def _lies_under_names(self, at: int, heading: Heading) -> bool:
        """Whether it is one cell, such as a hint, that is merged below the names of several columns."""
        above = [letter for letter in self._rows.texts(at - 1) if heading.first <= position(letter) <= heading.last]
        return len(above) > 1 and self._rows.is_anchor(at - 1) and self._rows.is_mostly_names(at - 1)

    def _under_each_factor(self, stacks: dict[str, list[Heading]]) -> set[str]:
        """The columns whose header, such as "E1" or "A", comes again under another factor, as an expert's does."""
        factors: dict[str, dict[str, str]] = {}
        for letter, (leaf, upper, *_) in ((letter, stack) for letter, stack in stacks.items() if stack[1:]):
            meaning = self._wanted.meaning_of(upper.text)
            if meaning.factor and meaning.is_exact and leaf.text not in CLASSIC_FACTORS:
                factors.setdefault(leaf.text, {})[letter] = meaning.factor
        return {
            c
            for some in factors.values()
            if set(some.values()) >= set(self._wanted.factors)
            for c in some
            if len(some) > 1
        }

    def _is_banner(self, at: int, below: dict[str, list[Heading]]) -> bool:
        """Whether the row is one cell of help across the table. Neither it nor what is above heads a column."""
        named, row = [position(letter) for letter, stack in below.items() if stack], self._rows.texts(at)
        if len(row) != 1 or not named or not _is_help(*row.values()):
            return False
        merge = self._merges.get((int(self._numbers[at]), position(*row)))
        return merge is not None and merge.first_column <= named[0] and named[-1] <= merge.last_column

    def _is_item_above(self, at: int, below: dict[str, list[Heading]]) -> bool:
        """Whether the row has words over the failure modes, and ratings over two factors."""
        pairs = [
            (self._wanted.meaning_of(below[c][0].text), text) for c, text in self._rows.texts(at).items() if below[c]
        ]
        is_named = any(meaning.role == "failure_mode" and not is_number(text) for meaning, text in pairs)
        return is_named and sum(bool(meaning.factor) and text.isdecimal() for meaning, text in pairs) > 1

    def _headings(self, at: int, below: dict[str, list[Heading]], is_last: bool) -> Iterator[tuple[str, Heading]]:
        """The heading that each column has in this row, by letter. `below` are those of the lower rows."""
        row, number, current = self._rows.texts(at), int(self._numbers[at]), None
        is_tall, carries, title_fields = False, False, self._title_fields(row)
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
                current = Heading(row[letter], number, index, last, False, letter in title_fields, may_be_title)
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
        return not (is_own_header or is_repeated or self._wanted.meaning_of(heading.text).role == "expert")

    def _is_title(self, heading: Heading, row: dict[str, str]) -> bool:
        """Whether the heading belongs to the title block, so that a column without a header must not take it."""
        if self._wanted.meaning_of(heading.text).factor and len(row) > 1:
            return False
        return heading.is_title_field or (len(row) == 1 and not self._wanted.meaning_of(heading.text).is_exact)

    def _title_fields(self, row: dict[str, str]) -> set[str]:
        """The cells that are a caption with a colon, or its value. In "Expert:", "Ada", "Bo" the names are not."""
        title_fields = set()
        for (letter, text), (next_letter, next_text) in pairwise([*row.items(), ("", ":")]):
            role = self._wanted.meaning_of(text).role if text.endswith(_COLONS) else "expert"
            if role != "expert" and not next_text.endswith(_COLONS):
                title_fields |= {letter, next_letter}
            elif role not in (None, "expert") or words("signature").names(text) or (role is None and len(row) == 1):
                title_fields.add(letter)
        return title_fields


class _Rows:
    """What each row looks like: names of columns, or data. `at` is a row's place among the filled ones."""

    def __init__(self, cells: pl.DataFrame, wanted: Wanted) -> None:
        self._cells, self._wanted = cells, wanted
        self._rows: dict[int, dict[str, str]] = {}

    def texts(self, at: int) -> dict[str, str]:
        if at not in self._rows:
            self._rows[at] = {k: text for k, text in self._cells.row(at, named=True).items() if text and k.isupper()}
        return self._rows[at]

    def has_no_rating(self, at: int) -> bool:
        return not any(map(is_meant_as_rating, self.texts(at).values()))

    def number_count(self, at: int) -> int:
        return sum(map(is_number, self.texts(at).values()))

    def rating_count(self, at: int) -> int:
        return sum(text.isdecimal() and len(text) <= 2 for text in self.texts(at).values())

    def exact_count(self, at: int) -> int:
        """How many of the row's cells are known names. "Cause 2" and "High" count as data."""
        texts = (text for text in self.texts(at).values() if not (text[-1].isdigit() or words("degree").names(text)))
        return sum(self._wanted.meaning_of(text).is_exact for text in texts)

    def is_mostly_names(self, at: int) -> bool:
        return 3 * self.exact_count(at) >= len(self.texts(at))

    def is_anchor(self, at: int) -> bool:
        """Whether the row may be a header's: it names a factor, and has few numbers."""
        texts = self.texts(at).values()
        if 3 * self.number_count(at) > len(texts) or (self.rating_count(at) > 1 and self.exact_count(at) < 2):
            return False
        meanings = (self._wanted.meaning_of(text) for text in texts if self._wanted.may_head_ratings(text))
        return any(meaning.factor or meaning.role == "factor" for meaning in meanings)

    def is_like_data(self, at: int) -> bool:
        """Whether it holds ratings, in numbers or words, or an id like the one above or below it."""
        row = self.texts(at)
        if 2 * self.exact_count(at) > len(row):
            return False
        if self.rating_count(at) + sum(map(words("degree").names, row.values())) > 1:
            return True
        around = [self.texts(other) for other in (at - 1, at + 1) if 0 <= other < self._cells.height]
        shapes = {letter: _shape(text) for letter, text in row.items() if _shape(text) != text}
        return any(_shape(other.get(letter, "")) == shape for letter, shape in shapes.items() for other in around)


def _shape(text: str) -> str:
    """The text without its digits, so that "FM-12" and "FM-9" are equal."""
    return re.sub(r"\d+", "\n", text)


def named_column(letter: str, headings: Sequence[Heading], wanted: Wanted, is_name: bool = False) -> SheetColumn:
    """The column under these headings, the lowest first. With `is_name`, a letter in its header is no factor's."""
    own = [heading for heading in headings if not heading.is_carried]
    if not own:
        return SheetColumn(letter, "", HeaderMeaning())
    leaf, meaning = own[0], wanted.meaning_of(own[0].text)
    name, meaning, top = _whole_name(own, HeaderMeaning() if is_name and meaning.letter else meaning, wanted)
    # Under "Severity" may stand "Rating", or the names of the experts.
    upper = next((heading for heading in headings if heading.row < leaf.row), None)
    if top is leaf and upper and (group := wanted.meaning_of(upper.text)).is_exact:
        if _takes_factor(leaf, meaning, upper, group):
            rest = words("scoring").removed_from(fold(name))
            name, meaning, top = f"{upper.text} {name}", replace(group, rest=rest), upper
        elif meaning.role == "description" and not upper.is_carried:
            meaning = HeaderMeaning(group.role if group.role and not group.factor else "other", is_exact=True)
    above = tuple(heading for heading in headings if heading.row < top.row)
    return SheetColumn(letter, " ".join(name.split()), meaning, above, top.row, tuple(headings))


def _whole_name(own: Sequence[Heading], meaning: HeaderMeaning, wanted: Wanted) -> tuple[str, HeaderMeaning, Heading]:
    """A name that may run over several rows, as "Effect of" and "failure" do; its meaning; and its top heading."""
    name, top = own[0].text, own[0]
    for count, heading in enumerate(own[1:], 2):
        if (
            (heading.first, heading.last) != (own[0].first, own[0].last)
            or heading.is_title_field
            or is_number(heading.text)
        ):
            break
        if heading.may_be_title and heading.row < own[count - 2].row - 1:
            break
        parts = [each.text for each in reversed(own[:count])]
        joined = wanted.meaning_of(" ".join(parts))
        is_spelt_down = all(len(part) < 3 for part in parts)
        is_fragment = not meaning.is_exact or meaning.role in ("failure_mode", "rating", "id")
        is_same = joined.factor == meaning.factor and bool(meaning.letter) and not joined.letter
        if joined.is_exact and (is_spelt_down or is_same or (is_fragment and (joined.factor or not meaning.factor))):
            name, meaning, top = " ".join(parts), joined, heading
    return name, meaning, top


def _takes_factor(leaf: Heading, meaning: HeaderMeaning, upper: Heading, group: HeaderMeaning) -> bool:
    """Whether a vague header takes the factor that the heading above it names."""
    is_vague = meaning.role in (None, "rating", "expert", "level") or (len(leaf.text) == 1 and not upper.is_carried)
    is_renamed = meaning.factor is None or (meaning.letter and not group.letter and not upper.is_carried)
    is_far = bool(meaning.letter) and upper.may_be_title and upper.row < leaf.row - 1
    return bool(group.factor and not is_far and is_vague and is_renamed and meaning.factor != group.factor)


def read_together(columns: list[SheetColumn]) -> list[SheetColumn]:
    """Settle what no header says alone: whether its number only counts the columns, and what a rare letter means."""
    numbered = [c for c in columns if c.meaning.factor and re.search(r"\d", c.meaning.rest)]
    numbers = {tuple(re.findall(r"\d+", column.meaning.rest)) for column in numbered}
    # In "S1, O1, S2, O2" a number names a set of ratings. In "4. S, 6. O" none comes twice.
    if len(numbers) == len(numbered) and len({column.meaning.factor for column in numbered}) > 1:
        for column in numbered:
            rest = " ".join(re.sub(r"\d", "", column.meaning.rest).split())
            column.meaning = replace(
                column.meaning, rest=rest, is_exact=not rest, is_weak=column.meaning.is_weak and bool(rest)
            )
    names = {column: fold(column.name).upper() for column in columns}
    if len({c.meaning.factor for c in columns if c.meaning.is_exact and not c.meaning.letter} - {None}) == 2:
        return columns  # one factor is missing at most, so three letters are something else
    for letters in letter_sets("whole_letters"):
        if set(letters) <= set(names.values()) and "D" not in names.values():
            for column in (column for column in columns if names[column] in letters):
                column.meaning = HeaderMeaning(factor=letters[names[column]], is_exact=True)
    return columns


def columns_under(names: Mapping[str, str], cells: pl.DataFrame, wanted: Wanted) -> list[SheetColumn]:
    """The columns of these cells, under a header of one row that has these texts by letter."""
    headings = {each: [Heading(text, 0, position(each), position(each))] for each, text in names.items()}
    return with_cells((named_column(each, headings.get(each, []), wanted) for each in letters_of(cells)), cells)


def _without_labels(grid: Grid, wanted: Wanted) -> Grid:
    """A copy in which the words of `--labels` are ratings, so that no row of them is taken for a header.

    The letters B, A and E may be ratings, or the German header. So a row that names a column in another way keeps them.
    """
    if not wanted.notation.labels or grid.has_given_header:
        return grid

    def names(texts: pl.Series) -> list[str]:
        first = texts.drop_nulls().unique(maintain_order=True).head(_TEXTS_ABOVE_HEADER)
        return [
            t
            for t in first
            if not t[-1].isdigit() and not wanted.notation.rating_of(t) and wanted.meaning_of(t).is_exact
        ]

    cells, letters = grid.cells, letters_of(grid.cells)
    is_heading = pl.any_horizontal(False, *(pl.col(c).is_in(names(cells[c])) for c in letters)).fill_null(False)
    respelt = (pl.when(is_heading).then(c).otherwise(wanted.notation.without_labels(cells[c])) for c in letters)
    return replace(grid, cells=cells.with_columns(respelt))
