"""Which of a folder's files count, on a disk or in a store."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from fmea_frames._base.errors import InputError
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.objects import StoredObject
from fmea_frames._model.folder import LOCK
from fmea_frames._model.pointer import POINTER

_OUR_FOLDERS = ("runs", "current", "failed")


def _is_visible(name: str) -> bool:
    """Not hidden, and no marker of Spark or Excel."""
    return not name.startswith((".", "~$")) and (not name.startswith("_") or "=" in name)


def visible_objects(folder: Address, objects: Sequence[StoredObject]) -> list[StoredObject]:
    """As `visible_files`, in the same order."""
    folders = {above for parent in {each.address.parent for each in objects} for above in (parent, *parent.parents)}
    published = (each.address.parent for each in objects if each.address.name in (POINTER, LOCK))
    ours = tuple(f"{(out / name).key}/" for out in published for name in _OUR_FOLDERS)
    visible = (
        each
        for each in objects
        if (each.size or each.address not in folders)
        and not each.address.key.startswith(ours)
        and all(map(_is_visible, each.address.relative_to(folder).split("/")))
    )
    return sorted(visible, key=lambda each: each.address.key.split("/"))


def visible_files(folder: Path) -> Iterator[Path]:
    """Leaves out hidden files, the markers of Spark and Excel, and folders that this product published."""

    def refuse(error: OSError) -> NoReturn:
        raise InputError(f"Cannot read the folder {error.filename}: {error.strerror}.") from error

    visited = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := Path(parent).resolve()) in visited:
            folders.clear()
            continue
        visited.add(real)
        ours = _OUR_FOLDERS if LOCK in names else ()
        folders[:] = sorted(name for name in folders if _is_visible(name) and name not in ours)
        yield from (Path(parent, name) for name in names if _is_visible(name))
