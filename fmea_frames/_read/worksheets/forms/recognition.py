"""Tell a form from any other file, at little cost to the others."""

import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.form_stamp import GUIDE, MARK, SHOWN_ANSWERS, FormItem, Stamp, digest_of
from fmea_frames._read.worksheets.formats.books import OLE, open_book
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, filled_rows, letters_of

_SPELLINGS = [MARK.encode(encoding) for encoding in ("ascii", "utf-16-le")]
_OPENING = 1 << 18
"""The stamp is among the first cells, but styles may come before them."""
_SEARCHED_PARTS = ("xl/workbook.xml", "xl/sharedstrings.xml", "xl/worksheets/sheet1.xml", "content.xml", "settings.xml")
Shown = Mapping[tuple[str, str], str]
"""What a form showed under "You said", by item and factor."""


@dataclass
class FoundForms:
    sheets: list[tuple[Path, Stamp, Grid]] = field(default_factory=list)
    lists: dict[str, list[FormItem]] = field(default_factory=dict)
    """By digest, so that a form that has lost its list can use another's."""
    shown: dict[Path, Shown] = field(default_factory=dict)
    """For each form that recorded it."""
    added: list[Grid] = field(default_factory=list)
    """The sheets that an expert added."""


def find_forms(paths: Iterable[Path]) -> FoundForms:
    found = FoundForms()
    for path in filter(_bears_the_mark, paths):
        book = open_book(path, is_ours=True)
        grids = book.whole().grids if any(map(_stamp_of, book.grids)) or book.is_whole else []
        stamped = [(stamp, grid) for grid in grids if (stamp := _stamp_of(grid))]
        own = [(stamp, grid) for stamp, grid in stamped if grid.place.sheet != MARK]
        for stamp, hidden in (pair for pair in stamped if pair[1].place.sheet == MARK):
            if items := _items_of(hidden, stamp):
                found.lists[stamp.items] = items
            own = own or [(stamp, grid) for grid in grids if header_row(grid, stamp)]
            if not own:
                raise InputError(
                    f"{path} is {stamp.expert}'s form, but no sheet of it has the header row "
                    f"({stamp.text_headers['item']}, {', '.join(stamp.factor_headers.values())}). Put that row back."
                )
        found.shown |= dict(zip([path], _shown_in(grids), strict=False))
        others = (grid for grid in grids if own and all(grid is not each for _, each in (*own, *stamped)))
        found.added += [g for g in others if g.place.sheet not in (SHOWN_ANSWERS, GUIDE) and g.cells.height]
        found.sheets += [(path, stamp, grid) for stamp, grid in own]
    return found


def _shown_in(grids: Sequence[Grid]) -> Iterator[Shown]:
    for grid in (grid for grid in grids if grid.place.sheet == SHOWN_ANSWERS):
        with suppress(ValueError, TypeError):
            cells = (json.loads(text) for _, row in filled_rows(grid.cells) for text in row.values())
            yield {(item, factor): text for item, factor, text in cells}


def header_row(grid: Grid, stamp: Stamp) -> int | None:
    """The first row with two of the form's headers."""
    headers = [header.lower() for header in (*stamp.text_headers.values(), *stamp.factor_headers.values())]
    if not (letters := letters_of(grid.cells)) or grid.place.sheet == MARK:
        return None
    rows = grid.cells.filter(pl.sum_horizontal(pl.col(letters).str.to_lowercase().is_in(headers)) >= 2)[ROW]
    return int(rows[0]) if len(rows) else None


def _bears_the_mark(path: Path) -> bool:
    """Whether the file may be a form. One that cannot be opened is not: the reader of worksheets will say why."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return any(mark in opening for opening in _openings(file) for mark in _SPELLINGS)
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error):
        return False


def _openings(file: IO[bytes]) -> Iterator[bytes]:
    opening = file.read(_OPENING)
    if not opening.startswith(b"PK"):
        yield opening + file.read() if opening.startswith(OLE) else opening
        return
    with zipfile.ZipFile(file) as archive:
        for name in (name for name in archive.namelist() if name.lower() in _SEARCHED_PARTS):
            with archive.open(name) as part:
                yield part.read(_OPENING)


def _stamp_of(grid: Grid) -> Stamp | None:
    for letter in letters_of(grid.cells):
        for row, text in grid.cells.filter(pl.col(letter).str.starts_with(f"{MARK} {{")).select(ROW, letter).rows():
            try:
                return Stamp.parse(text)
            except (ValueError, KeyError, TypeError):
                raise InputError(
                    f"{grid.source}, cell {letter}{row}: the form's hidden stamp was changed, or is from a later "
                    "fmea-frames. Upgrade, or copy the answers into a new form."
                ) from None
    return None


def _items_of(hidden: Grid, stamp: Stamp) -> list[FormItem]:
    """The items on the hidden sheet, or none if the list is not as it was written."""
    rows = hidden.cells.select(letters_of(hidden.cells)).rows()[1:]
    try:
        items = [FormItem(*map(json.loads, row)) for row in rows]
    except (ValueError, TypeError):
        return []
    return items if digest_of(items) == stamp.items else []
