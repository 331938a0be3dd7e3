"""Read the published run: find the item and the method that the user asked for, or say what they may have meant."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import duckdb
import polars as pl

from fmea_frames._base.errors import InputError, UsageError, did_you_mean
from fmea_frames._base.resources import sql
from fmea_frames._explain.text.layout import shortened
from fmea_frames._model.folder import Published, Run
from fmea_frames._model.methods import METHODS
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._model.viewpoint import Viewpoint
from fmea_frames._query.connection import pinned
from fmea_frames._query.guards import translated_errors

_LONGEST_COMPARED = 200
_LETTERS_OR_DIGITS = re.compile(r"[0-9]+|[^\W_0-9]+")
_PUNCTUATION = r"[^\pL\pN]"


@dataclass(frozen=True)
class RunReader:
    """Answers the queries of sql/explain.sql from one run."""

    connection: duckdb.DuckDBPyConnection
    published: Published

    @property
    def run(self) -> Run:
        return self.published.current

    def ask(self, query: str, **parameters: object) -> pl.DataFrame:
        with self._reading():
            return pl.DataFrame(self.connection.sql(sql(f"explain/{query}"), params=parameters).to_arrow_table())

    def review(self, item: str) -> str | None:
        """Why the item needs a second look. The query is slow to plan, and `ask` would plan it twice."""
        with self._reading():
            found = self.connection.execute(sql("explain/review"), {"item": item}).fetchall()
        return " ".join(reasons for (reasons,) in found) or None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with translated_errors(self.published):
                yield
        except UsageError as error:  # the query is not the user's, so the fault lies in the files
            raise self.damaged(str(error).splitlines()[0]) from error

    def damaged(self, problem: str) -> InputError:
        return InputError(f"Cannot read the run {self.run.path}: {problem}\nRestore the run, or score again.")


@contextmanager
def open_run(directory: str | os.PathLike[str], viewpoint: Viewpoint) -> Iterator[RunReader]:
    with pinned(directory, own_names=True, for_sql=[sql("explain")], viewpoint=viewpoint) as (connection, published):
        connection.execute(sql("query/command_settings"))
        yield RunReader(connection, published)


def find_item(reader: RunReader, typed: str) -> dict[str, Any]:
    """The item's row of `scores`."""
    typed = typed.encode(errors="replace").decode()  # an argument need not be valid text
    for name in dict.fromkeys([typed, typed.strip()]):
        if rows := reader.ask("item", item=name).to_dicts():
            return rows[0]
    missing = f"The run {reader.run.run_id} has no item {typed!r}."
    if suggestions := _suggestions(reader, typed.strip()[:_LONGEST_COMPARED]):
        raise UsageError("\n".join([f"{missing} Did you mean:", *suggestions]))
    raise UsageError(f'{missing} List the items with: fmea query DIR "select item, description from scores"')


def find_method(settings: ScoringSettings, typed: str | None) -> str:
    method = settings.rank_by if typed is None else typed.strip().lower()
    if method == settings.rank_by:
        method = settings.ranking_method
    computed = ", ".join(settings.methods)
    if method in settings.methods and method not in METHODS:
        raise UsageError(f"This fmea-frames does not know the run's method {method!r}. Upgrade fmea-frames.")
    if method not in METHODS:
        raise UsageError(f"Unknown method {typed!r}.{did_you_mean(method, METHODS)} This run has: {computed}.")
    if method not in settings.methods:
        raise UsageError(
            f"This run did not compute {method}; it has: {computed}. "
            f"Choose one of those, or score again with {method} in --methods."
        )
    return method


def _suggestions(reader: RunReader, typed: str) -> list[str]:
    if not typed:
        return []
    found = reader.ask("suggestions", typed=typed, words=typed.split(), pattern=_any_spelling(typed))
    return [
        f"  {item!r}  {shortened(description)}" if description and description not in item else f"  {item!r}"
        for item, description in found.iter_rows()
    ]


def _any_spelling(typed: str) -> str:
    """A pattern under which `fm 7` finds `FM-007`, and `1.2` does not find `12`."""
    parts = [f"0*{part.lstrip('0') or 0}" if part.isdigit() else part for part in _LETTERS_OR_DIGITS.findall(typed)]
    pattern = f"(?i){_PUNCTUATION}*"
    for part, following in zip(parts, [*parts[1:], ""], strict=False):
        pattern += part + _PUNCTUATION + ("+" if part[-1].isdigit() and following[-1:].isdigit() else "*")
    return pattern
