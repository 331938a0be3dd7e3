"""Cut one grid into its tables, at the headers that the layout states or that the words give."""

import math
import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from fmea_frames._model.layout_file import NONE, Misfit, StatedTable
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, letters_of
from fmea_frames._read.worksheets.guess.columns import (
    Ambiguous,
    Likeness,
    NoTable,
    SheetColumn,
    listed,
    unpinned,
    with_cells,
)
from fmea_frames._read.worksheets.guess.headers import Header, HeaderSearch
from fmea_frames._read.worksheets.guess.refusals import read_columns
from fmea_frames._read.worksheets.guess.rows import ABOVE_HEADER, context_rows, skip_rows, warn_of_items
from fmea_frames._read.worksheets.guess.shifts import shifted_rows
from fmea_frames._read.worksheets.guess.sketch import Sketch
from fmea_frames._read.worksheets.guess.table import Reading, with_labels_read
from fmea_frames._read.worksheets.guess.texts import TextColumns, text_columns
from fmea_frames._read.worksheets.guess.wanted import Wanted, matching_rows
from fmea_frames._read.worksheets.header_meaning import HeaderMeaning, names_revision
from fmea_frames._read.worksheets.layout import EXCLUDED
from fmea_frames._read.worksheets.vocabulary import fold, words

_ROWS_SEARCHED = 500


@dataclass
class _Stretch:
    """A header, the times that it is repeated, and the last row under it."""

    header: Header
    wanted: Wanted
    caption: str = ""
    stated_end: float | None = None
    """The first row that the layout's `ends_before` excludes."""
    repeats: list[Header] = field(default_factory=list)
    last_row: int = 2**62


@dataclass
class Claims:
    """Which tables of the layout were found in one input, and why the others were not."""

    found: set[StatedTable] = field(default_factory=set)
    misfits: dict[StatedTable, str] = field(default_factory=dict)

    def best(self, fitting: Sequence[StatedTable]) -> StatedTable:
        """Of several that fit one header: the one that states most, and then the first that was not found yet."""
        chosen = max(fitting, key=lambda table: (len(table.headers), table not in self.found))
        self.found.add(chosen)
        return chosen


def find_tables(
    grid: Grid, wanted: Wanted, stated: Sequence[StatedTable] = (), claims: Claims | None = None
) -> list[Sketch]:
    """The tables of a grid, with their rows settled. Raises the likeliest refusal if there is none."""
    claims = claims or Claims()
    sketches: list[Sketch] = []
    failures: list[NoTable] = []
    doubts: list[Ambiguous] = []
    for stretch in (stretches := _stretches(_headers_of(grid, wanted, stated, claims), grid, wanted, claims)):
        header, where = stretch.header, f"row {stretch.header.last_row}" if stretch.header.last_row else "no row"
        below = grid.cells.filter(pl.col(ROW).is_between(header.last_row + 1, stretch.last_row))
        try:
            sketches.append(_sketch(stretch, grid, below, stretches[0].header, where))
        except Misfit as misfit:
            raise Misfit(f"{grid.source}: {misfit}") from None
        except Ambiguous as doubt:
            doubt.place = grid.source if grid.has_given_header else f"{grid.source}, header in {where}"
            doubt.is_close = header.names_failures or stretch.wanted.is_stated or _has_named_texts(header, below)
            if doubt.is_close:
                raise
            doubts.append(doubt)
            _leave_out(sketches, below, where, "it names no failure mode.")
        except NoTable as error:
            error.likeness = Likeness(error.likeness.is_close, header.names_failures, len(header.factors))
            failures.append(error)
            if sketches and error.likeness.is_close and not sketches[-1].wanted.stated.ends_before:
                sketches[-1].damaged |= dict.fromkeys(
                    below[ROW], f"The row is under another header, in {where}, where {error}"
                )
                sketches[-1].skip(
                    "other headers",
                    grid.cells[ROW].filter(grid.cells[ROW].is_between(sketches[-1].last_row + 1, header.last_row)),
                )
                sketches[-1].last_row = stretch.last_row
            else:
                is_rated = error.likeness.is_close or bool(sketches and _has_ratings(below, sketches[-1]))
                _leave_out(sketches, below, where, error if is_rated else None)
        else:
            if len(sketches) == 1:
                _account_for_rows_above(
                    sketches[0], next((error for error in failures if error.likeness.is_close), None)
                )
    if not sketches:
        likeliest = max(failures, key=lambda error: error.likeness, default=NoTable("it is empty."))
        raise doubts[0] if doubts and not likeliest.likeness.is_likely else likeliest
    return sketches


def _leave_out(sketches: list[Sketch], cells: pl.DataFrame, where: str, reason: object) -> None:
    """Note a table that cannot be read in the one above it. With a reason, the user is warned."""
    for sketch in sketches[-1:]:
        sketch.skip(f"rows of another table, under {where}", cells[ROW])
        if reason:
            sketch.warn("table_left_out", where=f"under {where}", reason=reason)


def _account_for_rows_above(sketch: Sketch, lost: NoTable | None) -> None:
    above = sketch.grid.cells.filter(pl.col(ROW) < sketch.header.first_row)
    excluded = matching_rows(above, sketch.wanted.stated.skip_rows)
    sketch.skip(EXCLUDED, excluded)
    sketch.skip(ABOVE_HEADER, (above := above.filter(~pl.col(ROW).is_in(excluded.implode())))[ROW])
    if lost:
        sketch.warn("table_left_out", where=f"above row {sketch.header.first_row}", reason=lost)
    else:
        is_whole = pl.all_horizontal(True, *(pl.col(c.letter).is_not_null() for c in sketch.reading.first_ratings))
        warn_of_items(sketch, ABOVE_HEADER, above.filter(is_whole))


def _sketch(stretch: _Stretch, grid: Grid, cells: pl.DataFrame, first: Header, where: str) -> Sketch:
    header, wanted, stated = stretch.header, stretch.wanted, stretch.wanted.stated
    excluded = cells[ROW] if stated.role == "skip" else excluded_rows(cells, stated, stretch.stated_end)
    repeated = _repeated_rows(stretch, grid, first)
    cells = cells.filter(~pl.col(ROW).is_in([*excluded, *repeated])) if len(excluded) or repeated else cells
    if stated.role in ("skip", "actions"):
        sketch = list_sketch(grid, header, cells, wanted)
    elif cells.is_empty() and header.exact_count:
        raise NoTable(f"it has a header in {where}, but no rows below it.")
    else:
        reading = read_columns(header.columns, cells, wanted)
        sketch = Sketch(grid, header, with_labels_read(cells, header.columns, wanted), reading, wanted)
    sketch.last_row, sketch.caption = stretch.last_row, stretch.caption or grid.caption
    sketch.stated_end = stretch.stated_end
    sketch.skip(EXCLUDED, excluded)
    sketch.skip("repeated headers", repeated)
    return sketch if sketch.role == "actions" else with_rows_settled(sketch)


def excluded_rows(cells: pl.DataFrame, stated: StatedTable, end: float | None) -> list[int]:
    """The rows that a layout skips, and those from its table's end on. `keep_rows` wins over `skip_rows`."""
    skipped = set(matching_rows(cells, stated.skip_rows)) - set(matching_rows(cells, stated.keep_rows))
    return sorted(skipped.union(cells[ROW].filter(cells[ROW] >= end) if end else ()))


def with_rows_settled(sketch: Sketch, is_start: bool = True) -> Sketch:
    """The sketch, with the rows that are no items skipped, and those that are shifted noted."""
    if sketch.shape != "survey":
        skip_rows(sketch, is_start)
        sketch.context_rows = context_rows(sketch)
    sketch.damaged |= shifted_rows(sketch)
    return sketch


def further_piece(sketch: Sketch, cells: pl.DataFrame) -> Sketch:
    """The sketch for other rows of the same table, which is too long to be held whole."""
    blanks = (pl.lit(None, pl.String).alias(c.letter) for c in sketch.reading.columns if c.letter not in cells.columns)
    cells = cells if sketch.grid.has_given_header else cells.with_columns(blanks)
    piece = replace(sketch, grid=replace(sketch.grid, cells=cells), cells=cells, skipped={}, damaged={}, problems=[])
    piece.skip(EXCLUDED, excluded_rows(cells.select(ROW, pl.col(pl.String)), sketch.wanted.stated, sketch.stated_end))
    return with_rows_settled(piece, is_start=False)


def list_sketch(
    grid: Grid, header: Header, cells: pl.DataFrame, wanted: Wanted, id_names: Container[str] = ()
) -> Sketch:
    """A table as a list of actions. `id_names` are the folded headers that the items' ids have in their own tables."""
    columns = with_cells(header.columns, cells)
    pinned, texts = wanted.pinned(columns), TextColumns()
    for name in ("failure_mode", "cause"):
        named = [c for c in unpinned(columns, pinned) if c.meaning.role == name and not c.meaning.is_code]
        for column in pinned.get(name, named)[:1]:
            texts.fields[name] = column

    def is_id(column: SheetColumn) -> bool:
        says_id = column.meaning.is_code or any(map(words("id").names, fold(column.name).split()))
        return column.meaning.role in ("id", "item") or (says_id and column.meaning.role != "action")

    def names_items(column: SheetColumn) -> bool:
        """Whether it may hold the items' ids. Under "No.", 1, 2, 3 may only count the actions."""
        if not column.is_numeric or column.meaning.role == "failure_mode" or words("entry").occur_in(column.name):
            return True
        counts_rows = column.texts.drop_nulls().to_list() == [str(n + 1) for n in range(column.texts.count())]
        return not counts_rows and (
            fold(column.name) in id_names or "ref" in fold(column.name) or not column.meaning.role
        )

    ids = list(filter(is_id, columns))
    citing = {
        "item": list(filter(names_items, ids)),
        "counter": [column for column in ids if not names_items(column)],
        "mention": [column for column in columns if column not in ids and column.is_text],
    }
    citing = {"item": list(pinned["item"])} if "item" in pinned else citing
    return Sketch(grid, header, cells, Reading(columns, texts, pinned), wanted, role="actions", citing=citing)


def item_list(grid: Grid, wanted: Wanted, stated: Sequence[StatedTable]) -> list[Sketch]:
    """The sheet as a list of items that are not rated yet, if its header names failure modes or describes ids."""
    headers = _headers_of(grid, wanted, [table for table in stated if table.role in (None, "ratings")], Claims())
    header = next((h for h in headers if h.fitting or h.names_failures), None) or HeaderSearch(grid, wanted).likeliest()
    if header is None or header.is_long:
        return []
    wanted = replace(wanted, stated=header.fitting[0]) if header.fitting else wanted
    names = grid.cells.filter(pl.col(ROW).is_between(header.first_row, header.last_row)).select(letters_of(grid.cells))
    is_repeat = pl.sum_horizontal(pl.col(name.name).is_in(name.drop_nulls().implode()) for name in names) > 1
    cells = grid.cells.filter(pl.col(ROW) > header.last_row)
    pinned = wanted.pinned(columns := with_cells(header.columns, cells.filter(~is_repeat)))
    texts = text_columns([c for c in columns if c.is_text or not c.meaning.factor], pinned, is_long=False)
    sketch = Sketch(grid, header, cells, Reading(columns, texts, pinned), wanted, role="items")
    sketch.skip("repeated headers", cells.filter(is_repeat)[ROW])
    sketch.skip(EXCLUDED, excluded_rows(sketch.cells, wanted.stated, stated_end(grid, wanted.stated, header.last_row)))
    is_named = texts.names_failure_modes or {"item", "description"} <= texts.fields.keys() or pinned
    return [with_rows_settled(sketch)] if sketch.cells.height and is_named and texts.columns else []


# ---- The headers.


def _headers_of(grid: Grid, wanted: Wanted, stated: Sequence[StatedTable], claims: Claims) -> list[Header]:
    """The headers that the layout states, and the guessed ones below the first of these. Or else only guessed ones."""
    search = HeaderSearch(grid, wanted)
    guessed = search.best()
    located: dict[int, Header] = {}
    for table in stated:
        for row in _header_rows(grid, table, guessed, claims):
            holding = (
                h for h in guessed if h.last_row == row or (table.header is None and h.first_row <= row < h.last_row)
            )
            above = [
                h.last_row
                for h in (*guessed, *located.values())
                if h.last_row < row and (h.fitting or h.names_failures)
            ]
            header = next(holding, None) or search.ending_in(row, max(above, default=0))
            try:
                replace(wanted, stated=table).pinned(header.columns)
            except Misfit as misfit:
                where = f", header in row {header.last_row}" if header.last_row else ""
                claims.misfits.setdefault(table, f"{grid.source}{where}: {misfit}")
            else:
                header = located.setdefault(header.last_row, header)
                header.fitting = list(dict.fromkeys([*header.fitting, table]))
    if not located:
        return guessed
    taken = {row for header in located.values() for row in range(header.first_row, header.last_row + 1)}
    others = [
        h
        for h in search.headers()
        if h.first_row > min(located) and taken.isdisjoint(range(h.first_row, h.last_row + 1))
    ]
    return sorted([*located.values(), *others], key=lambda header: header.last_row)


def _header_rows(grid: Grid, table: StatedTable, guessed: Sequence[Header], claims: Claims) -> list[int]:
    """The rows in which a stated table's header may end."""
    cells = grid.cells
    if grid.has_given_header or table.header == 0:
        return [0]
    if table.header is None:
        texts = [re.sub(r".* > | \(\d+ of \d+\)$", "", text) for text in table.headers if text]
        return sorted({*(header.last_row for header in guessed), *matching_rows(cells, texts)[:_ROWS_SEARCHED]})
    if isinstance(table.header, int):
        rows, sought = [row for row in [table.header] if row in cells[ROW]], f"in row {table.header}, which is blank"
    else:
        rows, sought = (
            matching_rows(cells, [table.header]).to_list(),
            f"with {table.header!r}, but no cell has that text",
        )
    if not rows:
        found = f" The headers seem to be {listed(guessed[0].columns)}." if guessed else ""
        claims.misfits.setdefault(table, f"{grid.source}: {table.name} has a header {sought}.{found}")
    return rows


def stated_end(grid: Grid, stated: StatedTable, header_row: int) -> float | None:
    """The first row that `ends_before` excludes."""
    if stated.ends_before is None or stated.ends_before == NONE:
        return math.inf if stated.ends_before else None
    for row in matching_rows(grid.cells.filter(pl.col(ROW) > header_row), [stated.ends_before]):
        return float(row)
    raise Misfit(
        f"{grid.source}: {stated.name} ends before {stated.ends_before!r}, but no cell below its header has that text."
    )


def _stretches(headers: list[Header], grid: Grid, wanted: Wanted, claims: Claims) -> list[_Stretch]:
    stretches: list[_Stretch] = []
    for header in headers:
        row, caption = header.first_row, ""
        for last in stretches[-1:]:
            above, line = _line_above(header, grid)
            if names_revision(line) and line != _line_above(last.header, grid)[1]:
                row, caption = above, line
            is_repeat = _is_repeat(header, last)
            if header.last_row < last.stated_end if last.stated_end else is_repeat and not caption:
                last.repeats += [header] if is_repeat else []
                break
            last.last_row = row - 1
        else:
            own = replace(wanted, stated=claims.best(header.fitting)) if header.fitting else wanted
            stretches.append(_Stretch(header, own, caption, stated_end(grid, own.stated, header.last_row)))
    return stretches


def _is_repeat(header: Header, stretch: _Stretch) -> bool:
    def letters(each: Header) -> dict[str, list[str]]:
        return {name: [c.letter for c in some] for name, some in stretch.wanted.pinned(each.columns).items()}

    if header.fitting:
        return stretch.wanted.stated in header.fitting and letters(header) == letters(stretch.header)
    pairs = zip(header.columns, stretch.header.columns, strict=True)
    return all(_is_alike(later.meaning, first.meaning) for later, first in pairs)


def _line_above(header: Header, grid: Grid) -> tuple[int, str]:
    """The number and the text of the last filled row before the header, if it has one cell."""
    for row, *cells in grid.cells.filter(pl.col(ROW) < header.first_row).tail(1)[ROW, *letters_of(grid.cells)].rows():
        if len(texts := set(filter(None, cells))) == 1:
            return row, texts.pop()
    return 0, ""


def _is_alike(later: HeaderMeaning, first: HeaderMeaning) -> bool:
    if later.factor or first.factor:
        return (later.factor, later.rest) == (first.factor, first.rest)
    return later.role == first.role or {later.role, first.role} <= {None, "other", "control"}


def _has_named_texts(header: Header, cells: pl.DataFrame) -> bool:
    """Whether a header stands over ids or words. A risk matrix has no header but those of its axes."""
    others = [column for column in header.columns if column.name and not column.meaning.factor]
    has_words = any(cells[column.letter].str.contains(r"\p{L}").any() for column in others)
    return any(column.meaning.role == "id" for column in others) or (has_words and len(header.factors) > 1)


def _repeated_rows(stretch: _Stretch, grid: Grid, first: Header) -> list[int]:
    """The rows that repeat the header, or the title block above it."""
    if not stretch.repeats:
        return []
    opening = pl.coalesce(letters_of(grid.cells))
    titles = grid.cells.filter(pl.col(ROW) < first.first_row).select(opening).to_series()
    repeated = [row for header in stretch.repeats for row in range(header.first_row, header.last_row + 1)]
    above = [row for header in stretch.repeats for row in range(header.first_row - first.first_row, header.first_row)]
    numbers = pl.sum_horizontal(0, *(pl.col(each).str.contains(r"^\d") for each in first.rating_letters))
    is_title = pl.col(ROW).is_in(above) & opening.is_in(titles.implode()) & (numbers < 2)
    return grid.cells.filter(pl.col(ROW) > stretch.header.last_row, pl.col(ROW).is_in(repeated) | is_title)[
        ROW
    ].to_list()


def _has_ratings(cells: pl.DataFrame, sketch: Sketch) -> bool:
    numbers = [pl.col(column.letter).str.contains(r"^\d+$") for column in sketch.reading.ratings]
    return bool(numbers and cells.select((pl.sum_horizontal(numbers) >= min(2, len(numbers))).any()).item())
