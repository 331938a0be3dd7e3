"""`fmea forms --meeting`: from a run to a sheet, and from the filled-in sheet to the next run."""

from datetime import datetime

import openpyxl
import pytest

from tests.query.folders import rows
from tests.support.command import fmea, publish
from tests.support.forms import Form, saved_by_libreoffice

SHEET = """ID,Expert,Failure mode,Cause,S,O,D
007,Ana,=Seal leaks,Wear,3,4,5
007,Ben,=Seal leaks,Wear,3,4,5
007,Cy,=Seal leaks,Wear,10,4,5-6
1.10,Ana,Shaft cracks,Load,9,often,5
1.10,Ben,Shaft cracks,Load,9,6,5
3,Ana,Paint fades,Sun,2,2,2
"""
SIGNED = {"reason": "Worst case", "decided_by": "Team", "date": datetime(2026, 3, 5)}


@pytest.fixture
def out(tmp_path):
    (tmp_path / "pump.csv").write_text(SHEET)
    return publish(tmp_path / "pump.csv", tmp_path / "out", "--as-of", "2026-03-01")


def meet(out, name, decisions):
    """The meeting's file, filled in; and its rows as they were written."""
    done = fmea("forms", out, "--meeting", "--out", out.with_name(name))
    assert done.returncode == 0, done.stderr
    book = openpyxl.load_workbook(path := out.with_name(name) / "decisions.xlsx")
    header, *lines = book.worksheets[0].rows
    assert all(cell.data_type != "f" for line in lines for cell in line)
    cells = {line[0].value: {top.value: cell for top, cell in zip(header, line, strict=True)} for line in lines}
    written = {item: {name: cell.value for name, cell in row.items()} for item, row in cells.items()}
    for item, ratings in decisions.items():
        for column, value in (SIGNED | ratings).items():
            cells[item][column].value = value
    book.save(path)
    return path, written


def score_again(out, decisions, *options):
    return publish(out.with_name("pump.csv"), out, "--decisions", decisions, "--as-of", "2026-03-10", *options)


def test_the_sheet_asks_about_the_urgent_and_the_held_back_items(out):
    path, written = meet(out, "meeting", {"007": {"severity": 9}, "1.10": {"occurrence": "6"}})
    assert list(written) == ["007", "1.10"]
    shown = ("failure_mode", "panel on severity", "severity", "panel on detection", "date")
    assert [written["007"][name] for name in shown] == ["=Seal leaks", "3 (×2)\n10", None, "5 (×2)\n5-6", None]
    assert "holds 'often'" in written["1.10"]["why it is here"]
    assert written["1.10"]["panel on severity"] == "9 (Ana); 9 (Ben)"
    assert written["1.10"]["panel on occurrence"].endswith("] (Ana); 6 (Ben)")
    score_again(out, path, "--strict")
    assert rows(out, "select item, severity, occurrence from scores order by item") == [
        ("007", 9, 4),
        ("1.10", 9, 6),
        ("3", 2, 2),
    ]
    done = fmea("forms", out, "--meeting", "--out", out.with_name("next"))
    assert "nothing for a meeting to decide" in done.stdout
    assert not out.with_name("next").exists()


def test_the_next_meetings_sheet_keeps_the_earlier_decisions(out):
    score_again(out, meet(out, "first", {"007": {"severity": 9}})[0])
    path, written = meet(out, "second", {"1.10": {"occurrence": 6}})
    assert list(written) == ["1.10"]
    score_again(out, path, "--strict")
    assert rows(out, "select item, rating, outcome from decisions") == [("007", 9, "applied"), ("1.10", 6, "applied")]


def test_an_untouched_sheet_decides_nothing(out):
    assert rows(score_again(out, meet(out, "meeting", {})[0]), "from decisions") == []


def test_a_decision_does_not_follow_an_id_to_another_cause(out):
    path, _ = meet(out, "meeting", {"007": {"severity": 9}})
    out.with_name("pump.csv").write_text(SHEET.replace("Wear", "Wrong size"))
    assert rows(score_again(out, path), "select outcome from decisions") == [("other_failure",)]


def test_a_later_round_shows_a_decision_as_nobodys_answer(out):
    score_again(out, meet(out, "meeting", {"007": {"occurrence": 7}})[0])
    assert fmea("forms", out, "--out", out.with_name("round")).returncode == 0
    [row] = (row for row in Form(out.with_name("round") / "Ana.xlsx").rows if row["ID"] == "007")
    assert "decided: 7" in row.values()
    assert "7" not in row.values()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ods", "csv"])
def test_the_sheet_may_come_back_in_another_format(out, kind):
    path, _ = meet(out, "meeting", {"007": {"severity": 9, "date": "5 March 2026"}})
    saved_by_libreoffice([path], kind, path.parent)
    assert rows(score_again(out, path.with_suffix(f".{kind}")), "select item, outcome from decisions") == [
        ("007", "applied")
    ]


def test_wrong_usage_and_a_sheet_that_is_there(out):
    folder = out.with_name("meeting")
    assert "needs a published folder" in fmea("forms", out.with_name("pump.csv"), "--meeting", "--out", folder).stderr
    assert fmea("forms", out, "--meeting", "--experts", "Ana", "--out", folder).returncode == 2
    filled = meet(out, "meeting", {"007": {"severity": 9}})[0].read_bytes()
    assert fmea("forms", out, "--meeting", "--out", folder).returncode == 6
    assert (folder / "decisions.xlsx").read_bytes() == filled
