"""Make one commit to a Delta table, and find out whether it was made if the store's reply is lost."""

import uuid
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from typing import TYPE_CHECKING

from fmea_frames._base.errors import LockedError, OutputError
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.failures import is_silence, is_single_stall, plain_text, why_failed
from fmea_frames._base.stores.objects import fetch
from fmea_frames._export.delta_folder import LOG, Folder, changed_meanwhile, delta_errors
from fmea_frames._export.delta_panics import without_false_alarms

if TYPE_CHECKING:
    from deltalake import CommitProperties

_TOKEN = "fmeaCommit"  # a key in a commit's information. The receipt will not do: two exports of one run share it.


class UnknownCommitError(OutputError):
    """The commit may have been made, or not."""


def commit(
    table: Folder, version: int, write: Callable[["CommitProperties"], object], facts: Mapping[str, str]
) -> None:
    """Have `write` make this version of the table, and no later one. A LockedError if another writer has made it.

    After a lost reply the client sends the commit again, and is refused by its own first try. So only the log tells.
    """
    from deltalake import CommitProperties

    token = uuid.uuid4().hex
    # deltalake's retry takes the next free version, which could put an older run over a newer one.
    properties = CommitProperties({**facts, _TOKEN: token}, max_commit_retries=0)
    with delta_errors(table), without_false_alarms() if isinstance(table, Address) else nullcontext():
        for is_last_try in (False, True):
            try:
                write(properties)
                return
            except Exception as error:
                if not isinstance(table, Address):
                    raise
                if token.encode() in (entry := _logged(table, version)):
                    return
                if entry:
                    raise LockedError(changed_meanwhile(table)) from None
                if not is_last_try and is_single_stall(error):
                    continue
                if is_silence(reason := why_failed(error, table)) and LOG in plain_text(error):  # it may yet arrive
                    raise _unknown(table, f"Cannot write {table}: {reason}") from None
                raise


def _logged(table: Address, version: int) -> bytes:
    """The log's entry for a version. Empty if there is none."""
    try:
        return fetch(table / LOG / f"{version:020}.json", OutputError)
    except FileNotFoundError:
        return b""
    except OutputError as error:
        raise _unknown(table, str(error)) from None


def _unknown(table: Address, cause: str) -> UnknownCommitError:
    return UnknownCommitError(f"{cause} It is not known whether `{table.name}` is new.")
