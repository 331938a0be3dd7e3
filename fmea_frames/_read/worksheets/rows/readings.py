"""Tell the user how a table was understood."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from textwrap import shorten

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.rows import TableReading
from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.formats.grid import ROW, UNSAVED_FORMULA, Grid
from fmea_frames._read.worksheets.formats.styles import struck_rows
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR
from fmea_frames._read.worksheets.rows.effects import FURTHER_EFFECTS
from fmea_frames._read.worksheets.rows.long import LongTable
from fmea_frames._read.worksheets.rows.wide import MovedColumn, WideTable
from fmea_frames._read.worksheets.vocabulary import fold

_RUNS_SHOWN = 12


def long_reading(long: LongTable) -> TableReading:
    table = long.table
    columns = {name: _shown(table, column) for name, column in table.layout.values.items()}
    details = {"rows": f"{long.row_count:,}"}
    if "expert" not in table.layout.texts.fields:
        details["expert"] = long.expert
    layout = table.layout
    read = [*layout.texts.fields.items(), *(("effect", c) for c in layout.texts.effects), *layout.values.items()]
    renamed = [f"{name} in {_shown(table, column)}" for name, column in read if fold(column.name) != fold(name)]
    return _reading(table, ["long format", counted(long.row_count, "row"), *renamed], details, columns)


def wide_reading(wide: WideTable, counts: dict[str, int]) -> TableReading:
    table, layout = wide.table, wide.table.layout
    columns: dict[str, str] = {}
    for block in wide.blocks:
        whose = f" of {block.expert}" if block.expert else ""
        columns |= {f"{factor}{whose}": _shown(table, column) for factor, column in block.initial.items()}
        for factor in block.initial:
            if revised := [_shown(table, stage[factor]) for stage in block.revised if factor in stage]:
                columns[f"revised {factor}{whose}"] = ", ".join(revised)
    if layout.products:
        columns["typed RPN (only checked)"] = ", ".join(_shown(table, column) for column in layout.products)

    experts = ", ".join(block.expert or wide.expert for block in wide.blocks)
    details = {
        "rows": f"{counts['rated']:,} rated, {counts['unrated']:,} unrated",
        "experts": "from the expert column" if "expert" in layout.texts.fields else experts,
        "ids": f"{counts['derived']:,} made from the rows' text" if counts["derived"] else "the table's own",
    }
    if others := [source for source in dict.fromkeys(each.source for each in wide.joined) if source != wide.source]:
        details["joined with"] = "; ".join(others)
    if wide.repeated_by:
        details["also in"] = "; ".join(wide.repeated_by)
    if table.described:
        return _stacked_reading(wide, details)
    if len(wide.blocks) > 1:
        summary = [f"a block of ratings for each of {len(wide.blocks)} experts ({shorten(experts, 60)})"]
    else:
        summary = [f"{factor} in {_shown(table, column)}" for factor, column in wide.blocks[0].initial.items()]
    if (rater := layout.texts.fields.get("expert")) and rater.label.role != "expert":
        summary.append(f"experts in {_shown(table, rater)}")
    if FURTHER_EFFECTS in table.skipped:
        summary.append("an item per cause, at its failure mode's highest severity")
    if any(block.revised for block in wide.blocks):
        summary.append("revised ratings" if wide.is_revised else "initial ratings")
        details["ratings"] = (
            "the revised ones where filled in, else the initial ones"
            if wide.is_revised
            else "the initial ones (--ratings revised reads the others)"
        )
    return _reading(table, [counted(counts["rated"], "rated row"), *summary], details, columns)


def _stacked_reading(wide: WideTable, details: dict[str, str]) -> TableReading:
    table, (items, experts) = wide.table, wide.entries.select(pl.col("item", "expert").n_unique()).row(0)
    summary = f"{counted(items, 'failure mode')} across the columns, {counted(experts, 'expert')} down the rows"
    details |= {"rows": f"{wide.entries[ROW].n_unique():,}", "experts": table.described.get("expert", wide.expert)}
    skipped = {f"skipped {kind}": row_numbers(rows) for kind, rows in table.skipped.items()}
    columns = {name: where for each in (*wide.joined, wide) for name, where in each.table.described.items()}
    return TableReading(wide.source, summary, table.grid.details | details | skipped, columns)


def wide_counts(wide: WideTable) -> dict[str, int]:
    rated = pl.col("is_rated")
    return wide.entries.select(rated=rated.sum(), unrated=(~rated).sum(), derived=pl.sum("is_derived")).row(
        0, named=True
    )


def table_warnings(table: SheetTable, cells: pl.DataFrame) -> list[str]:
    """What the user cannot see in the sheet, or would not expect to be passed on."""
    grid, warnings = table.grid, []
    if grid.is_hidden:
        warnings.append(f"{grid.source} is hidden, and was read. To leave it out, delete it or pick one with --sheet.")
    warnings += withdrawn_row_warnings(grid, cells[ROW], (column.letter for column in table.layout.used))
    for column in table.layout.texts.columns if table.header and (grid.sheet or not table.layout.is_long) else ():
        own = column.letter if table.layout.is_long else f"own {column.letter}"
        if own not in cells.columns:  # a column without a single value
            continue
        broken = cells.filter(pl.col(own).str.contains(FORMULA_ERROR))
        for row, text in broken.select(ROW, column.letter).head(1).iter_rows():
            what = "a formula with no saved value" if text == UNSAVED_FORMULA else f"the formula error {text}"
            more = (
                f", and {counted(broken.height - 1, 'more cell')} of the column likewise" if broken.height > 1 else ""
            )
            warnings.append(f"{grid.source}, cell {column.letter}{row} holds {what}{more}. Mend it, or type the text.")
    return warnings


def withdrawn_row_warnings(grid: Grid, rows: pl.Series, letters: Iterable[str]) -> Iterator[str]:
    """Of the rows and columns that were read: those that their author may have meant to take back."""
    if grid.hidden_rows and len(hidden := rows.filter(rows.is_in(grid.hidden_rows))):
        yield f"{grid.source}: hidden or filtered rows were read too ({row_numbers(hidden)})."
    if (marked := struck_rows(grid.styled, letters)) and len(struck := rows.filter(rows.is_in(marked))):
        yield (
            f"{grid.source}: rows with struck-through cells were read too ({row_numbers(struck)}). "
            "Delete what is withdrawn."
        )


def only_one_set(source: str) -> str:
    return f"{source} has only one set of ratings, so --ratings revised reads that."


def row_numbers(rows: Iterable[int]) -> str:
    """Such as "3, 7-9"."""
    runs = [[row for _, row in run] for _, run in groupby(enumerate(sorted(set(rows))), lambda pair: pair[1] - pair[0])]
    shown = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs[:_RUNS_SHOWN]]
    left_out = sum(map(len, runs[_RUNS_SHOWN:]))
    return ", ".join(shown) + (f" and {left_out:,} more" if left_out else "")


def _shown(table: SheetTable, column: SheetColumn) -> str:
    if isinstance(column, MovedColumn):
        elsewhere = f"sheet {column.grid.sheet!r}" if column.grid.sheet else column.grid.source
        return _shown(table, column.home) + (f" of {elsewhere}" if column.grid.source != table.grid.source else "")
    return str(column) if table.header else repr(column.name)


def _reading(table: SheetTable, summary: list[str], details: dict[str, str], ratings: dict[str, str]) -> TableReading:
    grid, layout, texts = table.grid, table.layout, table.layout.texts
    where = {"sheet": grid.sheet} if grid.sheet else {}
    if table.header and table.header.last_row:
        where["header row"] = row_numbers(range(table.header.first_row, table.header.last_row + 1))
        if table.header.last_row > 1:
            summary.append(f"header in row{'s' if '-' in where['header row'] else ''} {where['header row']}")
    if not grid.details.get("encoding", "UTF-8").startswith("UTF-8"):
        summary.append(grid.details["encoding"])
    columns = {name: _shown(table, column) for name, column in texts.fields.items()}
    for name, some in (("effect", texts.effects), ("other levels", texts.levels)):
        if some:
            columns[name] = ", ".join(_shown(table, column) for column in some)
    skipped = {f"skipped {kind}": row_numbers(rows) for kind, rows in table.skipped.items()}
    used = set(layout.used)
    if unused := [_shown(table, column) for column in layout.columns if column not in used and column.sample]:
        skipped["columns not used"] = ", ".join(unused)
    return TableReading(grid.source, ", ".join(summary), where | grid.details | details | skipped, columns | ratings)
