"""Whatever an expert types on a form is read, or pointed out."""

import openpyxl
import pytest

from tests.actions.scoring import scored
from tests.support.command import current, fmea, publish
from tests.support.forms import fill

HEADER_ROW = 5
PANEL = "ID,Failure mode,Expert,S,O,D\nA,Shaft cracks,Ana,8,2,4\nA,Shaft cracks,Ben,8,8,4\n"


@pytest.fixture
def second(tmp_path):
    """The first round's table, and the forms of the second."""

    def written(text=PANEL):
        (table := tmp_path / "panel.csv").write_text(text)
        assert fmea("forms", publish(table, tmp_path / "out"), "--out", tmp_path / "forms").returncode == 0
        return table, tmp_path / "forms"

    return written


def type_in(path, cells, without_record=False):
    """`cells` are texts by header and by the row's distance from the header row."""
    book = openpyxl.load_workbook(path)
    sheet = book["Ratings"]
    columns = {cell.value: cell.column for cell in sheet[HEADER_ROW]}
    for (header, below), text in cells.items():
        sheet.cell(HEADER_ROW + below, columns.setdefault(header, len(columns) + 1), text)
    if without_record:
        del book["fmea-frames said"]
    book.save(path)


@pytest.mark.parametrize(
    ("cells", "without_record", "words"),
    [
        ({}, False, None),
        ({}, True, None),
        ({("You said (O)", 1): "8"}, False, "under 'You said (O)' changed"),
        ({("You said (O)", 1): "7"}, True, "under 'You said (O)' changed"),
        ({("You said (O)", 1): "7", ("Occurrence", 1): "7"}, False, None),
        (
            {("Ideas", 0): "Ideas", ("Ideas", 1): "Ask the mill"},
            False,
            "('Ideas') is not one of the form's, and is left out: 'Ask the mill'",
        ),
        ({("Failure mode", 1): "Key shears", ("Severity", 1): "9"}, False, "was typed over 'Shaft cracks'"),
        ({("Failure mode", 1): "Cracked drive shaft", ("Severity", 1): "9"}, False, None),
        ({("Failure mode", 2): "Key shears"}, False, "left out (7): 'Key shears'"),
        ({("Failure mode", 2): "Key shears", ("Severity", 2): "9"}, False, "left out (7): 'Key shears | 9'"),
    ],
)
def test_what_is_typed_elsewhere_gets_a_warning(second, cells, without_record, words):
    table, forms = second()
    type_in(forms / "Ana.xlsx", cells, without_record)

    assert [words in warning for warning in scored([table, forms]).warnings] == ([True] if words else [])


@pytest.mark.parametrize(("typed", "severity"), [("5/6", 6.75), ("9/10", 8.75), ("3 / 7", 6.5), ("7/10", None)])
def test_a_slash_means_or_unless_it_may_mean_out_of(second, typed, severity):
    table, forms = second()
    fill(forms / "Ana.xlsx", {"A": [typed]})

    assert scored([table, forms]).scores["severity"].to_list() == [severity]


def test_the_next_round_asks_about_an_item_that_a_bad_cell_held_back(second, tmp_path):
    table, forms = second(f"{PANEL}B,Seal leaks,Ana,3,often,2\nB,Seal leaks,Ben,3,3,2\n")

    def shown(name):
        rows = list(openpyxl.load_workbook(forms / name)["Ratings"].iter_rows(min_row=HEADER_ROW, values_only=True))
        return {row[0]: row[rows[0].index("You said (O)")] for row in rows[1:]}

    assert (shown("Ana.xlsx"), shown("Ben.xlsx")) == ({"A": "2", "B": "Please answer again"}, {"A": "8", "B": None})
    fill(forms / "Ana.xlsx", {"B": [None, 5]})
    assert current(publish(table, tmp_path / "out", forms, "--strict")).filter(item="B")["occurrence"].to_list() == [4]


def test_an_added_sheet_gets_a_warning_with_its_text(second):
    table, forms = second()
    book = openpyxl.load_workbook(forms / "Ana.xlsx")
    book.create_sheet("Empty")
    book.create_sheet("More").append(["Key shears", 9, 9, 9])
    book.save(forms / "Ana.xlsx")

    assert ["'Key shears | 9 | 9 | 9'" in warning for warning in scored([table, forms]).warnings] == [True]
