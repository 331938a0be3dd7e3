"""The actions in an items table. The worksheet reader is imported only if a header or a hint suggests some."""

from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.rows import ATTRIBUTES, Source
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.long_actions import may_name_actions
from fmea_frames._read.side_tables import SideTable


def action_hints(reading: ReadOptions, settings: ScoringSettings) -> dict[str, str]:
    """Those of `--column` that are about actions."""
    if not reading.columns:
        return {}
    from fmea_frames._read.worksheets.detect.wanted_columns import ACTION_FIELDS, WantedColumns

    return {
        field: header
        for field, header in reading.columns.items()
        if WantedColumns(settings.factors, {field: header}).pins.keys() & ACTION_FIELDS
    }


def actions_of_items(
    table: SideTable, reading: ReadOptions, settings: ScoringSettings
) -> tuple[Source, list[str], frozenset[str]]:
    """A source that has brought them, the headers of their columns, and the hints that named any."""
    source, hints = Source(lambda: iter(())), action_hints(reading, settings)
    frame = table.frame.drop(ATTRIBUTES, strict=False)
    if not hints and not may_name_actions(frame.columns):
        return source, [], frozenset()
    from fmea_frames._read.worksheets.actions.tables import PlainTable
    from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
    from fmea_frames._read.worksheets.formats.grid import ROW
    from fmea_frames._read.worksheets.notation import Notation

    wanted = WantedColumns(settings.factors, hints, Notation.of(reading, settings.scale), scale=settings.scale)
    plain = PlainTable(table.name, frame, {"item": "item", ROW: "read_row"}, wanted)
    plain.add(frame)
    plain.cells.bring(source)
    names = {column.letter: [column.name] for column in plain.columns}
    used = [given for given, field in zip(hints, wanted.pins, strict=False) if wanted.pinned_letters(field, names)]
    return source, plain.headers, frozenset(used)


def may_be_worksheet(table: SideTable) -> bool:
    """It has a column of failure modes, or of ratings."""
    from fmea_frames._read.worksheets.labels import read_label

    return any(read_label(header).role == "failure_mode" for header in table.frame.columns) or has_ratings(table)


def has_ratings(table: SideTable) -> bool:
    """It has columns for two factors or more, filled in or not."""
    from fmea_frames._read.worksheets.labels import read_label

    return len({read_label(header).factor for header in table.frame.columns} - {None}) > 1
