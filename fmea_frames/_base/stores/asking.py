"""Send a request to a store, with the wait that suits its size, and with a second try if the first stalls."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from fmea_frames._base.errors import OutputError
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.client import open_store
from fmea_frames._base.stores.failures import is_single_stall, store_errors
from fmea_frames._base.stores.patience import CHUNKS_AT_ONCE

if TYPE_CHECKING:
    from obstore.store import ObjectStore

Answer = TypeVar("Answer")


def ask(address: Address, request: Callable[["ObjectStore"], Answer], sent_bytes: int = 0) -> Answer:
    """The answer to a request, which must be harmless to repeat. Call it within `store_errors`.

    obstore repeats most requests that stall, but no deletion, no conditional put, and none whose answer has begun.
    """
    store = open_store(address, sent_bytes)
    return twice_if_stalled(lambda: request(store))


def twice_if_stalled(request: Callable[[], Answer]) -> Answer:
    """The result of any library's call, which is made once more if a request of it stalled and was not repeated."""
    try:
        return request()
    except Exception as error:
        if not is_single_stall(error):
            raise
    return request()


def upload(address: Address, content: bytes | Path, media_type: str | None = None) -> None:
    """Store some bytes or a local file. The object appears whole or not at all."""
    size = content.stat().st_size if isinstance(content, Path) else len(content)
    attributes = {"Content-Type": media_type} if media_type else None
    with store_errors(address, OutputError):
        ask(
            address,
            lambda store: store.put(address.key, content, attributes=attributes, max_concurrency=CHUNKS_AT_ONCE),
            size,
        )
