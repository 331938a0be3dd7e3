"""Cells that list several actions, that give progress as a number, or that contradict their header."""

import csv
import io
import zipfile

import openpyxl
import polars as pl
import pytest
import xlwt

import fmea_frames as ff
from tests.actions.scoring import shown

JAN, FEB = "2026-01-10", "2026-02-01"
TWO, THREE = "1. Glue\n2. Test", "1. Glue\n2. Test\n3. Ship"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def frozen_readings():
    """These tests state every value themselves."""


def score(ratings, **keywords):
    return ff.score(ratings, methods="rpn", **keywords)


def table(**columns):
    count = len(next(iter(columns.values())))
    ids = [f"F{at}" for at in range(count)]
    return pl.DataFrame({"ID": ids, "Failure mode": "Leak", "S": 9, "O": 6, "D": 5, "Action": "Glue"} | columns)


def one_row(typed, cells):
    text = io.StringIO()
    csv.writer(text).writerows([["ID", "Failure mode", "S", "O", "D", *cells], [1, "Leak", 9, 6, 5, *cells.values()]])
    return score(typed(text.getvalue()))


@pytest.mark.parametrize(
    "actions",
    [TWO, "1. Glue 2. Test", "1) Glue; 2) Test", "- Glue\n- Test", "• Glue • Test", "Glue\nTest", "①Glue②Test"],
)
@pytest.mark.parametrize(
    ("status", "expected"),
    [
        ("1. Done", ["Done", None]),
        ("2) Done", [None, "Done"]),
        ("2. Open\n1. Done", ["Done", "Open"]),
        ("1. Done 2. Open", ["Done", "Open"]),
        ("1 done, 2 open", ["done", "open"]),
        ("1, 2: Done", ["Done", "Done"]),
        ("Done\nOpen", ["Done", "Open"]),
        ("Done\n\nOpen", ["Done", "Open"]),
        ("Done / Open", ["Done", "Open"]),
    ],
)
def test_each_listed_action_gets_its_own_status(typed, actions, status, expected):
    result = one_row(typed, {"Action": actions, "Status": status})
    assert shown(result.actions, "action status") == list(zip(["Glue", "Test"], expected, strict=True))
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"Due": JAN, "Status": "Done"}, [(None, JAN, "Done")] * 2),
        ({"Due": f"{JAN}\n{FEB}", "Status": "Done, see report"}, [(None, d, "Done, see report") for d in (JAN, FEB)]),
        ({"Due": JAN, "Actual completion date": JAN}, [(None, JAN, "done")] * 2),
        ({"Due": f"{JAN}; {FEB}", "Actual completion date": f"2. {JAN}"}, [(None, JAN, None), (None, FEB, "done")]),
        ({"Due": JAN, "Status": "1. Done", "Date completed": JAN}, [(None, JAN, "Done"), (None, JAN, None)]),
        ({"Owner": "2. Ben\n1. Ana", "Actions taken": "1. Glued"}, [("Ana", None, "done"), ("Ben", None, None)]),
        ({"Owner": "A. Ng\nB. Li", "Due": f"2. {FEB}"}, [("A. Ng", None, None), ("B. Li", FEB, None)]),
        ({"Due": "10. Januar 2026\n1. Februar 2026"}, [(None, JAN, None), (None, FEB, None)]),
        ({"Due": f"{JAN}\nTBD", "Status": "Done\n-"}, [(None, JAN, "Done"), (None, None, None)]),
        ({"Owner and due date": f"Ana\n{JAN}"}, [("Ana", JAN, None)] * 2),
        ({"Owner and due date": f"Ana\n{JAN}\nBen\n{FEB}"}, [("Ana", JAN, None), ("Ben", FEB, None)]),
        ({"Owner and due date": f"1. Ana\n2. Ben\n{JAN}"}, [("Ana", JAN, None), ("Ben", JAN, None)]),
        ({"Done?": "2. x"}, [(None, None, None), (None, None, "done")]),
    ],
)
def test_the_details_of_listed_actions(typed, cells, expected):
    result = one_row(typed, {"Action": TWO, **cells})
    assert shown(result.actions, "owner due_date status") == expected
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"Action": "Do: 1. Glue 2. Test", "Status": "1. Done"}, [("Do:\nGlue", "Done"), ("Test", None)]),
        ({"Action": "Glue; Test", "Status": "1. Done"}, [("Glue", "Done"), ("Test", None)]),
        ({"Action": "Glue\nTest", "Status": "Done\nawaiting parts"}, [("Glue", "Done"), ("Test", "awaiting parts")]),
        ({"Action": "Glue\nit\nTest", "Status": "Done\nOpen"}, [("Glue\nit", "Done"), ("Test", "Open")]),
        ({"Action": TWO, "Status": "Done (9 Jan)"}, [("Glue", "Done (9 Jan)"), ("Test", "Done (9 Jan)")]),
    ],
)
def test_looser_lists(typed, cells, expected):
    result = one_row(typed, cells)
    assert (shown(result.actions, "action status"), result.warnings) == (expected, ())


def test_a_status_code_is_no_actions_number():
    result = score(table(Action=["Ship", TWO], Status=["3 - Closed", "2 - Closed"]))
    assert (result.actions["status"].to_list(), result.warnings) == (["3 - Closed", "2 - Closed", "2 - Closed"], ())


def test_a_blank_line_stands_for_an_action(typed):
    result = one_row(typed, {"Action": THREE, "Status": "Done\n\nDone"})
    assert dict(shown(result.actions, "action status")) == {"Glue": "Done", "Test": None, "Ship": "Done"}
    assert result.warnings == ()


@pytest.mark.parametrize(
    "cells",
    [
        {"Action": THREE, "Due": JAN, "Status": "Done\nOpen"},
        {"Action": TWO, "Due": JAN, "Status": "Done\nDone\nOpen"},
        {"Action": TWO, "Due": JAN, "Status": "3. Done"},
        {"Action": TWO, "Due": JAN, "Status": "Done (1)"},
        {"Action": "Glue", "Due": JAN, "Status": "Done\nOpen"},
        {"Action": "Glue", "Date completed": JAN, "Status": "1. Done 2. Open"},
        {"Action": TWO, "Due": f"{JAN}\n{FEB}", "Actual completion date": JAN},
        {"Action": TWO, "Due": f"{JAN}\n{FEB}", "Actions taken": "Glued"},
        {"Action": THREE, "Due": JAN, "Actual completion date": f"{JAN}\n{FEB}"},
    ],
)
def test_what_has_no_sure_action_closes_none(typed, cells):
    result = one_row(typed, cells)
    assert set(result.actions["status"]) == {None}
    [warning] = result.warnings
    assert f"cell H2 holds {list(cells.values())[-1]!r}, and it cannot be told which action" in warning


@pytest.mark.parametrize(
    ("action", "status"),
    [
        ("Change the seal\nfor a harder one", "Done\nverified by QA"),
        ("Glue", "Done\nwill be audited in May"),
        ("Glue", "Open\nDone by May"),
        ("Redesign the seal:\n- harder rubber\n- deeper groove", "Done"),
        ("1. Widen the gap to 2.5 mm (see figure 2) on line 3.", "Done"),
        ("100% inspection", "3 - Closed"),
    ],
)
def test_one_action_stays_one(typed, action, status):
    result = one_row(typed, {"Action": action, "Due": JAN, "Status": status})
    assert (shown(result.actions, "action status"), result.warnings) == ([(action, status)], ())


def test_a_cell_against_its_header_is_named(typed):
    result = score(typed(table(**{"Due (mm/dd/yyyy)": ["04/01/2026", "13/02/2026"]}).write_csv()))
    assert shown(result.actions, "due_date") == [("2026-04-01",), ("2026-02-13",)]
    [warning] = result.warnings
    assert "cell G3 holds '13/02/2026', but its header says that the month comes first" in warning


@pytest.mark.parametrize(
    ("header", "numbers", "expected"),
    [
        ("% complete", [1.0, 0.5, 0.07], ["100%", "50%", "7%"]),
        ("% complete", [100, 50, 1], ["100%", "50%", "1%"]),
        ("Progress (%)", [100, 0], ["100%", "0%"]),
        ("percent_complete", [1.0, 0.0], ["100%", "0%"]),
        ("Progress", [100, 20], ["100%", "20%"]),
        ("Status", [1.0, 0.5], ["100%", "50%"]),
        ("Status", [1, 2, 100], ["1", "2", "100"]),
        ("Done?", [1, 0], ["done", "0"]),
    ],
)
def test_progress_as_a_bare_number(typed, header, numbers, expected):
    frame = table(**{header: numbers})
    for result in (score(frame), score(typed(frame.write_csv()))):
        assert (result.actions["status"].to_list(), result.warnings) == (expected, ())


def as_xlsx(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
        book.active.cell(book.active.max_row, len(row)).number_format = "0%"
    book.save(path)


def as_xls(path, rows):
    book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str="0%")
    sheet = book.add_sheet("FMEA")
    for at, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(at, column, value, *([style] if column == len(row) - 1 else []))
    book.save(path)


def as_ods(path, rows):
    def cell(value, is_last):
        if is_last and not isinstance(value, str):
            return f'<table:table-cell office:value-type="percentage" office:value="{value}"/>'
        return f"<table:table-cell><text:p>{value}</text:p></table:table-cell>"

    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    lines = ("".join(cell(value, at == len(row)) for at, value in enumerate(row, 1)) for row in rows)
    body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        sheet = f'<table:table table:name="FMEA">{body}</table:table>'
        archive.writestr("content.xml", f"<office:document-content {spaces}>{sheet}</office:document-content>")


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
def test_a_percentage_is_published_as_shown(tmp_path, save):
    path, listing = (tmp_path / f"{name}.{save.__name__.removeprefix('as_')}" for name in ("fmea", "actions"))
    rows = [["F0", 9, 6, 5, "Glue", 1], ["F1", 9, 6, 5, "Test", 0], ["F2", 9, 6, 5, "Ship", "Open"]]
    save(path, [["ID", "S", "O", "D", "Action", "Status"], *rows])
    assert score(path).actions["status"].to_list() == ["100%", "0%", "Open"]
    save(listing, [["item", "Action", "Status"], ["F0", "Glue", 1]])
    for role in ("actions", "items"):
        assert score(table(Note=["a"]).drop("Action"), **{role: listing}).actions["status"].to_list() == ["100%"]
