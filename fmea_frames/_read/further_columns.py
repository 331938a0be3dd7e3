"""The columns that a table hands on beside its ratings and texts: those that the user named, and a few telling ones.

Clean long tables and worksheets both ask here, so that the same header means the same in either.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.rows import ATTRIBUTES, DOCUMENT, Use
from fmea_frames._model.rules_file import load_rules

_IF_THERE = "\0"  # before a header that may be missing; no header has it
_TELLING = {Use.GROUPING: "grouping", Use.DELETED: "deleted", Use.SCALING: "scaling"}
"""The table of the vocabulary that has the headers of each."""
_SETTLED_BY = {Use.GROUPING: DOCUMENT, Use.SCALING: "scale"}
"""Once the user has given or denied this field, such a column is no longer in doubt."""


@dataclass(frozen=True)
class NamedColumns:
    """The columns that `--key`, `--carry` and `--rules` name."""

    key: tuple[str, ...] = ()
    further: tuple[tuple[Use, str], ...] = ()

    @classmethod
    def of(cls, options: ReadOptions) -> Self:
        checked = [(Use.CHECKED, column.name) for column in load_rules(options.rules).on_other_columns]
        return cls(options.key, (*((Use.CARRIED, name) for name in carried_names(options)), *checked))

    def found_among(self, headers: Collection[str]) -> dict[str, str]:
        """The header of each carried or checked column that is there, by its name in a batch."""
        return {use.of(name): header for use, name in self.further if (header := header_named(name, headers))}

    def lacking_key(self, headers: Collection[str]) -> str:
        """What to say of a table that lacks a column of the key."""
        absent = [name for name in self.key if not header_named(name, headers)] or self.key
        shown = ", ".join(map(repr, filter(None, headers)))
        return f"--key names the column {absent[0]!r}, but there is none of that name. The columns are {shown}."


def carried_names(options: ReadOptions) -> list[str]:
    """The names in `--carry`, apart from those of fields that reach `scores` anyway."""
    return [
        name
        for name in options.carry
        if name.lower() not in (DOCUMENT, *ATTRIBUTES, *([] if options.key else ["item"]))
    ]


def stated_headers(options: ReadOptions) -> dict[str, str]:
    """The headers of `--column`, by the field's name as it was typed. To carry `document` is to declare it."""
    carried = {name.lower(): name for name in options.carry if name.lower() == DOCUMENT}
    return carried | {name: header.removeprefix(_IF_THERE) for name, header in options.columns.items()}


def with_optional(options: ReadOptions, fields: Collection[str]) -> ReadOptions:
    """The options for the ratings, which need not have these fields of `--column`, since the items table does."""
    columns = {name: _IF_THERE * (name.strip().lower() in fields) + header for name, header in options.columns.items()}
    return replace(options, columns=columns)


def optional_fields(options: ReadOptions) -> set[str]:
    return {name.strip().lower() for name, header in options.columns.items() if header.startswith(_IF_THERE)}


def header_named(name: str, headers: Collection[str]) -> str | None:
    """The header that the user means. Letter case, and then punctuation, count only where they decide."""
    if found := [h for h in headers if h == name] or [h for h in headers if h.strip().lower() == name.lower()]:
        return found[0]
    from fmea_frames._read.worksheets.vocabulary import fold

    return next((header for header in headers if fold(name) and fold(header) == fold(name)), None)


def telling_columns(
    unread: Iterable[str], settled: Collection[str] = (), further: Mapping[str, str] = {}
) -> dict[str, str]:
    """The headers that raise a doubt about the rows, by their names in a batch. Validation looks at the values.

    `settled` are the fields that the user gave or denied. A carried column that differs within an item has its warning.
    """
    if not (unread := list(filter(None, unread))):
        return {}
    from fmea_frames._read.worksheets.vocabulary import fold, words

    found, carried = {}, [further[name] for name in Use.CARRIED.among(further).values()]
    for header in unread:
        without_code = words("id_ending").removed_from(fold(header))
        for use, table in _TELLING.items():
            is_telling = words(table).names(header) or (use == Use.GROUPING and words(table).names(without_code))
            if is_telling and _SETTLED_BY.get(use) not in settled and not (use == Use.GROUPING and header in carried):
                found[use.of(header)] = header
    return found
