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

    obstore itself repeats most requests that stall, but no deletion and no conditional put.
    """
    store = open_store(address, sent_bytes)
    try:
        return request(store)
    except Exception as error:
        if not is_single_stall(error):
            raise
    return request(store)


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
