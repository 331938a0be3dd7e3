import duckdb
import pytest

import fmea_frames as ff
from fmea_frames._base.resources import sql
from tests.query.folders import rows
from tests.support.command import fmea, publish

SHEET = """ID,Failure mode,S,O,D,Action,Owner,Due,Status,Revised S,Revised O,Revised D
late,Leak,9,6,5,Seal,Ana,2026-03-01,In progress,,2,
done,Crack,9,7,5,Rib,Ben,2026-03-01,Completed,,1,2
today,Rust,9,8,5,Paint,Cy,2026-03-10,,,,
dropped,Wear,9,5,5,Harden,Di,2026-01-01,Cancelled,,,
bare,Jam,10,9,9,None,,2026-01-01,,,,
low,Noise,2,2,2,,,,,,,
typo,Dent,99,2,2,Pad,Ed,2026-02-08,,,,
"""


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    path = tmp_path_factory.mktemp("actions") / "sheet.csv"
    path.write_text(SHEET)
    return path


@pytest.fixture(scope="module")
def out(sheet):
    return publish(sheet, sheet.parent / "out", "--as-of", "2026-03-10")


def ask(out, question, columns):
    return rows(out, f"select {columns} from ({sql(f'questions/{question}').rstrip().rstrip(';')})")


def test_overdue_actions(out):
    assert ask(out, "overdue_actions", "item, owner, days_overdue") == [("typo", "Ed", 30), ("late", "Ana", 9)]


def test_high_without_action(out):
    assert ask(out, "high_without_action", "item") == [("bare",), ("dropped",)]


def test_risk_reduction(out):
    columns = "item, rpn, revised_rpn, reduction, action_priority, revised_action_priority, is_done"
    assert ask(out, "risk_reduction", columns) == [
        ("done", 315, 18, 297, "H", "L", True),
        ("late", 270, 90, 180, "H", "M", False),
    ]


def test_an_item_is_named_by_the_worksheet_in_items(sheet, tmp_path):
    (tmp_path / "votes.csv").write_text("item,S,O,D\nlate,9,6,5\nbare,9,9,9\n")
    out = publish(tmp_path / "votes.csv", tmp_path / "out", "--items", sheet, "--as-of", "2026-03-10")
    assert ask(out, "overdue_actions", "description") == [("Dent",), ("Leak",)]
    assert ask(out, "high_without_action", "description") == [("Jam",)]
    assert ask(out, "risk_reduction", "description") == [("Leak",)]


def test_a_users_own_table_of_that_name_changes_no_answer(out):
    with ff.connect(out) as connection:
        connection.execute("create table actions as select 1 as mine")
        assert connection.execute("from actions").fetchall() == [(1,)]
        assert len(connection.execute(sql("questions/overdue_actions")).fetchall()) == 2


def test_a_run_without_details_keeps_its_actions(sheet, tmp_path):
    assert ask(publish(sheet, tmp_path, "--scores-only"), "high_without_action", "item") == [("bare",), ("dropped",)]


def test_revised_scores_are_not_compared_with_themselves(sheet, tmp_path):
    assert ask(publish(sheet, tmp_path, "--ratings", "revised"), "risk_reduction", "item") == []


@pytest.mark.slow
def test_an_export_has_the_actions(out, tmp_path):
    done = fmea("export", out, "--to", tmp_path / "risk.duckdb")
    assert done.returncode == 0, done.stderr
    with duckdb.connect(tmp_path / "risk.duckdb") as database:
        exported = database.execute("from actions order by item").fetchall()
    assert exported == rows(out, "from actions")
    assert len(exported) == 6
