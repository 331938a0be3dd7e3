"""What is no FMEA neither stops a run nor adds items."""

import pytest

from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets import read_side_table
from tests.worksheets.sheets import read

FMEA = """Part | Failure mode | Cause | S | O | D | RPN
Pump | Leak | Wear | 8 | 3 | 4 | 96
Fan | Stall | Dust | 5 | 7 | 2 | 70
"""
MATRIX = """|| Severity |<|<|<
|| 1 | 2 | 3 | 4
Occurrence | Rare | 1 | 2 | 3 | 4
^ | Possible | 2 | 4 | 6 | 8
^ | Likely | 3 | 6 | 9 | 12"""
TO_DO = "No. | Task | Owner | Status | Date \n 1 | New seal | Ada | Open | May \n 2 | Filter | Bo | Done | June"
BELOW = {
    "figures under a caption": "| \n Summary \n Lines entered ||| 2 \n Worst case | Leak",
    "figures without one": "| \n Lines entered ||| 2 \n Escalate above |||||| 150",
    "a caption on its own": "| \n RPN statistics \n | \n | Above 80 || 1 \n | Below 80 || 1",
    "figures under the failure modes": "| \n | Lines entered || 2 \n | Escalate above || 150",
    "a list with a plain header": "| \n What | Who | When \n Fix the seal | Ada | May",
    "an average": "| Average rating || 6.5 | 5 | 3 | 83",
    "a count": "| Number of failure modes || 2",
    "a subtotal": "Fan total ||| 5 | 7 | 2 | 70",
    "a sum of RPNs": "| Total for line 2 ||||| 166",
    "a risk matrix": f"| \n {MATRIX}",
    "a to-do list": f"| \n {TO_DO}",
    "a history": "| \n Revision history \n A | First draft | Ada \n B | Reviewed | Bo",
}


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
@pytest.mark.parametrize("below", BELOW)
def test_what_follows_the_table_adds_no_item(saved, below, kind):
    found = read(saved(FMEA + BELOW[below], kind))

    assert (found.ratings(), found.warnings) == (["8 3 4", "5 7 2"], [])
    assert any(detail.startswith("skipped") for detail in found.tables[0].details)


@pytest.mark.parametrize(
    ("rows", "ratings"),
    [
        ("| Total loss || 9 | 2 | 3 | 54", ["9 2 3"]),
        ("| Over limit || 9 | 2 | 3 | 54", ["9 2 3"]),
        ("| Part count || 9 | 2 | 3", ["9 2 3"]),
        ("| Total blockage ||||| 0", [""]),
        ("| Maximum pressure exceeded || 9 | 2 | 3", ["9 2 3"]),
        ("| \n | Rust || 6 \n | Dent || 2", ["6 ! !", "2 ! !"]),
        ("| \n Valve | Sticks | Lime \n Hose | Bursts", ["", ""]),
        ("| \n Dashboard \n Page | Blank | Typo | 9 | 2 | 3", ["9 2 3"]),
        ("| \n Valve | Sticks | Lime | High | Low | Low", ["! ! !"]),
    ],
)
def test_an_item_that_only_looks_like_an_aside_stays(saved, rows, ratings):
    assert read(saved(FMEA + rows)).ratings()[2:] == ratings


def test_numbers_under_another_header_are_left_out_with_a_warning(saved):
    found = read(saved(FMEA + "| \n Owner | Action | Status | Days | Cost | Notes \n Ada | Seal | Open | 3 | 5 | 1"))

    assert (len(found.items), "1 row (6), such as 'Seal'" in found.warnings[0]) == (2, True)


SHEETS = {
    "Matrix": MATRIX,
    "Sheet2": "Likelihood / Severity | 1 | 2 | 3 \n 1 | 1 | 2 | 3 \n 2 | 2 | 4 | 6 \n 3 | 3 | 6 | 9",
    "Sheet3": "Occurrence | 2 | 2 | 4 \n ^ | 1 | 1 | 2 \n || Severity |< \n | \n"
    "Occurrence | 2 | 2 | 4 \n || Detection |<",
    "Actions": TO_DO,
    "Scales": "Severity | Effect | Occurrence | Detection \n"
    + "\n".join(f"{n} | e{n} | {n} | {n}" for n in (1, 2, 3, 4)),
    "Criteria": "Effect | Rank || Probability of failure | Rank || Detection | Rank \n"
    + "\n".join(f"e{n} | {n} || p{n} | {n} || d{n} | {n}" for n in (10, 9, 8, 7)),
    "Findings": "ID | Finding | Severity \n A-1 | Typo | Minor \n A-2 | Gap | Major",
    "Top risks": "Rank | Failure mode | S | O | D \n 1 | Leak | 8 | 3 | 4",
}


@pytest.mark.parametrize("factors", ["S,O,D", "S,O"])
@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_that_is_no_fmea_is_skipped(saved, name, factors):
    found = read(saved({name: SHEETS[name], "FMEA": FMEA}, "xlsx"), factors=factors)

    assert (found.texts("failure_mode"), found.warnings) == (["Leak", "Stall"], [])
    assert name in found.tables[0].details["skipped sheets"]


def test_a_doubt_on_a_sheet_in_an_unknown_language_still_stops_the_run(saved):
    with pytest.raises(InputError, match="2 columns could hold the rating S"):
        read(saved({"FMEA": FMEA, "Other": "Vika | S | S | O | D \n Vuoto | 8 | 6 | 3 | 4"}, "xlsx"))


@pytest.mark.parametrize(("name", "severity"), [("Top cover", 9), ("Line 2", 8)])
def test_a_sheet_is_an_excerpt_only_by_both_its_name_and_its_rows(saved, name, severity):
    sheets = {"FMEA": FMEA, name: f"Failure mode | S | O | D \n Leak | {severity} | 3 | 4"}

    assert len(read(saved(sheets, "xlsx")).items) == 3


@pytest.mark.parametrize("line", ["Total,,342", "TOTAL:,,342", "Grand total", "Number of items,2", ",Summe,342"])
def test_a_summary_line_is_not_one_of_the_listed_items(typed, line):
    path = typed(f"item,component,cost\nMAX-1,,300\nTotal loss,,1\nMean,Filter,42\n{line}\n")

    assert read_side_table(path, ["item"])["item"].to_list() == ["MAX-1", "Total loss", "Mean"]


@pytest.mark.parametrize(
    "other",
    [
        "No. | Task | Owner | Impact | Likelihood \n 1 | New seal | Ada | 3 | 2 \n 2 | Filter | Bo | 1 | 4",
        "Part | Max of Severity | Max of Occurrence | Max of Detection \n Pump | 8 | 3 | 4 \n Fan | 5 | 7 | 2",
    ],
)
def test_rated_tasks_and_a_pivot_table_are_skipped_in_silence(saved, other):
    found = read(saved({"FMEA": FMEA, "Sheet2": other}, "xlsx"))

    assert (found.ratings(), found.warnings) == (["8 3 4", "5 7 2"], [])


@pytest.mark.parametrize(("figures", "count"), [("9 | 7 | 6", 4), ("6.5 | 4.0 | 3.8", 4), ("9 | 7 | 5", 5)])
def test_a_last_line_is_a_summary_if_its_figures_say_so(saved, figures, count):
    rows = f"Hose | Bursts | Age | 9 | 2 | 3 \n Lid | Sticks | Lime | 4 | 4 | 6 \n Yhteensä ||| {figures}"

    assert len(read(saved(FMEA + rows)).items) == count


@pytest.mark.parametrize(("last", "count"), [(3, 3), (4, 6)])
def test_a_bare_copy_under_any_name_adds_no_items(saved, last, count):
    copy = f"Failure mode | S | O | D \n Leak | 8 | 3 | 4 \n Stall | 5 | 7 | 2 \n Bursts | 9 | 2 | {last}"

    assert len(read(saved({"FMEA": FMEA + "Hose | Bursts | Age | 9 | 2 | 3", "Chart": copy}, "xlsx")).items) == count


def test_a_templates_example_is_pointed_out(saved):
    example = "Failure mode | S | O | D \n Ink leaks | 5 | 3 | 2"

    assert "'Example' is ranked with the others" in read(saved({"FMEA": FMEA, "Example": example}, "xlsx")).warnings[0]
    assert read(saved({"Example": example}, "xlsx")).warnings == []
