"""A flag holds for every sheet, so one sheet's cure is tried on the others too."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fmea_frames._read.worksheets.detect.columns import Ambiguous, NoTable, SheetColumn, column_header
from fmea_frames._read.worksheets.detect.tables import SheetTable, find_tables
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import Grid

_NOTE = "--sheet leaves out the other sheets. To read them too, give each rating the same, plain header on all of them."


def tried_on_other_sheets(
    doubt: Ambiguous,
    grid: Grid,
    sound: Sequence[SheetTable],
    doubtful: Sequence[tuple[Grid, Ambiguous]],
    wanted: WantedColumns,
) -> Ambiguous:
    """The doubt, with --sheet after each cure that would change a sound sheet, or leave another beyond cure."""

    def fits_all(reading: Mapping[str, SheetColumn]) -> bool:
        trial = wanted.changed(pins={field: column_header(column, doubt.columns) for field, column in reading.items()})
        return all(_is_unchanged(table, trial) for table in sound) and all(
            _is_curable(other, trial) for other, question in doubtful if question.is_close
        )

    unfit = [not fits_all(reading) for reading in doubt.readings]
    if not any(unfit):
        return doubt
    question, *lines = str(doubt).split("\n")
    for at, is_unfit in enumerate(unfit):
        lines[at] += f" --sheet {shlex.quote(str(grid.sheet))}" if is_unfit else ""
    return Ambiguous("\n".join([question, *lines, _NOTE]))


def _is_unchanged(table: SheetTable, trial: WantedColumns) -> bool:
    def rated(each: SheetTable) -> list[dict[str, str]]:
        return [{factor: column.letter for factor, column in block.initial.items()} for block in each.layout.blocks]

    try:
        return rated(table) in map(rated, find_tables(replace(table.grid, warnings=[]), trial))
    except (Ambiguous, NoTable):
        return False


def _is_curable(grid: Grid, trial: WantedColumns) -> bool:
    """A field takes one --column, so a further question must be about another field."""
    try:
        find_tables(replace(grid, warnings=[]), trial)
    except Ambiguous as doubt:
        return not any(field in trial.pins for reading in doubt.readings for field in reading)
    except NoTable:
        return False
    return True
