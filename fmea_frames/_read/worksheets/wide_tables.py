"""The wide tables of one command, from the moment that all are known: joined, given ids, and turned into rows."""

from collections.abc import Iterator, Sequence

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.rows import Source
from fmea_frames._read.worksheets.rows.joins import join_tables, overlaps
from fmea_frames._read.worksheets.rows.readings import only_one_set, table_warnings, wide_counts, wide_reading
from fmea_frames._read.worksheets.rows.typed_results import rpn_warnings, typed_priorities
from fmea_frames._read.worksheets.rows.wide import WideTable, identify


def whole_tables(
    tables: Sequence[WideTable], factors: Sequence[str], source: Source
) -> tuple[list[WideTable], list[WideTable]]:
    """The tables to read, and the ordinary ones that lack a factor which no other sheet has."""
    kept, strays, warnings = join_tables(tables, factors)
    source.warnings += warnings
    for stray in (stray for stray in strays if stray.table.is_panel):
        missing, present = ([f for f in factors if (f in stray.factors) == has] for has in (False, True))
        problem = (
            f"{stray.source} rates {' and '.join(present)}, but nothing rates {' or '.join(missing)} for the "
            "same items. Give each factor a sheet, a file or a caption with its name, "
            f"or score without: --factors {','.join(present)}."
        )
        if not kept and not source.tables and all(each.table.is_panel for each in strays):
            raise InputError(problem)
        source.warnings.append(f"{problem} It is left out.")
    for panel in [table for table in kept if table.table.is_panel]:
        for summary in [t for t in kept if not t.table.is_panel and len(t.blocks) == 1 and t.path == panel.path]:
            if panel in kept and overlaps(panel, summary):
                is_averaged = any("." in text for column in summary.table.layout.ratings for text in column.sample)
                read, left = (panel, summary) if is_averaged else (summary, panel)
                kept.remove(left)
                source.warnings.append(
                    f"{left.source} is left out, as {read.source} rates the same items. "
                    "To read it instead, remove the other sheet from a copy of the workbook."
                )
    return kept, [stray for stray in strays if not stray.table.is_panel]


def wide_rows(tables: Sequence[WideTable], source: Source) -> Iterator[pl.DataFrame]:
    """Adds a reading to the source for each table."""
    source.warnings += identify(tables)
    for table in tables:
        source.tables.append(wide_reading(table, wide_counts(table)))
        if table.is_revised and not any(block.revised for block in table.blocks):
            source.warnings.append(only_one_set(table.source))
        for each in (table, *table.joined):
            source.warnings += table_warnings(each.table, each.entries)
            source.warnings += rpn_warnings(each.table, each.entries, each.is_revised)
        if not (table.joined and table.is_revised):  # its own priorities are then those of the initial ratings
            source.typed_priorities += typed_priorities(table.table, table.entries, table.is_revised)
        yield from table.batches()
