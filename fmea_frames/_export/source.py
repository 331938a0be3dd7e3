"""The views of a published folder, as an export reads them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import duckdb
import pyarrow as pa

from fmea_frames._errors import InputError
from fmea_frames._export.target import TEXT, TYPES, Column, Plan, statement
from fmea_frames._query.catalog import describe
from fmea_frames._quoting import identifier

BATCH_ROWS = 50_000
_PASSED_THROUGH = "Passed through from --items."


class RunRows(NamedTuple):
    run_id: str
    row_count: int
    has_value: bool


class View:
    def __init__(self, connection: duckdb.DuckDBPyConnection, name: str) -> None:
        self._connection = connection
        self.name = name
        described = describe()[name]
        comments = described.columns
        self.comment = described.description
        self.columns = [
            Column(column, TYPES.get(dtype.lower(), TEXT), comments.get(column, _PASSED_THROUGH))
            for column, dtype, *_ in self._rows("source_columns")
        ]

    def value(self, column: Column, dtype: str) -> str:
        """The SQL expression for a column's values in a type."""
        conversion = "source_value" if dtype in (column.type, TEXT) else "source_value_if_it_fits"
        return statement(conversion, column=identifier(self.name, column.name), type=dtype)

    def misfit_count(self, column: Column, dtype: str) -> int:
        [(count,)] = self._rows("source_misfits", column=identifier(column.name), converted=self.value(column, dtype))
        return int(count)

    def runs(self, values: Sequence[str] = ()) -> list[RunRows]:
        """Each run's number of rows, and whether any of these expressions has a value in it."""
        has_value = " or ".join(f"({value}) is not null" for value in values) or "false"
        return [RunRows(*row) for row in self._rows("source_runs", has_value=has_value)]

    def batches(self, plan: Plan) -> Iterator[pa.RecordBatch]:
        """The rows that the target lacks."""
        columns = ",\n".join(f"{value} as {identifier(name)}" for name, value in plan.values.items())
        query = statement("source_rows", view=identifier(self.name), columns=columns, kept_runs=plan.kept_runs_in_sql)
        with self._reading():
            reader: Iterator[pa.RecordBatch] = self._connection.sql(query).to_arrow_reader(BATCH_ROWS)
            yield from reader

    def _rows(self, name: str, **parts: str) -> list[Any]:
        with self._reading():
            return self._connection.execute(statement(name, view=identifier(self.name), **parts)).fetchall()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (duckdb.Error, pa.ArrowException, OSError) as error:
            reason = str(error).partition("\n")[0]
            raise InputError(f"Cannot read `{self.name}` from the published folder: {reason}") from error
