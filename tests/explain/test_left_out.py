import random

import pytest

from fmea_frames._explain import left_out
from fmea_frames._explain.text import layout
from tests.explain import calculator
from tests.explain.runs import explanation, lines, score_lines, sure


@pytest.fixture(scope="module")
def crowd(tmp_path_factory):
    """300 experts who all differ a little, and of whom E7 is far out."""
    rng, rows = random.Random(0), sure("crowd", "E7", 1, 5, 5)
    for expert in (f"E{number}" for number in range(300) if number != 7):
        share = rng.uniform(0.1, 0.9)
        rows += [f"crowd,{expert},S,7,,{share}", f"crowd,{expert},S,8,,{1 - share}"]
        rows += [f"crowd,{expert},O,4,6,0.9", f"crowd,{expert},D,{rng.randint(4, 6)},,"]
    return score_lines(tmp_path_factory.mktemp("crowd") / "out", rows)


def test_a_tie_shares_the_rank_and_the_variants_do_not_compete(tmp_path):
    panel = sure("a", "E1", 2, 1, 1) + sure("a", "E2", 4, 1, 1) + sure("a", "E3", 6, 1, 1)
    others = [row for item, s in (("b", 5), ("c", 4), ("d", 4), ("e", 1)) for row in sure(item, "E1", s, 1, 1)]
    out = score_lines(tmp_path / "out", panel + others, "--methods", "rpn")
    assert [(each["score"], each["rank"]) for each in explanation(out, "a")["left_out"]] == [(5, 1), (4, 2), (3, 4)]


def test_ranked_by_priority_the_priority_without_the_expert_comes_first(tmp_path):
    rows = sure("a", "E1", 10, 6, 1) + sure("a", "E2", 4, 5, 5) + sure("b", "E1", 3, 5, 5)
    out = score_lines(tmp_path / "out", rows + sure("c", "E1", 4, 5, 6), "--rank-by", "action_priority")
    shown = lines(out, "a")
    assert shown[-2:] == ["E1 100.0000 +20.0000 2 2 Low", "E2 60.0000 -20.0000 3 1 High"]


@pytest.mark.slow
def test_it_says_when_a_factor_or_the_item_would_be_left_unrated(mixed):
    assert lines(mixed, "shared")[-2:] == [
        "Without Bo nobody rates S, so the item would be held back.",
        "Without Cy nobody rates D, so the item would be held back.",
    ]
    assert lines(mixed, "alone")[-1] == "Anna is the only expert. Without them nobody rates the item."
    [variant] = explanation(mixed, "alone")["left_out"]
    assert (variant["score"], variant["rank"], variant["unrated_factors"]) == (None, None, ["S", "O", "D"])


def test_each_of_300_experts_is_left_out_whatever_the_batch(crowd, monkeypatch):
    monkeypatch.setattr(left_out, "BATCH_ROWS", 130_000)
    explained = explanation(crowd, "crowd")
    assert calculator.follow(explained) == pytest.approx(explained["score"])
    scores = {each["expert"]: each["score"] for each in explained["steps"]["experts"]}
    assert list(scores) == [f"E{number}" for number in range(300)]
    due = {expert: (sum(scores.values()) - score) / 299 for expert, score in scores.items()}
    assert {each["expert"]: each["score"] for each in explained["left_out"]} == pytest.approx(due, rel=1e-12)


def test_of_too_large_a_panel_the_furthest_are_left_out_and_long_lists_are_cut(crowd, monkeypatch):
    monkeypatch.setattr(left_out, "MOST_ROWS", 2_000)
    monkeypatch.setattr(layout, "MOST_ROWS", 20)
    assert [each["expert"] for each in explanation(crowd, "crowd")["left_out"]] == ["E7"]
    shown = lines(crowd, "crowd")
    assert "The panel is too large to try all. Those furthest from its mean ratings were tried: 1 of 300." in shown
    assert "... and 280 more; --format json has them all." in shown
    assert len(shown) < 350


def test_experts_who_say_the_same_are_scored_once_unless_their_weights_differ(tmp_path, monkeypatch):
    (tmp_path / "weights.csv").write_text("expert,weight\nE1,0.5\n")
    rows = [row for number in range(10) for row in sure("a", f"E{number}", 2 if number else 9, 1, 1)]
    out = score_lines(tmp_path / "out", rows, "--weights", tmp_path / "weights.csv", "--methods", "rpn")
    monkeypatch.setattr(left_out, "MOST_ROWS", 3 * len(rows))
    scores = [each["score"] for each in explanation(out, "a")["left_out"]]
    assert scores == pytest.approx([2, 25 / 9, *[24 / 8.5] * 8])
