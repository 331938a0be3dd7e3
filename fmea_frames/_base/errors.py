"""One exception kind per cause, each with the exit status of the command."""

import difflib
from collections.abc import Iterable
from importlib import import_module
from types import ModuleType


class FmeaError(Exception):
    """A problem that the user can cure. The message names the place, the value and the cure."""

    exit_status = 1


class UsageError(FmeaError, ValueError):
    """An argument, flag or setting is wrong."""

    exit_status = 2


class InputError(FmeaError, ValueError):
    """The input is unreadable or ambiguous."""

    exit_status = 3


class GateError(FmeaError):
    """A quality gate failed, or nothing could be scored."""

    exit_status = 4


class LockedError(FmeaError):
    """Another run is writing to the folder."""

    exit_status = 5


class OutputError(FmeaError):
    """The output could not be written."""

    exit_status = 6


class FmeaWarning(UserWarning):
    """Something in the input deserves a look, but does not stop the scoring."""


def full_temporary_folder(reason: str) -> OutputError:
    return OutputError(
        f"The temporary folder is full or cannot be written ({reason.rstrip('.')}). "
        "Make room there, or set TMPDIR to a folder with room."
    )


def did_you_mean(name: str, choices: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing if no choice is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[close[0]]!r}?" if close else ""


def import_extra(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise UsageError(
            f"{purpose} needs the '{extra}' extra ({error}). "
            f'Install it with: pip install "fmea-frames[{extra}]" (in a clone: pip install ".[{extra}]")'
        ) from error
