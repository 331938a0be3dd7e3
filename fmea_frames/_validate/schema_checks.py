"""Run a pandera schema, and get back which rows broke which check."""

import threading
from typing import TYPE_CHECKING

import polars as pl

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema

NOT_NULL = "not_nullable"

# pandera registers its backends on first use, and changes a schema while it validates with it.
PANDERA_LOCK = threading.RLock()


def failures(schema: "DataFrameSchema", frame: pl.DataFrame) -> dict[tuple[str, str], pl.Series]:
    """For each (column, check) that failed, a mask of the rows that failed it."""
    from pandera.config import ValidationDepth, config_context
    from pandera.errors import SchemaErrors

    # An environment variable can switch pandera off; that must not let bad rows through.
    with PANDERA_LOCK, config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        try:
            schema.validate(frame, lazy=True)
        except SchemaErrors as found:
            if any(error.check_output is None for error in found.schema_errors):
                raise  # a wrong type or a missing column is a reader's bug, not a bad row
            return {
                (error.schema.name, getattr(error.check, "name", error.check)): ~error.check_output.to_series()
                for error in found.schema_errors
            }
    return {}
