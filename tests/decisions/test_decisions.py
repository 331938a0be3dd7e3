"""`--decisions`: what a meeting decided replaces what the experts said, and both stay on record."""

import json
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fmea_frames as ff
from tests.query.folders import rows
from tests.support.command import current, fmea, publish
from tests.support.ratings import frame, said, score

HEADER = "item,severity,occurrence,detection,reason,decided_by,date,failure_mode\n"
SHEET = """ID,Expert,Failure mode,S,O,D
1,Ana,Seal leaks,3,4,5
1,Ben,Seal leaks,3,5,5
1,Cy,Seal leaks,10,4,6
2,Ana,Shaft cracks,9,6,5
2,Ben,Shaft cracks,8,6,6
2,Cy,Shaft cracks,9,7,5
"""


def decided(*lines):
    return pl.read_csv((HEADER + "\n".join(lines) + "\n").encode(), infer_schema=False)


@pytest.fixture
def sheet(tmp_path):
    (path := tmp_path / "pump.csv").write_text(SHEET)
    return path


@pytest.fixture
def with_decisions(sheet):
    def publish_with(*lines, as_of="2026-03-10", options=()):
        decided(*lines).write_csv(path := sheet.with_name("decisions.csv"))
        return publish(sheet, sheet.with_name("out"), "--decisions", path, "--as-of", as_of, *options)

    return publish_with


def test_every_expert_is_taken_to_give_the_decided_rating():
    def panel(*severities):
        beliefs = zip(["Ana", "Ben", "Cy"], severities, [4, {(4, 6): 0.8}, 5], strict=True)
        return frame(*(row for name, s, o in beliefs for row in said("A", name, **({"S": s} if s else {}), O=o, D=5)))

    result = score(panel(3, {3: 0.5, None: 0.5}, None), decisions=decided("A,9,,,Worst case,Team,2026-01-05,"))
    unanimous = score(panel(9, 9, 9))
    for table in ("scores", "assessments", "masses", "fused_ratings"):
        assert_frame_equal(getattr(result, table), getattr(unanimous, table))
    assert result.decisions["factor", "rating", "outcome", "experts_said", "experts_rating"].rows() == [
        ("S", 9, "applied", "3 (Ana); 3: 50%, ?: 50% (Ben)", 3)
    ]
    assert result.warnings == ()


def test_a_decided_factor_adds_no_dispute_and_is_nobodys_opinion(sheet, with_decisions):
    before = publish(sheet, sheet.with_name("out"), "--as-of", "2026-03-09")
    assert rows(before, "select item from review where is_urgent") == [("1",)]
    out = with_decisions("1,9,,,It can reach the motor,FMEA team,2026-03-10,Seal leaks", options=["--strict"])
    assert current(out).filter(item="1")["severity", "severity_max", "disagreement"].row(0) == (9, 9, 1)
    assert rows(out, "select is_urgent, reasons from review where item = '1'") == [
        (False, "Severe: a meeting put severity at 9 of 10.")
    ]
    assert rows(out, "select max(item_count), max(mean_rating) from expert_profile where factor = 'S'") == [(1, 9)]
    assert rows(out, "select factor, item_count from agreement") == [("S", 1), ("O", 2), ("D", 2)]
    assert rows(out, "select distinct gap_count from suggested_weights") == [(5,)]
    assert rows(out, "from rating_changes") == []
    text = fmea("explain", out, "1").stdout
    assert "9, decided on 2026-03-10; the experts' ratings pool to 5.3333" in text
    assert "severity 9, on 2026-03-10 by FMEA team: It can reach the motor" in text
    assert "The experts said 3 (Ana); 3 (Ben); 10 (Cy)." in text
    explained = json.loads(fmea("explain", out, "1", "--format", "json").stdout)
    assert explained["matches_published"]
    assert explained["meeting_decisions"][0]["date"] == "2026-03-10"


def test_a_night_that_forgets_the_decisions_gets_a_warning(sheet, with_decisions):
    out = with_decisions("1,9,,,Worst case,Team,2026-03-01,")
    done = fmea("score", sheet, "--out", out, "--as-of", "2026-03-11")
    assert "applied 1 decided rating, but this run has no --decisions" in done.stderr
    assert rows(out, "from rating_changes") == []


def test_the_latest_decision_up_to_the_runs_date_applies(sheet):
    lines = [
        "1,7,,,c,T,2026-03-11,",
        "1,8.0,-,n/a,b,T,2026-03-10,",
        "1,9E+00,２,,a,T,2026-01-01,",
        "2,,,,Ask again,T,,",
    ]
    result = score(sheet, decisions=decided(*lines, lines[1]), as_of="2026-03-10")
    assert result.scores.filter(item="1")["severity", "occurrence"].row(0) == (8, 2)
    assert result.decisions["item", "factor", "rating", "outcome"].rows() == [
        ("1", "O", 2, "applied"),
        ("1", "S", 9, "superseded"),
        ("1", "S", 8, "applied"),
        ("1", "S", 7, "future"),
        ("2", None, None, "no_rating"),
    ]
    assert result.warnings == ()


@pytest.mark.parametrize("cell", ["11", "high", "", "#REF!"])
def test_a_bad_cell_on_a_decided_factor_no_longer_holds_the_item_back(sheet, cell):
    sheet.write_text(SHEET.replace("Seal leaks,10", f"Seal leaks,{cell}").replace("cracks,8,6", "cracks,8,sixty"))
    result = score(sheet, decisions=decided("1,9,,,r,T,2026-01-05,", "2,9,,,r,T,2026-01-05,"))
    assert result.scores["item", "status", "source_row"].rows() == [("1", "scored", 2), ("2", "held_back", 5)]
    assert result.decisions["experts_rating"].to_list() == [3, pytest.approx(26 / 3)]
    assert cell in result.decisions["experts_said"][0]
    assert result.warnings == ()


def test_an_item_without_experts_gets_the_team(sheet):
    sheet.write_text(f"{SHEET}3,,Motor burns,,,\n")
    lines = [f"{item},9,4,2,r,T,2026-01-05," for item in "34"]
    result = score(sheet, items=pl.DataFrame({"item": ["4"]}), decisions=decided(*lines))
    assert result.scores.filter(pl.col("item") > "2")["rpn", "expert_count"].rows() == [(72, 1)] * 2
    assert set(result.assessments.filter(pl.col("item") > "2")["expert"]) == {"team"}


def test_an_expert_of_weight_0_stays_out(sheet):
    weights = pl.DataFrame({"expert": ["Cy"], "weight": [0]})
    result = score(sheet, weights=weights, decisions=decided("1,9,,,r,T,2026-01-05,"))
    assert result.decisions["experts_said"].to_list() == ["3 (Ana); 3 (Ben)"]
    assert set(result.assessments["expert"]) == {"Ana", "Ben"}


def test_a_decision_is_on_the_items_own_scale():
    table = pl.DataFrame({"item": ["A", "B"], "S": 2, "O": 3, "D": 3, "top": 5})
    lines = ["A,5,,,r,T,2026-01-05,", "B,6,,,r,T,2026-01-05,"]
    result = score(table, columns={"scale": "top"}, decisions=decided(*lines), rank_by="rpn")
    assert result.scores["severity", "status"].rows() == [(9.5, "scored"), (None, "held_back")]
    assert result.rejects["rule", "location"].rows() == [("rating_off_scale", "decisions table, row 2")]
    assert result.decisions["experts_rating"].to_list() == [3.5, 3.5]


def test_deciding_the_only_high_rating_draws_no_warning_about_the_scale():
    table = pl.DataFrame({"item": list("ABCDE"), "S": [9, 4, 4, 3, 2], "O": 3, "D": 3})
    assert score(table, decisions=decided("A,5,,,r,T,2026-01-05,")).warnings == ()


def test_an_old_decision_does_not_hide_what_the_experts_say_now(with_decisions):
    out = with_decisions("2,4,,,Guard fitted,Team,2025-01-05,", "1,3,,,Mostly harmless,Team,2025-01-05,")
    assert rows(out, "select item, action_priority, reasons from review where is_urgent") == [
        ("2", "M", "High by what its experts say, but not after the decision on severity.")
    ]
    assert rows(out, "select item from findings where rule = 'decided_below_experts' order by 1") == [("1",), ("2",)]


def test_a_done_action_comes_after_a_decision(tmp_path):
    (path := tmp_path / "a.csv").write_text("ID,Failure mode,S,O,D,Action,Status,Revised O\n1,Leak,5,9,5,Seal,Done,1\n")
    result = score(path, ratings="today", decisions=decided("1,9,8,,r,T,2026-01-05,"))
    assert result.scores["severity", "occurrence"].row(0) == (9, 1)
    assert dict(result.stage_ratings["stage", "rpn"].rows()) == {"initial": 360, "today": 45, "planned": 45}
    assert set(result.decisions["experts_priority"]) == {"L"}


@pytest.mark.parametrize("ratings", ["initial", "today", "revised"])
def test_a_revised_cell_that_repeats_the_sheets_rating_does_not_undo_a_decision(tmp_path, ratings):
    path = tmp_path / "a.csv"
    path.write_text("ID,Failure mode,S,O,D,Action,Status,Revised S,Revised O\n1,Leak,3,6,8,Seal,Done,3,4\n")
    result = score(path, ratings=ratings, decisions=decided("1,9,,,r,T,2026-01-05,"))
    assert result.scores["severity"].to_list() == [9]
    assert dict(result.stage_ratings["stage", "rpn"].rows()) == {"initial": 432, "today": 288, "planned": 288}


@pytest.mark.parametrize("ratings", ["initial", "today", "revised"])
def test_a_decision_that_is_not_applied_changes_no_stage(tmp_path, ratings):
    (path := tmp_path / "a.csv").write_text(
        "ID,Expert,Failure mode,S,O,D,Action,Status,Revised O\n"
        "1,Ana,Leak,9,8,5,Seal,Done,8\n"
        "1,Ben,Leak,9,6,5,Seal,Done,2\n"
    )
    result = score(path, ratings=ratings, decisions=decided("1,,3,,r,T,2026-01-05,Shaft cracks"))
    assert result.decisions["outcome"].to_list() == ["other_failure"]
    assert dict(result.stage_ratings["stage", "rpn"].rows()) == {"initial": 315, "today": 225, "planned": 225}
    assert_frame_equal(result.scores, score(path, ratings=ratings).scores)


@pytest.mark.parametrize(("ratings", "severity"), [("initial", 10), ("today", 9)])
def test_a_rating_is_called_decided_only_while_no_action_has_revised_it(sheet, with_decisions, ratings, severity):
    sheet.write_text("ID,Failure mode,S,O,D,Action,Status,Revised S\n1,Leak,5,4,5,Add a tray,Done,9\n")
    out = with_decisions("1,10,6,,r,T,2026-01-05,", options=["--ratings", ratings])
    stands = severity == 10
    assert current(out)["severity", "occurrence"].row(0) == (severity, 6)
    assert rows(out, "select factor, is_revised from decisions order by 1") == [("O", False), ("S", not stands)]
    [(reasons,)] = rows(out, "select reasons from review")
    assert ("a meeting put severity" in reasons) == stands
    text = " ".join(fmea("explain", out, "1").stdout.split())
    assert "6, decided on 2026-01-05" in text
    assert ("10, decided on 2026-01-05" in text) == ("of 10, as decided" in text) == stands
    assert ("by T (since revised): r" in text) != stands


def test_the_first_expert_of_a_decided_item_is_no_loss_and_a_later_date_is_named(sheet, with_decisions):
    sheet.write_text("ID,Expert,Failure mode,S,O,D\n1,Ana,Leak,9,2,2\n2,,Jam,,,\n")
    out = with_decisions("2,9,4,2,r,T,2026-01-05,", "1,8,,,r,T,2027-03-05,", options=["--strict"])
    sheet.write_text(sheet.read_text().replace("2,,Jam,,,", "2,Ana,Jam,9,4,2"))
    done = fmea(
        "score", sheet, "--out", out, "--decisions", out.with_name("decisions.csv"), "--strict", "--as-of", "2026-03-11"
    )
    assert done.returncode == 0, done.stderr
    assert "Not applied yet: 1 decided rating, from 2027-03-05 on." in done.stdout


@pytest.mark.parametrize(
    ("line", "outcome", "warning"),
    [
        ("7,9,,,r,T,2026-01-05,", "unknown_item", "row 1: the run has no item '7', so the decision is not applied."),
        (
            "1,9,,,r,T,2026-01-05,Shaft cracks",
            "other_failure",
            "about 'Shaft cracks', but item '1' is now 'Seal leaks'",
        ),
        ("1,9,,,r,T,2026-01-05,Leak seals", "other_failure", "about 'Leak seals'"),
        ("1,9,,,,T,2026-01-05,", "applied", "row 1: the reason is empty."),
        ("1,9,,,r,T,2026-01-05,the seal is leaking", "applied", None),
    ],
)
def test_a_doubtful_row_is_never_applied_in_silence(sheet, line, outcome, warning):
    result = score(sheet, decisions=decided(line))
    assert result.decisions["outcome"].to_list() == [outcome]
    assert (result.scores.filter(item="1")["severity"].item() == 9) == (outcome == "applied")
    assert [warning in each for each in result.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (decided("1,11,,,r,T,2026-01-05,"), "row 1: the severity is '11'. Give a whole rating from 1 to 10"),
        (decided("1,,6-7,,r,T,2026-01-05,"), "row 1: the occurrence is '6-7'"),
        (decided("1,8.5,,,r,T,2026-01-05,"), "row 1: the severity is '8.5'"),
        (decided(",9,,,r,T,2026-01-05,"), "row 1: the item is empty"),
        (decided("1,9,,,r,T,,"), "row 1: the date is empty"),
        (decided("1,9,,,r,T,03/04/2026,"), "the date is '03/04/2026', which names no one day"),
        (decided("1,9,,,r,T,2026-01-05,", "1,8,,,r,T,2026-01-05,Leak"), "row 2: .* row 1 decides 9 on the same day"),
        (decided("1,9,,,r,T,2026-01-05,").drop("date"), "has no column 'date'"),
        (decided("1,9,,,r,T,2026-01-05,").rename({"severity": "New severity"}), "'New severity' is not read"),
        (decided("1,9,,,r,T,2026-01-05,").with_columns(S=8), "both the columns 'severity' and 'S'"),
    ],
)
def test_a_row_that_cannot_be_read_stops_the_run(sheet, table, message):
    with pytest.raises(ff.InputError, match=message):
        score(sheet, decisions=table)


def test_typed_columns_a_key_and_a_factor_of_ones_own():
    ratings = pl.DataFrame({"doc": "P", "line": [1, 2], "S": 9, "O": 2, "cost": 3})
    table = pl.DataFrame(
        {"doc": "P", "line": 2, "Cost": 7.0, "Reason": "r", "Decided by": "T", "Date": date(2026, 1, 5)}
    )
    result = score(ratings, key="doc,line", factors="S,O,cost", decisions=table)
    assert result.scores["rpn"].to_list() == [126, 54]


def test_an_empty_file_and_a_users_own_rules_change_nothing(sheet, tmp_path):
    assert_frame_equal(score(sheet, decisions=decided()).scores, score(sheet).scores)
    ratings = frame(*said("1", S=3, O=4, D=5)).with_row_index("rating_id")
    (rules := tmp_path / "rules.yaml").write_text("unique: [item, rating_id]\ncolumns:\n  rating_id: {dtype: Int64}\n")
    result = score(ratings, rules=rules, decisions=decided("1,9,8,,r,T,2026-01-05,"))
    assert result.scores["rpn"].to_list() == [360]
