"""Columns as the job wants them: identifiers as text, ratings and masses as float64."""

from contextlib import suppress
from uuid import UUID

import polars as pl

from fmea_frames._base.errors import InputError

_UUID_BYTES = 16
_TRUTHS = {
    **dict.fromkeys(["true", "t", "yes", "y", "1"], True),
    **dict.fromkeys(["false", "f", "no", "n", "0"], False),
}


def as_text(column: pl.Series, source: str) -> pl.Series:
    """The column as text, in which 101 and 101.0 are both "101"."""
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
        return as_uuid(storage) if dtype.ext_name() == "arrow.uuid" else as_text(storage, source)
    if dtype == pl.Object and all(isinstance(value, UUID | None) for value in column):
        return pl.Series(column.name, [value and str(value) for value in column], pl.String)
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError as error:
        if dtype == pl.Binary and (column.bin.size() == _UUID_BYTES).all():
            return as_uuid(column)
        raise InputError(f"{source}: the column {column.name!r} has the type {dtype}. Make it text.") from error


def as_number(column: pl.Series) -> pl.Series:
    """A narrow float goes through its shortest text, so that 0.98 stays 0.98 and does not become 0.9800000191."""
    is_narrow = column.dtype.is_float() and column.dtype != pl.Float64
    return (column.cast(pl.String) if is_narrow or column.dtype.is_decimal() else column).cast(pl.Float64)


def publishable(column: pl.Series, source: str) -> pl.Series:
    """A column that passes through to `scores`, in a type that BI tools read."""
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
        with suppress(InputError):
            return as_text(column, source)
    raise InputError(
        f"{source}: the column {column.name!r} has the type {dtype}, which cannot be published. "
        "Make it text, or leave it out."
    )


def from_text(texts: pl.Series, dtype: pl.DataType) -> pl.Series:
    """The reverse of `as_text`, for the types that `publishable` gives. A text that is no such value becomes null."""
    if dtype == pl.Boolean:
        return texts.str.to_lowercase().replace_strict(_TRUTHS, default=None, return_dtype=pl.Boolean)
    if dtype == pl.Date:
        return texts.str.head(len("2026-01-31")).str.to_date("%Y-%m-%d", strict=False)
    if isinstance(dtype, pl.Datetime):
        zoned = texts.str.replace(r"(:\d\d:\d\d(?:\.\d+)?)$", "$1+00:00")
        return zoned.str.to_datetime("%Y-%m-%d %H:%M:%S%.f%#z", time_unit="us", time_zone="UTC", strict=False)
    values = texts.cast(dtype, strict=False)
    return values.set(~values.is_finite().fill_null(True), None) if dtype.is_float() else values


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


def parse_scale(text: pl.Expr) -> pl.Expr:
    """The top of a scale that is written as `5`, `5.0`, `1-5` or `1 to 5`; null where the text is none of those."""
    plain = text.str.normalize("NFKC")
    last = plain.str.extract(r"^\s*(?:1\s*(?:[-–—~〜]|\.\.+|\p{L}{1,3})\s*)?(\d[\d.,eE+]*)\s*$")
    whole = plain.str.extract(r"^\s*(1[eE]\d+)\s*$")  # its "e" is no word for "to"
    top = parse_share(pl.coalesce(whole, last))
    return pl.when(top.is_between(2, 999) & (top == top.floor())).then(top).cast(pl.Int64)


def is_marked_deleted(text: pl.Expr) -> pl.Expr:
    """Whether a flag is set, or a time is given. Some systems write the first or the last of all dates for "never"."""
    bare = text.str.strip_chars().str.to_lowercase()
    is_unset = bare.is_in(["", "-", "\0", "x'00'", *(word for word, is_true in _TRUTHS.items() if not is_true)])
    return ~(is_unset | bare.str.contains(r"^(?:0000-|0001-|1900-01-01|1970-01-01|9999-|-?infinity)"))


def as_uuid(column: pl.Series) -> pl.Series:
    """16 bytes as a UUID is written."""
    column = column.ext.storage() if isinstance(column.dtype, pl.Extension) else column
    return column.bin.encode("hex").str.replace(r"(.{8})(.{4})(.{4})(.{4})(.{12})", "$1-$2-$3-$4-$5")
