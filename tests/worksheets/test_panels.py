# ruff: noqa: E501
"""Surveys, matrices and rater columns: each must give the votes that a long table would."""

import polars as pl
import pytest

import fmea_frames as ff
from tests.worksheets.sheets import read, read_frames, write

LID, CORD = "Kettle lid sticks", "Kettle sensor does not detect steam"
NAMES = {"S": "Severity", "O": "Occurrence", "D": "Detection"}
FIRST, SECOND = "7 | 3 | 4 | 9 | 2 | 3", "8 | 2 | 5 | 6 | 1 | 2"
VOTES = (["7 3 4", "9 2 3"], ["8 2 5", "6 1 2"])


def questions(wording, names=NAMES):
    wordings = wording if isinstance(wording, list) else [wording] * 3
    pairs = [
        (n, mode, text, name)
        for n, mode in enumerate([LID, CORD], 1)
        for text, name in zip(wordings, names.values(), strict=True)
    ]
    return " | ".join(text.format(n=n, q=q, mode=mode, factor=name) for q, (n, mode, text, name) in enumerate(pairs, 1))


def votes(found):
    return tuple(found.ratings(expert) for expert in found.experts)


@pytest.mark.parametrize(
    "wording",
    [
        "{n}. {mode} [{factor}]",
        "{factor} [{mode}]",
        "{mode}.{factor}",
        "{mode} - {factor} (1-10)",
        "{q}. {factor} of {mode}",
        "Q{n}_{q} Please rate this failure - {mode} - {factor}",
        "Rate the {factor} of: {mode}",
        "{mode} ({factor})",
        "{mode} {factor}",
        "{mode}\\n{factor} (1 = best, 10 = worst)",
        [
            "How severe is it? [{mode}]",
            "How often does it happen? [{mode}]",
            "How likely is it to be noticed? [{mode}]",
        ],
        ['How serious would "{mode}" be?', 'How likely is "{mode}"?', 'How hard is "{mode}" to detect?'],
    ],
)
def test_the_headers_of_a_survey(saved, wording):
    found = read(
        saved(f"Timestamp | {questions(wording)} | Comments \n 1/3/25 9:00 | {FIRST} | Fine \n 2/3/25 9:00 | {SECOND}")
    )

    assert (found.items, votes(found), found.warnings) == ([LID, CORD], VOTES, [])


ASKED = questions("{mode} [{factor}]")
EXPORTS = {
    "microsoft": f"""ID | Start time | Email | Name | {ASKED} | Points - {LID} [Severity]
        1 | 3/1/25 9:00 | ada@example.org | Ada | {FIRST} \n 2 | 3/1/25 9:05 | bo@example.org | Bo | {SECOND}""",
    "two rows": f"""Respondent ID | Name | {LID} ||| {CORD} \n || Severity | Occurrence | Detection | Severity | Occurrence | Detection
        Ada | A | {FIRST} \n Bo | B | {SECOND}""",
    "qualtrics": f"""StartDate | Q1 | Q2_1 | Q2_2 | Q2_3 | Q3_1 | Q3_2 | Q3_3 \n Start Date | Your name | {ASKED}
        {" | ".join(['{"ImportId":"x"}'] * 8)} \n 1/3/25 | Ada | {FIRST} \n 2/3/25 | Bo | {SECOND}""",
    "typed, with averages": f"""Kettle survey \n Expert | {LID} |<|<| {CORD} |<|< \n ^| S | O | D | S | O | D
        Ada | {FIRST} \n Bo | {SECOND} \n Mean | 7.5 | 2.5 | 4.5 | 7.5 | 1.5 | 2.5""",
    "a reason for each": f"""Timestamp | Name | {ASKED} | Why that severity? [{LID}] | Why that severity? [{CORD}]
        1/3/25 | Ada | {FIRST} | It scalds | Boils dry \n 2/3/25 | Bo | {SECOND} \n || 7.5 | 2.5 | 4.5 | 7.5 | 1.5 | 2.5""",
    "a question on what is missing": f"""Timestamp | Name | {ASKED} | Other failure modes you have seen
        1/3/25 | Ada | {FIRST} | Handle melts \n 2/3/25 | Bo | {SECOND}""",
    "experts across": f"""Failure mode | Factor | Ada | Bo | Mean | SD \n {LID} | S | 7 | 8 | 7.5 | 1 \n ^| O | 3 | 2 | 2.5 | 1
        ^| D | 4 | 5 | 4.5 | 1 \n ^| RPN | 84 | 80 \n {CORD} | S | 9 | 6 | 7.5 | 2 \n ^| O | 2 | 1 \n ^| D | 3 | 2""",
    "by factor first": f"""Table 3. Ratings \n Risk factor | Failure mode | Experts |< \n ^|^| Ada | Bo
        Severity | {LID} | 7 | 8 \n ^| {CORD} | 9 | 6 \n Occurrence | {CORD} | 2 | 1 \n ^| {LID} | 3 | 2
        Detection | {LID} | 4 | 5 \n ^| {CORD} | 3 | 2""",
    "stacked matrices": f"""Severity ratings \n Failure mode | Ada | Bo \n {LID} | 7 | 8 \n {CORD} | 9 | 6 \n |
        Occurrence ratings \n Failure mode | Bo | Ada \n {LID} | 2 | 3 \n {CORD} | 1 | 2 \n |
        Detection ratings \n Failure mode | Ada | Bo \n {LID} | 4 | 5 \n {CORD} | 3 | 2""",
    "captions": f"""Failure mode | Ada | Bo \n Severity \n {LID} | 7 | 8 \n {CORD} | 9 | 6 \n Occurrence \n {LID} | 3 | 2
        {CORD} | 2 | 1 \n Detection \n {LID} | 4 | 5 \n {CORD} | 3 | 2""",
    "items across": f"""Expert | Factor | {LID} | {CORD} \n Ada | S | 7 | 9 \n ^| O | 3 | 2 \n ^| D | 4 | 3
        Bo | S | 8 | 6 \n ^| O | 2 | 1 \n ^| D | 5 | 2""",
    "raters": f"""Failure mode | Member | S | O | D \n {LID} | Ada | 7 | 3 | 4 \n ^| Bo | 8 | 2 | 5
        {CORD} | Ada | 9 | 2 | 3 \n ^| Bo | 6 | 1 | 2""",
    "numbered votes": f"""No. | Who | Failure mode | S | O | D \n 1 | Ada | {LID} | 7 | 3 | 4 \n 2 | Ada | {CORD} | 9 | 2 | 3
        3 | Bo | {LID} | 8 | 2 | 5 \n 4 | Bo | {CORD} | 6 | 1 | 2""",
}


@pytest.mark.parametrize(
    ("layout", "kind"), [*((name, "csv") for name in EXPORTS), *((n, "xlsx") for n in EXPORTS if "^" in EXPORTS[n])]
)
def test_the_layouts_of_a_panel(saved, layout, kind):
    found = read(saved(EXPORTS[layout], kind))

    by_item = {
        e: dict(zip(found.rows.filter(expert=e)["item"].unique(maintain_order=True), found.ratings(e), strict=True))
        for e in found.experts
    }
    assert by_item == {"Ada": {LID: "7 3 4", CORD: "9 2 3"}, "Bo": {LID: "8 2 5", CORD: "6 1 2"}}
    assert found.warnings == []


def test_a_survey_with_codes_and_a_skipped_and_a_bad_answer(saved):
    found = read(
        saved("FM1_S | FM1_O | FM1_D | FM2_S | FM2_O | FM2_D \n 7 || 4 | 9 | 2 | 3 \n 8 | 2 | 5 | 6 | often | 2")
    )

    assert (found.items, found.ratings("respondent 1")) == (["FM1", "FM2"], ["7 4", "9 2 3"])
    assert found.problems == {"E3": "unreadable_rating"}


def test_a_survey_in_words(saved):
    path = saved(
        f"Timestamp | {ASKED} \n 1/3/25 | High | Low | Low | High | Low | Don't know \n 2/3/25 | {'Low |' * 6}"
    )

    with pytest.raises(ff.InputError, match='--labels "High=N,Low=N"'):
        read(path)
    assert read(path, labels={"Low": "2", "High": "8"}).ratings("respondent 1") == ["8 2 2", "8 2"]


def test_a_survey_that_lacks_a_factor_suggests_the_others(saved):
    path = saved(
        "Timestamp | Leak [Severity] | Leak [Likelihood] | Rust [Severity] | Rust [Likelihood] \n 1/3/25 | 7 | 3 | 9 | 2"
    )

    with pytest.raises(ff.InputError, match="--factors S,O"):
        read(path)
    assert read(path, factors="S,O").ratings() == ["7 3", "9 2"]


def test_a_survey_without_failure_modes_in_its_headers_is_refused(saved):
    with pytest.raises(ff.InputError, match="do not say which failure mode"):
        read(saved(f"Timestamp | {questions('{factor}')} \n 1/3/25 | {FIRST} \n 2/3/25 | {SECOND}"))


def test_one_who_answers_twice_is_pointed_out(saved):
    found = read(saved(f"Timestamp | Name | {ASKED} \n 1/3/25 | Ada | {FIRST} \n 2/3/25 | Ada | {SECOND}"))

    assert found.experts == ["Ada", "Ada (row 3)"]
    assert "'Ada' answers again in row 3" in found.warnings[0]


def test_a_shifted_response_holds_the_items_back(typed):
    found = read(typed(f"Timestamp,Years,{ASKED.replace(' | ', ',')}\n1/3/25,2,5,7,3,4,9,2,3\n2/3/25,4,8,2,5,6,1,2\n"))

    assert found.rows.filter(read_rule="shifted_row")["item"].to_list() == [LID, CORD]


@pytest.mark.parametrize("stub", ["ID \n 1 \n 2", "Role \n Design \n Quality"])
def test_headers_in_prose_are_failure_modes_unless_they_are_jobs(saved, stub):
    header, one, other = stub.split("\n")
    text = f"{header} | {questions('{mode} - {factor}')} \n {one} | {FIRST} \n {other} | {SECOND}"

    assert read(saved(text)).items == [LID, CORD]
    assert "Design team" in read(saved(text.replace(LID, "Design team").replace(CORD, "Quality manager"))).experts


@pytest.mark.parametrize("experts", ["A | B | C | D | E", "Design | Process | Owner | Test | S. Lee"])
def test_no_expert_of_a_matrix_is_lost_and_no_other_number_is_one(saved, experts):
    rows = [
        f"{number} | {mode} | {factor} | 1 | 2 | 3 | 4 | 5 | 5 | 3"
        for number, mode in enumerate([LID, CORD], 1)
        for factor in "SOD"
    ]

    found = read(saved("\n".join([f"Xyz | Failure mode | Factor | {experts} | Max | Mean score", *rows])))

    assert found.experts == sorted(experts.split(" | "))


def test_sheets_whose_headers_name_the_factor_and_the_expert(saved):
    sheets = {name: f"Failure mode | {f}_E1 | {f}_E2 \n Leak | 3 | 4 \n Rust | 5 | 6" for f, name in NAMES.items()}

    assert votes(read(saved(sheets, "xlsx"))) == (["3 3 3", "5 5 5"], ["4 4 4", "6 6 6"])


def test_matrices_in_words(saved):
    path = saved(
        dict.fromkeys(NAMES.values(), "Failure mode | Ada | Bo \n Leak | High | Low \n Rust | Low | Low"), "xlsx"
    )

    with pytest.raises(ff.InputError, match='--labels "High=N,Low=N"'):
        read(path)
    assert read(path, labels={"Low": "2", "High": "8"}).ratings("Ada") == ["8 8 8", "2 2 2"]


def test_coded_raters_in_the_long_format(saved):
    assert read(saved("item | Xyz | factor | rating \n M1 | DM1 | S | 7 \n M1 | DM2 | S | 8")).experts == ["DM1", "DM2"]


def test_a_table_with_a_response_per_failure_mode_is_no_survey(saved):
    found = read(
        saved("Timestamp | Failure mode | Ada S | Ada O | Ada D | Bo S | Bo O | Bo D \n 1/3/25 | Leak | " + FIRST)
    )

    assert (found.items, found.experts) == (["Leak"], ["Ada", "Bo"])


@pytest.mark.parametrize("layout", ["microsoft", "experts across", "items across", "raters"])
def test_a_panel_in_a_frame(saved, layout):
    frame = pl.read_csv(saved(EXPORTS[layout])).with_columns(pl.nth(0).forward_fill())

    found = read_frames(frame)

    assert (found.items, votes(found)) == ([LID, CORD], VOTES)
    assert found.rows["read_cell"].count() == 0


SHEETS = {
    "Severity": f"ID | Failure mode | Effect | Ada | Bo \n M1 | {LID} | Scalds | 7 | 8 \n M2 | {CORD} | Burns | 9 | 6",
    "2 Occurrence (O)": f"Kettle \n Failure mode | Cause | BO | Ada | Average \n {CORD} | Scale | 1 | 2 | 1.5 \n {LID} | Warp | 2 | 3 | 2.5",
    "D": "ID | Ada | Bo \n M2 | 3 | 2 \n M1 | 4 | 5",
}


def test_a_sheet_per_factor(saved):
    scale = "Rank | Effect \n 1 | None \n 2 | Slight \n 3 | Minor"

    found = read(saved({"Severity scale": scale, **SHEETS}, "xlsx"))

    assert (sorted(found.items), found.experts, found.warnings) == (["M1", "M2"], ["Ada", "Bo"], [])
    vote = found.rows.filter(item="M1", expert="Bo", factor="O").row(0, named=True)
    assert (vote["rating"], vote["read_cell"], vote["read_row"], vote["cause"], vote["effect"]) == (
        2,
        "C4",
        4,
        "Warp",
        "Scalds",
    )
    assert vote["read_source"].endswith("sheet '2 Occurrence (O)'")


def test_a_file_per_factor(tmp_path):
    paths = [write(tmp_path / f"{name}.csv", text) for name, text in zip(NAMES.values(), SHEETS.values(), strict=True)]

    assert ff.score(ff.read(paths)).scores.sort("item")["rpn"].to_list() == [(84 + 80) / 2, (54 + 12) / 2]


def test_an_item_that_a_sheet_lacks_is_held_back(saved):
    path = saved(SHEETS | {"D": f"Failure mode | Ada | Bo \n {LID} | 4 | 5 \n Base cracks | 3 | 2"}, "xlsx")

    with pytest.warns(ff.FmeaWarning, match="id column"):
        scores = ff.score(path).scores

    assert dict(scores.select("failure_mode", "status").rows()) == {
        LID: "scored",
        CORD: "held_back",
        "Base cracks": "held_back",
    }


def test_a_missing_sheet_is_named(saved):
    with pytest.raises(ff.InputError, match=r"nothing rates D .* --factors S,O"):
        read(saved(dict(list(SHEETS.items())[:2]), "xlsx"))


def test_a_sheet_of_averages_gives_way_to_the_votes(saved):
    found = read(saved(SHEETS | {"Result": "ID | S | O | D \n M1 | 7.5 | 2.5 | 4.5 \n M2 | 7.5 | 1.5 | 2.5"}, "xlsx"))

    assert found.experts == ["Ada", "Bo"]
    assert "sheet 'Result' is left out" in found.warnings[0]


def twice(header, one, other):
    rows = [f"{mode} | {name} | 7 | 3 | 4" for mode in ("Leak", "Rust") for name in (one, other)]
    return "\n".join([f"Failure mode | {header} | S | O | D", *rows])


@pytest.mark.parametrize(
    "column", [("DM", "DM1", "DM2"), ("Xyz", "E1", "E2"), ("", "Expert 1", "Expert 2"), ("Voter", "1", "2")]
)
def test_raters_are_known_by_their_cells(saved, column):
    found = read(saved(twice(*column)))

    assert (found.items, found.experts, found.warnings) == (["Leak", "Rust"], list(column[1:]), [])


@pytest.mark.parametrize("header", ["Name", "Osoba"])
def test_names_that_may_be_something_else_are_read_with_a_warning(saved, header):
    path = saved(twice(header, "Ada", "Bo"))

    assert read(path).experts == ["Ada", "Bo"]
    assert "--column expert=-" in read(path).warnings[0]
    assert read(path, columns={"expert": "-"}).experts == ["team"]
    assert read(path, columns={"expert": header}).warnings == []


@pytest.mark.parametrize(
    "column",
    [
        ("Site", "Leeds", "York"),
        ("Line", "A", "B"),
        ("When", "Before", "After"),
        ("Cause", "E1", "E2"),
        ("Xyz", "2024", "2025"),
        ("Owner", "Ada", "Bo"),
    ],
)
def test_other_columns_that_repeat_are_no_raters(saved, column):
    found = read(saved(twice(*column)))

    assert (len(found.items), found.experts) == (4, ["team"])


def test_two_variants_with_the_same_severities_are_no_raters(saved):
    modes = {"Leak": 7, "Rust": 4, "Dent": 2}
    rows = [f"{mode} | {hand} | {s} | {o} | 4" for mode, s in modes.items() for hand, o in (("LH", 2), ("RH", 5))]

    assert read(saved("\n".join(["Failure mode | Hand | S | O | D", *rows]))).experts == ["team"]
    assert read(saved("\n".join(["Failure mode | Name | S | O | D", *rows]))).experts == ["LH", "RH"]


def test_numbered_pumps_are_no_raters(saved):
    assert read(saved(twice("Pump no.", "1", "2"))).experts == ["team"]


@pytest.mark.parametrize("names", [("E1", "E2"), ("A", "B")])
def test_experts_under_each_factor_may_be_called_like_a_factor(saved, names):
    header = "| Severity |<| Occurrence |<| Detection |< \n Failure mode" + " | {} | {}".format(*names) * 3

    found = read(saved(f"{header} \n Leak | 7 | 8 | 3 | 2 | 4 | 5 \n Rust | 2 | 3 | 6 | 6 | 1 | 2", "xlsx"))

    assert [found.ratings(name) for name in names] == [["7 3 4", "2 6 1"], ["8 2 5", "3 6 2"]]


def test_a_survey_may_only_number_its_failure_modes(saved):
    text = "{} | S1 | O1 | D1 | S2 | O2 | D2 | S3 | O3 | D3 \n Ada" + " | 7 | 3 | 4" * 3 + "\n Bo" + " | 6 | 2 | 5" * 3

    found, unsure = read(saved(text.format("Respondent"))), saved(text.format("Name"))

    assert (found.ratings("Bo"), found.experts) == (["6 2 5"] * 3, ["Ada", "Bo"])
    assert "--column expert=Name" in read(unsure).warnings[0]
    assert read(unsure, columns={"expert": "Name"}).experts == ["Ada", "Bo"]
