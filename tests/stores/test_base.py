"""Addresses, keys, errors and the reader of object storage."""

import io

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fmea_frames._base.errors import InputError, UsageError
from fmea_frames._base.stores.address import Address, is_store_address
from fmea_frames._base.stores.client import store_options
from fmea_frames._base.stores.failures import why_failed
from fmea_frames._base.stores.objects import find_object, list_objects
from tests.support.stores import StoreServer, names, put


@pytest.mark.parametrize(
    ("text", "shown", "key"),
    [
        ("s3://bucket", "s3://bucket", ""),
        ("S3://bucket/a b/c%20d/", "s3://bucket/a b/c%20d", "a b/c%20d"),
        ("abfss://box@firm.dfs.core.windows.net/a", "abfss://box@firm.dfs.core.windows.net/a", "a"),
    ],
)
def test_an_address_is_taken_as_typed(text, shown, key):
    assert is_store_address(text)
    assert (str(Address.parse(text)), Address.parse(text).key) == (shown, key)


@pytest.mark.parametrize(
    "text", ["s3://", "s3:///a", "s3://id:hun/ter2@b/a", "az://b/a?sig=hunter2", "gs://b/a/../c", "s3://host:9000/b"]
)
def test_a_malformed_address_is_refused_without_its_secret(text):
    with pytest.raises(UsageError) as refusal:
        Address.parse(text)
    assert "ter2" not in str(refusal.value)


def test_an_azure_connection_string_gives_the_options_and_stays_out_of_messages(monkeypatch):
    text = "AccountName=firm;AccountKey=c2VjcmV0a2V5==;BlobEndpoint=http://127.0.0.1:1/firm;"
    StoreServer("az://box", {"AZURE_STORAGE_CONNECTION_STRING": text}).use(monkeypatch)
    assert store_options(Address.parse("az://box")) == {
        "azure_storage_account_name": "firm",
        "azure_storage_account_key": "c2VjcmV0a2V5==",
        "azure_storage_endpoint": "http://127.0.0.1:1/firm",
        "allow_http": "true",
    }
    assert "c2Vj" not in why_failed(ValueError("odd c2VjcmV0a2V5== at /a?sig=c2Vj"), Address.parse("az://box"))


def test_without_keys_a_forbidden_metadata_service_is_not_needed_to_say_so(monkeypatch):
    StoreServer("s3://b", {"AWS_EC2_METADATA_DISABLED": "true"}).use(monkeypatch)
    with pytest.raises(UsageError, match="no keys for s3://b"):
        store_options(Address.parse("s3://b/a"))


def test_pyarrow_reads_one_version_of_an_object(store_url):
    table, file, name = pa.table({"a": range(1000)}), io.BytesIO(), "Prüfung 100%+#1.parquet"
    pq.write_table(table, file)
    put(f"{store_url}/{name}", file.getvalue())
    put(f"{store_url}-beside/other", b"")
    assert names(store_url) == [name]
    assert find_object(Address.parse(store_url) / "absent") is None
    assert find_object(Address.parse(store_url)) is None
    versions = [find_object(Address.parse(store_url) / name), *list_objects(Address.parse(store_url))]
    assert [pq.read_table(stored.open()) for stored in versions] == [table, table]
    put(f"{store_url}/{name}", file.getvalue()[::-1])
    for stored in versions:
        with pytest.raises(InputError, match="replaced while it was being read"):
            pq.read_table(stored.open())


def test_wrong_keys_are_named_but_not_shown(store_url, store_server, monkeypatch):
    monkeypatch.setenv(store_server.secret_variable, "d3Jvbmcta2V5")
    for look in (find_object, list_objects):
        with pytest.raises(InputError, match=f"refused the keys.*{store_server.secret_variable}") as refusal:
            look(Address.parse(store_url))
        assert "d3Jvbmcta2V5" not in str(refusal.value)
