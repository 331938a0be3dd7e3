"""The list of `--actions` or `--actions-sql`: a row per action, which names its item by id or by the declared key."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.folder import Origin
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.rows import Brought
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.further_columns import header_named
from fmea_frames._read.listed_actions import action_fields, action_hints, actions_in
from fmea_frames._read.long_columns import key_ids
from fmea_frames._read.long_table import may_name_actions
from fmea_frames._read.side_tables import deletion_warnings, key_headers, read_any_table
from fmea_frames._read.values import as_text, trimmed


@dataclass(frozen=True)
class ActionList:
    name: str
    brought: Brought
    cited: pl.DataFrame
    """The `item` and the `read_row` of each row."""
    warnings: list[str]
    used_hints: frozenset[str]
    """The fields of `--column` that named its columns."""
    origins: Sequence[Origin]
    fields: Sequence[str]


def read_action_list(given: Any, reading: ReadOptions, settings: ScoringSettings) -> ActionList:
    hinted = action_hints(reading, settings).values()

    def is_header(texts: Collection[str]) -> bool:
        has_actions = may_name_actions(texts) or any(header_named(hint, texts) for hint in hinted)
        return has_actions and bool(key_headers(reading.key, texts) or _id_headers(texts, reading))

    table = read_any_table(
        given, "actions", is_header, lambda texts: [*key_headers(reading.key, texts), *_id_headers(texts, reading)]
    )
    frame = table.frame
    headers = [name for name in frame.columns if name != "read_row"]
    key = key_headers(reading.key, headers) or [_id_header(frame, headers, reading, table.name)]
    ids = pl.select(trimmed(pl.lit(key_ids(frame, key, table.name)))).to_series().alias("item")
    others = frame.drop(name for name in headers if name in key or name.lower() == "item")
    by_item = replace(table, frame=others.with_columns(ids))
    source, action_headers, hints = actions_in(by_item, reading, settings)
    if not action_headers and (header := header_named("action", headers)):  # such as a column of ticket numbers
        hinting = replace(reading, columns={"action": header, **reading.columns})
        source, action_headers, hints = actions_in(by_item, hinting, settings)
    if not action_headers:
        raise InputError(
            f"{table.name} has no column of actions; it has {', '.join(headers)}. "
            "Call it 'action', or name it with --column action=HEADER."
        )
    empty = f"{table.name} has a header and no rows, so it lists no action. Check the export or the query."
    warnings = [*table.warnings, *deletion_warnings(table), *source.warnings, *[empty] * frame.is_empty()]
    is_filled = pl.any_horizontal(pl.lit(frame[name]).is_not_null() for name in action_headers)
    cited = pl.DataFrame([ids, frame["read_row"]]).filter(is_filled)
    return ActionList(table.name, source.brought, cited, warnings, hints, table.origins, action_fields(source))


def _id_headers(headers: Collection[str], reading: ReadOptions) -> list[str]:
    """The headers that may hold the items' ids, the surest first. Last comes one such as "ID"."""
    from fmea_frames._read.worksheets.header_meaning import header_meaning

    named = [header_named(name, headers) for name in ("item", *filter(None, map(reading.columns.get, ("item", "id"))))]
    meanings = {header: header_meaning(header) for header in headers}
    coded = [
        h
        for h, meaning in meanings.items()
        if meaning.is_code and meaning.is_exact and meaning.role in ("item", "failure_mode")
    ]
    return [
        *filter(None, named),
        *coded,
        *(h for h, meaning in meanings.items() if meaning.role == "id" and meaning.is_exact),
    ]


def _id_header(frame: pl.DataFrame, headers: list[str], reading: ReadOptions, source: str) -> str:
    """The header of the column that names each action's item.

    Bare numbers under "No." or "ID" may count the actions, and would match some items by chance.
    """
    from fmea_frames._read.worksheets.header_meaning import header_meaning

    for header in _id_headers(headers, reading):
        if header_meaning(header).role != "id" or as_text(frame[header], source).str.contains(r"\p{L}").any():
            return header
    by_key = f", or give it the columns of --key, {', '.join(reading.key)}" if reading.key else ""
    raise InputError(
        f"{source} has no column 'item'; it has {', '.join(headers)}. Give the items' ids that header{by_key}."
    )
