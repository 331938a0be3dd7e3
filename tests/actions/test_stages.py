"""The risk at each stage: by examples, and against a plain reference on random sheets."""

import csv
import math
import random

import polars as pl
import pytest

import fmea_frames as ff
from tests.actions.scoring import scored
from tests.query.folders import rows
from tests.support.command import current, fmea, publish
from tests.support.ratings import standard_priority
from tests.worksheets.sheets import write

TODAY = ("--as-of", "2026-03-10")
HEADER = "ID,Failure mode,S,O,D,Action,Status,Revised S,Revised O,Revised D\n"
RPNS = "select initial_rpn, today_rpn, planned_rpn from risk_stages"
MIXED = (
    f"{HEADER}1,Leak,9,6,8,Change the seal,Done,,4,\n,,,,,Add a test,Open,,,5\n,,,,,Add a bund,Cancelled,2,,\n"
    "2,Crack,9,6,5,Add a rib,Done,,1,1\n3,Rust,9,6,4,Paint it,Cancelled,,1,1\n4,Jam,3,3,3,,,,,\n"
)


def stages(source, **options):
    """Each revised item's initial, today's and planned RPN."""
    table = scored(source, as_of="2026-03-10", **options).stage_ratings
    return {
        item: tuple(dict(some["stage", "rpn"].rows())[stage] for stage in ("initial", "today", "planned"))
        for (item,), some in table.group_by("item")
    }


@pytest.fixture
def sheet(tmp_path):
    def save(text, name="sheet.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("Seal,Done,,4,\n,,,,,Test,Open,,,5\n,,,,,Bund,Cancelled,2,,", (432, 288, 180)),
        ("Seal,Done,9,2,2\n,,,,,Test,Open,,,", (432, 432, 36)),
        ("Seal,Done,9,2,2\n,,,,,Test,Open,9,2,2", (432, 432, 36)),
        ("Seal,Done,9,2,2\n,,,,,Test,Cancelled,,,", (432, 36, 36)),
        ("Seal,Cancelled,9,2,2\n,,,,,Test,Not implemented,,,", (432, 432, 432)),
        ("Seal,Done,,4,\n,,,,,Test,Done,,2,", (432, 288, 288)),
        ("Seal,Done,,4,\n,,,,,Test,Open,,2,3\n,,,,,Tell,Open,,,", (432, 288, 108)),
        ("Seal,Cancelled,10,2,", (432, 480, 480)),
        ("Seal,Completed - not effective,,2,", (432, 432, 144)),
        (",,,2,", (432, 432, 144)),
        ("No action: the gauge finds it,Done,,2,", (432, 432, 144)),
        ("Seal,Done,,2-3,", (432, 180, 180)),
        ("Seal,Done,,3,eleven", (432, 216, 216)),
        ('"1. Seal\n2. Test",1. Done,,2,', (432, 432, 144)),
    ],
)
def test_the_stages_of_an_item(sheet, lines, expected):
    path = sheet(f"{HEADER}1,Leak,9,6,8,{lines}\n")
    assert stages(path) == {"1": expected}
    assert scored(path, ratings="today").scores["rpn"].to_list() == [pytest.approx(expected[1])]


@pytest.mark.parametrize(
    ("header", "cell", "state", "today"),
    [
        ("Actions taken", "Quote requested", "done", 432),
        ("Actions taken", "Seal changed 2026-03-10", "done", 144),
        ("Actions taken", "Seal changed 2026-03-11", "open", 432),
        ("Actions taken", '"Ordered 2026-01-05, fitted 2026-04-01"', "open", 432),
        ("Actions taken", "In progress since 2026-01-05", "open", 432),
        ("Actions taken", "Installed 2026-02-01 - not effective", "open", 432),
        ("Actions taken", "Rejected parts are scrapped since 2026-02-01", "done", 144),
        ("Actual completion date", "planned 2026-03-01", "open", 432),
        ("Actual completion date", "2026-03-10", "done", 144),
        ("Actual completion date", "2026-03-11", "open", 432),
        ("Actual completion date", "01/02/2026", "done", 144),
        ("Actual completion date", "04/03/2026", "open", 432),
        ("Actual completion date (dd/mm/yyyy)", "04/03/2026", "done", 144),
    ],
)
def test_only_a_status_or_a_past_date_proves_an_action_done(sheet, header, cell, state, today):
    path = sheet(f"ID,Failure mode,S,O,D,Action,{header},Revised O\n1,Leak,9,6,8,Change the seal,{cell},2\n")
    assert stages(path) == {"1": (432, today, 144)}
    actions = scored(path, as_of="2026-03-10").actions
    assert actions["state", "status"].rows() == [(state, "done" if state == "done" else None)]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("Actions taken", cell) for cell in ("Cancelled 2026-03-01", "Abandoned", "No action taken: too costly")),
        ("Actual completion date", "Rejected - 2026-03-01"),
    ],
)
def test_an_action_may_be_dropped_where_it_would_be_closed(sheet, header, cell):
    path = sheet(f"ID,Failure mode,S,O,D,Action,{header},Revised O\n1,Leak,9,6,8,Change the seal,{cell},2\n")
    assert stages(path) == {"1": (432, 432, 432)}
    assert scored(path).actions["state", "status", "revised_rpn"].rows() == [("dropped", cell, None)]


def test_yes_under_in_progress_closes_nothing(sheet):
    path = sheet("ID,Failure mode,S,O,D,Action,In progress,Revised O\n1,Leak,9,6,8,Change the seal,Yes,2\n")
    assert stages(path) == {"1": (432, 432, 144)}


def test_an_expert_who_repeats_a_rating_raises_nothing(sheet):
    header = "ID,Expert,Failure mode,S,O,D,Action,Status,Revised S,Revised O\n"
    lines = "1,Ana,Leak,9,5,5,Seal,Open,9,2\n1,Ben,Leak,3,5,5,,,,\n2,Ana,Jam,9 (50% sure),2,2,Oil,Open,9 (50% sure),1\n"
    assert {item: each[:2] for item, each in stages(sheet(header + lines)).items()} == {"1": (150, 150), "2": (29, 29)}


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_merged_revised_rating_is_the_items(tmp_path, kind):
    table = """
    ID | Failure mode | S | O | D | Action | Status | Revised S | Revised O | Revised D
    1  | Leak         | 9 | 6 | 8 | Seal   | Done   | 5         | 4         |
    ^  | ^            | ^ | ^ | ^ | Test   | Open   | ^         |           | 5
    2  | Crack        | 9 | 6 | 8 | Rib    | Done   | 9         | 2         | 2
    ^  | ^            | ^ | ^ | ^ | X-ray  | Open   | ^         | ^         | ^
    """
    assert stages(write(tmp_path / f"a.{kind}", table)) == {"1": (432, 288, 100), "2": (432, 432, 36)}


def test_a_list_of_actions_can_close_one_of_the_sheet(sheet):
    todo = pl.DataFrame({"item": ["1"], "action": ["Add a test"], "status": ["Done"]})
    assert stages(sheet(MIXED), actions=todo)["1"] == (432, 180, 180)
    assert scored(sheet(MIXED), actions=todo, ratings="today").scores.filter(item="1")["rpn"].item() == 180


def test_a_long_table_has_stages():
    table = pl.DataFrame(
        {"item": "A", "factor": list("SOD"), "rating": [9, 6, 8], "revised_rating": [None, 4, 5]}
        | {"action": [None, "Seal", "Test"], "status": [None, "Done", "Open"], "expert": "Ana"}
    )
    assert stages(table) == {"A": (432, 288, 180)}
    assert scored(table, ratings="today").scores["rpn"].to_list() == [288]


def test_a_panel_takes_todays_ratings_from_its_worksheet(sheet):
    votes = pl.DataFrame({"item": "1", "expert": ["Ana", "Ben"], "S": [9, 9], "O": [5, 7], "D": [7, 9]})
    result = scored(votes, items=sheet(MIXED), ratings="today")
    assert result.scores.filter(item="1")["occurrence", "detection", "disagreement"].row(0) == (4, 8, 2)


def test_experts_keep_their_own_revised_beliefs_today(sheet):
    header = "ID,Expert,Failure mode,S,O,D,Action,Status,Revised O\n"
    both = f"{header}1,Ana,Leak,9,6,8,Seal,Done,2-3\n1,Ben,Leak,8,7,8,Seal,Done,4\n"
    today, revised = (ff.score(sheet(both), ratings=which) for which in ("today", "revised"))
    assert today.scores.equals(revised.scores)
    third = scored(sheet(f"{both}1,Cy,Leak,9,9,8,,,\n"), ratings="today")
    assert third.scores["occurrence", "expert_count"].row(0) == (3.25, 3)


def test_revised_ratings_on_a_shorter_scale_count_today(sheet):
    path = sheet("ID,Failure mode,Top,S,O,D,Action,Status,Revised O\n1,Leak,5,5,4,3,Seal,Done,1\n")
    options = {"columns": {"scale": "Top"}}
    assert stages(path, **options) == {"1": (9.5 * 7.5 * 5.5, 9.5 * 1.5 * 5.5, 9.5 * 1.5 * 5.5)}
    assert scored(path, ratings="today", **options).scores["occurrence"].item() == 1.5


@pytest.mark.parametrize(("ratings", "high"), [("initial", 3), ("today", 2)])
def test_the_views_tell_todays_risk_whichever_ratings_rank(sheet, tmp_path, ratings, high):
    out = publish(sheet(MIXED), tmp_path / "out", *TODAY, "--ratings", ratings, "--strict")
    assert rows(out, "select * exclude (run_id, rank, description, document) from risk_stages order by item") == [
        ("1", 432, 288, 180, "H", "H", "H"),
        ("2", 270, 9, 9, "H", "L", "L"),
        ("3", 216, 216, 216, "H", "H", "H"),
        ("4", 27, 27, 27, "L", "L", "L"),
    ]
    assert rows(out, "select high_count, today_high_count, high_without_action_count from documents") == [(high, 2, 1)]
    assert ff.query(out, "risk_trend")["high_count", "today_high_count"].rows() == [(high, 2)]
    assert ff.query(out, "risk_reduction")["item", "rpn", "revised_rpn", "is_done"].rows() == [
        ("2", 270, 9, True),
        ("1", 432, 180, False),
    ]
    assert current(out)["item"].to_list() == list("1234" if ratings == "initial" else "1342")


def test_the_terminal_and_the_report_tell_today_from_the_plan(sheet, tmp_path):
    lines = f"{HEADER}1,Leak,9,6,8,Seal,Done,,1,1\n2,Crack,9,6,8,Rib,Open,,1,1\n3,Rust,9,6,8,Paint,Abandoned,,1,1\n"
    assert "3 as scored, and 2 today" in fmea("score", sheet(lines), "--out", tmp_path / "out").stdout
    ff.report(tmp_path / "out", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert all(f'aria-label="{count} High"' in page for count in ("Initial: 3", "Today: 2", "Planned: 1"))


def test_scoring_the_revised_ratings_of_a_dropped_action_gets_a_warning(sheet, tmp_path):
    [warning] = scored(sheet(f"{HEADER}3,Rust,9,6,4,Paint it,Cancelled,,1,1\n"), ratings="revised").warnings
    assert "such as '3', by an action that was dropped" in warning
    out = publish(sheet(f"{HEADER}1,Leak,9,6,8,Seal,Open,,2,\n"), tmp_path / "out", "--ratings", "revised", "--strict")
    assert rows(out, RPNS) == [(432, 432, 144)]


def test_read_cannot_give_todays_ratings(sheet):
    with pytest.raises(ff.UsageError, match="Give `score` the source"):
        ff.read(sheet(MIXED), ratings="today")


STATUSES = {"Done": "done", "Closed": "done", "Open": "open", "": "open", "Cancelled": "dropped"}


def random_item(rng):
    """Initial ratings, and rows of action, status and revised ratings."""

    def revised():
        return tuple(rng.randint(1, 10) if rng.random() < 0.4 else None for _ in "SOD")

    same, count = revised(), rng.choice([0, 1, 1, 2, 2, 3])
    actions = [
        (f"Step {name}", rng.choice(list(STATUSES)), rng.choice([same, revised(), (None,) * 3]))
        for name in "abc"[:count]
    ]
    return tuple(rng.randint(1, 10) for _ in "SOD"), actions or [("", "", same)]


def reference(initial, lines):
    """The ratings initially, today and as planned, straight from their definition."""
    states = [STATUSES[status] for action, status, _ in lines if action]
    is_by_action = len({cells for action, _, cells in lines if action and any(cells)}) > 1

    def counts(stage, status):
        own = [STATUSES[status]] if is_by_action else states
        return "done" in own and "open" not in own if stage == "today" else not own or set(own) != {"dropped"}

    def rating(stage, at):
        found = [c[at] for _, status, c in lines if c[at] and (c[at] > initial[at] or counts(stage, status))]
        return max(found, default=initial[at])

    return [initial, *(tuple(rating(stage, at) for at in range(3)) for stage in ("today", "planned"))]


@pytest.mark.parametrize("seed", range(3))
def test_random_sheets_against_the_reference(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "random.csv"
    items = {f"FM{number}": random_item(rng) for number in range(150)}
    with path.open("w", newline="") as file:
        file.write(HEADER)
        for item, (initial, lines) in items.items():
            starts = [[item, f"Failure {item}", *initial], *[[""] * 5] * 2]
            csv.writer(file).writerows(
                [*start, *line[:2], *line[2]] for start, line in zip(starts, lines, strict=False)
            )
    expected = {item: reference(*each) for item, each in items.items()}
    out = publish(path, tmp_path / "out", "--factor-weights", "S=2", "--scores-only", "--strict")
    found = rows(out, "select * exclude (run_id, rank, description, document) from risk_stages")
    assert {item: rest for item, *rest in found} == {
        item: [*map(math.prod, each), *(standard_priority(*ratings) for ratings in each)]
        for item, each in expected.items()
    }
    high = sum(standard_priority(*today) == "H" for _, today, _ in expected.values())
    assert rows(out, "select today_high_count from runs") == [(high,)]
    today = scored(path, ratings="today").scores["item", "severity", "occurrence", "detection"]
    assert {item: tuple(ratings) for item, *ratings in today.rows()} == {
        item: each[1] for item, each in expected.items()
    }
