"""Read all the worksheets of one command as one source."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import polars as pl

from fmea_frames._base.errors import InputError, UsageError
from fmea_frames._base.threads import made_ahead
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.rows import Source, TableReading
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.worksheets.actions.cells import ActionCells
from fmea_frames._read.worksheets.actions.sheets import bring_sheet
from fmea_frames._read.worksheets.actions.tables import bring_wide, cells_of_table
from fmea_frames._read.worksheets.detect.columns import column_flag
from fmea_frames._read.worksheets.detect.raters import is_surely_raters
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.file_tables import FileTables, tables_of
from fmea_frames._read.worksheets.formats.grid import Grid
from fmea_frames._read.worksheets.formats.styles import IDENTIFIERS, with_shown_ids
from fmea_frames._read.worksheets.notation import Notation
from fmea_frames._read.worksheets.rows.column_warnings import unread_column_warnings
from fmea_frames._read.worksheets.rows.joins import holds_only_revised
from fmea_frames._read.worksheets.rows.long import LongTable
from fmea_frames._read.worksheets.rows.readings import long_reading, only_one_set, table_warnings
from fmea_frames._read.worksheets.rows.wide import WideTable
from fmea_frames._read.worksheets.wide_tables import whole_tables, wide_rows


def open_worksheets(paths: Sequence[Path], options: ReadOptions, settings: ScoringSettings) -> Source:
    wanted, names = wanted_by(options, settings), file_names(paths)
    wide: list[tuple[WideTable, Path]] = []
    skipped: dict[Path, dict[str, str]] = {}
    unrated: dict[Path, list[Grid]] = {}
    headers: list[str] = []
    sheets: list[str | None] = []

    def batches() -> Iterator[pl.DataFrame]:
        # Long tables go out file by file. Wide ones wait for one another, as their ids must be unique among them.
        for number, path in enumerate(paths):
            found = first if number == 0 else tables_of(path, options.sheet, wanted)
            source.warnings += found.warnings
            skipped[path], unrated[path] = found.skipped_sheets, found.unrated
            for table in found.tables:
                named = [column.letter for name, column in table.layout.texts.fields.items() if name in IDENTIFIERS]
                table.cells = with_shown_ids(table.cells, table.grid.styled, [] if table.described else named)
                headers.extend(column.name for column in table.layout.columns if column.name)
                sheets.append(table.grid.sheet)
                expert = _expert(table, names[path], options)
                source.warnings += option_warnings(table, options)
                if table.layout.is_long:
                    actions = cells_of_table(table, wanted)
                    long = LongTable(table, settings.factors, wanted.notation, expert, actions.add)
                    yield from _long_batches(long, actions, found, source)
                    _note_skipped_sheets(source.tables[-1], skipped.pop(path, {}))
                else:
                    sheet = None if table.grid.is_section else table.grid.sheet
                    place = ", ".join(filter(None, [names[path] if paths[1:] else None, sheet]))
                    wide.append((WideTable(table, options.ratings == "revised", wanted.notation, expert, place), path))
        kept, strays = whole_tables([table for table, _ in wide], settings.factors, source)
        for path in dict.fromkeys(path for table, path in wide if table in strays):
            again = tables_of(path, options.sheet, wanted, declined={table.source for table in strays})
            source.warnings += again.warnings
            skipped[path] = again.skipped_sheets
        wanted.check_all_matched(headers)
        if options.sheet is not None and not any(sheets):
            raise UsageError("--sheet applies to a workbook, and no input is one. Leave it out.")
        if not source.tables and not any(table.entries.height for table in kept):
            raise InputError(f"{', '.join(map(str, paths))}: no row under the header has a failure mode or a rating.")
        yield from wide_rows(kept, source)
        readings = source.tables[len(source.tables) - len(kept) :]
        for path, grids in unrated.items():
            for grid in grids:
                if listing := bring_sheet(grid, [each for each in kept if dict(wide)[each] == path], wanted, source):
                    source.tables.append(listing)
                    skipped.get(path, {}).pop(str(grid.sheet), None)
        for each, reading in zip(kept, readings, strict=True):
            bring_wide(each, wanted, source, reading)
            left_out = skipped.pop(dict(wide)[each], {})
            _note_skipped_sheets(reading, left_out)
            of_file = (other for other in kept if other.path == each.path)
            if left_out and not each.is_revised and all(map(holds_only_revised, of_file)):
                source.warnings.append(_initial_sheet_lost(each, left_out))
        source.warnings[:] = dict.fromkeys(source.warnings)

    first = tables_of(paths[0], options.sheet, wanted)
    source = Source(batches)
    return source


def wanted_by(options: ReadOptions, settings: ScoringSettings) -> WantedColumns:
    notation = Notation.of(options, settings.scale)
    return WantedColumns(settings.factors, options.columns, notation, options.expert_from == "block", settings.scale)


def option_warnings(table: SheetTable, options: ReadOptions) -> list[str]:
    layout, warnings = table.layout, []
    if options.ratings == "revised" and layout.is_long:
        warnings.append(only_one_set(table.grid.source))
    rater = layout.texts.fields.get("expert")
    if (
        rater
        and not table.described
        and not is_surely_raters(rater)
        and "expert" not in map(str.lower, options.columns)
    ):
        warnings.append(
            f"{table.grid.source}: {rater} is read as the experts, as the same names rate each failure mode once. "
            f"{column_flag('expert', rater, layout.columns)} confirms that, and --column expert=- denies it."
        )
    if options.expert_from == "block":
        if len(layout.blocks) < 2:
            warnings.append(f"{table.grid.source} has no blocks of ratings for --expert-from block to apply to.")
    elif options.expert_from and ("expert" in layout.texts.fields or len(layout.blocks) > 1):
        warnings.append(f"{table.grid.source} names its experts itself, so --expert-from does not apply to it.")
    if layout.is_long:
        warnings += unread_column_warnings(table, options)
    return warnings


def _long_batches(long: LongTable, actions: ActionCells, found: FileTables, source: Source) -> Iterator[pl.DataFrame]:
    yield long.first_rows
    if found.more is not None and long.table is found.tables[-1]:
        for grid in made_ahead(found.more):
            yield long.rows(grid.cells)
    source.tables.append(long_reading(long))
    actions.bring(source, source.tables[-1])
    source.warnings += table_warnings(long.table, long.table.cells)


def _initial_sheet_lost(table: WideTable, left_out: Iterable[str]) -> str:
    return (
        f"{table.source} seems to hold revised ratings. They are scored, as no initial ones were found on "
        f"{', '.join(map(repr, left_out))}. If that is meant, pick the sheet with --sheet."
    )


def _note_skipped_sheets(reading: TableReading, reasons: dict[str, str]) -> None:
    if reasons:
        reading.details["skipped sheets"] = ", ".join(f"{name!r} ({reason})" for name, reason in reasons.items())


def file_names(paths: Sequence[Path]) -> dict[Path, str]:
    """Without folder and extension, unless two files would then have one name."""
    stems = Counter(path.stem for path in paths)
    return {path: path.stem if stems[path.stem] == 1 else path.as_posix() for path in paths}


def _expert(table: SheetTable, file_name: str, options: ReadOptions) -> str | None:
    if options.expert_from == "sheet" and table.grid.sheet:
        return table.grid.sheet.strip()
    return file_name if options.expert_from in ("file", "sheet") else None
