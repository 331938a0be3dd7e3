"""Run a real server for the length of a block."""

import subprocess
import time
from contextlib import contextmanager

import pytest


@contextmanager
def running(command, folder, is_ready, seconds, **options):
    """The block gets the process once `is_ready()` holds. Its output goes to the file `log` in the folder."""
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, **options)
    try:
        deadline = time.monotonic() + seconds
        while not is_ready():
            if process.poll() is not None or time.monotonic() > deadline:
                pytest.fail(f"{command[0]} did not start:\n{(folder / 'log').read_text()[-4000:]}")
            time.sleep(0.2)
        yield process
    finally:
        process.kill()
        process.wait(timeout=60)
