"""The views of a published folder, as an export reads them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import duckdb
import pyarrow as pa

from fmea_frames._base.errors import InputError
from fmea_frames._base.quoting import identifier
from fmea_frames._export.target import TEXT, TYPES, ExportColumn, TableChange, statement
from fmea_frames._query.catalog import describe
from fmea_frames._query.guards import refuse_full_temporary_folder, with_real_names

BATCH_ROWS = 50_000
_PASSED_THROUGH = "Passed through from --items."


class UnreadableHistoryError(InputError):
    """Perhaps because of damage deep inside an earlier run, which no quick check finds."""


class RunRows(NamedTuple):
    run_id: str
    row_count: int
    has_value: bool


class SourceView:
    def __init__(self, connection: duckdb.DuckDBPyConnection, name: str) -> None:
        self._connection = connection
        self.name = name
        described = describe()[name]
        comments = described.columns
        self.comment = described.description
        self.columns = [
            ExportColumn(column, TYPES.get(dtype.lower(), TEXT), comments.get(column, _PASSED_THROUGH))
            for column, dtype, *_ in self._rows("source/columns")
        ]

    def value(self, column: ExportColumn, dtype: str) -> str:
        """The SQL expression for a column's values in a type."""
        conversion = "source/value" if dtype in (column.type, TEXT) else "source/value_if_it_fits"
        return statement(conversion, column=identifier(self.name, column.name), type=dtype)

    def misfit_count(self, column: ExportColumn, dtype: str) -> int:
        [(count,)] = self._rows("source/misfits", column=identifier(column.name), converted=self.value(column, dtype))
        return int(count)

    def runs(self, values: Sequence[str] = ()) -> list[RunRows]:
        """Each run's number of rows, and whether any of these expressions has a value in it."""
        has_value = " or ".join(f"({value}) is not null" for value in values) or "false"
        return [RunRows(*row) for row in self._rows("source/runs", has_value=has_value)]

    def batches(self, plan: TableChange) -> Iterator[pa.RecordBatch]:
        """The rows that the target lacks."""
        columns = ",\n".join(f"{value} as {identifier(name)}" for name, value in plan.values.items())
        query = statement("source/rows", view=identifier(self.name), columns=columns, kept_runs=plan.kept_runs_in_sql)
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
        except (duckdb.Error, pa.ArrowException, OSError, UnicodeDecodeError) as error:
            refuse_full_temporary_folder(error)
            reason = with_real_names(error).partition("\n")[0]
            message = f"Cannot read `{self.name}` from the published folder: {reason}"
            raise (UnreadableHistoryError if self.name == "history" else InputError)(message) from error
