"""The layout of a published folder, and how a reader finds its runs without taking a lock."""

import json
import os
import re
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from fmea_frames._errors import InputError
from fmea_frames._words import is_valid_text

FORMAT_VERSION = 1
RUNS, CURRENT, FAILED, MANIFEST = "runs", "current", "failed", "manifest.json"
WORK, LOCK = ".fmea-work", ".fmea-lock"

# The date and the sequence number are in the name, so that ordering a year of runs opens no file.
_RUN_ID = re.compile(r"(\d{8})-(\d{6,})-[0-9a-f]{8}")


@dataclass(frozen=True, order=True)
class Run:
    """One run's folder. Runs sort by business date, then by order of publication."""

    as_of: date
    sequence: int
    path: Path = field(compare=False)

    @property
    def run_id(self) -> str:
        return self.path.name

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return read_manifest(self.path)

    def files(self, table: str) -> list[Path]:
        """A table's Parquet files in row order: one, several from Spark, or none if the run left the table out."""
        path = self.path / f"{table}.parquet"
        if path.is_dir():
            return sorted(path.glob("part-*.parquet"))
        return [path] if path.exists() else []


@dataclass(frozen=True)
class Published:
    """A folder's runs as they were at one moment."""

    current: Run
    runs: list[Run]
    """Every kept run, oldest first; the last is `current`."""

    @property
    def history(self) -> list[Run]:
        """The last run of each business date, oldest first."""
        return list({run.as_of: run for run in self.runs}.values())


def open_published(directory: str | os.PathLike[str]) -> Published:
    given = Path(directory)
    try:
        folder = (given.parent if given.name == CURRENT and (given / MANIFEST).exists() else given).resolve()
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
    return Published(current, [*(run for run in runs if run < current), current])


def current_run(folder: Path) -> Run | None:
    """The run that `current` shows. Refuses a folder from a newer format."""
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
    _ = run.manifest
    return run


def enclosing_run(path: Path) -> Path | None:
    """The published run, or the copy of one in `current`, that the path is or lies in."""
    real = path.resolve()
    runs = (each for each in (real, *real.parents) if each.name == CURRENT or parse_run(each))
    return next((run for run in runs if (run / MANIFEST).exists() and (run / "scores.parquet").exists()), None)


def list_runs(parent: Path) -> list[Run]:
    """The folders under `parent` that carry a run's name, oldest first. Anything else there is not ours."""
    try:
        names = os.listdir(parent)  # noqa: PTH208 (a year of runs is listed on every query)
    except (FileNotFoundError, NotADirectoryError):
        return []
    return sorted(run for name in names if (run := parse_run(parent / name)))


def parse_run(path: Path) -> Run | None:
    match = _RUN_ID.fullmatch(path.name)
    try:
        return Run(date.fromisoformat(match[1]), int(match[2]), path) if match else None
    except ValueError:
        return None


def new_run_id(as_of: date, sequence: int) -> str:
    return f"{as_of.isoformat().replace('-', '')}-{sequence:06d}-{os.urandom(4).hex()}"


def read_manifest(run_folder: Path) -> dict[str, Any]:
    path = run_folder / MANIFEST
    try:
        manifest: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        is_newer = manifest["format_version"] > FORMAT_VERSION
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"Cannot read {path} ({error}). Restore it, or remove '{CURRENT}' and that run's folder and score again."
        ) from error
    if is_newer:
        raise InputError(
            f"{path} has format version {manifest['format_version']}, which is newer than this fmea-frames reads "
            f"(up to {FORMAT_VERSION}). Upgrade fmea-frames."
        )
    return manifest
