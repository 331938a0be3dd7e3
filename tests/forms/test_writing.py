import openpyxl
import pytest

import fmea_frames as ff
from fmea_frames._forms import guide
from fmea_frames._forms.folder import file_names
from fmea_frames._forms.next_round import as_typed
from fmea_frames._model.form_stamp import Stamp
from fmea_frames._read.worksheets.ratings import read_rating
from tests.support.command import ROOT, ROTOR_BLADES, fmea, publish
from tests.support.forms import RATINGS, WORKSHEET, Form, fill, write_forms

pytestmark = pytest.mark.filterwarnings("ignore::fmea_frames.FmeaWarning")
TEXTS = ["Seal,Seal leaks,Wet floor,Worn lip", ",,,Dry running", "Shaft,Shaft breaks,Pump stops,Fatigue"]


def table(header, ending):
    return "\n".join([f"Component,Failure mode,Effect,Cause{header}", *(row + ending for row in TEXTS)])


def test_a_form_has_the_words_and_empty_text_cells(tmp_path):
    form = Form(write_forms(tmp_path, worksheet=WORKSHEET.replace(",,,", ",8,4,6")) / "Ana.xlsx")
    assert list(form.columns) == ["ID", "Component", "Failure mode", "Effect", "Cause", *RATINGS]
    assert list(form.rows[0].values()) == ["007", "Seal", "Seal leaks", "Floor gets wet", "Worn lip", *[None] * 4]
    assert {form.cell(row["ID"], header).number_format for row in form.rows for header in form.columns} == {"@"}


@pytest.mark.parametrize(
    "worksheet",
    [table(",S,O,D", ",8,4,6"), table(",S,O,D,RPN", ",,,,0"), table(",Severity,O,D", ",8,,"), table("", "")],
    ids=["rated", "empty columns", "partly rated", "no columns"],
)
def test_the_ids_are_those_of_the_rated_worksheet(tmp_path, worksheet):
    (tmp_path / "rated.csv").write_text(table(",S,O,D", ",8,4,6"))
    form = Form(write_forms(tmp_path, "Ana", worksheet=worksheet) / "Ana.xlsx")
    assert [row["ID"] for row in form.rows] == ff.read(tmp_path / "rated.csv")["item"].head(3).to_list()
    assert form.sheet.column_dimensions["A"].hidden


@pytest.mark.parametrize(
    "source", [ROTOR_BLADES, ROTOR_BLADES.with_suffix(".parquet"), ROOT / "data/examples/pump_fmea.xlsx"]
)
def test_any_input_gives_its_items(tmp_path, source):
    assert fmea("forms", source, "--experts", "Ana", "--out", tmp_path).returncode == 0
    assert sorted(row["ID"] for row in Form(tmp_path / "Ana.xlsx").rows) == sorted(set(ff.read(source)["item"]))


def test_a_sheet_that_is_not_rated_yet_is_asked_about_but_a_list_of_actions_is_not(tmp_path):
    book, header = openpyxl.Workbook(), ["ID", "Failure mode", "S", "O", "D"]
    sheets = {
        "Old": [header, ["A1", "Seal leaks", 8, 4, 6]],
        "New": [header, ["B1", "Shaft breaks"], header, ["B2", "Shaft bends"]],
        "To do": [["ID", "Failure mode", "Action"], ["A1", "Seal leaks", "Ask"]],
    }
    for name, rows in sheets.items():
        list(map(book.create_sheet(name).append, rows))
    book.save(tmp_path / "book.xlsx")
    assert fmea("forms", tmp_path / "book.xlsx", "--experts", "Ana", "--out", tmp_path / "f").returncode == 0
    assert [row["ID"] for row in Form(tmp_path / "f" / "Ana.xlsx").rows] == ["A1", "B1", "B2"]


def test_names_stay_text_and_inside_the_folder(tmp_path):
    experts = ["=1+1", "../x", "x", "/abs", "_x0041_", "~$y", "CON", "..", "李 <r>a & b</r>"]
    worksheet = "ID,Failure mode\n=A1,=SUM(1)\n_x0041_,<r>a & b</r>\n"
    folder = write_forms(tmp_path, ",".join(experts), worksheet=worksheet)
    assert {path for path in tmp_path.rglob("*") if path.parent != folder} == {folder, tmp_path / "pump.csv"}
    for path in folder.iterdir():
        with Form(path) as form:
            assert not [cell for sheet in form.book for row in sheet for cell in row if cell.data_type == "f"]
            for row in form.sheet.iter_rows(min_row=form.top + 1, min_col=3, max_col=5):
                for cell in row:
                    cell.value = 5
    result = ff.score(folder)
    assert set(result.assessments["expert"]) == set(experts)
    assert set(result.scores.select("item", "failure_mode").rows()) == {("=A1", "=SUM(1)"), ("_x0041_", "<r>a & b</r>")}


def test_file_names_differ_on_any_system():
    assert file_names(["Ana", "ana", "a/b", "a:b", "nul", "Dr. Ö"]) == [
        f"{name}.xlsx" for name in ("Ana", "ana (2)", "a_b", "a_b (2)", "nul_", "Dr. Ö")
    ]


def test_nothing_is_overwritten(tmp_path):
    folder = write_forms(tmp_path, "Ben")
    fill(folder / "Ben.xlsx", {"C": [1, 2, 3]})
    before = (folder / "Ben.xlsx").read_bytes()
    done = fmea("forms", tmp_path / "pump.csv", "--experts", "Ana,ben", "--out", folder)
    assert (done.returncode, "Ben.xlsx exists already" in done.stderr) == (6, True)
    assert [path.read_bytes() for path in folder.iterdir()] == [before]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["pump.csv"], 2, "--experts Ana,Ben"),
        (["pump.csv", "--experts", "Ana, ana"], 2, "twice"),
        (["pump.csv", "--experts", "Ana; ana"], 2, "twice"),
        (["pump.csv", "--experts", "Ana,", "Ben"], 2, "in quotes"),
        (["pumps.csv", "--experts", "Ana"], 3, "There is no file"),
        (["prices.csv", "--experts", "Ana"], 3, "prices.csv"),
        (["pump.csv", "--experts", "Ana", "--out", "pump.csv"], 6, "Cannot write the forms"),
    ],
)
def test_mistakes_are_named(tmp_path, monkeypatch, arguments, status, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pump.csv").write_text(WORKSHEET)
    (tmp_path / "prices.csv").write_text("Fruit,Price\nApple,3\n")
    done = fmea("forms", "--out", "forms", *arguments)
    assert (done.returncode, message in done.stderr) == (status, True), done.stderr


def test_the_next_round_needs_what_each_expert_said(tmp_path):
    done = fmea("forms", publish(ROTOR_BLADES, tmp_path / "out", "--scores-only"), "--out", tmp_path / "forms")
    assert (done.returncode, "--scores-only" in done.stderr) == (2, True)


@pytest.mark.parametrize("scale", [2, 3, 5, 10, 20])
def test_the_guides_examples_can_be_typed_on_the_scale(scale):
    for typed, _, _ in guide.notations(Stamp("Ana", 1, scale, ("S",), "")):
        elements = read_rating(typed).elements
        assert elements and len(set(elements)) == len(elements)
        assert all(1 <= rating <= scale for element in elements for rating in element[:2] if rating is not None)


@pytest.mark.parametrize(
    "elements", [[(7, 7, 1)], [(1, 10, 1)], [(6, 7, 0.8), (1, 10, 0.2)], [(3, 3, 0.25), (4, 6, 0.5), (1, 10, 0.25)]]
)
def test_a_last_answer_can_be_typed_again(elements):
    read = read_rating(as_typed(elements, 10)).elements
    assert [(low or 1, high or low or 10, mass or 1) for low, high, mass in read] == elements
