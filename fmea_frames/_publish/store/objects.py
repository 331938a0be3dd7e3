"""Write and remove objects. Every failure is an OutputError."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import obstore
from obstore.exceptions import AlreadyExistsError, PreconditionError

from fmea_frames._base.errors import OutputError
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.asking import ask, twice_if_stalled
from fmea_frames._base.stores.client import open_store
from fmea_frames._base.stores.failures import is_silence, is_single_stall, store_errors
from fmea_frames._base.stores.objects import StoredObject, find_object, list_objects
from fmea_frames._base.stores.patience import CHUNK_BYTES, CHUNKS_AT_ONCE
from fmea_frames._model.folder import MANIFEST
from fmea_frames._model.pointer import Version

if TYPE_CHECKING:
    from obstore import PutMode

_REQUESTS_AT_ONCE = 16


def put(address: Address, content: bytes) -> Version:
    with store_errors(address, OutputError):
        return Version.of(
            ask(address, lambda store: store.put(address.key, content, use_multipart=False), len(content))
        )


def put_if(address: Address, content: bytes, expected: Version | None) -> bool:
    """Replace that version of the object; with None, create it. False if the store refuses the condition.

    The client repeats a request whose answer is lost, so a put can be refused because it has itself succeeded.
    """
    mode: PutMode = "create" if expected is None else expected.condition
    with store_errors(address, OutputError):
        try:
            ask(address, lambda store: store.put(address.key, content, mode=mode), len(content))
        except (AlreadyExistsError, PreconditionError):
            return False
    return True


def copy(pairs: Iterable[tuple[Address, Address]]) -> None:
    """Within the store: no byte comes through this machine."""

    def one(pair: tuple[Address, Address]) -> None:
        source, target = pair
        with store_errors(target, OutputError):
            ask(source, lambda store: store.copy(source.key, target.key))

    _for_each(one, pairs)


def copy_whole(files: Mapping[str, Address], folder: Address, *, may_be_empty: bool = False) -> None:
    """Copy each object to its name in the folder, and make sure of the copy. Azure may answer before one is whole."""
    copy((file, folder / name) for name, file in files.items())
    places = {folder, *(file.parent for file in files.values())}
    sizes = {each.address: each.size for place in places for each in listed(place)}
    for name, file in files.items():
        is_lost = file not in sizes or not (sizes[file] or may_be_empty)
        if is_lost or sizes[file] != sizes.get(folder / name):
            raise OutputError(f"Cannot write to {folder / name}: the store's copy is not whole. Run again.")


def remove(objects: Iterable[StoredObject]) -> None:
    """A manifest goes first, so that what is left never looks like a whole run."""

    def one(address: Address) -> None:
        with store_errors(address, OutputError), suppress(FileNotFoundError):
            ask(address, lambda store: store.delete(address.key))

    addresses = [each.address for each in objects]
    _for_each(one, [address for address in addresses if address.name == MANIFEST])
    _for_each(one, [address for address in addresses if address.name != MANIFEST])


def listed(folder: Address) -> list[StoredObject]:
    return list_objects(folder, OutputError)


def by_child(folder: Address, objects: Iterable[StoredObject]) -> dict[str, list[StoredObject]]:
    """The objects below a folder, by the name of the file or folder in it that holds them."""
    children = defaultdict(list)
    for each in objects:
        children[each.address.relative_to(folder).partition("/")[0]].append(each)
    return dict(children)


@contextmanager
def uploading(address: Address) -> Iterator["Upload"]:
    upload = Upload(address)
    try:
        yield upload
    except BaseException as error:
        # Chunks of an unfinished upload are billed, but cannot be listed. As an object they go with the draft.
        if upload.size >= CHUNK_BYTES and not is_silence(error):
            with suppress(OutputError):
                upload.finish()
        raise
    upload.finish()


class Upload(io.RawIOBase):
    """A file for pyarrow to write. The object appears whole, on `finish`. Up to five chunks are held in memory."""

    def __init__(self, address: Address) -> None:
        self.size, self._address = 0, address
        self._failure: str | None = None
        self._start = bytearray()
        """Held back until it fills a chunk, since a small object need not be waited for as long as a chunk."""
        self._writer: obstore.WritableFile | None = None

    def writable(self) -> bool:
        return True

    def write(self, content: Any) -> int:
        self.size += len(content)
        with self._unless_failed():
            if self._writer is not None:
                self._writer.write(content)
            else:
                self._start += content
                if self.size >= CHUNK_BYTES:
                    twice_if_stalled(self._begin_chunks)
        return len(content)

    def finish(self) -> None:
        with self._unless_failed():
            if self._writer is None:
                put(self._address, bytes(self._start))
            else:
                self._complete(self._writer)

    def _complete(self, writer: "obstore.WritableFile") -> None:
        try:
            writer.close()
        except Exception as error:  # it cannot be asked twice, but the object shows whether only the answer stalled
            found = find_object(self._address, OutputError) if is_single_stall(error) else None
            if found is None or found.size != self.size:
                raise

    def _begin_chunks(self) -> None:
        store, key = open_store(self._address, CHUNK_BYTES), self._address.key
        self._writer = obstore.open_writer(store, key, buffer_size=CHUNK_BYTES, max_concurrency=CHUNKS_AT_ONCE)
        self._writer.write(bytes(self._start))
        self._start.clear()

    @contextmanager
    def _unless_failed(self) -> Iterator[None]:
        """After a lost chunk, nothing may complete the object."""
        if self._failure is not None:
            raise OutputError(self._failure)
        try:
            with store_errors(self._address, OutputError):
                yield
        except OutputError as error:
            self._failure = str(error)
            raise


def _for_each(work: Callable[[Any], None], things: Iterable[Any]) -> None:
    with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
        list(pool.map(work, things))  # the first failure cancels what has not begun
