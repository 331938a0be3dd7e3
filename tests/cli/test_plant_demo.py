"""`fmea demo --case plant`: the story that it tells, and what it does to a folder that is in use."""

import shutil
from datetime import date, datetime, timedelta
from pathlib import Path
from unittest.mock import Mock, patch

import pytest

import fmea_frames as ff
from fmea_frames._cli import plant_demo
from tests.support.command import ROTOR_BLADES, fmea, publish

pytestmark = pytest.mark.slow

FIRST_DAY = date(2025, 6, 2)
MACHINING = "synthetic-plant/worksheets/machining.csv"


def demo(out, today=FIRST_DAY):
    with patch.object(plant_demo, "datetime", Mock(now=lambda zone: datetime(*today.timetuple()[:3], tzinfo=zone))):
        return fmea("demo", "--case", "plant", "--out", out)


def asked(out, query):
    with ff.connect(out) as connection:
        return connection.sql(query).fetchall()


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    out = tmp_path_factory.mktemp("plant")
    done = demo(out)
    assert done.returncode == 0, done.stderr
    return out, done


@pytest.fixture
def used(first, tmp_path):
    return shutil.copytree(first[0], tmp_path / "out", symlinks=True)


def test_it_prints_a_line_for_each_earlier_date_and_no_warning(first):
    out, done = first
    assert "2025-03-04: 60 items, 16 High as scored, 16 after the finished actions" in done.stdout
    assert done.stdout.count("High as scored") == 6
    assert f"fmea report {out} --only document=machining" in done.stdout
    assert fmea("report", out, "--only", "document=machining", "--out", out.parent / "machining.html").returncode == 0
    assert "WARNING" not in done.stderr
    assert asked(out, "select count(*), sum(warning_count), sum(reject_count) from runs") == [(7, 0, 0)]
    assert "Brake caliper plant (synthetic)" in (out / "report.html").read_text("utf-8")


STORY = {
    "select document, item_count from documents": {
        *(("machining", 17), ("plating", 14), ("assembly", 18), ("test-and-packing", 13))
    },
    "select change, count(*) from changes where change != 'unchanged' group by all": {
        *(("new", 1), ("removed", 1), ("up", 2), ("down", 2))
    },
    "select item from changes where action_priority = 'H' and previous_action_priority = 'M'": {("P-09",)},
    "select distinct change from action_changes": {("new",), ("done",), ("postponed",), ("dropped",)},
    "select high_count, today_high_count from runs where is_current": {(19, 11)},
    "select initial_rpn, today_rpn, planned_rpn from risk_stages where item = 'M-04'": {(315, 189, 81)},
    "select count(*) from risk_stages where planned_rpn > today_rpn": {(0,)},
    "select sum(high_without_action_count) from documents": {(3,)},
    "select count(*), count(distinct owner) from overdue_actions": {(6, 4)},
    "select owner from actions where item = 'M-04'": {("Tooling",), ("Quality",)},
    "select item from actions where state = 'accepted'": {("P-08",)},
    "select count(distinct rule) from findings": {(7,)},
    "select item from findings where contains(message, 'of \"machining\"')": {("P-05",)},
    "select item, rating, outcome, reason is not null from decisions": {("A-15", 9, "applied", True)},
}


@pytest.mark.parametrize("query", STORY)
def test_the_last_run_has_the_whole_story(first, query):
    assert set(asked(first[0], query)) == STORY[query]


@pytest.mark.parametrize("days_later", [0, 20])
def test_a_repeat_tells_the_same_story_up_to_its_own_day(first, used, days_later):
    today = FIRST_DAY + timedelta(days_later)
    done = demo(used, today)
    assert done.returncode == 0, done.stderr
    assert "WARNING" not in done.stderr
    trend = "select date '{}' - as_of, high_count, today_high_count, warning_count from runs order by as_of"
    assert asked(used, trend.format(today)) == asked(first[0], trend.format(FIRST_DAY))
    overdue = "select item, days_overdue from overdue_actions"
    assert asked(used, overdue) == asked(first[0], overdue)
    assert len(list(used.glob("withdrawn/*/scores.parquet"))) == 7


def test_it_shares_no_folder_with_another_case(used, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert fmea("demo").returncode == 0
    for done in (demo("fmea-demo"), fmea("demo", "--out", used)):
        assert (done.returncode, "holds the results of other ratings" in done.stderr) == (2, True)
    used.rename("fmea-demo-plant")
    Path("fmea-demo-plant", MACHINING).write_text("changed")
    assert f"fmea-demo-plant/{MACHINING} is not as" in fmea("demo", "--case", "plant").stderr


def test_a_changed_worksheet_is_not_overwritten(used):
    changed = (used / MACHINING).read_text().replace("Worn reamer", "Blunt reamer")
    (used / MACHINING).write_text(changed)
    done = demo(used)
    assert (done.returncode, "machining.csv is not as the demo wrote it" in done.stderr) == (2, True)
    assert (used / MACHINING).read_text() == changed
    assert asked(used, "select count(*) from runs") == [(7,)]


@pytest.mark.parametrize("as_of", ["2025-01-01", "2025-07-01"], ids=["in the history", "current"])
def test_a_run_of_other_ratings_is_left_alone(used, as_of):
    own = used / "synthetic-plant" / "worksheets" / "own.csv"
    own.write_text(ROTOR_BLADES.read_text().partition("FM3,")[0])
    publish(own, used, "--as-of", as_of)
    done = demo(used)
    assert (done.returncode, "holds the results of other ratings" in done.stderr) == (2, True)
    assert asked(used, "select count(*) from runs") == [(8,)]
