"""Every number that the product publishes, against the plain statement of the formulas, on random panels."""

import random
from functools import cache

import polars as pl
import pytest

from fmea_frames._model.checks import schema as pandera_schema
from fmea_frames._model.contract import OUTPUT_TABLES, polars_schema
from tests.support import reference
from tests.support.ratings import panels_frame, random_panel, score, standard_priority

pytestmark = pytest.mark.parametrize("seed", range(16))


def close(value):
    if isinstance(value, dict):
        return {key: close(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return tuple(map(close, value))
    return pytest.approx(value, rel=1e-9, abs=1e-11) if isinstance(value, float) else value


@cache
def case(seed):
    rng = random.Random(seed)
    scale = [10, 10, 5, 10, 2, 3, 20, 7][seed % 8]
    factors = rng.choice([["S", "O", "D"]] * 3 + [["D", "cost", "S", "O"], ["S", "O"], ["O"]])
    experts = [f"E{number}" for number in range(12)]
    weights = {}
    if seed % 3:
        keys = [(expert, factor) for expert in experts for factor in [None, *factors] if rng.random() < 0.3]
        weights = {key: rng.choice([0.2, 0.5, 0.99, 1.0] + ([] if key[0] == "E0" else [0.0])) for key in keys}
    options = {
        "scale": scale,
        "factors": factors,
        "factor_weights": {factor: rng.choice([0.5, 1, 3]) for factor in factors if seed % 5 == 1},
        "correlation": rng.choice(["weak", "weak", "moderate", "strong"]),
    }
    panels = {f"FM{n:02}": random_panel(rng, scale, factors, experts[: 1 + n % 12]) for n in range(24)}
    components = {item: rng.choice(["pump", "valve", None]) for item in panels}
    result = score(
        panels_frame(panels).with_columns(component=pl.col("item").replace_strict(components)),
        weights=pl.DataFrame(
            [(*key, weight) for key, weight in weights.items()],
            schema={"expert": pl.String, "factor": pl.String, "weight": pl.Float64},
            orient="row",
        ),
        **options,
    )
    assert result.rejects.is_empty()
    return result, {item: reference.Item(panel, weights=weights, **options) for item, panel in panels.items()}


def test_scores(seed):
    result, items = case(seed)
    assert sorted(result.scores["item"]) == sorted(items)
    for row in result.scores.iter_rows(named=True):
        item = items[row["item"]]
        assert {m: row[m] for m in reference.METHODS} == close({m: item.score(m) for m in reference.METHODS})
        assert row["expert_count"] == len(item.panel)


def test_decision_columns(seed):
    result, items = case(seed)
    high_count = (result.scores["action_priority"] == "H").sum()
    for row in result.scores.iter_rows(named=True):
        item = items[row["item"]]
        wanted = item.decision(standard_priority if item.scale == 10 else None)
        assert {name: row[name] for name in wanted} == close(wanted)
        priority = wanted["action_priority"]
        assert row["is_understated"] == (priority and priority == "H" and row["rank"] > high_count)
        method_ranks = [row[f"{method}_rank"] for method in reference.PUBLISHED]
        assert (row["rank_best"], row["rank_worst"]) == (min(method_ranks), max(method_ranks))


def test_ranks(seed):
    scores = case(seed)[0].scores
    for method in reference.METHODS:
        assert scores[f"{method}_rank"].to_list() == reference.ranks(scores[method].to_list())
        for group in scores.partition_by("component"):
            assert group[f"{method}_component_rank"].to_list() == reference.ranks(group[method].to_list())
    assert scores.select("rank", "component_rank").rows() == scores.select("nrpn_rank", "nrpn_component_rank").rows()
    assert scores.equals(scores.sort("rank", "item"))


def test_assessments_and_masses(seed):
    result, items = case(seed)
    assessments, masses = {}, {}
    for name, item in items.items():
        for expert, said in item.panel.items():
            for factor, m in said.items():
                widened = reference.widen(m)
                negated = reference.negate(widened)
                assessments[name, expert, factor] = (
                    item.weight(expert, factor),
                    reference.expected(m),
                    reference.deng_entropy(widened),
                    reference.ambiguity(widened),
                    reference.expected(negated),
                    reference.deng_entropy(negated),
                    float(reference.commitment(m, item.scale)),
                    reference.committed_rating(m, item.scale),
                )
                masses |= {(name, expert, factor, *a): (m.get(a), widened[a], negated[a]) for a in widened}
    assert_rows(result.assessments, assessments)
    assert_rows(result.masses, masses)


def test_fused_tables(seed):
    result, items = case(seed)
    ratings, masses = {}, {}
    for name, item in items.items():
        for factor in item.factors:
            for method in reference.FUSED:
                rating, conflict, kernel, m = item.fused(method, factor)
                ratings[name, factor, method] = (rating, conflict, kernel, not m)
                for a in m:
                    masses[name, factor, method, *a] = (m[a], reference.belief(m, a), reference.plausibility(m, a))
    assert_rows(result.fused_ratings, ratings)
    assert_rows(result.fused_masses, masses)
    fell_back = {name for (name, *_), values in ratings.items() if values[-1]}
    assert set(result.scores.filter("is_fallback")["item"]) == fell_back


def test_every_table_keeps_its_schema(seed):
    result, _ = case(seed)
    for name in OUTPUT_TABLES:
        table = getattr(result, name)
        assert table.schema == polars_schema(name)
        pandera_schema(name).validate(table, lazy=True)
        assert all(column.is_finite().all() for column in table.select(pl.col(pl.Float64)))


def assert_rows(table, wanted):
    width = len(next(iter(wanted)))
    found = {row[:width]: row[width:] for row in table.drop("run_id").iter_rows()}
    assert len(found) == table.height
    assert found.keys() == wanted.keys()
    for key, values in wanted.items():
        assert found[key] == close(values), key
