"""Connect to PostgreSQL, for reading a source and for exporting alike."""

import os
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar
from urllib.parse import quote, unquote, unquote_to_bytes

from fmea_frames._base.errors import FmeaError, import_extra
from fmea_frames._base.passwords import KEYWORD, hide_passwords, split_url
from fmea_frames._base.threads import awaited

if TYPE_CHECKING:
    from adbc_driver_manager.dbapi import Cursor

T = TypeVar("T")

# The URL may override these. With the keepalives, a server that vanishes is noticed within a minute.
_DEFAULTS = {
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "fallback_application_name": "fmea-frames",
}
_DRIVER_NOISE = re.compile(
    r"^[A-Z_]+: |\[libpq\] ?|Failed to [\w ]+: |could not begin COPY: |(?:ERROR|FATAL):  "
    r"|\nLINE \d+:.*\n *\^|(?s:\s*Query was:.*)|\.? SQLSTATE: \w+"
)


@dataclass(frozen=True)
class Server:
    name: str
    """For messages: the URL without its password and parameters."""
    uri: str = field(repr=False)


def is_postgres(location: str) -> bool:
    return re.match(r"(?i)postgres(?:ql)?(?:\+\w+)?://", location) is not None


def parse_server(location: str, failure: type[FmeaError]) -> Server:
    """Rewrite the URL with every part encoded, so that libpq has no reason to quote a piece of the password."""
    url = split_url(location.strip("\r\n"))
    # In `user:a@b/c@d`, either b or d may be the host, and the password must not go to the wrong one.
    if url is None or (re.search("@.*/", url.password or "") and not url.database):
        raise failure(
            "The PostgreSQL URL is malformed. Write postgresql://USER@HOST:PORT/DATABASE, and give the password "
            "in the environment variable PGPASSWORD, or percent-encoded after USER: in the URL."
        )
    parameters = dict(_DEFAULTS)
    if os.environ.get("PGCONNECT_TIMEOUT"):
        del parameters["connect_timeout"]
    parameters |= {**_parameters(url.parameters), "client_encoding": "UTF8"}
    login = _encoded(url.user) + ("" if url.password is None else f":{_encoded(url.password)}")
    query = "&".join(f"{_encoded(key)}={_encoded(value)}" for key, value in parameters.items())
    return Server(
        name=f"postgresql://{unquote(url.user)}{'@' if url.user else ''}{url.hosts}/{unquote(url.database)}",
        uri=f"postgresql://{login}{'@' if login else ''}{url.hosts}/{_encoded(url.database)}?{query}",
    )


@contextmanager
def transaction(server: Server, failure: type[FmeaError]) -> Iterator["Cursor"]:
    """A cursor in a transaction, which is lost unless the caller commits it."""
    dbapi = import_extra("adbc_driver_postgresql.dbapi", extra="databases", purpose="PostgreSQL")
    try:
        connection = dbapi.connect(server.uri)
    except dbapi.Error as error:
        reason = driver_message(error)
        cure = (
            "Check the user and the password, which can be given in the environment variable PGPASSWORD."
            if "password" in reason
            else "Check the host, the port and the database's name."
        )
        raise failure(f"Cannot connect to {server.name}: {reason} {cure}") from None
    cursor = connection.cursor()
    try:
        yield cursor
    finally:
        for handle in (cursor, connection):
            with suppress(dbapi.Error):  # a lost connection has been reported already
                handle.close()


def run_script(cursor: "Cursor", script: str) -> None:
    """Run statements inside the open transaction. The cursor's own `executescript` would commit it first."""
    with cursor.connection.cursor() as own:
        own.adbc_statement.set_sql_query(script)
        interruptible(own, own.adbc_statement.execute_update)


def interruptible(cursor: "Cursor", call: Callable[[], T]) -> T:
    """Wait for the driver in such a way that Ctrl-C and SIGTERM cancel the statement, however long it would take."""
    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(call)
        try:
            return awaited(pending)
        except BaseException:
            if not pending.done():
                cursor.connection.adbc_cancel()
            raise


def driver_message(error: Exception) -> str:
    """What the database said, on one line, without the driver's wrapping."""
    words = " ".join(hide_passwords(_DRIVER_NOISE.sub("", str(error))).split())
    return words if words.endswith((".", "?", "!")) else f"{words}."


def _parameters(text: str) -> dict[str, str]:
    pairs = re.findall(rf"(?s)((?:ssl)?password)=(.*?)(?=&{KEYWORD}=|\Z)|([^&=]+)=?([^&]*)", text)
    return {secret_key or key: secret or value for secret_key, secret, key, value in pairs}


def _encoded(part: str) -> str:
    """Percent-encode a part once. One with a % that starts no escape, as in `100%sure`, was not encoded yet."""
    typed = os.fsencode(part)
    return quote(typed if re.search("%(?![0-9A-Fa-f]{2})|%00", part) else unquote_to_bytes(typed), safe="")
