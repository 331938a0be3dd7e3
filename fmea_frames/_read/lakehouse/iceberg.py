"""An Iceberg table: by its name in a catalog, by its folder, or by one of its metadata files."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl
import pyarrow as pa

from fmea_frames._base.errors import InputError, UsageError, did_you_mean, import_extra
from fmea_frames._base.stores.address import Address
from fmea_frames._model.folder import Place
from fmea_frames._read.lakehouse.snapshot import Snapshot, table_errors
from fmea_frames._read.table_formats import is_iceberg_metadata, names_in

if TYPE_CHECKING:
    from pyiceberg.io import FileIO
    from pyiceberg.table.metadata import TableMetadata

_FILE_IO = "fmea_frames._read.lakehouse.iceberg_files.TableFiles"
_NUMBER = re.compile(r"v?(\d+)[-.]")
_BY_NAME = "Give the table by its name in its catalog, as iceberg:CATALOG.NAMESPACE.TABLE, or give one metadata file."


def from_catalog(full_name: str) -> Snapshot:
    """`CATALOG.NAMESPACE.TABLE`, or `NAMESPACE.TABLE` in the default catalog."""
    _require_library()
    name = f"iceberg:{full_name}"
    with table_errors("pyiceberg's configuration"):
        from pyiceberg.catalog import load_catalog
        from pyiceberg.exceptions import NoSuchNamespaceError, NoSuchTableError
        from pyiceberg.utils.config import Config

        config = Config()
        known = config.get_known_catalogs()
    first, *path = full_name.split(".")
    if not path or not all([first, *path]):
        raise UsageError(f"{name} is not a table's whole name. Write iceberg:CATALOG.NAMESPACE.TABLE.")
    catalog_name, path = (
        (first, path) if first.lower() in known else (config.get_default_catalog_name(), [first, *path])
    )
    if (configured := config.get_catalog_config(catalog_name)) is None:
        raise InputError(
            f"Cannot read {name}: no catalog {first!r} is configured.{did_you_mean(first, known)} Describe it in "
            f".pyiceberg.yaml, or in variables such as PYICEBERG_CATALOG__{first.upper()}__URI."
        )
    defaults = {"py-io-impl": _FILE_IO, "init_catalog_tables": "false"}  # a reader creates nothing
    with table_errors(name):
        try:
            properties = {key: value for key, value in defaults.items() if key not in configured}
            table = load_catalog(catalog_name, **properties).load_table(tuple(path))
        except (NoSuchTableError, NoSuchNamespaceError):
            raise InputError(f"The catalog {catalog_name!r} has no table {'.'.join(path)!r}. Check its name.") from None
        return _snapshot(name, table.metadata, table.metadata_location, table.io)


def from_folder(folder: Place) -> Snapshot:
    """Only a catalog knows which metadata file is current. The last one is taken, unless there is a sign of doubt."""
    _require_library()
    from fmea_frames._read.lakehouse.iceberg_files import read_metadata

    numbered: dict[int, list[Place]] = {}
    for file in sorted(filter(is_iceberg_metadata, names_in(folder / "metadata"))):
        if not (match := _NUMBER.match(file)):
            raise InputError(f"Cannot tell whether {file} is the current metadata of {folder}. {_BY_NAME}")
        numbered.setdefault(int(match[1]), []).append(folder / "metadata" / file)
    last, *rivals = numbered[max(numbered)]
    if rivals:
        raise InputError(f"Either {last.name} or {rivals[0].name} may be the current metadata of {folder}. {_BY_NAME}")
    with table_errors(str(folder)):
        metadata = read_metadata(last)
        # A table that was dropped and made again counts from 0, so the old one's files may have the higher numbers.
        ancestors = {entry.metadata_file.rpartition("/")[2] for entry in metadata.metadata_log}
        for number, files in numbered.items():
            is_suspect = files[1:] or number - 1 not in numbered
            for other in (each for each in files if is_suspect and each.name not in ancestors):
                if read_metadata(other).table_uuid != metadata.table_uuid:
                    raise InputError(f"{folder} holds the metadata of more than one table. {_BY_NAME}")
        return _found_at(str(folder), metadata, last)


def from_metadata(file: Place) -> Snapshot:
    _require_library()
    from fmea_frames._read.lakehouse.iceberg_files import read_metadata

    with table_errors(str(file)):
        return _found_at(str(file), read_metadata(file), file)


def _found_at(name: str, metadata: "TableMetadata", file: Place) -> Snapshot:
    from fmea_frames._read.lakehouse.iceberg_files import TableFiles

    folder = (file.resolve() if isinstance(file, Path) else file).parent
    moved = (metadata.location, str(folder.parent)) if folder.name == "metadata" else None
    return _snapshot(name, metadata, str(file), TableFiles(moved=moved), file if isinstance(file, Address) else None)


def _snapshot(name: str, metadata: "TableMetadata", file: str, io: "FileIO", store: Address | None = None) -> Snapshot:
    from pyiceberg.expressions import AlwaysTrue
    from pyiceberg.io.pyarrow import ArrowScan, _read_all_delete_files
    from pyiceberg.table import DataScan

    tasks = list(DataScan(metadata, io).plan_files())  # it refuses equality deletes
    tasks.sort(key=lambda task: task.file.file_path)
    row_count = None if any(task.delete_files for task in tasks) else sum(task.file.record_count for task in tasks)

    def scan(columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        """pyiceberg's public readers hold every file in memory at once, so this calls what they call for each file."""
        reader = ArrowScan(metadata, io, metadata.schema().select(*columns), AlwaysTrue())
        for task in tasks:
            yield from reader._record_batches_from_scan_tasks_and_deletes([task], _read_all_delete_files(io, [task]))

    current = metadata.current_snapshot()
    version = {
        "Iceberg snapshot": str(current.snapshot_id) if current else "none",
        "Iceberg metadata": re.split(r"[/\\]", file)[-1],
    }
    schema = pl.DataFrame(metadata.schema().as_arrow().empty_table()).schema
    return Snapshot(name, str(metadata.table_uuid), version, schema, row_count, scan, store)


def _require_library() -> None:
    import_extra("pyiceberg", extra="iceberg", purpose="Reading an Iceberg table")
