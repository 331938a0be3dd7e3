"""From the paths that a user gives to the files that they mean."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn
from urllib.parse import unquote

from fmea_frames._errors import InputError, did_you_mean
from fmea_frames._publish.folder import LOCK
from fmea_frames._words import is_valid_text

PARQUET_SUFFIXES = (".parquet", ".parq", ".pq")
WORKSHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt")
_FIELDS = ("item", "expert", "factor", "rating", "component")  # the folders above the given path count only for these
_NO_PARTITION_VALUE = "__HIVE_DEFAULT_PARTITION__"


@dataclass
class Files:
    parquet: dict[Path, dict[str, str | None]] = field(default_factory=dict)
    """Each file, and the columns that its folders' names hold."""
    worksheets: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def find_files(paths: Sequence[Path]) -> Files:
    found, seen = Files(), set()
    for given in paths:
        require(given)
        for path in _in_folder(given, found.warnings) if given.is_dir() else [given]:
            if not is_valid_text(str(path.absolute())):
                raise InputError(f"The name of {str(path.absolute())!a} is not valid text. Rename it, in UTF-8.")
            if path.resolve() in seen:
                found.warnings.append(f"{path} is given twice, and read once.")
            elif is_parquet(path):
                above = {name: value for name, value in _partition(path.parent).items() if name.lower() in _FIELDS}
                found.parquet[path] = above | _partition(path.relative_to(given).parent)
            else:
                found.worksheets.append(path)
            seen.add(path.resolve())
    return found


def require(path: Path) -> None:
    try:
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        neighbours = [each.name for each in path.parent.glob("*")]
        raise InputError(
            f"There is no file {path}.{did_you_mean(path.name, neighbours) or ' Check the path.'}"
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from error


def is_parquet(path: Path) -> bool:
    if path.suffix.lower() in PARQUET_SUFFIXES or not path.is_file():
        return path.suffix.lower() in PARQUET_SUFFIXES
    try:
        with path.open("rb") as file:
            return file.read(5) == b"PAR1\x15"  # the magic number, and the first byte of a page header
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _in_folder(folder: Path, warnings: list[str]) -> list[Path]:
    """Its Parquet files at any depth, or else its worksheets."""
    files = sorted(_visible_files(folder))
    parquet = [path for path in files if is_parquet(path)]
    worksheets = [path for path in files if path.suffix.lower() in WORKSHEET_SUFFIXES and path not in parquet]
    if parquet and worksheets:
        others = f" and {len(worksheets) - 1:,} more" if worksheets[1:] else ""
        warnings.append(f"Only the Parquet files in {folder} are read. To add {worksheets[0]}{others}, name each too.")
    if not parquet and not worksheets:
        raise InputError(f"The folder {folder} holds no Parquet file and no worksheet. Give the folder of the ratings.")
    return parquet or worksheets


def _visible_files(folder: Path) -> Iterator[Path]:
    """Leaves out hidden files, the markers of Spark and Excel, and folders that this product published."""

    def refuse(error: OSError) -> NoReturn:
        raise InputError(f"Cannot read the folder {error.filename}: {error.strerror}.") from error

    def is_visible(name: str) -> bool:
        return not name.startswith((".", "~$")) and (not name.startswith("_") or "=" in name)

    visited = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := Path(parent).resolve()) in visited:
            folders.clear()
            continue
        visited.add(real)
        ours = ("runs", "current", "failed") if LOCK in names else ()
        folders[:] = sorted(name for name in folders if is_visible(name) and name not in ours)
        yield from (Path(parent, name) for name in names if is_visible(name))


def _partition(folders: Path) -> dict[str, str | None]:
    pairs = (part.split("=", 1) for part in folders.parts if "=" in part)
    return {unquote(name): None if value == _NO_PARTITION_VALUE else unquote(value) for name, value in pairs}
