"""`review.is_urgent` and its reasons, on real runs, and on the same runs as version 0.1.0 stored them."""

import pytest

from fmea_frames._base.resources import sql
from fmea_frames._model.methods import METHODS
from tests.benchmarks.portfolio import portfolio
from tests.query.folders import as_released, rows, scored, write_run
from tests.report.cases import publish_frame
from tests.support.ratings import UNKNOWN, frame, said

NAMES = ["Ana", "Ben", "Cy", "Dee", "Eve"]


def panel(item, **factors):
    """Each factor is one belief that all share, or a list with each expert's."""
    size = max((len(each) for each in factors.values() if isinstance(each, list)), default=2)
    seats = {factor: each if isinstance(each, list) else [each] * size for factor, each in factors.items()}
    return [row for at in range(size) for row in said(item, NAMES[at], **{f: each[at] for f, each in seats.items()})]


PANELS = frame(
    *panel("lone", S=[3, 3, 3, 3, 10], O=1, D=1),
    *panel("above", S=[6, 9, UNKNOWN], O=1, D=1),
    *panel("apart", S=2, O=2, D=[2, 6, UNKNOWN]),
    *panel("unknown", S=UNKNOWN, O=1, D=1),
    *panel("half", S=2, O=[{3: 0.5}, {3: 0.2}], D=1),
    *panel("near", S=7, O=[5, 5, 6, UNKNOWN], D=3),
    *panel("guess", S=[{5: 0.55}], O=[2], D=[1]),
    *panel("grave", S=10, O=10, D=10),
    *panel("nines", S=[9, 9, 9, UNKNOWN, UNKNOWN], O=4, D=3),
    *panel("mild", S=[7, 8, 9], O=1, D=[2, 5, 3]),
    *panel("slight", S=2, O=[2, 3], D=2),
)
URGENT = {
    "lone": "Severe: Eve puts severity at 10 of 10, far above the rest, at 3. "
    "Wide disagreement: severity runs from 3 (Ana, Ben, Cy and Dee) to 10 (Eve).",
    "above": "Severe: Ben puts severity at 9 of 10, far above the rest, at 6.",
    "apart": "Wide disagreement: detection runs from 2 (Ana) to 6 (Ben).",
    "unknown": "Unknown: nobody knows the severity (asked: Ana and Ben).",
    "half": "Unknown: on occurrence, nobody is more than 50% sure (Ana).",
    "near": "Could be High, with a chance of 33%: occurrence may reach 6, according to Cy.",
}


@pytest.fixture(scope="module")
def panels(tmp_path_factory):
    return publish_frame(PANELS, tmp_path_factory.mktemp("panels"))


def urgent(out):
    return dict(rows(out, "select item, reasons from review where is_urgent"))


@pytest.mark.parametrize("is_released", [False, True])
def test_the_urgent_items_come_with_the_factor_and_the_experts(panels, out, is_released):
    found = urgent(as_released(panels, out) if is_released else panels)
    assert {item: text[: len(URGENT.get(item, ""))] for item, text in found.items()} == URGENT


def test_a_lone_experts_doubt_can_leave_a_chance_of_high(tmp_path):
    ratings = frame(*said("a", "Ana", S=10, O={1: 0.6}, D=4), *said("b", "Ana", S=10, O={1: 0.7}, D=4))
    found = urgent(publish_frame(ratings, tmp_path))
    assert list(found) == ["a"]  # b has a chance of 21%
    assert found["a"].startswith("Could be High, with a chance of 28%: occurrence may reach 4, for all that Ana can")


def test_a_run_without_details_finds_them_too_and_names_nobody(tmp_path):
    found = urgent(publish_frame(PANELS, tmp_path, "--scores-only"))
    assert set(URGENT) - {"above"} <= set(found) <= set(URGENT)
    assert not [name for name in NAMES for text in found.values() if name in text]


@pytest.mark.slow
@pytest.mark.parametrize("scale", [2, 3, 5, 7, 20])
def test_urgency_follows_the_scale(tmp_path, scale):
    unanimous = [row for rating in range(1, scale + 1) for row in panel(f"all {rating}", S=rating, O=rating, D=1)]
    neighbours = panel("neighbours", S=[scale - 1, scale], O=1, D=1) if scale > 2 else []
    lone = panel("lone", S=[max(1, scale * 3 // 10)] * 4 + [scale], O=1, D=1)
    ratings = frame(*unanimous, *neighbours, *lone, *panel("unknown", S=UNKNOWN, O=1, D=1))
    assert set(urgent(publish_frame(ratings, tmp_path, "--scale", str(scale)))) == {"lone", "unknown"}


def test_at_most_a_tenth_of_the_synthetic_portfolio_is_urgent(tmp_path):
    found = urgent(publish_frame(portfolio(2000), tmp_path))
    assert 0 < len(found) <= 200
    assert all(
        "E" in text and any(name in text for name in ("severity", "occurrence", "detection")) for text in found.values()
    )


@pytest.mark.slow
def test_only_the_ranking_methods_fallback_is_mentioned(panels, tmp_path):
    query = "select is_fallback, reasons from review where item = 'slight'"
    assert rows(panels, query) == [(True, "Nothing that bears on this ranking.")]
    slight = PANELS.filter(item="slight")
    assert rows(publish_frame(slight, tmp_path, "--rank-by", "imvrpn"), query) == rows(panels, query)
    assert rows(publish_frame(slight, tmp_path, "--rank-by", "gerpn"), query) == [
        (True, "Fusion fallback: the experts are in total conflict on occurrence, so gerpn used their mean.")
    ]


@pytest.mark.slow
def test_sql_knows_which_methods_fuse(out):
    for name, method in METHODS.items():
        write_run(out, "2026-01-01", [scored("a", 1.0)], methods=[name], rank_by=name)
        [(fusion,)] = rows(out, "select pinned.run().ranking_fusion")
        assert METHODS.get(fusion) is method.fusion


@pytest.mark.parametrize("is_released", [False, True])
def test_dont_know_is_no_rating_in_disputes_or_the_profile(panels, out, is_released):
    folder = as_released(panels, out) if is_released else panels
    disputes = {row[:2]: row[2:7] for row in rows(folder, sql("questions/disputes"))}
    assert disputes["above", "S"] == (3, "Ana", 6, "Ben", 9)
    assert not {item for item, _ in disputes} & {"nines", "half", "unknown"}
    profile = "select item_count, compared_count, mean_rating, bias from expert_profile"
    assert rows(folder, f"{profile} where expert = 'Eve' and factor = 'S'") == [(2, 1, 10, 7)]
