"""Rank FMEA failure modes from uncertain, conflicting expert ratings.

The names in `__all__` are the public Python interface. Every module whose name starts with `_` is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fmea_frames._base.errors import FmeaError, FmeaWarning, GateError, InputError, LockedError, OutputError, UsageError
from fmea_frames._base.version import __version__ as __version__

if TYPE_CHECKING:
    from fmea_frames import steps
    from fmea_frames._api import Result, read, run, score
    from fmea_frames._model.checks import schema
    from fmea_frames._published_api import export, query, report
    from fmea_frames._query.connection import connect

__all__ = [
    "FmeaError",
    "FmeaWarning",
    "GateError",
    "InputError",
    "LockedError",
    "OutputError",
    "Result",
    "UsageError",
    "connect",
    "export",
    "query",
    "read",
    "report",
    "run",
    "schema",
    "score",
    "steps",
]

# Imported on first use, so that `fmea --help` loads no dataframe library.
_LATE = {
    "Result": "_api",
    "read": "_api",
    "run": "_api",
    "score": "_api",
    "export": "_published_api",
    "query": "_published_api",
    "report": "_published_api",
    "connect": "_query.connection",
    "schema": "_model.checks",
}


def __getattr__(name: str) -> Any:
    if name == "steps":
        return import_module(f"{__name__}.steps")
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
