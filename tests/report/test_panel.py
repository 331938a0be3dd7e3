"""A panel on the page: the agenda, the leans, the agreement and the comments."""

import openpyxl
import pytest

from fmea_frames import connect
from fmea_frames._report.words import number
from tests.query.folders import as_released
from tests.report.cases import AWKWARD, open_row, publish_frame, report, shown_items
from tests.report.test_workbook import columns, workbook
from tests.support.browser import PHONE
from tests.support.command import fmea, publish
from tests.support.ratings import UNKNOWN, frame, said

PANEL = frame(
    *(row for who, s, o in [("Ana", 3, 2), ("Ben", 9, 5), ("Cy", 3, 3)] for row in said("split", who, S=s, O=o, D=4)),
    *(row for who, o in [("Ana", 4), ("Ben", 8), ("Cy", 6)] for row in said("apart", who, S=9, O=o, D=4)),
    *(row for who, s in [("Ana", 1), ("Ben", 2), ("Cy", UNKNOWN)] for row in said("calm", who, S=s, O=9, D=4)),
)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return publish_frame(PANEL, tmp_path_factory.mktemp("panel"))


@pytest.mark.parametrize("is_released", [False, True])
def test_the_agenda_has_the_widest_gap_first_and_no_dont_know(visit, out, tmp_path, is_released):
    page = visit(report(as_released(out, tmp_path / "out") if is_released else out))
    assert page.locator("#agenda a").all_text_contents() == ["split", "apart"]
    assert page.locator(".dispute > :first-child").all_inner_texts() == [
        "Severity from 3 (Ana and Cy) to 9 (Ben)",
        "Occurrence from 2 (Ana) to 5 (Ben)",
        "Occurrence from 4 (Ana) to 8 (Ben)",
    ]
    assert page.locator(".votes").first.get_attribute("aria-label").strip() == "2 experts at 3. 1 expert at 9."


def test_the_leans_and_the_agreement_are_those_of_the_views(visit, out):
    page = visit(report(out), PHONE)
    with connect(out) as connection:
        alphas = dict(connection.sql("select factor, alpha from agreement").fetchall())
    assert page.locator(".leans tr", has_text="Ben").inner_text().split() == ["Ben", "+2.3", "+1.8", "±0.0"]
    words = page.inner_text("#agreement").split()
    assert (alphas["S"], alphas["O"]) == pytest.approx((0.655, 0.723), abs=1e-3)  # from Krippendorff's formula
    assert words == ["Agreement", "0.66", "weak", "0.72", "fair", "all", "alike"]
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE


def test_a_half_is_rounded_as_a_spreadsheet_does():
    assert [number(6.25, 1), number(272.5), number(-0.125, 2), number(6.2499, 1)] == ["6.3", "273", "-0.13", "6.2"]


def test_of_a_large_panel_those_who_lean_most_are_shown(visit, tmp_path):
    table = frame(*(row for seat in range(40) for row in said("A", f"E{seat}", S=4 + (seat == 39), O=3, D=3)))
    page = visit(report(publish_frame(table, tmp_path, "--methods", "rpn")))
    assert all(words in page.inner_text("#experts") for words in ("E39", "12 of 40 experts", "No rating is in dispute"))
    assert page.locator("#agenda").count() == 0


def test_without_the_beliefs_there_is_no_panel_to_show(tmp_path):
    assert 'id="panel"' not in report(publish_frame(PANEL, tmp_path, "--scores-only")).read_text("utf-8")


def test_comments_stand_beside_the_dispute_and_in_the_row_as_text(visit, tmp_path):
    (tmp_path / "items.csv").write_text("ID,Failure mode,Severity,Occurrence,Detection\n1,Leaks,5,5,5\n2,Fades,5,5,5\n")
    assert fmea("forms", tmp_path / "items.csv", "--experts", "Ana,Ben", "--out", tmp_path / "forms").returncode == 0
    answers = {"Ana": [("2", AWKWARD[1]), ("3", "Seen in Graz")], "Ben": [("9", AWKWARD[2]), ("3", None)]}
    for expert, rows in answers.items():
        form = openpyxl.load_workbook(tmp_path / "forms" / f"{expert}.xlsx")
        headers = {cell.value: cell for row in form.active for cell in row}
        for below, (rating, comment) in enumerate(rows, start=1):
            for name in ("Severity", "Occurrence", "Detection"):
                headers[name].offset(row=below).value = rating
            headers["Comment"].offset(row=below).value = comment
        form.save(tmp_path / "forms" / f"{expert}.xlsx")
    out = publish(tmp_path / "forms", tmp_path / "out")
    page = visit(report(out))
    beside = page.locator("#agenda .comment").all_inner_texts()
    assert beside == [f"“{AWKWARD[1]}” Ana, round 1", f"“{AWKWARD[2]}” Ben, round 1"]
    page.fill("#search", "graz")
    assert shown_items(page) == ["Fades"]
    assert "“Seen in Graz” Ana, round 1" in open_row(page, "Fades").inner_text()
    assert page.locator("img, b").count() == 0
    book = workbook(out)
    assert columns(book["Comments"])["Comment"] == [AWKWARD[1], AWKWARD[2], "Seen in Graz"]
    assert columns(book["Results"])["Source row"] == [2, 3]  # of the worksheet, not of a form
