"""--as-of, --run and --since, and the views of failed runs."""

import json
from datetime import date

import pytest

import fmea_frames as ff
from tests.support.command import ROTOR_BLADES, fmea
from tests.support.exports import score_night


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """A's severity is the day of the month, but 4 in the first of two runs on the 5th. The 3rd and the 9th failed."""
    out = tmp_path_factory.mktemp("nights") / "the [year]"
    for day, severity in ((1, 1), (2, 2), (5, 4), (5, 5), (8, 8)):
        score_night(out, day, {"A": severity, "B": 6})
    source = out.with_name("bad.csv")
    source.write_text("id,S,O,D\nA,11,3,4\nB,6,3,4\n")
    for day in ("2026-03-03", "2026-03-09"):
        assert fmea("score", source, "--out", out, "--as-of", day, "--max-rejected", 0).returncode == 4
    return out


def run_ids(out, view="runs"):
    return ff.query(out, f"from {view}")["run_id"].to_list()


@pytest.mark.parametrize(("day", "severities"), [(1, [1]), (4, [1, 2]), (5, [1, 2, 5]), (31, [1, 2, 5, 8])])
def test_a_date_shows_the_folder_as_it_stood(nights, day, severities):
    with ff.connect(nights, as_of=date(2026, 3, day)) as connection:

        def column(query):
            return [value for (value,) in connection.sql(query).fetchall()]

        assert column("select severity from scores where item = 'A'") == severities[-1:]
        assert column("select severity from history where item = 'A' order by as_of") == severities
        assert column("select day(as_of) from runs where is_current") == severities[-1:]
        assert column("select day(max(as_of)) from runs") == severities[-1:]
        assert column("select distinct day(previous_as_of) from changes") == [None, *severities][-2:-1]


def test_a_run_that_was_replaced_opens_by_its_id(nights):
    replaced = run_ids(nights)[2]
    history = ff.query(nights, "select severity from history where item = 'A' order by as_of", run=replaced)
    assert history["severity"].to_list() == [1, 2, 4]
    explained = json.loads(fmea("explain", nights, "A", "--run", replaced, "--format", "json").stdout)
    assert (explained["run_id"], explained["matches_published"]) == (replaced, True)


@pytest.mark.parametrize(("options", "was", "now"), [((), 2, 8), (("--as-of", "2026-03-07"), 2, 5)])
def test_since_compares_with_the_last_date_up_to_it(nights, options, was, now):
    def ask(query):
        return json.loads(fmea("query", nights, query, "--since", "2026-03-04", *options, "--format", "json").stdout)

    assert ask("select previous_as_of, severity_change from changes where item = 'A'") == [
        {"previous_as_of": "2026-03-02", "severity_change": now - was}
    ]
    assert ask("select previous_rating, rating from rating_changes") == [{"previous_rating": was, "rating": now}]
    assert ask("select count(distinct as_of) as n from history") == [{"n": 3 if options else 4}]


def test_a_report_of_an_earlier_date(nights, tmp_path):
    made = ff.report(nights, tmp_path / "old.html", as_of="2026-03-06", since="2026-03-01")
    page = (tmp_path / "old.html").read_text()
    assert made == {"path": str(tmp_path / "old.html"), "warnings": []}
    assert (run_ids(nights)[3] in page, run_ids(nights)[4] in page, "Severity 1 → 5" in page) == (True, False, True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--as-of", "2026-02-28"), "keeps is 2026-03-01"),
        (("--since", "2026-02-28"), "keeps is 2026-03-01"),
        (("--since", "2026-03-08"), "not before the run's date"),
        (("--as-of", "2026-03-04", "--since", "2026-03-02"), "not before the run's date"),
        (("--as-of", "March"), "YYYY-MM-DD"),
        (("--run", "../current"), "keeps no run '../current'"),
        (("--run", "x", "--as-of", "2026-03-04"), "not both"),
    ],
)
def test_what_the_folder_does_not_keep_is_refused(nights, options, words):
    done = fmea("query", nights, "from scores", *options)
    assert (done.returncode, done.stdout, words in done.stderr) == (2, "", True), done.stderr


def test_failed_runs_can_be_queried(nights):
    failed = ff.query(nights, "from failed_runs")
    assert failed["as_of", "held_back_count"].rows() == [(date(2026, 3, 3), 1), (date(2026, 3, 9), 1)]
    assert failed["failures"].str.contains("more than --max-rejected 0").all()
    with ff.connect(nights, as_of="2026-03-04") as connection:
        assert connection.sql("select run_id, item from failed_rejects").fetchall() == [(failed["run_id"][0], "A")]
    assert "`failed_runs`" in fmea("query", nights, "from rejects", "--run", failed["run_id"][0]).stderr


def test_a_damaged_failed_run_is_blamed_and_fails_nothing_else(tmp_path):
    out = score_night(tmp_path / "out", 1)
    (lost := out / "failed" / "20260302-000002-00000000").mkdir(parents=True)
    (lost / "manifest.json").write_text("{")
    assert fmea("query", out, "from scores").returncode == 0
    assert fmea("query", out, "from failed_rejects").returncode == 3
    assert ff.query(out, "select run_id, failures from failed_runs").rows() == [(lost.name, None)]


def test_runs_shows_the_warnings(tmp_path):
    out = score_night(score_night(tmp_path / "out", 1), 2, None, "--as-of", "2999-01-01")
    first, second = ff.query(out, "select warnings from runs")["warnings"]
    assert (first, "2999-01-01 is in the future" in second) == (None, True)


def waits(out):
    return ff.query(out, "open_high")["item", "days", "status", "is_lower_bound"].sort("item").rows()


def rate(out, day, *options, **severities):
    """Of these, 9 is High, 2 is Low, and 11 holds the item back."""
    source = out.with_suffix(".csv")
    source.write_text("id,S,O,D\nZ,1,1,1\n" + "".join(f"{item},{each},8,2\n" for item, each in severities.items()))
    assert fmea("score", source, "--out", out, "--as-of", day, "--quiet", *options).returncode == 0


def test_open_high_marks_a_lower_bound_and_keeps_a_held_back_item(tmp_path):
    out = tmp_path / "out"
    rate(out, "2026-03-01", always=9, rose=2, hidden=2, unknown=11, fell=9)
    rate(out, "2026-03-02", always=9, rose=9, hidden=9, unknown=9, fell=2, new=9)
    rate(out, "2026-03-09", always=9, rose=9, hidden=11, unknown=9, fell=11, new=9, late=9)
    assert waits(out) == [
        ("always", 8, "scored", True),
        ("hidden", 7, "held_back", False),
        ("late", 0, "scored", False),
        ("new", 7, "scored", False),
        ("rose", 7, "scored", False),
        ("unknown", 7, "scored", True),
    ]


def test_a_wait_that_starts_after_pruned_dates_is_a_lower_bound(tmp_path):
    out = tmp_path / "out"
    for day, severity in (("01-31", 2), ("02-01", 9), ("02-02", 9), ("02-02", 9), ("01-31", 2), ("02-03", 9)):
        rate(out, f"2026-{day}", "--keep", 2, "--keep-monthly", 2, A=severity)
    assert waits(out) == [("A", 1, "scored", True)]


def test_a_failed_attempt_is_no_pruned_date(tmp_path):
    rate(out := tmp_path / "out", "2026-01-02", A=2)
    assert fmea("score", ROTOR_BLADES, "--out", out, "--as-of", "2026-01-05", "--max-shrink", 0).returncode == 4
    rate(out, "2026-01-05", A=9)
    assert waits(out) == [("A", 0, "scored", False)]


def test_python_says_what_it_cannot_answer(nights):
    with pytest.raises(ff.UsageError, match="Did you mean 'open_high'"):
        ff.query(nights, "open_hihg")
    with pytest.raises(ff.UsageError, match="age INTERVAL"):
        ff.query(nights, "select now() - created_at as age from runs")
