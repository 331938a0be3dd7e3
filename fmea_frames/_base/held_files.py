"""Rename, replace and delete files that another program may hold, and say so when one does.

Windows, and a Windows share on any system, refuses these while a file is open. A virus scanner, an indexer or a sync
client opens each new file for a moment; Excel keeps one until it is closed there.
"""

import errno
import os
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

PATIENCE_SECONDS = 10.0
_SHARE_FOR_CLEANING = 0.2  # of the patience: what is left behind does no harm
_FIRST_PAUSE, _LONGEST_PAUSE = 0.01, 0.5
_HELD = (errno.EACCES, errno.EBUSY)
_OWNER_FILES = {"~${}": "Excel", ".~lock.{}#": "LibreOffice"}
"""What each program puts beside a file while it has it open."""


def rename(source: Path, target: Path) -> None:
    """Move a file or a folder to a name that is free."""
    itself = [source] if source.is_dir() else []
    patiently(lambda: source.rename(target), source.parent, target.parent, *itself)


def replace(source: Path, target: Path) -> None:
    """Put a file or a link in the place of another, in one step."""
    patiently(lambda: source.replace(target), source.parent, target.parent)


def remove(file: Path) -> None:
    """Delete a file or a link, if it is there."""
    patiently(lambda: file.unlink(missing_ok=True), file.parent)


def clear_away(path: Path) -> None:
    """Delete as much of a temporary file or folder as can be deleted. It never fails."""
    seconds = PATIENCE_SECONDS * _SHARE_FOR_CLEANING
    with suppress(OSError):
        if path.is_symlink() or not path.is_dir():
            _retried(path.unlink, _HELD, (path.parent,), seconds)
            return
        # A deleted file stays in its folder's list until the scanner lets go of it.
        _retried(lambda: shutil.rmtree(path), (*_HELD, errno.ENOTEMPTY), (path.parent, path), seconds)
    shutil.rmtree(path, ignore_errors=True)


def patiently(action: Callable[[], T], *written: Path) -> T:
    """The action's result. It is tried again while it is refused, unless permissions on `written` explain that."""
    return _retried(action, _HELD, written, PATIENCE_SECONDS)


def why_unreadable(path: Path, error: OSError, cure: str = "") -> str:
    """The cause and the cure, in sentences. `cure` is for when no other program holds the file."""
    return _cause(path, error, os.R_OK, cure)


def why_unwritable(path: Path, error: OSError, cure: str = "") -> str:
    """As `why_unreadable`, for a file or a folder that could not be written, moved or replaced."""
    return _cause(path, error, os.W_OK, cure)


def held_source(error: OSError) -> Path | None:
    """What a rename could not move, if it looks held."""
    source = Path(error.filename) if error.filename and error.filename2 else None
    return source if source and _is_held(source, error, os.W_OK) else None


def _is_held(path: Path, error: OSError, access: int) -> bool:
    """Whether the refusal looks like another program's doing. Windows gives it the code of a lacking permission."""
    is_sharing_violation = getattr(error, "winerror", None) in (32, 33)
    places = (path, path.parent) if access == os.W_OK else (path,)
    return is_sharing_violation or (error.errno in _HELD and all(os.access(place, access) for place in places))


def _cause(path: Path, error: OSError, access: int, cure: str) -> str:
    said = str(error.strerror or error).rstrip(".")
    if not _is_held(path, error, access):
        return f"{said}. {cure}".rstrip()
    for pattern, program in _OWNER_FILES.items():
        if os.path.lexists(path.parent / pattern.format(path.name)):
            return f"it is open in {program}. Close it there and try again."
    held = "a file in it" if path.is_dir() else "it"
    return f"{said}. If {held} is open in Excel or another program, close it there. Otherwise check its permissions."


def _retried(action: Callable[[], T], codes: tuple[int, ...], written: tuple[Path, ...], seconds: float) -> T:
    pause = _FIRST_PAUSE
    while True:
        try:
            return action()
        except OSError as error:
            if seconds <= 0 or error.errno not in codes or not all(os.access(path, os.W_OK) for path in written):
                raise
        time.sleep(pause)
        seconds, pause = seconds - pause, min(2 * pause, _LONGEST_PAUSE)
