"""Carry a task's failure to the driver. Spark hands it over only as text, inside a Java stack trace."""

import json
import os
import re
import socket
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from fmea_frames._base.errors import FmeaError, InputError, OutputError, UsageError
from fmea_frames._base.stores.failures import StoreOutage
from fmea_frames._base.version import __version__

_KINDS: dict[str, type[Exception]] = {
    kind.__name__: kind for kind in (FmeaError, UsageError, InputError, StoreOutage, OutputError, OSError)
}
_CARRIED = re.compile(r"fmea-frames failure (\[\".*\"\])")
_CAUSE = re.compile(r"\b(?:\w+\.)*(\w*(?:Error|Exception): .+)")
_SAYS_NOTHING = re.compile(r"Error: (Could not create the Java Virtual Machine|A fatal exception has occurred).*")
_LONGEST_CAUSE = 400


@contextmanager
def as_a_task(driver_version: str, store_variables: Mapping[str, str | None] | None = None) -> Iterator[None]:
    """The task still fails, so Spark tries it again, perhaps on a healthier node."""
    host = socket.gethostname()
    try:
        if __version__ != driver_version:
            raise UsageError(
                f"The executor on {host} has fmea-frames {__version__}, and the driver {driver_version}. "
                "Install the same version on every node."
            )
        with _in_environment(store_variables or {}):
            yield
    except FmeaError as error:
        raise _carrying(type(error), str(error)) from error
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        hint = ", which must have this folder under the same path" if isinstance(error, FileNotFoundError) else ""
        raise _carrying(OSError, f"{reason} on the executor {host}{hint}") from error


def on_the_driver(error: Exception) -> Exception:
    """What to raise in place of the error of a failed Spark job."""
    text = str(error)
    if carried := _CARRIED.search(text):
        kind, message = json.loads(carried[1])
        return _KINDS.get(kind, FmeaError)(message)
    cause = root_cause(text)
    if re.search(r"ModuleNotFoundError|PYTHON_VERSION_MISMATCH|Cannot run program", text):
        return UsageError(
            f"The executors cannot run fmea-frames: {cause}. Install fmea-frames[spark] on every node, "
            "for the driver's version of Python, and set PYSPARK_PYTHON to that Python."
        )
    return FmeaError(
        f"The Spark job failed: {cause}. Nothing was published. "
        "See the executors' logs, or set FMEA_DEBUG=1; if an executor was lost, give it more memory."
    )


def root_cause(trace: str) -> str:
    """The one line of a Python or Java stack trace that says most."""
    trace = _SAYS_NOTHING.sub("", trace)
    lines = _CAUSE.findall(trace) or trace.strip().splitlines() or ["no reason was given"]
    cause: str = lines[-1].strip().rstrip(".")
    return cause[:_LONGEST_CAUSE]


@contextmanager
def _in_environment(variables: Mapping[str, str | None]) -> Iterator[None]:
    """Only for the task, since a worker goes on to serve other jobs."""

    def apply(values: Mapping[str, str | None]) -> None:
        for name, value in values.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in variables}
    apply(variables)
    try:
        yield
    finally:
        apply(before)


def _carrying(kind: type[Exception], message: str) -> RuntimeError:
    return RuntimeError(f"fmea-frames failure {json.dumps([kind.__name__, message])}")
