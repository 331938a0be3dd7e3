"""Columns as the job wants them: identifiers as text, ratings and masses as float64."""

import polars as pl

from fmea_frames._base.errors import InputError

_UUID_BYTES = 16


def as_text(column: pl.Series, source: str) -> pl.Series:
    """101 and 101.0 both become "101"."""
    dtype = column.dtype
    if dtype == pl.String:
        return column
    if dtype.is_float():
        number = as_number(column).fill_nan(None)
        whole = number.cast(pl.Int128, strict=False).cast(pl.String)
        return whole.zip_with((number == number.floor()) & whole.is_not_null(), number.cast(pl.String))
    if dtype.is_decimal():
        return column.cast(pl.String).str.replace(r"(\.\d*[1-9])0+$|\.0*$", "$1")
    if isinstance(dtype, pl.Extension):
        storage = column.ext.storage()
        return _as_uuid(storage) if dtype.ext_name() == "arrow.uuid" else as_text(storage, source)
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError as error:
        if dtype == pl.Binary and (column.bin.size() == _UUID_BYTES).all():
            return _as_uuid(column)
        raise InputError(f"{source}: the column {column.name!r} has the type {dtype}. Make it text.") from error


def as_number(column: pl.Series) -> pl.Series:
    """A narrow float goes through its shortest text, so that 0.98 stays 0.98 and does not become 0.9800000191."""
    is_narrow = column.dtype.is_float() and column.dtype != pl.Float64
    return (column.cast(pl.String) if is_narrow or column.dtype.is_decimal() else column).cast(pl.Float64)


def trimmed(text: pl.Expr) -> pl.Expr:
    """Without surrounding spaces; a blank is null."""
    stripped = text.str.strip_chars()
    return pl.when(stripped != "").then(stripped)


def parse_share(text: pl.Expr) -> pl.Expr:
    """`0.4`, `0,4` and `40%` as 0.4; null where the text is none of those."""
    bare = text.str.normalize("NFKC").str.strip_chars()
    digits = bare.str.strip_suffix("%").str.strip_chars().str.replace(",", ".", literal=True)
    # Moving the decimal point in the text gives 0.07 for 7%, where dividing would give 0.07000000000000001.
    number = pl.when(bare.str.ends_with("%")).then(digits + "e-2").otherwise(digits).cast(pl.Float64, strict=False)
    return pl.when(number.is_finite()).then(number)


def _as_uuid(column: pl.Series) -> pl.Series:
    return column.bin.encode("hex").str.replace(r"(.{8})(.{4})(.{4})(.{4})(.{12})", "$1-$2-$3-$4-$5")
