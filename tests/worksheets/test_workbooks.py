import re
import zipfile

import pytest
import xlsxwriter

from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets.formats import limits
from tests.worksheets.sheets import ERROR, WORKBOOKS, Sheet, read, sheet

HEADER = "ID | Failure mode | S | O | D \n"
TABLE = HEADER + "M1 | Leak | 8 | 3 | 4 \n M2 | Crack | 5 | 7 | 2"
SHEET_XML = "xl/worksheets/sheet1.xml"


def rewritten(path, member, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[member] = change(parts[member].decode()).encode()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("kind", [*WORKBOOKS, "xlsm", "csv"])
def test_an_error_or_a_date_is_reported_with_its_cell(saved, kind):
    rows = f"\n M3 || {ERROR} | 2 | 2 \n M4 | Worn | 2 | 2026-02-03 | 2 \n M5 || {ERROR} | {ERROR} | {ERROR}"

    found = read(saved(TABLE + rows, kind))

    assert found.problems == {"D5": "date_as_rating"} | dict.fromkeys(["C4", "C6", "D6", "E6"], "formula_error")


@pytest.mark.parametrize("kind", ["xlsx", "ods", "csv", "xls"])
def test_a_formula_with_no_saved_value_is_not_the_severity_above(saved, kind):
    assert read(saved(TABLE + "\n M3 || =C2+1 | 2 | 2", kind)).problems == {"C4": "formula_without_value"}


def test_saved_formula_values_and_percentages_are_read(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "long.xlsx") as book:
        target = book.add_worksheet()
        target.write_row(0, 0, ["item", "expert", "factor", "rating", "mass"])
        target.write_row(1, 0, [101, "Ada", "S"])
        target.write_formula(1, 3, "=3+4", None, 7)
        target.write(1, 4, 0.4, book.add_format({"num_format": "0%"}))
        target.write_row(2, 0, [101, "Ada", "O", 2])
        target.write_formula(2, 4, "=1/0", None, ERROR)

    found = read(tmp_path / "long.xlsx")

    assert found.rows.select("item", "rating", "mass").row(0) == ("101", 7, 0.4)
    assert found.problems == {"E3": "formula_error"}


def test_a_formula_that_gave_empty_text_is_a_blank(saved):
    path = saved(TABLE + "\n M3 | Later | =X1 | =X1 | =X1", "xlsx")
    rewritten(path, SHEET_XML, lambda xml: re.sub(r'(<c r="[CDE]4")', r'\1 t="str"', xml))

    assert read(path).ratings() == ["8 3 4", "5 7 2", ""]


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(r' r="[A-Z]*\d+"', "", xml),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r'<c (r="\w+") ([^>]+)>', r"<c \2 \1>", xml),
    ],
    ids=["no references", "a namespace prefix", "references last"],
)
def test_the_xml_of_other_programs(saved, change):
    path = rewritten(saved(f"{TABLE} \n M3 | Worn | {ERROR} | =A1 | 2", "xlsx"), SHEET_XML, change)

    assert read(path).ratings() == ["8 3 4", "5 7 2", "! ! 2"]


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
def test_values_that_first_appear_far_down(saved, kind):
    rows = [["ID", "S", "O", "D"], *([float(n), 2.0, 2.0, 2.0] for n in range(3000)), ["X1", "7 - High", "6-7", ERROR]]

    found = read(saved(Sheet(rows), kind))

    assert (found.items[-2:], found.ratings()[-1]) == (["2999", "X1"], "7 6 !")


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_every_sheet_with_a_rated_table_is_read(saved, kind):
    scale = "\n".join(f"{n} | e{n} | {n} | o{n} | {n}" for n in range(1, 11))
    sheets = {
        "Cover": "FMEA of the pump",
        "Template": HEADER + "What is its number? | What fails? | How bad is it? | How often? | How hidden?",
        "Pump": TABLE,
        "Scales": "Severity | Effect | Occurrence | Rate | Detection \n" + scale,
        "Criteria": "Effect | Criteria | Rank \n Hazardous | Without warning | 10",
        "Fan": "Fehlerart | A | B | E \n Laut | 1 | 2 | 3",
    }
    path = saved(sheets, kind)

    found = read(path)

    assert [table.details["sheet"] for table in found.tables] == ["Pump", "Fan"]
    assert found.warnings == []
    assert "'Scales'" in found.tables[0].details["skipped sheets"]
    assert read(path, sheet="fan").ratings() == ["2 1 3"]
    with pytest.raises(InputError, match="Did you mean 'Pump'"):
        read(path, sheet="Pumps")


def test_a_sheet_that_is_nearly_an_fmea_is_not_left_out_silently(saved):
    found = read(saved({"Pump": TABLE, "Fan": "Failure mode | S | O \n Loud | 2 | 3"}, "xlsx"))

    assert "sheet 'Fan' is left out" in found.warnings[0]


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_what_is_hidden_is_read_with_a_warning(saved, kind):
    hidden = sheet(HEADER + "M3 | Worn | 1 | 1 | 1", is_hidden=True)

    found = read(saved({"A": sheet(TABLE, hidden_rows=(3,)), "B": hidden}, kind))

    assert found.items == ["M1", "M2", "M3"]
    assert "rows were read too (3)" in found.warnings[0]
    assert "sheet 'B' is hidden" in found.warnings[1]


@pytest.mark.slow
@pytest.mark.parametrize("stray", ["XFD1048576", "A1048576", "XFD2"])
def test_a_stray_cell_far_away_costs_nothing(tmp_path, stray):
    with xlsxwriter.Workbook(tmp_path / "stray.xlsx") as book:
        target = book.add_worksheet()
        for number, row in enumerate(sheet(TABLE).rows):
            target.write_row(number + 2, 1, row)
        target.write_row(6, 1, ["M3", "Worn", "High", 2, 2])
        target.merge_range("D8:D9", 6)
        target.write_column("B8", ["M4", "M5"])
        target.write_row("E8", [1, 1])
        target.write_row("E9", [2, 2])
        target.write(stray, "x")

    found = read(tmp_path / "stray.xlsx")

    assert found.ratings() == ["8 3 4", "5 7 2", "! 2 2", "6 1 1", "6 2 2"]
    assert list(found.problems) == ["D7"]


def ods_with_row(saved, attributes, cells):
    rows = f"<table:table-row {attributes}>{cells}</table:table-row></table:table>"
    return rewritten(saved(TABLE, "ods"), "content.xml", lambda xml: xml.replace("</table:table>", rows))


def test_the_repeated_blanks_of_an_ods_cost_nothing(saved):
    blanks = '<table:table-cell table:number-columns-repeated="16383"/>'
    stray = (
        f"{blanks}</table:table-row><table:table-row>{blanks}<table:table-cell><text:p>x</text:p></table:table-cell>"
    )

    assert read(ods_with_row(saved, 'table:number-rows-repeated="1048572"', stray)).items == ["M1", "M2"]


def test_repeated_text_counts_against_the_limit(saved):
    cell = '<table:table-cell table:number-columns-repeated="16384"><text:p>x</text:p></table:table-cell>'

    with pytest.raises(InputError, match="the limit is 20,000,000"):
        read(ods_with_row(saved, 'table:number-rows-repeated="1000000"', cell))


@pytest.mark.parametrize("kind", WORKBOOKS)
@pytest.mark.parametrize(("limit", "words"), [("MAX_CELLS", "cells; the limit"), ("MAX_UNPACKED_BYTES", "unpacks to")])
def test_a_workbook_past_a_limit_is_refused(saved, monkeypatch, kind, limit, words):
    monkeypatch.setattr(limits, limit, 10)

    with pytest.raises(InputError, match=words):
        read(saved(TABLE, kind))


@pytest.mark.parametrize("kind", ["ods", "csv"])
@pytest.mark.parametrize("length", [100_001, 1_000_000])
def test_a_cell_past_the_limit_is_refused(saved, kind, length):
    with pytest.raises(InputError, match=r"(cell B|row )4: a cell is longer than the limit of 100,000"):
        read(saved(f"{TABLE} \n M3 | {'x' * length} | 1 | 1 | 1", kind))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.xlsx", b"", "is empty"),
        ("a.csv", b"\n \n", "is empty"),
        ("a.csv", b"item,expert,factor,rating\n", "no rows"),
        ("a.csv", b"name,age\nAda,36\n", "no column holds the ratings"),
        ("a.xlsx", b"ID,S,O,D\n", "not a workbook"),
        ("a.xlsx", b"PK\x03\x04 and no more", "damaged or cut off"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        pytest.param("a.csv", b"a," * 20_000, "20,000 columns", id="no line ends"),
        ("a.xls", b"<html><table>", "web page"),
        ("a.csv", bytes(range(256)), "neither text nor a workbook"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)

    with pytest.raises(InputError, match=words):
        read(tmp_path / name)


def test_a_file_is_read_by_what_it_holds(saved, typed):
    workbook = saved(TABLE, "xlsx")

    assert read(workbook.rename(workbook.with_suffix(".xls"))).items == ["M1", "M2"]
    assert read(typed("ID\tS\tO\tD\nM1\t8\t3\t4\n", "export.xls")).items == ["M1"]
