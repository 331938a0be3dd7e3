"""`fmea withdraw`, earlier dates and failed runs, in a store."""

import json
import signal
import subprocess
import sys

import pytest

import fmea_frames as ff
from tests.stores.published import debris, item_counts, listed_runs, night, score
from tests.support.command import FMEA, fmea
from tests.support.stores import get, names


@pytest.fixture
def two_runs(store_url, items):
    """The id of the second, and its objects."""
    night(items(3), store_url, 1)
    run_id = night(items(5), store_url, 2)["run_id"]
    return run_id, objects(f"{store_url}/runs/{run_id}")


def objects(url):
    return {name: get(f"{url}/{name}") for name in names(url)}


def test_a_run_leaves_the_folder_and_the_target(store_url, two_runs, items, tmp_path):
    run_id, stored = two_runs
    exporting = {"to": tmp_path / "bi.duckdb", "tables": "history", "keep_history": True}
    assert ff.export(store_url, **exporting)["row_counts"] == {"history": 8}
    assert fmea("withdraw", store_url, run_id).returncode == 0
    assert (item_counts(store_url), objects(f"{store_url}/withdrawn/{run_id}")) == ([3], stored)
    assert "withdrawn already" in fmea("withdraw", store_url, run_id).stderr
    assert "only run" in fmea("withdraw", store_url, listed_runs(store_url)[0]).stderr
    night(items(7), store_url, 3)
    assert json.loads(get(f"{store_url}/current.json"))["withdrawn"] == []
    assert ff.export(store_url, **exporting)["row_counts"] == {"history": 10}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux signals")
@pytest.mark.parametrize(
    ("method", "part", "nth", "counts"),
    [
        ("PUT", "/current.json", 1, [3, 5]),
        ("GET", "prefix=", 1, [3]),
        ("PUT", "/withdrawn/", 1, [3]),
        ("PUT", "/withdrawn/", 5, [3]),
        ("POST", "?", 1, [3]),
        ("POST", "?", 3, [3]),
    ],
)
def test_a_kill_at_each_stage_leaves_one_whole_run(store_url, relay, two_runs, items, method, part, nth, counts):
    run_id, stored = two_runs
    matching = []

    def answer(request):
        matching.extend([request] * request.is_(method, part))
        if len(matching) < nth:
            return request.forward()
        writer.send_signal(signal.SIGKILL)
        return None

    relay.answer = answer
    with subprocess.Popen([*FMEA, "withdraw", store_url, run_id]) as writer:
        assert writer.wait() == -9
    relay.mend()
    assert item_counts(store_url) == counts
    night(items(7), store_url, 3)
    place = "withdrawn" if counts == [3] else "runs"
    assert (item_counts(store_url), objects(f"{store_url}/{place}/{run_id}")) == ([*counts, 7], stored)
    assert [name for name in debris(store_url) if not name.startswith("withdrawn/")] == []


def test_a_withdrawal_and_a_writer_never_undo_each_other(store_url, relay, two_runs, items):
    run_id, _ = two_runs
    relay.once_before("PUT", "/current.json", lambda: ff.run(items(7), store_url, as_of="2025-01-03"))
    assert (fmea("withdraw", store_url, run_id).returncode, item_counts(store_url)) == (5, [3, 5, 7])
    relay.once_before("PUT", "/current.json", lambda: subprocess.run([*FMEA, "withdraw", store_url, run_id]))
    assert (score(items(9), store_url).returncode, item_counts(store_url)) == (5, [3, 7])


def test_earlier_dates_failed_runs_and_monthly_runs(store_url, two_runs, items):
    assert score(items(1), store_url, "--as-of", "2025-01-03", "--max-shrink", 0).returncode == 4
    for day in ("2025-02-01", "2025-02-02"):
        ff.run(items(7), store_url, as_of=day, keep=1, keep_monthly=2)
    assert item_counts(store_url) == [5, 7]
    assert ff.query(store_url, "from scores", as_of="2025-01-31").height == 5
    assert ff.query(store_url, "select distinct change from rating_changes", since="2025-01-31").rows() == [("added",)]
    assert "--max-shrink 0" in ff.query(store_url, "from failed_runs")["failures"].item()
    assert ff.query(store_url, "from failed_rejects").is_empty()
