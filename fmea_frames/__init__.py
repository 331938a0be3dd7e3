"""Rank FMEA failure modes from uncertain, conflicting expert ratings.

The names in `__all__` are the public Python interface. Every module whose name starts with `_` is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fmea_frames._errors import FmeaError, FmeaWarning, InputError, UsageError

if TYPE_CHECKING:
    from fmea_frames._api import Result, read, score
    from fmea_frames._query.connection import connect

__version__ = "0.1.0"
__all__ = ["FmeaError", "FmeaWarning", "InputError", "Result", "UsageError", "connect", "read", "score"]

# Imported on first use, so that `fmea --help` loads no dataframe library.
_LATE = {"Result": "_api", "read": "_api", "score": "_api", "connect": "_query.connection"}


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
