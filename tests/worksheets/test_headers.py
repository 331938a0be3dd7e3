"""Headers as people type them, and what stands above them."""

import pytest

from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets.header_meaning import header_meaning
from tests.worksheets.sheets import read

ROWS = "Pump | Leak | Wear | 8 | 3 | 4 \n Fan | Stall | Dust | 5 | 7 | 2"


def assert_whole(found):
    assert (found.items, found.ratings()) == (["Pump / Leak / Wear", "Fan / Stall / Dust"], ["8 3 4", "5 7 2"])
    assert (found.texts("failure_mode"), found.experts, found.warnings) == (["Leak", "Stall"], ["team"], [])


@pytest.mark.parametrize(
    "header",
    [
        "1. Part | 2. Failure mode | 3. Cause | 4. Severity | 5. Occurrence | 6. Detection",
        "(1) Part | (2) Failure mode | (3) Cause | (4) S | (5) O | (6) D",
        "Part (9) | Failure mode (10) | Cause (14) | Sev (12) | Occ (15) | Det (17)",
        "2.1 Part | 2.2 Failure mode | 2.3 Cause | 3.1 Severity | 3.2 Occurrence | 3.3 Detection",
        "a) Part | b) Failure mode | c) Cause | d) Severity | e) Occurrence | f) Detection",
        r"Part | Failure mode | Cause | 4 -\nS\ne\nv | 6 - O\nc\nc | 7\nD\nE\nT",
        "Part | Failure mode | Cause | S E V E R I T Y (1-10) | O C C U R (1-10) | D E T E C T (1-10)",
        r"Part | Failure mode | Cause | 4. Seve-\nrity | 5. Occur-\nrence | 6. Detec-\ntion",
        "Componet | Potential Failrue Mode | Potential Casue | Severety | Likelyhood | Detectabilty",
        "Equipement | Mode of Faliure | Root Cuase | Severity | Probabilty | Probability of detecton",
        "零件 Part | 失效模式 Failure mode | 可能原因 (Why the effect comes) | 严重度 Severity | 频度 Occ | 探测度 Det",
        "Bauteil / Part | Fehlerart / Failure mode | Ursache / Cause | Bedeutung/S | Auftreten/O | Entdeckung/D",
        "零件 | 失效模式 | 原因 | 严重度 | 频度 | 探测度 \n Part | Failure mode | Cause | Sev | Occ | Det",
        "부품 | 고장 모드 | 원인 | 심각도 | 발생 빈도 | 검출도",
        "공정명 | 잠재적 고장형태 | 고장의 잠재적 원인 | 심각도(S) | 발생도(O) | 검출도(D)",
        "Operacja | Potencjalna wada | Przyczyna wady | Z | R | W",
        "Część | Rodzaj błędu | Przyczyny | Znaczenie | Prawdopodobieństwo wystąpienia | Prawdopodobieństwo wykrycia",
        "Czesc | Blad | Przyczyna | Znaczenie | Czestosc | Wykrywalnosc",
        "Bauteil | Fehlerart | Ursache | S | A | E",
    ],
)
def test_a_header_is_read_however_it_is_typed(saved, header):
    assert_whole(read(saved(f"{header} \n {ROWS}")))


def test_the_header_again_in_an_unknown_language_is_no_item(saved):
    rows = "Failure mode | S | O | D | RPN \n Vika | Vakavuus | Yleisyys | Havaittavuus | Riskiluku \n"

    assert read(saved(rows + "Leak | 8 | 3 | 4 | 96 \n Stall | 5 | 7 | 2 | 70")).items == ["Leak", "Stall"]


def test_numbers_that_count_the_columns_name_no_expert(saved):
    path = saved(
        "Failure mode | 2. S | 3. O | 4. D | 5. Action | 6. S | 7. O | 8. D \n Leak | 8 | 3 | 4 | x | 7 | 2 | 1"
    )

    assert (read(path).ratings(), read(path, ratings="revised").ratings()) == (["8 3 4"], ["7 2 1"])


@pytest.mark.parametrize("word", ["Clause", "Case", "Course", "Effort", "Direction", "Security", "Probable"])
def test_another_word_is_no_misspelling(word):
    assert (header_meaning(word).role in (None, "other"), header_meaning(word).factor) == (True, None)


ABOVE = {
    "a help box": "Blue | Shows the expected value. |<|<|<|< \n Keep the original DET as it is. |<|<|<|<|<|<|<|<",
    "help over each column": "What is it? | How can it fail? | Why does it fail? | How bad is the result? |"
    " How often is it expected? | How well can it be found? | Keep the original value here.",
    "a key to the letters": "|| S = Severity | O = Occurrence | D = Detection",
    "a legend": "Severity | Meaning || Occurrence | Meaning \n 1 | Slight || 1 | Rare \n 2 | Bad || 2 | Monthly \n"
    "3 | Worse || 3 | Weekly \n 4 | Worst || 4 | Daily \n |",
    "a legend of all three": "Rating | Severity | Occurrence | Detection \n 1 | None | Never | Certain \n"
    "10 | Deadly | Daily | Impossible \n |",
    "a heat map": "|| Severity |<|< \n || 1 | 2 | 3 \n Occurrence | 1 | 1 | 2 | 3 \n ^ | 2 | 2 | 4 | 6 \n |",
}


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
@pytest.mark.parametrize("above", ABOVE)
def test_what_stands_above_the_header_changes_nothing(saved, above, kind):
    header = "Part | Failure mode | Cause | SEV | OCC | DET | New SEV | New OCC | New DET"

    assert_whole(read(saved(f"{ABOVE[above]} \n {header} \n {ROWS}", kind)))


def test_a_legend_beside_the_table_is_not_a_part_of_it(saved):
    rows = ROWS.replace("\n", "|| 1 | None \n") + "|| 2 | Slight \n ||||||| 3 | Bad \n ||||||| 4 | Deadly"

    assert_whole(read(saved(f"Part | Failure mode | Cause | S | O | D || Severity | Effect \n {rows}")))


@pytest.mark.parametrize("legend", ["a legend", "a legend of all three"])
def test_a_refusal_is_about_the_table_and_not_the_legend(saved, legend):
    path = saved(f"{ABOVE[legend]} \n What could go wrong | Likelihood | Impact \n Leak | 3 | 8 \n Stall | 7 | 5")

    with pytest.raises(InputError, match=r"columns are 'What could go wrong'.*--factors S,O\."):
        read(path)
    assert read(path, factors="S,O").ratings() == ["8 3", "5 7"]
    assert read(path, factors="S").items == ["Leak", "Stall"]


@pytest.mark.parametrize(
    "text",
    [
        "Tunnus | Vika | Vakavuus | Yleisyys \n V1 | Error | High | Low | note \n V2 | Leak | Low | Low",
        "Owner: | Ada | Date: \n Tunnus | Vika | Vakavuus | Yleisyys \n V1 | Leak | 8 | 3",
        "Tunnus | Vika | a | b | c | x | y \n V1 | Leak | High severity | No detection | Detection | 8 | 3",
    ],
)
def test_a_refusal_never_quotes_a_row_of_data_as_the_header(saved, text):
    with pytest.raises(InputError, match="columns are 'Tunnus', 'Vika'"):
        read(saved(text))


def test_the_warning_about_ids_cites_one_that_is_at_fault(saved):
    rows = "ID | Failure mode | S | O | D \n K-1 | Leak | 8 | 3 | 4 \n K-2 | Stall | 5 | 7 | 2 \n {} | Rust | 1 | 2 | 3"

    assert "'K-2' in row 3" in read(saved(rows.format("K-2"))).warnings[0]
    assert "the blank in row 4" in read(saved(rows.format(""))).warnings[0]


@pytest.mark.parametrize(
    "between",
    ["Details |<|<| Values |<|<|<|<|<|<", "Fill in first |<|<|<|<|<||||", "||| Rate from 1 to 10 |<|<||||"],
)
def test_a_row_merged_below_the_names_does_not_hide_them(saved, between):
    names = "Part | Failure mode | Cause | Severity | Occurrence | Detection | Action | After the action |<|<"
    rows = "\n".join(f"{row} | Redesign | 2 | 1 | 1" for row in ROWS.split("\n"))
    path = saved(f"{names} \n {between} \n ||||||| S | O | D \n {rows}", "xlsx")

    assert_whole(read(path))
