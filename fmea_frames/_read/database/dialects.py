"""What differs between the databases behind ODBC. Their statements are in sql/odbc.sql, under their names."""

import re
from dataclasses import dataclass

from fmea_frames._base.errors import InputError
from fmea_frames._base.resources import named_statements
from fmea_frames._read.database.selection import TOKEN, Selection

_WORDS = r"[\w$@#]+ | \S"
_MYSQL_TOKEN = re.compile(  # the server runs what stands in /*! */, so that is no comment
    r"""(?P<comment> (?:--(?=\s|$)|\#)[^\n]* | /\*(?!M?!).*?\*/ )
    | '(?:\\.|[^'\\])*' | "(?:\\.|[^"\\])*" | `[^`]*` | \d+(?:\.\d*)?(?:[eE]\d+)? | [\w$]+ | \S""",
    re.DOTALL | re.VERBOSE,
)
_STANDARD = r"""(?P<comment> --[^\r\n]* | /\*.*?\*/ ) | '[^']*' | "[^"]*" | \d+(?:\.\d*)?(?:[eE]\d+)?"""
_STANDARD_TOKEN = re.compile(rf"{_STANDARD} | {_WORDS}", re.DOTALL | re.VERBOSE)
_SQL_SERVER_TOKEN = re.compile(rf"{_STANDARD} | \[(?:[^\]]|\]\])*\] | {_WORDS}", re.DOTALL | re.VERBOSE)
_OTHER_TOKEN = re.compile(rf"{_STANDARD} | `[^`]*` | {_WORDS}", re.DOTALL | re.VERBOSE)  # Hive quotes names so
# SQL Server has no read-only transaction, and needs no semicolon before a second statement. It reserves these words.
_WRITING = "into insert update delete merge truncate create alter drop grant revoke deny exec execute commit rollback"
_ADMINISTERING = "backup restore dbcc kill shutdown reconfigure writetext updatetext openquery openrowset set use"
_NOT_READING = frozenset(f"{_WRITING} {_ADMINISTERING}".split())


def bare(statement: str) -> str:
    """One of our statements without its comments, since some drivers tell its kind by its first word."""
    return re.sub(r"(?m)^--.*\n", "", statement)


@dataclass(frozen=True)
class Dialect:
    name: str
    token: re.Pattern[str] = _STANDARD_TOKEN
    quote: str = '"'
    date_literal: str = "date 'DATE'"
    wants_utf_16: bool = False
    """Otherwise its driver writes ? for each letter that the client's code page lacks."""
    has_wide_numbers: bool = False
    """Its driver calls a number of 38 digits a double. See wide_numbers.py."""
    has_fixed_scales: bool = False
    """No decimal has more digits after the point than its column declares."""
    cuts_fractions: bool = False
    """As a text, its driver has no room for the fraction of a timestamp's seconds."""

    def statement(self, purpose: str) -> str | None:
        return named_statements("odbc").get(f"{self.name}_{purpose}")

    def quoted(self, *names: str) -> str:
        return ".".join(f"{self.quote}{name.replace(self.quote, self.quote * 2)}{self.quote}" for name in names)

    def checked(self, selection: Selection, has_transactions: bool = True) -> str:
        """The one select statement. A read-only transaction still lets `select ... into` write a file."""
        query = selection.query(self.date_literal, self.token)
        refused = {"into"} if has_transactions and self.statement("read_only") else _NOT_READING
        for token in self.token.finditer(query):
            if token[0].lower() in refused:
                raise InputError(
                    f"{selection.flag} holds the word {token[0]!r}. Give one select statement; "
                    "the source is only ever read. If that is a column's name, put it in quotes."
                )
        return query


KNOWN = (
    Dialect("mysql", _MYSQL_TOKEN, "`", has_fixed_scales=True, cuts_fractions=True),
    Dialect(
        "sql_server", _SQL_SERVER_TOKEN, date_literal="cast('DATE' as date)", wants_utf_16=True, has_fixed_scales=True
    ),
    Dialect("oracle", wants_utf_16=True, has_wide_numbers=True),
    Dialect("postgres", TOKEN),
)
OTHER = Dialect("other", _OTHER_TOKEN, date_literal="{d 'DATE'}")  # ODBC's own syntax, which the driver translates
