"""Which account and server an address means, and keys that cannot work. No request leaves this machine."""

import json
import re

import pytest

from fmea_frames._base.errors import UsageError
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.client import deltalake_options, library_url, open_store, store_options
from tests.support.command import ROTOR_BLADES, fmea
from tests.support.stores import StoreServer

KEY = "c2VjcmV0a2V5"
STAGING = "abfss://box@staging.dfs.core.windows.net/fmea"
STRING = "AZURE_STORAGE_CONNECTION_STRING"


def use(monkeypatch, **variables):
    StoreServer("az://box", {"AZURE_STORAGE_ACCOUNT_KEY": KEY, **variables}).use(monkeypatch)


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("AZURE_STORAGE_ACCOUNT_NAME", "production"),
        ("AZURE_STORAGE_ACCOUNT", "production"),
        (STRING, f"AccountName=production;AccountKey={KEY}"),
        (STRING, f"BlobEndpoint=https://production.blob.core.windows.net/;SharedAccessSignature=sig={KEY}"),
        (STRING, "AccountName=staging;EndpointSuffix=core.chinacloudapi.cn"),
        ("AZURE_STORAGE_ENDPOINT", "https://production.privatelink.blob.core.windows.net"),
        ("AZURE_ENDPOINT", "http://127.0.0.1:1/production"),
    ],
)
def test_an_address_of_another_account_than_the_environments_is_refused(monkeypatch, variable, value):
    use(monkeypatch, **{"AZURE_STORAGE_ACCOUNT_NAME": "staging", variable: value})
    with pytest.raises(UsageError, match=f"but .*{variable} names '(production|core.china)") as refusal:
        Address.parse(STAGING)
    assert KEY not in str(refusal.value)


@pytest.mark.parametrize("variable", [STRING, "AZURE_STORAGE_ACCOUNT"])
@pytest.mark.parametrize("separator", ["\n", " ", ","])
def test_a_key_that_is_run_together_with_the_account_is_not_shown(monkeypatch, variable, separator):
    use(monkeypatch, **{variable: f"AccountName=staging{separator}AccountKey={KEY}"})
    with pytest.raises(UsageError, match="malformed") as refusal:
        Address.parse(STAGING)
    assert KEY not in str(refusal.value)


def test_every_command_refuses_it_before_any_request(store_url, relay, monkeypatch):
    monkeypatch.setenv("AZURE_STORAGE_ACCOUNT_NAME", "production")
    monkeypatch.setenv("AZURE_STORAGE_ACCOUNT_KEY", KEY)
    if store_url.startswith("s3"):
        monkeypatch.setenv("AZURE_STORAGE_ENDPOINT", store_options(Address.parse(store_url))["aws_endpoint"])
    for command in (
        ["score", store_url, "--out", STAGING],
        ["score", store_url, STAGING, "--out", store_url],
        ["score", store_url, "--weights", STAGING, "--out", store_url],
        ["query", STAGING, "top_risks"],
        ["report", store_url, "--out", f"{STAGING}/report.html"],
        ["export", store_url, "--to", f"delta:{STAGING}"],
        ["withdraw", STAGING, "20250101-000001-0123abcd"],
        ["forms", STAGING, "--experts", "Ana", "--out", "forms"],
    ):
        done = fmea(*command)
        assert (done.returncode, "names the account 'staging'" in done.stderr) == (2, True), done.stderr
    assert relay.requests == []


@pytest.mark.parametrize(
    ("bucket", "string", "endpoint"),
    [
        ("box", "EndpointSuffix=core.chinacloudapi.cn", "https://firm.blob.core.chinacloudapi.cn"),
        ("box", "DefaultEndpointsProtocol=http;EndpointSuffix=stack.test", "http://firm.blob.stack.test"),
        ("box", "EndpointSuffix=stack.test;BlobEndpoint=https://files.test", "https://files.test"),
        ("box@firm.dfs.stack.test", "EndpointSuffix=stack.test", "https://firm.blob.stack.test"),
        ("box@firm.dfs.core.usgovcloudapi.net", "", "https://firm.blob.core.usgovcloudapi.net"),
        ("box@FIRM.dfs.core.windows.net", "EndpointSuffix=core.windows.net", None),
    ],
)
def test_the_endpoint_follows_the_suffix(monkeypatch, bucket, string, endpoint):
    use(monkeypatch, **{STRING: f"AccountName=firm;{string}"})
    address = Address.parse(f"abfss://{bucket}/a")
    config = open_store(address).config  # making a client sends nothing
    assert (config["account_name"], config["container_name"], config.get("endpoint")) == ("firm", "box", endpoint)
    assert deltalake_options(address).get("azure_storage_endpoint") == endpoint
    assert library_url(address) == ("abfss://box/a" if endpoint else str(address))


def test_the_keys_are_not_sent_to_a_cloud_that_only_the_address_names(monkeypatch):
    use(monkeypatch)
    with pytest.raises(UsageError, match=re.escape("the cloud core.windows.test, which is not known")):
        store_options(Address.parse("abfss://box@firm.dfs.core.windows.test"))


@pytest.mark.parametrize(
    ("command", "status"), [(["check", "gs://box/a"], 3), (["score", ROTOR_BLADES, "--out", "gs://box/a"], 6)]
)
def test_googles_workload_identity_federation_is_named(monkeypatch, tmp_path, command, status):
    (tmp_path / "keys.json").write_text(json.dumps({"type": "external_account", "token_url": "http://127.0.0.1:1"}))
    variables = {"GOOGLE_BASE_URL": "http://127.0.0.1:1", "GOOGLE_APPLICATION_CREDENTIALS": str(tmp_path / "keys.json")}
    StoreServer("gs://box", variables).use(monkeypatch)
    done = fmea(*command)
    assert (done.returncode, "workload identity federation" in done.stderr) == (status, True), done.stderr


@pytest.mark.parametrize(("content", "words"), [(None, "Cannot read"), ("a key", "holds no certificate")])
def test_a_bundle_that_is_of_no_use_is_named(monkeypatch, tmp_path, content, words):
    if content:
        (tmp_path / "ca.pem").write_text(content)
    variables = {"ENDPOINT_URL": "https://127.0.0.1:1", "ACCESS_KEY_ID": "a", "SECRET_ACCESS_KEY": "b"}
    variables["CA_BUNDLE"] = str(tmp_path / "ca.pem")
    StoreServer("s3://box", {f"AWS_{name}": value for name, value in variables.items()}).use(monkeypatch)
    done = fmea("check", "s3://box/a")
    assert (done.returncode, words in done.stderr, "AWS_CA_BUNDLE" in done.stderr) == (2, True, True), done.stderr
