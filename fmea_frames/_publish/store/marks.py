"""A writer's mark: it says that a run is unfinished, and that its writer is alive. It is no lock, and blocks nobody."""

import json
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path

from fmea_frames._base.errors import FmeaError, InputError, OutputError
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.objects import StoredObject
from fmea_frames._publish.store.objects import put, put_if

MARK = "writer.json"
RENEW_SECONDS = 30
DEAD_AFTER = timedelta(minutes=10)  # far longer than a renewal can take with all its retries
_NOT_SUPPORTED = re.compile(r"answered (?:400|405|501) |(?i:not (?:yet )?(?:implemented|supported))")


@contextmanager
def marked(work: Address) -> Iterator[None]:
    """Put the mark, and renew it until the block ends. It is removed with the rest of `work`."""
    mark, has_ended = work / MARK, threading.Event()

    def renew() -> None:
        while not has_ended.wait(RENEW_SECONDS):
            with suppress(FmeaError):  # the job itself reports a store that is down
                put(mark, _content())

    _put_with_proof_of_conditions(mark)
    renewing = threading.Thread(target=renew, daemon=True)
    renewing.start()
    try:
        yield
    finally:
        has_ended.set()
        renewing.join()


def is_dead(work: list[StoredObject], now: datetime) -> bool:
    """From the objects of a writer's work folder. `now` is the store's time, so no machine's clock matters."""
    if all(each.modified and now - each.modified > DEAD_AFTER for each in work):
        return True
    mark = next((each for each in work if each.address.name == MARK), None)
    try:
        writer = json.loads(bytes(mark.read())) if mark else None
        return bool(writer and _machine() and writer["machine"] == _machine() and _has_ended(writer["process"]))
    except (InputError, ValueError, KeyError, TypeError):  # just renewed or removed, or not ours to judge
        return False


def _put_with_proof_of_conditions(mark: Address) -> None:
    """Some stores ignore a condition without a word. There, two writers would both win, and one run would be lost."""
    outdated = put(mark, _content())
    put(mark, _content())
    try:
        is_obeyed = not put_if(mark, _content(), None) and not put_if(mark, _content(), outdated)
    except OutputError as error:
        if not _NOT_SUPPORTED.search(str(error)):
            raise
        is_obeyed = False
    if not is_obeyed:
        raise OutputError(
            f"Cannot write to {mark.root}: the store does not obey conditional puts (If-Match and If-None-Match), "
            "which keep two writers apart. Upgrade the store, or choose another --out."
        )


def _content() -> bytes:
    """Never the same twice, because S3 makes an object's version from its bytes."""
    return json.dumps({"machine": _machine(), "process": os.getpid(), "nonce": os.urandom(8).hex()}).encode()


def _machine() -> str | None:
    """Equal for two processes that see the same process ids, which a host's name does not promise. Linux only."""
    try:
        return f"{Path('/proc/sys/kernel/random/boot_id').read_text().strip()} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return None


def _has_ended(process: int) -> bool:
    try:
        os.kill(process, 0)  # sends nothing
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False
