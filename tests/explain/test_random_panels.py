"""Seeded random panels: the steps lead to the published score, and leaving an expert out equals a real rerun."""

import random
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import polars as pl
import pytest

import fmea_frames as ff
from fmea_frames._explain import explanation as explaining
from fmea_frames._model.methods import METHODS
from tests.explain import calculator
from tests.explain.runs import explanation, text
from tests.support.command import current, publish

EXPERTS = ["E1", "E2", "E3", "E10", "E11"]
SETTINGS = [
    {"rank_by": "action_priority"},
    {"factor_weights": {"S": 2, "D": 0.5}, "rank_by": "gerpn"},
    {"scale": 20, "factors": ["S", "O", "D", "cost"], "factor_weights": {"cost": 3}, "correlation": "moderate"},
    {"scale": 3, "factors": ["O", "S"]},
]
SCHEMA = {"item": str, "expert": str, "factor": str, "rating": int, "rating_high": int, "mass": float}


@dataclass
class Case:
    out: Path
    rows: pl.DataFrame
    options: dict
    items: list[str]


def random_belief(rng, scale):
    kind = rng.random()
    if kind < 0.45:
        return [(rng.randint(1, scale), None, None)]
    if kind < 0.52:
        return [(None, None, 1.0)]
    lows = [rng.randint(1, scale) for _ in range(rng.randint(1, 3))]
    elements = sorted({(low, min(scale, low + rng.choice([0, 0, 1, 3]))) for low in lows})
    shares, total = [rng.uniform(0.05, 1) for _ in elements], rng.choice([1, 1, 0.99, 0.7])
    return [(*element, total * share / sum(shares)) for element, share in zip(elements, shares, strict=True)]


@pytest.fixture(
    scope="module", params=[pytest.param(n, marks=[] if n == 1 else pytest.mark.slow) for n in range(len(SETTINGS))]
)
def case(request, tmp_path_factory):
    rng, options, folder = random.Random(request.param), SETTINGS[request.param], tmp_path_factory.mktemp("random")
    factors, scale = options.get("factors", "SOD"), options.get("scale", 10)
    rows = [
        (f"item {number}", expert, factor, *element)
        for number in range(40)
        for expert in rng.sample(EXPERTS, rng.randint(2, 5))
        for factor in factors
        if rng.random() < 0.8
        for element in random_belief(rng, scale)
    ]
    rows = pl.DataFrame(rows, SCHEMA, orient="row")
    rows.write_parquet(folder / "ratings.parquet")
    flags = [f"--{name.replace('_', '-')}={as_flag(value)}" for name, value in options.items()]
    if request.param:
        (folder / "weights.csv").write_text("expert,factor,weight\nE1,,0.6\nE1,S,0.9\nE2,O,0\nE3,S,0.3\nE10,,0.5\n")
        options, flags = {**options, "weights": folder / "weights.csv"}, [*flags, "--weights", folder / "weights.csv"]
    out = publish(folder / "ratings.parquet", folder / "out", *flags)
    items = sorted(current(out).filter(status="scored")["item"])
    return Case(out, rows, options, rng.sample(items, len(items)))


def as_flag(value):
    parts = [f"{name}={number}" for name, number in value.items()] if isinstance(value, dict) else value
    return ",".join(parts) if isinstance(parts, list) else value


@pytest.mark.parametrize(("place", "method"), list(enumerate(METHODS)))
def test_the_steps_and_the_printed_arithmetic_lead_to_the_published_score(case, place, method, monkeypatch):
    monkeypatch.setattr(explaining, "explain", cache(explaining.explain))  # once for the two formats
    item = case.items[place]
    explained = explanation(case.out, item, "--method", method)
    published = current(case.out).filter(item=item)[method].item()
    assert calculator.follow(explained) == pytest.approx(published, rel=1e-9)
    assert explained["steps"]["score"] == pytest.approx(published, rel=1e-9)
    assert (explained["score"], explained["matches_published"]) == (published, True)

    shown = text(case.out, item, "--method", method)
    sums = re.findall(r"(?:  |own weight )(\(?\d[-\d.e +×/()^]*) = (\d+\.\d{4})\b", shown)
    assert len(sums) >= 3
    for written, result in sums:
        assert eval(written.replace("×", "*").replace("^", "**")) == pytest.approx(float(result), rel=1e-3), written


@pytest.mark.parametrize("methods", [("rpn", "dewrpn"), ("nrpn", "gaussian_rpn")])
def test_leaving_an_expert_out_equals_a_rerun_without_them(case, methods):
    item = case.items[-len(methods[0])]
    explained = {method: explanation(case.out, item, "--method", method) for method in methods}
    for place, expert in enumerate(each["expert"] for each in explained[methods[0]]["experts"]):
        rows = case.rows.filter((pl.col("item") != item) | (pl.col("expert") != expert))
        rerun = ff.score(rows, **case.options)
        due = rerun.scores.filter(item=item).row(0, named=True)
        for method in methods:
            assert explained[method]["left_out"][place] == {
                "expert": expert,
                "score": due[method] and pytest.approx(due[method], rel=1e-9),
                "method_rank": due[f"{method}_rank"],
                "rank": due["rank"],
                "action_priority": due["action_priority"],
                "unrated_factors": [
                    factor
                    for factor in explained[method]["factor_weights"]
                    if due["status"] == "unrated" or factor in rerun.rejects.filter(item=item)["factor"]
                ],
            }
