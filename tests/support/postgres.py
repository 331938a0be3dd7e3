"""A real PostgreSQL server on a loopback port, started once per test session, and an empty database per test."""

import itertools
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import pytest

from tests.support.parts import missing

USER = "fmea"
PASSWORD = "Tr0ub4dor-s3cret"
_DATABASE_NUMBERS = itertools.count(1)


@dataclass(frozen=True)
class Server:
    port: int

    def url(self, database="postgres", user=USER, password=PASSWORD):
        login = user if password is None else f"{user}:{quote(password, safe='')}"
        return f"postgresql://{login}@127.0.0.1:{self.port}/{database}"


def connect(url):
    """A psycopg connection in autocommit mode."""
    import psycopg

    return psycopg.connect(url, autocommit=True)


def execute(url, statements, parameters=None):
    """Run SQL. Returns the rows of its first statement, if that has any."""
    with connect(url) as connection:
        cursor = connection.execute(statements, parameters)
        return cursor.fetchall() if cursor.description else None


def load(url, table, frame):
    """Create a table from a Polars frame."""
    from adbc_driver_postgresql import dbapi

    with dbapi.connect(url, autocommit=True) as connection, connection.cursor() as cursor:
        cursor.adbc_ingest(table, frame.to_arrow())


def wait_until(url, condition):
    """Wait for a query to return true."""
    deadline = time.monotonic() + 60
    while not execute(url, condition)[0][0]:
        assert time.monotonic() < deadline, f"Never true: {condition}"
        time.sleep(0.02)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running_server():
    binaries = _binaries()
    # PostgreSQL refuses to run as root, and another user cannot enter pytest's own temporary folder.
    with tempfile.TemporaryDirectory(prefix="fmea-postgres-") as name:
        folder = Path(name)
        (folder / "password").write_text(PASSWORD)
        as_user = _hand_over(folder)
        initdb = [binaries / "initdb", "-D", "data", "-U", USER, "--pwfile=password", "--auth=scram-sha-256"]
        made = subprocess.run(
            [*initdb, "--encoding=UTF8", "--locale=C", "--no-sync"], cwd=folder, capture_output=True, **as_user
        )
        assert made.returncode == 0, made.stderr.decode()
        server = Server(free_port())
        settings = ["listen_addresses=127.0.0.1", f"port={server.port}", "unix_socket_directories=", "fsync=off"]
        command = [binaries / "postgres", "-D", "data", *(f"--{setting}" for setting in settings)]
        with (folder / "log").open("w") as log:
            process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, **as_user)
        try:
            _wait_until_ready(server, process, folder / "log")
            yield server
        finally:
            process.send_signal(signal.SIGQUIT)
            process.wait(timeout=60)


@pytest.fixture(scope="session")
def postgres_server():
    with running_server() as server:
        yield server


@pytest.fixture
def postgres_url(postgres_server):
    """The URL, with a superuser's password in it, of a new empty database."""
    name = f"test_{next(_DATABASE_NUMBERS)}"
    execute(postgres_server.url(), f"create database {name}")
    yield postgres_server.url(name)
    execute(postgres_server.url(), f"drop database {name} with (force)")


def _binaries():
    on_path = shutil.which("initdb")
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda folder: -float(folder.parent.name))
    for folder in [*([Path(on_path).resolve().parent] if on_path else []), *debian]:
        if (folder / "initdb").exists() and (folder / "postgres").exists():
            return folder
    return missing("PostgreSQL's server programs (initdb, postgres) are not installed")


def _hand_over(folder):
    """As root, give the folder to `nobody`. Returns the subprocess options that run a program as its owner."""
    if os.geteuid() != 0:
        return {}
    import pwd

    nobody = pwd.getpwnam("nobody")
    for path in (folder, *folder.iterdir()):
        os.chown(path, nobody.pw_uid, nobody.pw_gid)
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


def _wait_until_ready(server, process, log):
    import psycopg

    deadline = time.monotonic() + 60
    while process.poll() is None and time.monotonic() < deadline:
        try:
            connect(server.url()).close()
            return
        except psycopg.OperationalError:
            time.sleep(0.05)
    pytest.fail(f"PostgreSQL did not start:\n{log.read_text()}")
