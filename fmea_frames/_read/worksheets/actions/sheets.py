"""A workbook's list of actions, on a sheet of its own without ratings, that names each action's item."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.rows import ActionWarning, Source, TableReading
from fmea_frames._read.worksheets.actions.cells import ActionCells
from fmea_frames._read.worksheets.actions.columns import action_columns
from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.detect.headers import HeaderSearch
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, with_merges
from fmea_frames._read.worksheets.formats.styles import with_shown_ids
from fmea_frames._read.worksheets.rows.entries import any_filled
from fmea_frames._read.worksheets.rows.readings import row_numbers
from fmea_frames._read.worksheets.rows.wide import WideTable
from fmea_frames._read.worksheets.vocabulary import fold, words

_LEAST_FOUND = 0.5
"""The share of its actions whose items must be found. With fewer, the list is about something else."""


def bring_sheet(grid: Grid, tables: Sequence[WideTable], wanted: WantedColumns, source: Source) -> TableReading | None:
    """`tables` are those of the same workbook. None if the sheet is no list of their actions."""
    header = None if grid.is_hidden or grid.cells.is_empty() or not tables else HeaderSearch(grid, wanted).likeliest()
    if header is None:
        return None
    cells = grid.cells.filter(pl.col(ROW) > header.last_row)
    ids = [c for c in header.columns if c.label.role in ("id", "item") or c.label.is_code]
    cells = with_shown_ids(cells, grid.styled, [column.letter for column in ids])
    cells = with_merges(cells, grid.merges, [column.letter for column in header.columns])
    columns = [replace(column, texts=cells[column.letter]) for column in header.columns]
    found = action_columns(columns, (), wanted)
    if not found.sets:
        return None
    cells = cells.filter(any_filled(map(pl.col, found.letters)))
    items = pl.concat(table.entries.select("item", "id", "key_mode", "key_cause") for table in tables)
    matched = [_items(cells, key, items) for key in _keys(columns, cells, tables)]
    best = max(matched, key=lambda some: some.count(), default=None)
    if best is None or not best.count() or best.count() < _LEAST_FOUND * cells.height:
        return None
    actions, reading = ActionCells(grid.source, found, wanted), TableReading(grid.source, "a list of actions")
    actions.add(cells.with_columns(item=best))
    actions.bring(source, reading)
    if len(lost := cells[ROW].filter(best.is_null())):
        source.warnings.append(
            ActionWarning(
                f"{grid.source}: the actions in {counted(len(lost), 'row')} ({row_numbers(lost)}) are left out, "
                "as no single item has that id or failure mode. Give each the id of its item."
            )
        )
    return reading


def _keys(
    columns: Sequence[SheetColumn], cells: pl.DataFrame, tables: Sequence[WideTable]
) -> list[dict[str, SheetColumn]]:
    """The ways in which the sheet may name an item, the surest first."""
    texts = {
        name: column
        for name, role in (("key_mode", "failure_mode"), ("key_cause", "cause"))
        for column in columns[::-1]
        if column.label.role == role and not column.label.is_code
    }
    texts = texts if "key_mode" in texts else {}
    own_names = {fold(c.name) for table in tables if (c := table.table.layout.texts.fields.get("item"))}

    def names_items(column: SheetColumn) -> bool:
        """Under "No.", 1, 2, 3 may only count the actions."""
        if not column.is_numeric or column.label.role == "failure_mode" or words("entry").occur_in(column.name):
            return True
        counts_rows = cells[column.letter].to_list() == [str(number + 1) for number in range(cells.height)]
        return not counts_rows and (fold(column.name) in own_names or "ref" in fold(column.name))

    ids = [c for c in columns if c.label.role in ("id", "item") or (c.label.is_code and c.label.role != "action")]
    keys = [{"id": column, **texts} for column in ids if texts]
    keys += [{"id": column} for column in ids if names_items(column)]
    return [*keys, texts] if texts else keys


def _items(cells: pl.DataFrame, key: dict[str, SheetColumn], items: pl.DataFrame) -> pl.Series:
    """Each row's item. A row that names none goes on from the one above it."""
    plain = pl.col(key).str.to_lowercase().str.replace_all(r"\s+", " ").str.strip_chars(" .")
    known = items.select("item", plain).unique().filter(pl.len().over(list(key)) == 1, any_filled([pl.col(key)]))
    typed = cells.select(ROW, **{name: pl.col(column.letter) for name, column in key.items()}).with_columns(plain)
    opens = any_filled([pl.col(key)]) | (pl.col(ROW).diff() > 1).fill_null(True)
    rows = typed.join(known, on=list(key), how="left", nulls_equal=True, maintain_order="left")
    return rows.select(pl.col("item").first().over(opens.cum_sum())).to_series()
