"""A large run: the page stays small, the charts count everything, and the cut hides nothing urgent."""

import json
import shutil

import polars as pl
import pytest

from tests.benchmarks.portfolio import portfolio
from tests.report.cases import data_of, open_row, publish_frame, report, shown_items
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


def test_the_charts_sum_over_all_the_items(large, path):
    scores, charts = current(large), data_of(path)["charts"]
    assert path.stat().st_size < MAILABLE
    placed = scores.filter(pl.col("item") != "doubted")  # nobody knows its severity, so it has no cell
    cells = placed.group_by((pl.col("severity", "occurrence").round(9) + 0.5).floor().cast(int)).agg(
        items=pl.len(), high=(pl.col("action_priority") == "H").sum()
    )
    assert charts["matrix"]["cells"] == cells.sort("severity", "occurrence").to_dicts()
    bars = charts["pareto"]["bars"]
    shares = scores["nrpn"].cum_sum() / scores["nrpn"].sum()
    assert [bar["last"] for bar in bars] == [*range(100, 4_001, 100), 4_002]
    assert [bar["share"] for bar in bars] == pytest.approx([shares[bar["last"] - 1] for bar in bars])


def test_the_table_says_that_it_is_cut_and_keeps_high_items_from_far_down(visit, large, path):
    scores, page = current(large), visit(path)
    understated = scores.filter("is_understated")
    gravest = understated.sort(pl.col("severity") * pl.col("occurrence") * pl.col("detection"))["item"][-1]
    assert understated["rank"].min() > 1_000
    assert "of the 4,002 items: the leading 500" in page.inner_text("#ranking")
    assert page.locator("#act ol").last.locator("a").first.text_content() == gravest
    assert shown_items(page) == scores["item"][:50].to_list()
    page.click("#more")
    assert shown_items(page) == scores["item"][:100].to_list()
    page.click("#act [data-group=understated]")
    page.click("#all")
    assert shown_items(page) == understated["item"].to_list()
    assert "doubted" in shown_items(page)
    top = scores.filter(pl.col("rank") <= 201)
    assert f"rpn {(top['rpn_rank'] <= 201).mean():.0%}" in page.inner_text("#cautions")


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
