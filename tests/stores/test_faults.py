"""Writers that die, race or lose their store, and stores that misbehave."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

import fmea_frames as ff
from fmea_frames._base.stores import patience
from fmea_frames._publish.store import marks, objects, storage
from tests.query.folders import rows
from tests.stores.published import QUICKLY, debris, item_counts, listed_runs, night, score
from tests.support.command import FMEA, fmea
from tests.support.relay import refusal
from tests.support.stores import get, names

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux signals and /proc")


def run(source, url, day, **options):
    """From any thread."""
    return ff.run(source, url, as_of=f"2025-01-{day:02d}", methods="nrpn", quiet=True, **options)


@on_linux
@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "method", "part", "status", "counts"),
    [
        ("SIGKILL", "PUT", "/.fmea-lock", -9, [5]),
        ("SIGKILL", "PUT", "/masses.parquet", -9, [5]),
        ("SIGKILL", "PUT", "/manifest.json", -9, [5]),
        ("SIGKILL", "PUT", "/current.json", -9, [5]),
        ("SIGKILL", "pruning", "", -9, [9]),
        ("SIGKILL", "GET", "prefix=FOLDER/.fmea-work/2", -9, [9]),
        ("SIGTERM", "PUT", "/masses.parquet", 143, [5]),
        ("SIGTERM", "PUT", "/current.json", 0, [9]),
    ],
)
def test_a_kill_at_each_stage_leaves_whole_runs(store_url, relay, items, fault, method, part, status, counts):
    night(items(5), store_url, 1)
    if method == "pruning":
        method, part = "POST", "?"  # the clients send even one deletion as a batch

    def strike():
        writer.send_signal(getattr(signal, fault))
        return fault != "SIGKILL"

    relay.once_before(method, part.replace("FOLDER", store_url.rpartition("/")[2]), strike)
    arguments = ["score", items(9), "--out", store_url, "--as-of", "2025-01-02", "--keep", "1", *QUICKLY]
    with subprocess.Popen([*FMEA, *arguments]) as writer:
        assert writer.wait() == status
    assert item_counts(store_url) == counts
    assert rows(store_url, "select count(*) from history") == [(counts[0],)]
    assert bool(debris(store_url)) == (fault == "SIGKILL")
    night(items(7), store_url, 3)
    assert (item_counts(store_url), debris(store_url)) == ([*counts, 7], [])


@pytest.mark.parametrize("earlier", [[], [5]])
def test_of_two_writers_the_later_to_finish_loses_and_is_not_robbed(store_url, relay, items, earlier):
    for count in earlier:
        night(items(count), store_url, 1)
    seen = []

    def overtake():
        if not earlier:
            with pytest.raises(ff.InputError, match="holds no published run"):
                ff.connect(store_url)
        run(items(7), store_url, 2)
        seen.extend([debris(store_url), rows(store_url, "select count(*) from history")])

    relay.once_before("PUT", "/current.json", overtake)
    loser = score(items(9), store_url)
    assert (loser.returncode, "Another run was published" in loser.stderr) == (5, True)
    whole_run = names(f"{store_url}/runs/{listed_runs(store_url)[-1]}")
    assert [name.rpartition("/")[2] for name in seen[0]] == [marks.MARK, *whole_run]
    assert seen[1] == [(sum(earlier) + 7,)]
    assert (item_counts(store_url), debris(store_url)) == ([*earlier, 7], [])


def test_of_writers_that_put_at_the_same_moment_one_wins(store_url, relay, items):
    night(items(3), store_url, 1)
    together, sources = threading.Barrier(3, timeout=60), [items(count) for count in (4, 5, 6)]
    arrived = set()

    def answer(request):
        if request.is_("PUT", "/current.json") and request.body not in arrived:
            arrived.add(request.body)
            together.wait()
        return request.forward()

    relay.answer = answer
    with ThreadPoolExecutor() as pool:
        writers = [pool.submit(run, source, store_url, 2) for source in sources]
    [winner] = [writer.result() for writer in writers if not isinstance(writer.exception(), ff.LockedError)]
    assert (item_counts(store_url), debris(store_url)) == ([3, winner["counts"]["items"]], [])


@pytest.mark.parametrize("stage", ["/manifest.json", "/current.json"])
def test_a_writer_that_was_wrongly_taken_for_dead_publishes_nothing(store_url, relay, items, monkeypatch, stage):
    monkeypatch.setattr(marks, "DEAD_AFTER", timedelta(seconds=-1))
    left = []
    relay.once_before("PUT", stage, lambda: left.append(run(items(7), store_url, 2) and debris(store_url)))
    assert score(items(9), store_url).returncode == 5
    assert (left, item_counts(store_url), debris(store_url)) == ([[]], [7], [])


def test_a_writer_that_can_still_win_is_never_cleared(store_url, relay, items, monkeypatch):
    """It starts after the first one's put and before its clearing, and seems dead."""
    monkeypatch.setattr(marks, "DEAD_AFTER", timedelta(seconds=-1))
    has_written, has_cleared, second = threading.Event(), threading.Event(), []

    def answer(request):
        if request.is_("PUT", "/current.json") and second:
            has_written.set()
            has_cleared.wait(60)
        answered = request.forward()
        if request.is_("PUT", "/current.json") and not second:
            second.append(pool.submit(run, items(7), store_url, 2))
            has_written.wait(60)
        return answered

    relay.answer = answer
    with ThreadPoolExecutor() as pool:
        run(items(5), store_url, 1)
        has_cleared.set()
    assert second[0].result()["is_current"]
    assert (item_counts(store_url), debris(store_url)) == ([5, 7], [])


def test_a_slow_writer_renews_its_mark(store_url, relay, items, monkeypatch):
    monkeypatch.setattr(marks, "RENEW_SECONDS", 0.01)
    renewed = threading.Event()

    def answer(request):
        if request.is_("PUT", marks.MARK) and any(each.is_("PUT", "/manifest.json") for each in relay.requests):
            renewed.set()
        elif request.is_("PUT", "/manifest.json"):
            renewed.wait(30)
        return request.forward()

    relay.answer = answer
    night(items(3), store_url, 1)
    assert (renewed.is_set(), debris(store_url)) == (True, [])


@pytest.mark.parametrize("answer", [None, refusal(500, "InternalError")], ids=["dropped", "failed"])
@pytest.mark.parametrize("is_overtaken", [False, True])
def test_a_put_whose_answer_is_lost_is_reported_as_published(store_url, relay, items, answer, is_overtaken):
    def lose(request):
        if not request.is_("PUT", "/current.json"):
            return request.forward()
        relay.mend()
        request.forward()
        if is_overtaken:
            run(items(7), store_url, 2, keep=1)
        return answer

    relay.answer = lose
    night(items(5), store_url, 1)
    assert (item_counts(store_url), debris(store_url)) == ([7 if is_overtaken else 5], [])


@pytest.mark.parametrize(
    ("method", "part", "is_carried_out", "status", "words", "counts"),
    [
        ("GET", "/current.json", False, 6, "Nothing was published", [5]),
        ("PUT", "/masses.parquet", False, 6, "Nothing was published", [5]),
        ("GET", "/scores.parquet", False, 6, "Nothing was published", [5]),
        ("PUT", "/manifest.json", True, 6, "Nothing was published", [5]),
        ("PUT", "/current.json", False, 6, "not known whether", [5]),
        ("PUT", "/current.json", True, 6, "not known whether", [9]),
        ("POST", "?", False, 0, "The run is published, but", [9]),
    ],
)
def test_a_store_that_goes_down_at_each_stage(
    store_url, relay, items, monkeypatch, method, part, is_carried_out, status, words, counts
):
    night(items(5), store_url, 1)
    relay.down_from(method, part, is_carried_out=is_carried_out)
    done = score(items(9), store_url, "--as-of", "2025-01-02", "--keep", 1, "--no-quiet")
    assert (done.returncode, words in done.stderr, "does not answer" in done.stderr) == (status, True, True)
    relay.mend()
    assert item_counts(store_url) == counts
    monkeypatch.setattr(marks, "DEAD_AFTER", timedelta(seconds=-1))
    night(items(7), store_url, 3)
    assert (item_counts(store_url), debris(store_url)) == ([*counts, 7], [])


@on_linux
@pytest.mark.slow
def test_the_real_server_stopped_halfway(store_url, store_server, relay, items, monkeypatch):
    if store_server.process is None:
        pytest.skip("the server was not started by the tests")
    night(items(5), store_url, 1)
    with monkeypatch.context() as impatient:
        impatient.setattr(patience, "_WAIT", timedelta(seconds=1))
        relay.once_before("PUT", "/masses.parquet", lambda: store_server.process.send_signal(signal.SIGSTOP))
        try:
            done = score(items(9), store_url)
        finally:
            store_server.process.send_signal(signal.SIGCONT)
    assert (done.returncode, "does not answer" in done.stderr) == (6, True)
    assert item_counts(store_url) == [5]


def test_a_large_table_whose_chunk_is_refused_never_becomes_an_object(store_url, relay):
    address = objects.Address.parse(store_url) / "large"
    chunks = []

    def answer(request):
        chunks.extend([request] * (len(request.body) > 2**20))
        return refusal(400, "BadDigest") if chunks[1:2] == [request] else request.forward()

    relay.answer = answer
    with pytest.raises(ff.OutputError, match="answered 400"), objects.uploading(address) as file:
        for _ in range(3):
            file.write(os.urandom(patience.CHUNK_BYTES))
    assert names(store_url) == []


def test_a_put_that_arrives_after_the_writer_gave_up_publishes_a_whole_run(store_url, relay, items):
    relay.answer = lambda request: None if request.is_("PUT", "/current.json") else request.forward()
    done = score(items(5), store_url)
    assert (done.returncode, "not known whether" in done.stderr) == (6, True)
    next(request for request in relay.requests if request.is_("PUT", "/current.json")).forward()
    assert item_counts(store_url) == [5]


def test_a_part_that_the_store_did_not_copy_is_noticed(store_url):
    folder = objects.Address.parse(store_url)
    objects.put(folder / "scratch/a", b"rows")
    storage.Store().gather({"part": folder / "scratch/a"}, folder / "whole")
    assert get(f"{store_url}/whole/part") == b"rows"
    with pytest.MonkeyPatch.context() as patch, pytest.raises(ff.OutputError, match="not whole"):
        patch.setattr(objects, "copy", lambda pairs: [objects.put(target, b"") for _, target in pairs])
        storage.Store().gather({"part": folder / "scratch/a"}, folder / "cut")
    objects.put(folder / "scratch/empty", b"")
    with pytest.raises(ff.OutputError, match="not whole"):
        storage.Store().gather({"part": folder / "scratch/empty"}, folder / "hollow")


@pytest.mark.parametrize("header", ["if-match", "if-none-match"])
@pytest.mark.parametrize("habit", ["ignores", "refuses"])
def test_a_store_without_conditional_puts_is_refused(store_url, relay, items, header, habit):
    def answer(request):
        if request.method != "PUT" or header not in request.headers:
            return request.forward()
        return (200, {"etag": '"any"'}, b"") if habit == "ignores" else refusal(501, "NotImplemented")

    relay.answer = answer
    done = score(items(3), store_url)
    assert (done.returncode, "does not obey conditional puts" in done.stderr) == (6, True)
    assert names(store_url) == []


def test_wrong_keys_get_a_clear_message_without_them(store_url, store_server, items, monkeypatch, tmp_path):
    night(items(3), store_url, 1)
    keys = [value for name, value in store_server.environment.items() if "KEY" in name] + ["d3Jvbmcta2V5"]
    with monkeypatch.context() as wrong:
        wrong.setenv(store_server.secret_variable, keys[-1])
        failures = [score(items(3), store_url, "--json"), fmea("query", store_url, "from scores")]
        with pytest.raises(ff.OutputError) as raised:
            run(items(3), store_url, 2)
    assert [done.returncode for done in failures] == [6, 3]
    assert raised.value.__cause__ is None
    for text in [str(raised.value), *(done.stdout + done.stderr for done in failures)]:
        assert "refused the keys" in text
        assert not any(key in text for key in keys)
    assert len(listed_runs(store_url)) == 1
