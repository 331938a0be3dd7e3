"""Keep the command's own process lean. The Python functions never use this: a host's process is not ours to trim.

Each saving is from alternating runs of `fmea score` with and without the measure, on 2 cores.
"""

import atexit
import gc
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from types import ModuleType
from typing import NoReturn

# pandera and Arrow import these whenever they are installed, and only Spark needs any of them.
# Hiding them saves 0.8 s of CPU time and 50 MiB.
_UNUSED = ("pandas", "pyspark", "hypothesis")
# At Python's 700, the collector goes through the libraries' objects again and again while they load. This saves 0.1 s.
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from glibc's malloc.h


class _HideUnused:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> None:
        if name in _UNUSED:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


_HIDE_UNUSED = _HideUnused()


def run_lean(main: Callable[[], int]) -> NoReturn:
    statuses: list[int] = []
    atexit.register(_skip_teardown, statuses)  # the first to be registered runs last
    sys.meta_path.insert(0, _HIDE_UNUSED)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here multiplies matrices, and idle threads spin
    if sys.platform == "linux":
        _reuse_freed_memory()
    statuses.append(main())
    sys.exit(statuses[0])


def allow_every_import() -> None:
    if _HIDE_UNUSED in sys.meta_path:
        sys.meta_path.remove(_HIDE_UNUSED)


def _reuse_freed_memory() -> None:
    """Left alone, the allocators keep a pool per thread, hand large arrays back, and fault new ones in page by page.

    On 200,000 items these settings together save a third of the page faults, and about 0.4 s of system time.
    """
    import ctypes

    os.environ.setdefault("_RJEM_MALLOC_CONF", "narenas:1,dirty_decay_ms:3000")  # Polars' jemalloc
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # so that Arrow reuses what NumPy has freed
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 128 * 2**20)
        if sys.argv[1:2] != ["report"]:  # its threads would queue for the one pool, which costs it 0.35 s
            mallopt(_M_ARENA_MAX, 1)


def _skip_teardown(statuses: list[int]) -> None:
    """Every file is closed and every exit handler has run. Unloading the libraries would take 0.25 s more."""
    if statuses:
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError):
                stream.flush()
        os._exit(statuses[0])
