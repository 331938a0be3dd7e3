"""What the manifest records of the files and tables that a run read, so that an auditor can tell them again."""

import hashlib
import os
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from fmea_frames._base.errors import InputError
from fmea_frames._base.held_files import why_unreadable
from fmea_frames._model.folder import Origin

if TYPE_CHECKING:
    from fmea_frames._read.files import Files
    from fmea_frames._read.lakehouse.snapshot import Snapshot

_MOST_DIGESTED_BYTES = 2**30  # of Parquet, which on Spark can be more than one machine should read


def of_files(files: "Files") -> list[Origin]:
    """An origin for each file. Call it before they are read under `unchanged`, so that it is of what was read."""
    is_digested = sum(file.version.size for file in files.parquet) <= _MOST_DIGESTED_BYTES
    parquet = [{"source": file.name, **file.version.facts(is_digested)} for file in files.parquet]
    return [*parquet, *map(of_file, files.worksheets)]


def of_file(path: Path) -> Origin:
    """The file's name, size and digest."""
    return {"source": str(path), **file_facts(path, is_digested=True)}


def file_facts(path: Path, is_digested: bool) -> Origin:
    """The file's size, and its digest or else the time of its last change."""
    real = Path(os.fspath(path))  # the copy of an object has another name
    try:
        if not real.is_file():  # a pipe can be read only once
            return {}
        facts = real.stat()
        if not is_digested:
            modified = datetime.fromtimestamp(facts.st_mtime, UTC)
            return {"size": facts.st_size, "modified": f"{modified:%Y-%m-%dT%H:%M:%S.%fZ}"}
        with real.open("rb") as file:
            return {"size": facts.st_size, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}
    except OSError as error:
        raise InputError(f"Cannot read {path}: {why_unreadable(real, error)}") from error


def of_snapshot(snapshot: "Snapshot") -> Origin:
    return {"source": snapshot.name, **snapshot.version}
