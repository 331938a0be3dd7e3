"""The items table: facts about the items, which pass through to `scores`."""

from contextlib import suppress

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model import released
from fmea_frames._model.contract import columns, polars_schema
from fmea_frames._model.name_clashes import given_way, marked, unmarked
from fmea_frames._model.rows import ATTRIBUTES
from fmea_frames._read.side_tables import SideTable
from fmea_frames._validate.side_tables import refuse_if_any, schema_problems

# Columns that the views add beside those of `scores`.
_TAKEN_BY_VIEWS = ("as_of",)


class RenameWarning(str):
    """A column is published under another name."""


def check_items(table: SideTable) -> tuple[pl.DataFrame, list[str]]:
    """One row per item, sorted, in types that BI tools read; and warnings."""
    frame = table.frame
    names, warnings = _free_names([name for name in frame.columns if name != "read_row"], table.name)
    frame = frame.select("read_row", *(_plain(frame[name], table.name).alias(name) for name in names))
    if frame.is_empty():
        warnings.append(
            f"{table.name} has a header and no rows, so it describes no item. Check the export or the query."
        )
    if frame["item"].is_duplicated().any():  # a row that is repeated whole says nothing new
        frame = frame.unique(list(names), keep="first", maintain_order=True)
    refuse_if_any(table.name, schema_problems("input_items", frame, {}))
    declared = {name: dtype for name, dtype in polars_schema("input_items").items() if name in frame.columns}
    frame = frame.drop("read_row").cast(pl.Schema(declared))
    return frame.rename(names).sort("item"), [*table.warnings, *warnings]


def _free_names(given: list[str], source: str) -> tuple[dict[str, str], list[str]]:
    """A name in `scores` for each column. SQL ignores letter case, so `Status` would clash with `status`."""
    taken = {*released.SCORES_COLUMNS, *_TAKEN_BY_VIEWS}
    added = {column.name for column in columns("scores")} - taken - {"document"}
    names = {}
    warnings: list[str] = []
    for name in given:
        free = name
        while name not in ("item", "document", *ATTRIBUTES) and free.lower() in taken:
            free = f"item_{free}"
        if free != name:
            told = f"{source}: scores already has a column {name!r}, so this one is published as {free!r}."
            warnings.append(RenameWarning(told))
        taken.add(free.lower())
        names[name] = marked(free, added)
    published = [unmarked(name) for name in names.values()]
    for name in sorted(added.intersection(map(str.lower, published))):
        moved = given_way(name, published)
        warnings.append(f"{source} has a column {name!r}, so the product's own is published as {moved!r}.")
    return names, warnings


def _plain(column: pl.Series, source: str) -> pl.Series:
    dtype = column.dtype
    if dtype in (pl.String, pl.Boolean, pl.Date):
        return column
    if dtype.is_integer():
        signed = column.cast(pl.Int64, strict=False)
        return signed if signed.null_count() == column.null_count() else column.cast(pl.String)
    if dtype.is_numeric():
        number = pl.lit(column.cast(pl.String).cast(pl.Float64) if dtype == pl.Float32 else column.cast(pl.Float64))
        return pl.select(pl.when(number.is_finite()).then(number)).to_series()
    if isinstance(dtype, pl.Datetime):
        in_utc = column.dt.convert_time_zone("UTC") if dtype.time_zone else column.dt.replace_time_zone("UTC")
        return in_utc.dt.cast_time_unit("us")
    if dtype.is_nested() and "Binary" not in str(dtype):  # JSON has no bytes
        as_json = column.alias("v").to_frame().select(pl.struct("v").struct.json_encode().str.slice(len('{"v":')))
        return as_json.to_series().str.strip_suffix("}").set(column.is_null(), None)
    if dtype == pl.Duration:
        return column.dt.to_string("iso")
    if not dtype.is_nested():
        with suppress(pl.exceptions.PolarsError):
            return column.cast(pl.String)
    raise InputError(
        f"{source}: the column {column.name!r} has the type {dtype}, which cannot be published. "
        "Make it text, or leave it out."
    )
