"""The programs that .ci/integrations installs, and a way to run one as a server."""

import os
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.support.parts import missing


def installed(path):
    """A program, by its path under the folder of parts."""
    program = Path(os.environ.get("FMEA_TEST_PARTS", ""), path)
    if not program.exists():
        missing(f"{path} is not under FMEA_TEST_PARTS. Run these tests with .ci/integrations")
    return program


@contextmanager
def serving(command, port, folder, environment):
    """The block runs once the program listens on that loopback port."""
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 300
        while not _is_listening(port):
            if process.poll() is not None or time.monotonic() > deadline:
                pytest.fail(f"{command[0]} did not start:\n{(folder / 'log').read_text()[-4000:]}")
            time.sleep(0.2)
        yield
    finally:
        process.kill()
        process.wait(timeout=60)


def _is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False
