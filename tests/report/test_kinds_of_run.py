"""Every kind of run gets a page that works and says only what is true of it."""

import polars as pl
import pytest

from tests.report.cases import open_row, publish_frame, report, shown_items
from tests.support.command import current, publish
from tests.support.ratings import UNKNOWN, frame, said, sure

PANEL = frame(
    *said("A", "E1", S=9, O={3: 0.5, 4: 0.5}, D={(4, 6): 0.7}),
    *said("A", "E2", S=UNKNOWN, O=4),
    *said("B", "E1", S=2, O=2, D=2),
    *said("B", "E2", S=3, O=2, D=2),
)
ALL_CHARTS = {"pareto", "matrix", "ranges", "ranks"}


def drawn_charts(page):
    return {name for name in ALL_CHARTS if page.is_visible(f"#{name}")}


@pytest.mark.parametrize(
    ("table", "options", "charts", "expected"),
    [
        (sure({"A": (9, 9, 9)}), [], {"matrix"}, "1 item has High Action Priority"),
        (PANEL, ["--scores-only"], ALL_CHARTS, "--scores-only, which keeps no beliefs"),
        (PANEL, ["--methods", "mvrpn"], ALL_CHARTS - {"ranks"}, "One expert can veto the rest"),
        (PANEL, ["--rank-by", "action_priority"], ALL_CHARTS, "ranked by Action Priority, then rpn"),
        (PANEL, ["--scale", "20", "--factor-weights", "S=2"], ALL_CHARTS, "This run has no Action Priority"),
        (PANEL, ["--factors", "O,D"], ALL_CHARTS - {"matrix"}, "O × D, averaged"),
        (frame(*said("A", cost=2)), ["--factors", "cost", "--scale", "2"], set(), "cost 2"),
    ],
    ids=["one item", "scores only", "one method", "by priority", "scale 20", "no severity", "own factor"],
)
def test_the_page_works(visit, tmp_path, table, options, charts, expected):
    page = visit(report(publish_frame(table, tmp_path, *options)))
    open_row(page, "A")
    text = page.inner_text("body")
    assert drawn_charts(page) == charts
    assert expected in text
    assert not {"null", "undefined", "NaN", "None", "nan"} & set(text.split())


def test_ranges_ignorance_weights_and_a_skipped_factor_are_pictured(visit, tmp_path):
    (tmp_path / "weights.csv").write_text("expert,factor,weight\nE2,O,0.5\n")
    page = visit(report(publish_frame(PANEL, tmp_path, "--weights", tmp_path / "weights.csv")))
    details = open_row(page, "A")
    assert details.locator("figcaption").all_text_contents()[2:] == [
        "Detection 4–6:\xa070%, don't know:\xa030%",
        "Severity don't know",
        "Occurrence 4 (weight 0.5)",
        "Detection not rated",
    ]
    assert (details.locator(".stack .range").count(), details.locator(".stack .unknown").count()) == (3, 20)
    assert "0.5 for E2 on Occurrence" in page.inner_text("#settings")


def test_changes_put_a_new_high_priority_first_and_name_what_is_gone(visit, tmp_path):
    before = {"same": (9, 9, 9), "worse": (2, 2, 2), "better": (4, 4, 4), "gone": (3, 3, 3), "broken": (5, 5, 5)}
    after = {"same": (9, 9, 9), "worse": (9, 6, 1), "better": (4, 4, 3), "added": (1, 1, 1), "broken": (11, 5, 5)}
    publish_frame(sure(before), tmp_path, "--as-of", "2026-01-01", "--rank-by", "rpn")
    page = visit(report(publish_frame(sure(after), tmp_path, "--as-of", "2026-01-02", "--rank-by", "rpn")))
    assert "5 items changed since 2026-01-01, and 1 is newly High priority" in page.inner_text("#changes")
    assert page.locator("#changes .entries .note").all_text_contents() == [
        "Rank 2 · ↑ Riskier: priority Low → High, score 8.00 → 54.00, was ranked 5. "
        "Severity 2 → 9; Occurrence 2 → 6; Detection 2 → 1.",
        "Now held back; was ranked 2, Low priority.",
        "Rank 3 · ↓ Less risky: score 64.00 → 48.00. Detection 4 → 3.",
        "Rank 4 · New.",
        "Removed; was ranked 4, Low priority.",
    ]
    assert "1 item held back" in page.inner_text("#review")
    assert "The rating 11" in page.inner_text("#problems")
    page.click("#review [data-group=unscored]")
    assert shown_items(page) == ["broken"]
    assert "The rating 11" in open_row(page, "broken").inner_text()


@pytest.mark.slow
def test_a_change_of_settings_is_said(tmp_path):
    publish_frame(PANEL, tmp_path, "--as-of", "2026-01-01", "--methods", "mvrpn")
    page = report(publish_frame(PANEL, tmp_path, "--as-of", "2026-01-02", "--methods", "nrpn")).read_text("utf-8")
    assert "Ranked by: mvrpn → nrpn" in page


def test_without_action_priority_a_severe_item_is_named_however_low_it_ranks(visit, tmp_path):
    table = sure({**{f"common {number}": (3, 4, 4) for number in range(8)}, "fire": (5, 1, 1)})
    page = visit(report(publish_frame(table, tmp_path, "--scale", "5")))
    assert page.locator("#act a").all_text_contents()[-1] == "fire"


def test_search_reads_causes_own_columns_and_any_script(visit, tmp_path):
    table = sure({"A": (1, 1, 1), "B": (2, 2, 2)}).with_columns(
        cause=pl.col("item").replace({"A": "密封圈老化", "B": "Étanchéité"})
    )
    (tmp_path / "items.csv").write_text("item,index,data\nA,Lyon,1\nB,Graz,2\n")
    page = visit(report(publish_frame(table, tmp_path, "--items", tmp_path / "items.csv")))
    for words, found in [("老化", ["A"]), ("etancheite", ["B"]), ("graz", ["B"])]:
        page.fill("#search", words)
        assert shown_items(page) == found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "method", "told", "untold"),
    [
        (PANEL, "nrpn", ["Doubt lowers", "reverses a split"], ["can veto", "least sure", "One opinion"]),
        (PANEL, "dewrpn", ["Doubt lowers", "least sure"], ["reverses a split"]),
        (PANEL, "gerpn", ["can veto", "met total conflict"], ["Doubt lowers"]),
        (sure({"A": (1, 2, 3)}), "nrpn", ["One opinion"], ["Doubt lowers", "can veto"]),
    ],
)
def test_only_the_risks_of_this_ranking_are_told(tmp_path, table, method, told, untold):
    page = report(publish_frame(table, tmp_path, "--rank-by", method)).read_text("utf-8")
    assert [words for words in told + untold if words in page] == told


def test_a_worksheet_without_ids_is_named_in_its_own_words_and_a_cut_tie_is_said(visit, tmp_path):
    rows = [f"Pump,Leak,Fire,Worn seal {number},4,3,3" for number in range(6)]
    header = "Component,Failure Mode,Effect,Cause,Severity,Occurrence,Detection"
    (tmp_path / "sheet.csv").write_text("\n".join([header, *rows]))
    page = visit(report(publish(tmp_path / "sheet.csv", tmp_path / "out", "--scale", "5")))
    assert page.locator("#items .item th").first.inner_text() == "Pump: Leak\nRow 2: Worn seal 0 → Fire"
    assert "The tie at rank 1 goes on" in page.inner_text("#act")
    page.locator("#items .open").first.click()
    assert current(tmp_path / "out")["item"][0] in page.inner_text("#items .details")
