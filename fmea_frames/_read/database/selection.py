"""Turn --table, --sql or a side table's query into the one select statement that is run."""

import re
from collections import Counter
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, Self

from fmea_frames._base.errors import InputError, did_you_mean
from fmea_frames._base.quoting import identifier
from fmea_frames._base.resources import sql
from fmea_frames._model.settings_file import load_text

if TYPE_CHECKING:
    import pyarrow as pa

NATURAL_TYPE = b"fmea natural type"
"""In a column's metadata: the Polars type that its texts stand for."""
_MOST_TABLES_LISTED = 30
_QUERY_STARTS = {"select", "with", "values", "table", "from", "pivot", "unpivot", "("}
_AS_OF = re.compile(r"(?<![\w:'\"\]]):as_of(?![\w$])", re.IGNORECASE)  # not as in x::as_of or list[1:as_of]
TOKEN = re.compile(
    r"""(?P<comment> --[^\n]* | /\*.*?\*/ )
    | [eE]'(?:\\.|''|[^'\\])*' | '[^']*' | "[^"]*" | `[^`]*` | (?P<tag>\$(?:[^\W\d]\w*)?\$).*?(?P=tag) | [\w$]+ | \S""",
    re.DOTALL | re.VERBOSE,
)


@dataclass(frozen=True)
class Selection:
    """What to read: a table, or else a query."""

    source: str
    """Its name in messages."""
    table: str | None = None
    text: str = ""
    flag: str = ""
    as_of: date = date.min

    @classmethod
    def of_query(cls, source: str, query: str | Path, flag: str, as_of: date) -> Self:
        is_file = isinstance(query, Path)
        text = load_text(query, "query file", flag) if isinstance(query, Path) else query
        return cls(source, None, text, f"{query} ({flag})" if is_file else flag, as_of)

    def query(self, date_literal: str, token_pattern: re.Pattern[str] = TOKEN) -> str:
        """The one statement, with the run's date for `:as_of`, and no closing semicolon, so that it fits in brackets.

        This gives the clear message. What keeps a query from writing is the read-only connection.
        """
        tokens = [token for token in token_pattern.finditer(self.text) if not token["comment"]]
        while tokens and tokens[-1][0] == ";":
            tokens.pop()
        cure = "Give one select statement; the source is only ever read."
        if any(token[0] == ";" for token in tokens):
            raise InputError(f"{self.flag} holds several statements. {cure}")
        if not tokens or tokens[0][0].lower() not in _QUERY_STARTS:
            raise InputError(f"{self.flag} {f'starts with {tokens[0][0]!r}' if tokens else 'is empty'}. {cure}")
        text = self.text[: tokens[-1].end()]
        for token in reversed(tokens):
            if place := _AS_OF.match(text, token.start()):
                text = (
                    text[: place.start()] + date_literal.replace("DATE", self.as_of.isoformat()) + text[place.end() :]
                )
        return text


class Session(Protocol):
    """An open connection that only reads."""

    def pieces(self, selection: Selection, warnings: list[str]) -> Generator["pa.RecordBatch", None, None]:
        """The rows, as they arrive. The first piece has none, and gives the columns."""

    def begin_snapshot(self) -> None:
        """Begin a transaction in which every statement sees the same data."""

    def hold(self, selection: Selection) -> None:
        """Keep the tables behind a selection from being emptied or replaced, where a snapshot does not."""

    def is_snapshot_whole(self) -> bool:
        """Whether the snapshot still holds, and none of those tables was emptied or replaced since it began."""


@dataclass(frozen=True)
class DatabaseTable:
    schema: str
    name: str
    is_visible: bool
    """Its name alone finds it."""

    @property
    def shown_name(self) -> str:
        return self.name if self.is_visible else f"{self.schema}.{self.name}"

    @property
    def spellings(self) -> list[str]:
        names = [self.name, identifier(self.name)]
        qualified = [f"{schema}.{name}" for schema in (self.schema, identifier(self.schema)) for name in names]
        return [*qualified, *names] if self.is_visible else qualified


def find_table(wanted: str, tables: Sequence[DatabaseTable], database: str) -> DatabaseTable:
    """The table of that name; letter case counts only where it decides. The user's text never enters the SQL."""
    found = [table for table in tables if wanted in table.spellings] or [
        table for table in tables if wanted.casefold() in map(str.casefold, table.spellings)
    ]
    if len(found) == 1:
        return found[0]
    if found:
        choices = " or ".join(f"--table '{identifier(table.schema, table.name)}'" for table in found)
        raise InputError(f"In {database}, {wanted!r} may mean more than one table. Write {choices}.")
    names = [table.shown_name for table in tables]
    elsewhere = [table.shown_name for table in tables if table.name.casefold() == wanted.casefold()]
    hint = f" Did you mean {elsewhere[0]!r}?" if elsewhere else did_you_mean(wanted, names)
    more = f" and {len(names) - _MOST_TABLES_LISTED} more" if len(names) > _MOST_TABLES_LISTED else ""
    listed = f"It has: {', '.join(names[:_MOST_TABLES_LISTED])}{more}." if names else "It has no tables at all."
    raise InputError(f"{database} has no table or view {wanted!r}.{hint} {listed}")


def check_names(names: Sequence[str], source: str) -> None:
    if not names:
        raise InputError(f"{source} has no columns.")
    counts = Counter(name.lower() for name in names)
    if repeated := [name for name in names if counts[name.lower()] > 1]:
        raise InputError(
            f"{source} has more than one column named {repeated[0]!r}. "
            "Name the columns that you need in --sql, and give each a name of its own with `as`."
        )


def converted(query: str, conversions: Mapping[str, str]) -> str:
    """The query with each column put through its conversion, which is the name of a statement in sql/database.sql."""
    columns = ",\n".join(
        f"{sql(f'database/{conversion}').format(column=identifier('source', name))} as {identifier(name)}"
        for name, conversion in conversions.items()
    )
    return sql("database/converted").format(columns=columns, query=query)
