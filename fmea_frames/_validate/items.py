"""The items table: facts about the items, which pass through to `scores`."""

from collections.abc import Collection

import polars as pl

from fmea_frames._model import old_releases
from fmea_frames._model.contract import columns, polars_schema
from fmea_frames._model.name_clashes import given_way, marked, unmarked
from fmea_frames._model.rows import ATTRIBUTES, CHARACTERISTIC, DOCUMENT
from fmea_frames._read.side_tables import SideTable
from fmea_frames._read.values import publishable
from fmea_frames._validate.side_tables import refuse_if_any, schema_problems

# Columns that the views add beside those of `scores`.
_TAKEN_BY_VIEWS = ("as_of",)


class RenameWarning(str):
    """A column is published under another name."""


def check_items(table: SideTable, about_actions: Collection[str] = ()) -> tuple[pl.DataFrame, list[str]]:
    """One row per item, sorted, in types that BI tools read; and warnings.

    An item may have a row for each of its actions. The columns `about_actions` are then null, as only one would fit.
    """
    frame = table.frame
    names, warnings = free_names([name for name in frame.columns if name != "read_row"], table.name, about_actions)
    frame = frame.select("read_row", *(publishable(frame[name], table.name).alias(name) for name in names))
    if frame.is_empty():
        warnings.append(
            f"{table.name} has a header and no rows, so it describes no item. Check the export or the query."
        )
    if frame["item"].is_duplicated().any():  # a row that is repeated whole says nothing new
        frame = frame.unique(list(names), keep="first", maintain_order=True)
        is_only = frame["item"].is_unique()
        frame = frame.with_columns(pl.when(is_only).then(frame[name]).alias(name) for name in about_actions)
        frame = frame.unique(list(names), keep="first", maintain_order=True)
    refuse_if_any(table.name, schema_problems("input_items", frame, {}))
    declared = {name: dtype for name, dtype in polars_schema("input_items").items() if name in frame.columns}
    frame = frame.drop("read_row").cast(pl.Schema(declared))
    return frame.rename(names).sort("item"), [*table.warnings, *warnings]


def free_names(given: list[str], source: str, expected: Collection[str] = ()) -> tuple[dict[str, str], list[str]]:
    """A name in `scores` for each column, and a warning for each that gets another, unless that is `expected`.

    SQL ignores letter case, so `Status` would clash with `status`.
    """
    taken = {*old_releases.SCORES_COLUMNS, *_TAKEN_BY_VIEWS}
    added = {column.name for column in columns("scores")} - taken - {DOCUMENT}
    names = {}
    warnings: list[str] = []
    for name in given:
        free = name
        while name not in ("item", DOCUMENT, *ATTRIBUTES) and free.lower() in taken:
            free = f"item_{free}"
        if free != name and name not in expected:
            told = f"{source}: scores already has a column {name!r}, so this one is published as {free!r}."
            warnings.append(RenameWarning(told))
        taken.add(free.lower())
        names[name] = marked(free, added)
    published = [unmarked(name) for name in names.values()]
    # A user's special characteristic also fills the product's, so nobody is misled by the name.
    for name in sorted(added.intersection(map(str.lower, published)) - {CHARACTERISTIC}):
        moved = given_way(name, published)
        warnings.append(f"{source} has a column {name!r}, so the product's own is published as {moved!r}.")
    return names, warnings
