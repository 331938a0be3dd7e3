"""Read a layout file: what a user states about their tables. docs/layout-file.md describes the format."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fmea_frames._base.errors import InputError, UsageError, did_you_mean
from fmea_frames._model import option_values
from fmea_frames._model.settings_file import load_toml

VERSION = 1
NONE = "-"
"""In the place of a header: there is no such column. In the place of a row: the table goes on to the last one."""
ROLES = ("ratings", "revised", "actions", "skip")
SHAPES = ("wide", "blocks", "long", "matrix", "survey", "cards", "outline")
Headers = Mapping[str, tuple[str, ...]]
"""By field."""


class Misfit(InputError):
    """The input is not as the layout says."""


@dataclass(frozen=True, eq=False)
class StatedTable:
    name: str = ""
    """For messages, such as "table 2 of layout.toml"."""
    sheet: str | None = None
    role: str | None = None
    shape: str | None = None
    header: str | int | None = None
    ends_before: str | None = None
    factor: str | None = None
    scale: int | None = None
    keep_rows: tuple[str, ...] = ()
    skip_rows: tuple[str, ...] = ()
    skip_columns: tuple[str, ...] = ()
    columns: Headers = field(default_factory=dict)
    experts: Mapping[str, Headers] = field(default_factory=dict)

    @property
    def headers(self) -> list[str]:
        """Of all the columns that it needs."""
        by_field = (some for each in (self.columns, *self.experts.values()) for some in each.values())
        return [header for some in by_field for header in some if header != NONE]


@dataclass(frozen=True)
class StatedLayout:
    name: str = ""
    skip_sheets: tuple[str, ...] = ()
    tables: tuple[StatedTable, ...] = ()

    def skips(self, sheet: str) -> bool:
        return any(is_match(pattern, sheet) for pattern in self.skip_sheets)

    def tables_for(self, sheet: str | None) -> list[StatedTable]:
        """The tables that may be on a sheet. A file without sheets may be the export of any of them."""
        named = [table for table in self.tables if table.sheet and sheet and is_match(table.sheet, sheet)]
        unnamed = [table for table in self.tables if not table.sheet]
        return named or unnamed or (list(self.tables) if sheet is None else [])

    def for_sheet(self, sheet: str | None) -> "StatedLayout":
        """The layout under `--sheet`. If it says nothing of that sheet, its tables are sought there all the same."""
        if sheet is None or self.tables_for(sheet):
            return self
        return replace(self, tables=tuple(replace(table, sheet=None) for table in self.tables))

    @property
    def may_be_long(self) -> list[StatedTable]:
        return [table for table in self.tables if table.shape in (None, "long")]

    def agrees_with(self, columns: Mapping[str, str]) -> bool:
        """Whether it has nothing new to say of a clean table in the long format, whose fields are in these columns."""
        long = self.may_be_long
        plain = [
            t
            for t in long
            if not (t.skip_rows or t.skip_columns or t.ends_before or t.scale) and t.role in (None, "ratings")
        ]
        return not long or any(all(some == (columns.get(f, NONE),) for f, some in t.columns.items()) for t in plain)


def spelt(text: str) -> str:
    """A text as a layout compares it: without regard to letter case and spacing."""
    return " ".join(unicodedata.normalize("NFC", text).lower().split())


def star_pattern(pattern: str) -> str:
    """A regular expression for the `spelt` texts that match. A star stands for any text."""
    parts = (re.sub(r"([\\.+?()|\[\]{}^$])", r"\\\1", part) for part in spelt(pattern).split("*"))
    return f"^{'(.*)'.join(parts)}$"


def is_match(pattern: str, text: str) -> bool:
    return bool(re.match(star_pattern(pattern), spelt(text)))


def load_layout(path: Path | None) -> StatedLayout:
    if path is None:
        return StatedLayout()
    written = load_toml(path, "layout", "--layout")
    version = written.get("version")
    if version != VERSION or isinstance(version, bool):
        is_later = isinstance(version, int) and version > VERSION
        cure = "Upgrade fmea-frames." if is_later else f"Begin it with the line: version = {VERSION}"
        raise UsageError(f"{path} is no layout of version {VERSION}; its version is {version!r}. {cure}")
    found = _checked(written, {"version": int, "skip_sheets": _texts, "table": _tables}, str(path))
    tables = []
    for number, table in enumerate(found.get("table", []), 1):
        name = f"table {number} of {path}"
        tables.append(StatedTable(name, **_checked(table, _TABLE_KEYS, name)))
    return StatedLayout(str(path), found.get("skip_sheets", ()), tuple(tables))


def _checked(written: Mapping[str, Any], readers: Mapping[str, Callable[[Any], Any]], place: str) -> dict[str, Any]:
    found = {}
    for given, value in written.items():
        if (key := given.replace("-", "_")) not in readers:
            raise UsageError(
                f"{place} has the unknown key {given!r}.{did_you_mean(key, readers)} "
                f"The keys are: {', '.join(readers)}."
            )
        try:
            found[key] = readers[key](value)
        except ValueError as cure:
            raise UsageError(f"{place}: {given} is {value!r}. {cure}") from None
    return found


def _tables(value: Any) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(table, dict) for table in value):
        raise ValueError("Begin each table with the line [[table]].")
    return value


def _texts(value: Any) -> tuple[str, ...]:
    texts = value if isinstance(value, list) else [value]
    if not all(isinstance(text, str) for text in texts):
        raise ValueError("Give a text in quotes, or a list of texts. A row is named by the text of one of its cells.")
    return tuple(texts)


def _header(value: Any) -> str | int:
    return value if type(value) is int and value >= 0 else option_values.text(value)


def _scale(value: Any) -> int:
    if type(value) is not int or not 2 <= value <= 20:
        raise ValueError("Give the highest rating, from 2 to 20. A column of scales is named under [table.columns].")
    return value


def _columns(value: Any) -> Headers:
    if not isinstance(value, dict) or not all(isinstance(each, str | list) for each in value.values()):
        raise ValueError('Give each field its header, as in severity = "Sev".')
    return {name: _texts(headers) or (NONE,) for name, headers in value.items()}


def _experts(value: Any) -> dict[str, Headers]:
    if not isinstance(value, dict):
        raise ValueError("Give each expert a section, such as [table.experts.Ana].")
    return {name: _columns(columns) for name, columns in value.items()}


_TABLE_KEYS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(["sheet", "ends_before", "factor"], option_values.text),
    **dict.fromkeys(["keep_rows", "skip_rows", "skip_columns"], _texts),
    "role": option_values.one_of(*ROLES),
    "shape": option_values.one_of(*SHAPES),
    "header": _header,
    "scale": _scale,
    "columns": _columns,
    "experts": _experts,
}
