"""A pytest plugin that runs the project's tests of object storage on Azurite, in place of the S3 server.

python -m pytest -p tests.integrations.on_azurite
"""

import base64
import hmac
import os
import urllib.request
from email.utils import formatdate

import pytest

from tests.integrations.programs import installed, serving
from tests.support.postgres import free_port
from tests.support.stores import ACCESS_KEY, BUCKET, SECRET_KEY, StoreServer

ACCOUNT, KEY = "fmeatest", base64.b64encode(SECRET_KEY.encode()).decode()


def pytest_collection_modifyitems(config, items):
    """A fixture with the parameter "store" asks for the server only once it runs."""

    def is_wanted(item):
        parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
        uses_store = "store_server" in item.fixturenames or any(
            isinstance(each, str) and each == "store" for each in parameters
        )
        return uses_store and "spark_home" not in item.fixturenames

    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = filter(is_wanted, items)


@pytest.fixture(scope="session", autouse=True)
def _azurite(tmp_path_factory):
    port = free_port()
    command = [installed("azurite/node_modules/.bin/azurite-blob"), "--blobHost", "127.0.0.1", "--blobPort", str(port)]
    command += ["--disableTelemetry", "--inMemoryPersistence", "--skipApiVersionCheck", "--silent"]
    variables = {
        "FMEA_TEST_STORE": f"az://{BUCKET}",
        "AZURE_STORAGE_ENDPOINT": f"http://127.0.0.1:{port}/{ACCOUNT}",
        "AZURE_STORAGE_ACCOUNT_NAME": ACCOUNT,
        "AZURE_STORAGE_ACCOUNT_KEY": KEY,
        "AZURITE_BLOB_STORAGE_URL": f"http://127.0.0.1:{port}",
        # So that even a test that names s3:// stays on this machine.
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": ACCESS_KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET_KEY,
        "AWS_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    with (
        serving(
            command, port, tmp_path_factory.mktemp("azurite"), {**os.environ, "AZURITE_ACCOUNTS": f"{ACCOUNT}:{KEY}"}
        ),
        pytest.MonkeyPatch.context() as monkeypatch,
    ):
        _make_container(variables["AZURE_STORAGE_ENDPOINT"])
        StoreServer(variables["FMEA_TEST_STORE"], variables).use(monkeypatch)
        yield


def _make_container(endpoint):
    """obstore cannot, so the request is signed here, by Azure's scheme "Shared Key"."""
    headers = {"x-ms-date": formatdate(usegmt=True), "x-ms-version": "2021-08-06"}
    unused_headers, resource = [""] * 11, [f"/{ACCOUNT}/{ACCOUNT}/{BUCKET}", "restype:container"]
    signed = "\n".join(["PUT", *unused_headers, *(f"{name}:{value}" for name, value in headers.items()), *resource])
    signature = base64.b64encode(hmac.digest(base64.b64decode(KEY), signed.encode(), "sha256")).decode()
    headers["Authorization"] = f"SharedKey {ACCOUNT}:{signature}"
    request = urllib.request.Request(f"{endpoint}/{BUCKET}?restype=container", headers=headers, method="PUT")
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).close()
