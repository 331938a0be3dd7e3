"""Work on a few buckets at once. Polars, NumPy and Arrow release the interpreter lock while they compute."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from itertools import count, islice
from typing import TypeVar

# Each worker holds a bucket and its results, so this also bounds the memory.
MAX_WORKERS = 4
_SECONDS_BETWEEN_LOOKS = 0.2

Task = TypeVar("Task")
Done = TypeVar("Done")


def worker_count() -> int:
    import polars as pl

    return min(pl.thread_pool_size(), MAX_WORKERS)


def in_background(work: Callable[[], object]) -> None:
    """Start on something that is needed later. If it fails, it fails again where it is needed."""

    def attempt() -> None:
        with suppress(Exception):
            work()

    threading.Thread(target=attempt).start()


def awaited(pending: Future[Done], seconds: float = math.inf) -> Done:
    """The result, or TimeoutError. It waits in short steps, since on Windows Ctrl-C ends no wait for a thread."""
    deadline = time.monotonic() + seconds
    while not pending.done() and time.monotonic() < deadline:
        wait([pending], _SECONDS_BETWEEN_LOOKS)
    return pending.result(0)


def map_in_order(
    work: Callable[[Task], Done], tasks: Iterable[Task], most_workers: int = MAX_WORKERS
) -> Iterator[Done]:
    """Like `map`, with the workers only just ahead of the consumer."""
    workers = min(worker_count(), most_workers) if most_workers > 1 else 1
    pending: deque[Future[Done]] = deque()
    pool = ThreadPoolExecutor(workers)
    try:
        for task in tasks:
            pending.append(pool.submit(work, task))
            if len(pending) > workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def one_behind() -> Iterator[Callable[[Callable[[], object]], None]]:
    """Gives a function that starts some work once the work before it is done. The block ends with the last of it."""
    pending: list[Future[object]] = []

    def start(work: Callable[[], object]) -> None:
        if pending:
            pending.pop().result()
        pending.append(pool.submit(work))

    with ThreadPoolExecutor(1) as pool:
        yield start
        start(lambda: None)


def made_ahead(things: Iterator[Done]) -> Generator[Done, None, None]:
    """The same things, each made in another thread while the one before it is in use."""
    for some in map_in_order(lambda _: list(islice(things, 1)), count(), most_workers=1):
        if not some:
            return
        yield some[0]
