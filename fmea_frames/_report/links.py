"""Addresses within the page. What follows the # says what the reader sees, so a link can be copied; see address.js."""

import hashlib
from urllib.parse import quote, urlencode

from fmea_frames._report.words import plain

_LONGEST_KEY = 120
_NONE = "-"


def key_of(name: str | None) -> str:
    """What an address calls an item, a document or a component. It is the same in every night's report."""
    if not name:
        return _NONE
    if len(name) <= _LONGEST_KEY and name != _NONE and name[0] != "~" and name.isprintable() and plain(name) == name:
        return name
    return "~" + hashlib.sha256(name.encode(errors="replace")).hexdigest()[:16]


def fragment(**state: object) -> str:
    return urlencode({name: value for name, value in state.items() if value is not None}, quote_via=quote)
