"""What has a name and ratings or actions is read, or left out with a warning. What has none is no item."""

import zipfile

import pytest

import fmea_frames as ff
from tests.actions.scoring import scored
from tests.support.command import fmea
from tests.worksheets.sheets import read, write

FMEA = """ID | Failure mode | Cause | S | O | D
L1 | Hinge snaps | Thin web | 8 | 3 | 4
L2 | Seal leaks | Nicked lip | 6 | 5 | 3
L3 | Latch sticks | Burr | 4 | 4 | 2
"""
RATINGS = ["8 3 4", "6 5 3", "4 4 2"]


@pytest.mark.parametrize("name", ["Over limit", "Maximum", "Threshold", "Total"])
@pytest.mark.parametrize("severity", ["9-10", "?", "9 or 10", "9: 50%, 10: 50%"])
def test_a_row_with_a_doubt_is_no_total(saved, name, severity):
    found = read(saved(f"Failure mode | Cause | S | O | D \n Leak | Wear | 5 | 3 | 4 \n {name} || {severity} | 8 | 8"))

    assert (found.texts("failure_mode"), found.warnings) == (["Leak", name], [])


@pytest.mark.parametrize(
    ("line", "is_warned"),
    [
        ("| Maximum || 8 | 5 | 4", False),
        ("| Average || 6 | 4 | 3", False),
        ("| Total || 18 | 12 | 9", False),
        ("| Maximum || 9 | 8 | 8", True),
        ("| Threshold || 8 | 4 | 5", True),
        ("| Over limit || 9", True),
    ],
)
def test_a_total_is_left_out_in_silence_only_if_its_figures_prove_it(saved, line, is_warned):
    found = read(saved(FMEA + line))

    assert (found.ratings(), ["1 row (5)" in warning for warning in found.warnings]) == (RATINGS, [True] * is_warned)


@pytest.mark.parametrize(
    ("first", "count", "is_warned"),
    [
        ("Paint fades | 1-3 | 1-4 | 1-5", 2, False),
        ("Paint fades | 1-5 | 1-5 | 1-5", 2, False),
        ("What can fail? | 1-5 | 1-5 | 1-5", 1, False),
        ("Describe the failure | 1-10 | 1-10 | 1-10", 1, False),
        ("Paint fades | 1-10 | 1-10 | 1-10", 1, True),
    ],
)
def test_ranges_in_the_first_row(saved, first, count, is_warned):
    found = read(saved(f"Failure mode | S | O | D \n {first} \n Leak | 5 | 3 | 4"))

    assert (len(found.items), len(found.warnings)) == (count, is_warned)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "below",
    [
        "| \n | Sources: \n | The handbook \n | \n | An action should: \n | • remove the cause",
        "| Note: the ratings are those of the first meeting",
        "| \n | The ratings were agreed with the supplier.",
        "| \n | S = severity \n | O = occurrence",
        "| \n | High | 200-1000 | Act at once \n | Medium | 80-199 \n | Low risk | 1-79",
        "| \n | RPN > 100 | Act at once",
        "| \n | Severity \n 1 | No effect \n 2 | Slight \n 3 | Marked",
        "| \n | Hinweise \n | Stand der ersten Sitzung",
    ],
)
def test_notes_and_keys_below_the_table_are_no_items(saved, below, kind):
    found = read(saved(FMEA + below, kind))

    assert (found.items, found.warnings) == (["L1", "L2", "L3"], [])


@pytest.mark.parametrize("band", ["HYDRAULICS", "Hydraulics:", "--- Hydraulics ---", "Note: see the drawing"])
def test_a_band_between_the_rows_is_no_item(saved, band):
    found = read(saved(FMEA.replace("L2 |", f"| {band} \n L2 |")))

    assert (found.items, found.warnings) == (["L1", "L2", "L3"], [])


@pytest.mark.parametrize("rows", ["| Spring rusts", "| \n L4 | Spring rusts.", "| \n | Spring rusts | Salt"])
def test_an_unrated_failure_mode_is_no_note(saved, rows):
    assert read(saved(FMEA + rows)).ratings() == [*RATINGS, ""]


def test_prose_after_a_pasted_table(typed):
    text = (
        "Failure mode\tS\tO\tD\nLeak\t8\t3\t4\nThis table is reviewed each year\n\n## More\nSee the fault tree, too\n"
    )

    assert read(typed(text, "a.md")).items == ["Leak"]


def scales(header, rows):
    return "\n | \n".join(f"{factor} \n {header} \n {rows}" for factor in ("Severity", "Occurrence", "Detection"))


@pytest.mark.parametrize(
    "other",
    [
        scales("Description | Value | Definition", "High | 9 | Bad \n Medium | 5 | Fair \n Low | 1 | Good"),
        scales("Name | Rating", "Ruinous | 9 \n Marked | 5 \n Faint | 1"),
        scales("Description | From | To", "High | 8 | 10 \n Low | 1 | 3"),
        scales("No. | Description | Score", "1 | Very high | 9 \n 2 | Low | 1"),
        "Id | Hazard | Harm | Severity \n H1 | Falling part | Bruise | 8 \n H2 | Water | Slip | 6",
        "Factor | Weight \n Severity | 2 \n Occurrence | 1 \n Detection | 1",
        "Priority | Recommended action \n High | Act at once \n Low | None needed",
        "Rev | Date | Change | Author \n 1 | May | First draft | Ada \n 2 | June | Review | Bo",
    ],
)
def test_a_lookup_sheet_needs_no_warning(saved, other):
    found = read(saved({"FMEA": FMEA, "Tables": other}, "xlsx"))

    assert (found.ratings(), found.warnings) == (RATINGS, [])


@pytest.mark.parametrize(
    ("name", "other"),
    [
        (
            "Line 2",
            "Vika | Vakavuus | Yleisyys | Havainto \n Vuoto | 8 | 3 | 4 \n Murtuma | 6 | 5 | 3 \n Jumi | 9 | 2 | 7",
        ),
        ("Summary", "Thing | S | O | D \n Cord frays | 9 | 8 | 8"),
        ("Line 2", "Failure mode | Severity \n Cord frays | 9 \n Fuse blows | 3"),
        ("Actions", "Action | Owner | Due \n Book a room | Ben | 2026-01-01"),
        ("Actions", "FMEA ID | Action \n X7 | Add a rib"),
        ("Later", "ID | Failure mode | S | O | D | Action \n L9 | Cord frays |||| Add a sleeve"),
    ],
)
def test_any_other_sheet_with_names_and_ratings_or_actions_gets_a_warning(saved, name, other):
    found = read(saved({"FMEA": FMEA, name: other}, "xlsx"))

    assert (found.ratings(), [name in warning for warning in found.warnings]) == (RATINGS, [True])


def test_an_experts_sheet_is_no_excerpt(saved):
    sheets = {"Design": FMEA, "Top management": "\n".join(FMEA.splitlines()[:2])}

    assert read(saved(sheets, "xlsx"), expert_from="sheet").experts == ["Design", "Top management"]


def test_two_text_files_are_not_two_sheets_of_one_workbook(typed):
    header = ",".join(
        f"{mode} [{f}]" for mode in ("Lid sticks", "Cord frays") for f in ("Severity", "Occurrence", "Detection")
    )
    survey = typed(f"Timestamp,Name,{header}\nMay,Ada,7,3,4,9,2,3\n", "survey.csv")

    assert read(survey, typed("Failure mode,S,O,D\nLid sticks,2,2,2\n")).experts == ["Ada", "team"]


@pytest.mark.parametrize(
    ("header", "cited", "items", "warning"),
    [
        ("Affected IDs", "L1, L3", ["L1", "L3"], None),
        ("FMEA ID", "l1 / L2 & L3", ["L1", "L2", "L3"], None),
        ("Ref", "L1-L3", ["L1", "L2", "L3"], None),
        ("Ref", "L2 to L3", ["L2", "L3"], None),
        ("Addresses", "Hinge (L1) and latch (L3).", ["L1", "L3"], None),
        ("Ref", "L1 and L9", ["L1"], "such as 'L9'"),
        ("Ref", "L11", [], "the actions in 1 row (2) are left out"),
    ],
)
@pytest.mark.parametrize("is_long", [False, True])
def test_an_action_may_cite_several_items(saved, header, cited, items, warning, is_long):
    long = "item | factor | rating \n" + "\n".join(f"L{n} | {factor} | {3 * n}" for n in (1, 2, 3) for factor in "SOD")
    sheets = {"FMEA": long if is_long else FMEA, "Plan": f"Action | {header} | Owner \n Add a test | {cited} | Ada"}

    result = scored(saved(sheets, "xlsx"))

    assert result.actions["item"].to_list() == items
    assert [str(warning) in text for text in result.warnings] == ([True] if warning else []), result.warnings


def test_an_id_within_the_action_in_a_list_below_the_table(saved):
    result = scored(saved(FMEA + "| \n Action | Owner | Due | Status \n Guard the lip (L2) | Bo | 2026-01-02 | Open"))

    assert (result.actions.select("item", "owner").rows(), result.warnings) == ([("L2", "Bo")], ())


@pytest.mark.parametrize("marker", ["\\N", "NULL", "<NA>"])
def test_a_null_marker_is_a_blank_that_takes_nothing_from_above(typed, marker):
    text = "id,component,failure_mode,S,O,D,action\nA,Pump,Leak,9,8,8,_\nB,_,Jam,_,_,_,Oil\n".replace(
        ",_", f",{marker}"
    )

    result = scored(typed(text))

    assert result.scores.select("component", "status").rows() == [("Pump", "scored"), (None, "unrated")]
    assert result.actions.select("item", "action").rows() == [("B", "Oil")]


def test_a_spreadsheet_that_cannot_be_read_is_named(tmp_path):
    write(tmp_path / "a.csv", FMEA)
    with zipfile.ZipFile(tmp_path / "Design.numbers", "w") as file:
        file.writestr("Index/Document.iwa", b"")

    assert ["Design.numbers" in warning for warning in scored(tmp_path).warnings] == [True]


def test_read_says_that_its_rows_hold_no_actions(saved, recwarn):
    ff.read(saved("ID | S | O | D | Action \n A | 8 | 3 | 4 | None"))
    assert not recwarn.list
    with pytest.warns(ff.FmeaWarning, match="hold no actions"):
        ff.read(saved("ID | S | O | D | Action \n A | 8 | 3 | 4 | Add a rib"))


@pytest.mark.parametrize(
    ("header", "mode", "status"),
    [
        ("failure_mode", "Paint chips", "held_back"),
        ("Fehlerart", "Paint chips", "held_back"),
        ("failure_mode", "hinge snap", "scored"),
        ("description", "Paint chips", "scored"),
    ],
)
def test_items_that_give_an_id_to_another_failure_mode(saved, typed, header, mode, status):
    result = scored(saved(FMEA), items=typed(f"ID,{header}\nL1,{mode}\nL2,Seal leaks\n"))

    assert dict(result.scores.select("item", "status").rows()) == {"L1": status, "L2": "scored", "L3": "scored"}
    assert result.rejects["rule"].to_list() == ["conflicting_id"] * (status == "held_back")


def test_check_caps_its_list_of_problems(typed):
    rows = [f"M{n},{11 if n % 50 else 'x'},2,2" for n in range(200)]

    lines = fmea("check", typed("\n".join(["ID,S,O,D", "A,1,1,1", *rows]))).stdout.splitlines()

    assert sum("[unreadable_rating" in line for line in lines) == 4
    assert "and 176 more" in lines[-3]
    assert [line.split()[0] for line in lines[-2:]] == ["196", "4"]


UNKNOWN = "Issue | Impact | Freq | Catch \n Cap cracks | 9 | 9 | 9 \n Cap loose | 8 | 7 | 6 \n Cap lost | 3 | 2 | 6"


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"A": FMEA, "Line 2": UNKNOWN}, "sheet 'Line 2' is left out: it has names beside numbers"),
        (f"{FMEA} | \n Late additions \n {UNKNOWN}", "is left out: it has names beside numbers"),
        (f"FM0 | Weld cracks | Heat | 9 | 9 | 9 \n {FMEA}", "above the header, despite a name and ratings: 1 row (1)"),
    ],
)
def test_rated_rows_outside_the_table_get_a_warning(saved, sheets, words):
    found = read(saved(sheets, "xlsx"))

    assert (found.items, [words in warning for warning in found.warnings]) == (["L1", "L2", "L3"], [True])


@pytest.mark.parametrize(
    "sheets",
    [
        f"Title | Pump P1 \n | \n {FMEA}",
        FMEA.replace("D\n", "D | Remark \n 1 | 2 | 3 | 4 | 5 | 6 | ask the supplier \n", 1),
        f"{FMEA} | \n | Rating key \n | Low || 1-3 | 1-3 | 1-3 \n | High || 7-10 | 7-10 | 4-10",
        f"{FMEA} | \n | Low || 1-3 | 1-3 | 1-3 \n | Medium || 4-6 | 4-6 | 4-6 \n | High || 7-9 | 7-9 | 7-9",
        f"{FMEA} | \n | Risk level | RPN range | Response \n | High | > 200 | Act \n | Low | < 100 | Watch",
        f"{FMEA} | \n | Prioridad del NPR \n | 500 - 1000 | Alto \n | 125 - 499 | Medio \n | 0 | No existe",
        f"{FMEA} | Ratings agreed at the review of 3 March.",
        FMEA + "|\n" * 200 + "| test",
        {
            "A": FMEA,
            "Criteria": "Effect | Severity | Likelihood of failure | Occurrence | Detection \n"
            "Hazardous | 10 | Very high | 10 | 9 \n Moderate | 6 | Medium | 5 | 6 \n None | 1 | Remote | 1 | 2",
        },
        {"A": FMEA, "Team": "Name | Years | Trainings | Grade \n Anna | 5 | 3 | 2 \n Bodo | 7 | 2 | 3"},
    ],
    ids=["title", "numbers", "key", "bare key", "bands", "bands in Spanish", "note", "stray", "scales", "team"],
)
def test_what_is_no_item_costs_no_id_and_draws_no_warning(saved, sheets):
    found = read(saved(sheets, "xlsx"))

    assert (found.items, found.ratings(), found.warnings) == (["L1", "L2", "L3"], RATINGS, [])


def test_an_excerpt_brings_the_actions_that_only_it_has(saved):
    top = "ID | Failure mode | S | O | D | Action \n L1 | Hinge snaps | 8 | 3 | 4 | Thicken the web"

    result = scored(saved({"All": FMEA, "Top 1": top}, "xlsx"))

    assert (result.actions.select("item", "action").rows(), result.warnings) == ([("L1", "Thicken the web")], ())


def test_an_action_on_a_row_of_no_item_gets_a_warning(saved):
    text = (
        "Step | Failure mode | S | O | D | Action \n Press | Leak | 8 | 3 | 4 \n | \n Shipping ||||| Audit the carrier"
    )

    assert ["the actions in 1 row (4) are left out" in warning for warning in read(saved(text)).warnings] == [True]


def test_ids_that_a_list_mentions_are_found_or_named(saved):
    path = saved({"A": FMEA, "B": "Action | Addresses | Owner \n Oil | L1, L7 | Ana \n Clean | L2, 3 | Bo"}, "xlsx")

    result = scored(path)

    assert result.actions.select("item", "action").rows() == [("L1", "Oil"), ("L2", "Clean"), ("L3", "Clean")]
    assert ["such as 'L7'" in warning for warning in result.warnings] == [True]
