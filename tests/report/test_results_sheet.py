"""The workbook's first sheet, which people print, or paste beside their worksheet."""

import openpyxl
import pytest

from fmea_frames._report.results_sheet import as_typed
from tests.report.test_workbook import columns, workbook
from tests.support.command import current, publish

HEADER = ["ID", "Failure mode", "Severity", "Occurrence", "Detection"]
WHOLE = ["Whole S", "Whole O", "Whole D"]
LONG_NAME = "The seal between the housing and the cover leaks after a cold start, " * 3


def scored(folder, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "in.xlsx")
    return publish(folder / "in.xlsx", folder / "out", "--rank-by", "rpn")


def test_its_rows_stay_level_with_the_sources(tmp_path):
    rows = [[20, "Fades", 2, 2, 2], [], [], [3, LONG_NAME, 9, 8, 7], ["007", "Bends", 0, 1, 1], ["1.10", "Sticks"]]
    sheet = workbook(scored(tmp_path, {"Pump": [["Pump FMEA"], [], HEADER, *rows]})).active
    assert list(sheet.values) == [
        ("Source row", "Item", *HEADER[1:], "RPN", "Action Priority", "Rank", "Note"),
        (4, 20, "Fades", 2, 2, 2, 8, "L", 2, None),
        *[(None,) * 10] * 2,
        (7, 3, LONG_NAME.strip(), 9, 8, 7, 504, "H", 1, None),
        (8, "007", "Bends", *[None] * 6, "Held back"),
        (9, "1.10", "Sticks", *[None] * 6, "Unrated"),
    ]
    assert sheet.row_dimensions[3].height < 10 < 75 < sheet.row_dimensions[5].height
    assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)
    assert sheet.print_title_rows == "$1:$1"


def test_sheets_keep_their_order_and_ids_made_from_text_are_left_out(tmp_path):
    sheets = {name: [HEADER[1:], [f"{name} leaks", 2, 2, 2], [f"{name} cracks", 9, 9, 9]] for name in ("Valve", "Pump")}
    found = columns(workbook(scored(tmp_path, sheets)).active)
    assert found["Failure mode"] == ["Valve leaks", "Valve cracks", "Pump leaks", "Pump cracks"]
    assert found["Source"][0] == "in.xlsx, sheet 'Valve'"
    assert "Item" not in found


def test_a_table_with_a_row_for_each_expert_leaves_no_gaps(tmp_path):
    rows = [[n, f"Fault {n}", 5 + seat, 2, 2, who] for n in (9, 1, 5) for seat, who in enumerate(["Ana", "Ben"])]
    found = columns(workbook(scored(tmp_path, {"Votes": [[*HEADER, "Expert"], *rows]})).active)
    assert (found["Item"], found["Source row"], found["RPN"]) == ([9, 1, 5], [2, 4, 6], [22, 22, 22])


def pasted_and_scored(folder, headings, *options):
    """Paste three columns of the results over the source's ratings, skipping blanks. Gives both runs' scores."""
    before = current(publish(folder / "in.xlsx", folder / "out", *options))
    results, book = columns(workbook(folder / "out").active), openpyxl.load_workbook(folder / "in.xlsx")
    for column, heading in enumerate(headings, start=3):
        for line, value in enumerate(results[heading], start=results["Source row"][0]):
            book.active.cell(line, column, value)
    book.save(folder / "pasted.xlsx")
    after = current(publish(folder / "pasted.xlsx", folder / "again", *options))
    return before.sort("item"), after.sort("item")


def test_a_sure_teams_ratings_paste_back_unchanged(tmp_path):
    rows = [[n, f"Fault {n}", 1 + n * 3 % 10, 1 + n * 7 % 9, 1 + n % 8] for n in range(1, 31)]
    sheet = workbook(scored(tmp_path, {"Pump": [HEADER, *rows[:9], [], *rows[9:]]})).active
    assert {type(value) for name in HEADER[2:] for value in columns(sheet)[name] if value} == {int}
    assert "Whole S" not in columns(sheet)
    before, after = pasted_and_scored(tmp_path, HEADER[2:])
    assert set(before["action_priority"]) == {"H", "M", "L"}
    assert after.select("item", "rpn", "action_priority").equals(before.select("item", "rpn", "action_priority"))


def test_doubtful_ratings_paste_back_as_whole_ones_with_the_same_priorities(tmp_path):
    rows = [[1, "Leaks", "8-9", "2-3", "4: 60%, 5: 40%"], [], [2, "Sags", 7, "?", 3], [3, "Bends", 5, "x", 5]]
    found = columns(workbook(scored(tmp_path, {"Pump": [HEADER, *rows]})).active)
    assert [found[name] for name in WHOLE] == [[9, None, 7, None], [3, None, "?", None], [4, None, 3, None]]
    assert [found[name][0] for name in HEADER[2:]] == pytest.approx([8.5, 2.5, 4.4])
    before, after = pasted_and_scored(tmp_path, WHOLE)
    assert after["severity"].to_list() == [9, 7, None]
    kept = ["item", "status", "ignorance", "action_priority"]
    assert after.select(kept).equals(before.select(kept))


@pytest.mark.parametrize("scale", [3, 4, 5, 7])
def test_whole_ratings_are_on_the_items_own_scale(tmp_path, scale):
    rows = [[n, f"Fault {n}", n, scale + 1 - n, 2, scale] for n in range(1, scale + 1)]
    scored(tmp_path, {"Pump": [[*HEADER, "Top"], *rows, [99, "Other", 10, 7, 1, 10]]})
    before, after = pasted_and_scored(tmp_path, WHOLE, "--column", "scale=Top")
    found = columns(workbook(tmp_path / "out").active)
    assert (found["Whole S"], found["Own scale"]) == ([*range(1, scale + 1), 10], [scale] * scale + [10])
    assert after["pooled_rpn"].equals(before["pooled_rpn"])


def test_a_long_table_goes_by_its_ids(rotor_blades):
    assert columns(workbook(rotor_blades).active)["Item"] == [f"FM{number}" for number in range(1, 18)]


@pytest.mark.parametrize("item", ["0", "18", "-4", "1.1", "12.25", "999999999999999"])
def test_an_id_is_a_number_if_that_changes_nothing(item):
    assert repr(as_typed(item)) == item


@pytest.mark.parametrize(
    "item", ["007", "1.10", "1.0", "1.", "1e3", "1.2.3", "+1", "-0", "1_0", "٣", "1\n", "nan", "1" * 16]
)
def test_any_other_id_stays_text(item):
    assert as_typed(item) == item
