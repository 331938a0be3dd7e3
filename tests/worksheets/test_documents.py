"""Markdown is read, and other documents are refused by name."""

import io
import zipfile

import pytest

import fmea_frames as ff
from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets import read_side_table
from tests.worksheets.sheets import read

HEADER = "| ID | Failure mode | S | O | D |\n|:--|---|:-:|--:|---|\n"
LEAK, STALL = "| F1 | Leak | 8 | 3 | 4 |\n", "| F2 | Stall | 5 | 7 | 2 |\n"
TABLE = HEADER + LEAK + STALL
DOCUMENTS = {
    "prose around": f"---\ntitle: a | b\n---\n# Pump\n\nRPN = S | O | D, roughly.\n\n{TABLE}\nSee a | b.\n",
    "no outer bars": "ID | Failure mode | S | O | D\n--- | --- | - | - | -\nF1 | Leak | 8 | 3 | 4\nF2|Stall|5|7|2",
    "a table per part": f"## Pump\n{HEADER}{LEAK}\n## Fan\n\n{HEADER}{STALL}",
    "a blank line inside": f"{HEADER}{LEAK}\n{STALL}",
    "a rule between the rows": f"{HEADER}{LEAK}|---|---|---|---|---|\n{STALL}",
    "dashes right below": f"{TABLE}---\n",
    "a code fence": f"Text\n\n```text\n{TABLE}```\n",
    "a quotation": "".join(f"> {line}\n" for line in TABLE.splitlines()),
    "a list": "1. Risks:\n\n" + "".join(f"    {line}\n" for line in TABLE.splitlines()),
    "HTML first": f'<div align="center"><h1>Pump</h1></div>\n\n{TABLE}',
    "a comment": f"{HEADER}{LEAK}<!--\n| F9 | Old | 9 | 9 | 9 |\n-->\n{STALL}",
    "an empty header": f"| | | | | |\n|-|-|-|-|-|\n| **ID** | **Mode** | **S** | **O** | **D** |\n{LEAK}{STALL}",
    "letters as formulas": TABLE.replace("S | O | D", "$S$ | $O$ | $D$"),
    "Windows line ends": TABLE.replace("\n", "\r\n"),
    "other tables": "| Rating | Severity | Occurrence | Detection |\n|-|-|-|-|\n| 1 | None | Rare | Sure |\n\n"
    f"| Field | Value |\n|-|-|\n| Severity | 1-10 |\n\n{TABLE}\n## Top risks\n\n{HEADER}{LEAK}\n"
    "## To do\n\n| # | Task | Days | Cost | Who |\n|-|-|-|-|-|\n| 1 | New seal | 2 | 3 | 4 |\n",
}


@pytest.mark.parametrize("case", DOCUMENTS)
def test_the_tables_of_a_document(typed, case):
    found = read(typed(DOCUMENTS[case], "fmea.md"))

    assert (found.items, found.ratings(), found.warnings) == (["F1", "F2"], ["8 3 4", "5 7 2"], [])


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (r"a \| b", "a | b"),
        ("`a|b` fails", "a|b fails"),
        ("**Seal** _leaks_", "Seal leaks"),
        ("Leak<br>Drip <br/> Flood", "Leak\nDrip\nFlood"),
        ("[Leak](docs/leak.md) &amp; <b>drip</b>", "Leak & drip"),
        ("max_retry_count of List<T> is < 3", "max_retry_count of List<T> is < 3"),
        ('5" pipe, "cracked', '5" pipe, "cracked'),
    ],
)
def test_a_cell_is_read_as_it_is_shown(typed, cell, text):
    found = read(typed(f"{HEADER}| **F1** | {cell} | **8** | ~~9~~ → 3 | `4` |\n", "fmea.md"))

    assert (found.items, found.texts("failure_mode"), found.ratings()) == (["F1"], [text], ["8 3 4"])


def test_a_faulty_row_is_reported_with_its_line(typed):
    found = read(typed(f"# Pump\n\n{TABLE}| F3 | a | b | 1 | 2 | 3 |\n| F4 | ~~Rust~~ | 1 | 2 | 3 |\n", "fmea.md"))

    assert (found.problems, "struck-through cells were read too (8)" in found.warnings[0]) == (
        {"D7": "shifted_row"},
        True,
    )


def test_an_example_in_a_code_fence_gives_way(typed):
    found = read(typed(f"```\n{HEADER}| X1 | Sample | 1 | 1 | 1 |\n```\n\n{TABLE}", "fmea.md"))

    assert (found.items, "code fence" in found.warnings[0]) == (["F1", "F2"], True)


def test_headings_name_the_sheets(typed):
    path = typed(f"## Ada\n\n{TABLE}\n## Bo\n\n{HEADER}{LEAK}", "fmea.md")

    assert read(path, expert_from="sheet").experts == ["Ada", "Bo"]
    assert read(path, sheet="bo").items == ["F1"]


def test_markdown_is_known_in_a_text_file(typed):
    found = read(
        typed(f"Pump\n====\n\n{TABLE}\n| Item | Days | a | b | c |\n|-|-|-|-|-|\n| x | 1 | 2 | 3 | 4 |", "a.txt")
    )

    assert found.items == ["F1", "F2"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("# Pump\n\nOnly prose.\n", "holds no Markdown table"),
        ("| Field | Value |\n|-|-|\n| Failure mode | Leak |\n| Severity | 8 |\n", "line 1: .*are 'Field', 'Value'"),
    ],
)
def test_a_document_without_an_fmea_table(typed, text, words):
    with pytest.raises(InputError, match=words):
        read(typed(text, "fmea.md"))


def test_weights_in_markdown(typed):
    path = typed("# Panel\n\n| Expert | Weight |\n|---|---|\n| **Ada** | 0.5 |\n\nAgreed in May.\n", "weights.md")

    assert read_side_table(path, ["expert", "weight"]).rows() == [("Ada", "0.5", 5)]


def test_a_folders_readme_is_no_input(typed, tmp_path):
    typed("# About\n\n| File | Owner |\n|-|-|\n| fmea.md | Ada |\n", "README.md")
    typed(TABLE, "fmea.md")

    assert set(ff.read(tmp_path)["item"]) == {"F1", "F2"}
    typed("ID,S,O,D\nC1,1,2,3\n")
    with pytest.warns(UserWarning, match=r"fmea\.md is not read"):
        assert set(ff.read(tmp_path)["item"]) == {"C1"}


def archive(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as file:
        for name, text in members.items():
            file.writestr(name, text)
    return content.getvalue()


REFUSED = {
    "a.docx": (archive({"word/document.xml": ""}), "a Word document"),
    "a.doc": (b"\xd0\xcf\x11\xe0" + "WordDocument\0".encode("utf-16-le"), "a Word document"),
    "a.odt": (archive({"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": ""}), "a text document"),
    "rtf.doc": (rb"{\rtf1\ansi", "a text document"),
    "a.xlsb": (archive({"xl/workbook.bin": ""}), "a binary workbook"),
    "a.pdf": (b"%PDF-1.7\n\x00\x01", "a PDF"),
    "html.xls": (b'\xef\xbb\xbf<!-- export -->\n<meta charset="utf-8"><table>', "a web page"),
    "wide.xls": ("<html><table>".encode("utf-16"), "a web page"),
    "archive.xls": (b"MIME-Version: 1.0\nContent-Type: multipart/related", "a web page"),
    "html.md": (b"# Pump\n\n<table><tr><td>Leak</td></tr></table>", "a web page"),
    "2003.xls": (b'<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>', "a spreadsheet in XML"),
    "a.xml": (b'<fmea rev="2">\n  <row s="8"/>', "XML"),
    "a.json": (b'[\n  {"id": "F1", "S": 8}]', "JSON"),
    "lines.csv": (b'{"id": "F1", "S": 8}\n{"id": "F2", "S": 5}', "JSON"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_another_document_is_refused_by_name_with_what_to_do(tmp_path, name):
    (tmp_path / name).write_bytes(REFUSED[name][0])

    with pytest.raises(InputError, match=rf"{name} is {REFUSED[name][1]}.*not read\. (Copy|Open|Give|Export)"):
        read(tmp_path / name)


@pytest.mark.parametrize("opening", ["[ID]", "<ID>", "{ID}"])
def test_a_csv_file_may_open_with_a_bracket(typed, opening):
    assert read(typed(f"{opening},S,O,D\nF1,8,3,4\n")).items == ["F1"]
