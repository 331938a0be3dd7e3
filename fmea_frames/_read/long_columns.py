"""Whether a table is in the long format beyond doubt, and which of its columns to read."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from fmea_frames._model.item_key import key_id
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.layout_file import NONE, load_layout
from fmea_frames._model.rows import (
    ATTRIBUTES,
    CHARACTERISTIC,
    DOCUMENT,
    OPTIONAL,
    REQUIRED,
    SCALE,
    coded_among,
)
from fmea_frames._read.characteristic import can_hold_marks, characteristic_header
from fmea_frames._read.further_columns import (
    NamedColumns,
    header_named,
    optional_fields,
    stated_headers,
    telling_columns,
)
from fmea_frames._read.values import as_text

NUMBERS = ("rating", "rating_high", "mass")
KNOWN = (*REQUIRED, *OPTIONAL)
_NEEDED = ("item", "expert", "factor", "rating")
_STATED = {DOCUMENT: DOCUMENT, "scale": SCALE, CHARACTERISTIC: CHARACTERISTIC}
"""The fields that `--column` may name in a clean table, each with its name in a batch."""


@dataclass(frozen=True)
class LongColumns:
    """What to read from a table that is in the long format beyond doubt."""

    fields: Mapping[str, str]
    """The header of each column of a batch."""
    key: Sequence[str] = ()
    """The headers from which `item` is made, if it is not among the fields."""

    @property
    def headers(self) -> list[str]:
        return list(dict.fromkeys([*self.key, *self.fields.values()]))

    @property
    def coded_headers(self) -> list[str]:
        return [self.fields[name] for name in coded_among(self.fields) if self.fields[name] not in self.key]

    @property
    def item_headers(self) -> list[str]:
        return list(self.key or [self.fields["item"]])

    def items(self, frame: pl.DataFrame, source: str) -> pl.Series:
        return key_ids(frame, self.key, source) if self.key else as_text(frame[self.fields["item"]], source)


def by_field(fields: Mapping[str, str]) -> dict[str, str]:
    """The headers under the names that `--column` and a layout have for them."""
    names = {name: name for name in (*_NEEDED, *NUMBERS, *ATTRIBUTES)} | {own: name for name, own in _STATED.items()}
    return {names[column]: header for column, header in fields.items() if column in names}


def long_columns(schema: Mapping[str, pl.DataType], options: ReadOptions) -> LongColumns | None:
    """The columns to read, if the table is in the long format beyond doubt."""
    flags = {name.strip().lower(): header.strip() for name, header in stated_headers(options).items()}
    hints = (flags.keys() - _STATED.keys(), options.expert_from, options.labels, options.split_fractions)
    if any(hints) or options.ratings == "revised" or (found := _named(schema, flags, options)) is None:
        return None
    fields, further = dict(found.fields), NamedColumns.of(options).found_among(schema)
    others = [header for header in schema if header not in found.headers]
    named = [*further.values(), CHARACTERISTIC]
    if not all(field in fields for field in NUMBERS) and any(_may_hold_numbers(h, named) for h in others):
        return None
    if _names_a_field(header for header in schema if header not in fields.values()):
        return None
    numbers = [schema[fields[field]] for field in (*NUMBERS, "read_row") if field in fields]
    if not all(dtype.is_numeric() or dtype == pl.Null for dtype in numbers):
        return None
    if CHARACTERISTIC not in flags:
        free = [header for header in others if can_hold_marks(schema[header])]
        fields |= {CHARACTERISTIC: marked} if (marked := characteristic_header(free)) else {}
    if not load_layout(options.layout).agrees_with(by_field(fields)):
        return None
    unread = [h for h in schema if (h in others or h.strip().lower() == DOCUMENT) and not schema[h].is_nested()]
    return LongColumns({**fields, **further, **telling_columns(unread, [*flags, *fields], further)}, found.key)


def _named(headers: Collection[str], flags: Mapping[str, str], options: ReadOptions) -> LongColumns | None:
    """The columns that have a field's own name, or that the user named. None if one is missing, or is there twice."""
    known = [(header.strip().lower(), header) for header in headers if header.strip().lower() in KNOWN]
    fields, is_read_already = dict(known), {"item", "read_source"} <= dict(known).keys()
    if not is_read_already or DOCUMENT in flags:  # in the rows of `fmea_frames.read` the document is a declared one
        fields.pop(DOCUMENT, None)
    fields.pop(CHARACTERISTIC, None)  # --column may name another, and a guess waits for the columns that are left
    for name, wanted in ((name, wanted) for name, wanted in flags.items() if wanted != NONE):
        if header := header_named(wanted, headers):
            fields[_STATED[name]] = header
        elif name not in optional_fields(options):
            return None
    key = [
        header_named(name, headers) or (fields.get(DOCUMENT, "") if name.lower() == DOCUMENT else "")
        for name in (() if is_read_already else options.key)  # those rows have the key's ids
    ]
    if key:
        fields.pop("item", None)
    is_whole = all(key) and all(field in fields or (key and field == "item") for field in _NEEDED)
    return LongColumns(fields, key) if is_whole and len(dict(known)) == len(known) else None


def _may_hold_numbers(header: str, named: Collection[str]) -> bool:
    """Whether a further column may hold masses or high ends. Of one that the user `named`, its header tells."""
    if header not in named:
        return True
    from fmea_frames._read.worksheets.header_meaning import header_meaning

    return header_meaning(header).role in NUMBERS


def _names_a_field(headers: Iterable[str]) -> bool:
    """Whether a header is such as "Failure Mode" or "Bauteil"."""
    if not (headers := list(headers)):
        return False
    from fmea_frames._read.worksheets.vocabulary import plain_field

    return any(map(plain_field, headers))


def key_ids(frame: pl.DataFrame, headers: Sequence[str], source: str) -> pl.Series:
    """The id of each row's key. An item's rows mostly stand together, so each run of them is worked out once."""
    parts = pl.DataFrame({str(at): frame[header] for at, header in enumerate(headers)})
    if not all(dtype.is_numeric() or dtype == pl.String for dtype in parts.dtypes):
        parts = pl.DataFrame({part.name: as_text(frame[h], source) for part, h in zip(parts, headers, strict=True)})
    is_new = pl.any_horizontal(pl.int_range(pl.len()) == 0, pl.all().ne_missing(pl.all().shift()))
    starts = parts.select(is_new).to_series()
    ids = pl.select(key_id([pl.lit(as_text(part, source)) for part in parts.filter(starts)])).to_series()
    return ids.gather(starts.cum_sum() - 1).alias("item")
