"""The view `action_changes`, and the actions of a folder that version 0.2.0 published."""

import shutil
from datetime import date

import pytest

import fmea_frames as ff
from tests.query.folders import rows
from tests.support.command import ROOT, fmea, publish

HEADER = "ID,Failure mode,S,O,D,Action,Owner,Due,Status\n"
BEFORE = """1,Seal leaks,9,6,5,Change the seal,Ana,2026-03-01,Open
,,,,,Add a leak test,Ben,2026-03-01,Open
,,,,,Tell the supplier,Cy,2026-03-01,Open
2,Shaft cracks,9,7,5,Add a fillet,Ben,2026-04-01,Open
,,,,,Harden the shaft,Ben,2026-04-01,Done
3,Rust,4,4,4,Paint the housing,Di,2026-04-01,Open
,,,,,Train the staff,Di,2026-04-01,Open
,,,,,Train the staff,Ed,2026-04-02,Open
4,Noise,2,2,2,Fit a damper,Ed,2026-04-01,Open
"""
AFTER = """1,Jam,8,8,8,Fit a guard,Ana,2026-05-01,Open
2,Seal leaks,9,6,5,change the seal.,Ana,2026-03-01,Done
,,,,,Add a leak test,Ben,2026-03-01,Cancelled
3,Shaft cracks,9,7,5,Add a larger fillet,Ben,2026-06-01,In progress
,,,,,Harden the shaft,Ben,2026-04-01,Completed - not effective
4,Rust,4,4,4,Paint the housing,Fay,2026-03-20,In progress
,,,,,Train the staff,Ed,,Open
,,,,,Train the staff,Di,2026-04-01,Open
"""
CHANGES = "select item, action, change from action_changes order by all"
RELEASED = ROOT / "tests" / "fixtures" / "actions_0_2_0"


def night(out, lines, as_of, *options):
    (sheet := out.with_name("pump.csv")).write_text(HEADER + lines)
    return publish(sheet, out, "--as-of", as_of, *options)


def test_each_kind_of_change_is_listed_though_the_rows_were_renumbered(tmp_path):
    out = night(tmp_path / "out", BEFORE, "2026-03-01")
    assert rows(out, CHANGES) == []
    night(out, AFTER, "2026-03-02", "--scores-only")
    assert rows(out, CHANGES) == [
        ("1", "Fit a guard", "new"),
        ("2", "Add a leak test", "dropped"),
        ("2", "Tell the supplier", "removed"),
        ("2", "change the seal.", "done"),
        ("3", "Add a larger fillet", "postponed"),
        ("3", "Harden the shaft", "reopened"),
        ("4", "Train the staff", "postponed"),
        (None, "Fit a damper", "removed"),
    ]
    dates = "select previous_item, previous_due_date, due_date from action_changes where action like '%fillet'"
    assert rows(out, dates) == [("2", date(2026, 4, 1), date(2026, 6, 1))]
    night(out, AFTER, "2026-03-03")
    assert rows(out, CHANGES) == []
    assert ff.query(out, "from action_changes", since="2026-03-01").height == 8


@pytest.mark.parametrize("options", [(), ("--scores-only",)])
def test_a_night_without_any_action(tmp_path, options):
    bare, acted = "1,Leak,9,6,5,,,,\n", "1,Leak,9,6,5,Seal it,,,\n"
    out = night(night(tmp_path / "out", bare, "2026-03-01", *options), acted, "2026-03-02", *options)
    assert rows(out, CHANGES) == [("1", "Seal it", "new")]
    assert rows(night(out, bare, "2026-03-03", *options), CHANGES) == [("1", "Seal it", "removed")]


@pytest.mark.slow
def test_damaged_actions_of_the_night_before_do_not_stop_the_export(tmp_path):
    out = night(night(tmp_path / "out", BEFORE, "2026-03-01"), AFTER, "2026-03-02")
    (min((out / "runs").iterdir()) / "actions.parquet").write_bytes(b"cut off")
    assert fmea("query", out, "from action_changes").returncode == 3
    exported = ff.export(out, tmp_path / "bi.duckdb")
    assert (exported["row_counts"]["action_changes"], exported["row_counts"]["actions"]) == (0, 8)
    assert "So `action_changes` is empty" in exported["warnings"][0]


@pytest.fixture
def released(tmp_path):
    """What version 0.2.0 published of the synthetic sheet beside it, as of 2026-03-10."""
    return shutil.copytree(RELEASED / "published", tmp_path / "out", symlinks=True)


def test_a_run_of_0_2_0_tells_what_it_stored_and_no_more(released):
    assert rows(released, "select item, state, is_overdue from actions order by item, state") == [
        ("1", "done", False),
        ("2", "open", True),
        ("3", "dropped", False),
        ("4", "done", False),
        ("4", "dropped", False),
        ("5", "done", False),
    ]
    assert rows(released, "select item, initial_rpn, today_rpn, planned_rpn from risk_stages order by item") == [
        ("1", 270, 90, 90),
        ("2", 270, 270, 90),
        ("3", 270, 270, None),
        ("4", 270, None, None),
        ("5", 270, None, 90),
        ("6", 210, 210, 210),
    ]
    assert ff.query(released, "high_without_action")["item"].sort().to_list() == ["3", "6"]
    assert ff.query(released, "risk_trend")["today_high_count"].to_list() == [None]
    assert rows(released, "select today_high_count from documents") == [(None,)]
    assert rows(released, "select item, rule from findings") == [("6", "effect_rated_differently")]


def test_a_new_run_is_compared_with_one_of_0_2_0(released, tmp_path):
    (sheet := tmp_path / "pump.csv").write_text((RELEASED / "pump.csv").read_text().replace("Open", "Done"))
    publish(sheet, released, "--as-of", "2026-03-11", "--scores-only", "--strict")
    assert rows(released, CHANGES) == [("2", "Add a fillet", "done")]
    assert ff.query(released, "risk_trend")["today_high_count"].to_list() == [None, 4]
