from datetime import date, datetime

import openpyxl
import polars as pl
import pytest

from fmea_frames import connect
from fmea_frames._report import sheets
from tests.report.cases import AWKWARD, AWKWARD_SHOWN, publish_frame, report
from tests.support.command import current, fmea
from tests.support.ratings import UNKNOWN, frame, said, sure


def workbook(out, *options):
    return openpyxl.load_workbook(report(out, "report.xlsx", *options))


def columns(sheet):
    return {heading: values for heading, *values in zip(*sheet.values, strict=True)}


def test_the_sheets_hold_the_ranking_and_the_review_list(rotor_blades):
    book, scores = workbook(rotor_blades), current(rotor_blades)
    assert book.sheetnames == ["Results", "Ranking", "Review", "Findings", "Rejects", "About"]
    ranking = columns(book["Ranking"])
    assert (ranking["Rank"], ranking["Item"]) == (scores["rank"].to_list(), scores["item"].to_list())
    assert ranking["Score"] == ranking["nrpn"] == pytest.approx(scores["nrpn"].to_list(), abs=1e-12)
    with connect(rotor_blades) as connection:
        review = connection.execute("select item, reasons from review").fetchall()
    assert list(zip(*(columns(book["Review"])[name] for name in ("Item", "Reasons")), strict=True)) == review
    for sheet in book:
        assert sheet.sheet_view.pane.ySplit == 1
        assert sheet.auto_filter.ref == sheet.dimensions


def test_each_priority_has_its_colour_and_its_letter(tmp_path):
    sheet = workbook(publish_frame(sure({"a": (9, 9, 9), "b": (7, 5, 5), "c": (1, 1, 1)}), tmp_path))["Ranking"]
    cells = next(column[1:] for column in sheet.columns if column[0].value == "Action Priority")
    assert [cell.value for cell in cells] == ["H", "M", "L"]
    assert len({cell.fill.fgColor.rgb for cell in cells}) == 3


def test_awkward_names_stay_text(awkward):
    book = workbook(awkward)
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    # openpyxl leaves Excel's own escapes as they are.
    ranking = {
        name: [openpyxl.utils.escape.unescape(each) for each in values if isinstance(each, str)]
        for name, values in columns(book["Ranking"]).items()
    }
    for heading in ("Component", "Description", AWKWARD[0], AWKWARD[2]):
        assert set(ranking[heading]) == set(AWKWARD_SHOWN)
    assert "=1+1!" in columns(book["Rejects"])["Item"]


def test_own_columns_keep_their_kind_and_every_digit(tmp_path):
    facts = {"item": ["007"], "due": [date(2027, 1, 31)], "cost": [12.5], "serial": [12345678901234567]}
    pl.DataFrame(facts).write_parquet(tmp_path / "items.parquet")
    out = publish_frame(sure({"007": (1, 1, 1)}), tmp_path, "--items", tmp_path / "items.parquet")
    ranking = columns(workbook(out)["Ranking"])
    found = [ranking[name][0] for name in ("Item", "due", "cost", "serial")]
    assert found == ["007", datetime(2027, 1, 31), 12.5, "12345678901234567"]


def test_the_row_limit_is_said_and_spares_the_understated(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 3)
    table = pl.concat([sure({f"FM{n}": (9, 1, 9) for n in range(4)}), frame(*said("low", S=UNKNOWN, O=9, D=5))])
    out = publish_frame(table, tmp_path)
    done = fmea("report", out, "--out", tmp_path / "cut.xlsx")
    book, notice = openpyxl.load_workbook(tmp_path / "cut.xlsx"), "cut the sheet Ranking to the first 3 of 5 rows"
    assert done.returncode == 0
    assert notice in done.stderr
    assert notice in book.active["B3"].value
    assert columns(book["Ranking"])["Item"] == ["FM0", "FM1", "FM2"]
    assert columns(book["Review"])["Item"] == ["low", "FM0", "FM1"]


def test_a_text_too_long_for_a_cell_is_marked_and_said(tmp_path):
    out = publish_frame(sure({"A": (1, 1, 1)}).with_columns(description=pl.lit("🔥" * 20_000)), tmp_path)
    done = fmea("report", out, "--out", tmp_path / "cut.xlsx")
    [text] = columns(openpyxl.load_workbook(tmp_path / "cut.xlsx")["Ranking"])["Description"]
    assert text.endswith("🔥 … [cut]")
    assert len(text.encode("utf-16-le")) // 2 in (32_766, 32_767)
    assert "32,767 characters in a cell cut 1 text" in done.stderr
