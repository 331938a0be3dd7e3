"""The columns of `--carry`. Each becomes a column of the items table, which the ratings' rows fill."""

from collections.abc import Collection, Mapping

import polars as pl

from fmea_frames._base.errors import InputError, did_you_mean
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.name_clashes import unmarked
from fmea_frames._model.rows import CHARACTERISTIC, Source, Use
from fmea_frames._read.further_columns import carried_names
from fmea_frames._read.values import as_text, from_text
from fmea_frames._validate.items import free_names


def carried_columns(options: ReadOptions, listed: pl.DataFrame | None) -> tuple[dict[str, str], list[str]]:
    """The column of the items table for each carried column of a batch, and the warnings about their names."""
    users = [] if listed is None else [name for name in listed.columns if name != CHARACTERISTIC]
    theirs = {unmarked(name).lower(): name for name in users}
    names, warnings = free_names(carried_names(options), "--carry")
    names = {given: f"item_{name}" if name == "item" else name for given, name in names.items()}  # it is not the id
    return {Use.CARRIED.of(given): theirs.get(unmarked(name).lower(), name) for given, name in names.items()}, warnings


def with_carried(listed: pl.DataFrame | None, carried: Mapping[str, str], source: Source) -> pl.DataFrame | None:
    """The items table with the carried columns, empty and in their types. One that both have in two types is text."""
    for column, name in carried.items():
        listed = pl.DataFrame(schema={"item": pl.String}) if listed is None else listed
        dtype = source.further.get(column)
        if name not in listed.columns:
            if dtype is None:
                raise _not_found(column.removeprefix(Use.CARRIED.of("")), source)
            listed = listed.with_columns(pl.repeat(None, listed.height, dtype=dtype, eager=True).alias(name))
        elif dtype not in (None, listed.schema[name]):
            listed = listed.with_columns(as_text(listed[name], "--items").alias(name))
    return listed


def carried_values(rows: pl.DataFrame, options: ReadOptions, source: Source, taken: Collection[str]) -> list[pl.Series]:
    """The carried columns of all the source's rows, in their own names and types, unless the name is `taken`."""
    if absent := [name for name in carried_names(options) if Use.CARRIED.of(name) not in source.further]:
        raise _not_found(absent[0], source)
    found = Use.CARRIED.among(rows.columns).items()
    return [from_text(rows[own], source.further[own]).alias(name) for name, own in found if name not in taken]


def _not_found(name: str, source: Source) -> InputError:
    unused = [each for table in source.tables for each in table.details.get("columns not used", "").split(", ") if each]
    others = f" These are not used: {', '.join(dict.fromkeys(unused))}." if unused else ""
    return InputError(
        f"--carry names the column {name!r}, but no input has it.{did_you_mean(name, unused)}{others} "
        "Add it to the source, or leave it out."
    )
