"""Run the command, and strike at its Nth change to the disk: python -m tests.publish.crash FAULT N ARGUMENTS...

FAULT is a signal's name, or ENOSPC. With N = 0 nothing strikes, and the changes are listed on standard output.
"""

import errno
import os
import signal
import sys

import pyarrow.parquet as pq

from fmea_frames._cli.main import entry_point

fault, target = sys.argv.pop(1), int(sys.argv.pop(1))
count = 0


def watch(owner, name):
    real = getattr(owner, name)

    def watched(*arguments, **options):
        global count
        count += 1
        if target == 0:
            place = os.readlink(f"/proc/self/fd/{arguments[0]}") if name == "fsync" else arguments[-1]  # noqa: PTH115
            print(name, place if isinstance(place, str | os.PathLike) else "")
        elif count == target and fault == "ENOSPC":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        elif count == target:
            os.kill(os.getpid(), getattr(signal, fault))
        return real(*arguments, **options)

    setattr(owner, name, watched)


for name in ("fsync", "rename", "replace", "symlink", "rmdir"):
    watch(os, name)
watch(pq.ParquetWriter, "write_table")
entry_point()
