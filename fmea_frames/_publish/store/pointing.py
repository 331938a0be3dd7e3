"""Replace a folder's pointer, which is the one step that publishes a run or withdraws one."""

import time
from collections.abc import Callable

from fmea_frames._base.errors import FmeaError, OutputError
from fmea_frames._base.stores.address import Address
from fmea_frames._model.pointer import POINTER, Pointer
from fmea_frames._publish.store.objects import put_if
from fmea_frames._runs.store import read_pointer

_ATTEMPTS = 3
_PAUSE_SECONDS = 0.5  # S3 refuses a put while another writer's is under way, before the pointer shows that one


def replace_pointer(
    folder: Address, base: Pointer, pointer: Pointer, has_change: Callable[[Pointer], bool], doubt: str
) -> bool:
    """Whether `pointer` has taken the place of `base`. False if another writer came first.

    A refusal or a silence may follow a put that succeeded, so only the stored pointer tells what happened, by
    `has_change`. Where that cannot be found out, the error ends with the words `doubt`.
    """
    failure: OutputError | None = None
    for _ in range(_ATTEMPTS):
        try:
            is_accepted = put_if(folder / POINTER, pointer.as_bytes(), base.version)
        except OutputError as error:
            is_accepted, failure = False, error
        try:
            found = pointer if is_accepted else read_pointer(folder, OutputError)
        except FmeaError as error:
            raise OutputError(f"{failure or error} {doubt}") from None
        if found and has_change(found):
            return True
        if (found and found.version) != base.version:
            return False
        time.sleep(_PAUSE_SECONDS)
    # One of the requests may yet arrive.
    refusal = f"Cannot write to {folder}: the store refuses a conditional put although its condition holds."
    raise OutputError(f"{failure or refusal} {doubt}")
