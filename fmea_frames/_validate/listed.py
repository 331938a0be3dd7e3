"""What `--items` gives: a table with a row per item, or the worksheet that the items came from."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from fmea_frames._base.errors import InputError, UsageError
from fmea_frames._base.locations import locations_in
from fmea_frames._base.shell import shell_words
from fmea_frames._base.stores.address import is_store_address
from fmea_frames._base.words import counted
from fmea_frames._model.fields import fields_of
from fmea_frames._model.folder import Origin
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.layout_file import NONE, Misfit
from fmea_frames._model.name_clashes import unmarked
from fmea_frames._model.rows import (
    CHARACTERISTIC,
    DOCUMENT,
    ITEM_TEXTS,
    REVISED_RATINGS,
    ActionWarning,
    Brought,
    Source,
    Use,
)
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.action_list import ActionList
from fmea_frames._read.characteristic import can_hold_marks, characteristic_header, marks_in
from fmea_frames._read.form_settings import are_all_forms
from fmea_frames._read.frames import as_frame
from fmea_frames._read.further_columns import header_named, telling_columns, with_optional
from fmea_frames._read.inputs import open_source
from fmea_frames._read.item_list import read_items
from fmea_frames._read.lakehouse.snapshot import version_in
from fmea_frames._read.listed_actions import (
    about_actions,
    action_fields,
    action_hints,
    actions_in,
    has_ratings,
    may_be_worksheet,
)
from fmea_frames._read.side_tables import SideTable, open_side_table
from fmea_frames._read.values import as_text, parse_scale, trimmed
from fmea_frames._validate.items import RenameWarning, check_items


@dataclass(frozen=True)
class ListedItems:
    frame: pl.DataFrame | None = None
    """A row per item, sorted, with the columns that go to `scores`."""
    warnings: list[str] = field(default_factory=list)
    brought: Brought = field(default_factory=list)
    used_hints: frozenset[str] = frozenset()
    """The fields of `--column` that named its columns of actions, which the ratings then need not have."""
    is_rated: bool = False
    """It is a worksheet with ratings of its own."""
    origins: Sequence[Origin] = ()
    name: str = ""
    stated: Mapping[str, str] = field(default_factory=dict)
    """Its columns that `--column` names, such as the document, which the ratings then need not have."""
    action_fields: Sequence[str] = ()
    """The fields of actions that it has columns for."""
    actions: ActionList | None = None
    """Those of `--actions`."""

    def left_of(self, reading: ReadOptions) -> ReadOptions:
        used = self.used_hints | (self.actions.used_hints if self.actions else set())
        columns = {name: header for name, header in reading.columns.items() if name not in used}
        return with_optional(replace(reading, columns=columns), self.stated)

    def unmatched(self, match_count: int, some_item: str | None) -> list[str]:
        """A warning if the input has items, such as `some_item`, and none of the listed ones is among them."""
        if match_count or self.frame is None or self.frame.is_empty() or some_item is None:
            return []
        return [
            f"{self.name} matches no item of the input: its ids are such as {self.frame['item'][0]!r}, and the input's "
            f"such as {some_item!r}. Give it the same ids, or the columns of --key."
        ]

    def after(self, warnings: list[str]) -> list[str]:
        """The input's warnings, and then its own. A worksheet may be both."""
        own = [*self.warnings, *(self.actions.warnings if self.actions else [])]
        return [str(each) for each in (*warnings, *(each for each in own if each not in warnings))]

    @property
    def fields(self) -> dict[str, list[str]]:
        """The fields that `--items` and `--actions` gave, each if it was given."""
        found = {}
        if self.frame is not None:
            found["items"] = [name for name in ITEM_TEXTS if name in self.frame.columns]
            found["items"] += self.action_fields
        return found | ({"actions": list(self.actions.fields)} if self.actions else {})

    @property
    def ids(self) -> set[str]:
        return set() if self.frame is None else set(self.frame["item"])


def listed_items(items: Any, ratings: Any, reading: ReadOptions, settings: ScoringSettings) -> ListedItems:
    """A table with a column of ids is read as that, unless the `ratings` know its rows by a worksheet's ids."""
    if items is None:
        return ListedItems()
    if isinstance(items, SideTable):  # the answer of a query
        return _as_table(open_side_table(items, "items", reading.key), reading, settings)
    items = os.fspath(items) if isinstance(items, str | os.PathLike) else as_frame(items, "items table")
    listed = _read(items, ratings, reading, settings)
    listed = replace(listed, name=listed.name or (items if isinstance(items, str) else "items table"))
    is_input = isinstance(items, str) and any(Path(items) == Path(each) for each in locations_in(ratings))
    return replace(listed, used_hints=frozenset()) if is_input else listed


def _read(items: str | pl.DataFrame, ratings: Any, reading: ReadOptions, settings: ScoringSettings) -> ListedItems:
    def are_rated(ids: set[str], sheet: ListedItems) -> bool:
        return any(not ids.isdisjoint(some) for some in _rated_ids(ratings, sheet.left_of(reading), settings))

    table = None
    try:
        table = open_side_table(items, "items", reading.key)
        plain = _as_table(table, reading, settings)
    except InputError:
        sheet = _as_worksheet(items, ratings, reading, settings)
        if sheet and (table is None or sheet.is_rated or are_rated(sheet.ids - set(table.frame["item"]), sheet)):
            return sheet
        raise
    is_file = isinstance(items, str) and not any(map(version_in, table.origins)) and _may_be_typed(items)
    if not (
        is_file
        and (reading.layout or may_be_worksheet(table))
        and (sheet := _as_worksheet(items, ratings, reading, settings))
    ):
        return plain
    if other_ids := sheet.ids - plain.ids:  # its column "Item" holds components, say
        return sheet if are_rated(other_ids, sheet) else plain
    if _has_revised(plain) and not _has_revised(sheet):  # it has no initial ratings, so these were taken for them
        return plain
    # Every worksheet has a Severity, so its new name is no news, and would fail every --strict run.
    needless = (ActionWarning, RenameWarning) if has_ratings(table) else ActionWarning
    warnings = [w for w in plain.warnings if not isinstance(w, needless)]
    warnings += [w for w in sheet.warnings if isinstance(w, ActionWarning)]
    return replace(sheet, frame=_with_sheets_texts(plain.frame, sheet.frame), warnings=warnings, stated=plain.stated)


def _with_sheets_texts(table: pl.DataFrame | None, sheet: pl.DataFrame | None) -> pl.DataFrame | None:
    """The table with the worksheet's special characteristics, and its failure modes if they have another header.

    The failure modes are held against the ratings'.
    """
    if table is None or sheet is None:
        return table
    table = table.drop(CHARACTERISTIC, strict=False)
    names = [name for name in (CHARACTERISTIC, "failure_mode") if name in sheet.columns and name not in table.columns]
    joined = table.join(sheet.select("item", *names), on="item", how="left", maintain_order="left")
    return _characteristic_first(joined)


def _with_characteristic(frame: pl.DataFrame, flags: Mapping[str, str], source: str) -> pl.DataFrame:
    """The items table with the special characteristic. The user's column that it comes from passes through as well."""
    columns = {unmarked(name): name for name, dtype in frame.schema.items() if can_hold_marks(dtype)}
    header = header_named(flags[CHARACTERISTIC], columns) if CHARACTERISTIC in flags else None
    if header is None and flags.get(CHARACTERISTIC) != NONE:
        taken = [header_named(text, columns) for text in flags.values()]
        header = characteristic_header([name for name in columns if name not in taken])
    if header is None:
        return frame
    marks = marks_in(as_text(frame[columns[header]], source))
    return _characteristic_first(frame.with_columns(marks.alias(CHARACTERISTIC)))


def _characteristic_first(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with the product's special characteristic before the user's columns.

    Of two columns of one name, a rule is about the later, which must be the user's.
    """
    return frame[sorted(frame.columns, key=lambda name: name not in ("item", CHARACTERISTIC))]


def _as_table(table: SideTable, reading: ReadOptions, settings: ScoringSettings) -> ListedItems:
    actions, headers, hints = actions_in(table, reading, settings)
    frame, warnings = check_items(table, about_actions(table, headers))
    warnings += [*actions.warnings, *_unread_scales(table, reading, settings.scale)]
    flags = {name.strip().lower(): header.strip() for name, header in reading.columns.items()}
    stated = {n: found for n in fields_of("stated") if n in flags and (found := header_named(flags[n], frame.columns))}
    if DOCUMENT in stated and DOCUMENT not in frame.columns:
        frame = frame.with_columns(trimmed(pl.lit(as_text(frame[stated[DOCUMENT]], table.name))).alias(DOCUMENT))
    if CHARACTERISTIC in flags and (found := header_named(flags[CHARACTERISTIC], table.frame.columns)):
        stated[CHARACTERISTIC] = found
    return ListedItems(
        _with_characteristic(frame, flags, table.name),
        warnings,
        actions.brought,
        hints,
        origins=table.origins,
        name=table.name,
        stated=stated,
        action_fields=action_fields(actions),
    )


def _unread_scales(table: SideTable, reading: ReadOptions, scale: int) -> Iterator[str]:
    """A warning if a column such as `scale` names another scale than the run's, and nobody said what it is."""
    frame, settled = table.frame, [name.strip().lower() for name in reading.columns]
    others = (name for name in frame.columns if "scale" in name.lower() and not frame[name].dtype.is_nested())
    for header in Use.SCALING.among(telling_columns(others, settled)):
        if (rows := frame.filter(parse_scale(pl.lit(as_text(frame[header], table.name))) != scale)).height:
            yield (
                f"{table.name}: the column {header!r} gives {counted(rows.height, 'row')} another scale than the "
                f"run's, such as row {rows['read_row'][0]}, but is not read. --column scale={shell_words(header)} "
                "converts their ratings, and --column scale=- says that it holds no scales."
            )


def _as_worksheet(
    items: str | pl.DataFrame, ratings: Any, reading: ReadOptions, settings: ScoringSettings
) -> ListedItems | None:
    """The user's hints may be meant for the ratings alone, so fewer and fewer of them are tried."""
    reading = replace(reading, ratings="initial", table=None, sql=None, rules=None)
    hints = action_hints(reading, settings)
    marks = {name: text for name, text in reading.columns.items() if name.strip().lower() == CHARACTERISTIC}
    unmarked_columns = {name: text for name, text in reading.columns.items() if name not in marks}
    choices: list[Mapping[str, str]] = [reading.columns, unmarked_columns, hints | marks, hints, marks, {}]
    fewer = [replace(reading, sheet=None, columns=columns) for columns in choices]
    tries = [reading, *fewer, *(replace(each, layout=None) for each in (reading, *fewer))]
    for options in (each for at, each in enumerate(tries) if each not in tries[:at]):
        try:
            rows, source = read_items([items] if isinstance(items, str) else items, options, settings)
        except Misfit:
            if are_all_forms(ratings):  # which need no layout, so the layout is meant for the items
                raise
        except (InputError, UsageError):
            pass
        else:
            frame = rows.select("item", *(name for name in ITEM_TEXTS if rows[name].count())).sort("item")
            used = frozenset(hints).intersection(options.columns)
            given = [text for name, text in marks.items() if name in options.columns and text != NONE]
            return ListedItems(
                frame,
                source.warnings,
                source.brought,
                used,
                is_rated=_is_wide(source),
                origins=source.origins,
                stated={CHARACTERISTIC: given[0]} if given else {},
                action_fields=action_fields(source),
            )
    return None


def _may_be_typed(location: str) -> bool:
    path = Path(location)
    is_file = bool(path.suffix) if is_store_address(location) else path.is_file()
    return is_file and path.suffix.lower() != ".parquet"


def _is_wide(source: Source) -> bool:
    return any("rating" not in table.columns for table in source.tables)


def _has_revised(listed: ListedItems) -> bool:
    return any(name == REVISED_RATINGS and rows.height for name, rows in listed.brought)


def _rated_ids(ratings: Any, reading: ReadOptions, settings: ScoringSettings) -> Iterator[pl.Series]:
    """A look ahead, unless the ratings are a stream that can be read only once."""
    if locations_in(ratings) or isinstance(ratings, pl.DataFrame | pl.LazyFrame):
        with suppress(InputError, UsageError):  # the job will say so
            for rows in open_source(ratings, reading, settings).batches():
                yield rows["item"].str.strip_chars().unique()
