"""Keep the command's own process lean. The Python functions never use this: a host's process is not ours to trim."""

import gc
import os
import sys
from collections.abc import Sequence
from types import ModuleType

# pandera and Arrow import these whenever they are installed. That costs a second, and only Spark needs any of them.
_UNUSED = ("pandas", "pyspark", "hypothesis")


class _HideUnused:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> None:
        if name in _UNUSED:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


_HIDE_UNUSED = _HideUnused()
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h


def trim_process() -> None:
    sys.meta_path.insert(0, _HIDE_UNUSED)
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here multiplies matrices
    _reuse_freed_memory()


def allow_every_import() -> None:
    if _HIDE_UNUSED in sys.meta_path:
        sys.meta_path.remove(_HIDE_UNUSED)


def _reuse_freed_memory() -> None:
    """glibc hands every large NumPy array back to the system, and then faults the next one in page by page."""
    if sys.platform == "linux":
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
            mallopt(_M_TRIM_THRESHOLD, 128 * 2**20)
