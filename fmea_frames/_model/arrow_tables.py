"""The output tables as Arrow: each piece with its `run_id`, and its columns in the order and types of schemas/."""

import numpy as np
import pyarrow as pa

from fmea_frames._model.contract import DETAIL_TABLES, PUBLISHED_TABLES, columns
from fmea_frames._model.name_clashes import published_names
from fmea_frames._model.settings import ScoringSettings

_TYPES = {
    "String": pa.large_string(),
    "Int32": pa.int32(),
    "Int64": pa.int64(),
    "Float64": pa.float64(),
    "Boolean": pa.bool_(),
    "Date": pa.date32(),
}
_CODED_TEXT = pa.dictionary(pa.int32(), pa.string())


def tables_of(settings: ScoringSettings) -> list[str]:
    return ["scores", "rejects"] if settings.scores_only else list(PUBLISHED_TABLES)


def arrow_schema(table: str) -> pa.Schema:
    def arrow_type(name: str, dtype: str) -> pa.DataType:
        is_repetitive = dtype == "String" and (name == "run_id" or table in DETAIL_TABLES)
        return _CODED_TEXT if is_repetitive else _TYPES[dtype]

    return pa.schema(pa.field(c.name, arrow_type(c.name, c.dtype), c.nullable) for c in columns(table))


def stamped(table: str, piece: pa.Table, run_id: str) -> pa.Table:
    """The piece as it is published: with `run_id`, in the schema's types, and with the columns of --items last."""
    schema = arrow_schema(table)
    run = pa.DictionaryArray.from_arrays(np.zeros(piece.num_rows, dtype=np.int32), [run_id], safe=False)
    fields = [*schema, *(field for field in piece.schema if field.name not in schema.names)]
    arrays = [run if field.name == "run_id" else piece[field.name].cast(field.type) for field in fields]
    whole = pa.Table.from_arrays(arrays, schema=pa.schema(fields))
    return whole.rename_columns(published_names(table, whole.column_names))
