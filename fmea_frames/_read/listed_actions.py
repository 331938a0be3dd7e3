"""The actions in a side table. The worksheet reader is imported only if a header or a hint suggests some."""

from collections.abc import Sequence
from dataclasses import replace

from fmea_frames._model.fields import fields_of
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.rows import ATTRIBUTES, DOCUMENT, Source, TableReading
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.long_table import may_name_actions
from fmea_frames._read.side_tables import SideTable


def action_hints(reading: ReadOptions, settings: ScoringSettings) -> dict[str, str]:
    """Those of `--column` that are about actions."""
    if not reading.columns:
        return {}
    from fmea_frames._read.worksheets.guess.wanted import field_named

    about_actions = fields_of("action", "revised")
    return {
        name: text for name, text in reading.columns.items() if field_named(name, settings.factors) in about_actions
    }


def actions_in(
    table: SideTable, reading: ReadOptions, settings: ScoringSettings
) -> tuple[Source, list[str], frozenset[str]]:
    """A source that has brought them, the headers of their columns, and the hints that named any."""
    source, hints = Source(lambda: iter(())), action_hints(reading, settings)
    frame = table.frame.drop((name for name in (*ATTRIBUTES, DOCUMENT) if name not in hints.values()), strict=False)
    if not hints and not may_name_actions(frame.columns):
        return source, [], frozenset()
    from fmea_frames._read.worksheets.guess.wanted import Wanted
    from fmea_frames._read.worksheets.listings import PlainTable

    wanted, frame = (
        Wanted.of(replace(reading, columns=hints, key=(), carry=(), rules=None), settings),
        frame.drop("read_row"),
    )
    plain = PlainTable(table.name, frame, {"item": "item"}, wanted)
    plain.add(frame, table.frame["read_row"])
    source.tables.append(TableReading(table.name, ""))
    plain.bring(source)
    flags = zip(hints, wanted.flags.items(), strict=False)
    return source, plain.headers, frozenset(given for given, flag in flags if flag in wanted.matched and flag[1] != "-")


def action_fields(source: Source) -> list[str]:
    """The fields of actions that the source has columns for."""
    return [name for name in fields_of("action") if any(name in table.columns for table in source.tables)]


def about_actions(table: SideTable, found: Sequence[str]) -> list[str]:
    """The headers that were `found` to be about actions, and those that say so by name, such as action_id."""
    if not found:
        return []
    from fmea_frames._read.worksheets.vocabulary import words

    headers = [header for header in table.frame.columns if header not in ("item", DOCUMENT, *ATTRIBUTES)]
    return [h for h in headers if h in found or words("action").occur_in(h) or words("status").names(h)]


def may_be_worksheet(table: SideTable) -> bool:
    """It has a column of failure modes, or of ratings."""
    from fmea_frames._read.worksheets.header_meaning import header_meaning

    return any(header_meaning(header).role == "failure_mode" for header in table.frame.columns) or has_ratings(table)


def has_ratings(table: SideTable) -> bool:
    """It has columns for two factors or more, filled in or not."""
    from fmea_frames._read.worksheets.header_meaning import header_meaning

    return len({header_meaning(header).factor for header in table.frame.columns} - {None}) > 1
