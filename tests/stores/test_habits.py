"""What real stores do and a plain test server does not: stall, mark folders, limit keys, and use a firm's authority."""

import os
import re
import threading
import time
from contextlib import nullcontext
from email.utils import formatdate
from urllib.parse import parse_qs, unquote, urlsplit

import pytest

import fmea_frames as ff
from fmea_frames._base.stores import patience
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.client import open_store
from fmea_frames._export.delta_folder import open_table, storage_options
from fmea_frames._publish.store import objects
from fmea_frames._read.lakehouse.delta import from_folder
from fmea_frames._read.lakehouse.iceberg_files import TableFiles
from tests.stores.published import item_counts, night, score
from tests.support.command import fmea, publish
from tests.support.lakehouse import LONG, iceberg_catalog, write_delta, write_iceberg
from tests.support.relay import Request, private_https, refusal
from tests.support.stores import names, put

UPLOADED = 200, {"etag": '"any"'}, b"<Result><UploadId>1</UploadId><ETag>any</ETag></Result>"
"""An answer that suits every step of an upload."""


@pytest.fixture
def on_s3(store_url):
    if not store_url.startswith("s3"):
        pytest.skip("this is a habit of S3")


@pytest.fixture(scope="module")
def published(items, tmp_path_factory):
    return publish(items(3), tmp_path_factory.mktemp("habits") / "out", "--methods", "rpn,nrpn")


def export(published, url, table="runs"):
    return fmea("export", published, "--to", f"delta:{url}", "--tables", table)


def first(method, part):
    """A condition that holds once."""
    once = threading.Lock()
    return lambda request: request.is_(method, part) and once.acquire(blocking=False)


@pytest.mark.parametrize("kind", ["put", "conditional put", "deletion"])
def test_a_request_that_stalls_is_tried_again(store_url, relay, impatient, kind):
    folder = Address.parse(store_url)
    objects.put(folder / "old", b"old")
    old = objects.listed(folder)
    method, work, left = {
        "put": ("PUT", lambda: objects.put(folder / "new", b"new"), ["new", "old"]),
        "conditional put": ("PUT", lambda: objects.put_if(folder / "new", b"new", None), ["new", "old"]),
        "deletion": ("POST", lambda: objects.remove(old), []),
    }[kind]
    impatient()
    relay.stall(first(method, ""))
    work()
    assert names(store_url) == left


@pytest.mark.parametrize("size", [2**22, patience.CHUNK_BYTES + 1])
def test_a_large_upload_may_take_longer_than_an_answer(store_url, relay, impatient, size):
    def slowly(request):
        time.sleep(0.9 * (len(request.body) > 2**20))
        return UPLOADED

    relay.answer = slowly
    impatient()
    with objects.uploading(Address.parse(store_url) / "large") as file:
        file.write(bytes(size))
    assert [len(request.body) > 2**20 for request in relay.requests].count(True) == 1


def stall_midway(relay, is_stalled, store=Request.forward):
    """Such a request is carried out, but only half of its answer arrives."""

    def answer(request):
        status, headers, body = store(request)
        if not is_stalled(request):
            return status, headers, body
        return status, {"content-length": str(len(body))}, body[: len(body) // 2]

    relay.answer = answer


@pytest.mark.parametrize(("step", "lost_bytes"), [("?uploads", 0), ("uploadId=", 0), ("uploadId=", 1)])
def test_a_large_upload_whose_answer_stalls_midway_counts_only_if_whole(
    store_url, on_s3, relay, impatient, monkeypatch, step, lost_bytes
):
    size = patience.CHUNK_BYTES + 1
    facts = {"etag": '"any"', "content-length": str(size - lost_bytes), "last-modified": formatdate(usegmt=True)}
    impatient()
    monkeypatch.setattr(patience, "_BYTES_PER_WAIT", patience.CHUNK_BYTES)
    stall_midway(
        relay, first("POST", step), lambda request: (200, facts, b"") if request.method == "HEAD" else UPLOADED
    )
    outcome = pytest.raises(ff.OutputError, match="does not answer") if lost_bytes else nullcontext()
    with outcome, objects.uploading(Address.parse(store_url) / "large") as file:
        file.write(bytes(size))
    assert sum(len(request.body) for request in relay.requests if request.method == "PUT") == size


def test_a_delta_table_opens_after_an_answer_that_stalls_midway(store_url, on_s3, relay, impatient):
    write_delta(store_url, LONG)
    table = Address.parse(store_url)
    assert from_folder(table).row_count == LONG.height  # a new server's first read is slow
    impatient()
    stall_midway(relay, first("GET", "_last_checkpoint"))
    assert from_folder(table).row_count == LONG.height
    stall_midway(relay, first("GET", "_last_checkpoint"))
    assert open_table(table, storage_options(table)).version() == 0


def test_a_commit_that_may_yet_arrive_is_not_called_undone(store_url, relay, published):
    relay.answer = lambda request: None if request.is_("PUT", "/_delta_log/0") else request.forward()
    done = export(published, store_url)
    assert (done.returncode, "not known whether `runs` is new" in done.stderr) == (6, True), done.stderr


def test_a_silent_store_is_not_asked_again_to_clean_up(store_url, relay, items):
    relay.down_from("PUT", "/.fmea-lock")
    done = score(items(3), store_url)
    assert (done.returncode, relay.requests[-1].is_("PUT", "/.fmea-lock")) == (6, True)


def test_a_silent_store_is_asked_for_an_input_once(store_url, relay):
    relay.down_from("HEAD", "")
    done = fmea("check", store_url)
    assert (done.returncode, {request.method for request in relay.requests}) == (3, {"HEAD"})


@pytest.mark.parametrize("table", ["runs", "masses"])  # one is written by deltalake, and one is added as files
def test_an_export_knows_its_own_commit_when_the_reply_is_lost(store_url, relay, published, table):
    is_lost = first("PUT", "/_delta_log/0")
    relay.answer = lambda request: (answer := request.forward()) and (None if is_lost(request) else answer)
    done = export(published, store_url, table)
    assert done.returncode == 0, done.stderr
    assert names(f"{store_url}/{table}/_delta_log") == [f"{0:020}.json"]


def test_a_commit_that_stalls_is_tried_again(store_url, relay, impatient, published):
    put(f"{store_url}/warm", b"up")
    impatient()
    relay.stall(first("PUT", "/_delta_log/0"))
    done = export(published, store_url)
    assert done.returncode == 0, done.stderr
    assert names(f"{store_url}/runs/_delta_log") == [f"{0:020}.json"]


def test_another_export_of_the_same_run_is_still_another_writer(store_url, relay, published):
    def overtake():
        theirs = re.sub(rb'(?<="fmeaCommit":")\w+', b"another", relay.requests[-1].body)
        put(f"{store_url}/runs/_delta_log/{0:020}.json", theirs)

    relay.once_before("PUT", "/_delta_log/0", overtake)
    done = export(published, store_url)
    assert (done.returncode, "Another writer changed" in done.stderr) == (5, True), done.stderr


def test_an_export_says_when_it_cannot_know_whether_it_committed(store_url, relay, published):
    relay.down_from("PUT", "/_delta_log/0", is_carried_out=True)
    done = export(published, store_url)
    assert (done.returncode, "not known whether `runs` is new" in done.stderr) == (6, True), done.stderr


def test_a_refused_data_file_is_an_error_and_no_panic(store_url, relay, published, capfd):
    def answer(request):
        if not request.is_("PUT", ".parquet"):
            return request.forward()
        os.write(2, b"a line of another thread\n")
        return refusal(403, "AccessDenied")

    relay.answer = answer
    done = export(published, store_url)
    assert (done.returncode, "refused the keys" in done.stderr) == (6, True), done.stderr
    assert capfd.readouterr().err == "a line of another thread\n"


@pytest.mark.parametrize(("method", "part"), [("HEAD", ""), ("GET", "/_delta_log/0"), ("GET", ".parquet")])
def test_an_expired_token_is_a_problem_with_the_keys(store_url, on_s3, relay, monkeypatch, method, part):
    write_delta(store_url, LONG)
    if method == "HEAD":  # its answer has no body to tell the cause
        monkeypatch.setenv("AWS_SESSION_TOKEN", "a-token")
    relay.answer = lambda request: refusal(400, "ExpiredToken") if request.is_(method, part) else request.forward()
    with pytest.raises(ff.InputError, match=r"refused the keys.*expired") as refused:
        ff.read(store_url)
    assert "a-token" not in str(refused.value)


def test_keys_for_one_folder_suffice(store_url, relay, items):
    """As on S3, they do not cover the folder's own name, and may be denied what is missing."""
    put(f"{store_url}/in/r.parquet", items(3))
    write_delta(f"{store_url}/lake", LONG)
    folder = Address.parse(store_url).key

    def answer(request):
        url = urlsplit(request.path)
        asked = parse_qs(url.query).get("prefix", [unquote(url.path)])[0]
        is_covered = request.method == "POST" or any(f"{folder}/{name}/" in asked for name in ("in", "out", "lake"))
        answered = request.forward() if is_covered else None
        is_hidden = answered and answered[0] == 404 and "/out/" in asked
        return answered if answered and not is_hidden else refusal(403, "AccessDenied")

    relay.answer = answer
    night(f"{store_url}/in", f"{store_url}/out", 1)
    assert item_counts(f"{store_url}/out") == [3]
    assert ff.read(f"{store_url}/lake").height == LONG.height


def mark_folder(relay, url):
    """Store the empty object with which a cloud's console makes a folder."""
    address = Address.parse(url)
    if address.cloud == "az":
        open_store(address).put(address.key, b"", attributes={"hdi_isfolder": "true"})
        return
    facts = "<Size>0</Size><LastModified>2025-01-01T00:00:00Z</LastModified>"
    entry = f"<Contents><Key>{address.key}/</Key>{facts}</Contents>"

    def answer(request, before=relay.answer):  # SeaweedFS keeps no such object
        status, headers, body = before(request)
        query = parse_qs(urlsplit(request.path).query)
        prefix = query.get("prefix", ["?"])[0]
        if f"{address.key}/" == prefix or (address.key.startswith(prefix) and "delimiter" not in query):
            return status, {}, body.replace(b"</ListBucketResult>", f"{entry}</ListBucketResult>".encode())
        return status, headers, body

    relay.answer = answer


def test_the_marker_of_a_folder_is_no_file_but_an_empty_file_is_refused(store_url, relay, items):
    put(f"{store_url}/r.parquet", items(3))
    rows = ff.read(store_url)
    mark_folder(relay, f"{store_url}/old.parquet")
    mark_folder(relay, f"{store_url}/2024/notes.csv")
    assert (ff.read(store_url).equals(rows), names(store_url)) == (True, ["r.parquet"])
    with pytest.raises(ff.InputError, match="the folder is empty"):
        ff.read(f"{store_url}/old.parquet")
    put(f"{store_url}/cut.parquet", b"")
    with pytest.raises(ff.InputError, match=r"cut\.parquet"):
        ff.read(store_url)


def test_onelake_publishes_and_says_that_it_cannot_prune(store_url, relay, items):
    night(items(3), store_url, 1)
    body = b'{"error":{"code":"BadRequest","message":"Either WorkspaceId or ArtifactId are missing in the request"}}'
    relay.answer = lambda request: (400, {}, body) if request.method == "POST" else request.forward()
    warning = night(items(4), store_url, 2, "--keep", 1)["warnings"][-1]
    assert ("no run can be pruned" in warning, "next run" in warning, item_counts(store_url)) == (True, False, [4])


def test_every_library_trusts_the_bundle(store_url, on_s3, store_server, published, tmp_path, monkeypatch):
    catalog = iceberg_catalog(tmp_path, store_url)
    iceberg = write_iceberg(catalog, LONG).location()
    write_delta(f"{store_url}/delta", LONG)
    with private_https(store_server, tmp_path) as (endpoint, bundle):
        monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
        monkeypatch.setenv("AWS_CA_BUNDLE", str(bundle))
        own_keys = TableFiles(catalog.properties | {"s3.endpoint": endpoint})
        with own_keys.new_input(f"{store_url}/delta/_delta_log/{0:020}.json").open() as file:
            assert b"metaData" in file.read()
        assert [ff.read(source).height for source in (f"{store_url}/delta", iceberg)] == [LONG.height] * 2
        assert export(published, f"{store_url}/lake").returncode == 0
