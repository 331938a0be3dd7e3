"""Cells that are not what their stored value says: struck through, padded by a format, or never calculated."""

import datetime
import re
import zipfile

import pytest
import xlsxwriter
import xlwt
from odf import number, opendocument, style, table, text

import fmea_frames as ff
from fmea_frames._read.worksheets.formats import limits, xlsx
from tests.support.ratings import score
from tests.worksheets.sheets import WORKBOOKS, read
from tests.worksheets.test_workbooks import SHEET_XML, TABLE, rewritten

HEADER = ["ID", "Failure mode", "S", "O", "D", "Action"]
STRUCK = "struck"


def styled(path, rows, styles):
    """`styles` gives STRUCK or a number format by row and column, counted from 0."""
    cells = [(r, c, value, styles.get((r, c))) for r, row in enumerate(rows) for c, value in enumerate(row)]
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, cells)
    return path


def _xlsx(path, cells):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for row, column, value, how in cells:
            sheet.write(
                row,
                column,
                value,
                book.add_format({"font_strikeout": 1} if how == STRUCK else {"num_format": how or 0}),
            )


def _xls(path, cells):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for row, column, value, how in cells:
        sheet.write(row, column, value, xlwt.easyxf("font: struck_out on") if how == STRUCK else xlwt.easyxf("", how))
    book.save(path)


def _ods(path, cells):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet1")
    parent = style.Style(name="withdrawn", family="table-cell")
    parent.addElement(style.TextProperties(textlinethroughstyle="solid"))
    book.styles.addElement(parent)
    for at, (_, column, value, how) in enumerate(cells):
        if not column:
            sheet.addElement(row := table.TableRow())
        own = {"parentstylename": "withdrawn"} if how == STRUCK else {"datastylename": f"N{at}"} if how else {}
        if how and how != STRUCK:
            prefix, digits, decimals = re.fullmatch(r'(?:"(.*)")?(0+)\.?(0*)', how).groups()
            book.styles.addElement(code := number.NumberStyle(name=f"N{at}"))
            code.addElement(number.Text(text=prefix or ""))
            code.addElement(number.Number(minintegerdigits=len(digits), decimalplaces=len(decimals)))
        book.automaticstyles.addElement(style.Style(name=f"c{at}", family="table-cell", **own))
        if str(value).startswith("="):
            kind = {"valuetype": "float", "value": 0, "formula": f"of:{value}"}
        else:
            kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
        row.addElement(cell := table.TableCell(stylename=f"c{at}", **kind))
        cell.addElement(text.P(text=str(value)))
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_struck_through_rows_are_read_with_a_warning(tmp_path, kind):
    rows = [HEADER, *([f"M{n}", f"Mode {n}", 8, 3, 4, "Done"] for n in range(4))]
    found = read(styled(tmp_path / f"a.{kind}", rows, dict.fromkeys([(1, 1), (2, 5), (4, 2)], STRUCK)))

    assert len(found.items) == 4
    assert ["struck-through cells were read too (2, 5)" in warning for warning in found.warnings] == [True]


def test_a_struck_through_weight_is_warned_of(tmp_path, typed):
    weights = styled(tmp_path / "w.xlsx", [["expert", "weight"], ["team", 0.5]], {(1, 1): STRUCK})

    assert "struck-through" in score(typed("ID,S,O,D\nM1,8,3,4\n"), weights=weights).warnings[0]


def test_text_that_is_struck_letter_by_letter_counts_only_if_all_of_it_is(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet, struck = book.add_worksheet(), book.add_format({"font_strikeout": True})
        for row, values in enumerate([HEADER, ["M1", "", 8, 3, 4], ["M2", "", 8, 3, 4]]):
            sheet.write_row(row, 0, values)
        sheet.write_rich_string(1, 1, struck, "Big", " leak")
        sheet.write_rich_string(2, 1, struck, "Big", struck, " crack")

    assert "too (3)" in read(tmp_path / "a.xlsx").warnings[0]


@pytest.mark.parametrize("kind", WORKBOOKS)
@pytest.mark.parametrize(
    ("code", "stored", "shown"),
    [
        ("000", [7, 1234, "8"], ["007", "1234", "8"]),
        ('"FM-"00', [7, 12], ["FM-07", "FM-12"]),
        ("0.00", [1.1, 1.11, 2, 1.111], ["1.10", "1.11", "2.00", "1.111"]),
        ("0.00", [1, 2], ["1", "2"]),
    ],
)
def test_an_id_is_read_as_it_is_shown_and_a_rating_as_it_is_stored(tmp_path, kind, code, stored, shown):
    rows = [HEADER, *([item, f"Mode {item}", 8, 3, 4] for item in stored)]
    styles = {(row, column): code for row in range(1, len(rows)) for column in (0, 2)}
    found = read(styled(tmp_path / f"a.{kind}", rows, styles))

    assert (found.items, set(found.ratings())) == (shown, {"8 3 4"})


@pytest.mark.parametrize(("code", "shown"), [(r"00\-00", "01-07"), ("[Blue]0000_);(0)", "0107"), ("#,##0", "107")])
def test_other_number_formats(tmp_path, code, shown):
    assert read(styled(tmp_path / "a.xlsx", [HEADER, [107, "Leak", 8, 3, 4]], {(1, 0): code})).items == [shown]


def test_side_tables_are_matched_by_the_ids_that_they_show(tmp_path, typed):
    ratings = typed("item,expert,factor,rating\n" + "".join(f"007,01,{f},9\n007,02,{f},1\n" for f in "SOD"))
    items = styled(tmp_path / "items.xlsx", [["item", "owner"], [7, "Ada"]], {(1, 0): "000"})
    weights = styled(tmp_path / "weights.xls", [["expert", "weight"], [2, 0]], {(1, 0): "00"})

    assert score(ratings, items=items, weights=weights).scores["item", "owner", "rpn"].rows() == [("007", "Ada", 729)]


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_the_placeholder_of_an_uncalculated_formula_is_no_zero(tmp_path, kind):
    rows = [["item", "expert", "factor", "rating", "mass", "component"], ["A", "a", "S", 9, 0, "=X1"]]
    found = read(styled(tmp_path / f"a.{kind}", [*rows, ["A", "a", "S", 10, "=1-E2"]], {}))

    assert found.problems == {"E3": "formula_without_value"}
    assert "F2 holds a formula with no saved value" in found.warnings[0]
    with pytest.raises(ff.InputError, match="B2 holds a formula with no saved value"):
        score(tmp_path / f"a.{kind}", weights=styled(tmp_path / f"w.{kind}", [["expert", "weight"], ["a", "=1/2"]], {}))


def test_a_zero_that_was_calculated_is_a_zero(tmp_path):
    path = styled(tmp_path / "a.xlsx", [["item", "factor", "rating", "mass"], ["A", "S", 9, "=1-1"]], {})
    rewritten(path, "xl/workbook.xml", lambda xml: xml.replace('fullCalcOnLoad="1"', ""))

    assert read(path).rows["mass"].to_list() == [0]


def test_every_cell_of_an_uncalculated_array_formula_is_reported(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for row, values in enumerate([["item", "factor", "rating", "mass"], ["A", "S", 9], ["A", "O", 8]]):
            sheet.write_row(row, 0, values)
        sheet.write_array_formula("D2:D3", "{=C2:C3/17}")

    assert read(tmp_path / "a.xlsx").problems == dict.fromkeys(["D2", "D3"], "formula_without_value")


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_the_last_day_of_the_calendar_is_a_date(tmp_path, typed, kind):
    rows = [["item", "valid_to"], ["M1", datetime.date(9999, 12, 31)]]
    items = styled(tmp_path / f"items.{kind}", rows, {(1, 1): "yyyy-mm-dd"})

    assert score(typed("ID,S,O,D\nM1,8,3,4\n"), items=items).scores["valid_to"].to_list() == ["9999-12-31"]


def test_the_cached_copy_of_another_file_is_no_sheet(saved):
    path = saved({"Pump": TABLE, "'file:///master.ods'#Pump": TABLE.replace("M", "X")}, "ods")

    found = read(path)

    assert (found.items, found.warnings) == (["M1", "M2"], [])


def test_cells_are_counted_before_any_sheet_is_loaded(saved, monkeypatch):
    path = saved({"A": TABLE, "B": TABLE}, "xlsx")
    with zipfile.ZipFile(path) as archive:
        cell_count = 2 * archive.read(SHEET_XML).count(b"</c>")
    monkeypatch.setattr(xlsx, "_CHUNK_BYTES", 7)
    monkeypatch.setattr(limits, "MAX_CELLS", cell_count)
    assert len(read(path).tables) == 2

    monkeypatch.setattr(limits, "MAX_CELLS", cell_count - 1)
    monkeypatch.setattr(xlsx, "SheetMarkup", None)
    with pytest.raises(ff.InputError, match=f"at least {cell_count} cells"):
        read(path)
