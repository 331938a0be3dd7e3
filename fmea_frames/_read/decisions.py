"""The file of `--decisions`: a row per decision and a column per factor, perhaps on a sheet for each meeting."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.meeting import ABOUT_DECISION, ABOUT_ITEM, RECAP, WHY
from fmea_frames._model.settings import RATING_COLUMNS, factor_key
from fmea_frames._read.long_columns import key_ids
from fmea_frames._read.side_tables import SideTable, deletion_warnings, key_headers, read_every_table
from fmea_frames._read.values import as_text, trimmed
from fmea_frames._read.worksheets.dates import read_dates
from fmea_frames._read.worksheets.header_meaning import header_meaning
from fmea_frames._read.worksheets.ratings import is_placeholder, sure_rating
from fmea_frames._read.worksheets.vocabulary import canonical_factor, fold

_TEXTS = ("item", *ABOUT_DECISION, *ABOUT_ITEM)


def read_decisions(given: Any, key: Sequence[str], factors: tuple[str, ...]) -> SideTable:
    """The decisions in a file or frame, one row per decided rating.

    Each has the `rating` as a number and as `typed`, the other texts, and the date's `day`.
    """

    def is_header(texts: Collection[str]) -> bool:
        return len({_field_of(text, factors) for text in texts} & {*_TEXTS, *map(_of_factor, factors)}) > 2

    def ids(texts: Collection[str]) -> list[str]:
        return [*key_headers(key, texts), *(text for text in texts if _field_of(text, factors) == "item")]

    table = read_every_table(given, "decisions", is_header, ids)
    headers = table.frame.drop("read_row", "read_source").columns
    _require_columns(table.name, headers, key, factors)
    sheets = table.frame.partition_by("read_source") or [table.frame]
    rows = pl.concat(piece for sheet in sheets for piece in _by_factor(sheet, table.name, key, factors))
    return replace(table, frame=rows, warnings=(*table.warnings, *deletion_warnings(table)))


def _of_factor(factor: str) -> str:
    return f"factor {factor}"


def _as_name(header: str) -> str:
    return fold(header).replace(" ", "_")


def _field_of(header: str, factors: tuple[str, ...]) -> str | None:
    """What a column holds: one of the `_TEXTS`, or a factor's ratings."""
    if (name := _as_name(header)) in _TEXTS:
        return name
    named = (factor_key(header), canonical_factor(header))
    if factor := next((factor for factor in factors if factor_key(factor) in named), None):
        return _of_factor(factor)
    meaning = header_meaning(header)
    if meaning.role in ABOUT_ITEM:
        return None if meaning.is_code else meaning.role
    return "item" if meaning.role == "id" and meaning.is_exact else None


def _require_columns(source: str, headers: list[str], key: Sequence[str], factors: tuple[str, ...]) -> None:
    found = {_field_of(header, factors) for header in headers} | ({"item"} if key_headers(key, headers) else set())
    names = [RATING_COLUMNS.get(factor, factor) for factor in factors]
    absent = [name for name in ("item", *ABOUT_DECISION) if name not in found]
    if absent := absent + names[:1] * found.isdisjoint(map(_of_factor, factors)):
        raise InputError(
            f"{source} has no column {absent[0]!r}; it has {', '.join(headers)}. "
            f"It needs {', '.join(['item', *names, *ABOUT_DECISION])}. `fmea forms --meeting` writes such a sheet."
        )


def _by_factor(
    sheet: pl.DataFrame, source: str, key: Sequence[str], factors: tuple[str, ...]
) -> Iterator[pl.DataFrame]:
    """One sheet's rows, once for each factor."""
    filled = [header for header in sheet.drop("read_row", "read_source").columns if sheet[header].count()]
    headers: dict[str, str] = {}
    for header in sorted(filled, key=lambda header: _as_name(header) not in _TEXTS):  # "item" before "No."
        field = _field_of(header, factors)
        if field and headers.setdefault(field, header) != header and field not in _TEXTS:
            raise InputError(f"{source} has both the columns {headers[field]!r} and {header!r}. Keep one.")
    for factor in (factor for factor in factors if _of_factor(factor) not in headers):
        _refuse_lookalike(factor, [header for header in filled if header not in headers.values()], source)

    def text(name: str) -> pl.Expr:
        return trimmed(pl.lit(as_text(sheet[headers[name]], source))) if name in headers else pl.lit(None, pl.String)

    rows = sheet.select("read_source", "read_row", *(text(name).alias(name) for name in _TEXTS))
    if WHY not in sheet.columns and (parts := key_headers(key, filled)):  # a meeting's sheet has the whole id
        rows = rows.with_columns(item=trimmed(pl.lit(key_ids(sheet, parts, source))))
    days = read_dates(headers.get("date", ""), rows["date"].drop_nulls().unique()).days
    rows = rows.with_columns(day=pl.Series([days.get(text) for text in rows["date"]], dtype=pl.Date))
    for factor in factors:
        cells = rows.with_columns(typed=text(_of_factor(factor)))["typed"]
        typed = [None if cell is None or is_placeholder(cell) else cell for cell in cells]
        yield rows.with_columns(
            factor=pl.lit(factor),
            typed=pl.Series(typed, dtype=pl.String),
            rating=pl.Series(map(sure_rating, typed), dtype=pl.Float64),
        )


def _refuse_lookalike(factor: str, unread: list[str], source: str) -> None:
    """Raise if a column such as "New severity" may hold the decisions about a factor that has none otherwise."""
    name = RATING_COLUMNS.get(factor, factor)
    for header in (header for header in unread if not header.startswith(RECAP)):
        if header_meaning(header).factor == factor or get_close_matches(header.lower(), [name.lower()], cutoff=0.8):
            raise InputError(
                f"{source}: the column {header!r} is not read. If it holds decisions, call it {name!r}. "
                f"If it only shows what was rated, call it {RECAP + name!r}."
            )
