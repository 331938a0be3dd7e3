"""Runs to report on, and ways to read a report."""

import json
import re

import polars as pl

from tests.support.command import fmea, publish
from tests.support.ratings import frame, said

AWKWARD = [
    "=1+1",
    "</script><b>x",
    "<img src=x onerror=alert(1)>",
    "{b}",
    "{a|x}{{7*7}}",
    "<!--<script>",
    "<r><t>x</t></r>",
    "https://example.invalid",
    "\"'&amp;_x0041_",
    "电池过热",
    "a\x1b[31m\x00\u202eb",
]
AWKWARD_SHOWN = [*AWKWARD[:-1], r"a\x1b[31m\x00\u202eb"]


def publish_frame(table, folder, *options):
    table.write_parquet(folder / "ratings.parquet")
    return publish(folder / "ratings.parquet", folder / "out", *options)


def publish_awkward(folder):
    """Each awkward text is an item, its component, its description, its expert and the name of a column."""
    rows = [row for place, name in enumerate(AWKWARD) for row in said(name, name, S=10, O=1 + place % 10, D=5)]
    rows += [row for name in AWKWARD for row in said(f"{name}!", name, S=11, O=1, D=1)]
    facts = {"item": AWKWARD, "component": AWKWARD, "description": AWKWARD, AWKWARD[2]: AWKWARD, AWKWARD[0]: AWKWARD}
    pl.DataFrame(facts).write_parquet(folder / "items.parquet")
    return publish_frame(frame(*rows), folder, "--items", folder / "items.parquet")


def report(out, name="report.html", *options):
    done = fmea("report", out, "--out", out / name, *options)
    assert (done.returncode, done.stderr) == (0, "")
    return out / name


def data_of(path):
    return json.loads(re.search(r'id="report-data"[^>]*>(.*?)</script>', path.read_text("utf-8"), re.DOTALL)[1])


def shown_items(page):
    return page.locator("#items .open").all_text_contents()


def texts(page, selector):
    """What each such element shows, on one line."""
    return [" ".join(text.split()) for text in page.locator(selector).all_inner_texts()]


def facts(node):
    return dict(zip(texts(node, "dt"), texts(node, "dd"), strict=True))


def spills(page):
    """Whatever would need scrolling sideways."""
    too_wide = "nodes => nodes.filter(each => each.checkVisibility() && each.scrollWidth > each.clientWidth)"
    return page.locator("html, .scroll").evaluate_all(f"{too_wide}.map(node => node.innerText)")


def open_row(page, item):
    page.locator("#items").get_by_role("button", name=item, exact=True).click()
    return page.locator("#items .details").last
