"""From the paths and addresses that a user gives to the files that they mean."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import NamedTuple, NoReturn, TypeVar
from urllib.parse import unquote

from fmea_frames._base.errors import InputError, did_you_mean
from fmea_frames._base.held_files import why_unreadable
from fmea_frames._base.stores.address import Address, is_store_address
from fmea_frames._base.stores.objects import StoredObject, find_object_or_folder
from fmea_frames._base.words import is_valid_text
from fmea_frames._model.folder import CURRENT, FAILED, FORMER_CURRENT, LOCK, MANIFEST, RUNS, WITHDRAWN, Place, run_key
from fmea_frames._model.pointer import POINTER
from fmea_frames._read.copies import Copy, ObjectVersion, discarding
from fmea_frames._read.table_formats import names_in, refuse_parts_of_tables
from fmea_frames._read.versions import FileVersion, Version
from fmea_frames._read.worksheets import is_markdown_fmea

PARQUET_SUFFIXES = (".parquet", ".parq", ".pq")
WORKSHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt")
_UNREAD_SUFFIXES = (
    *(".numbers", ".xlsb", ".xltx", ".xltm", ".xlt", ".ots", ".fods", ".et", ".gnumeric", ".gsheet", ".sxc", ".xlk"),
    *(f"{suffix}.{packer}" for suffix in WORKSHEET_SUFFIXES for packer in ("gz", "zip", "bz2", "xz", "zst")),
)
_FIELDS = ("item", "expert", "factor", "rating", "component")  # the folders above the given path count only for these
_NO_PARTITION_VALUE = "__HIVE_DEFAULT_PARTITION__"
_TYPED_BYTES = 2**25  # a larger object is an export, not what people typed, and is not fetched for a first look
_MAGIC = b"PAR1\x15"  # the magic number, and the first byte of a page header

File = TypeVar("File", Path, StoredObject)


_FOLDERS_OF_RUNS = (RUNS, FAILED, WITHDRAWN)
_OUR_FOLDERS = (*_FOLDERS_OF_RUNS, CURRENT)


class ParquetFile(NamedTuple):
    name: str
    partition: dict[str, str | None]
    """The columns that its folders' names hold."""
    data_set: str | None
    """The folder that the user gave, if it was found in one."""
    version: Version


@dataclass
class Files:
    parquet: list[ParquetFile] = field(default_factory=list)
    worksheets: list[Path] = field(default_factory=list)
    """Those from a store are copies, which the reader must discard."""
    worksheet_versions: list[FileVersion] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def place_of(location: str) -> Place:
    return Address.parse(location) if is_store_address(location) else Path(location)


def find_files(places: Sequence[Place]) -> Files:
    found = Files()
    seen: set[Place] = set()
    for given in places:
        if isinstance(given, Path):
            _add_files(given, found, seen)
        else:
            _add_objects(given, found, seen)
    return found


def _add_files(given: Path, found: Files, seen: set[Place]) -> None:
    require(given)
    parquet = []
    for path in _chosen(given, sorted(visible_files(given)), found.warnings) if given.is_dir() else [given]:
        if not is_valid_text(str(path.absolute())):
            raise InputError(f"The name of {str(path.absolute())!a} is not valid text. Rename it, in UTF-8.")
        if path.resolve() in seen:
            found.warnings.append(f"{path} is given twice, and read once.")
        elif is_parquet(path):
            partition = _partition(path.parent.parts, path.relative_to(given).parent.parts)
            data_set = None if path == given else str(given)
            found.parquet.append(ParquetFile(str(path), partition, data_set, FileVersion.of(path)))
            parquet.append(path.resolve())
        else:
            found.worksheets.append(path)
            found.worksheet_versions.append(FileVersion.of(path))
        seen.add(path.resolve())
    refuse_parts_of_tables(parquet)


def _add_objects(given: Address, found: Files, seen: set[Place]) -> None:
    named, below = find_object_or_folder(given)
    if not below and not named:
        neighbours = [name for name in names_in(given.parent) if name != given.name] if given.key else []
        hint = did_you_mean(given.name, neighbours) or " Check the address."
        raise InputError(f"There is no object or folder {given}, or the folder is empty.{hint}")
    parquet = []
    for stored in [named] if named else _chosen(given, visible_objects(given, below), found.warnings):
        address = stored.address
        if address in seen:
            found.warnings.append(f"{address} is given twice, and read once.")
        elif is_parquet(stored):
            partition = _partition(address.key.split("/")[:-1], address.relative_to(given).split("/")[:-1])
            data_set = None if address == given else str(given)
            found.parquet.append(ParquetFile(str(address), partition, data_set, ObjectVersion(stored)))
            parquet.append(address)
        else:
            found.worksheets.append(Copy.of(stored))
        seen.add(address)
    refuse_parts_of_tables(parquet, (given, [each.address for each in below]))


def likely_worksheets(given: Place) -> list[Path]:
    """Those that `find_files` would find, by their names alone. It stops at a folder's first Parquet file."""
    if isinstance(given, Address):
        return _likely_stored_worksheets(given)
    found = []
    for path in visible_files(given) if given.is_dir() else [given]:
        if path.suffix.lower() in PARQUET_SUFFIXES:
            return []
        if path.suffix.lower() in WORKSHEET_SUFFIXES or (path == given and path.is_file()):
            found.append(path)
    return found


def _likely_stored_worksheets(given: Address) -> list[Path]:
    if given.name.lower().endswith(PARQUET_SUFFIXES):
        return []
    named, below = find_object_or_folder(given)
    objects = [named] if named and named.size else visible_objects(given, below)
    if any(_suffix(each) in PARQUET_SUFFIXES for each in objects):
        return []
    return [Copy.of(each) for each in objects if _suffix(each) in WORKSHEET_SUFFIXES and each.size <= _TYPED_BYTES]


def require(path: Path) -> None:
    try:
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        if re.search(r"(?i)(?:^|[;/\\])\s*(?:driver|dsn)\s*=.*;", str(path)):  # it may hold a password
            raise InputError("An input looks like a connection string. Write 'odbc:' before it.") from None
        neighbours = [each.name for each in path.parent.glob("*")]
        raise InputError(
            f"There is no file {path}.{did_you_mean(path.name, neighbours) or ' Check the path.'}"
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from error


def is_parquet(file: Path | StoredObject) -> bool:
    if _suffix(file) in PARQUET_SUFFIXES:
        return True
    if isinstance(file, StoredObject):
        return file.read(0, len(_MAGIC)) == _MAGIC
    if not file.is_file():
        return False
    try:
        with file.open("rb") as opened:
            return opened.read(len(_MAGIC)) == _MAGIC
    except OSError as error:
        raise InputError(f"Cannot read {file}: {why_unreadable(file, error)}") from error


def _chosen(folder: Place, files: Sequence[File], warnings: list[str]) -> list[File]:
    """A folder's Parquet files at any depth, or else its worksheets, or else its FMEAs in Markdown."""
    parquet = [file for file in files if is_parquet(file)]
    worksheets = [file for file in files if _suffix(file) in WORKSHEET_SUFFIXES and file not in parquet]
    if parquet and worksheets:
        first, others = _place(worksheets[0]), f" and {len(worksheets) - 1:,} more" if worksheets[1:] else ""
        warnings.append(f"Only the Parquet files in {folder} are read. To add {first}{others}, name each too.")
    documents = [file for file in files if _suffix(file) == ".md" and _is_markdown_fmea(file)]
    if documents and (parquet or worksheets):
        first = _place(documents[0])
        warnings.append(f"{first} is not read, since {folder} holds other inputs. To add it, name it too.")
    worksheets = worksheets or documents
    cures = [
        f"{name} is a spreadsheet in a format that is not read. Save it as xlsx, or move it away."
        for name in _unread(files)
    ]
    if not parquet and not worksheets:
        cure = " ".join(cures) or "Give the folder of the ratings."
        raise InputError(f"The folder {folder} holds no Parquet file and no worksheet. {cure}")
    warnings += cures
    return parquet or worksheets


def _unread(files: Sequence[File]) -> list[Place]:
    """The spreadsheets that no reader here can open. Numbers may save one as a folder."""
    places = [each for file in map(_place, files) for each in (file, file.parent)]
    return list(dict.fromkeys(each for each in places if each.name.lower().endswith(_UNREAD_SUFFIXES)))


def _place(file: Path | StoredObject) -> Place:
    return file if isinstance(file, Path) else file.address


def _suffix(file: Path | StoredObject) -> str:
    return PurePath(_place(file).name).suffix.lower()


def _is_markdown_fmea(file: Path | StoredObject) -> bool:
    path = file if isinstance(file, Path) else Copy.of(file)
    with discarding([path]):
        return is_markdown_fmea(path)


def _partition(folders: Sequence[str], below_given: Sequence[str]) -> dict[str, str | None]:
    def columns(names: Sequence[str]) -> dict[str, str | None]:
        pairs = (name.split("=", 1) for name in names if "=" in name)
        return {unquote(name): None if value == _NO_PARTITION_VALUE else unquote(value) for name, value in pairs}

    return {name: value for name, value in columns(folders).items() if name.lower() in _FIELDS} | columns(below_given)


def _is_visible(name: str) -> bool:
    """Not hidden, and no marker of Spark or Excel."""
    return not name.startswith((".", "~$")) and (not name.startswith("_") or "=" in name)


def visible_objects(folder: Address, objects: Sequence[StoredObject]) -> list[StoredObject]:
    """As `visible_files`, in the same order."""
    published = {each.address.parent for each in objects if each.address.name in (POINTER, LOCK)}
    manifests = (each.address for each in objects if each.address.name == MANIFEST)
    runs = (each.parent for each in manifests if each.relative_to(folder).count("/") >= 2)
    published |= {run.parent.parent for run in runs if run.parent.name in _FOLDERS_OF_RUNS and run_key(run.name)}
    ours = tuple(f"{(out / name).key}/" for out in published for name in _OUR_FOLDERS)
    visible = (
        each
        for each in objects
        if not each.address.key.startswith(ours) and all(map(_is_visible, each.address.relative_to(folder).split("/")))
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
        if LOCK in names or any(_holds_runs(Path(parent, name)) for name in _FOLDERS_OF_RUNS if name in folders):
            folders[:] = (name for name in folders if name not in _OUR_FOLDERS and not name.startswith(FORMER_CURRENT))
        folders[:] = sorted(filter(_is_visible, folders))
        yield from (Path(parent, name) for name in names if _is_visible(name))


def _holds_runs(folder: Path) -> bool:
    """Whether a run lies in the folder. That shows a published folder whose lock file was lost or deleted."""
    return any(run_key(manifest.parent.name) for manifest in folder.glob(f"*/{MANIFEST}"))
