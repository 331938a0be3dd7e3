"""Any database with an ODBC driver. The user's query runs as it is, and its columns are converted on this side."""

import os
import re
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from fmea_frames._base.errors import InputError, UsageError, import_extra
from fmea_frames._base.resources import sql
from fmea_frames._base.threads import awaited
from fmea_frames._read.database import dialects, wide_numbers
from fmea_frames._read.database.connection_string import PASSWORD_VARIABLE, ConnectionString
from fmea_frames._read.database.selection import DatabaseTable, Selection, Session, check_names, find_table

T = TypeVar("T")

TIMEOUT_VARIABLE = "FMEA_ODBC_TIMEOUT"
LONGEST_VALUE = 2**20
"""In bytes. ODBC wants room for each value beforehand, and a column may declare 4 GB or no limit."""
_ANSWER_SECONDS = 600
_LOGIN_SECONDS = 30
_FETCH_ROWS = 4096
_FETCH_BYTES = 2**28  # reserved, but touched only where a value lies
_NAME_PART = r'(?:[^\W\d][\w$#]*|"[^"]+"|`[^`]+`)'
_PLAIN_NAME = re.compile(rf"{_NAME_PART}(?:\.{_NAME_PART})*")
_PLAINEST_QUERY = "select 1 as answer"
_UNSUPPORTED = ("HYC00", "S1C00", "IM001", "HY092", "HY024", "0A000")
_ABOUT_TRANSACTIONS = re.compile(r"(?i)transaction|auto.?commit")
_NO_OPEN_TRANSACTION = "111214"  # Synapse's number for it, after a failed statement has ended the transaction
_DRIVER_LIST = "the program ODBC Data Sources (64-bit)" if sys.platform == "win32" else "`odbcinst -q -d`"
_SOURCE_LIST = "" if sys.platform == "win32" else " or `odbcinst -q -s`"
_NOISE = re.compile(
    r"External error: |ODBC emitted an error calling '\w+':|State: \w+, Native error: -?\d+, Message: (?:\[[^\]]*\])*"
)
_CURES = {
    "28000": f"Check the user and the password, which can be given in the environment variable {PASSWORD_VARIABLE}.",
    "IM002": f"Name a driver or a data source that {_DRIVER_LIST}{_SOURCE_LIST} lists.",
    "01000": f"Install the driver, and name it as {_DRIVER_LIST} lists it.",
}


class OdbcFailure(Exception):
    """What the driver said, without secrets."""

    def __init__(self, reason: str, state: str = "", function: str = "") -> None:
        super().__init__(reason)
        self.state, self.function = state, function

    @property
    def is_about_connection(self) -> bool:
        """Whether the connection or the login failed, or a time limit passed."""
        return self.state.startswith(("08", "28", "HYT"))

    @property
    def refuses_transactions(self) -> bool:
        """Whether the login succeeded, and the driver then would not turn autocommit off."""
        is_refusal = self.state in _UNSUPPORTED or bool(_ABOUT_TRANSACTIONS.search(str(self)))
        return self.function.startswith("SQLSetConnectAttr") and is_refusal and not self.is_about_connection


@contextmanager
def odbc_session(target: ConnectionString) -> Iterator[Session]:
    """The transaction is never committed."""
    session = _Session(target)
    try:
        yield session
    except BaseException:
        with suppress(OdbcFailure):  # a lost connection has been reported already
            session.roll_back()
        raise
    session.finish()


class _Session:
    def __init__(self, target: ConnectionString) -> None:
        try:
            self._odbc = import_extra("arrow_odbc", extra="odbc", purpose="Reading through ODBC")
        except OSError as error:
            raise UsageError(f"Reading through ODBC needs a driver manager ({error}). Install unixODBC.") from None
        self._target, self._seconds, self._is_stuck = target, _timeout(), False
        self._is_in_snapshot, self._has_transactions, self._can_roll_back = False, True, True
        self._sign_of_life = ""
        """A query that the database has answered."""
        self._decimals_as_text: dict[str, pa.DataType] = {}
        """Of the last query, with their declared types."""
        self.times: list[str] = []
        """The columns of the last query that hold a time of day, or a duration."""
        try:
            self._connection = self._connected()
        except OdbcFailure as error:
            cure = _CURES.get(error.state, "Check the server, the port and the database's name.")
            raise InputError(f"Cannot connect to {target.name}: {error} {cure}") from None

    def _connected(self) -> Any:
        login = min(self._seconds, _LOGIN_SECONDS)
        connect = partial(self._odbc.connect, self._target.text, login_timeout_sec=login)
        try:
            return self.waited(partial(connect, autocommit=False), login)
        except OdbcFailure as error:
            if not error.refuses_transactions:
                raise
        self._has_transactions = self._can_roll_back = False
        return self.waited(partial(connect, autocommit=True), login)

    def pieces(self, selection: Selection, warnings: list[str]) -> Generator[pa.RecordBatch, None, None]:
        query = self._query(selection)
        if not self._is_in_snapshot:
            self._begin("read_only")
        declared = self._declared(query) if self.dialect.has_wide_numbers else pa.schema([])
        if wide := wide_numbers.wide_columns(declared):
            check_names(declared.names, selection.source)
            query = wide_numbers.with_texts(query, declared.names, wide)
        reader = self.read(query, self.dialect, selection.source)
        numbers = wide | self._decimals_as_text
        yield pa.RecordBatch.from_pylist([], wide_numbers.marked(reader.schema, numbers))
        while (piece := self.waited(lambda: next(reader, None))) is not None:
            _refuse_cut_texts(piece, self.times)
            yield wide_numbers.spelt_plainly(piece, numbers)

    def finish(self) -> None:
        """End the transaction. This fails if a driver took a lost connection for the end of the rows."""
        try:
            self.roll_back()
        except OdbcFailure as error:
            if self._is_lost(error) or (self._can_roll_back and _NO_OPEN_TRANSACTION not in str(error)):
                raise
            self._can_roll_back = False
        if not self._can_roll_back and self._sign_of_life:
            self._rows(self._sign_of_life)

    def begin_snapshot(self) -> None:
        self._begin("snapshot", "read_only")
        self._is_in_snapshot = True

    def hold(self, selection: Selection) -> None:
        query = self._query(selection)
        if holding := self.dialect.statement("hold"):
            self._rows(holding.format(query=query))

    def is_snapshot_whole(self) -> bool:
        return self.dialect.name != "postgres" or not self._rows(sql("database/postgres_replaced_tables"))

    def _query(self, selection: Selection) -> str:
        return (
            self.dialect.checked(selection, self._has_transactions)
            if selection.table is None
            else self.whole_table(selection.table, self.dialect)
        )

    def _begin(self, *purposes: str) -> None:
        statements = list(filter(None, map(self.dialect.statement, purposes)))
        if statements and self._can_roll_back:
            self.roll_back()
        for statement in statements:
            self.run(statement)

    @cached_property
    def dialect(self) -> dialects.Dialect:
        for dialect in dialects.KNOWN:
            if self._is_answered(sql(f"odbc/{dialect.name}_probe")):
                return dialect
        self._is_answered(_PLAINEST_QUERY)  # for `finish`
        return dialects.OTHER

    def _is_answered(self, probe: str) -> bool:
        try:
            self._rows(probe)
        except OdbcFailure as error:
            if self._is_lost(error):
                raise
        else:
            self._sign_of_life = probe
            return True
        try:
            self.roll_back()  # PostgreSQL would refuse all that follows in this transaction
        except OdbcFailure as error:  # Synapse has ended it already, and some drivers only pretend to have one
            if self._is_lost(error):
                raise
            self._can_roll_back = False
        return False

    def _is_lost(self, error: OdbcFailure) -> bool:
        return self._is_stuck or error.is_about_connection

    def _declared(self, query: str) -> pa.Schema:
        """The columns as the driver describes them, or none if the query cannot stand within another."""
        declared = pa.schema([])

        def noted(schema: pa.Schema) -> pa.Schema:
            nonlocal declared
            declared = schema
            return pa.schema([(name, pa.string()) for name in schema.names])

        try:
            self.waited(lambda: list(self._reader(wide_numbers.describing(query), self.dialect, noted)))
        except OdbcFailure as error:  # the query as it is will say what is wrong, or be read exactly or not at all
            if self._is_lost(error):
                raise
        return declared

    def whole_table(self, wanted: str, dialect: dialects.Dialect) -> str:
        if listing := dialect.statement("tables"):
            tables = [DatabaseTable(schema, name, int(own) == 1) for schema, name, own in self._rows(listing, dialect)]
            table = find_table(wanted, tables, self._target.name)
            wanted = dialect.quoted(table.schema, table.name)
        elif not _PLAIN_NAME.fullmatch(wanted):
            raise InputError(f"{wanted!r} is no plain name of a table. Quote it as the database does, or use --sql.")
        return sql("database/whole_table").format(table=wanted)

    def run(self, statement: str) -> None:
        self.waited(lambda: self._connection.execute(dialects.bare(statement)))

    def roll_back(self) -> None:
        if self._has_transactions and not self._is_stuck:
            self.waited(self._connection.rollback, min(self._seconds, _LOGIN_SECONDS))

    def read(self, query: str, dialect: dialects.Dialect, source: str) -> Any:
        def as_read(schema: pa.Schema) -> pa.Schema:
            check_names(schema.names, source)
            self.times = [column.name for column in schema if pa.types.is_time(column.type)]
            decimals = {column.name: column.type for column in schema if pa.types.is_decimal(column.type)}
            self._decimals_as_text = {} if dialect.has_fixed_scales else decimals
            return pa.schema([(column.name, _safe_type(column.type, dialect)) for column in schema])

        return self.waited(lambda: self._reader(query, dialect, as_read))

    def _reader(self, query: str, dialect: dialects.Dialect, as_read: Callable[[pa.Schema], pa.Schema]) -> Any:
        encodings = self._odbc.TextEncoding
        return self._connection.read_arrow_batches(
            query,
            batch_size=_FETCH_ROWS,
            max_bytes_per_batch=_FETCH_BYTES,
            max_text_size=LONGEST_VALUE,
            max_binary_size=LONGEST_VALUE,
            map_schema=as_read,
            fetch_concurrently=False,
            query_timeout_sec=self._seconds,
            payload_text_encoding=encodings.UTF16 if dialect.wants_utf_16 else encodings.AUTO,
        )

    def waited(self, call: Callable[[], T], seconds: int | None = None) -> T:
        """Some drivers ignore ODBC's time limits, and all ignore Ctrl-C. So a thread waits, which can be left."""
        seconds = seconds or self._seconds
        pending: Future[T] = Future()

        def work() -> None:
            try:
                pending.set_result(call())
            except BaseException as error:
                pending.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        try:
            return awaited(pending, seconds)
        except TimeoutError:
            longer = f" To wait longer, set {TIMEOUT_VARIABLE}." if seconds == self._seconds else ""
            raise OdbcFailure(f"the database did not answer within {seconds} s.{longer}") from None
        except self._odbc.Error as error:
            said = str(error)
        finally:
            self._is_stuck = not pending.done()
        if "without truncation" in said:
            raise _too_long("a value")
        state, function = re.search(r"State: (\w+)", said), re.search(r"calling '(\w+)'", said)
        words = " ".join(self._target.hidden(_NOISE.sub("", said)).split()).rstrip(".")
        raise OdbcFailure(f"{words}.", state[1] if state else "", function[1] if function else "")

    def _rows(self, query: str, dialect: dialects.Dialect = dialects.OTHER) -> list[tuple[Any, ...]]:
        reader = self.read(dialects.bare(query), dialect, self._target.name)
        return [tuple(row.values()) for piece in self.waited(lambda: list(reader)) for row in piece.to_pylist()]


def _safe_type(declared: pa.DataType, dialect: dialects.Dialect) -> pa.DataType:
    """ODBC's types do not tell an unsigned number, which would wrap round, and its times end at 24 hours."""
    if pa.types.is_integer(declared) and declared.bit_width < 64:
        return pa.int64()
    if dialect.cuts_fractions and pa.types.is_timestamp(declared) and declared.unit != "s":
        return pa.timestamp("us")
    is_float = pa.types.is_floating(declared) and not dialect.has_wide_numbers
    if is_float or (pa.types.is_decimal(declared) and dialect.has_fixed_scales):
        return declared
    return pa.binary() if pa.types.is_binary(declared) or pa.types.is_fixed_size_binary(declared) else pa.string()


def _refuse_cut_texts(piece: pa.RecordBatch, times: list[str]) -> None:
    """Not every driver reports that it has cut a text. One that fills its room may have been cut."""
    for name, column in zip(piece.schema.names, piece.columns, strict=True):
        if name in times and pc.any(pc.match_substring_regex(column, r":\d?$")).as_py():  # such as 100:00:0
            raise _too_long(f"a value of {name!r}")
        is_large = column.type == pa.string() and column.nbytes >= LONGEST_VALUE - 4
        if is_large and pc.max(pc.binary_length(column)).as_py() >= LONGEST_VALUE - 4:  # a letter has up to 4 bytes
            raise _too_long(f"a value of {name!r}")


def _too_long(what: str) -> OdbcFailure:
    return OdbcFailure(
        f"{what} is longer than {LONGEST_VALUE // 2**20} MiB, or than the driver says that its column can be. "
        "In --sql, leave the column out, or make it a text of a fitting length."
    )


def _timeout() -> int:
    given = os.environ.get(TIMEOUT_VARIABLE, "").strip() or str(_ANSWER_SECONDS)
    if not re.fullmatch(r"[1-9]\d{0,5}", given):
        raise UsageError(f"{TIMEOUT_VARIABLE} is {given!r}. Give a whole number of seconds, from 1 to 999999.")
    return int(given)
