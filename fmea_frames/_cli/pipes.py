"""Make `fmea query ... | more` end on Windows as it does elsewhere."""

import errno
import io
import os
import stat
from typing import Any


class _Pipe(io.FileIO):
    """Windows reports a write to a closed pipe as an invalid argument."""

    def write(self, content: Any, /) -> int:
        try:
            return super().write(content)
        except OSError as error:
            if error.errno != errno.EINVAL:
                raise
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error


def reporting_broken_pipe(stream: io.TextIOWrapper) -> io.TextIOWrapper:
    """A stream to the same place. If that is a pipe whose reader has gone, a write raises BrokenPipeError."""
    if not stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=stream.write_through)
