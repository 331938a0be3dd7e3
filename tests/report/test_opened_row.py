"""An opened row says why the item has its priority and rank, names each figure, and says each thing once."""

import pytest

from tests.report.cases import facts, open_row, publish_frame, report, texts
from tests.support.command import fmea, publish
from tests.support.ratings import UNKNOWN, frame, said, sure

PANEL = frame(
    *(row for who, s, o in [("Ana", 9, 6), ("Ben", 8, 3)] for row in said("grave", who, S=s, O=o, D=5)),
    *(row for who, s, o in [("Ana", 7, 4), ("Ben", 8, 5)] for row in said("fair", who, S=s, O=o, D=2)),
    *said("common", "Ana", S=3, O=7, D=9),
    *said("doubted", "Ana", S=UNKNOWN, O=2, D=2),
)


@pytest.mark.parametrize("options", [[], ["--high-if", "rpn > 190", "--medium-if", "S >= 7"]])
def test_the_priority_has_the_reason_that_explain_gives(visit, tmp_path, options):
    out = publish_frame(PANEL, tmp_path, *options)
    page = visit(report(out))
    for item in ("grave", "fair", "common", "doubted"):
        open_row(page, item)
        reason = facts(page.locator(f"[id='item={item}'] + tr"))["Priority"].partition(". Chance")[0]
        assert f"Action Priority {reason} score" in " ".join(fmea("explain", out, item).stdout.split())


def test_a_rank_by_priority_is_told_apart_from_the_methods_ranks(visit, tmp_path, use):
    page = visit(report(publish_frame(PANEL, tmp_path, "--rank-by", "action_priority")))
    use(page.locator("#items").get_by_role("button", name="fair"))
    assert facts(page.locator(".why")) == {
        "Ratings": "S 7.50 · O 4.50 · D 2, pooled from 2 experts",
        "Priority": "Medium: the ratings round to S 8, O 5, D 2, in the band S 7-8, O 4-5, D 1-6",
        "Pooled RPN": "68, the product of these ratings",
        "Its range": "56 on the most hopeful reading, 80 on the gravest",
        "Experts' mean rpn": "68.00: S × O × D, averaged over the experts",
        "Rank": "2 of 4 by Action Priority, then rpn. It is number 1 of the 1 of Medium priority, "
        "which follow 1 item of higher priority",
    }


def test_with_factor_weights_each_figure_has_its_name(visit, tmp_path):
    out = publish_frame(
        sure({"A": (10, 5, 8), "B": (2, 2, 3)}), tmp_path, "--factor-weights", "S=2", "--rank-by", "rpn"
    )
    page = visit(report(out))
    why = facts(open_row(page, "A"))
    assert why["Unweighted RPN"] == "400, the product of these ratings"
    assert why["Weighted rpn"] == "502.97: S^1.5 × O^0.75 × D^0.75, averaged over the experts"
    assert texts(page, "#items thead th")[3:5] == ["Weighted rpn", "Unweighted RPN"]
    assert "Unweighted RPN 400" in texts(page, "#act .note")[0]
    assert "S × O × D" not in page.inner_text("body")


def test_one_sure_team_has_one_rpn_and_no_picture_of_it(visit, tmp_path):
    page = visit(report(publish_frame(sure({"A": (10, 5, 8), "B": (2, 2, 3)}), tmp_path, "--rank-by", "rpn")))
    assert texts(page, "#items thead th") == ["Rank", "Item", "Priority", "RPN", "S", "O", "D"]
    details = open_row(page, "A")
    assert list(facts(details)) == ["Ratings", "Priority", "RPN", "Rank"]
    assert details.locator(".beliefs").count() == 0


def test_the_row_says_each_field_once_and_under_the_users_header(visit, tmp_path):
    sure({"1": (9, 9, 9)}).write_parquet(tmp_path / "ratings.parquet")
    (tmp_path / "items.csv").write_text(
        "ID,Process step,Failure mode,Cause,Severity,Recommended action,Owner,Due date,Status,Auditor,data\n"
        "1,Washing,Chips left,Blocked nozzle,7,Clean it,Quality,2026-03-01,Open,Quality,x\n"
    )
    out = publish(
        tmp_path / "ratings.parquet", tmp_path / "out", "--items", tmp_path / "items.csv", "--as-of", "2026-01-01"
    )
    about = open_row(visit(report(out)), "Chips left").locator(".about")
    assert list(zip(texts(about, "dt"), texts(about, "dd"), strict=True)) == [
        ("Cause", "Blocked nozzle"),
        ("Action", "Clean it Quality · due 2026-03-01 · Open"),
        ("Process step", "Washing"),
        ("Severity", "7"),
        ("Auditor", "Quality"),
        ("data", "x"),
    ]
