"""A real S3 server (SeaweedFS) on a loopback port, started once per test session, and an empty folder per test.

To run the same tests against a server that you started, set FMEA_TEST_STORE to an existing bucket, such as az://fmea,
and its endpoint and keys in the usual variables (for Azure: AZURE_STORAGE_ENDPOINT, _ACCOUNT_NAME and _ACCOUNT_KEY).
"""

import json
import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.client import open_store
from fmea_frames._base.stores.objects import list_objects
from tests.support.parts import missing
from tests.support.servers import running

ACCESS_KEY, SECRET_KEY = "FMEATESTACCESSKEY", "fmea/test+secret0123456789"
BUCKET = "fmea"
CLOUD_VARIABLES = ("AWS_", "AZURE_", "GOOGLE_")


@dataclass(frozen=True)
class StoreServer:
    bucket: str
    """Such as s3://fmea."""
    environment: dict
    process: subprocess.Popen | None = None

    @property
    def endpoint_variable(self):
        return "AWS_ENDPOINT_URL" if self.bucket.startswith("s3") else "AZURE_STORAGE_ENDPOINT"

    @property
    def secret_variable(self):
        return "AWS_SECRET_ACCESS_KEY" if self.bucket.startswith("s3") else "AZURE_STORAGE_ACCOUNT_KEY"

    def use(self, monkeypatch):
        """Point this process and its children at the server, and at nothing else."""
        for name in [name for name in os.environ if name.startswith(CLOUD_VARIABLES)]:
            monkeypatch.delenv(name)
        for name, value in self.environment.items():
            monkeypatch.setenv(name, value)


def put(url, content):
    """Store bytes, or the file at a path."""
    address = Address.parse(url)
    open_store(address).put(address.key, content)


def get(url):
    address = Address.parse(url)
    return bytes(open_store(address).get(address.key).bytes())


def delete(url):
    address = Address.parse(url)
    open_store(address).delete(address.key)


def names(url):
    """The objects below a folder, relative to it."""
    return [str(found.address).removeprefix(f"{url}/") for found in list_objects(Address.parse(url))]


@contextmanager
def running_store():
    weed = shutil.which("weed") or missing("SeaweedFS (weed) is not installed")
    with tempfile.TemporaryDirectory(prefix="fmea-store-") as name:
        folder = Path(name)
        keys = [{"accessKey": ACCESS_KEY, "secretKey": SECRET_KEY}]
        identity = {"name": "fmea", "credentials": keys, "actions": ["Admin", "Read", "Write", "List", "Tagging"]}
        (folder / "keys.json").write_text(json.dumps({"identities": [identity]}))
        ports = _free_ports(
            [f"{part}.port{kind}" for part in ("s3", "master", "volume", "filer") for kind in ("", ".grpc")]
        )
        settings = ["ip=127.0.0.1", "ip.bind=127.0.0.1", "master.telemetry=false", f"dir={folder}", "s3"]
        settings += ["master.volumeSizeLimitMB=256", "volume.max=100", "volume.minFreeSpace=0", "master.peers=none"]
        settings += ["s3.port.iceberg=0", "s3.config=keys.json"]
        settings += [f"filer.localSocket={folder}/filer.sock", f"s3.localSocket={folder}/s3.sock"]
        command = [weed, "server", *(f"-{each}" for each in [*settings, *(f"{k}={v}" for k, v in ports.items())])]
        environment = {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{ports['s3.port']}",
            "AWS_ACCESS_KEY_ID": ACCESS_KEY,
            "AWS_SECRET_ACCESS_KEY": SECRET_KEY,
            "AWS_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        server = StoreServer(f"s3://{BUCKET}", environment)
        with running(command, folder, lambda: _takes_a_put(server), 120, cwd=folder) as process:
            yield replace(server, process=process)


@pytest.fixture(scope="session")
def store_server():
    try:
        import obstore  # noqa: F401
    except ImportError:
        missing("obstore is not installed")
    if bucket := os.environ.get("FMEA_TEST_STORE"):
        yield StoreServer(
            bucket, {name: value for name, value in os.environ.items() if name.startswith(CLOUD_VARIABLES)}
        )
    else:
        with running_store() as server:
            yield server


@pytest.fixture
def store_url(store_server, monkeypatch):
    """The address of a new empty folder. The environment holds the server's endpoint and keys."""
    store_server.use(monkeypatch)
    return f"{store_server.bucket}/test-{uuid.uuid4().hex[:8]}"


def _free_ports(names):
    with ExitStack() as held:
        probes = {name: held.enter_context(socket.create_server(("127.0.0.1", 0))) for name in names}
        return {name: probe.getsockname()[1] for name, probe in probes.items()}


def _takes_a_put(server):
    """The first put also creates the bucket."""
    from obstore.exceptions import BaseError

    with pytest.MonkeyPatch.context() as monkeypatch, suppress(BaseError, OSError):
        server.use(monkeypatch)
        put(f"{server.bucket}/ready", b"yes")
        return True
    return False
