"""Getting about in the page, by mouse and by keyboard: links, Back, search, filters and sorting."""

import polars as pl
import pytest

from tests.report.cases import open_row, report, shown_items, spills, texts
from tests.support.browser import LAPTOP, PHONE
from tests.support.command import current, publish


@pytest.fixture(scope="module")
def path(two_fmeas):
    return report(two_fmeas)


@pytest.fixture(scope="module")
def nameless(tmp_path_factory):
    """Forty items without ids, which share two long titles."""
    folder = tmp_path_factory.mktemp("nameless")
    rows = (
        f"Main coolant circulation pump,Leaks at the outlet flange no. {n % 2},Cause {n},{1 + n % 10},{1 + n % 7},5"
        for n in range(40)
    )
    (folder / "water.csv").write_text("\n".join(["Component,Failure mode,Cause,Severity,Occurrence,Detection", *rows]))
    return report(publish(folder / "water.csv", folder / "out"))


def is_in_view(page, selector):
    return 0 <= page.locator(selector).first.bounding_box()["y"] < page.viewport_size["height"]


def test_a_cell_of_the_matrix_leads_to_its_items(visit, path, use):
    page = visit(path)
    use(page.get_by_title("Severity 9, occurrence 7: 1 item, 1 High"))
    assert shown_items(page) == ["Shaft cracks"]
    assert page.inner_text("#shown") == "Showing 1 of 1 item for severity 9 and occurrence 7."
    assert is_in_view(page, "#items .item")


def test_a_bar_leads_to_its_item(visit, path, use):
    page = visit(path)
    use(page.locator("#pareto a", has_text="Bolt loose"))
    assert texts(page, ":focus") == texts(page, "#items .is-open .open") == ["Bolt loose"]
    assert is_in_view(page, "#items .details")


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_each_of_forty_bars_without_ids_has_a_name_of_its_own(visit, nameless, width):
    page = visit(nameless, width)
    assert len(set(texts(page, "#pareto .bar-name:visible"))) == 40
    is_cut = "all => all.some(it => it.scrollWidth > it.clientWidth || it.scrollHeight > it.clientHeight + 1)"
    assert not page.locator("#pareto .bar-name").evaluate_all(is_cut)
    assert spills(page) == []


def test_back_returns_to_the_place_the_filter_and_the_link(visit, path, use):
    page = visit(path, address="#document=pump&show=low")
    link = page.locator("#pareto a", has_text="Seal leaks")
    link.scroll_into_view_if_needed()
    link.focus()
    place = page.evaluate("scrollY")
    use(link)
    assert (len(shown_items(page)), page.evaluate("scrollY") != place) == (5, True)
    page.go_back()
    page.wait_for_function(f"() => scrollY === {place}")
    assert shown_items(page) == ["Paint fades"]
    assert page.locator("#pareto a:focus").text_content().strip().startswith("Seal leaks")
    page.go_forward()
    assert texts(page, "#items .is-open .open") == ["Seal leaks"]


def test_back_undoes_a_filter_and_all_that_was_typed_at_once(visit, path):
    page = visit(path)
    page.select_option("#group", "high")
    page.locator("#search").press_sequentially("seal")
    assert shown_items(page) == ["Seal leaks"]
    page.go_back()
    assert (page.input_value("#search"), len(shown_items(page))) == ("", 3)
    page.go_back()
    assert (page.input_value("#group"), len(shown_items(page))) == ("", 8)


def test_a_copied_link_opens_the_same_filter_or_item(visit, path, use):
    page = visit(path, permissions=["clipboard-read", "clipboard-write"])

    def copied(button):
        use(button)
        page.wait_for_selector(".copied:has-text('Copied')")
        file, _, address = page.evaluate("navigator.clipboard.readText()").partition("#")
        assert file == path.as_uri()
        return f"#{address}"

    page.select_option("#document", "pump")
    page.select_option("#sort", "occurrence")
    page.fill("#search", "pump stops")
    to_filter = copied(page.locator("#copy"))
    to_item = copied(open_row(page, "Bolt loose").locator(".copy"))
    page = visit(path, address=to_filter)
    assert shown_items(page) == ["Shaft cracks", "Bolt loose"]
    assert is_in_view(page, "#items .item")
    page = visit(path, address=to_item)
    assert texts(page, "#items .is-open .open") == ["Bolt loose"]
    assert is_in_view(page, "#items .details")


def test_where_the_clipboard_is_closed_the_link_is_shown(visit, path):
    page = visit(path, address="#show=low")
    page.evaluate("navigator.clipboard.writeText = () => Promise.reject(new Error()); null")
    page.click("#copy")
    assert page.input_value(".copied input").endswith("#show=low&at=ranking")


def test_a_link_from_another_report_says_what_is_not_here(visit, path):
    page = visit(path, address="#document=valve&show=<b>&sort=x&cell=y&order=z&nonsense=1")
    assert page.inner_text("#shown").startswith("This report has no document “valve” and no filter “<b>”")
    assert len(shown_items(page)) == 8


def test_the_low_filter_and_clearing_the_filters(visit, path, use):
    page = visit(path, address="#document=pump&component=Lid&q=i")
    use(page.locator("#group"), "Low priority")
    assert shown_items(page) == ["Paint fades"]
    use(page.locator("#clear"))
    assert page.inner_text("#shown") == "Showing 8 of 8 items."
    assert [page.input_value(f"#{name}") for name in ("document", "component", "search", "group")] == [""] * 4
    assert not page.is_visible("#clear")


def test_any_method_sorts_the_table_and_gets_a_column(visit, rotor_blades, use):
    page, scores = visit(report(rotor_blades)), current(rotor_blades).sort("mvrpn_rank", maintain_order=True)
    use(page.locator("#sort"), "mvrpn")
    assert shown_items(page) == scores["item"].to_list()
    assert (
        texts(page, "#items td.method .note") == scores.select(pl.format("rank {}", "mvrpn_rank")).to_series().to_list()
    )
    assert texts(page, "#items [aria-sort]") == ["mvrpn"]


@pytest.mark.parametrize(
    ("words", "found"),
    [
        ("Item 14", ["Shaft cracks"]),
        ("item  1", ["Seal leaks"]),
        ("Item 2", []),
        ("csv", []),
        ("chen", ["Lid sticks"]),
        ("customers notice", ["Paint fades"]),
        ("zebra held back", ["zebra bends"]),
    ],
)
def test_search_looks_at_what_is_shown(visit, path, words, found):
    page = visit(path)
    page.fill("#search", words)
    assert shown_items(page) == found


def test_search_does_not_find_the_name_of_the_only_file(visit, nameless):
    page = visit(nameless)
    page.fill("#search", "water")
    assert shown_items(page) == []
    page.fill("#search", "Row 4")
    assert texts(page, "#items .item th .note") == ["Row 4: Cause 2"]
