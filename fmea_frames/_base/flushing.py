"""Get what was written onto the disk, so that it survives a power cut."""

import errno
import os
import sys
from pathlib import Path

from fmea_frames._base.held_files import patiently

_FAILED_WRITE = (errno.EIO, errno.ENOSPC, errno.EDQUOT)


def flush(path: Path) -> None:
    """Flush a file, or a folder's list of names."""
    is_folder = path.is_dir()
    if is_folder and os.name == "nt":  # Windows cannot open a folder, and logs renames itself
        return
    descriptor = patiently(lambda: os.open(path, os.O_RDONLY if is_folder else os.O_RDWR), path)
    try:
        if not _flushed_through_cache(descriptor):
            os.fsync(descriptor)
    except OSError as error:
        if not (is_folder and error.errno in (errno.EINVAL, errno.ENOTSUP)):  # some network mounts
            raise
    finally:
        os.close(descriptor)


def flush_tree(folder: Path) -> None:
    for path in [*sorted(folder.rglob("*"), reverse=True), folder]:
        flush(path)


def _flushed_through_cache(descriptor: int) -> bool:
    """Whether F_FULLFSYNC did the work. On macOS, fsync leaves the data in the drive's own cache."""
    if sys.platform == "win32":
        return False
    import fcntl

    if (command := getattr(fcntl, "F_FULLFSYNC", None)) is None:
        return False
    try:
        fcntl.fcntl(descriptor, command)
    except OSError as error:
        if error.errno in _FAILED_WRITE:
            raise
        return False  # each file system that lacks it, such as a share, refuses it with a code of its own
    return True
