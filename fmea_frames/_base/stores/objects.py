"""Find objects, and read one of them as a file."""

import errno
import io
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

from fmea_frames._base.errors import FmeaError, InputError
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.client import open_store
from fmea_frames._base.stores.failures import store_errors

if TYPE_CHECKING:
    from obstore import GetOptions, ObjectMeta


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
            answer = open_store(self.address).get(self.address.key, options=options)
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
        try:
            return _stored(address, open_store(address).head(address.key)) if address.key else None
        except FileNotFoundError:
            return None


def fetch(address: Address, kind: type[FmeaError] = InputError) -> bytes:
    """A whole object, in one request. FileNotFoundError if there is none."""
    with store_errors(address, kind), suppress(FileNotFoundError):
        return bytes(open_store(address).get(address.key).bytes())
    raise FileNotFoundError(errno.ENOENT, f"there is no object {address}")


def list_objects(folder: Address, kind: type[FmeaError] = InputError) -> list[StoredObject]:
    """Every object below the folder, at any depth, by name."""
    with store_errors(folder, kind):
        found = open_store(folder).list(folder.key or None).collect()
    return sorted(_stored(folder, meta) for meta in found if meta["path"] != folder.key)


def child_names(folder: Address) -> list[str]:
    """The objects and folders directly in a folder. Call it within `store_errors`."""
    found = open_store(folder).list_with_delimiter(folder.key or None)
    keys = [*found["common_prefixes"], *(each["path"] for each in found["objects"])]
    return [key.rpartition("/")[2] for key in keys if key != folder.key]


def _stored(near: Address, meta: "ObjectMeta") -> StoredObject:
    return StoredObject(near.root / meta["path"], meta["size"], meta["e_tag"], meta["last_modified"])
