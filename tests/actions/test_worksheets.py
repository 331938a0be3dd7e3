"""Actions and revised ratings in the worksheets that are scored."""

from datetime import date

import polars as pl
import pytest

from tests.actions.scoring import REVISED, scored, shown
from tests.support.command import current, fmea, publish

WHAT = "item action owner due_date status"

CLASSIC = """
   |              |          |       |   | Current controls | <         |   |   |     |                       |                                         | Action results | < | < | < | <
ID | Failure mode | Effect   | Cause | S | Prevention       | Detection | O | D | RPN | Recommended action(s) | Responsibility & target completion date | Actions taken  | S | O | D | RPN
1  | Leak         | Oil loss | Seal  | 9 | Spec             | Leak test | 6 | 5 | 270 | Change the seal       | J. Doe, 25/03/2026                      | Seal changed   |   | 2 |   | 90
2  | Crack        | Stop     | Load  | 8 | None             | Visual    | 7 | 6 | 336 | Add a rib             | Ben (by 04/05/2026)                     |                |   |   |   |
^  | ^            | ^        | ^     | ^ |                  | X-ray     | ^ | ^ | ^   | Run a fatigue test    | Cy 2026-06-01                           | In progress    |   |   |   |
   |              |          |       |   |                  |           |   |   |     | Tell the supplier     | Di                                      |                |   |   |   |
3  | Noise        | Nuisance | Play  | 3 |                  |           | 2 | 2 | 12  | None required         | N/A                                     |                |   |   |   |
4  | Rust         | Stain    | Salt  | 4 |                  |           | 2 | 2 | 16  | -                     |                                         | Coated         | 4 | 1 | 1 | 4
"""  # noqa: E501


@pytest.mark.parametrize("kind", ["xlsx", "ods", "csv"])
def test_the_classic_template(saved, kind):
    result = scored(saved(CLASSIC, kind))
    assert shown(result.actions, WHAT) == [
        ("1", "Change the seal", "J. Doe", "2026-03-25", "done"),
        ("2", "Add a rib", "Ben", "2026-05-04", None),
        ("2", "Run a fatigue test", "Cy", "2026-06-01", None),
        ("2", "Tell the supplier", "Di", None, None),
        ("4", "Coated", None, None, "done"),
    ]
    assert sorted(set(shown(result.actions, f"item controls {REVISED}")), key=str) == [
        ("1", "Spec; Leak test", 9, 2, 5, 90, "M"),
        ("2", "Visual; X-ray", None, None, None, None, None),
        ("4", None, 4, 1, 1, 4, "L"),
    ]
    assert not {"action", "owner", "controls"} & set(result.scores.columns)
    assert result.warnings == ()


@pytest.mark.parametrize(
    "headers",
    [
        "Failure mode,Current prevention control,S,O,D,Prevention action,Responsible person's name,"
        "Target completion date,Status,Revised O",
        "failure_mode,controls,severity,occurrence,detection,action,owner,due_date,status,revised_occurrence",
        "Failure mode,Existing mitigation,Sev,Occ,Det,Further action,Who,When,Action status,New Occ",
        "Fehlerart,Vermeidungsmaßnahme,B,A,E,Vermeidungsmaßnahme,Verantwortlich,Termin,Status,A neu",
        "Mode de défaillance,Contrôles actuels,G,F,D,Actions correctives,Responsable,Délai,Statut,F après",
        "Modo de falla,Controles actuales,S,O,D,Acción recomendada,Responsable,Fecha objetivo,Estado,O nueva",
        "Modo de falha,Controles atuais,S,O,D,Ações recomendadas,Responsável,Prazo,Situação,O nova",
        "Modo di guasto,Controlli attuali,G,P,R,Azioni raccomandate,Responsabile,Scadenza,Stato,Probabilità residua",
        "Rodzaj wady,Obecna kontrola,S,O,D,Zalecane działania,Odpowiedzialny,Termin,Status,O nowe",
        "失效模式,现行预防措施,严重度,频度,探测度,建议措施,责任人,目标完成日期,状态,改进后频度",
        "故障モード,現行の管理,厳しさ,発生度,検出度,推奨処置,担当者,期限,状況,対策後 発生度",
        "고장형태,현 설계관리,심각도,발생도,검출도,권고 조치사항,담당자,완료예정일,상태,조치후 발생도",
    ],
)
def test_headers_in_every_language(typed, headers):
    actions = scored(typed(f"{headers}\nLeak,Gauge it,8,5,4,Seal it,Ana,2026-03-04,Open,2\n")).actions
    assert shown(actions, f"{WHAT} controls revised_rpn") == [
        ("Leak", "Seal it", "Ana", "2026-03-04", "Open", "Gauge it", 64)
    ]


def test_a_bad_cell_warns_and_holds_nothing_back(typed):
    rows = ["11,2,2,soon", "?,2,2,2026-02-30", "x,,,#REF!", "7,2-3,N/A,TBD", "0,0,0,03/04/2026"]
    lines = "".join(f"{at},Mode {at},8,5,4,Act,{row}\n" for at, row in enumerate(rows))
    result = scored(typed(f"ID,Failure mode,S,O,D,Action,New S,New O,New D,Due\n{lines}"))
    assert set(result.scores["status"]) == {"scored"}
    assert shown(result.actions, "due_date revised_severity revised_occurrence revised_rpn") == [
        (None, None, 2, None),
        (None, None, 2, None),
        (None, None, 5, None),
        (None, 7, 2.5, 70),
        (None, None, None, None),
    ]
    assert [warning.partition(".csv, ")[2].partition(". ")[0] for warning in result.warnings] == [
        "cell J6 holds '03/04/2026', which could be day first or month first, and its column does not settle that",
        "cell J2 holds 'soon', which names no one day",
        "cell G2 holds '11', which is not a rating from 1 to 10",
    ]


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("Action,Date,Status,S,O,D", "Seal,2026-01-02,Closed,8,5,4", ("Seal", "2026-01-02", "Closed", None)),
        ("Date,Status,S,O,D,Action", "2026-01-02,Draft,8,5,4,Seal", ("Seal", None, None, None)),
        ("S,O,D,Action,Start date,End date", "8,5,4,Seal,2026-01-02,2026-02-03", ("Seal", "2026-02-03", None, None)),
        ("S,O,D,Action,Done?", "8,5,4,Seal,x", ("Seal", None, "done", None)),
        ("S,O,D,Action,Status", "8,5,4,Seal,x", ("Seal", None, "x", None)),
        ("Preventive measures,S,O,D,Risk control measure", "Gauge,8,5,4,Seal", ("Seal", None, None, "Gauge")),
        ("S,O,D,Action,New detection", "8,5,4,Seal,Add a gauge", ("Seal; Add a gauge", None, None, None)),
    ],
)
def test_a_column_is_known_by_its_header_and_its_place(typed, headers, cells, expected):
    actions = scored(typed(f"Failure mode,{headers}\nLeak,{cells}\n")).actions
    assert shown(actions, "action due_date status controls") == [expected]


@pytest.mark.parametrize("headers", ["New S,New O,New D", "Revised severity,Revised occurrence,Revised detection"])
def test_a_revised_column_of_nothing_but_text_is_no_action(typed, headers):
    result = scored(typed(f"Failure mode,S,O,D,Action,{headers}\nLeak,8,5,4,Seal,8,2,ask Ana\n"))
    assert shown(result.actions, f"action controls {REVISED}") == [("Seal", None, 8, 2, None, None, None)]
    assert "cell H2 holds 'ask Ana'" in result.warnings[0]


def test_several_actions_side_by_side_or_in_one_cell(typed):
    text = """ID,Failure mode,S,O,D,Action 1,Owner 1,Due 1,Action 2,Owner 2,Due 2
a,Leak,8,5,4,Seal,Ana,2026-01-02,Test,Ben,2026-01-03
b,Crack,8,5,4,"1. Rib\n2. Weld",Cy,"1. 2026-02-01\n2. 2026-03-01",,,
"""
    assert shown(scored(typed(text)).actions, "item action owner due_date") == [
        ("a", "Seal", "Ana", "2026-01-02"),
        ("a", "Test", "Ben", "2026-01-03"),
        ("b", "Rib", "Cy", "2026-02-01"),
        ("b", "Weld", "Cy", "2026-03-01"),
    ]


RATED = "ID | Failure mode | S | O | D\n1 | Leak | 8 | 5 | 4\n2 | Crack | 9 | 6 | 3\n3 | Rust | 2 | 2 | 2"


def test_revised_ratings_and_actions_on_their_own_sheet(saved):
    later = "ID | Failure mode | Action | Owner | S | O | D\n2 | Crack | Rib | Ben | | 2 | 3\n | | Weld | Cy | | |"
    actions = scored(saved({"FMEA": RATED, "Optimization": later}, "xlsx")).actions
    assert shown(actions, "item action owner revised_rpn") == [("2", "Rib", "Ben", 54), ("2", "Weld", "Cy", 54)]


@pytest.mark.parametrize(
    ("listing", "items"),
    [
        ("No. | FMEA ID | Action | Owner\n1 | 2 | Rib | Ben\n2 | 2 | Weld | Cy", ["2", "2"]),
        ("ID | Action | Owner\n3 | Paint | Ben\n | Oil | Cy", ["3", "3"]),
        ("ID | Failure mode | Action | Owner\n1 | Crack | Rib | Ben\n2 | rust | Paint | Cy", ["2", "3"]),
        ("ID | Action | Owner\n1 | Book a room | Ben\n2 | Order lunch | Cy", []),
    ],
)
def test_a_sheet_of_actions_is_read_if_it_names_their_items(saved, listing, items):
    assert scored(saved({"FMEA": RATED, "Actions": listing}, "xlsx")).actions["item"].to_list() == items


def test_a_panels_revised_ratings_are_pooled(typed):
    text = "ID,Expert,S,O,D,Action,New O,New D\na,Ana,8,6,4,Seal,2,\na,Ben,6,6,6,Seal,5,1\na,Cy,7,6,5,,,\n"
    weights = pl.DataFrame({"expert": ["Ben"], "weight": [0.5]})
    [row] = shown(scored(typed(text), weights=weights).actions, f"action {REVISED}")
    assert row == ("Seal", pytest.approx(7.2), 3, 3, pytest.approx(64.8), "L")


def test_hints_name_the_columns(typed, tmp_path):
    path = typed("ID,Failure mode,S,O,D,Plan,Kto to,Tag,Action,X\na,Leak,8,5,4,Seal,Ana,2026-01-02,Old,2\n")
    hints = ["action=Plan", "owner=@G", "due_date=Tag", "revised_detection=X"]
    out = publish(path, tmp_path / "out", *(part for hint in hints for part in ("--column", hint)))
    assert shown(current(out, "actions"), f"{WHAT} revised_rpn") == [("a", "Seal", "Ana", "2026-01-02", None, 80)]
    assert current(publish(path, out, "--column", "action=-"), "actions").is_empty()
    assert "but there is none of that name" in fmea("check", path, "--column", "action=Plam").stderr


WIDE = pl.DataFrame(
    {"item": ["a", "b"], "S": [8, 9], "O": [5, 6], "D": [4, 3], "action": ["Seal", "N/A"], "owner": ["Ana", None]}
).with_columns(due_date=pl.Series([date(2026, 3, 4), None]), revised_occurrence=pl.Series([2, None]))
LONG = WIDE.unpivot(["S", "O", "D"], index=[c for c in WIDE.columns if len(c) > 1], variable_name="factor")
LONG = LONG.rename({"value": "rating"}).with_columns(expert=pl.lit("E"))
PLAIN = LONG.with_columns(rating_high=None, mass=1.0)
BY_ROW = PLAIN.with_columns(revised_rating=pl.when(factor="O").then("revised_occurrence")).drop("revised_occurrence")


@pytest.mark.parametrize("table", [WIDE, LONG, PLAIN, BY_ROW], ids=["wide", "long", "plain", "by row"])
@pytest.mark.parametrize("kind", ["frame", "parquet", "csv"])
def test_every_shape_of_table(tmp_path, table, kind):
    path = tmp_path / f"ratings.{kind}"
    if kind != "frame":
        getattr(table, f"write_{kind}")(path)
    actions = scored(table if kind == "frame" else path).actions
    assert shown(actions, f"{WHAT} {REVISED}") == [("a", "Seal", "Ana", "2026-03-04", None, 8, 2, 4, 64, "L")]


@pytest.mark.parametrize("table", [WIDE, PLAIN], ids=["wide", "plain"])
def test_an_owner_without_an_action_is_the_users_own_column(table):
    assert scored(table.drop("action", "revised_occurrence")).actions.is_empty()


def test_a_nested_column_is_no_action():
    assert scored(WIDE.drop("revised_occurrence").with_columns(action=[1, 2])).actions.is_empty()
