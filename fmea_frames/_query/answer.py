"""Run a user's SQL, and stream its rows as text. DuckDB makes the text, so every one of its types is covered."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import duckdb

from fmea_frames._base.errors import UsageError
from fmea_frames._base.resources import sql

if TYPE_CHECKING:
    import polars as pl

Batch = list[tuple[str | None, ...]]

_BATCH_ROWS = 2048
_FLOATS = {"float", "double"}
_NUMBER = re.compile(r"u?(?:tiny|small|big|huge)int|u?integer|bignum|decimal|float|double")
_MAY_BE_NOT_FINITE = re.compile(r"[:,\[]-?(?:[Nn][Aa]|[Ii])")
_STRING_OR_NOT_FINITE = re.compile(r'("(?:[^"\\]|\\.)*+")|-?(?:nan|inf(?:inity)?)', re.IGNORECASE)


@dataclass(frozen=True)
class Answer:
    connection: duckdb.DuckDBPyConnection
    relation: duckdb.DuckDBPyRelation

    @property
    def names(self) -> list[str]:
        return self.relation.columns

    @property
    def is_number(self) -> list[bool]:
        return [bool(_NUMBER.fullmatch(kind.id)) for kind in self.relation.types]

    @property
    def is_float(self) -> list[bool]:
        return [kind.id in _FLOATS for kind in self.relation.types]

    def frame(self) -> "pl.DataFrame":
        import polars as pl

        try:
            frame: pl.DataFrame = self.relation.pl()
        except pl.exceptions.PolarsError as error:
            columns = ", ".join(f"{name} {kind}" for name, kind in zip(self.names, self.relation.types, strict=True))
            raise UsageError(
                f"Polars cannot hold the answer, whose columns are {columns}. Cast an interval to a number or a text."
            ) from error
        return frame

    def cells(self) -> Iterator[Batch]:
        return self._batches("as_text", self.relation)

    def csv(self) -> Iterator[str]:
        """Pieces of a CSV file. Nothing is given until the query has got as far as its first rows."""
        headers = self.connection.values(*map(duckdb.ConstantExpression, self.names))
        [pending] = [_lines(batch) for batch in self._batches("as_csv", headers)]
        for batch in self._batches("as_csv", self.relation):
            yield "\n".join([*pending, *_lines(batch), ""])
            pending = []
        yield from (f"{header}\n" for header in pending)

    def json(self) -> Iterator[str]:
        """Pieces of a JSON array with one object a line. NaN and infinity, which JSON lacks, become null."""
        opening = "[\n"
        for batch in self._batches("as_json", self.relation):
            text = ",\n".join(_lines(batch))
            if _MAY_BE_NOT_FINITE.search(text):
                text = _STRING_OR_NOT_FINITE.sub(lambda found: found[1] or "null", text)
            yield opening + text
            opening = ",\n"
        yield "[]\n" if opening == "[\n" else "\n]\n"

    def _batches(self, shape: str, relation: duckdb.DuckDBPyRelation) -> Iterator[Batch]:
        shaped = relation.query("answer", sql(f"query/{shape}"))
        assert shaped is not None  # it is a select
        result = self.connection.execute(shaped.sql_query())
        while batch := result.fetchmany(_BATCH_ROWS):
            yield batch


def ask(connection: duckdb.DuckDBPyConnection, script: str) -> Answer:
    """Run the script's statements in order; the last one gives the answer."""
    if not connection.extract_statements(script):
        raise UsageError("The query is empty. Give SQL, a .sql file or the name of a question; --list shows them.")
    return Answer(connection, connection.sql(_without_ending(script)))


def _without_ending(script: str) -> str:
    """Cut the closing semicolons and any comment after them, since the statement is to become a subquery."""
    text = script.encode()
    end = len(text)
    for start, kind in reversed(duckdb.tokenize(script)):
        if text[start : start + 1] == b";":
            end = start
        elif kind != duckdb.token_type.comment:
            break
    return text[:end].decode()


def _lines(batch: Batch) -> list[str]:
    return [row[0] or "" for row in batch]
