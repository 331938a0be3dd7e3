"""Let a file have holes. Linux and macOS make them unasked, but NTFS writes zeros up to the place that is written."""

import sys
from typing import BinaryIO

_FSCTL_SET_SPARSE = 0x000900C4  # from winioctl.h


def allow_holes(file: BinaryIO) -> None:
    """Call it before the first write. A file system without holes refuses, and the file then takes its whole size."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        handle, returned = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno())), ctypes.c_ulong()
        control = ctypes.WinDLL("kernel32").DeviceIoControl
        control(handle, _FSCTL_SET_SPARSE, None, 0, None, 0, ctypes.byref(returned), None)
