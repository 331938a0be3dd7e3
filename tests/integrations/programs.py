"""The programs that .ci/integrations installs, and a way to run one as a server."""

import os
import socket
from contextlib import suppress
from pathlib import Path

from tests.support.parts import missing
from tests.support.servers import running


def installed(path):
    """A program, by its path under the folder of parts."""
    program = Path(os.environ.get("FMEA_TEST_PARTS", ""), path)
    if not program.exists():
        missing(f"{path} is not under FMEA_TEST_PARTS. Run these tests with .ci/integrations")
    return program


def serving(command, port, folder, environment):
    """The block runs once the program listens on that loopback port."""
    return running(command, folder, lambda: _is_listening(port), 300, cwd=folder, env=environment)


def _is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False
