"""Read every digit of a number without a precision, which may be an id of 38 digits or a mass such as 1/3.

Oracle's driver calls such a NUMBER a float. A double would merge long ids, and for a float's text arrow-odbc has
room for only 24 characters, where 1/3 needs 40. So the server makes the text.

Other databases have decimals without a fixed scale too. arrow-odbc cuts those to the scale that the driver states, in
silence, so they are fetched as texts.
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
_SHORTENINGS = ((r"^(-?)\.", r"\10."), (r"(\.\d*[1-9])0+$|\.0*$", r"\1"))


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


def marked(schema: pa.Schema, numbers: dict[str, pa.DataType]) -> pa.Schema:
    """The schema in which a decimal that is read as a text, and only passes through, stays a number."""
    decimals = [name for name, declared in numbers.items() if pa.types.is_decimal(declared)]
    return pa.schema(
        each.with_metadata({NATURAL_TYPE: "Float64"}) if each.name in decimals else each for each in schema
    )


def spelt_plainly(piece: pa.RecordBatch, numbers: Collection[str]) -> pa.RecordBatch:
    """The rows with each number in its shortest digits: 101 for 101.00 or 1.01E+002, and 0.5 for ,5."""
    for name in numbers:
        texts = pc.replace_substring(piece[name], ",", ".")
        if pc.any(pc.match_substring(texts, "E", ignore_case=True)).as_py():
            texts = pa.array([text and format(Decimal(text), "f") for text in texts.to_pylist()], pa.string())
        for pattern, replacement in _SHORTENINGS:
            texts = pc.replace_substring_regex(texts, pattern, replacement)
        piece = piece.set_column(piece.schema.get_field_index(name), name, texts)
    return piece
