"""Guard a running query: turn DuckDB's errors into the product's, and let Ctrl-C and SIGTERM stop it."""

import re
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from fmea_frames._base.errors import InputError, UsageError, full_temporary_folder
from fmea_frames._model.folder import FAILED, RUNS, Published
from fmea_frames._query.catalog import VIEWS
from fmea_frames._query.open_files import real_name

_HELD_FILE = re.compile(r"/dev/fd/\d+")
# DuckDB puts this before the message of a failed read from object storage.
_PYTHON_STACK = re.compile(r"Traceback \(most recent call last\):\n(?:  .*\n)*\w+: ")
# DuckDB names its spill file when a write fails, and this setting when it sees beforehand that there is no room.
_SPILL_FAILURE = re.compile(r"duckdb_temp_(?:storage|block)|history_types\.parquet\": |max_temp_directory_size")


def refuse_full_temporary_folder(error: Exception) -> None:
    """Raise the true cause, if DuckDB failed because it could not spill."""
    if _SPILL_FAILURE.search(str(error)):
        raise full_temporary_folder(str(error).splitlines()[0]) from error


@contextmanager
def translated_errors(published: Published) -> Iterator[None]:
    """Tell a wrong query from a damaged or pruned folder. Use it while the connection is still open."""
    try:
        yield
    except duckdb.OutOfMemoryException as error:
        refuse_full_temporary_folder(error)
        raise UsageError(
            f"{str(error).splitlines()[0]}\nAsk for less, or start the query with: set memory_limit = '4GB';"
        ) from error
    except duckdb.Error as error:
        refuse_full_temporary_folder(error)
        message = with_real_names(error)
        cause = message.partition("\n\nLINE ")[0]
        if isinstance(error, duckdb.ConversionException) or not _names_stored_file(cause, published):
            raise UsageError(f"{message}\nViews: {', '.join(VIEWS)}.") from error
        raise InputError(
            f"{cause}\nA file of the published folder is missing or damaged, or you may not read it. If `--keep` has "
            "just pruned its run, ask again; otherwise check the permissions, or restore the run."
        ) from error


def _names_stored_file(message: str, published: Published) -> bool:
    return any(str(published.folder / place) in message for place in (RUNS, FAILED))


def with_real_names(error: Exception) -> str:
    """The message, with each held file under its own name. Use it while the connection is still open."""
    return _PYTHON_STACK.sub("", _HELD_FILE.sub(lambda held: real_name(held[0]), str(error)))


@contextmanager
def interruptible(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """Python's signal handlers wait for DuckDB to return, which could take for ever."""
    if threading.current_thread() is not threading.main_thread():  # only the main thread gets signals
        yield
        return
    received: list[int] = []
    try:
        with _watching(connection, received):
            yield
    except Exception:
        # When DuckDB notices the signal itself, it swaps what the handler raised for a RuntimeError.
        if received:
            signal.raise_signal(received[0])
        raise


@contextmanager
def _watching(connection: duckdb.DuckDBPyConnection, received: list[int]) -> Iterator[None]:
    listener, wakeup = socket.socketpair()
    wakeup.setblocking(False)

    def watch() -> None:
        while number := listener.recv(1):
            if number[0] in (signal.SIGINT, signal.SIGTERM):
                received.append(number[0])
                connection.interrupt()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    earlier = signal.set_wakeup_fd(wakeup.fileno())
    try:
        yield
    finally:
        signal.set_wakeup_fd(earlier)
        wakeup.close()
        watcher.join()
        listener.close()
