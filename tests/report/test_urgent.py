"""The terminal, the page and the workbook: urgent items first, `pooled_rpn` beside `nrpn`, and no rating for "?"."""

import json
import re

import pytest

from fmea_frames._cli import summary
from tests.query.folders import as_released
from tests.query.test_urgent import PANELS, URGENT
from tests.report.cases import data_of, publish_frame, report, shown_items
from tests.report.test_workbook import columns, workbook
from tests.support.command import ROTOR_BLADES, fmea
from tests.support.ratings import UNKNOWN, frame, said, sure

NOTICE = "4 of nrpn's top 5 are not in pooled_rpn's. FM2 ranks 2 by pooled_rpn, and 7 by nrpn"


@pytest.fixture(scope="module")
def panels(tmp_path_factory):
    return publish_frame(PANELS, tmp_path_factory.mktemp("panels"))


def printed(table, folder, *options):
    table.write_parquet(folder / "in.parquet")
    return fmea("score", folder / "in.parquet", "--out", folder / "out", *options).stdout


@pytest.mark.slow
def test_the_terminal_leads_with_the_urgent_items(tmp_path, monkeypatch):
    text = printed(PANELS, tmp_path)
    first, second, *_ = text.splitlines()
    assert first.startswith("6 urgent items")
    assert second.startswith("  lone (rank ")
    assert second.endswith(URGENT["lone"])
    assert "... and 1 more: fmea query" in text
    assert "fallback" not in text
    monkeypatch.setattr(summary, "_FULL_REASONS_UP_TO", 0)
    text = printed(PANELS, tmp_path, "--rank-by", "mvrpn")
    assert "severity 10 from Eve; experts 7 apart" in text
    assert "; 7 fusion fallbacks" in text


@pytest.mark.slow
def test_a_backfill_shows_its_own_items(tmp_path):
    printed(PANELS, tmp_path, "--as-of", "2026-02-02")
    text = printed(frame(*said("old", S=UNKNOWN, O=1, D=1)), tmp_path, "--as-of", "2026-02-01")
    assert text.startswith("1 urgent item, where a second look could change the decision:\n  old (rank 1, L)")


@pytest.mark.slow
def test_the_notice_says_how_far_and_is_no_warning(tmp_path):
    done = fmea("score", ROTOR_BLADES, "--out", tmp_path)
    assert re.search(r"RPN +score", done.stdout)
    assert NOTICE in done.stdout
    assert "--rank-by pooled_rpn" in done.stdout
    assert "WARNING" not in done.stderr
    assert json.loads((tmp_path / "current" / "manifest.json").read_text())["warnings"] == []
    assert NOTICE in report(tmp_path).read_text("utf-8").replace("&#39;", "'")
    assert any(NOTICE in text for text in columns(workbook(tmp_path)["About"])["Detail"])


@pytest.mark.parametrize("options", ["--rank-by pooled_rpn", "--rank-by action_priority", "--methods nrpn,rpn"])
def test_there_is_no_notice_without_a_choice_to_make(tmp_path, options):
    assert "disagree" not in fmea("score", ROTOR_BLADES, "--out", tmp_path, *options.split()).stdout


def test_rankings_that_agree_get_no_notice_whatever_their_ties(tmp_path):
    assert "disagree" not in printed(sure({f"i{n}": (2 + n % 3, 2 + n % 2, 9) for n in range(30)}), tmp_path)


def test_the_page_leads_with_the_urgent_items(visit, panels):
    page = visit(report(panels))
    assert "6 items are urgent" in page.inner_text("#review")
    assert URGENT["lone"] in page.locator("#review .entries li").first.inner_text()
    assert "conflict" not in page.inner_text("#review")
    page.click("#review [data-group=urgent]")
    assert set(shown_items(page)) == set(URGENT)
    assert page.locator("[id='item=unknown']").locator(".severity").inner_text() == "?"
    assert "Not shown: 1 item whose severity" in page.inner_text("#matrix-caption")


@pytest.mark.slow
@pytest.mark.parametrize("is_released", [False, True])
def test_the_workbook_leads_with_them_and_has_no_rating_that_nobody_gave(panels, tmp_path, is_released):
    out = as_released(panels, tmp_path / "out") if is_released else panels
    book = workbook(out)
    review, ranking = columns(book["Review"]), columns(book["Ranking"])
    assert (review["Item"][0], set(review["Item"][:6])) == ("lone", set(URGENT))
    assert review["Urgent"] == [True] * 6 + [False] * (len(review["Item"]) - 6)
    assert ranking["Severity"][ranking["Item"].index("unknown")] == "?"
    assert "Fusion fallback" not in ranking
    assert ("An earlier version" in columns(book["About"])["Topic"]) == is_released


@pytest.mark.slow
def test_a_run_without_details_shows_no_such_rating_either(tmp_path):
    out = publish_frame(frame(*said("a", S=4, O=UNKNOWN, D=2)), tmp_path, "--scores-only")
    assert dict(data_of(report(out))["items"][0]["why"])["Ratings"].startswith("S\u00a04 · O\u00a0? · D\u00a02.")
