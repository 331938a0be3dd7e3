"""The rotor-blade report in a browser. `visit` fails any test whose page logs an error or makes a request."""

import polars as pl
import pytest

from tests.report.cases import AWKWARD, AWKWARD_SHOWN, facts, open_row, report, shown_items, spills, texts
from tests.support.browser import PHONE
from tests.support.command import current


@pytest.fixture(scope="module")
def path(rotor_blades):
    return report(rotor_blades)


@pytest.fixture(scope="module")
def scores(rotor_blades):
    return current(rotor_blades)


def test_the_page_leads_with_decisions_and_lists_the_whole_ranking(visit, path, scores):
    page = visit(path)
    assert page.locator("h2").all_text_contents()[:2] == ["What to act on", "What to review"]
    assert page.locator("#changes, #problems, #doubt, #revised").count() == 0  # they would have nothing to say
    assert shown_items(page) == scores["item"].to_list()
    assert page.inner_text("#shown") == "Showing 17 of 17 items."
    assert "rotor_blades.csv" in page.inner_text("#settings")


def test_the_charts_draw_the_published_numbers(visit, path, scores):
    page = visit(path)
    shares = scores["nrpn"].cum_sum() / scores["nrpn"].sum()
    bars = [
        f"{item} {score:.2f} {share:.0%}"
        for item, score, share in zip(scores["item"], scores["nrpn"], shares, strict=True)
    ]
    assert texts(page, "#pareto li") == bars
    widths = page.locator("#pareto .track .bar").evaluate_all("bars => bars.map(bar => bar.offsetWidth)")
    assert [width / widths[0] for width in widths] == pytest.approx(scores["nrpn"] / scores["nrpn"][0], abs=0.01)
    assert f"hold {shares[3]:.0%} of" in page.inner_text("#pareto-caption")
    assert sum(map(int, texts(page, "#matrix a"))) == 17
    assert "FM9 67.2–75.2" in texts(page, "#ranges li")


def test_the_comparison_of_methods_is_folded_away(visit, path, scores):
    page = visit(path)
    assert not page.is_visible(".ranks")
    assert not open_row(page, "FM1").locator(".methods").is_visible()
    page.press("#ranks summary", "Enter")
    methods = texts(page, ".ranks thead th")
    assert (methods[0], len(methods)) == ("nrpn", 10)
    ranks = [str(rank) for row in scores.select(f"{method}_rank" for method in methods).rows() for rank in row]
    assert texts(page, ".ranks tbody td") == ranks
    page.click("#items .details summary")
    assert "nrpn 3.8127 4" in texts(page, ".methods tr")


def test_search_and_the_component_filter_narrow_the_table(visit, path, scores):
    page = visit(path)
    page.fill("#search", "fm1 TURBINE")
    assert sorted(shown_items(page)) == [f"FM{number}" for number in range(10, 18)]
    page.select_option("#component", label="compressor rotor blade")
    assert shown_items(page) == []
    assert page.inner_text("#shown") == "No item found for “fm1 TURBINE”, compressor rotor blade."
    page.fill("#search", "")
    assert shown_items(page) == scores.filter(pl.col("component") == "compressor rotor blade")["item"].to_list()


def test_a_header_sorts_by_value_and_again_in_reverse(visit, path, scores):
    page = visit(path)
    header = page.locator("#items thead")
    for order in ("descending", "ascending"):
        header.get_by_role("button", name="RPN", exact=True).click()
        expected = scores.sort(pl.col("pooled_rpn").round(9), descending=order == "descending", maintain_order=True)
        assert shown_items(page) == expected["item"].to_list()
        assert header.locator("[aria-sort]").get_attribute("aria-sort") == order
    header.get_by_role("button", name="Item").click()
    assert shown_items(page) == [f"FM{number}" for number in range(1, 18)]


def test_a_row_opens_on_each_experts_beliefs(visit, path):
    page = visit(path)
    details = open_row(page, "FM1")
    assert details.locator(".who").all_text_contents() == ["E1", "E2", "E3"]
    first = details.locator(".expert").first
    captions = ["Severity 7", "Occurrence 3:\xa040%, 4:\xa060%", "Detection 2"]
    assert first.locator("figcaption").all_text_contents() == captions
    assert first.locator(".single").evaluate_all("bars => bars.map(bar => bar.style.height)") == [
        *("100%", "40%", "60%", "100%")
    ]


def test_the_keyboard_reaches_a_row_and_the_sorting(visit, path):
    page = visit(path)
    page.focus("#copy")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert shown_items(page)[0] == "FM5"
    for _ in range(page.locator("#items thead button").count()):
        page.keyboard.press("Tab")
    page.keyboard.press("Space")
    assert page.locator(":focus").get_attribute("aria-expanded") == "true"
    assert page.locator("#items .details").is_visible()
    page.keyboard.press("Enter")
    assert page.locator("#items .details").count() == 0


def test_a_link_in_the_summary_opens_its_row_through_any_filter(visit, path):
    page = visit(path)
    page.fill("#search", "nothing like it")
    page.locator("#act").get_by_role("link", name="FM9").click()
    assert page.locator(":focus").text_content() == "FM9"
    assert facts(page.locator("#items .details"))["nrpn"].startswith("5.32")


def test_a_phone_needs_no_sideways_scrolling(visit, path):
    page = visit(path, PHONE)
    open_row(page, "FM1")
    assert spills(page) == []


def test_paper_gets_the_charts_and_no_controls(visit, path):
    page = visit(path, PHONE)
    page.emulate_media(media="print")
    assert [page.is_visible(part) for part in ("#pareto", "#shown", "#search", "#copy", "#ranks")] == [1, 1, 0, 0, 0]
    assert "Component" in page.inner_text("#items thead")


def test_without_scripts_the_summary_the_ranking_and_the_charts_still_show(visit, path):
    page = visit(path, java_script_enabled=False)
    assert len(shown_items(page)) == 17
    assert "FM9" in page.inner_text("#act")
    assert not page.is_visible("#search")
    page.locator("#pareto").get_by_role("link", name="FM9").click()
    assert page.locator(":target .open").text_content() == "FM9"


def test_the_policy_stops_a_request_and_a_foreign_script(visit, path, tmp_path):
    (tmp_path / "near.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
    changed = tmp_path / "changed.html"
    changed.write_bytes(path.read_bytes().replace(b"</main>", b'<img src="near.svg"><script>ran = 1</script></main>'))
    page = visit(changed)
    assert page.evaluate("[document.images[0].naturalWidth, 'ran' in window]") == [0, False]
    assert any("Content Security Policy" in fault for fault in visit.faults)
    visit.faults.clear()


def test_awkward_names_stay_text_in_the_page_its_charts_and_its_links(visit, awkward):
    page = visit(report(awkward))
    assert set(shown_items(page)) == {*AWKWARD_SHOWN, *(f"{name}!" for name in AWKWARD_SHOWN)}
    assert set(page.locator("#component option").all_text_contents()) > set(AWKWARD_SHOWN)
    page.locator("#items .open").evaluate_all("buttons => buttons.forEach(button => button.click())")
    assert set(page.locator("dt:text-is('Rated by') + dd").all_text_contents()) == set(AWKWARD_SHOWN)
    assert set(page.locator("#pareto .bar-name").all_text_contents()) == set(AWKWARD_SHOWN)
    for place, item in enumerate(current(awkward).drop_nulls("rank")["item"]):
        page.locator("#pareto a").nth(place).click()
        page.reload()
        assert page.locator("#items .is-open .open").text_content() == AWKWARD_SHOWN[AWKWARD.index(item)]
    assert page.locator("img, b").count() == 0
    assert page.locator("script").count() == 2
