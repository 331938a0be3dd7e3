"""The typed RPN as a checksum, the typed Action Priority, and the cures in a refusal."""

import re
import shlex

import polars as pl
import pytest

import fmea_frames as ff
from fmea_frames._base.errors import InputError
from tests.worksheets.sheets import read, read_frames

RIGHT = ["8 3 4", "5 7 2"]


def table(header, first, second):
    return f"Failure mode | {header} \n Leak | {first} \n Stall | {second}"


SETTLED = {
    "two words for one factor": table("S | Occurrence | Probability | D | RPN", "8|6|3|4|96", "5|2|7|2|70"),
    "two severities": table("Severity (plant) | Severity (user) | O | D | RPN", "6|8|3|4|96", "5|5|7|2|70"),
    "one unknown name": table("Severity | Occurrence | Week | Stealth | RPN", "8|3|12|4|96", "5|7|9|2|70"),
    "letters of three languages": table("G | A | R | RPN", "8|3|4|96", "5|7|2|70"),
    "a marked RPN": table("S | O | Stealth | Risk score", "8|3|4|96 (high)", "5|7|2|70 🟠"),
    "a loose name beside an exact one": table("Severity | Customer impact | O | D | RPN", "2|8|3|4|96", "9|5|7|2|70"),
    "a revised RPN too": table(
        "S | Occurrence | Probability | D | RPN | Action | S | O | D | RPN",
        "8|6|3|4|96|x|8|1|2|16",
        "5|2|7|2|70|x|5|1|1|5",
    ),
}


@pytest.mark.parametrize("case", SETTLED)
def test_the_rpn_settles_a_doubt_without_a_word(saved, case):
    found = read(saved(SETTLED[case]))

    assert (found.ratings(), found.warnings) == (RIGHT, [])


def test_the_rpn_settles_a_doubt_in_a_frame():
    frame = pl.DataFrame({"id": ["a"], "S": 8, "Occurrence": 6, "Probability": 3, "D": 4, "RPN": 96})

    assert read_frames(frame).ratings() == ["8 3 4"]


def test_the_rpn_is_checked_under_a_merged_severity(saved):
    path = saved("Failure mode|Cause|S|O|Stealth|RPN \n Leak|Wear|8|3|4|96 \n ^|Dust|^|7|2|112", "xlsx")

    assert read(path).ratings() == ["8 3 4", "8 7 2"]


@pytest.mark.parametrize(
    "text",
    [
        table("Harm done | How often | Stealth | RPN", "8|3|4|96", "5|7|2|70"),
        table("Xa | Xb | Xc | RPN | Action | S | O | D | RPN", "8|3|4|96|x|8|1|2|16", "5|7|2|70|x|5|1|1|5"),
        table("S | O | Detection | Inverted | RPN", "8|3|7|4|96", "5|7|9|2|70"),
    ],
)
def test_a_choice_that_no_header_bears_out_is_told_with_flags_that_confirm_it(saved, text):
    found = read(path := saved(text))

    (warning,) = found.warnings
    flags = shlex.split(warning.split("say so with ")[1].rstrip("."))
    confirmed = read(path, columns=dict(flag.split("=") for flag in flags[1::2]))
    assert (found.ratings(), confirmed.ratings(), confirmed.warnings) == (RIGHT, RIGHT, [])


@pytest.mark.parametrize(
    "text",
    [
        table("S | O | D | Action | S | O | D | RPN", "8|3|4|x|8|1|2|16", "5|7|2|x|5|1|1|5"),
        table("S | O | D | Action | Xa | Xb | Xc | RPN", "8|3|4|x|8|1|2|16", "5|7|2|x|5|1|3|15"),
        table("S | O | D | RPN | New O | New D", "8|3|4|16|1|2", "5|7|2|5|1|1"),
        table("S | O | D | Cost | RPN", "8|3|4|2|48", "5|7|2|3|105"),
        table("S | O | D | Version | RPN", "8|3|4|1|24", "5|7|2|1|35"),
    ],
)
def test_an_rpn_of_something_else_moves_no_column(saved, text):
    assert read(saved(text)).ratings() == RIGHT


def test_the_users_choice_stands_against_the_rpn(saved):
    path = saved(SETTLED["two words for one factor"])

    assert read(path, columns={"O": "Occurrence"}).ratings() == ["8 6 4", "5 2 2"]
    with pytest.raises(InputError, match="2 columns could hold"):
        read(path, columns={"rpn": "-"})


@pytest.mark.parametrize(
    "text",
    [
        table("S1 | O1 | D1 | RPN | S2 | O2 | D2 | RPN", "8|3|4|96|7|2|1|14", "5|7|2|70|4|4|4|64"),
        table("Severity (plant) | Severity (user) | O | D | RPN", "6|8|3|4|96", "5|2|7|2|70"),
        table("S | Occurrence | Probability | D | RPN", "8|6|3|4|100", "5|2|7|2|100"),
    ],
)
def test_a_doubt_remains_where_the_rpn_fits_both_or_neither(saved, text):
    with pytest.raises(InputError, match="Add the flags"):
        read(saved(text))


def test_a_typed_action_priority_is_compared_with_the_runs_bands(saved, typed):
    path = saved(table("S | O | D | AP", "9|8|7|Low", "2|2|2|L") + "\n Rust|9|8|7|🔴 H \n Wear|6-9|8|7|M")
    bands = typed("severity,occurrence,detection,action_priority\n1-10,1-10,1-10,L\n")

    with pytest.warns(UserWarning, match=r"Action Priority in 'AP' .* in 1 row \(E2 has L, not H\)"):
        ff.read(path)
    with pytest.warns(UserWarning, match=r"in 1 row \(row 3 has H, not L\)"):
        ff.score(pl.read_csv(path), action_priority=bands)


def cures(path, **options):
    with pytest.raises(InputError) as refusal:
        read(path, **options)
    return re.findall(r"--(?:factors [A-Z]|column [SOD]=)[^()\n]*?(?=\.?$|\))", str(refusal.value), re.MULTILINE)


@pytest.mark.parametrize(
    ("text", "offered"),
    [
        (table("S | O", "8|3", "5|7"), ["--factors S,O"]),
        (table("S | O", "18|3", "15|7"), ["--factors S,O --scale 18"]),
        (table("S | O", "7.5|3", "4.5|7"), ["--factors S,O --split-fractions"]),
        (table("Severity | Occurrence", "800|3", "500|7"), []),
        (table("S | O", "|", "|"), []),
        (table("S | O | Stealth", "8|3|4", "5|7|2"), ["--column D=Stealth", "--factors S,O"]),
        (table("S | Occurrence | Probability", "8|3|4", "5|7|2"), ["--factors S,O"]),
        ("Severity | Meaning \n 1 | None \n 2 | Slight \n 3 | Bad \n 4 | Deadly", []),
    ],
)
def test_only_a_cure_that_works_is_offered(saved, text, offered):
    assert cures(saved(text)) == offered


def test_a_flag_with_a_letter_is_kept_from_the_other_sheets(saved):
    sheets = {"Pump": table("S | O | D", "8|3|4", "5|7|2"), "Fan 2": table("S | S | O | D", "8|6|3|4", "5|1|7|2")}

    assert cures(saved(sheets, "xlsx")) == ["--column S=@B", "--column S=@C --sheet 'Fan 2'"]


def test_headers_that_state_a_shorter_scale_are_pointed_out(saved):
    path = saved("Failure mode | Severity (1-5) | Occurrence (1-5) | Detection (1 to 5) \n Leak | 5 | 3 | 4")

    assert "--scale 5" in read(path).warnings[0]


def test_a_header_may_be_numbered_with_letters(saved):
    text = "a) Failure mode | b) Owner | c) Severity | d) Occurrence | e) Detection \n Leak | Ada | 8 | 3 | 4"

    assert (read(saved(text)).ratings(), read(saved(text)).items) == (["8 3 4"], ["Leak"])


def test_an_rpn_that_was_never_calculated_contradicts_nothing(saved):
    assert read(saved("Failure mode | S | O | D | RPN \n Leak | 8 | 3 | 4 | =B2*C2*D2", "xlsx")).warnings == []


@pytest.mark.parametrize(
    ("header", "more"), [("Occurrence | Probability", ""), ("Frequency | Likelihood", " --sheet A")]
)
def test_a_cure_is_tried_on_the_other_sheets(saved, header, more):
    rows = ("8|3|1|4", "5|7|2|2")
    sheets = {"A": table("S | Occurrence | Probability | D", *rows), "B": table(f"S | {header} | D", *rows)}

    assert cures(saved(sheets, "xlsx")) == [f"--column O=Occurrence{more}", f"--column O=Probability{more}"]


def test_numbers_under_a_header_for_text_are_offered(saved):
    with pytest.raises(ff.InputError, match="would fit --column S=Harm"):
        read(saved(table("Harm | O | D", "8|3|4", "5|7|2")))


@pytest.mark.parametrize("header", ["S/B | O/A | D/E", "G / S | F / O | D"])
def test_a_header_may_have_the_letters_of_two_languages(saved, header):
    assert read(saved(table(header, "8|3|4", "5|7|2"))).ratings() == ["8 3 4", "5 7 2"]
