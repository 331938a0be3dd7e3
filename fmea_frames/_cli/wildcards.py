"""Expand * and ? in the inputs, which cmd and PowerShell leave to the program."""

import glob
import os
from collections.abc import Iterable

from fmea_frames._base.errors import InputError
from fmea_frames._base.locations import is_elsewhere, url_scheme

_EXCELS_OWNER_FILE = "~$"


def expanded(inputs: Iterable[str]) -> list[str]:
    """The inputs, with each pattern's files in its place. One that matches nothing stays, to be refused by name."""
    return [path for given in inputs for path in _matches(given) or [given]]


def _matches(given: str) -> list[str]:
    if not {"*", "?"} & set(given) or is_elsewhere(given) or url_scheme(given) or os.path.lexists(given):
        return []
    if "**" in given:  # at one depth it would miss files, and at every depth it would find unfinished ones and runs
        raise InputError(f"{given} has '**'. Name the folder instead: it is read to any depth.")
    found = glob.glob(given.replace("[", "[[]"))  # noqa: PTH207 (on Windows, brackets are plain characters)
    return sorted(path for path in found if not os.path.basename(path).startswith(_EXCELS_OWNER_FILE))  # noqa: PTH119
