"""The format of a published folder: its names, its runs and their manifests. `_runs/` reads one."""

import json
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from fmea_frames._base.errors import InputError
from fmea_frames._base.stores.address import Address
from fmea_frames._model.contract import DETAIL_TABLES

FORMAT_VERSION = 1
RUNS, CURRENT, FAILED, WITHDRAWN, MANIFEST = "runs", "current", "failed", "withdrawn", "manifest.json"
WORK, LOCK = ".fmea-work", ".fmea-lock"
FORMER_CURRENT = f"{CURRENT}-before-"
"""How the name starts of a copied `current` that was kept, since it held a user's files."""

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

    @property
    @abstractmethod
    def manifest(self) -> dict[str, Any]:
        """What the run recorded of itself. It is read once, when first asked for."""

    @property
    def tables(self) -> list[str]:
        """The tables that the run wrote, which may be fewer or more than this version writes."""
        if "row_counts" in self.manifest:
            return list(self.manifest["row_counts"])
        return ["scores", *(() if self.manifest["settings"]["scores_only"] else DETAIL_TABLES), "rejects"]

    def has_rows(self, table: str) -> bool:
        """Whether the run wrote the table, with at least one row."""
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
