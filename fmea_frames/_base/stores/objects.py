"""Find objects, and read one of them as a file."""

import errno
import io
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any, TypeVar

from fmea_frames._base.errors import FmeaError, InputError
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.asking import ask
from fmea_frames._base.stores.failures import is_denial, store_errors
from fmea_frames._base.threads import map_in_order

if TYPE_CHECKING:
    from obstore import GetOptions, ObjectMeta
    from obstore.store import ObjectStore

Answer = TypeVar("Answer")


@dataclass(frozen=True, order=True)
class StoredObject:
    """One version of an object. It holds no keys, and can be sent to another process."""

    address: Address
    size: int
    e_tag: str | None = None
    """Without it, whichever version is there is read. That suits an object that never changes."""
    modified: datetime | None = None

    def read(self, start: int = 0, end: int | None = None) -> memoryview:
        """The bytes from `start` up to `end`, in one request. An InputError if the object was replaced meanwhile."""
        end = self.size if end is None else min(end, self.size)
        if start >= end:
            return memoryview(b"")
        options: GetOptions = {"range": (start, end)}
        if self.e_tag:
            options["if_match"] = self.e_tag if self.e_tag.endswith('"') else f'"{self.e_tag}"'  # Azure lists it bare
        with store_errors(self.address):
            answer = ask(self.address, lambda store: store.get(self.address.key, options=options))
            if (size := answer.meta["size"]) != self.size:
                raise InputError(
                    f"Cannot read {self.address}: it was replaced, and has {size:,} bytes, not {self.size:,}."
                )
            return memoryview(answer.bytes())

    def open(self) -> "ObjectReader":
        return ObjectReader(self)


class ObjectReader(io.RawIOBase):
    """A seekable file for pyarrow. Each read is a request, so wrap it in `io.BufferedReader` for small reads."""

    def __init__(self, stored: StoredObject) -> None:
        self.stored, self._position = stored, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self.stored.size)[whence]
        if position < 0:
            raise OSError(f"{self.stored.address} is too short")
        self._position = position
        return position

    def read(self, size: int | None = -1) -> bytes:
        return bytes(self._next(size))

    def readall(self) -> bytes:
        return self.read()

    def readinto(self, buffer: Any) -> int:
        found = self._next(len(buffer))
        buffer[: len(found)] = found
        return len(found)

    def _next(self, size: int | None) -> memoryview:
        found = self.stored.read(self._position, None if size is None or size < 0 else self._position + size)
        self._position += len(found)
        return found


def find_object(address: Address, kind: type[FmeaError] = InputError) -> StoredObject | None:
    """The object at exactly this address, as it is now."""
    with store_errors(address, kind):
        return _head(address)


def find_object_or_folder(address: Address) -> tuple[StoredObject | None, list[StoredObject]]:
    """The object at this address, or else the objects below it. Keys that are good for only one of the two will do."""
    with store_errors(address):
        try:
            named = _head(address)
        except Exception as error:
            if is_denial(error) and (below := list_objects(address)):  # `ratings/*` does not cover the key `ratings`
                return None, below
            if is_denial(error) and _has_marker(address):
                return None, []
            raise
        if named and named.size:
            return named, []
        below = list_objects(address)
        return None if below or (named and _is_marker(named)) else named, below


def fetch(address: Address, kind: type[FmeaError] = InputError) -> bytes:
    """A whole object, in one request. FileNotFoundError if there is none."""
    with store_errors(address, kind):
        if (answer := if_present(address, lambda store: store.get(address.key))) is not None:
            return bytes(answer.bytes())
    raise FileNotFoundError(errno.ENOENT, f"there is no object {address}")


def if_present(address: Address, request: Callable[["ObjectStore"], Answer]) -> Answer | None:
    """The answer to a request for an object, or None if there is no such object. Call it within `store_errors`."""
    try:
        return ask(address, request)
    except FileNotFoundError:
        return None
    except Exception as error:
        if is_denial(error) and _is_unlisted(address):  # S3 may deny what is missing, to keys for one folder
            return None
        raise


def list_objects(folder: Address, kind: type[FmeaError] = InputError) -> list[StoredObject]:
    """Every object below the folder, at any depth, by name. The empty objects that mark folders are left out."""
    with store_errors(folder, kind):
        found = ask(folder, lambda store: store.list(folder.key or None).collect())
        objects = sorted(_stored(folder, meta) for meta in found if meta["path"] != folder.key)
        if all(each.size for each in objects):
            return objects
        folders = {above for each in {one.address.parent for one in objects} for above in (each, *each.parents)}
        objects = [each for each in objects if each.size or each.address not in folders]
        # Nothing reads a hidden object, so no request is spent on each _SUCCESS.
        doubtful = [each for each in objects if not each.size and not each.address.name.startswith(("_", "."))]
        verdicts = map_in_order(_is_marker, doubtful)
        markers = {each for each, is_marker in zip(doubtful, verdicts, strict=True) if is_marker}
    return [each for each in objects if each not in markers]


def child_names(folder: Address) -> list[str]:
    """The objects and folders directly in a folder. Call it within `store_errors`."""
    return [key.rpartition("/")[2] for key in _child_keys(folder) if key != folder.key]


def _child_keys(folder: Address) -> list[str]:
    found = ask(folder, lambda store: store.list_with_delimiter(folder.key or None))
    return [*found["common_prefixes"], *(each["path"] for each in found["objects"])]


def _head(address: Address) -> StoredObject | None:
    meta = if_present(address, lambda store: store.head(address.key)) if address.key else None
    return _stored(address, meta) if meta else None


def _is_unlisted(address: Address) -> bool:
    """Whether its folder can be listed, and does not hold it."""
    try:
        return address.name not in child_names(address.parent)
    except Exception as error:
        if is_denial(error):
            return False
        raise


def _has_marker(folder: Address) -> bool:
    """obstore drops the slash from a marker's name, `old.parquet/`. But only a marker is listed within itself."""
    return folder.key in _child_keys(folder)


def _is_marker(empty: StoredObject) -> bool:
    """Whether an empty object stands for a folder. If not, it is a file that lost its content, and must be refused."""
    address = empty.address
    if address.cloud == "az":  # Azure's tools write no slash, and say it in the metadata
        answer = if_present(address, lambda store: store.get(address.key, options={"head": True}))
        if answer is not None and str(answer.attributes.get("hdi_isfolder")).lower() == "true":
            return True
    return _has_marker(address)


def _stored(near: Address, meta: "ObjectMeta") -> StoredObject:
    return StoredObject(near.root / meta["path"], meta["size"], meta["e_tag"], meta["last_modified"])
