"""One declaration adds a measure, a method or a rule: it is scored, explained and reported in its own words."""

from html import unescape

import numpy as np
import polars as pl
import pytest

import fmea_frames
from fmea_frames._evidence.dempster import Combined
from fmea_frames._evidence.mass_functions import MASS, WIDTH, MassFunctions
from fmea_frames._evidence.rules import MURPHY, YAGER, CombinationRule
from fmea_frames._model.measures import MEASURES, Caution, Measure
from fmea_frames._model.methods import Averaged, Fused, damp
from tests.explain.runs import explanation, lines, score_lines, text
from tests.support.command import current, fmea

# Their products are 0.5 × 0.8 = 0.4 on the rating 4; the other 0.6 is conflict.
OVERLAPPING = ["a,E1,S,4,,0.5", "a,E1,S,6,,0.5", "a,E2,S,4,,0.8", "a,E2,S,9,,0.2"]
DISJOINT = ["b,E1,S,9,,", "b,E2,S,10,,"]
VETO, LOWERS, LEAST_SURE = "One expert can veto the rest", "Doubt lowers the score", "The least sure expert counts most"


@pytest.fixture
def scored_by(add_method, tmp_path):
    """Declare the method `new`, and publish a run that is ranked by it."""

    def score(method, rows, *options):
        add_method("new", method)
        return score_lines(tmp_path / "out", rows, "--rank-by", "new", *options)

    return score


def report(out):
    page = out.with_name("report.html")
    done = fmea("report", out, "--out", page)
    assert done.returncode == 0, done.stderr
    return unescape(page.read_text(encoding="utf-8"))


def test_a_measure_brings_its_definition_and_its_caution(scored_by, monkeypatch):
    caution = Caution("Ranges raise the score", "{name} adds the width of {3-5: 1} to its midpoint.")
    width = Measure("W", "sum of m × size", "completed", lambda m, _: m.total(MASS * WIDTH), cautions=(caution,))
    monkeypatch.setitem(MEASURES, "width", width)
    rows = ["a,E1,S,3,5,0.5", "a,E1,S,8,,0.5"]
    out = scored_by(Averaged("wide", pl.col("expected_rating") + pl.col("width")), rows, "--factors", "S")
    assert current(out)["new"].item() == 8
    assert "width" not in current(out, "assessments").columns
    assert {"W = sum of m × size, over the masses as said", "term = (E + W)", "S E1 6.0000 2.0000 8.0000"} < {
        *lines(out, "a")
    }
    term = explanation(out, "a")["steps"]["experts"][0]["terms"]["S"]
    assert (term["measures"], term["masses"]) == ({"expected_rating": 6, "width": 2}, {})
    page = report(out)
    assert "new adds the width of {3-5: 1} to its midpoint." in page
    assert LOWERS not in page


def test_an_averaged_method_has_the_cautions_of_what_it_is_made_of_and_its_own(scored_by):
    own = Caution("Untried", "Nobody has validated {name}.")
    method = Averaged("mixed", damp("expected_rating", "negated_entropy"), pl.col("ambiguity"), cautions=(own,))
    out = scored_by(method, OVERLAPPING, "--factors", "S")
    entropy = -(0.8 * np.log2(0.8) + 0.2 * np.log2(0.2))
    due = (5 ** np.exp(-1) + entropy * 5 ** np.exp(-entropy)) / (1 + entropy)
    assert current(out)["new"].item() == pytest.approx(due)
    assert {"term = E ^ exp(-Hn)", "negated 4: 0.2000, 9: 0.8000"} < {*lines(out, "a")}
    page = report(out)
    assert all(each in page for each in (LOWERS, "Negation also reverses", LEAST_SURE, "Nobody has validated new."))
    assert VETO not in page


def test_a_method_that_trusts_the_sure_is_not_said_to_trust_the_unsure():
    method = Averaged("sure", pl.col("expected_rating"), entropy=1 / (1 + pl.col("ambiguity")))
    assert method.all_cautions == ()


def mean_of_masses(evidence, members, juries, scale):
    said = evidence.take(members)
    shares = said.frame.with_columns(MASS / said.on_rows(juries.repeat(juries.sizes)), id=said.on_rows(juries.ids))
    return Combined(np.arange(len(juries)), MassFunctions.merging(shares), np.zeros(len(juries)))


AVERAGING = CombinationRule(
    name="averaging",
    title="averaging",
    combine=mean_of_masses,
    explanation={"fused": "m = the mean of the experts' masses"},
    cautions=(("Agreement adds nothing", "{name} is no surer of what ten experts say than of what one says."),),
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "fused", "conflict", "scores"),
    [
        (YAGER, "1-10: 0.6000, 4: 0.4000", "0.6000", [4.9, 5.5]),
        (MURPHY, "4: 0.8535, 6: 0.1263, 9: 0.0202", "0.6000", [2.155 / 0.495, 9.5]),
        (AVERAGING, "4: 0.6500, 6: 0.2500, 9: 0.1000", "0.0000", [5, 9.5]),
    ],
    ids=["yager", "murphy", "averaging"],
)
def test_another_rule_is_never_presented_as_dempsters(scored_by, rule, fused, conflict, scores):
    method = Fused("fused otherwise", "completed", rule)
    out = scored_by(method, OVERLAPPING + DISJOINT, "--factors", "S", "--methods", "new")
    assert current(out).sort("item")["new"].to_list() == pytest.approx(scores)
    shown = lines(out, "a")
    assert f"The experts are fused on each factor by {rule.title}:" in shown
    assert {f"{step} {sentence}" for step, sentence in rule.explanation.items()} < {*shown}
    together = shown.index("Together")
    assert shown[together + 1 : together + 3] == [f"conflict {conflict}", f"fused {fused}"]
    disputed = text(out, "b")
    assert not [each for each in ("1 - K", "Total conflict", "little belief") if each in disputed]
    explained = explanation(out, "b")
    assert (explained["matches_published"], explained["steps"]["factors"]["S"]["is_fallback"]) == (True, False)
    page = report(out)
    assert rule.cautions[0][0] in page
    assert VETO not in page
    assert "{fallbacks}" not in page


def test_a_new_method_that_spreads_uses_its_rule_and_shows_the_kernel(scored_by):
    out = scored_by(Fused("spread", "spread", YAGER), ["a,E1,S,2,,", "a,E2,S,9,,"], "--factors=S", "--methods=new")
    assert {"conflict 1.0000", "fused 1-10: 1.0000"} < {*lines(out, "a")}
    assert "weak (for new)" in report(out)


def test_the_python_function_scores_a_new_method(scored_by):
    out = scored_by(Fused("fused otherwise", "completed", YAGER), OVERLAPPING, "--factors", "S")
    result = fmea_frames.score(pl.read_csv(out.with_name("out.csv")), factors="S", methods="new")
    assert result.scores["new"].item() == pytest.approx(4.9)
