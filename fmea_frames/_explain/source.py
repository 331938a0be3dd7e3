"""The run that an explanation reads: its manifest, and the answers to the queries in sql/explain/."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import duckdb
import polars as pl

from fmea_frames._errors import InputError, UsageError
from fmea_frames._publish.folder import Published, Run
from fmea_frames._query.connection import pinned
from fmea_frames._query.failures import explained
from fmea_frames._resources import sql


@dataclass(frozen=True)
class Source:
    connection: duckdb.DuckDBPyConnection
    published: Published

    @property
    def run(self) -> Run:
        return self.published.current

    def ask(self, query: str, **parameters: object) -> pl.DataFrame:
        try:
            with explained(self.published):
                return pl.DataFrame(self.connection.sql(sql(f"explain/{query}"), params=parameters).to_arrow_table())
        except UsageError as error:  # the query is not the user's, so the fault lies in the files
            raise self.damaged(str(error).splitlines()[0]) from error

    def damaged(self, problem: str) -> InputError:
        return InputError(f"Cannot read the run {self.run.path}: {problem}\nRestore the run, or score again.")


@contextmanager
def open_source(directory: str | os.PathLike[str]) -> Iterator[Source]:
    with pinned(directory) as (connection, published):
        connection.execute(sql("views/support/command_settings"))
        yield Source(connection, published)
