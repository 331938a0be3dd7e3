"""Take an ODBC connection string apart, to name the source without its secrets."""

import os
import re
from dataclasses import dataclass, field
from typing import Self

from fmea_frames._base.errors import InputError
from fmea_frames._base.locations import ODBC
from fmea_frames._base.passwords import STARS

PASSWORD_VARIABLE = "FMEA_ODBC_PASSWORD"
# A value in braces may hold anything, with }} for }.
_ATTRIBUTE = re.compile(r"[\s;]*([^=;{}]+?)\s*=\s*(?:\{((?:[^}]|\}\})*)\}\s*|(?!\s*\{)([^;]*))(?:;[\s;]*|\Z)")
_SHOWN = ("dsn", "server", "host", "hostname", "servername", "port", "dbq", "database", "db")
_SECRET = re.compile(r"pwd|pass|secret|token|key|credential")


@dataclass(frozen=True)
class ConnectionString:
    name: str
    """For messages: only the attributes that say where the database is."""
    table: str | None
    """From `Table=`, which is ours and no driver's. --items and --weights have no other way to name a table."""
    text: str = field(repr=False)
    secrets: tuple[str, ...] = field(repr=False)

    @classmethod
    def parse(cls, location: str) -> Self:
        text, position = location[len(ODBC) :].strip(), 0
        kept: list[str] = []
        shown, secrets, table = [], [], None
        while position < len(text) or not kept:
            if not (attribute := _ATTRIBUTE.match(text, position)):  # the text is not repeated
                raise InputError(
                    "The ODBC connection string is malformed. Write NAME=VALUE;NAME=VALUE, and put a value that holds "
                    "a semicolon in braces, with }} for a closing brace within it."
                )
            position, key = attribute.end(), attribute[1].lower()
            value = attribute[3].strip() if attribute[2] is None else attribute[2].replace("}}", "}")
            if key == "table":
                table = value
                continue
            kept.append(attribute[0].strip(" \t\r\n;"))
            if _SECRET.search(key):
                secrets += [value, attribute[2] or ""]
            elif key in _SHOWN:
                login, _, place = value.rpartition("@")  # Oracle takes user/password@host
                secrets += re.split("[/:]", login, maxsplit=1)[1:]
                shown.append(f"{attribute[1]}={place}")
        if (password := os.environ.get(PASSWORD_VARIABLE)) and not re.search(r"(?i)(^|;)\s*(pwd|password)\s*=", text):
            secrets += [password, password.replace("}", "}}")]
            kept.append(f"PWD={{{secrets[-1]}}}" if re.search(r"[;{}\s]", password) else f"PWD={password}")
        return cls(ODBC + (";".join(shown) or "database"), table, ";".join(kept), tuple(filter(None, secrets)))

    def hidden(self, message: str) -> str:
        for secret in sorted(self.secrets, key=len, reverse=True):
            message = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", STARS, message)
        return message
