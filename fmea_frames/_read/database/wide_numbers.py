"""Read every digit of Oracle's NUMBER without a precision, which may be an id of 38 digits or a mass such as 1/3.

The driver calls such a column a float. A double would merge long ids, and for a float's text arrow-odbc has room for
only 24 characters, where 1/3 needs 40. So the server makes the text.
"""

from collections.abc import Collection
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from fmea_frames._base.quoting import identifier
from fmea_frames._base.resources import sql
from fmea_frames._read.database.dialects import bare
from fmea_frames._read.database.selection import NATURAL_TYPE

_MOST_DIGITS = 38


def describing(query: str) -> str:
    """A query for the same columns and no rows."""
    return bare(sql("wide_numbers/no_rows")).format(query=query)


def wide_columns(declared: pa.Schema) -> dict[str, pa.DataType]:
    """The columns that may hold more than their types say. Some drivers give a NUMBER the type of an INTEGER."""
    return {
        column.name: column.type
        for column in declared
        if pa.types.is_floating(column.type)
        or (pa.types.is_decimal(column.type) and (column.type.scale < 0 or column.type == pa.decimal128(_MOST_DIGITS)))
    }


def with_texts(query: str, names: list[str], wide: Collection[str]) -> str:
    """The query with the same columns, the `wide` ones as texts."""
    as_text = bare(sql("wide_numbers/as_text")).strip()
    columns = (
        f"{as_text.format(column=column)} as {identifier(name)}" if name in wide else column
        for name in names
        for column in [f"source.{identifier(name)}"]
    )
    return bare(sql("wide_numbers/converted")).format(columns=",\n".join(columns), query=query)


def marked(schema: pa.Schema, wide: dict[str, pa.DataType]) -> pa.Schema:
    """The schema in which a decimal that only passes through stays a number."""
    decimals = [name for name, declared in wide.items() if pa.types.is_decimal(declared)]
    return pa.schema(
        each.with_metadata({NATURAL_TYPE: "Float64"}) if each.name in decimals else each for each in schema
    )


def without_exponents(piece: pa.RecordBatch, wide: Collection[str]) -> pa.RecordBatch:
    """The rows with 101 for 1.01E+002, which is how Oracle writes a BINARY_DOUBLE."""
    for name in wide:
        if pc.any(pc.match_substring(piece[name], "E")).as_py():
            texts = [_plain(text) if text and "E" in text else text for text in piece[name].to_pylist()]
            piece = piece.set_column(piece.schema.get_field_index(name), name, pa.array(texts, pa.string()))
    return piece


def _plain(text: str) -> str:
    digits = format(Decimal(text), "f")
    return digits.rstrip("0").removesuffix(".") if "." in digits else digits
