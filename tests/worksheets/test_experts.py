import pytest

from fmea_frames._base.errors import InputError
from tests.worksheets.sheets import read, write

ROW = "M1 | 8 | 3 | 4 | 7 | 2 | 1"


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
@pytest.mark.parametrize(
    "text",
    [
        f"| Ada |<|<| Bo |<|< \n ID | S | O | D | S | O | D \n {ROW}",
        f"ID | Ada |<|<| Bo |<|< \n ^| Severity | Occurrence | Detection | Severity | Occurrence | Detection \n {ROW}",
        f"|| Ada ||| Bo \n ID | S | O | D | S | O | D \n {ROW}",
        f"Panel of the pump \n | Ratings |<|<|<|<|< \n | Ada |<|<| Bo |<|< \n ID | S | O | D | S | O | D \n {ROW}",
        f"Expert | Ada ||| Bo \n ID | S | O | D | S | O | D \n {ROW}",
        f"| Expert: Ada ||| Expert: Bo \n ID | S | O | D | S | O | D \n {ROW}",
        f"| Ada | Ada | Ada | Bo | Bo | Bo \n ID | S | O | D | S | O | D \n {ROW}",
        f"ID | Ada S | Ada O | Ada D | Bo S | Bo O | Bo D \n {ROW}",
        f"ID | S_Ada | O_Ada | D_Ada | S_Bo | O_Bo | D_Bo \n {ROW}",
        "ID | Sev (Ada) | Sev (Bo) | Occ (Ada) | Occ (Bo) | Det (Ada) | Det (Bo) \n M1 | 8 | 7 | 3 | 2 | 4 | 1",
        "ID | Severity |<| Occurrence |<| Detection |< \n ^| Ada | Bo | Ada | Bo | Ada | Bo \n "
        "M1 | 8 | 7 | 3 | 2 | 4 | 1",
        f"| Ada |<|<| Bo |<|<| Average |<|< \n ID | S | O | D | S | O | D | S | O | D \n {ROW} | 7.5 | 2.5 | 2.5",
        "| Ada |<|<|<| Bo |<|<|< \n ID | S | O | D | RPN | S | O | D | RPN \n M1 | 8 | 3 | 4 | 96 | 7 | 2 | 1 | 14",
        f"| Ada |<|<| Bo |<|<| Revised |<|< \n ID | S | O | D | S | O | D | S | O | D \n {ROW} | 1 | 1 | 1",
    ],
)
def test_one_block_per_named_expert(saved, text, kind):
    found = read(saved(text, kind))

    assert found.experts == ["Ada", "Bo"]
    assert (found.ratings("Ada"), found.ratings("Bo")) == (["8 3 4"], ["7 2 1"])
    assert found.warnings == []


@pytest.mark.parametrize(
    "names", [("Max", "Eva"), ("Expert A", "Expert D"), ("E1", "E2"), ("J. Newman", "Dr. Weber"), ("张三", "王新")]
)
def test_names_that_resemble_other_words(saved, names):
    text = "| {} ||| {} \n ID | S | O | D | S | O | D \n".format(*names) + ROW

    assert read(saved(text)).experts == sorted(names)


@pytest.mark.parametrize(
    "names",
    [
        ("Before", "After"),
        ("Current", "Target"),
        ("", "Action results"),
        ("Initial", "Second look"),
        ("Without controls", "With controls"),
        ("Design", "Improvement"),
        ("", ""),
    ],
)
def test_stages_are_not_experts(saved, names):
    path = saved("| {} ||| {} \n ID | S | O | D | S | O | D \n".format(*names) + ROW)

    assert (read(path).experts, read(path).ratings()) == (["team"], ["8 3 4"])
    assert read(path, ratings="revised").ratings() == ["7 2 1"]


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
@pytest.mark.parametrize(
    "title",
    [
        "Owner: | Ada || Site: | Leeds",
        "| Owner: Ada ||| Site: Leeds",
        "Product | Pump || Customer | Acme",
        "| Pump ||| Acme \n |",
        "Results of the new pump",
        "FMEA | Final assembly",
    ],
)
def test_the_title_block_names_neither_experts_nor_stages(saved, title, kind):
    found = read(saved(f"{title} \n ID | S | O | D | S | O | D \n {ROW}", kind))

    assert (found.experts, found.ratings()) == (["team"], ["8 3 4"])


def test_revised_ratings_may_come_first_if_both_are_named(saved):
    assert read(saved(f"| After ||| Before \n ID | S | O | D | S | O | D \n {ROW}")).ratings() == ["7 2 1"]


def test_an_expert_may_skip_an_item_but_not_one_rating_of_it(saved):
    found = read(saved("| Ada ||| Bo \n ID | S | O | D | S | O | D \n M1 | 8 | 3 | 4 \n M2 | 5 | 5 | 5 | 7 || 1"))

    assert found.ratings("Ada") == ["8 3 4", "5 5 5"]
    assert found.ratings("Bo") == ["7 1"]  # Bo never rates O

    found = read(saved(f"| Ada ||| Bo \n ID | S | O | D | S | O | D \n {ROW} \n M2 | 5 | 5 | 5 | 7 || 1"))
    assert found.problems == {"F4": "missing_rating"}


@pytest.mark.parametrize("first", ["M1 | Leak | Wear", "| Leak | Wear"])
@pytest.mark.parametrize("again", ["||", "^|^|^", None])
def test_an_expert_column(saved, first, again):
    text = (
        f"ID | Failure mode | Cause | Assessor | S | O | D \n {first} | Ada | 8 | 3 | 4 \n "
        f"{again or first} | Bo | 7 | 2 | 1"
    )

    found = read(saved(text, "xlsx"))

    assert len(found.items) == 1
    assert (found.ratings("Ada"), found.ratings("Bo")) == (["8 3 4"], ["7 2 1"])


def test_one_expert_does_not_inherit_the_severity_of_another(saved):
    found = read(saved("ID | Failure mode | Expert | S | O | D \n M1 | Leak | Ada | 8 | 3 | 4 \n || Bo || 2 | 1"))

    assert found.problems == {"D3": "missing_rating"}


def test_an_expert_who_rates_an_item_twice_holds_it_back(saved):
    found = read(
        saved("ID | Expert | S | O | D \n M1 | Ada | 8 | 3 | 4 \n M1 | Ada | 7 | 2 | 1 \n M2 | Ada | 1 | 1 | 1")
    )

    assert found.items == ["M1", "M2"]
    assert found.problems == {"B2": "duplicate_rating", "B3": "duplicate_rating"}


def test_each_file_may_be_an_expert(tmp_path):
    ada = write(tmp_path / "ada.xlsx", "Failure mode | S | O | D \n Leak | 8 | 3 | 4 \n Big crack | 5 | 5 | 5")
    bo = write(tmp_path / "bo.csv", "Mode de défaillance | F | G | D \n big  crack | 1 | 2 | 3 \n Leak | 2 | 7 | 1")

    found = read(ada, bo, expert_from="file")

    assert found.items == ["Leak", "Big crack"]
    assert (found.ratings("ada"), found.ratings("bo")) == (["8 3 4", "5 5 5"], ["2 1 3", "7 2 1"])


def test_files_of_one_name_are_different_experts(tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
    paths = [write(tmp_path / folder / "fmea.csv", "ID | S | O | D \n M1 | 8 | 3 | 4") for folder in "ab"]

    assert len(read(*paths, expert_from="file").experts) == 2


def test_experts_who_number_the_rows_differently_are_matched_by_text(saved):
    header = "No | Failure mode | S | O | D \n"
    sheets = {"Ada": header + "1 | Leak | 8 | 3 | 4 \n 2 | Crack | 5 | 5 | 5", "Bo": header + "1 | Crack | 6 | 6 | 6"}

    found = read(saved(sheets, "xlsx"), expert_from="sheet")

    assert found.rows.filter(expert="Bo")["item"].unique().to_list() == ["Crack"]
    assert len(found.items) == 2


def test_like_sheets_stay_apart_without_the_flag_which_is_suggested(saved):
    text = "ID | Failure mode | S | O | D \n M1 | Leak | 8 | 3 | 4"

    found = read(saved({"Ada": text, "Bo": text}, "xlsx"))

    assert found.items == ["Leak [Ada]", "Leak [Bo]"]
    assert "--expert-from sheet" in found.warnings[-1]


def test_one_id_with_two_wordings_is_pointed_out(saved):
    path = saved("ID | Failure mode | Expert | S | O | D \n 1 | Leak | Ada | 8 | 3 | 4 \n 1 | Crack | Bo | 7 | 2 | 1")

    assert "--column item=-" in read(path).warnings[0]
    assert read(path, columns={"item": "-"}).items == ["Leak", "Crack"]


@pytest.mark.parametrize(
    "text",
    [
        f"ID | S1 | O1 | D1 | S2 | O2 | D2 \n {ROW}",
        f"ID | S | O | D | S | O | D \n {ROW}",
        "ID | S1 | S2 | O1 | O2 | D1 | D2 \n M1 | 8 | 7 | 3 | 2 | 4 | 1",
        "ID | S | S | O | O | D | D \n M1 | 8 | 7 | 3 | 2 | 4 | 1",
        f"ID | S1 | O1 | D1 | S2 | O2 | D2 | Mean S | Mean O | Mean D \n {ROW} | 7.5 | 2.5 | 2.5",
    ],
)
def test_the_user_may_say_that_each_block_is_an_expert(saved, text):
    found = read(saved(text), expert_from="block")

    assert found.experts == ["expert 1", "expert 2"]
    assert (found.ratings("expert 1"), found.ratings("expert 2"), found.warnings) == (["8 3 4"], ["7 2 1"], [])


def test_two_numbered_blocks_are_refused_with_both_readings(saved):
    with pytest.raises(InputError, match=r"(?s)--column S=S1.*--expert-from block"):
        read(saved(f"ID | S1 | O1 | D1 | S2 | O2 | D2 \n {ROW}"))
