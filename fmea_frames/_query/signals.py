"""Let Ctrl-C and SIGTERM stop a query. Python's handlers wait for DuckDB to return, which could take for ever."""

import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb


@contextmanager
def interruptible(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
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
