"""Read a wide frame or database table a piece at a time, with the ids that it would get if it were read whole."""

import io
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import polars as pl

from fmea_frames._model.rows import Source
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.formats.grid import ROW
from fmea_frames._read.worksheets.notation import Notation
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR
from fmea_frames._read.worksheets.rows.entries import NO_TEXT, merged
from fmea_frames._read.worksheets.rows.readings import wide_counts, wide_reading
from fmea_frames._read.worksheets.rows.typed_results import rpn_warnings, typed_priorities
from fmea_frames._read.worksheets.rows.wide import WideTable, identify, item_ids

_LATE_ROWS = 1000


class WidePieces:
    """A table's cells. An id is sound only if no later row has it, so the later pieces wait here, compressed."""

    def __init__(self, first: pl.DataFrame, later: Iterator[pl.DataFrame]) -> None:
        self._first, self._packed = first, list[bytes]()
        self.sample = first
        """The first piece, and some rows for each column whose values begin further down."""
        for cells in later:
            blank = [column.name for column in self.sample if not column.count()]
            late = [cells.drop_nulls(name).head(_LATE_ROWS) for name in blank if cells[name].count()]
            if late:
                self.sample = pl.concat([self.sample, pl.concat(late).unique(ROW).sort(ROW)])
            cells.write_ipc(packed := io.BytesIO(), compression="zstd")
            self._packed.append(packed.getvalue())

    def __len__(self) -> int:
        return 1 + len(self._packed)

    def read(self, letters: list[str]) -> Iterator[pl.DataFrame]:
        yield self._first.select(ROW, *letters)
        for packed in self._packed:
            yield pl.read_ipc(io.BytesIO(packed), columns=[ROW, *letters])


def wide_batches(
    table: SheetTable,
    pieces: WidePieces,
    is_revised: bool,
    notation: Notation,
    expert: str | None,
    source: Source,
    on_piece: Callable[[WideTable], None],
) -> Iterator[pl.DataFrame]:
    """`on_piece` sees each piece once it has its ids."""

    def parts(whole: SheetTable) -> Iterator[WideTable]:
        for cells in pieces.read([column.letter for column in table.layout.used]):
            yield WideTable(replace(whole, cells=cells), is_revised, notation, expert)

    rest = parts(table)
    wide = next(rest)
    warnings, ids = identify([wide]), None
    if len(pieces) > 1 and (wide.entries["is_derived"].any() or not _has_sound_ids(table, pieces)):
        ids, warnings = item_ids(part.identity(0) for part in parts(replace(table, skipped={})))
    counts = Counter[str]()
    while True:
        if ids is None and "item" not in wide.entries.columns:
            wide.entries = wide.entries.with_columns(item="id", is_derived=False, rated_twice=NO_TEXT)
        elif ids is not None:
            wide.entries, ids = wide.entries.with_columns(ids.head(wide.entries.height)), ids.slice(wide.entries.height)
        counts.update(wide_counts(wide))
        warnings += rpn_warnings(wide.table, wide.entries, is_revised)
        source.typed_priorities += typed_priorities(wide.table, wide.entries, is_revised)
        on_piece(wide)
        yield from wide.batches()
        if (following := next(rest, None)) is None:
            break
        wide = following
    source.tables.append(wide_reading(wide, counts))
    source.warnings += dict.fromkeys(warnings)


def _has_sound_ids(table: SheetTable, pieces: WidePieces) -> bool:
    """Every row has an id, and no expert has one twice. Hashes that collide only cost time."""
    fields = table.layout.texts.fields
    if "item" not in fields:
        return False
    letters, own = [fields[name].letter for name in ("item", "expert") if name in fields], merged(fields["item"])
    key = pl.when(~own.str.contains(FORMULA_ERROR)).then(pl.struct(letters).hash())
    keys = pl.concat([cells.select(key).to_series() for cells in pieces.read(letters)])
    return not keys.has_nulls() and keys.n_unique() == len(keys)
