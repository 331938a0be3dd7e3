"""Synthetic tables with habits that published ones show."""

from itertools import product

import pytest

from tests.worksheets.sheets import read

WORKSHEET = "Failure mode | S | O | D | RPN \n Leak | 7 | 3 | 4 | 84 \n Jam | 2 | 3 | 4 | 24"
LOOKUPS = {
    "bands": """Effect | S | Prediction of failure cause occurring | O | Ability to detect | D | Action Priority (AP)
        Very high | 9-10 | Very high | 8-10 | Low | 7-10 | H
        ^ | ^ | ^ | ^ | Moderate | 5-6 | H
        ^ | ^ | High | 6-7 | Very high | 1 | M""",
    "grid": "Key | S | O | D | AP\n" + "\n".join(f"{s}{o}{d}|{s}|{o}|{d}|L" for s, o, d in product("123", repeat=3)),
    "scales": """Effect | Severity | Occurrence | Detection
        Hazard | 5 | 5 | 1
        Stop | 4 | 4 | 2
        Slow | 3 | 3 | 3
        Noise | 2 | 2 | 4
        None | 1 | 1 | 5""",
}


@pytest.mark.parametrize("name", LOOKUPS)
def test_a_sheet_that_explains_the_ratings_holds_no_items(saved, name):
    found = read(saved({"FMEA": WORKSHEET, "Tables": LOOKUPS[name]}, "xlsx"))

    assert (found.items, found.warnings) == (["Leak", "Jam"], [])
    assert found.tables[0].details["skipped sheets"] == "'Tables' (it explains the ratings)"


def test_a_sheet_of_ids_and_ranges_does(saved):
    found = read(saved({"FMEA": WORKSHEET, "More": "ID | S | O | D \n F1 | 6-7 | 2-3 | 4-5"}, "xlsx"))

    assert "F1" in found.items


@pytest.mark.parametrize("caption", ["Severity scale", "Legend:", "Rating criteria (1-10)", "评分标准"])
def test_a_legend_below_the_table_is_skipped(saved, caption):
    found = read(saved(f"{WORKSHEET}\n\n{caption} \n Rating | Meaning \n Hazardous | 10 \n Minor | 2", "xlsx"))

    assert found.items == ["Leak", "Jam"]
    assert found.tables[0].details["skipped legend"] == "5-8"


@pytest.mark.parametrize("rows", ["Scale \n Rust | 7", "Guide worn \n Rust | 7", "Legend \n Rust | 7 | 2 | 2"])
def test_failure_modes_after_a_gap_are_no_legend(saved, rows):
    assert "Rust" in read(saved(f"{WORKSHEET}\n\n{rows}", "xlsx")).items


def test_a_line_about_the_rpns_is_no_item(saved):
    text = f"{WORKSHEET} \n IPR valve stuck \n Total risk priority number |||| 108 \n RPN threshold |||| 100"

    assert read(saved(text)).items == ["Leak", "Jam", "IPR valve stuck"]


def test_a_row_of_dashes_is_unrated_and_a_dash_among_ratings_is_not(saved):
    assert read(saved(f"{WORKSHEET} \n Rust | – | – | - | - \n Bend | 7 | - | 2")).ratings()[2:] == ["", "7 ! 2"]


def test_ratings_in_bold_or_with_a_traffic_light(typed):
    text = "| Failure mode | S | O | D |\n|---|:---:|:---:|:---:|\n| Leak | 🔴 9 | **3** | 🟢 **2** |\n"

    assert read(typed(text)).ratings() == ["9 3 2"]


@pytest.mark.parametrize("header", ["Issue #", "FMEA编号", "序号 No.", "Failure mode #", "Ref. no.", "fmea_code"])
def test_more_names_for_the_id(saved, header):
    text = f"{header} | Failure mode | S | O | D \n 11 | Leak | 7 | 3 | 4 \n 12 | Jam | 2 | 3 | 4"

    assert read(saved(text)).items == ["11", "12"]


@pytest.mark.parametrize(
    ("text", "component"),
    [
        ("Asset | Component | Failure mode | S | O | D \n P-1 | Seal | Leak | 7 | 3 | 4", "Seal"),
        ("Unit | Failure mode | S | O | D \n mm | Leak | 7 | 3 | 4", None),
        ("Unit | Failure mode | S | O | D \n Boiler | Leak | 7 | 3 | 4", "Boiler"),
        ("Failure mode | S | O | D | Action | Requirement \n Leak | 7 | 3 | 4 | Test | REQ-1", None),
    ],
)
def test_which_column_is_the_component(saved, text, component):
    assert read(saved(text)).texts("component") == [component]


@pytest.mark.parametrize(
    "header", ["故障モード|影響の程度|発生頻度|検出の難しさ|致命度", "故障模式|危害度|发生频次|可探测程度|RPN"]
)
def test_more_names_for_the_ratings(saved, header):
    assert read(saved(f"{header}\n折損|5|2|3|30")).ratings() == ["5 2 3"]
