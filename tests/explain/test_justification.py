"""The opening screen of an explanation."""

import contextlib
import itertools
import json

import polars as pl
import pytest

from fmea_frames._cli.main import main
from fmea_frames._model.priority import standard_table
from tests.explain.runs import explanation, lines, score_lines, sure, text
from tests.explain.test_text import Terminal
from tests.support.command import current, publish
from tests.support.ratings import standard_priority

BRAKE = [
    *(row for expert in ("Ann", "Bo", "Cy") for row in sure("brake", expert, 9, 4, 5)),
    *(row for expert in ("Di", "Ed") for row in (f"brake,{expert},S,,,1", f"brake,{expert},O,4,,")),
    *("blind,Ann,S,,,1", "blind,Ann,O,8,,0.7", "blind,Ann,D,3,,"),
    *("edge,Ann,S,8,,0.50001", "edge,Ann,S,9,,0.49999", "edge,Ann,O,4,,", "edge,Ann,D,5,,"),
]


@pytest.fixture(scope="module")
def brakes(tmp_path_factory):
    return score_lines(tmp_path_factory.mktemp("brakes") / "out", BRAKE, "--rank-by", "pooled_rpn")


def justification(out, item, *options):
    shown = lines(out, item, *options)
    start = shown.index("Justification") + 2
    return shown[start : shown.index("", start)]


def test_it_leads_from_the_ratings_to_the_band_the_score_and_the_rank(brakes):
    assert justification(brakes, "brake") == [
        "severity 9.0000, pooled from 9 (Ann, Bo, Cy); don't know (Di, Ed) is no vote",
        "occurrence 4.0000, pooled from 4 (Ann, Bo, Cy, Di, Ed)",
        "detection 5.0000, pooled from 5 (Ann, Bo, Cy)",
        "Action Priority High: the ratings round to S 9, O 4, D 5, in the band S 9-10, O 4-5, D 2-10",
        "score pooled_rpn = 9.0000 × 4.0000 × 5.0000 = 180.0000, the product of the pooled ratings",
        "rank 1 of 3 by pooled_rpn",
    ]
    assert "5.5" not in text(brakes, "brake").partition("Under each method")[0]
    explained = explanation(brakes, "brake")
    assert explained["band"] == {"severity": "9-10", "occurrence": "4-5", "detection": "2-10", "action_priority": "H"}
    assert (explained["rounded_ratings"], explained["corrected_decision"]) == ({"S": 9, "O": 4, "D": 5}, {})


def test_what_nobody_knows_is_not_shown_as_a_rating(brakes):
    assert justification(brakes, "blind")[:2] == [
        "severity nobody knows; the middle of the scale, 5.5, stands in",
        "occurrence 7.2500, pooled from 8 at 70% (Ann); 30% is left open",
    ]


def test_nor_in_a_run_that_kept_only_its_scores(tmp_path):
    out = score_lines(tmp_path / "out", [*BRAKE, "a,Bo,S,,,1", "a,Bo,O,,,1", "a,Bo,D,3,,"], "--scores-only")
    assert justification(out, "a")[:3] == [
        "severity nobody knows; the middle of the scale, 5.5, stands in",
        "occurrence 5.5000, which is also what stands in where nobody knows",
        "detection 3.0000",
    ]


@pytest.mark.parametrize("method", ["rpn", "nrpn", "mvrpn"])
def test_a_formula_that_takes_the_midpoint_of_dont_know_says_so(brakes, method):
    assert '"Don\'t know" is no rating' in text(brakes, "blind", "--method", method)


def test_a_rating_just_below_a_half_does_not_read_as_a_half(brakes):
    shown = justification(brakes, "edge")
    assert shown[0].startswith("severity 8.49999,")
    assert "round to S 8," in shown[3]


def test_the_steps_of_pooled_rpn_take_a_few_lines(brakes):
    shown = lines(brakes, "blind")
    start = next(place for place, line in enumerate(shown) if line.startswith("1. Average"))
    assert (
        len([line for line in shown[start : shown.index("This is the published pooled_rpn, 119.6250.")] if line]) <= 10
    )


def test_the_band_has_the_priority_of_every_cell():
    for cell in itertools.product(range(1, 11), repeat=3):
        assert standard_table().band_of(dict(zip("SOD", cell, strict=True)))["action_priority"] == standard_priority(
            *cell
        )


def test_the_band_is_from_the_runs_own_table(tmp_path):
    (tmp_path / "bands.csv").write_text("severity,occurrence,detection,action_priority\n1-4,1-5,1-5,L\n5,1-5,1-5,H\n")
    out = score_lines(
        tmp_path / "out", sure("a", "E", 5, 1, 2), "--scale=5", "--action-priority", tmp_path / "bands.csv"
    )
    assert justification(out, "a")[3].endswith(
        "High: the ratings round to S 5, O 1, D 2, in the band S 5, O 1-5, D 1-5"
    )


@pytest.mark.slow
@pytest.mark.parametrize("extra", [1, 9])
def test_it_fits_one_screen_whatever_the_item(tmp_path, monkeypatch, extra):
    factors, long = [*"SOD", *(f"cost{n}" for n in range(extra))], "very long words " * 30
    rows = pl.DataFrame(
        {"item": "a", "expert": f"Expert {n}", "factor": factor, "rating": n % 11 or None, "mass": 0.9 - n / 100}
        for n in range(40)
        for factor in factors
    )
    texts = dict.fromkeys(["component", "description", "failure_mode", "effect", "cause"], pl.lit(long))
    rows.with_columns(**texts | {"description": pl.lit("other")}).write_parquet(tmp_path / "ratings.parquet")
    pl.DataFrame({"item": "a", **{f"own{n}": long for n in range(30)}}).write_csv(tmp_path / "items.csv")
    options = ["--factors", ",".join(factors), "--items", tmp_path / "items.csv", "--rank-by", "action_priority"]
    out = publish(tmp_path / "ratings.parquet", tmp_path / "out", *options)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "dumb")
    with contextlib.redirect_stdout(Terminal()) as terminal:
        assert main(["explain", str(out), "a", "--method", "dewrpn"]) == 0
    opening, _, rest = terminal.getvalue().partition("\n\nMore about the item")
    assert len(opening.splitlines()) <= 24, opening
    assert "36 experts, at 1 to 10" in opening
    assert "own29" in rest


def test_a_run_that_took_dont_know_for_a_rating_is_corrected_and_says_so(tmp_path):
    out = score_lines(tmp_path / "out", BRAKE[:13])
    as_it_was = {"severity": 7.6, "disagreement": 3.5, "action_priority": "M", "p_high": 0.68}
    stored = current(out).with_columns(**{name: pl.lit(value) for name, value in as_it_was.items()})
    run = out / "current"
    stored.drop("ignorance").write_parquet(run / "scores.parquet")
    current(out, "assessments").drop("commitment", "committed_rating").write_parquet(run / "assessments.parquet")
    manifest = json.loads((run / "manifest.json").read_text())
    del manifest["known_methods"]
    (run / "manifest.json").write_text(json.dumps(manifest | {"product_version": "0.1.0"}))
    shown = justification(out, "brake")
    assert shown[0].startswith("severity 9.0000")
    assert shown[3].startswith("Action Priority High")
    assert "and published Medium" in shown[-1]
    decision = text(out, "brake").partition("Decision")[2].partition("What the 5 experts said")[0]
    assert not [each for each in ("7.6", "3.5", "0.6800") if each in decision], decision
    explained = explanation(out, "brake")
    assert as_it_was.items() <= explained["decision"].items()
    assert explained["corrected_decision"] == {"severity": 9, "disagreement": 0, "action_priority": "H", "p_high": 1}


def test_the_json_names_the_rule_of_a_fused_method(brakes):
    for method in ("mvrpn", "gerpn"):
        assert explanation(brakes, "brake", "--method", method)["steps"]["rule"] == "dempster"
