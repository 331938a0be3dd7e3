"""Read all the worksheets of one command as one source."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from fmea_frames._errors import InputError, UsageError
from fmea_frames._read.rows import ReadOptions, Source
from fmea_frames._read.worksheets.account import long_reading, table_warnings, wide_counts, wide_reading
from fmea_frames._read.worksheets.file_tables import FileTables, tables_of
from fmea_frames._read.worksheets.long import LongTable
from fmea_frames._read.worksheets.long_warnings import unread_column_warnings
from fmea_frames._read.worksheets.tables import Table
from fmea_frames._read.worksheets.typed_rpn import rpn_warnings
from fmea_frames._read.worksheets.wanted import Wanted
from fmea_frames._read.worksheets.wide import WideTable, identify
from fmea_frames._settings import Settings


def open_worksheets(paths: Sequence[Path], options: ReadOptions, settings: Settings) -> Source:
    wanted, names = Wanted(settings.factors, options.columns), _file_names(paths)
    wide: list[tuple[WideTable, FileTables]] = []
    headers: list[str] = []
    sheets: list[str | None] = []

    def batches() -> Iterator[pl.DataFrame]:
        # Long tables go out file by file. Wide ones wait for one another, as their ids must be unique among them.
        for number, path in enumerate(paths):
            found = first if number == 0 else tables_of(path, options.sheet, wanted)
            source.warnings += found.warnings
            for table in found.tables:
                headers.extend(column.name for column in table.layout.columns if column.name)
                sheets.append(table.grid.sheet)
                expert = _expert(table, names[path], options)
                source.warnings += option_warnings(table, options)
                if table.layout.is_long:
                    yield from _long_batches(LongTable(table, settings.factors, expert), found, source)
                else:
                    place = ", ".join(filter(None, [names[path] if paths[1:] else None, table.grid.sheet]))
                    wide.append((WideTable(table, options.ratings == "revised", expert, place), found))
        wanted.check_all_matched(headers)
        if options.sheet is not None and not any(sheets):
            raise UsageError("--sheet applies to a workbook, and no input is one. Leave it out.")
        if not source.tables and not any(table.entries.height for table, _ in wide):
            raise InputError(f"{', '.join(map(str, paths))}: no row under the header has a failure mode or a rating.")
        source.warnings += identify([table for table, _ in wide])
        for each, found in wide:
            source.tables.append(wide_reading(each, wide_counts(each)))
            _note_skipped_sheets(source, each.table, found)
            source.warnings += table_warnings(each.table, each.entries)
            source.warnings += rpn_warnings(each.table, each.entries, each.is_revised)
            yield from each.batches()
        source.warnings[:] = dict.fromkeys(source.warnings)

    first = tables_of(paths[0], options.sheet, wanted)
    source = Source(batches)
    return source


def option_warnings(table: Table, options: ReadOptions) -> list[str]:
    layout, warnings = table.layout, []
    if options.ratings == "revised" and not any(block.revised for block in layout.blocks):
        warnings.append(f"{table.grid.source} has only one set of ratings, so --ratings revised reads that.")
    if options.expert_from and ("expert" in layout.texts.fields or len(layout.blocks) > 1):
        warnings.append(f"{table.grid.source} names its experts itself, so --expert-from does not apply to it.")
    if layout.is_long:
        warnings += unread_column_warnings(table, options)
    return warnings


def _long_batches(long: LongTable, found: FileTables, source: Source) -> Iterator[pl.DataFrame]:
    yield long.first_rows
    if found.more is not None and long.table is found.tables[-1]:
        for grid in found.more:
            yield long.rows(grid.cells)
    source.tables.append(long_reading(long))
    _note_skipped_sheets(source, long.table, found)
    source.warnings += table_warnings(long.table, long.table.cells)


def _note_skipped_sheets(source: Source, table: Table, found: FileTables) -> None:
    if found.skipped_sheets and table is found.tables[0]:
        sheets = [f"{name!r} ({reason})" for name, reason in found.skipped_sheets.items()]
        source.tables[-1].details["skipped sheets"] = ", ".join(sheets)


def _file_names(paths: Sequence[Path]) -> dict[Path, str]:
    """Without folder and extension, unless two files would then have one name."""
    stems = Counter(path.stem for path in paths)
    return {path: path.stem if stems[path.stem] == 1 else path.as_posix() for path in paths}


def _expert(table: Table, file_name: str, options: ReadOptions) -> str | None:
    if options.expert_from == "sheet" and table.grid.sheet:
        return table.grid.sheet.strip()
    return file_name if options.expert_from else None
