"""`document` in the views, the questions and the commands, in new runs and in those from before it existed."""

import json
from datetime import date

import duckdb
import polars as pl
import pytest

from fmea_frames import connect
from fmea_frames._base.resources import sql
from fmea_frames._query.catalog import questions
from tests.query.folders import before_documents, records, rows, scored, write_run
from tests.support.command import fmea, publish

ITEMS = """item,document,Recommended action,Due date,Status
A,pump,Fit a guard,2026-01-01,open
B,pump,,,
C,valve,Add a test,2026-01-01,done
"""


def score(folder, out, as_of, *options):
    said = {"A": ("Seal leaks", 9), "B": ("Shaft cracks", 8), "C": ("Fails open", 2)}
    lines = [
        f"{item},{expert},{factor},{rating - lower},{rating},{mode}"
        for item, (mode, rating) in said.items()
        for lower, expert in enumerate(("Ann", "Bob"))
        for factor in "SOD"
    ]
    (folder / "r.csv").write_text("\n".join(["item,expert,factor,rating,rating_high,failure_mode", *lines, ""]))
    (folder / "items.csv").write_text(ITEMS)
    done = fmea("score", folder / "r.csv", "--items", folder / "items.csv", "--out", out, "--as-of", as_of, *options)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def two(tmp_path_factory):
    """A long table without descriptions, in two documents, and what the command printed."""
    folder = tmp_path_factory.mktemp("documents")
    return folder / "out", score(folder, folder / "out", "2026-03-01").stdout


def test_every_answer_about_items_shows_the_document_and_the_failure_mode(two):
    facts = {"A": ("pump", "Seal leaks"), "B": ("pump", "Shaft cracks"), "C": ("valve", "Fails open")}
    queries = [*(sql(f"questions/{name}") for name in questions()), "from changes", "from review", "from method_ranks"]
    with connect(two[0]) as connection:
        answers = [answer for query in queries if "item" in (answer := connection.sql(query).pl()).columns]
    assert all("document" in answer.columns for answer in answers)
    assert sum(not answer.is_empty() for answer in answers) >= 12
    for row in (row for answer in answers for row in answer.to_dicts()):
        document, mode = facts[row["item"]]
        assert (row["document"], row.get("description", mode)) == (document, mode)


def test_documents_sums_up_the_items_and_their_actions(two):
    query = """select document, item_count, high_count, high_without_action_count, open_action_count,
        overdue_action_count, top_item from documents"""
    assert rows(two[0], query) == [("pump", 2, 2, 1, 1, 1, "A"), ("valve", 1, 0, 0, 0, 0, "C")]


def test_the_terminal_names_the_document_only_if_there_are_several(two, tmp_path):
    assert [line.split()[2:5] for line in two[1].splitlines() if "Fails open" in line] == [["valve", "Fails", "open"]]
    (tmp_path / "one.csv").write_text("item,document\nA,pump\nB,pump\nC,pump\n")
    done = fmea("score", two[0].parent / "r.csv", "--items", tmp_path / "one.csv", "--out", tmp_path / "out")
    assert "Fails open" in done.stdout
    assert "pump" not in done.stdout


def test_explain_and_the_report_name_the_document(two, tmp_path):
    assert "pump (rank 2 there)" in fmea("explain", two[0], "B").stdout
    assert json.loads(fmea("explain", two[0], "B", "--format", "json").stdout)["attributes"]["document"] == "pump"
    assert "Shaft cracks" in fmea("explain", two[0], "shaft").stderr
    assert fmea("report", two[0], "--out", tmp_path / "r.html").returncode == 0
    assert "valve" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(("stated_scale", "is_converted"), [(5, True), (10, False), (None, False)])
def test_a_conversion_from_a_shorter_scale_is_said(two, out, stated_scale, is_converted):
    file = publish(two[0].parent / "r.csv", out) / "current" / "scores.parquet"
    pl.read_parquet(file.read_bytes()).with_columns(stated_scale=pl.lit(stated_scale, pl.Int64)).write_parquet(file)
    assert ("Rated on a scale of 1 to" in fmea("explain", out, "A").stdout) == is_converted
    assert rows(out, "select converted_count from documents") == [(3 * is_converted,)]


def old_night(out, day, **extra):
    before_documents(write_run(out, f"2026-01-0{day}", [scored("a", 2.0)], extra={"plant": ["Ulm"]}), **extra)


@pytest.mark.parametrize(
    ("name", "value", "text"), [("document", "D1", "D1"), ("Document", 7, "7"), ("DOCUMENT", date.max, "9999-12-31")]
)
@pytest.mark.parametrize("other", [{}, {"stated_scale": "mine"}])
def test_a_users_column_of_an_old_run_is_the_document(out, name, value, text, other):
    old_night(out, 1)
    old_night(out, 2, **{name: value}, **other)
    for view in ("scores", "changes", "documents"):
        [row] = records(out, f"from {view}")
        assert {name: value for name, value in row.items() if name.lower().endswith("document")} == {"document": text}
    write_run(out, "2026-01-03", [scored("b", 2.0, document="new")])
    history = records(out, "from history order by as_of")
    assert [row["document"] for row in history] == [None, text, "new"]
    assert [name for name in history[0] if name.lower().endswith("document")] == ["document"]
    assert rows(out, "select document from changes where change = 'removed'") == [(text,)]
    if other:
        assert (history[1]["stated_scale"], history[1]["fmea_stated_scale"]) == ("mine", None)


def test_old_runs_may_differ_in_the_type_of_their_document(out):
    old_night(out, 1, document=date.max)
    old_night(out, 2, Document=7)
    old_night(out, 3, document=1.5)
    assert rows(out, "select document from history order by as_of") == [("9999-12-31",), ("7",), ("1.5",)]
    assert rows(out, sql("questions/open_high")) == []


@pytest.mark.slow
def test_an_export_of_an_earlier_release_takes_the_new_columns(tmp_path, out):
    score(tmp_path, out, "2026-03-01")
    before_documents(out / "current", Document=7)
    target = tmp_path / "bi.duckdb"
    assert fmea("export", out, "--to", target).returncode == 0
    with duckdb.connect(target) as database:
        database.execute("alter table changes drop matched_by; alter table review drop document")
        database.execute("alter table history alter document type bigint")
    score(tmp_path, out, "2026-03-02")
    assert fmea("export", out, "--to", target).returncode == 0
    with duckdb.connect(target) as database:
        assert database.sql("select document from history where item = 'A' order by 1").fetchall() == [
            ("7",),
            ("pump",),
        ]
        query = "select review.document, matched_by from changes join review using (item) where item = 'A'"
        assert database.sql(query).fetchall() == [("pump", "id")]
    assert "is not exported" in fmea("export", out, "--to", target, "--tables", "failed_runs").stderr
