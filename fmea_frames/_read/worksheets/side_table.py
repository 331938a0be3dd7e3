"""Read a small table beside the ratings: the weights, the items, the actions, or Action Priority bands."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.rows import ATTRIBUTES, DOCUMENT
from fmea_frames._read.values import parse_share
from fmea_frames._read.worksheets.formats.books import open_book
from fmea_frames._read.worksheets.formats.grid import (
    FIELDS,
    ROW,
    UNSAVED_FORMULA,
    Grid,
    letters_of,
    with_merges,
    withdrawn_rows,
)
from fmea_frames._read.worksheets.formats.styles import IDENTIFIERS, with_shown_ids, with_shown_percentages
from fmea_frames._read.worksheets.guess.rows import is_one_of, may_be_summary, names_summary
from fmea_frames._read.worksheets.header_meaning import header_meaning
from fmea_frames._read.worksheets.layout import position
from fmea_frames._read.worksheets.problems import worded
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR, broken_formula
from fmea_frames._read.worksheets.vocabulary import canonical_factor, fold, words

_ROWS_SEARCHED = 50
_SYNONYMS = {"id": "item", "S": "severity", "O": "occurrence", "D": "detection"}
_IsHeader = Callable[[list[str]], bool]
_Identifiers = Callable[[list[str]], list[str]]


class _Row(NamedTuple):
    """A row that may be the header."""

    grid: Grid
    cells: dict[str, Any]
    texts: dict[str, str]
    """The filled cells, by letter."""


def read_side_table(
    path: Path, required: Sequence[str], warnings: list[str] | None = None, key: Sequence[str] = ()
) -> pl.DataFrame:
    rows = _top_rows(path)
    optional = (*ATTRIBUTES, DOCUMENT) if "item" in required else ("factor",) if "weight" in required else ()
    closest: dict[str, str] = {}
    for needed, by_synonym in [*([(key, False)] if key else []), (required, False), (required, True)]:
        for row in rows:
            names = _names(row.texts, needed, optional, by_synonym)
            if {*map(fold, needed)} <= {*map(fold, names.values())}:
                return _table(row, names, [*needed, *optional], [*IDENTIFIERS, *key], warnings)
            closest = max(closest, names, key=lambda some: (len(set(required) & set(some.values())), len(some)))
    needs = ", ".join(required) + (f", or the columns of --key, {', '.join(key)}" if key else "")
    if not closest:
        raise InputError(f"{path} is empty. It needs the columns {needs}.")
    absent = next(name for name in required if name not in closest.values())
    raise InputError(f"{path} has no column {absent!r}; it has {', '.join(closest.values())[:500]}. It needs {needs}.")


def read_table_under(path: Path, is_header: _IsHeader, identifiers: _Identifiers, warnings: list[str]) -> pl.DataFrame:
    return _table_as_headed(_first_header(path, _top_rows(path), is_header), identifiers, warnings)


def read_tables_under(path: Path, is_header: _IsHeader, identifiers: _Identifiers, warnings: list[str]) -> pl.DataFrame:
    """The tables of all sheets with a row that `is_header`, as one, with `read_source`; or else a sole table."""
    rows = _top_rows(path)
    tops: dict[str, _Row] = {}
    for row in rows:
        if row.grid.source not in tops and is_header(list(row.texts.values())):
            tops[row.grid.source] = row
    if not tops:
        return _table_as_headed(_first_header(path, rows, is_header), identifiers, warnings)
    tables = [
        _table_as_headed(row, identifiers, warnings).with_columns(read_source=pl.lit(source))
        for source, row in tops.items()
    ]
    return pl.concat(tables, how="diagonal")


def _first_header(path: Path, rows: list[_Row], is_header: _IsHeader) -> _Row:
    """The first row that `is_header`, or else the fullest."""
    if not rows:
        raise InputError(f"{path} is empty. It needs a header.")
    return next((row for row in rows if is_header(list(row.texts.values()))), max(rows, key=lambda row: len(row.texts)))


def _table_as_headed(top: _Row, identifiers: _Identifiers, warnings: list[str]) -> pl.DataFrame:
    """The rows under a header, whose texts name the columns."""
    ids = identifiers(list(top.texts.values()))
    return _table(top, dict(top.texts), ids, ids, warnings)


def _top_rows(path: Path) -> list[_Row]:
    return [
        _Row(grid, row, {letter: text for letter, text in row.items() if letter.isupper() and text})
        for grid in open_book(path).whole().grids
        for row in grid.cells.head(_ROWS_SEARCHED).iter_rows(named=True)
    ]


def _names(
    header: dict[str, str], required: Sequence[str], optional: Sequence[str], by_synonym: bool
) -> dict[str, str]:
    known = {fold(name): name for name in (*required, *optional)}
    names = {letter: known.get(fold(text), text) for letter, text in header.items()}
    for letter, text in header.items() if by_synonym else ():
        meaning = header_meaning(text)
        role = canonical_factor(text) or (meaning.role if meaning.is_exact else None)
        name = _SYNONYMS.get(str(role), role)
        if name and name in (*required, "factor") and name in known.values() and name not in names.values():
            names[letter] = name
    return names


def _table(
    top: _Row, names: dict[str, str], known: Sequence[str], identifiers: Sequence[str], warnings: list[str] | None
) -> pl.DataFrame:
    """The rows under a header, whose columns get these `names`. The job reads the `known` ones."""
    grid, header, _ = top
    cells = grid.cells.filter(pl.col(ROW) > header[ROW])
    cells = with_shown_ids(cells, grid.styled, [letter for letter, name in names.items() if name in identifiers])
    cells = with_shown_percentages(cells, grid.styled, _statuses(names))
    is_header = pl.all_horizontal(pl.col(letter).eq_missing(header[letter]) for letter in names)
    cells = with_merges(cells.filter(~is_header), grid.merges, names)
    if isinstance(width := header.get(FIELDS), int):
        cells = cells.filter(pl.coalesce(letters_of(cells)) != "```")
        _check_fields(grid.source, cells, width)
    is_unit = pl.col(letters_of(cells)).str.contains(r"^(?:[-:]+|[(\[].*[)\]])$").fill_null(True)
    cells = cells.filter(~(pl.all_horizontal(is_unit) & (pl.col(ROW) == header[ROW] + 1)))
    if "weight" in known:
        cells = _without_totals(cells, {name: letter for letter, name in names.items()})
    if "item" in known:
        cells = _without_summary_lines(cells, names)
    for letter in letters_of(cells):
        if letter not in names and cells[letter].count():
            names[letter] = f"column_{letter}"
    for letter, name in names.items():
        if list(names.values()).count(name) > 1 or name == "read_row":
            raise InputError(f"{grid.source} cannot have the column {name!r} twice. Rename or remove {letter}.")
        is_broken = pl.col(letter).str.contains(FORMULA_ERROR) if name in known else pl.col(letter) == UNSAVED_FORMULA
        for row, text in cells.filter(is_broken).select(ROW, letter).head(1).iter_rows():
            if broken := broken_formula(text):
                raise InputError(f"{grid.source}, cell {letter}{row} {broken.problem}")
    if warnings is not None:
        warnings += worded(withdrawn_rows(grid, cells[ROW], [letter for letter in names if names[letter] in known]))
    return cells.select(*(pl.col(letter).alias(name) for letter, name in names.items()), read_row=ROW)


def _statuses(names: dict[str, str]) -> list[str]:
    """The letters of the columns that may say how far an action has come. Without actions there are none."""

    def says(name: str, *tables: str) -> bool:
        return any(words(table).occur_in(name) for table in tables)

    has_actions = any(says(name, "action", "remedy", "task") for name in names.values())
    return [letter for letter, name in names.items() if has_actions and says(name, "status", "completion")]


def _without_totals(cells: pl.DataFrame, letters: dict[str, str]) -> pl.DataFrame:
    """The weights without a line such as "Total".

    "Suma" and "Soma" mean "total", but are also people's names. So in a plain list such a row stays,
    unless its weight is the sum, the mean or the highest of the others.
    """
    expert, typed = pl.col(letters["expert"]), pl.col(letters["weight"])
    is_total = is_one_of(expert, "total") & (expert.str.to_lowercase() != "max")
    if len(letters) > 2:
        return cells.filter(~is_total)
    weight = parse_share(typed)
    others, last_digit = weight.filter(~is_total), 10.0 ** (2 - typed.str.len_chars().cast(pl.Int64))
    sums_up = [(weight - summary).abs() <= last_digit for summary in (others.sum(), others.mean(), others.max())]
    is_own = weight.is_between(0, 1, closed="none") & ~pl.any_horizontal(sums_up).fill_null(False)
    return cells.filter(~is_total | (is_own & expert.is_unique()).fill_null(False))


def _without_summary_lines(cells: pl.DataFrame, names: dict[str, str]) -> pl.DataFrame:
    """The items without lines such as "Total" or "Number of items" that have only figures beside them."""
    item = next(letter for letter, name in names.items() if name == "item")
    texts = [letter for letter, name in names.items() if name in ATTRIBUTES]
    opening = pl.coalesce(letters_of(cells))
    is_bare = pl.all_horizontal(True, *(~pl.col(t).str.contains(r"\p{L}").fill_null(False) for t in texts))
    suspects = cells.filter((is_bare | pl.col(item).is_null()) & may_be_summary(opening)).select(ROW, text=opening)
    return cells.filter(~pl.col(ROW).is_in([row for row, text in suspects.iter_rows() if _sums_up(text)]))


def _sums_up(text: str) -> bool:
    """Whether a text is such as "Total cost" or "Pump subtotal", and no id such as "MAX-1"."""
    is_subtotal = any(word in ("subtotal", "totals") for word in fold(text).split())
    return not re.search(r"\d|\w[-_][A-Z]\b", text) and (names_summary(text) or is_subtotal)


def _check_fields(source: str, cells: pl.DataFrame, width: int) -> None:
    beyond = [letter for letter in letters_of(cells) if position(letter) >= width]
    for row, count in cells.filter(pl.any_horizontal(False, *(pl.col(c).is_not_null() for c in beyond)))[
        ROW, FIELDS
    ].rows():
        raise InputError(
            f"{source}, row {row} has {count} fields where the header has {width}. "
            "Put quotes around any text or number that holds the delimiter."
        )
