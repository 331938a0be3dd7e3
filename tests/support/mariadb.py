"""A real MariaDB on a loopback port, started once per test session, and an empty database per test."""

import getpass
import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from tests.support.parts import missing
from tests.support.postgres import free_port
from tests.support.servers import running

PASSWORD = "sw0rd;fi}sh=9 x"
"""It needs braces in a connection string."""


@dataclass(frozen=True)
class MariaDb:
    port: int
    folder: Path
    database: str = "mysql"

    @property
    def location(self):
        """The input for a user who may do anything, so that only the product keeps a query from writing."""
        login = f"UID=analyst;PWD={{{PASSWORD.replace('}', '}}')}}}"
        return f"odbc:Driver={{MariaDB Unicode}};Server=127.0.0.1;Port={self.port};{login};Database={self.database}"

    def run(self, script, check=True):
        client = [_program("mariadb"), "--no-defaults", f"--socket={self.folder}/socket", "--user=root", "-N"]
        command = [*client, "--default-character-set=utf8mb4", self.database]
        done = subprocess.run(command, input=script, capture_output=True, encoding="utf-8")
        assert not (check and done.returncode), done.stderr
        return done.stdout.strip()


@contextmanager
def running_mariadb():
    with tempfile.TemporaryDirectory(prefix="fmea-mariadb-") as name:
        folder = Path(name)
        server = MariaDb(free_port(), folder)
        common = [
            "--no-defaults",
            f"--datadir={folder}/data",
            f"--user={getpass.getuser()}",
            "--innodb-log-file-size=8M",
        ]
        install = [_program("mariadb-install-db"), *common, "--auth-root-authentication-method=normal"]
        subprocess.run([*install, "--skip-test-db"], check=True, capture_output=True)
        network = ["--bind-address=127.0.0.1", f"--port={server.port}", f"--socket={folder}/socket"]
        command = [_program("mariadbd"), *common, *network, "--skip-name-resolve", "--character-set-server=utf8mb4"]
        with running(command, folder, lambda: server.run("select 1", check=False) == "1", 120):
            server.run(f"grant all on *.* to analyst@'127.0.0.1' identified by '{PASSWORD}'")
            yield server


@pytest.fixture(scope="session")
def mariadb_server():
    try:
        import arrow_odbc  # noqa: F401
    except (ImportError, OSError):
        missing("arrow-odbc or unixODBC is not installed")
    drivers = subprocess.run([_program("odbcinst"), "-q", "-d"], capture_output=True, text=True).stdout
    if "[MariaDB Unicode]" not in drivers:
        missing("MariaDB's ODBC driver is not installed")
    with running_mariadb() as server:
        yield server


@pytest.fixture
def mariadb(mariadb_server):
    name = f"test_{uuid.uuid4().hex[:8]}"
    mariadb_server.run(f"create database {name}")
    return replace(mariadb_server, database=name)


def _program(name):
    return shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin") or missing(f"{name} is not installed")
