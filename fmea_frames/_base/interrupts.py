"""SIGTERM and Ctrl-C: both stop the command with a clean-up, until it is too late to stop."""

import signal
import threading
from types import FrameType
from typing import NoReturn


class Terminated(BaseException):
    """SIGTERM, raised so that the same clean-up runs as after Ctrl-C."""


_received: list[int] = []


def raise_on_signals() -> None:
    signal.signal(signal.SIGTERM, _raise)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a background job ignores it
        signal.signal(signal.SIGINT, _raise)


def received_signal() -> int | None:
    """Some libraries replace the handler's exception by one of their own, so the cause is noted here."""
    return _received[0] if _received else None


def ignore_interrupts() -> None:
    """For the rest of the process, if it is the command's own. A host program's handlers are left alone."""
    if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) is _raise:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _raise(number: int, frame: FrameType | None) -> NoReturn:
    _received.append(number)
    raise Terminated if number == signal.SIGTERM else KeyboardInterrupt
