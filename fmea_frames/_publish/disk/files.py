"""Flush to disk, and tell the product's files from anyone else's."""

import errno
import os
from pathlib import Path

from fmea_frames._publish.keeping import foreign


def flush(path: Path) -> None:
    """Flush a file, or a folder's list of names."""
    is_folder = path.is_dir()
    if is_folder and os.name == "nt":  # Windows cannot open a folder, and logs renames itself
        return
    descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if not (is_folder and error.errno in (errno.EINVAL, errno.ENOTSUP)):  # some network mounts
            raise
    finally:
        os.close(descriptor)


def flush_tree(folder: Path) -> None:
    for path in [*sorted(folder.rglob("*"), reverse=True), folder]:
        flush(path)


def foreign_files(run_folder: Path) -> list[str]:
    return foreign(run_folder, (path.name for path in run_folder.iterdir()))
