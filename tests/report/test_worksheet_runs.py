"""The page of a team's own worksheet: its names, its title and scale, its actions and the risk that remains."""

import csv

import pytest

from fmea_frames import connect
from fmea_frames._base.resources import sql
from tests.report.cases import AWKWARD, AWKWARD_SHOWN, open_row, report, shown_items, spills, texts
from tests.report.test_workbook import columns, workbook
from tests.support.browser import PHONE
from tests.support.command import fmea, publish

HEADER = "ID,Failure mode,Cause,Severity,Occurrence,Detection"
ACTIONS = f"{HEADER},Recommended action,Owner,Due date,Status,Revised severity,Revised occurrence,Revised detection"
TODAY = ("--as-of", "2026-03-10", "--rank-by", "rpn")
SHEET = f"""{ACTIONS}
18,Seal leaks,Fitted dry,9,8,8,Oil the seal,Ana,2026-03-01,Open,9,2,2
7,Shaft cracks,Notch,9,7,8,Round the notch,Ben,2026-02-01,Done,9,6,5
3,Bolt loose,Driver drifts,9,6,8,,,,,,,
4,Wire chafes,Sharp edge,9,6,7,Add a grommet,,,,,,
5,Lid sticks,Burr,9,6,6,Deburr,Chen,2026-03-10,Open,,,
6,Paint fades,Sun,2,2,2,Change the paint,Dara,2026-03-09,,,,
"""


def scored(folder, text, *options):
    (folder / "sheet.csv").write_text(text, encoding="utf-8")
    return publish(folder / "sheet.csv", folder / "out", *options)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return scored(tmp_path_factory.mktemp("sheet"), SHEET, *TODAY)


@pytest.fixture(scope="module")
def path(out):
    return report(out)


def test_the_failure_mode_leads_and_the_id_follows(visit, path):
    page = visit(path)
    names = ["Seal leaks", "Shaft cracks", "Bolt loose", "Wire chafes", "Lid sticks", "Paint fades"]
    assert shown_items(page) == texts(page, "#pareto .bar-name") == names
    assert texts(page, "#act a") == names[:5]
    assert page.locator("#act .story").first.inner_text() == "Item 18: Fitted dry"
    assert page.locator("#ranges, #ranks").count() == 0  # of one sure team, they would only repeat the products
    page.fill("#search", "18")
    assert shown_items(page) == ["Seal leaks"]


def test_the_matrix_has_the_colour_of_the_risk_and_plain_counts(visit, path):
    page = visit(path)

    def meaning(severity, occurrence):
        cell = page.locator("#matrix tbody tr").nth(10 - severity).locator("td").nth(occurrence - 1)
        return page.locator("#matrix .key", has=page.locator(f".{cell.get_attribute('class')}")).inner_text()

    found = [meaning(*cell) for cell in [(10, 1), (5, 5), (9, 3), (9, 6)]]
    assert found == ["Low", "Medium at worst", "High if hard to detect", "High at any detection"]
    assert texts(page, "#matrix a") == ["3", "1", "1", "1"]
    assert page.locator("#matrix td.risk-3").count() == 2 * 5 + 2 * 3


def test_each_item_to_act_on_has_its_action_beside_it(visit, path):
    page = visit(path)
    assert texts(page, "#act .aside") == [
        "Oil the seal Ana · due 2026-03-01 · Open Overdue by 9 days",
        "Round the notch Ben · due 2026-02-01 · Done",
        "No action",
        "Add a grommet No owner No date",
        "Deburr Chen · due 2026-03-10 · Open",
    ]
    assert texts(page, "#overdue .aside")[1:] == ["Change the paint Dara · due 2026-03-09 Overdue by 1 day"]
    page.fill("#search", "chen")
    assert shown_items(page) == ["Lid sticks"]
    assert "Deburr" in open_row(page, "Lid sticks").inner_text()


def test_the_counts_and_the_filters_are_those_of_the_named_questions(visit, out, path):
    page = visit(path)
    totals = dict(zip(*(page.locator(f".totals {tag}").all_inner_texts() for tag in ("dt", "dd")), strict=True))
    assert (totals["actions overdue"], totals["High, no action"]) == ("2", "1")
    with connect(out) as connection:
        for group, name in [("overdue", "overdue_actions"), ("missing", "high_without_action")]:
            page.select_option("#group", group)
            expected = connection.sql(sql(f"questions/{name}")).select("description").fetchall()
            assert set(shown_items(page)) == {description for (description,) in expected}


def test_the_stages_lead_with_what_stays_high(visit, path):
    page = visit(path, PHONE)
    assert texts(page, ".stage-items :is(tbody, tfoot) tr") == [
        "Shaft cracks Item 7 504 High 270 High 270 High",
        "Seal leaks Item 18 576 High 576 High 36 Low",
        "Mean of all 2 540 423 153",
    ]
    assert texts(page, ".stage-counts tbody tr") == ["Initial 5 0 1", "Today 5 0 1", "Planned 4 0 2"]
    assert spills(page) == []


def test_the_workbook_marks_the_same_actions(out):
    book = workbook(out)
    assert columns(book["Results"])["Note"] == ["Action overdue", None, "No action", None, None, "Action overdue"]
    actions = columns(book["Actions"])
    assert actions["Note"] == ["Overdue", None, "No action", None, None, "Overdue"]
    assert actions["Revised RPN"][:2] == [36, 270]


def test_controls_alone_are_no_row_of_the_actions_sheet_and_a_warning_needs_no_card(visit, tmp_path):
    rows = ["1,Leaks,Wear,8,8,8,Gauge,,", "2,Fades,Sun,2,2,2,Look,,", "3,Sags,Heat,3,3,3,Look,Brace it,03/04/2026"]
    out = scored(tmp_path, "\n".join([f"{HEADER},Current controls,Recommended action,Due date", *rows]))
    assert columns(workbook(out)["Actions"])["Failure mode"] == ["Leaks", "Sags"]
    page = visit(report(out))
    assert page.inner_text("#warned") == "The data raised 1 warning."
    assert page.locator("#review").count() == 0


def test_revised_ratings_are_said_and_do_not_pass_for_todays(visit, tmp_path):
    out = scored(tmp_path, SHEET, "--ratings", "revised")
    page = visit(report(out))
    assert "revised ratings" in page.inner_text("header")
    assert page.is_visible("#revised")
    assert texts(page, ".stage-counts tbody tr") == ["Initial 5 0 1", "Today 5 0 1", "Planned 4 0 2"]
    assert "Seal leaks" in texts(page, "#act a")  # it is scored as Low, but its action is still open
    assert columns(workbook(out)["Results"])["Revised RPN"][:2] == [36, 270]


def test_a_doubt_about_the_scale_stands_above_everything(visit, tmp_path):
    rows = [f"{n},Fault {n},Wear,{1 + n % 5},{1 + n % 4},{1 + n % 3}" for n in range(1, 21)]
    out = scored(tmp_path, "\n".join([HEADER, *rows]))
    page = visit(report(out))
    assert page.locator("#doubt").bounding_box()["y"] == 0
    assert "--scale 5" in page.inner_text("#doubt")
    assert page.locator("#review, #warned").count() == 0  # there is nothing more to say
    assert not page.is_visible("#component")
    assert any("scale in doubt" in heading for heading in columns(workbook(out).active))
    page = visit(report(publish(tmp_path / "sheet.csv", out, "--scale", "5")))
    assert page.locator("#doubt, .aside").count() == 0  # nor is an action missing where the sheet has no place for one
    assert page.locator("#matrix-caption .key").all_inner_texts() == ["S × O below 5", "from 5", "from 10", "from 15"]


def test_awkward_actions_and_titles_stay_text(visit, tmp_path):
    texts, title = AWKWARD[:8], "<b>R&D</b> &[Page] =1+1"
    with (tmp_path / "sheet.csv").open("w", newline="", encoding="utf-8") as file:
        rows = (
            [n, f"Mode {text}", "Wear", 9, 9, 9, text, text, "2020-01-01", text, 9, 2, 2]
            for n, text in enumerate(texts, 1)
        )
        csv.writer(file).writerows([ACTIONS.split(","), *rows])
    out = publish(tmp_path / "sheet.csv", tmp_path / "out")
    assert fmea("report", out, "--out", tmp_path / "r.html", "--title", title).returncode == 0
    page = visit(tmp_path / "r.html")
    page.locator("#items .open").evaluate_all("buttons => buttons.forEach(button => button.click())")
    assert (page.inner_text("h1"), page.title().startswith(title)) == (title, True)
    assert set(page.locator(".deed").all_text_contents()) == set(AWKWARD_SHOWN[:8])
    assert page.locator("img, b").count() == 0
    book = workbook(out, "--title", title)
    assert book.properties.title == title
    assert book.active.oddHeader.left.text.startswith("<b>R&&D</b> && [Page]")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
