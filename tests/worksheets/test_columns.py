import re
import shlex

import pytest

from fmea_frames._base.errors import InputError, UsageError
from fmea_frames._read.worksheets import canonical_factor
from tests.worksheets.sheets import read


def table(header, *rows):
    return "\n".join([header, *(rows or ["M1 | Leak | 8 | 3 | 4", "M2 | Crack | 5 | 7 | 2"])])


@pytest.mark.parametrize(
    "names",
    [
        "S | O | D",
        "s | o | d",
        "SEV. | OCC. | DET.",
        "(S) | (O) | (D)",
        "S (1-10) | O (1-10) | D (1-10)",
        "Sev\u200berity | Occur-\\nrence | Detection\u00a0Rating",
        "S\\nE\\nV | O\\nC\\nC | D\\nE\\nT",
        "severity_score | occurrence_score | detection_score",
        "Severity of effect | Probability of occurrence | Probability of detection",
        "Impact | Likelihood | Detectability",
        "Consequence | Frequency | Ease of detection",
        "How bad (S) | How often (O) | How hidden (D)",
        "Severity | P | D",
        "Initial S | Initial O | Initial D",
        "Serverity | Occurance | Dectection",
        "Severity Rank | Failure Probability | Failure Detection Rank",
        "Severity (1 = low, 10 = high) | Occurrence (1 = rare, 10 = daily) | Detection (1 = certain, 10 = none)",
        "Severity (impact on cost and time) | Occurrence (how many times) | Detection (in time)",
        "B | A | E",
        "Bedeutung (B) | Auftreten (A) | Entdeckung (E)",
        "Gravité (G) | Fréquence (F) | Probabilité de non-détection (D)",
        "G | O | D",
        "Gravedad | Frecuencia | Detección",
        "Índice de Severidade | Índice de Ocorrência | Índice de Detecção",
        "Gravità | Probabilità | Rilevabilità",
        "严重度(S) | 发生度(O) | 检测度(D)",
        "嚴重度 | 發生度 | 偵測度",
        "厳しさ | 発生頻度 | 検出難易度",
        "重要度 | 発生度 | 検出度",
        "Ｓ | Ｏ | Ｄ",
    ],
)
def test_the_ratings_are_known_by_many_names(saved, names):
    assert read(saved(table(f"ID | Failure mode | {names}"))).ratings() == ["8 3 4", "5 7 2"]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Detection", ("Visual", "Gauge")),
        ("Detection", ("100% inspection", "2 checks a shift")),
        ("Detection", ("1. Visual", "2. Gauge")),
        ("Detection", ("", "")),
        ("Detection", ("4 - Gauge", "2 - Sensor")),
        ("Detection time", ("2", "8")),
        ("Frequency", ("0.002", "0.1")),
        ("Probability", ("1%", "10%")),
        ("Sample frequency", ("5", "10")),
        ("Cost impact", ("2", "9")),
        ("Schedule impact", ("2", "9")),
        ("Occurrences per year", ("2", "12")),
        ("S x O", ("24", "35")),
        ("Severity x Occurrence", ("12", "15")),
        ("Severity class", ("II", "III")),
        ("A", ("1", "2")),
        ("Direction", ("1", "2")),
        ("Security", ("1", "2")),
    ],
)
@pytest.mark.parametrize("is_first", [True, False])
def test_a_column_that_only_sounds_like_a_rating_is_left_alone(saved, name, cells, is_first):
    pattern = "{} | {other} | {}" if is_first else "{} | {} | {other}"
    rows = zip(["ID", "M1", "M2"], ["Sev | Occ | Det", "8 | 3 | 4", "5 | 7 | 2"], [name, *cells], strict=True)
    text = "\n".join(pattern.format(item, ratings, other=other) for item, ratings, other in rows)

    assert read(saved(text)).ratings() == ["8 3 4", "5 7 2"]


AMBIGUOUS = {
    "two words for one factor": "ID | Severity | Occurrence | Probability | Detection \n M1 | 8 | 3 | 6 | 4",
    "two severities": "ID | Severity (customer) | Severity (plant) | O | D \n M1 | 8 | 6 | 3 | 4",
    "a severity per party": "| Severity || O | D \n ID | Customer | Plant \n M1 | 8 | 6 | 3 | 4",
    "one name twice": "ID | S | S | O | D \n M1 | 8 | 6 | 3 | 4",
    "a lone second severity": "ID | S | O | D | S \n M1 | 8 | 3 | 4 | 6",
    "numbered blocks": "ID | S1 | O1 | D1 | S2 | O2 | D2 \n M1 | 8 | 3 | 4 | 7 | 2 | 1",
    "two years": "| 2030 ||| 2031 \n ID | S | O | D | S | O | D \n M1 | 8 | 3 | 4 | 7 | 2 | 1",
    "three unnamed blocks": "ID | S | O | D | S | O | D | S | O | D \n M1 | 8 | 3 | 4 | 7 | 2 | 1 | 6 | 5 | 9",
    "tables side by side": "Failure mode | S | O | D || Failure mode | S | O | D \n A | 8 | 3 | 4 || B | 7 | 2 | 1",
    "two ratings in long format": "item | factor | score | value \n A | S | 8 | 2 \n A | O | 3 | 2 \n A | D | 4 | 2",
}


@pytest.mark.parametrize("case", AMBIGUOUS)
def test_two_readings_are_shown_with_flags_that_settle_them(saved, case):
    path = saved(AMBIGUOUS[case])
    with pytest.raises(InputError) as refusal:
        read(path)

    readings = []
    for flags in re.findall(r"--column .*", str(refusal.value)):
        columns = dict(word.split("=", 1) for word in shlex.split(flags) if word != "--column")
        readings.append(read(path, columns=columns).ratings()[0])
    assert readings[0] == "8 3 4"
    assert len(set(readings)) == len(readings) > 1


@pytest.mark.parametrize(
    "columns",
    [
        {"severity": "vakavuus", "O": "Yleisyys", "Detection": "Löydettävyys", "failure-mode": "Vika", "id": "Tunnus"},
        {"S": "C", "O": "D", "D": "@e", "mode": "B", "item": "A"},
    ],
)
def test_unknown_headers_are_named_by_their_text_or_letter(saved, columns):
    found = read(saved(table("Raportti\nTunnus | Vika | Vakavuus | Yleisyys | Löydettävyys")), columns=columns)

    assert (found.items, found.ratings()) == (["M1", "M2"], ["8 3 4", "5 7 2"])
    assert found.texts("failure_mode") == ["Leak", "Crack"]


def test_a_named_column_leaves_the_revised_ones_as_they_are(saved):
    path = saved("ID | Harm | S | O | D | Action | S | O | D \n M1 | 9 | 8 | 3 | 4 | x | 7 | 2 | 1")

    assert read(path, columns={"S": "Harm"}).ratings() == ["9 3 4"]
    assert read(path, columns={"S": "Harm"}, ratings="revised").ratings() == ["7 2 1"]
    assert read(path, columns={"S": "@G", "O": "@H", "D": "@I"}).ratings() == ["7 2 1"]


def test_a_column_can_be_switched_off(saved):
    path = saved("ID | Reviewer | S | O | D \n M1 | Ada | 8 | 3 | 4")

    assert read(path).experts == ["Ada"]
    assert read(path, columns={"expert": "-"}).experts == ["team"]


def test_a_mistaken_column_flag_is_explained(saved):
    path = saved(table("ID | Failure mode | Severity | O | D"))

    with pytest.raises(InputError, match="Did you mean 'Severity'"):
        read(path, columns={"S": "Severty"})
    with pytest.raises(UsageError, match="Did you mean 'component'"):
        read(path, columns={"componnt": "ID"})


def test_a_missing_factor_is_named_and_can_be_left_out(saved):
    path = saved("ID | Severity | Occurrence | Detection \n M1 | 8 | 3 | Visual")

    with pytest.raises(InputError, match=r"ratings of detection.*'Visual'.*--column detection=HEADER.*--factors S,O"):
        read(path)
    assert read(path, factors="S,O").ratings() == ["8 3"]


@pytest.mark.parametrize("between", ["Action", "RPN"])
def test_a_revised_rating_never_stands_in_for_an_initial_one_in_words(saved, between):
    path = saved(f"ID | S | O | D | {between} | S | O | D \n M1 | High | 3 | 4 | x | 7 | 2 | 1")

    with pytest.raises(InputError):
        read(path)


def test_revised_ratings_alone_are_not_the_initial_ones(saved):
    path = saved("Failure mode | S | O | D | Action | S | O | D \n Leak |||| x | 7 | 2 | 1")

    assert read(path).ratings() == [""]


def test_extra_factors_are_found_by_their_names(saved):
    path = saved("ID | S | O | D | E | Cost (1-10) \n M1 | 8 | 3 | 4 | 2 | 9")

    found = read(path, factors="S,O,D,E,cost")

    assert dict(found.rows.select("factor", "rating").rows()) == {"S": 8, "O": 3, "D": 4, "E": 2, "cost": 9}


def test_factor_words_of_every_language():
    words = ["SEVERITY", "Gravité", "Auftreten", "occ.", "検出度", "ｄ", "E", "cost", ""]

    assert [canonical_factor(word) for word in words] == ["S", "S", "O", "O", "D", "D", None, None, None]


def test_ratings_under_the_far_end_of_a_merged_header(saved):
    assert read(saved("ID | Severity |<| O | D \n M1 || 8 | 3 | 4")).ratings() == ["8 3 4"]


def test_a_score_column_belongs_to_the_factor_in_words_before_it(saved):
    assert read(saved("ID | Severity | Score | O | D \n M1 | High | 8 | 3 | 4")).ratings() == ["8 3 4"]
    with pytest.raises(InputError, match="ratings of detection"):
        read(saved("ID | S | O | Detection method | Rank \n M1 | 8 | 3 | Visual | 1"))


@pytest.mark.parametrize("letter", ["@D", "@d"])
def test_a_columns_letter_does_not_claim_the_header_that_reads_the_same(saved, letter):
    path = saved("Failure mode | O | D | Harm \n Leak | 2 | 3 | 9 \n Rust | 4 | 5 | 7", "csv")

    assert read(path, columns={"S": letter}).ratings() == ["9 2 3", "7 4 5"]
