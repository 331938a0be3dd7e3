"""Move `current` to another run."""

import errno
import os
import shutil
from pathlib import Path

from fmea_frames._base.flushing import flush, flush_tree
from fmea_frames._base.held_files import clear_away, rename, replace
from fmea_frames._model.folder import CURRENT, FORMER_CURRENT, RUNS, WORK, new_run_id
from fmea_frames._publish.disk.files import foreign_files
from fmea_frames._runs.disk import DiskRun

_IS_WINDOWS = os.name == "nt"  # it cannot rename over a link to a folder
_NO_LINKS = (errno.EPERM, errno.EACCES, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)


def prepare_current(run: DiskRun, work: Path) -> Path:
    """The next `current`, in the work folder: a link, or a copy where the file system has no links."""
    following = work / CURRENT
    try:
        following.symlink_to(Path(RUNS, run.run_id), target_is_directory=True)  # relative, so the folder can move
    except (OSError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LINKS:
            raise
        shutil.copytree(run.path, following, copy_function=shutil.copyfile)
        flush_tree(following)
    flush(work)
    return following


def point_current_at(run: DiskRun, folder: Path) -> list[str]:
    """Make a run that is published already the current one. Returns warnings."""
    work = folder / WORK / new_run_id(run.as_of, 0)  # its own name would mark it as unfinished
    work.mkdir(parents=True)
    try:
        return switch_current(folder, prepare_current(run, work))
    finally:
        clear_away(work)


def switch_current(folder: Path, following: Path) -> list[str]:
    """One rename, unless a folder is replaced or put in place, which takes two. Returns warnings."""
    current = folder / CURRENT
    is_copy = current.is_dir() and not current.is_symlink()
    if not is_copy and not (current.is_symlink() and (not following.is_symlink() or _IS_WINDOWS)):
        replace(following, current)
        return []
    foreign = foreign_files(current) if is_copy else []
    aside = folder / f"{FORMER_CURRENT}{following.parent.name}" if foreign else following.with_name("previous")
    rename(current, aside)
    try:
        rename(following, current)
    except OSError:
        rename(aside, current)
        raise
    return [f"{current} held other files, such as {foreign[0]}. They are kept in {aside}."] if foreign else []
