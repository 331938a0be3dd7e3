"""The workbook's sheets of changes, findings and decisions, and what it says of documents, stages and weights."""

import csv
import shutil
from datetime import datetime

import openpyxl
import pytest

from fmea_frames._report import sheets
from tests.report.cases import AWKWARD
from tests.report.test_workbook import columns, workbook
from tests.support.command import ROOT, current, fmea, publish

HEADER = "ID,Failure mode,Effect,S,O,D,Action,Owner,Due date,Status,Revised O\n"
MARCH = """1,Seal leaks,Wet floor,9,6,5,Change the seal,Ana,2026-03-20,Open,1
2,Shaft cracks,Pump stops,9,4,5,Add a fillet,Ben,2026-03-25,Open,1
3,Paint fades,Looks old,2,2,2,,,,,
4,Bolt works loose,Rattle,5,5,5,,,,,
5,Lid sticks,Slow service,3,3,3,,,,,
"""
APRIL = """1,Seal leaks,Wet floor,9,6,5,Change the seal,Ana,2026-03-20,Done,1
2,Shaft cracks,Pump stops,9,6-8,5,Add a fillet,Ben,2026-05-01,Open,1
4,Bolt works loose,Rattle,5,x,5,,,,,
5,Lid sticks,Slow service,3,3,3,,,,,
6,Motor burns,Pump stops,4,2,2,,,,,
"""
VALVE = "V1,Stem bends,No flow,8,2,2,,,,,\n"
DECISIONS = """item,severity,reason,decided_by,date
V1,6,A first guess,Team,2026-02-01
V1,7,The bypass opens,Team,2026-02-05
V9,3,Gone since,Team,2026-02-05
"""


def night(folder, as_of, *options, **documents):
    paths = [folder / f"{name}.csv" for name in documents]
    for path, lines in zip(paths, documents.values(), strict=True):
        path.write_text(HEADER + lines, encoding="utf-8")
    done = fmea("score", *paths, "--out", folder / "out", "--as-of", as_of, "--rank-by", "rpn", *options)
    assert done.returncode == 0, done.stderr
    return folder / "out"


def rows(sheet, *headings):
    found = columns(sheet)
    return list(zip(*(found[heading] for heading in headings), strict=True))


def about(book, topic):
    return [text for name, text in book["About"].values if name == topic]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    (folder / "decisions.csv").write_text(DECISIONS)
    decided = ("--decisions", folder / "decisions.csv")
    night(folder, "2026-03-01", *decided, pump=MARCH, valve=VALVE)
    return night(folder, "2026-04-01", *decided, pump=APRIL, valve=VALVE)


@pytest.fixture(scope="module")
def book(out):
    return workbook(out)


def test_changes_has_each_item_with_its_ratings_and_actions_below_it(book):
    assert rows(book["Changes"], "Item", "Kind", "Change", "Detail", "Before", "Now") == [
        ("2", "Item", "riskier", "rpn score, occurrence +3", 180, 315),
        ("2", "Rating", "changed", "occurrence, by team", 4, "6-8"),
        ("2", "Action", "postponed", "Add a fillet (Ben)", "open, due 2026-03-25", "open, due 2026-05-01"),
        ("1", "Today", "less risky", "RPN and priority today", "270 H", "45 L"),
        ("1", "Action", "done", "Change the seal (Ana)", "open, due 2026-03-20", "done, due 2026-03-20"),
        ("6", "Item", "new", "rpn score", None, 16),
        ("4", "Item", "changed status", "rpn score", 125, "held back"),
        ("3", "Item", "removed", "rpn score", 8, None),
    ]
    assert rows(book["Changes"], "Rank", "Previous rank")[0] == (1, 2)
    assert about(book, "Changes")[0].startswith("Since 2026-03-01. The ratings")


def test_a_higher_priority_today_is_riskier_even_at_the_same_rpn(tmp_path):
    night(tmp_path, "2026-03-01", pump="1,Seal leaks,,5,9,8,Change the seal,Ana,,Done,6\n")
    book = workbook(night(tmp_path, "2026-04-01", pump="1,Seal leaks,,5,9,6,Change the seal,Ana,,Done,8\n"))
    assert ("Today", "riskier", "240 M", "240 H") in rows(book["Changes"], "Kind", "Change", "Before", "Now")


def test_a_removed_item_is_not_mistaken_for_the_one_that_took_its_id(tmp_path):
    names = ["Seal leaks", "Shaft cracks", "Paint fades", "Bolt works loose"]
    before = [f"{name},,{n + 2},2,2,Cure {name},Ana,,Open," for n, name in enumerate(names)]
    night(tmp_path, "2026-03-01", pump="".join(f"{n},{line}\n" for n, line in enumerate(before, 1)))
    after = [*before[1:3], before[3].replace("Open", "Done")]
    book = workbook(night(tmp_path, "2026-04-01", pump="".join(f"{n},{line}\n" for n, line in enumerate(after, 1))))
    assert rows(book["Changes"], "Item", "Failure mode", "Kind", "Change") == [
        ("3", "Bolt works loose", "Action", "done"),
        ("1", "Seal leaks", "Item", "removed"),
        ("1", "Seal leaks", "Action", "removed"),
    ]


def test_findings_name_their_source_rows(book):
    [(*place, message)] = rows(book["Findings"], "Failure mode", "Source", "Source row", "Rule", "Finding")
    assert place == ["Motor burns", "pump.csv", 6, "effect_rated_differently"]
    assert "has severity 4 here, and 9" in message


def test_decisions_have_their_reasons_and_say_whether_they_apply(book):
    assert rows(book["Decisions"], "Item", "Decided rating", "The experts say", "Reason", "Date", "Outcome") == [
        ("V1", 7, "8 (team)", "The bypass opens", datetime(2026, 2, 5), "Applied"),
        ("V1", 6, None, "A first guess", datetime(2026, 2, 1), "Replaced by a later one"),
        ("V9", 3, None, "Gone since", datetime(2026, 2, 5), "Not applied: no such item"),
    ]


def test_of_several_documents_each_item_has_its_own_beside_it(book, out):
    known = {"3": "pump", "V9": None, None: None} | dict(current(out).select("item", "document").rows())
    assert book.sheetnames == [
        *("Results", "Ranking", "Review", "Actions", "Changes", "Findings", "Decisions", "Rejects", "About")
    ]
    for sheet in book.worksheets[:-1]:
        headings = list(columns(sheet))
        assert headings[headings.index("Item") + 1] == "Document"
        found = [(item, document) for item, document in rows(sheet, "Item", "Document") if item]
        assert found
        assert [document for _, document in found] == [known[str(item)] for item, _ in found]


def test_a_first_run_of_one_document_has_none_of_that(tmp_path):
    book = workbook(night(tmp_path, "2026-03-01", pump=MARCH))
    assert {"Changes", "Decisions"}.isdisjoint(book.sheetnames)
    assert [sheet.title for sheet in book if "Document" in columns(sheet)] == ["Ranking"]
    assert [sheet.title for sheet in book if sheet.sheet_state == "hidden"] == ["Findings", "Rejects"]
    assert about(book, "Empty, and so hidden") == ["Findings, Rejects"]


def test_the_stages_stand_beside_the_scored_priority(book):
    assert rows(book["Results"], "Action Priority", "Today's priority", "Planned priority")[:2] == [
        ("H", "L", "L"),
        ("H", "H", "L"),
    ]
    assert rows(book["Actions"], "Initial RPN", "Today's RPN", "Revised RPN") == [(315, 315, 45), (270, 45, 45)]
    assert about(book, "Stages")[:3] == [
        "Initial: 2 High, 0 Medium, 3 Low",
        "Today: 1 High, 0 Medium, 4 Low",
        "Planned: 0 High, 0 Medium, 5 Low",
    ]


def test_a_run_of_todays_ratings_shows_the_initial_priority(tmp_path):
    results = workbook(night(tmp_path, "2026-04-01", "--ratings", "today", pump=APRIL.replace("6-8", "6-7")))["Results"]
    assert rows(results, "Whole today's O", "Initial priority", "Action Priority")[0] == (1, "H", "L")


def test_with_factor_weights_only_the_rpn_is_called_the_plain_product(tmp_path):
    book = workbook(night(tmp_path, "2026-03-01", "--factor-weights", "S=2", pump=MARCH))
    assert columns(book["Results"])["RPN"][0] == columns(book["Actions"])["Initial RPN"][0] == 9 * 6 * 5
    assert columns(book["Ranking"])["Score"][0] == pytest.approx(9**1.5 * 30**0.75)
    assert [topic for topic, text in book["About"].values if "S × O × D" in text] == ["RPN"]


def test_a_factor_of_ones_own_is_in_the_score_and_not_in_the_rpn(tmp_path):
    (tmp_path / "in.csv").write_text("item,factor,rating\nA,S,9\nA,O,2\nA,cost,4\n")
    out = publish(tmp_path / "in.csv", tmp_path / "out", "--factors", "S,O,cost", "--rank-by", "pooled_rpn")
    assert rows(workbook(out)["Results"], "Severity", "Occurrence", "RPN", "Score") == [(9, 2, 18, 72)]


def test_the_row_limit_is_said_for_the_new_sheets(out, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 2)
    done = fmea("report", out, "--out", tmp_path / "cut.xlsx")
    book = openpyxl.load_workbook(tmp_path / "cut.xlsx")
    assert book.active.title == "About"
    for name, needed in (("Changes", 8), ("Decisions", 3)):
        notice = f"cut the sheet {name} to the first 2 of {needed} rows"
        assert book[name].max_row == 3
        assert notice in done.stderr
    assert columns(book["Changes"])["Kind"] == ["Item", "Action"]  # the ratings give way


@pytest.mark.parametrize(
    ("table", "kinds"),
    [("scores", None), ("masses", {"Item", "Action", "Today"}), ("actions", {"Item", "Rating", "Today"})],
)
def test_damage_to_the_earlier_run_is_said_and_costs_only_its_part(out, tmp_path, table, kinds):
    copy = shutil.copytree(out, tmp_path / "out", symlinks=True)
    (min((copy / "runs").iterdir()) / f"{table}.parquet").write_bytes(b"not Parquet")
    done = fmea("report", copy, "--out", tmp_path / "report.xlsx")
    assert done.returncode == 0, done.stderr
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert f"{table}.parquet" in done.stderr
    assert f"{table}.parquet" in about(book, "Left out")[0]
    assert (set(columns(book["Changes"])["Kind"]) if "Changes" in book else None) == kinds


def test_awkward_texts_stay_text_in_the_new_sheets(tmp_path):
    texts = [AWKWARD[0], AWKWARD[6], AWKWARD[7], "+SUM(1,2)", "@A1"]

    def written(name, lines):
        with (tmp_path / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(lines)
        return tmp_path / name

    header = ["item", "severity", "reason", "decided_by", "date"]
    decisions = written(
        "decisions.csv", [header, *([n, 2, text, text, "2026-02-01"] for n, text in enumerate(texts, 1))]
    )
    for day, status in ((1, "Open"), (2, "Done")):
        lines = ([n, text, "Stops", 9, day, 2, text, "", "", status, "", text] for n, text in enumerate(texts, 1))
        sheet = written("pump.csv", [[*HEADER.strip().split(","), "FMEA"], *lines])
        options = ("--decisions", decisions, "--column", "document=FMEA", "--as-of", f"2026-03-0{day}")
        book = workbook(publish(sheet, tmp_path / "out", *options))
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]
    for name, heading in [
        *[(name, "Document") for name in ("Results", "Changes", "Findings", "Decisions")],
        *[("Changes", "Detail"), ("Findings", "Failure mode"), ("Decisions", "Reason"), ("Decisions", "Decided by")],
    ]:
        assert set(columns(book[name])[heading]) >= set(texts)


@pytest.mark.parametrize("fixture", ["format_1", "actions_0_2_0"])
def test_a_folder_of_an_earlier_release_gives_a_workbook(tmp_path, fixture):
    out = shutil.copytree(ROOT / "tests" / "fixtures" / fixture / "published", tmp_path / "out", symlinks=True)
    book = workbook(out)
    assert columns(book["Ranking"])["Item"] == current(out)["item"].to_list()
    assert ("Changes" in book) == (len(list((out / "runs").iterdir())) > 1)
