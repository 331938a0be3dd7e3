"""SIGTERM and Ctrl-C: both stop the command with a clean-up, until it is too late to stop."""

import signal
import threading
from types import FrameType
from typing import NoReturn


class Terminated(BaseException):
    """SIGTERM, raised so that the same clean-up runs as after Ctrl-C."""


def raise_on_sigterm() -> None:
    signal.signal(signal.SIGTERM, _raise_terminated)


def ignore_interrupts() -> None:
    """For the rest of the process, if it is the command's own. A host program's handlers are left alone."""
    if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) is _raise_terminated:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _raise_terminated(number: int, frame: FrameType | None) -> NoReturn:
    raise Terminated
