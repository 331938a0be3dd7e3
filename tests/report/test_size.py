"""A large run: the page stays small, the charts count everything, and the cut hides nothing urgent."""

import json
import shutil

import polars as pl
import pytest

from fmea_frames._report.words import share
from tests.benchmarks.portfolio import portfolio
from tests.report.cases import data_of, open_row, publish_frame, report, shown_items, texts
from tests.support.command import current
from tests.support.ratings import UNKNOWN, frame, said, sure

MAILABLE = 5_000_000

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """The item `doubted` has High priority, but an unknown severity sinks its nrpn."""
    doubted = frame(*said("doubted", S=UNKNOWN, O=10, D=10))
    table = pl.concat([portfolio(4_001), doubted], how="vertical_relaxed")
    return publish_frame(table, tmp_path_factory.mktemp("large"))


@pytest.fixture(scope="module")
def path(large):
    return report(large)


def test_the_charts_sum_over_all_the_items_and_each_part_leads_to_some(visit, large, path):
    scores, page = current(large), visit(path)
    assert path.stat().st_size < MAILABLE
    placed = scores.filter(pl.col("item") != "doubted")  # nobody knows its severity, so it has no cell
    cells = placed.group_by((pl.col("severity", "occurrence").round(9) + 0.5).floor().cast(int)).len()
    expected = cells.sort("severity", "occurrence", descending=[True, False])["len"]
    assert texts(page, "#matrix a") == [str(count) for count in expected]
    lasts = [*range(1, 21), *range(500, 4_001, 500), 4_002]
    shares = scores["nrpn"].cum_sum() / scores["nrpn"].sum()
    assert texts(page, "#pareto .value.muted") == [share(shares[last - 1]) for last in lasts]
    assert texts(page, "#pareto .bar-name")[19:21] == [scores["item"][19], "Places 21 to 500 their mean"]
    page.locator("#pareto a").last.click()
    assert scores["item"][4_000] in shown_items(page)
    assert set(shown_items(page)) <= set(scores["item"][4_000:])
    counts = "links => links.map(link => (link.click(), document.querySelectorAll('#items .item').length))"
    assert min(page.locator("#matrix a").evaluate_all(counts)) > 0


def test_the_table_starts_right_in_every_order_that_it_offers(visit, large, path):
    scores, page = current(large), visit(path)
    methods = page.locator("#sort optgroup option").all_text_contents()
    assert len(methods) == 10
    orders = {method: pl.col(f"{method}_rank") for method in methods}
    orders |= {name: -pl.col(name).round(9) for name in ("occurrence", "detection", "disagreement")}
    for name, order in {**orders, "product": pl.col("pooled_rpn_rank")}.items():
        page.select_option("#sort", name)
        assert shown_items(page)[:30] == scores.sort(order, maintain_order=True)["item"][:30].to_list(), name
    assert "this order has gaps" in page.inner_text("#shown")


def test_for_an_item_that_is_left_out_the_page_says_where_to_look(visit, large, path):
    held = {item["key"] for item in data_of(path)["items"]}
    absent = next(item for item in current(large)["item"] if item not in held)
    page = visit(path, address=f"#item={absent}")
    assert f"This report has no item “{absent}”" in page.inner_text("#shown")
    assert "Excel report" in page.inner_text("#shown")
    page.fill("#search", absent)
    assert page.inner_text("#shown").startswith("No item found")
    assert "Excel report" in page.inner_text("#shown")


def test_the_table_says_that_it_is_cut_and_keeps_high_items_from_far_down(visit, large, path):
    scores, page = current(large), visit(path)
    understated = scores.filter("is_understated")
    by_gravity = understated.sort(-pl.col("pooled_rpn").round(9), maintain_order=True)["item"]
    assert understated["rank"].min() > 1_000
    assert "of the 4,002 items: the leading 200" in page.inner_text("#ranking")
    assert page.locator("#act ol").last.locator("a").first.text_content() == by_gravity[0]
    assert shown_items(page) == scores["item"][:50].to_list()
    page.click("#more")
    assert shown_items(page) == scores["item"][:100].to_list()
    page.click("#act [data-group=understated]")
    page.click("#all")
    assert set(shown_items(page)) >= set(by_gravity[:200])
    assert "doubted" in shown_items(page)
    top = scores.filter(pl.col("rank") <= 201)
    assert f"rpn {(top['rpn_rank'] <= 201).mean():.0%}" in page.text_content("#ranks")


def test_a_cut_panel_keeps_its_dissenter(visit, tmp_path):
    panel = frame(*(row for seat in range(300) for row in said("", f"E{seat}", S=2 if seat == 299 else 9, O=3, D=3)))
    table = pl.concat(panel.with_columns(item=pl.lit(f"FM{number}")) for number in range(150))
    path = report(publish_frame(table, tmp_path, "--methods", "rpn"))
    details = open_row(visit(path), "FM0")
    assert path.stat().st_size < MAILABLE
    assert "Of 300 experts" in details.inner_text()
    seats = [int(name[1:]) for name in details.locator(".who").all_text_contents()]
    assert seats == sorted(seats)
    assert seats[-1] == 299


def test_long_texts_many_columns_and_many_problems_stay_mailable(tmp_path):
    long = "<" * 3_000  # six bytes each, once escaped
    table = sure({f"{number}{long}": (10 if number % 2 else 11, 9, 9) for number in range(240)})
    facts = table.select("item").unique().with_columns(component="item", description="item")
    facts.with_columns(pl.lit(long).alias(f"c{number}") for number in range(30)).write_parquet(tmp_path / "i.parquet")
    out = publish_frame(table, tmp_path, "--items", tmp_path / "i.parquet", "--methods", "rpn")
    assert report(out).stat().st_size < MAILABLE


def test_a_million_rejects_and_many_warnings_are_counted_not_listed(rotor_blades, tmp_path):
    out = shutil.copytree(rotor_blades, tmp_path / "out", symlinks=True)
    row = pl.int_range(1_000_000).cast(pl.String)
    rule = pl.when(row == "999999").then(pl.lit("rare_fault")).otherwise(pl.lit("common_fault"))
    rejects = pl.select(item=row, expert=row, factor=row, rule=rule, message="wrong " + row, location="row " + row)
    rejects.write_parquet(out / "current" / "rejects.parquet")
    manifest = out / "current" / "manifest.json"
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "warnings": ["look " * 200] * 10_000}))
    page = report(out).read_text("utf-8")
    assert len(page) < MAILABLE / 2
    assert all(text in page for text in ("Common fault: 999,999 problems", "wrong 999999", "And 9,960 more"))
