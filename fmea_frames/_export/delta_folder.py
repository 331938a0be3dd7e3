"""The folder that holds an export's Delta tables, on a disk or in object storage."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from fmea_frames._base.errors import FmeaError, LockedError, OutputError, UsageError, import_extra
from fmea_frames._base.locations import DELTA, misread_by_deltalake, url_scheme
from fmea_frames._base.stores.address import Address, is_store_address
from fmea_frames._base.stores.asking import twice_if_stalled, upload
from fmea_frames._base.stores.client import deltalake_options, library_url
from fmea_frames._base.stores.failures import store_errors, why_failed
from fmea_frames._base.stores.objects import child_names

if TYPE_CHECKING:
    from deltalake import DeltaTable

LOG = "_delta_log"
_LOST_RACE = re.compile(r"already exists|[Cc]oncurrent|Failed to commit transaction: \d")

Folder = Path | Address


def parse_folder(location: str) -> Folder:
    """The folder that `delta:LOCATION` names."""
    text = location[len(DELTA) :]
    if is_store_address(text):
        folder: Folder = Address.parse(text)
    elif not text.strip() or text.startswith("//") or url_scheme(text):  # a URL may hold a password: not repeated
        raise UsageError("After delta: comes a folder, or an address that starts with s3://, az:// or gs://.")
    else:
        folder = Path(text).expanduser().resolve()
    if misread := misread_by_deltalake(folder):
        raise UsageError(f"deltalake cannot write to a path with {misread!a} in it: {folder!s}. Choose another.")
    import_extra("deltalake", extra="delta", purpose="--to delta:")
    return folder


def table_url(table: Folder) -> str:
    return library_url(table) if isinstance(table, Address) else str(table)


def storage_options(folder: Folder, sent_bytes: int = 0) -> dict[str, str] | None:
    return deltalake_options(folder, sent_bytes) if isinstance(folder, Address) else None


def open_table(table: Folder, options: dict[str, str] | None, version: int | None = None) -> "DeltaTable":
    """The table at that version, or at its latest. Call it within `delta_errors`."""
    from deltalake import DeltaTable

    return twice_if_stalled(lambda: DeltaTable(table_url(table), version, options))


def names_in(folder: Folder) -> set[str]:
    """The files and folders directly in a folder, which need not exist."""
    if isinstance(folder, Path):
        return {path.name for path in folder.iterdir()} if folder.is_dir() else set()
    with store_errors(folder, OutputError):
        return set(child_names(folder))


def put(file: Folder, content: str | Path) -> None:
    """Write a text, or a copy of a local file."""
    if isinstance(file, Address):
        upload(file, content.encode() if isinstance(content, str) else content)
        return
    file.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, str):
        file.write_text(content, encoding="utf-8")
    else:
        shutil.copyfile(content, file)


def changed_meanwhile(table: Folder) -> str:
    return f"Another writer changed {table} during this export."


@contextmanager
def delta_errors(table: Folder) -> Iterator[None]:
    """Turn deltalake's errors into ours. Wrap only its calls, since it raises a bare Exception or a panic."""
    try:
        yield
    except (FmeaError, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        if _LOST_RACE.search(str(error)):
            raise LockedError(changed_meanwhile(table)) from None
        reason = why_failed(error, table) if isinstance(table, Address) else " ".join(str(error).split()).rstrip(".")
        raise OutputError(f"The table `{table.name}` failed: {reason.removesuffix('.')}.") from None
