"""Panels that are not laid out as a row per item: surveys and matrices. Each is recast as tables that are."""

from collections.abc import Container
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace

from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets.detect.tables import SheetTable, find_tables
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import Grid
from fmea_frames._read.worksheets.panels.matrix import find_matrices
from fmea_frames._read.worksheets.panels.survey import find_survey


def find_panel(grid: Grid, wanted: WantedColumns) -> list[SheetTable]:
    """A table may have only some of the factors."""
    return (find_survey(grid, wanted) or find_matrices(grid, wanted)) if grid.cells.height > 1 else []


@dataclass
class Panels:
    """Takes from one file the sheets that are no whole FMEA table by themselves."""

    wanted: WantedColumns
    declined: Container[str] = ()
    """The sources that were taken as parts at an earlier reading, and turned out to belong to nothing."""
    tables: list[SheetTable] = field(default_factory=list)

    def take(self, grid: Grid) -> bool:
        found = find_panel(grid, self.wanted)
        self.tables += found
        return bool(found)

    def take_part(self, grid: Grid) -> bool:
        """An ordinary table that lacks a factor, which another sheet may have."""
        if grid.source in self.declined:
            return False
        factors = tuple(factor for factor in self.wanted.factors if self._tables(grid, (factor,)))
        found = self._tables(grid, factors) if 0 < len(factors) < len(self.wanted.factors) else []
        self.tables += found
        return bool(found)

    def _tables(self, grid: Grid, factors: tuple[str, ...]) -> list[SheetTable]:
        wanted = copy(self.wanted)  # shallow, so that a --column which matches here counts as matched
        wanted.factors = factors
        with suppress(InputError):
            tables = find_tables(replace(grid, warnings=[]), wanted)
            return [
                t for t in tables if not t.layout.is_long and t.layout.texts.fields.keys() & {"item", "failure_mode"}
            ]
        return []
