"""Temporary copies of objects, so that a file in a store is decoded by the same code as a file on a disk."""

import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import pyarrow.parquet as pq

from fmea_frames._base.errors import full_temporary_folder
from fmea_frames._base.held_files import clear_away
from fmea_frames._base.sparse import allow_holes
from fmea_frames._base.stores.objects import StoredObject
from fmea_frames._base.threads import map_in_order
from fmea_frames._model.folder import Origin

if TYPE_CHECKING:
    _Path = Path
else:
    _Path = type(Path())  # before Python 3.12, Path itself cannot be subclassed

_REQUEST_BYTES = 8 * 2**20
_GAP_BYTES = 2**18  # skipping fewer bytes is not worth a request of its own
_TAIL_BYTES = 2**18  # enough for most footers, and for the whole of a small file
_AFTER_FOOTER = 8  # its length, and the magic number


class Copy(_Path):
    """A whole object on the disk. It prints as its address, so messages and rejects name what the user gave."""

    _real: str | None = None
    _address: str
    discard: Callable[[], object]

    @classmethod
    def of(cls, stored: StoredObject) -> "Copy":
        copy = cls(str(stored.address))
        with _temporary_file() as file:
            _fill(file, stored, [(0, stored.size)])
            copy._real, copy._address = file.name, str(stored.address)
            copy.discard = weakref.finalize(copy, clear_away, Path(file.name))
        return copy

    def __str__(self) -> str:
        return self._address if self._real else super().__str__()

    def __fspath__(self) -> str:
        return self._real or str(self)


@contextmanager
def discarding(paths: Iterable[Path]) -> Iterator[None]:
    """Remove those that are copies, on the way out."""
    try:
        yield
    finally:
        for path in paths:
            if isinstance(path, Copy):
                path.discard()


@dataclass(frozen=True)
class ObjectVersion:
    """One version of a Parquet object, with the methods of a `FileVersion`."""

    stored: StoredObject

    @property
    def size(self) -> int:
        return self.stored.size

    def facts(self, is_digested: bool) -> Origin:
        return {"size": self.size, "e_tag": self.stored.e_tag}

    def check(self) -> None:
        """Each request names the version, and the store refuses it if that is gone."""

    @contextmanager
    def holding(self, groups: Sequence[int] = (), columns: Sequence[str] = ()) -> Iterator[Path]:
        """A file with the footer and these columns of these row groups. The rest is a hole, which takes no room."""
        stored = self.stored
        with _temporary_file() as file:
            allow_holes(file)
            start = max(stored.size - _TAIL_BYTES, 0)
            _fill(file, stored, [(start, stored.size)])
            file.seek(max(stored.size - _AFTER_FOOTER, 0))
            footer = stored.size - _AFTER_FOOTER - int.from_bytes(file.read(4), "little")
            if file.read() == b"PAR1" and footer > 0:  # else the reader will say what is wrong
                _fill(file, stored, [(footer, start)])
                if start and groups:
                    chunks = _chunks(pq.read_metadata(file.name), groups, columns)
                    _fill(file, stored, _joined((first, min(last, start)) for first, last in chunks))
        try:
            yield Path(file.name)
        finally:
            clear_away(Path(file.name))


def _chunks(metadata: pq.FileMetaData, groups: Iterable[int], columns: Sequence[str]) -> Iterator[tuple[int, int]]:
    nested = tuple(f"{name}." for name in columns)
    paths = [metadata.schema.column(number).path for number in range(metadata.num_columns)]
    wanted = [number for number, path in enumerate(paths) if path in columns or path.startswith(nested)]
    for group in map(metadata.row_group, groups):
        for chunk in map(group.column, wanted):
            start = min(filter(None, (chunk.dictionary_page_offset, chunk.data_page_offset)), default=0)
            yield start, start + chunk.total_compressed_size


def _joined(ranges: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    joined: list[tuple[int, int]] = []
    for start, end in sorted(ranges):
        if joined and start <= joined[-1][1] + _GAP_BYTES:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        else:
            joined.append((start, end))
    return joined


def _fill(file: BinaryIO, stored: StoredObject, ranges: Iterable[tuple[int, int]]) -> None:
    requests = [
        (at, min(at + _REQUEST_BYTES, end)) for start, end in ranges for at in range(start, end, _REQUEST_BYTES)
    ]
    contents = map_in_order(lambda request: stored.read(*request), requests)
    for (start, _), content in zip(requests, contents, strict=True):
        with _blaming_the_folder():
            file.seek(start)
            file.write(content)
            file.flush()


@contextmanager
def _temporary_file() -> Iterator[BinaryIO]:
    """It is closed on the way out, and stays unless there was an error."""
    with _blaming_the_folder():
        file = tempfile.NamedTemporaryFile(prefix="fmea-source-", delete=False)  # noqa: SIM115
    try:
        try:
            yield file  # type: ignore[misc]
        finally:
            with suppress(OSError):  # all is flushed, or has failed already
                file.close()
    except BaseException:
        clear_away(Path(file.name))  # only now, since Windows deletes no open file
        raise


@contextmanager
def _blaming_the_folder() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise full_temporary_folder(f"{tempfile.gettempdir()}: {error.strerror}") from error
