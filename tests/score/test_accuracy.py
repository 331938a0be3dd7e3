"""The accuracy benchmark measures what it says, and bears out the recommendation."""

import polars as pl
import pytest

from tests.benchmarks import accuracy
from tests.benchmarks.known_truth import SCENARIOS, simulate
from tests.support.ratings import sure


def test_a_perfect_a_reversed_and_a_wholly_tied_ranking():
    rank, truth = pl.Series(range(1, 41)), pl.Series(range(40, 0, -1))
    assert accuracy.accuracy(rank, truth) == pytest.approx((1, 1))
    assert accuracy.accuracy(rank.reverse(), truth) == pytest.approx((-1, 0))
    assert accuracy.accuracy(rank * 0 + 1, truth) == pytest.approx((None, 0.1))


@pytest.mark.slow
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_pooled_rpn_keeps_up_with_the_best_method(scenario):
    results = accuracy.of_methods(accuracy.compared(*simulate(scenario, 600)))
    assert accuracy.lag(results) <= accuracy.ALLOWED_LAG
    assert results["pooled_rpn"].spearman > 0.85


def test_it_takes_files(tmp_path, capsys):
    ratings, truth, chart = (tmp_path / name for name in ("ratings.csv", "truth.csv", "chart.svg"))
    sure({"01": (2, 2, 2), "02": (3, 3, 3), "03": (9, 9, 9), "04": (1, 1, 1)}).write_csv(ratings)
    truth.write_text("item,truth\n01,2\n02,1\n03,3\n")
    accuracy.main([str(ratings), str(truth), "--chart", str(chart)])
    shown = capsys.readouterr()
    assert "| `pooled_rpn` | 0.500 (100%) |" in shown.out
    assert "Of 4 scored items and 3 truths, 3 match." in shown.err
    assert "100%</text>" in chart.read_text()
    truth.write_text("item,risk\n01,2\n")
    with pytest.raises(SystemExit, match="a number in `truth`"):
        accuracy.main([str(ratings), str(truth)])
