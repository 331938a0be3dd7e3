"""Opens a published folder, wherever it lies."""

import os

from fmea_frames._base.stores.address import Address, is_store_address
from fmea_frames._model.folder import Published
from fmea_frames._runs.disk import open_on_disk


def open_published(directory: str | os.PathLike[str] | Address) -> Published:
    """The runs that the folder holds now."""
    if isinstance(directory, Address) or is_store_address(directory):
        from fmea_frames._runs.store import open_stored

        return open_stored(Address.parse(str(directory)))
    return open_on_disk(directory)
