import random

import pytest

from fmea_frames._base.errors import InputError
from tests.worksheets.sheets import WORKBOOKS, read

HEADER = "Component | Failure mode | Effect | S | Cause | O | D \n"


def test_severity_is_inherited_only_where_mode_and_effect_are_blank(saved):
    rows = """Pump | Leak | Wet | 8 | a | 3 | 4
        |||| b | 2 | 6
        || Fire || c | 2 | 6
        |||| d | 1 | 1
        | Crack ||| e | 5 | 5
        ||| 7 | f || 5"""

    found = read(saved(HEADER + rows))

    assert found.ratings() == ["8 3 4", "8 2 6", "! 2 6", "! 1 1", "! 5 5", "7 ! 5"]
    assert list(found.problems) == ["D4", "D5", "D6", "F7"]
    assert found.texts("component") == ["Pump"] * 6
    assert found.texts("failure_mode") == ["Leak"] * 4 + ["Crack"] * 2


def test_nothing_is_inherited_in_a_table_without_failure_modes(saved):
    assert read(saved("ID | S | O | D \n A | 8 | 3 | 4 \n B || 2 | 2")).ratings() == ["8 3 4", "! 2 2"]


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_merged_cell_applies_to_each_row_it_spans(saved, kind):
    rows = """Pump | Leak | Wet | 8 | a | 3 | 4
        ^| Crack | Fire |^| b | 2 |^
        ^| Seizure |^|^|^|^|^
        Fan | Noise | Loud | 2 | c | 2 | 2
        ^|^| Shaking |^| d |^|^"""

    found = read(saved(HEADER + rows, kind))

    assert found.ratings() == ["8 3 4", "8 2 4", "8 2 4", "2 2 2"]
    assert found.texts("effect") == ["Wet", "Fire", "Fire", "Loud; Shaking"]
    assert found.texts("cause") == ["a", "b", "b", "c; d"]


def test_which_rows_are_items(saved):
    text = """ID | Failure mode | S | O | D | RPN
        Casing |<|<|<|<|<
        1 | Leak | 8 | 3 | 4 | 96
        |
        2 | Not rated yet
        3 | In words | High | Low | Low
        4 | Not applicable | N/A | N/A | N/A
        5 ||||| 0
        6 || 0 | 0 | 0 | 0"""

    found = read(saved(text, "xlsx"))

    assert dict(zip(found.items, found.ratings(), strict=True)) == {"1": "8 3 4", "2": "", "3": "! ! !", "4": "! ! !"}


@pytest.mark.parametrize(
    "first", ["M1 | Severity sensor fails | High | Low | Low", "M1 | No detection | 1-10 | 1-10 | 1-10"]
)
def test_a_first_row_is_not_taken_for_part_of_the_header(saved, first):
    text = f"ID | Failure mode | S | O | D \n {first} \n M2 | Leak | 8 | 3 | 4 \n M3 | Date | 5 | 5 | 5"

    assert read(saved(text)).items == ["M1", "M2", "M3"]


def test_doubtful_first_ratings_are_not_taken_for_guidance(saved):
    found = read(saved("Failure mode | S | O | D \n Leak | 7? | (3) | High? \n Crack | 5 | 7 | 2"))

    assert found.ratings() == ["! ! !", "5 7 2"]


def test_a_second_table_has_its_own_columns(saved):
    text = (
        "ID | Failure mode | S | O | D \n M1 | Leak | 8 | 3 | 4 \n | \n "
        "ID | Failure mode | D | O | S \n M2 | Crack | 2 | 7 | 5"
    )

    assert read(saved(text)).ratings() == ["8 3 4", "5 7 2"]


def test_rows_under_a_header_that_cannot_be_read_are_held_back(saved):
    text = (
        "ID | Failure mode | S | O | D \n M1 | Leak | 8 | 3 | 4 \n "
        "ID | Failure mode | S | O | RPN \n M2 | Crack | 2 | 3 | 6"
    )

    assert read(saved(text)).ratings() == ["8 3 4", "shifted"]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("M2,Slips in gear 1,2,5,4,3,60,x", "shifted"),
        ("M2,Slips in gear 1,2,5,4,3,,", "shifted"),
        ("M2,2,2,2,8,x", "shifted"),
        ("M2,Slips,2,2,8", "shifted"),
        ("M2,1,2,3,6,Replace it,", "shifted"),
        ("M2,Slips,5,4,3,60", "5 4 3"),
        ("M2,Slips,5,4,3,60,x,,", "5 4 3"),
        ("M2,Slips", ""),
    ],
)
def test_a_shifted_row_is_never_scored(typed, row, expected):
    text = f"ID,Failure mode,S,O,D,RPN,Action\nM1,Leak,8,3,4,96,x\n{row}\nM3,Crack,2,2,2,8,x\n"

    assert read(typed(text)).ratings() == ["8 3 4", expected, "2 2 2"]


def test_a_shifted_row_passes_on_no_severity(typed):
    text = "Failure mode,S,Cause,O,D\nLeak,8,a,3,4\nGear 1,2,5,b,4,3\n,,c,2,2\n"

    assert read(typed(text)).ratings() == ["8 3 4", "shifted", "! 2 2"]


@pytest.mark.parametrize("later", ["M3,Crack,2,2,2", 'M3,"Crack",2,2,2'])
def test_an_open_quote_swallows_no_rows(typed, later):
    with pytest.raises(InputError, match="row 3: a quotation mark"):
        read(typed(f'ID,Failure mode,S,O,D\nM1,Leak,8,3,4\nM2,"Bent,5,4,3\n{later}\nM4,Worn,1,1,1\n'))


def test_an_inch_mark_is_no_quote(typed):
    found = read(typed('ID,Failure mode,S,O,D\nM1,5" pipe leaks,8,3,4\nM2,2" pipe leaks,5,4,3\n'))

    assert found.texts("failure_mode") == ['5" pipe leaks', '2" pipe leaks']


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
@pytest.mark.parametrize("name", ["ID", "No.", "#", "Item", "FM ID", "Ref", ""])
def test_unique_ids_are_kept_as_written(saved, name, kind):
    text = (
        f"{name} | Failure mode | S | O | D \n 007 | Leak | 8 | 3 | 4 \n "
        "101 | Leak | 5 | 5 | 5 \n 1.0 | Crack | 2 | 2 | 2"
    )

    assert read(saved(text, kind)).items == ["007", "101", "1.0"]


def test_one_repeated_id_leaves_the_others_alone(saved):
    rows = [f"M{number} | Mode {number} | 2 | 2 | 2" for number in range(20)]

    found = read(saved("\n".join(["ID | Failure mode | S | O | D", *rows, "M19 | Other | 3 | 3 | 3"])))

    assert found.items[-3:] == ["M18", "Mode 19", "Other"]
    assert "'M19'" in found.warnings[0]


def test_derived_ids_survive_sorting_and_inserting(saved):
    rows = [
        "Pump | Leak | Wet | 8 | Wear | 3 | 4",
        "Pump | Leak | Fire | 9 | Wear | 3 | 4",
        "Pump | Leak | Wet | 8 | Dirt | 2 | 4",
        "Fan | Noise | Loud | 2 | Wear | 2 | 2",
        "Fan | Noise | Loud | 2 | Wear | 5 | 5",
    ]

    def ids(rows):
        found = read(saved(HEADER + "\n".join(rows)))
        return dict(zip(found.ratings(), found.items, strict=True))

    before = ids(rows)
    after = ids(random.Random(1).sample([*rows, "Pump | Leak | Smell | 1 | Dirt | 1 | 1"], k=6))

    assert len(set(before.values())) == 5
    assert before.items() <= after.items()
    assert before["8 2 4"].startswith("Pump / Leak / Dirt")


def test_identical_rows_are_two_items_and_a_warning(saved):
    found = read(saved("Failure mode | S | O | D \n Leak | 8 | 3 | 4 \n Leak | 8 | 3 | 4 \n Leak #2 | 1 | 1 | 1"))

    assert len(found.items) == 3
    assert "row 2" in found.warnings[0]


def test_a_typed_rpn_is_checked_and_not_used(saved):
    found = read(
        saved("ID | S | O | D | RPN \n A | 8 | 3 | 4 | 96 \n B | 7 - High | 3 | 6 | 120 \n C | 6-7 | 1 | 1 | 9")
    )

    (warning,) = found.warnings
    assert "1 row (E3 has 120, not 126)" in warning


def test_another_product_is_no_rpn(saved):
    assert read(saved("ID | S | O | D | Criticality \n A | 8 | 3 | 4 | 24")).warnings == []


@pytest.mark.parametrize(
    "guidance",
    [
        "Describe the failure | 1-10 | 1-10 | 1-10",
        "Describe the failure | How bad? | Rate 1 to 10 | 1 = sure, 10 = never",
        "| 10 = worst | 10 = always | 10 = never",
        "- | - | - | -",
    ],
)
def test_guidance_is_skipped_wherever_it_is_repeated(saved, guidance):
    top = f"Failure mode | S | O | D \n {guidance} \n"

    found = read(saved(f"{top} Leak | 8 | 3 | 4 \n {top} Crack | 5 | 7 | 2 \n 0 | 0 | 0 | 0"))

    assert (found.items, found.ratings()) == (["Leak", "Crack"], ["8 3 4", "5 7 2"])


def test_unrated_rows_that_sound_like_a_header_stay_rows(saved):
    rows = [f"F{n} | Component {n} | No detection {n} | Effect {n} | Cause {n}" for n in range(1, 4)]
    header = "ID | Component | Failure mode | Effect | Cause | S | O | D"

    assert read(saved("\n".join([header, "F0 | a | b | c | d | 8 | 3 | 4", *rows]))).ratings() == ["8 3 4", "", "", ""]
