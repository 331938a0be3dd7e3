"""A temporary folder that takes the blame when it is the one that is full."""

import errno
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fmea_frames._base.errors import full_temporary_folder
from fmea_frames._base.held_files import clear_away

_PROBE_BYTES = 2**20  # more than a failed write leaves free


@contextmanager
def temporary_folder(prefix: str) -> Iterator[str]:
    try:
        name = tempfile.mkdtemp(prefix=prefix)
    except OSError as error:
        raise full_temporary_folder(str(error)) from error
    try:
        yield name
    except OSError as error:
        # A failed write does not say to which file it went.
        if error.errno in (errno.ENOSPC, errno.EDQUOT) and not _has_room(Path(name)):
            raise full_temporary_folder(f"{Path(name).parent}: {error.strerror}") from error
        raise
    finally:
        clear_away(Path(name))


def _has_room(folder: Path) -> bool:
    try:
        (folder / "probe").write_bytes(bytes(_PROBE_BYTES))
    except OSError:
        return False
    return True
