"""The run that a report shows: its manifest, and the answers to the queries in sql/report/."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import duckdb

from fmea_frames._errors import InputError, OutputError
from fmea_frames._query.connection import pinned
from fmea_frames._resources import sql
from fmea_frames._settings import BY_ACTION_PRIORITY

Row = dict[str, Any]
_BATCH_ROWS = 5_000


@dataclass(frozen=True)
class Source:
    connection: duckdb.DuckDBPyConnection
    manifest: Row
    has_earlier_run: bool

    @property
    def settings(self) -> Row:
        settings: Row = self.manifest["settings"]
        return settings

    @property
    def method(self) -> str:
        """The method of `rank_score`."""
        return "rpn" if self.settings["rank_by"] == BY_ACTION_PRIORITY else str(self.settings["rank_by"])

    @cached_property
    def totals(self) -> Row:
        return self.rows("totals")[0]

    def stream(self, query: str, **parameters: object) -> Iterator[Row]:
        """The rows, a batch at a time. Through Arrow, since DuckDB's own time zones need a further library."""
        for batch in self.connection.sql(sql(f"report/{query}"), params=parameters).to_arrow_reader(_BATCH_ROWS):
            yield from batch.to_pylist()

    def rows(self, query: str, **parameters: object) -> list[Row]:
        return list(self.stream(query, **parameters))

    def items(self, query: str, **parameters: object) -> list[str]:
        return [row["item"] for row in self.stream(query, **parameters)]


@contextmanager
def open_source(directory: str | os.PathLike[str]) -> Iterator[Source]:
    try:
        with pinned(directory) as (connection, published):
            yield Source(connection, published.current.manifest, has_earlier_run=len(published.history) > 1)
    except duckdb.OutOfMemoryException as error:
        raise OutputError(f"The report ran out of room for temporary files: {error}") from error
    except (duckdb.IOException, duckdb.InvalidInputException) as error:
        raise InputError(f"Cannot read the runs in {directory}: {error}\nRestore that file, or score again.") from error
