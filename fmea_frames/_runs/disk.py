"""A published folder on a disk, where the link `current` shows the run that readers get."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from fmea_frames._base.errors import InputError
from fmea_frames._base.words import is_valid_text
from fmea_frames._model.folder import CURRENT, MANIFEST, RUNS, WITHDRAWN, WORK, Published, Run, run_key
from fmea_frames._runs.manifest import read_manifest


@dataclass(frozen=True, order=True)
class DiskRun(Run):
    path: Path = field(compare=False)

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return read_manifest(self.path)

    def files(self, table: str) -> list[Path]:
        path = self.path / f"{table}.parquet"
        if path.is_dir():
            return sorted(path.glob("part-*.parquet"))
        return [path] if path.exists() else []

    def set_aside(self, place: str) -> list["DiskRun"]:
        parent = self.path.parents[1] / place
        try:
            return list_runs(parent)
        except OSError as error:
            raise InputError(f"Cannot read {parent}: {error.strerror}. Check its permissions.") from error

    def withdrawn_ids(self) -> set[str]:
        notes = withdrawal_notes(self.path.parents[1])
        return {*(run.run_id for run in self.set_aside(WITHDRAWN)), *(note.stem for note in notes)}


def open_on_disk(directory: str | os.PathLike[str]) -> Published:
    given = Path(directory)
    try:
        folder = (given.parent if is_named(given, CURRENT) and (given / MANIFEST).exists() else given).resolve()
        if not folder.is_dir():
            raise InputError(f"There is no folder {directory}. Give the folder that `fmea score --out` wrote.")
        current, runs = current_run(folder), list_runs(folder / RUNS)
    except (OSError, RuntimeError) as error:  # the second is a loop of links
        raise InputError(f"Cannot read {directory}: {getattr(error, 'strerror', error)}.") from error
    if not is_valid_text(str(folder)):
        raise InputError(f"The name of {str(folder)!a} is not valid text. Rename it, in UTF-8.")
    if current is None:
        raise InputError(
            f"{directory} holds no published run. Give the folder that `fmea score --out` wrote, "
            f"the one with '{RUNS}' and '{CURRENT}' in it."
        )
    # A run beyond `current` is still being published, or its writer died.
    return Published(current, [*(run for run in runs if run < current), current], current)


def current_run(folder: Path) -> DiskRun | None:
    """The run that `current` shows. Refuses a folder from a newer format."""
    if run := linked_run(folder):
        _ = run.manifest
    return run


def linked_run(folder: Path) -> DiskRun | None:
    """The run that `current` shows, even if it is damaged."""
    link = folder / CURRENT
    try:
        if link.is_symlink():
            run = parse_run(folder / RUNS / link.readlink().name)
        elif (link / MANIFEST).exists():
            run = parse_run(folder / RUNS / str(read_manifest(link).get("run_id")))
        else:  # nothing is published, or a copied `current` is being swapped, or the link was lost in transit
            finished = [run for run in list_runs(folder / RUNS) if not (folder / WORK / run.run_id).exists()]
            if not finished:
                return None
            run = finished[-1]
    except OSError as error:
        raise InputError(f"Cannot read {link}: {error.strerror}.") from error
    if run is None:
        read_manifest(link)  # a newer format may name its runs otherwise, and then says so
        raise InputError(f"{link} does not show a run of fmea-frames. Move it away, or choose another folder.")
    return run


def withdrawal_notes(folder: Path) -> list[Path]:
    """The files that say when each run was withdrawn. One is written before its run is touched."""
    return [note for note in sorted((folder / WITHDRAWN).glob("*.json")) if run_key(note.stem)]


def enclosing_run(path: Path) -> Path | None:
    """The published run, or the copy of one in `current`, that the path is or lies in."""
    real = path.resolve()
    runs = (each for each in (real, *real.parents) if is_named(each, CURRENT) or parse_run(each))
    return next((run for run in runs if (run / MANIFEST).exists() and (run / "scores.parquet").exists()), None)


def is_named(path: Path, name: str) -> bool:
    """Whether the path ends in this name, or in another letter case of it where the file system ignores case."""
    if path.name == name or path.name.lower() != name:
        return path.name == name
    try:
        return os.path.samestat(path.lstat(), path.with_name(name).lstat())
    except OSError:
        return False


def list_runs(parent: Path) -> list[DiskRun]:
    """The folders under `parent` that carry a run's name, oldest first. Anything else there is not ours."""
    try:
        names = os.listdir(parent)  # noqa: PTH208 (a year of runs is listed on every query)
    except (FileNotFoundError, NotADirectoryError):
        return []
    return sorted(run for name in names if (run := parse_run(parent / name)))


def parse_run(path: Path) -> DiskRun | None:
    key = run_key(path.name)
    return DiskRun(*key, path) if key else None
