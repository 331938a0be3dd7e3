"""What happens to forms on their way back."""

import csv
import shutil

import openpyxl
import polars as pl
import pytest
import xlwt

import fmea_frames as ff
from tests.support.command import current, fmea, publish
from tests.support.forms import WORKSHEET, Form, fill, write_forms

pytestmark = pytest.mark.filterwarnings("ignore::fmea_frames.FmeaWarning")
ANA = {"Seal leaks": [4, "2-3", 3], "Shaft breaks": [9, 2, 1, "Sure"], "Motor overheats": [5, 6, 7]}
SAID = {"Seal leaks": [4, 2, 3], "Shaft breaks": [9, 2, 1], "Motor overheats": [5, 6, 7]}
WITHOUT_IDS = "\n".join(line.partition(",")[2] for line in WORKSHEET.splitlines())


@pytest.fixture
def folder(tmp_path):
    folder = write_forms(tmp_path)
    fill(folder / "Ana.xlsx", ANA)
    return folder


def said(source, expert="Ana"):
    """The low ends of the ratings, by failure mode."""
    rows = ff.read(source).with_columns(pl.col("failure_mode").max().over("item"))
    rated = rows.filter(expert=expert).sort(pl.col("factor").cast(pl.Enum(list("SOD"))))
    return dict(rated.group_by("failure_mode").agg("rating").rows())


def retyped_ids(form):
    form.cell("Seal leaks", "ID").value, form.cell("Shaft breaks", "ID").value = 7, None


def reworded(form):
    form.cell("C", "Failure mode").value = "Gets far too hot"


def with_notes(form):
    form.sheet.insert_cols(7)
    form.sheet.cell(form.top, 7, "My severity"), form.sheet.cell(form.top + 1, 7, 10)


CHANGES = {
    "sorted": Form.reverse,
    "top rows deleted": lambda form: form.sheet.delete_rows(1, form.top - 1),
    "other sheets deleted": lambda form: [form.book.remove(sheet) for sheet in form.book.worksheets[1:]],
    "sheet renamed and copied": lambda form: setattr(form.book.copy_worksheet(form.sheet), "title", "Mine"),
    "a sheet put in front": lambda form: form.book.create_sheet("Notes", 0).append(["Failure mode", "S", "O", "D"]),
    "id column deleted": lambda form: form.sheet.delete_cols(1),
    "ids retyped": retyped_ids,
    "reworded": reworded,
    "a column of notes": with_notes,
}


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_form_reads_the_same(folder, change):
    with Form(folder / "Ana.xlsx") as form:
        CHANGES[change](form)
    (folder / "Ana.xlsx").rename(folder / "Ben (1).xlsx")
    (folder / "~$Ben.xlsx").write_bytes(b"\x03Ben")
    (folder / ".~lock.Ben.xlsx#").write_text("Ben")
    assert said(folder) == said(list(folder.glob("*.xlsx"))) == SAID


@pytest.mark.parametrize("kind", ["csv", "txt", "xls", "xlsx"])
def test_the_first_sheet_is_enough(folder, kind):
    rows, path = list(Form(folder / "Ana.xlsx").sheet.values), folder.parent / f"saved.{kind}"
    if kind == "xls":
        sheet = (book := xlwt.Workbook()).add_sheet("Sheet1")
        [sheet.write(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value]
        book.save(path)
    elif kind == "xlsx":
        list(map((book := openpyxl.Workbook()).active.append, rows))
        book.save(path)
    else:
        with path.open("w", newline="", encoding="utf-16" if kind == "txt" else "cp1252") as file:
            csv.writer(file, delimiter="\t" if kind == "txt" else ";").writerows(rows)
    assert said(path) == SAID


def test_blanks_and_deleted_rows_are_no_answer(folder):
    fill(folder / "Ben.xlsx", {"007": [8, " ", "-"], "2-3": ["n/a", "N/A", None, "none"]})
    for name in ("Ana", "Ben"):
        with Form(folder / f"{name}.xlsx") as form:
            form.sheet.delete_rows(form.top + 3)
    result = ff.score(folder)
    assert result.rejects.is_empty()
    assert result.scores.sort("item").select("status", "expert_count", "severity", "detection").rows() == [
        ("scored", 2, 6, 3),
        ("scored", 1, 9, 1),
        ("unrated", 0, None, None),
    ]


def test_a_bad_cell_holds_its_item_back_and_is_named(folder):
    fill(folder / "Ben.xlsx", {"007": ["bad"], "C": [None, 11]})
    rejects = ff.score(folder).rejects
    assert rejects.select("item", "expert", pl.col("location").str.tail(2)).rows() == [
        ("007", "Ben", "F6"),
        ("C", "Ben", "G8"),
    ]
    assert rejects["message"][0].startswith("The Severity cell holds 'bad'")


def test_a_row_that_is_answered_twice_is_held_back_and_a_new_row_is_named(folder):
    with Form(folder / "Ana.xlsx") as form:
        form.sheet.append(["C", None, None, None, None, 6, 6])
        form.sheet.append([None, "Fan", "Fan rattles", None, None, 2, 2, 2])
    with pytest.warns(ff.FmeaWarning, match=r"name no item of the form are left out \(10\)"):
        assert set(ff.score(folder).rejects.select("item", "factor", "rule").rows()) == {("C", "S", "duplicate_rating")}


def test_sorting_without_the_ids_is_refused_unless_they_are_hidden(folder, tmp_path):
    hidden = write_forms(tmp_path, "Ana", worksheet=WITHOUT_IDS, name="hidden")
    fill(hidden / "Ana.xlsx", ANA)
    for each in (folder, hidden):
        with Form(each / "Ana.xlsx") as form:
            form.reverse(list(form.columns)[1:])
    assert said(hidden) == SAID
    with pytest.raises(ff.InputError, match="row 6: the ID is '007', but the words are those of 'C'"):
        ff.read(folder)


@pytest.mark.parametrize(
    ("place", "text", "message"),
    [
        ("F5", "Harm", "no column is headed 'Severity'"),
        ("E5", "Severity", "both headed"),
        ("A4", "fmea-frames form {", "stamp"),
    ],
)
def test_a_form_that_cannot_be_trusted_is_refused(folder, place, text, message):
    with Form(folder / "Ana.xlsx") as form:
        form.sheet[place] = text
    with pytest.raises(ff.InputError, match=message):
        ff.read(folder)


def test_copies_count_once_and_must_agree(folder, tmp_path):
    blank = write_forms(tmp_path, "Ana", name="blank")
    shutil.copy(folder / "Ana.xlsx", folder / "Copy.xlsx")
    assert said([blank, folder]) == SAID
    for typed in (8, None):
        fill(folder / "Copy.xlsx", {"C": [typed]})
        with pytest.raises(ff.InputError, match=r"Ana.xlsx.*Copy.xlsx.*Ana's form of round 1.*1 cell: S of 'C' is '5'"):
            ff.read(folder)


def test_forms_of_two_worksheets_are_not_confused(folder, tmp_path):
    other = write_forms(tmp_path, "Cy", worksheet="ID,Failure mode\nC,Valve sticks\nD,Valve leaks\n", name="valve")
    fill(other / "Cy.xlsx", {"C": [1, 1, 1], "D": [2, 2, 2]})
    assert ff.score([folder, other]).rejects.select("item", "rule").rows() == [("C", "conflicting_id")]


def test_a_worksheet_among_the_forms_is_pointed_out(folder):
    (folder / "old.csv").write_text(WORKSHEET.replace(",,,", ",1,1,1"))
    with pytest.warns(ff.FmeaWarning, match="old.csv lies among the forms"):
        ff.read(folder)


def test_the_forms_own_worksheet_is_pointed_out_wherever_it_lies(folder, tmp_path):
    (tmp_path / "pump.csv").write_text(WORKSHEET.replace(",,,", ",1,1,1"))
    with pytest.warns(ff.FmeaWarning, match="made from .*pump.csv.* give it as --items"):
        ff.read(tmp_path)


def test_a_comment_that_became_a_formula_is_pointed_out(folder):
    fill(folder / "Ben.xlsx", {"C": [5, 5, 5, "=1+1"]})
    with pytest.warns(ff.FmeaWarning, match="Ben.xlsx.*cell I8: the comment is a formula"):
        assert "Ben" not in ff.score(folder).comments["expert"]


def test_forms_know_their_scale_and_factors(tmp_path, folder):
    own = write_forms(tmp_path, "Cy", "--scale", 5, "--factors", "S,Effect", name="own")
    fill(own / "Cy.xlsx", {"C": [5, "2-3"]}, ["Severity", "Effect"])
    out = publish(own, tmp_path / "out")
    assert ff.connect(out).sql("select scale from runs").fetchall() == [(5,)]
    assert current(out)["rpn"][0] == ff.score(own).scores["rpn"][0] == pytest.approx(12.5)
    assert ff.score(own, factors="S").scores["rpn"][0] == pytest.approx(5)
    done = fmea("check", own, "--scale", 10)
    assert (done.returncode, "from 1 to 5, but the scale is set to 10" in done.stderr) == (2, True)
    with pytest.raises(ff.InputError, match="two scales"):
        ff.read([folder, own])


def test_a_later_round_replaces_ratings_that_came_without_forms(tmp_path):
    first = pl.DataFrame(
        [("a", "Ana", "Severity", 2, 0.5), ("a", "Ana", "Severity", 3, 0.5), ("a", "Ben", "S", 9, 1)]
        + [("a", expert, factor, 4, 1) for expert in ("Ana", "Ben") for factor in "OD"],
        schema=["item", "expert", "factor", "rating", "mass"],
        orient="row",
    )
    first.write_parquet(table := tmp_path / "first.parquet")
    second = tmp_path / "second"
    assert fmea("forms", publish(table, tmp_path / "out"), "--out", second).returncode == 0
    fill(second / "Ana.xlsx", {"a": [8]})
    assert ff.score([second, table]).scores.select("expert_count", "severity", "occurrence").rows() == [(2, 8.5, 4)]


@pytest.mark.slow
def test_the_latest_round_counts_even_if_the_item_was_reworded(folder, tmp_path):
    fill(folder / "Ben.xlsx", {"C": [10, 1, 1]})
    (tmp_path / "items.csv").write_text("item,failure_mode\nC,The motor is overheating\n")
    rounds = [folder]
    for number, typed in ((2, [6, 7]), (3, [None, 8])):
        out = publish(rounds[0], tmp_path / "out", *rounds[1:], "--items", tmp_path / "items.csv")
        rounds.insert(0, tmp_path / f"round{number}")
        assert fmea("forms", out, "--experts", "Ana", "--out", rounds[0]).stdout.startswith(f"Round {number}")
        fill(rounds[0] / "Ana.xlsx", {"C": typed})
    assert said(rounds) == said(rounds[::-1]) == {**SAID, "Motor overheats": [6, 8, 7]}
    for some, missing in ((rounds[:2], 1), (rounds[::2], 2)):
        with pytest.warns(ff.FmeaWarning, match=f"have round 3 but not round {missing}"):
            ff.read(some)


def test_comments_leave_their_name_to_a_users_table(folder, tmp_path):
    with ff.connect(publish(folder, tmp_path / "out")) as connection:
        assert connection.sql("select item, expert, comment from comments").fetchall() == [("2-3", "Ana", "Sure")]
        connection.execute("create table comments as select 1")
        assert connection.sql("from comments").fetchall() == [(1,)]
