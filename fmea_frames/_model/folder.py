"""The layout of a published folder, and how a reader finds its runs without taking a lock.

What differs in object storage is in `stored_folder.py`.
"""

import json
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from fmea_frames._base.errors import FmeaError, InputError
from fmea_frames._base.stores.address import Address, is_store_address
from fmea_frames._base.stores.objects import fetch
from fmea_frames._base.words import is_valid_text
from fmea_frames._model import released

FORMAT_VERSION = 1
RUNS, CURRENT, FAILED, WITHDRAWN, MANIFEST = "runs", "current", "failed", "withdrawn", "manifest.json"
WORK, LOCK = ".fmea-work", ".fmea-lock"

# The date and the sequence number are in the name, so that ordering a year of runs opens no file.
_RUN_ID = re.compile(r"(\d{8})-(\d{6,})-[0-9a-f]{8}")
_LEAST_PART_DIGITS = 5

Place = Path | Address
Origin = dict[str, Any]
"""In a manifest, a file, table or query that was read: its `source`, and whatever tells which version it was."""


@dataclass(frozen=True, order=True)
class Run(ABC):
    """One run's folder. Runs sort by business date, then by order of publication."""

    as_of: date
    sequence: int
    path: Place = field(compare=False)

    @property
    def run_id(self) -> str:
        return self.path.name

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return read_manifest(self.path)

    @property
    def tables(self) -> list[str]:
        """The tables that the run wrote, which may be fewer or more than this version writes."""
        if "row_counts" in self.manifest:
            return list(self.manifest["row_counts"])
        return ["scores", *(() if self.manifest["settings"]["scores_only"] else released.DETAIL_TABLES), "rejects"]

    def has_rows(self, table: str) -> bool:
        """Whether a table that came after 0.1.0 is there, and not empty."""
        return bool(self.manifest.get("row_counts", {}).get(table))

    @property
    def folder(self) -> Place:
        """The published folder that holds the run."""
        return self.path.parent.parent

    @property
    def folder_id(self) -> str:
        """The folder's name wherever it is moved: the id of one of its runs, which each run hands on to the next."""
        return str(self.manifest.get("folder_id", self.run_id))

    @abstractmethod
    def set_aside(self, place: str) -> Sequence["Run"]:
        """The runs of the same folder that lie in `FAILED` or `WITHDRAWN`, oldest first."""

    @abstractmethod
    def withdrawn_ids(self) -> set[str]:
        """The runs of the same folder that were withdrawn, or whose withdrawal was begun."""

    @abstractmethod
    def files(self, table: str) -> Sequence[Place]:
        """A table's Parquet files in row order: one, several from Spark, or none if the run left the table out."""

    def refuse_outage(self) -> None:  # noqa: B027 (a disk has none)
        """Raise if a read has failed for a reason outside the folder's files, so that it is not taken for damage."""


@dataclass(frozen=True, order=True)
class DiskRun(Run):
    path: Path = field(compare=False)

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


@dataclass(frozen=True)
class Published:
    """A folder's runs as they were at one moment."""

    current: Run
    runs: list[Run]
    """Every kept run, oldest first; the last is `current`."""
    newest: Run
    """The folder's own current run. A `Viewpoint` can put an earlier one in the place of `current`."""
    since: date | None = None
    until: date | None = None
    """The date that a `Viewpoint` looks back from."""

    @property
    def folder(self) -> Place:
        return self.current.folder

    @property
    def history(self) -> list[Run]:
        """The last run of each business date, oldest first."""
        return list({run.as_of: run for run in self.runs}.values())

    @property
    def previous(self) -> Run | None:
        """The run that `current` is compared with."""
        return next((run for run in self.history[-2::-1] if run.as_of <= (self.since or date.max)), None)

    @property
    def compared(self) -> list[Run]:
        """The two runs that `changes` reads, or only `current`."""
        return [run for run in (self.previous, self.current) if run]

    def failed(self) -> list[Run]:
        """The runs that failed a gate, oldest first."""
        return [run for run in self.current.set_aside(FAILED) if run.as_of <= (self.until or date.max)]

    def withdrawn(self) -> set[str]:
        """The ids of the withdrawn runs."""
        return self.current.withdrawn_ids() - {run.run_id for run in self.runs}

    def without(self, left_out: Collection[Run]) -> "Published":
        """Less some earlier runs. A date goes with its last run, so that no run that was replaced stands in for it."""
        dates = {run.as_of for run in self.history[:-1] if run in left_out}
        earlier = [run for run in self.runs[:-1] if run not in left_out and run.as_of not in dates]
        return replace(self, runs=[*earlier, self.current])


def open_published(directory: str | os.PathLike[str] | Address) -> Published:
    if isinstance(directory, Address) or is_store_address(directory):
        from fmea_frames._model.stored_folder import open_stored

        return open_stored(Address.parse(str(directory)))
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
    runs = (each for each in (real, *real.parents) if each.name == CURRENT or parse_run(each))
    return next((run for run in runs if (run / MANIFEST).exists() and (run / "scores.parquet").exists()), None)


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


def run_key(run_id: str) -> tuple[date, int] | None:
    """The business date and the sequence number, if the text is a run's id."""
    match = _RUN_ID.fullmatch(run_id)
    try:
        return (date.fromisoformat(match[1]), int(match[2])) if match else None
    except ValueError:
        return None


def new_run_id(as_of: date, sequence: int) -> str:
    return f"{as_of.isoformat().replace('-', '')}-{sequence:06d}-{os.urandom(4).hex()}"


def part_names(count: int) -> list[str]:
    """The files of a table that is a folder of parts."""
    digits = max(_LEAST_PART_DIGITS, len(str(count)))
    return [f"part-{number:0{digits}d}.parquet" for number in range(count)]


def manifest_bytes(manifest: dict[str, Any]) -> bytes:
    return (json.dumps(manifest, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode(errors="replace")


def read_manifest(run_folder: Place) -> dict[str, Any]:
    path = run_folder / MANIFEST
    try:
        manifest: dict[str, Any] = json.loads((path.read_bytes() if isinstance(path, Path) else fetch(path)).decode())
        refuse_newer_format(path, manifest)
    except FmeaError:
        raise
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"Cannot read {path} ({error}). Restore it, or remove '{CURRENT}' and that run's folder and score again."
        ) from error
    return manifest


def unheard(settings: dict[str, Any]) -> list[tuple[str, str]]:
    """The experts and factors of weight 0 in a manifest's settings. The run's tables hold no rating of theirs."""
    weights = {(entry["expert"], entry["factor"]): entry["weight"] for entry in settings.get("expert_weights", ())}
    return [
        (expert, factor)
        for expert in dict.fromkeys(expert for expert, _ in weights)
        for factor in settings["factors"]
        if weights.get((expert, factor), weights.get((expert, None))) == 0
    ]


def refuse_newer_format(path: Place, stored: dict[str, Any]) -> None:
    if stored["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {stored['format_version']}, which is newer than this fmea-frames reads "
            f"(up to {FORMAT_VERSION}). Upgrade fmea-frames."
        )
