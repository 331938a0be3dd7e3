"""Cut a sheet into its tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from fmea_frames._read.worksheets.detect.columns import Ambiguous, NoTable
from fmea_frames._read.worksheets.detect.headers import Header, HeaderSearch
from fmea_frames._read.worksheets.detect.labelled_cells import without_labels
from fmea_frames._read.worksheets.detect.layout import TableLayout, decide_layout
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import FIELDS, ROW, Grid, letters_of
from fmea_frames._read.worksheets.labels import Label, names_revision

UNDER_OTHER_HEADER = "under other header"
"""A column that, where it is not null, says why the row cannot be read."""


@dataclass(eq=False)
class SheetTable:
    grid: Grid
    layout: TableLayout
    cells: pl.DataFrame
    """The rows below the header."""
    header: Header | None = None
    """None for a frame or a database table, whose rows are in no meaningful order."""
    width: int | None = None
    """In delimited text, the header's count of fields."""
    skipped: dict[str, list[int]] = field(default_factory=dict)
    """Row numbers, by what the rows are."""
    is_panel: bool = False
    """It was made from a survey or a matrix."""
    described: Mapping[str, str] = field(default_factory=dict)
    """Where each field was found, if the table's columns are not the sheet's."""

    def skip(self, kind: str, rows: pl.Series) -> None:
        if len(rows):
            self.skipped.setdefault(kind, []).extend(rows)


@dataclass
class _Stretch:
    """A header, the times that it is repeated, and the last row under it."""

    header: Header
    repeats: list[Header] = field(default_factory=list)
    last_row: int = 2**62
    caption: str = ""


def find_tables(grid: Grid, wanted: WantedColumns) -> list[SheetTable]:
    grid = without_labels(grid, wanted)
    search = HeaderSearch(grid, wanted)
    headers = search.headers() or [header for header in [search.likeliest()] if header]
    if not headers:
        raise NoTable("it is empty.")
    tables: list[SheetTable] = []
    failures: list[NoTable] = []
    doubts: list[Ambiguous] = []
    for stretch in _stretches(headers, grid):
        header = stretch.header
        cells, repeated = _rows_of(stretch, grid, headers[0])
        where = f"row {header.last_row}" if header.last_row else "no row"
        try:
            if cells.is_empty() and header.exact_count:
                raise NoTable(f"it has a header in {where}, but no rows below it.")
            layout = decide_layout(header.columns, cells, wanted)
        except Ambiguous as error:
            doubt = Ambiguous(f"{grid.source}, header in {where}: {error}")
            doubt.readings, doubt.columns = error.readings, error.columns
            doubt.is_close = header.names_failures or _has_named_texts(header, cells)
            if doubt.is_close:
                raise doubt from None
            doubts.append(doubt)
            if tables:
                tables[-1].skip(f"rows of another table, under {where}", cells[ROW])
                grid.warnings.append(f"{grid.source}: the table under {where} is left out: it names no failure mode.")
            continue
        except NoTable as error:
            error.likeness = (error.is_close, header.names_failures, len(header.factors))
            failures.append(error)
            if tables and error.is_close:
                _hold_back(tables[-1], cells, f"The row is under another header, in {where}, where {error}")
            elif tables:
                tables[-1].skip(f"rows of another table, under {where}", cells[ROW])
                if _has_ratings(cells, tables[-1]):
                    grid.warnings.append(f"{grid.source}: the table under {where} is left out: {error}")
            continue
        in_header = grid.cells.filter(pl.col(ROW).is_between(header.first_row, header.last_row))
        width = in_header[FIELDS].max() if FIELDS in cells.columns else None
        own = replace(grid, caption=stretch.caption) if stretch.caption else grid
        tables.append(SheetTable(own, layout, cells, header, width if isinstance(width, int) else None))
        tables[-1].skip("repeated headers", repeated)
        if len(tables) == 1 and (lost := next((error for error in failures if error.is_close), None)):
            grid.warnings.append(f"{grid.source}: the table above row {header.first_row} is left out: {lost}")
    if not tables:
        likeliest = max(failures, key=lambda error: error.likeness, default=NoTable(""))
        raise doubts[0] if doubts and not any(likeliest.likeness[:2]) else likeliest
    return tables


def _stretches(headers: list[Header], grid: Grid) -> list[_Stretch]:
    stretches = [_Stretch(headers[0])]
    for header in headers[1:]:
        pairs = zip(header.columns, stretches[-1].header.columns, strict=True)
        row, caption = _line_above(header, grid)
        if names_revision(caption) and caption != _line_above(stretches[-1].header, grid)[1]:
            stretches[-1].last_row = row - 1
            stretches.append(_Stretch(header, caption=caption))
        elif all(_is_alike(later.label, first.label) for later, first in pairs):
            stretches[-1].repeats.append(header)
        else:
            stretches[-1].last_row = header.first_row - 1
            stretches.append(_Stretch(header))
    return stretches


def _line_above(header: Header, grid: Grid) -> tuple[int, str]:
    """The number and the text of the last filled row before the header, if it has one cell."""
    for row, *cells in grid.cells.filter(pl.col(ROW) < header.first_row).tail(1)[ROW, *letters_of(grid.cells)].rows():
        if len(texts := set(filter(None, cells))) == 1:
            return row, texts.pop()
    return 0, ""


def _is_alike(later: Label, first: Label) -> bool:
    if later.factor or first.factor:
        return (later.factor, later.rest) == (first.factor, first.rest)
    return later.role == first.role or {later.role, first.role} <= {None, "other", "control"}


def _rows_of(stretch: _Stretch, grid: Grid, first: Header) -> tuple[pl.DataFrame, pl.Series]:
    """The rows of data, and the numbers of the rows that repeat the header or the title block above it."""
    cells = grid.cells.filter(pl.col(ROW).is_between(stretch.header.last_row + 1, stretch.last_row))
    if not stretch.repeats:
        return cells, cells[ROW].clear()
    opening = pl.coalesce(letters_of(cells))
    titles = grid.cells.filter(pl.col(ROW) < first.first_row).select(opening).to_series()
    repeated = [row for header in stretch.repeats for row in range(header.first_row, header.last_row + 1)]
    above = [row for header in stretch.repeats for row in range(header.first_row - first.first_row, header.first_row)]
    numbers = pl.sum_horizontal(pl.col(first.rating_letters).str.contains(r"^\d"))
    is_title = pl.col(ROW).is_in(above) & opening.is_in(titles.implode()) & (numbers < 2)
    is_repeat = pl.col(ROW).is_in(repeated) | is_title
    return cells.filter(~is_repeat), cells.filter(is_repeat)[ROW]


def _has_named_texts(header: Header, cells: pl.DataFrame) -> bool:
    """A risk matrix has no header but those of its axes."""
    others = [column for column in header.columns if column.name and not column.label.factor]
    has_words = any(cells[column.letter].str.contains(r"\p{L}").any() for column in others)
    return any(column.label.role == "id" for column in others) or (has_words and len(header.factors) > 1)


def _has_ratings(cells: pl.DataFrame, table: SheetTable) -> bool:
    numbers = pl.col(column.letter for column in table.layout.ratings).str.contains(r"^\d+$")
    return bool(cells.select((pl.sum_horizontal(numbers) >= min(2, len(table.layout.ratings))).any()).item())


def _hold_back(table: SheetTable, cells: pl.DataFrame, problem: str) -> None:
    table.cells = pl.concat(
        [table.cells, cells.with_columns(pl.lit(problem).alias(UNDER_OTHER_HEADER))], how="diagonal"
    )
