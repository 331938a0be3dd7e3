"""Keep a false alarm of deltalake off standard error.

When a store refuses a data file, deltalake raises the right error. But first one of its threads panics over the upload
that it tries to abort, and Rust prints that straight to the file descriptor.
"""

import os
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_STDERR = 2
_FALSE_ALARM = re.compile(
    rb"\n?thread '[^\n]* panicked at [^\n]*\nAlready shut down\r?\n"
    rb"(?:(?:stack backtrace:|note: | +\d+: | +at )[^\n]*\n)*"
)
_diverting = threading.Lock()


@contextmanager
def without_false_alarms() -> Iterator[None]:
    """Hold back what is printed to standard error inside, and print the rest of it at the end."""
    with ExitStack() as stack:
        if _diverting.acquire(blocking=False):  # two threads would each restore the other's diversion
            stack.callback(_diverting.release)
            with suppress(OSError):  # a process need not have a standard error
                stack.enter_context(_diverted())
        yield


@contextmanager
def _diverted() -> Iterator[None]:
    with os.fdopen(os.dup(_STDERR), "wb", buffering=0) as real, tempfile.TemporaryFile() as held:
        os.dup2(held.fileno(), _STDERR)
        try:
            yield
        finally:
            os.dup2(real.fileno(), _STDERR)
            held.seek(0)
            with suppress(OSError):  # nobody reads it any more
                real.write(_FALSE_ALARM.sub(b"", held.read()))
