"""Turn --table or --sql into the one select statement that is run."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fmea_frames._base.errors import InputError, did_you_mean
from fmea_frames._base.quoting import identifier
from fmea_frames._base.resources import sql

_MOST_TABLES_LISTED = 30
_QUERY_STARTS = {"select", "with", "values", "table", "from", "pivot", "unpivot", "("}
TOKEN = re.compile(
    r"""(?P<comment> --[^\n]* | /\*.*?\*/ )
    | [eE]'(?:\\.|''|[^'\\])*' | '[^']*' | "[^"]*" | `[^`]*` | (?P<tag>\$(?:[^\W\d]\w*)?\$).*?(?P=tag) | [\w$]+ | \S""",
    re.DOTALL | re.VERBOSE,
)


@dataclass(frozen=True)
class DatabaseTable:
    schema: str
    name: str
    is_visible: bool
    """Its name alone finds it."""

    @property
    def label(self) -> str:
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
    labels = [table.label for table in tables]
    elsewhere = [table.label for table in tables if table.name.casefold() == wanted.casefold()]
    hint = f" Did you mean {elsewhere[0]!r}?" if elsewhere else did_you_mean(wanted, labels)
    more = f" and {len(labels) - _MOST_TABLES_LISTED} more" if len(labels) > _MOST_TABLES_LISTED else ""
    listed = f"It has: {', '.join(labels[:_MOST_TABLES_LISTED])}{more}." if labels else "It has no tables at all."
    raise InputError(f"{database} has no table or view {wanted!r}.{hint} {listed}")


def single_query(text: str, token_pattern: re.Pattern[str] = TOKEN) -> str:
    """The query without its closing semicolon, so that it can stand in brackets.

    This gives the clear message. What keeps a query from writing is the read-only connection.
    """
    tokens = [token for token in token_pattern.finditer(text) if not token["comment"]]
    while tokens and tokens[-1][0] == ";":
        tokens.pop()
    if any(token[0] == ";" for token in tokens):
        raise InputError("--sql holds several statements. Give one select statement; the source is only ever read.")
    if not tokens or tokens[0][0].lower() not in _QUERY_STARTS:
        start = f"starts with {tokens[0][0]!r}" if tokens else "is empty"
        raise InputError(f"--sql {start}. Give one select statement; the source is only ever read.")
    return text[: tokens[-1].end()]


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
