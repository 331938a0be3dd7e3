"""The actions beside the ratings of a table in the long format. One without such columns pays nothing."""

from collections.abc import Iterable, Iterator, Mapping

import polars as pl

from fmea_frames._model.rows import Source
from fmea_frames._model.settings import ScoringSettings

_KEYS = ("item", "expert", "factor")
_TELLING = ("action", "remedy", "control", "revised")


def may_name_actions(headers: Iterable[str]) -> bool:
    """A quick test. An `owner` or a `status` alone is the user's own column."""
    if not (headers := list(headers)):
        return False
    from fmea_frames._read.worksheets.vocabulary import words

    return any(words(table).occur_in(header) for header in headers for table in _TELLING)


def columns_for_actions(schema: Iterable[str], fields: Mapping[str, str]) -> list[str]:
    """The columns to read them from; none if the table has no actions."""
    unused = [column for column in schema if column not in fields.values()]
    return [*(fields[key] for key in _KEYS), *unused] if may_name_actions(unused) else []


def bringing_actions(
    frames: Iterable[pl.DataFrame], fields: Mapping[str, str], settings: ScoringSettings, source: Source
) -> Iterator[pl.DataFrame]:
    """The same frames. After the last one, the source has their actions."""
    table = None
    for frame in frames:
        if names := columns_for_actions(frame.columns, fields):
            from fmea_frames._read.worksheets.guess.wanted import Wanted
            from fmea_frames._read.worksheets.listings import PlainTable

            wanted = Wanted(settings.factors, settings.scale)
            table = table or PlainTable(source.tables[0].source, frame[names], {k: fields[k] for k in _KEYS}, wanted)
            table.add(frame[names])
        yield frame
    if table:
        table.bring(source)
