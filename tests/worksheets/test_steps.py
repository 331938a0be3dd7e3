# ruff: noqa: E501
"""A workbook with a step per sheet, and effects and causes that are merged in steps."""

import pytest

from fmea_frames._base.errors import InputError
from tests.worksheets.sheets import read

RISK = """ID | Failure mode | Cause | S | O | D
    1 | Leak | Worn seal | 8 | 3 | 4 \n 2 | Leak | Loose bolt | 8 | 5 | 2 \n 3 | Noise | Dry bearing | 4 | 6 | 3"""
INITIAL, REVISED = ["8 3 4", "8 5 2", "4 6 3"], ["8 3 4", "8 2 1", "4 1 3"]
OPTIMISED = {
    "Sheet2": "ID | Revised S | Revised O | Revised D \n 3 | 4 | 1 | 3 \n 2 | 8 | 2 | 1",
    "Step 6 - Optimization": "Failure mode | Cause | S | O | D \n noise | Dry bearing || 1 | \n Leak | Loose bolt | 8 | 2 | 1",
    "Plan": "No. | Cause | Action taken | S | O | D \n 1 | Loose bolt | Lock it | 8 | 2 | 1 \n 2 | Dry bearing | Oil | 4 | 1 | 3",
    "Follow": "ID | Failure mode | New O | New D \n 1 | Leak \n 2 | Leak | 2 | 1 \n 3 | Noisy | 1 | 3",
    "Both": """Failure mode | Cause | S | O | D | Action | S | O | D
        Leak | Loose bolt | 8 | 5 | 2 | Lock it | 8 | 2 | 1 \n Noise | Dry bearing | 4 | 6 | 3 | Oil | 4 | 1 | 3""",
    "Under": "|| After actions |<|< \n Failure mode | Cause | S | O | D \n Leak | Loose bolt | 8 | 2 | 1 \n Noise | Dry bearing | 4 | 1 | 3",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", OPTIMISED)
def test_revised_ratings_on_their_own_sheet(saved, name):
    path = saved({"Risk": RISK, name: OPTIMISED[name]}, "xlsx")

    for ratings, expected in (("initial", INITIAL), ("revised", REVISED)):
        found = read(path, ratings=ratings)
        assert dict(zip(found.items, found.ratings(), strict=True)) == dict(zip("123", expected, strict=True))
        assert found.warnings == []


@pytest.mark.parametrize(
    "risk", ["ID | Failure mode | S | O | D", "ID | Failure mode | S | O | D \n 1 | Leak", "S | O | D \n 8 | 3 | 4"]
)
@pytest.mark.parametrize("name", ["Sheet2", "Under"])
def test_revised_ratings_do_not_silently_stand_in_for_a_sheet_that_gave_none(saved, risk, name):
    path = saved({"Risk": risk, name: OPTIMISED[name]}, "xlsx")

    assert any("no initial ones were found on 'Risk'" in warning for warning in read(path).warnings)
    assert read(path, sheet=name).warnings == []


def test_a_bad_revised_rating_is_placed_on_its_own_sheet(saved):
    path = saved({"Risk": RISK, "After": "Kettle \n ID | S | O | D \n 1 | 8 | 3 | 4 \n 3 | 4 | soon | 3"}, "xlsx")

    bad = read(path, ratings="revised").rows.drop_nulls("read_problem").row(0, named=True)

    assert (bad["item"], bad["read_source"], bad["read_cell"]) == ("3", f"{path}, sheet 'After'", "C4")
    assert read(path).problems == {}


def test_revised_ratings_that_fit_no_single_row_are_pointed_out(saved):
    path = saved({"Risk": RISK, "Revised": "Failure mode | S | O | D \n Leak | 8 | 1 | 1 \n Noise | 4 | 1 | 3"}, "xlsx")

    found = read(path, ratings="revised")

    assert dict(zip(found.items, found.ratings(), strict=True)) == {"1": "8 3 4", "2": "8 5 2", "3": "4 1 3"}
    assert "the revised ratings in 1 row (2) are left out" in found.warnings[0]


@pytest.mark.parametrize("name", ["Final assembly", "After-sales service", "Rev B", "New line"])
def test_another_fmea_with_the_same_failure_modes_is_no_revision(saved, name):
    assert len(read(saved({"Press": RISK, name: RISK}, "xlsx")).items) == 6


@pytest.mark.parametrize("repeats_severity", [False, True])
def test_severity_on_the_sheet_of_an_earlier_step(saved, repeats_severity):
    failures = "Effect | S | Failure mode \n Wet floor | 8 | Leak \n Complaint | 4 | Noise"
    risk = RISK if repeats_severity else RISK.replace(" S |", "").replace("| 8 ", "").replace("| 4 | 6", "| 6")
    path = saved({"4 Failures": failures, "5 Risk": risk, "6": OPTIMISED["Sheet2"]}, "xlsx")

    for ratings, expected in (("initial", INITIAL), ("revised", REVISED)):
        found = read(path, ratings=ratings)
        assert dict(zip(found.items, found.ratings(), strict=True)) == dict(zip("123", expected, strict=True))
        assert found.warnings == []


def test_a_sheet_that_lacks_a_factor_and_belongs_to_nothing_is_reported(saved):
    part = "Failure mode | S | O \n Rust | 3 | 3"

    assert "sheet 'Other' is left out" in read(saved({"Risk": RISK, "Other": part}, "xlsx")).warnings[0]
    with pytest.raises(InputError, match="--factors S,O"):
        read(saved(part, "xlsx"))


HEADER = "Failure mode | Effect | S | Cause | O | D \n"


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
@pytest.mark.parametrize(
    "rows",
    [
        "Leak | Wet | 4 | a | 3 | 2 \n ^| Fire | 9 |^|^|^ \n ^|^|^| b | 4 | 3 \n ^| Smell | 2 |^|^|^",
        "Leak | Wet | 4 | a | 3 | 2 \n ^| Fire | 9 | b | 4 | 3 \n ^| Smell | 2",
        "Leak | Wet | 4 \n | Fire | 9 \n | Smell | 2 \n ||| a | 3 | 2 \n ||| b | 4 | 3",
    ],
)
def test_an_item_per_cause_at_the_highest_severity(saved, rows, kind):
    found = read(saved(f"{HEADER}{rows} \n Noise | Loud | 3 | c | 2 | 2 \n ^| Deaf | 6 | d | 1 | 1", kind))

    assert found.ratings() == ["9 3 2", "9 4 3", "6 2 2", "6 1 1"]
    assert found.texts("cause") == list("abcd")
    assert found.texts("effect")[:2] == ["Wet; Fire; Smell"] * 2
    assert found.rows.filter(factor="S")["read_cell"][0] == "C3"


def test_an_unreadable_severity_holds_back_every_cause(saved):
    found = read(saved(HEADER + "Leak | Wet | 4 | a | 3 | 2 \n ^| Fire | bad |^|^|^ \n ^|^|^| b | 4 | 3", "xlsx"))

    assert (found.ratings(), found.problems) == (["! 3 2", "! 4 3"], {"C3": "unreadable_rating"})


def test_effects_with_causes_of_their_own_keep_their_severities(saved):
    found = read(saved(HEADER + "Leak | Wet | 4 | a | 3 | 2 \n ^|^|^| b | 1 | 1 \n ^| Fire | 9 | c | 4 | 3", "xlsx"))

    assert found.ratings() == ["4 3 2", "4 1 1", "9 4 3"]


def test_revised_ratings_in_markdown_follow_their_codes_through_a_rewording(typed):
    table = "| ID | Failure mode | S | O | D |\n|-|-|-|-|-|\n| F1 | {} | 8 | {} | 4 |\n| F2 | {} | 4 | {} | 3 |\n"
    text = f"# Risks\n{table.format('Leak', 3, 'Noise', 6)}\n# After mitigation\n{table.format('Drips', 1, 'Hums', 2)}"
    path = typed(text, "fmea.md")

    assert (read(path).ratings(), read(path).warnings) == (["8 3 4", "4 6 3"], [])
    assert read(path, ratings="revised").ratings() == ["8 1 4", "4 2 3"]


def test_revised_ratings_that_fit_no_row_at_all_add_no_items(saved):
    found = read(saved({"Risk": RISK, "After actions": "Failure mode | S | O | D \n Drips | 8 | 1 | 1"}, "xlsx"))

    assert found.ratings() == INITIAL
    assert "sheet 'After actions' is left out" in found.warnings[0]


def test_one_effect_without_a_cause_does_not_raise_the_other_failure_modes(saved):
    text = """Failure mode | Effect | S | Cause | O | D
        Leak | Slip | 8 | Wear | 3 | 4 \n | Stain | 2 | Dirt | 5 | 4
        Noise | Ache | 6 | Dry | 2 | 2 \n | Nuisance | 3 | Loose | 4 | 2
        Rust | Looks | 2 | Salt | 3 | 3 \n | Breaks | 9"""

    found = read(saved(text))

    assert found.ratings() == ["8 3 4", "2 5 4", "6 2 2", "3 4 2", "9 3 3"]
    assert "row 7 rates an effect but no cause" in found.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xlsx", "csv", "md"])
@pytest.mark.parametrize("gap", ["", "\n"])
def test_revised_ratings_under_a_caption_further_down(saved, typed, kind, gap):
    rule = "-|-|-|-|-\n" if kind == "md" else ""
    table = f"ID | Failure mode | S | O | D\n{rule}1 | Leak | 8 | {{}} | 4\n2 | Noise | 4 | {{}} | 3\n"
    text = f"{table.format(3, 6)}\nAfter mitigation:\n{gap}{table.format(1, 2)}"
    path = typed(text, "fmea.md") if kind == "md" else saved(text, kind)

    assert (read(path).items, read(path).ratings(), read(path).warnings) == (["1", "2"], ["8 3 4", "4 6 3"], [])
    assert read(path, ratings="revised").ratings() == ["8 1 4", "4 2 3"]
