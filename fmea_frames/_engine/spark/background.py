"""Talk to Java from a thread of its own.

A signal that lands inside a call to Java leaves that connection broken. So the main thread only waits.
"""

from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from threading import Thread
from typing import TypeVar

POLL_SECONDS = 0.2

Result = TypeVar("Result")


def in_background(work: Callable[[], Result]) -> Future[Result]:
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return future


def is_done_soon(future: Future[Result]) -> bool:
    """Waits only briefly, because a signal that another thread receives does not wake the main one."""
    return bool(wait([future], POLL_SECONDS).done)


def result_of(future: Future[Result]) -> Result:
    while not is_done_soon(future):
        pass
    return future.result()


def try_for(seconds: float, work: Callable[[], object]) -> None:
    """For clean-up, which must neither hang nor hide the failure that led to it."""
    with suppress(Exception):
        in_background(work).result(seconds)
