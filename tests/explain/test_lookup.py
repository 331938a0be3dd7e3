import re

import polars as pl
import pytest

from tests.explain.runs import explanation, score_lines, sure
from tests.support.command import fmea, publish

ITEMS = {
    "FM-007": "Seal leaks when dry",
    "FM-070": "Shaft breaks",
    "1.2": "Dry bearing seizes",
    "12": None,
    "Öl-Pumpe": None,
    "100%_(a": None,
}


@pytest.fixture(scope="module")
def named(tmp_path_factory):
    folder = tmp_path_factory.mktemp("named")
    rows = {"item": list(ITEMS), "description": list(ITEMS.values()), "expert": "E", "factor": "S", "rating": 5}
    pl.DataFrame(rows).write_parquet(folder / "ratings.parquet")
    return publish(folder / "ratings.parquet", folder / "out", "--factors", "S")


@pytest.mark.parametrize(
    ("typed", "due"),
    [
        ("fm-007", ["FM-007"]),
        ("fm7", ["FM-007"]),
        ("FN-007", ["FM-007", "FM-070"]),
        ("MF-070", ["FM-070", "FM-007"]),
        ("öl pumpe", ["Öl-Pumpe"]),
        ("1,2", ["1.2"]),
        ("SHAFT", ["FM-070"]),
        ("dry", ["1.2", "FM-007"]),
        ("dry seal", ["FM-007"]),
        ("%_(", ["100%_(a"]),
        ("gearbox", []),
        ("", []),
        ("\udcff²\\", []),
        pytest.param("x1 " * 5000, [], id="long"),
    ],
)
def test_a_mistyped_item_gets_suggestions(named, typed, due):
    done = fmea("explain", named, typed)
    assert (done.returncode, done.stdout) == (2, "")
    assert "has no item" in done.stderr
    assert re.findall(r"ERROR   '(.*?)'", done.stderr) == due


def test_an_item_is_trimmed_as_it_was_when_read(named):
    assert explanation(named, " 12 ")["item"] == "12"


def test_a_method_that_is_unknown_or_was_not_computed_is_wrong_usage(tmp_path):
    out = score_lines(tmp_path / "out", sure("a", "E", 2, 4, 1), "--methods", "gerpn,rpn")
    for method, message in {
        "mvrpn": "This run did not compute mvrpn; it has: rpn, gerpn.",
        "gerp": "Unknown method 'gerp'. Did you mean 'gerpn'?",
    }.items():
        done = fmea("explain", out, "a", "--method", method)
        assert (done.returncode, done.stdout) == (2, "")
        assert message in done.stderr
    assert explanation(out, "a")["steps"]["score"] == pytest.approx(2)
    assert explanation(out, "a", "--method", "RPN")["steps"]["score"] == 8
