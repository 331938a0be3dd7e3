"""The commands that open a published folder, on a store."""

import duckdb
import pytest

import fmea_frames as ff
from fmea_frames._engine import buckets
from tests.benchmarks.portfolio import portfolio
from tests.query.folders import rows
from tests.stores.published import night
from tests.support.command import fmea, publish
from tests.support.relay import refusal
from tests.support.stores import delete, get, put


def test_each_command_says_what_it_says_of_a_disk(store_url, tmp_path, items):
    def outputs(out, name):
        run_id = [night(items(count), out, count)["run_id"] for count in (3, 5)][-1]
        yield fmea("query", out, "select item, change, rank from changes order by item").stdout
        yield fmea("explain", out, "FM1").stdout.replace(run_id, "RUN")
        assert fmea("report", out, "--out", tmp_path / f"{name}.html").returncode == 0
        assert run_id in (tmp_path / f"{name}.html").read_text(encoding="utf-8")
        assert fmea("export", out, "--to", tmp_path / f"{name}.duckdb").returncode == 0
        with duckdb.connect(tmp_path / f"{name}.duckdb") as exported:
            yield exported.sql("select * exclude (run_id) from history order by as_of, item").fetchall()

    found = list(outputs(store_url, "store"))
    assert all(found)
    assert found == list(outputs(tmp_path / "out", "disk"))


def test_actions_and_decisions_are_followed_in_a_store(store_url, tmp_path):
    put(decided := f"{store_url}-in/decided.csv", b"item,S,reason,decided_by,date\n1,9,Worst case,Team,2026-01-01\n")
    for day, status in ((1, "Open"), (2, "Done")):
        (sheet := tmp_path / "pump.csv").write_text(f"ID,S,O,D,Action,Status,Revised O\n1,{day},6,8,Seal,{status},2\n")
        publish(sheet, store_url, "--decisions", decided, "--as-of", f"2026-01-0{day}")
    assert rows(store_url, "select change, today_rpn from action_changes join risk_stages using (item)") == [
        ("done", 144)
    ]
    assert rows(store_url, "from rating_changes") == []
    assert ff.query(store_url, "risk_trend")["today_high_count"].to_list() == [1, 1]


def test_delta_gets_the_detail_files_from_the_store(store_url, tmp_path, items):
    masses = night(items(3), store_url, 1)["path"] + "/masses.parquet"
    assert fmea("export", store_url, "--to", f"delta:{tmp_path}", "--tables", "masses").returncode == 0
    assert [file.read_bytes() for file in tmp_path.glob("masses/*.parquet")] == [get(masses)]


def test_a_users_column_of_an_earlier_date_keeps_its_name(store_url, tmp_path, items):
    (tmp_path / "items.csv").write_text("item,Pooled_RPN\nFM0,mine\n")
    night(items(1), store_url, 1, "--items", tmp_path / "items.csv")
    night(items(1), store_url, 2)
    night(items(1), store_url, 3)
    found = rows(store_url, "select pooled_rpn, fmea_pooled_rpn from history order by as_of")
    assert found == [("mine", None), (None, None), (None, None)]


def test_only_what_is_needed_is_fetched(store_url, relay, tmp_path, items, monkeypatch):
    oldest, _ = (night(items(3), store_url, day)["run_id"] for day in (1, 2))
    monkeypatch.setattr(buckets, "BUCKET_ROWS", 20_000)
    portfolio(15_000, distinct=True).write_parquet(tmp_path / "many.parquet")  # DuckDB fetches a small file whole
    masses = get(night(tmp_path / "many.parquet", store_url, 3)["path"] + "/masses.parquet")
    relay.requests.clear()
    assert fmea("query", store_url, "select count(*) from scores").returncode == 0
    assert not [each for each in relay.requests if oldest in each.path or "masses" in each.path or "?" in each.path]
    assert fmea("explain", store_url, "FM-00000007").returncode == 0
    assert 0 < sum(each.answered_bytes for each in relay.requests if "/masses" in each.path) < len(masses) / 3


def test_a_lost_object_is_named_and_a_pruned_run_is_never_read_in_part(store_url, items):
    first = night(items(3), store_url, 1)["path"]
    delete(night(items(4), store_url, 2)["path"] + "/masses.parquet")
    delete(f"{first}/scores.parquet")
    for view, words in (
        ("masses", "masses.parquet: there is no such object"),
        ("history", "scores.parquet is missing"),
    ):
        done = fmea("query", store_url, f"from {view}")
        assert (done.returncode, words in done.stderr, "Traceback" in done.stderr) == (3, True, False), done.stderr
    with ff.connect(store_url) as connection:
        night(items(5), store_url, 3, "--keep", 1)
        with pytest.raises(duckdb.Error, match="no such object"):
            connection.sql("from assessments").fetchall()


@pytest.mark.parametrize("lost", ["scores.parquet", "manifest.json"])
def test_an_outage_is_not_taken_for_a_damaged_run(store_url, relay, tmp_path, items, lost):
    """A damaged earlier run is left out with a warning, which here would export a wrong `changes` with status 0."""
    _, previous, _ = (night(items(day), store_url, day)["run_id"] for day in (1, 2, 3))
    relay.answer = lambda request: (
        refusal(503, "SlowDown") if f"{previous}/{lost}" in request.path else request.forward()
    )
    for command, *options in (("export", "--to", tmp_path / "bi.duckdb"), ("report", "--out", tmp_path / "r.html")):
        done = fmea(command, store_url, *options)
        assert (done.returncode, "answered 503" in done.stderr, "damaged" in done.stderr) == (3, True, False)


def test_a_store_that_goes_down_during_a_query_is_status_3(store_url, relay, items):
    night(items(3), store_url, 1)
    relay.down_from("GET", "/masses.parquet")
    done = fmea("query", store_url, "from masses")
    assert (done.returncode, done.stdout, "does not answer" in done.stderr) == (3, "", True)


def test_the_next_rounds_forms_come_from_a_store(store_url, tmp_path):
    (tmp_path / "split.csv").write_text("item,expert,S,O,D\nleak,Ana,10,9,9\nleak,Ben,2,1,1\n")
    night(tmp_path / "split.csv", store_url, 1)
    done = fmea("forms", store_url, "--out", tmp_path / "forms")
    assert (done.returncode, "Round 2: 1 item" in done.stdout) == (0, True), done.stdout + done.stderr


def test_an_empty_address_holds_no_run(store_url):
    done = fmea("query", store_url, "from scores")
    assert (done.returncode, "holds no published run" in done.stderr) == (3, True)


def test_the_terminal_shows_the_urgent_items_of_a_run_in_a_store(store_url, tmp_path):
    (ratings := tmp_path / "ratings.csv").write_text("item,S,O,D\n" + "".join(f"i{n},?,2,2\n" for n in range(6)))
    shown = fmea("score", ratings, "--out", store_url).stdout
    assert shown.startswith("6 urgent items")
    assert f"... and 1 more: fmea query {store_url} " in shown
    assert "RPN is the plain product" in shown
