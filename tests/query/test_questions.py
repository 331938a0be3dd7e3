"""Each named question, on three nights of a small plant whose answers can be worked out by hand."""

import json

import pytest

from fmea_frames._query.catalog import questions
from tests.query.folders import score_rows, scored, sure, write_run
from tests.support.command import fmea


def night(*, leak, wear, extra):
    steady = sure("crack", "Ann", 9, 1, 1, "casing") + sure("noise", "Ann", 3, 2, 2, "pump")
    steady += sure("noise", "Bo", 7, 3, 2, "pump") + sure("stall", "Ann", 7, 8, 5, "pump")
    return [*steady, *sure("leak", "Ann", *leak, "casing"), *sure("wear", "Ann", *wear, "pump"), *extra]


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    out = tmp_path_factory.mktemp("plant") / "out"
    doubt = ["doubt,,Ann,S,7,,", "doubt,,Ann,O,3,,0.5", "doubt,,Ann,O,6,,0.5", "doubt,,Ann,D,2,3,"]
    nights = {
        "2026-01-01": night(leak=(9, 6, 2), wear=(8, 8, 2), extra=[]),
        "2026-01-03": night(leak=(9, 6, 99), wear=(5, 5, 2), extra=sure("rust", "Ann", 2, 2, 2) + doubt),
        "2026-01-08": night(leak=(9, 6, 2), wear=(8, 8, 3), extra=sure("typo", "Ann", 11, 0, 2) + doubt),
    }
    for as_of, ratings in nights.items():
        score_rows(out, ratings, "--as-of", as_of, "--rank-by", "rpn")
    return out


def ask(out, question, columns):
    done = fmea("query", out, question, "--format", "json")
    assert done.returncode == 0, done.stderr
    return [tuple(row[name] for name in columns.split()) for row in json.loads(done.stdout)]


TOTAL = 280 + 192 + 108 + 78.75 + 27 + 9
ANSWERS = {
    "top_risks": (
        "rank item rank_score",
        [(1, "stall", 280), (2, "wear", 192), (3, "leak", 108), (4, "doubt", 78.75), (5, "noise", 27), (6, "crack", 9)],
    ),
    "high_priority": (
        "item action_priority p_high",
        [("stall", "H", 1), ("wear", "H", 1), ("leak", "H", 1), ("doubt", "M", 0.5)],
    ),
    "buried_severe": ("item rank severity_max", [("crack", 6, 9), ("leak", 3, 9)]),
    "what_changed": (
        "change item previous_score score",
        [
            ("up", "wear", 50, 192),
            ("new", "typo", None, None),
            ("status_changed", "leak", None, 108),
            ("removed", "rust", 8, None),
        ],
    ),
    "newly_high": (
        "item previous_action_priority previous_status",
        [("wear", "L", "scored"), ("leak", None, "held_back")],
    ),
    "open_high": (
        "item high_since days",
        [("stall", "2026-01-01", 7), ("leak", "2026-01-01", 7), ("wear", "2026-01-08", 0)],
    ),
    "risk_trend": (
        "as_of scored_count held_back_count high_count total_rpn",
        [("2026-01-01", 5, 0, 3, 552), ("2026-01-03", 6, 1, 1, 452.75), ("2026-01-08", 6, 1, 3, TOTAL)],
    ),
    "component_pareto": (
        "component top_item share running_share",
        [
            ("pump", "stall", 499 / TOTAL, 499 / TOTAL),
            ("casing", "leak", 117 / TOTAL, 616 / TOTAL),
            (None, "doubt", 78.75 / TOTAL, 1),
        ],
    ),
    "disputes": (
        "item factor gap lowest_expert highest_expert",
        [("noise", "S", 4, "Ann", "Bo"), ("noise", "O", 1, "Ann", "Bo")],
    ),
    "most_uncertain": ("item rpn_low rpn_high", [("doubt", 63, 94.5), ("noise", 12, 42)]),
    "audit_nrpn": ("item difference", [(item, 0) for item in ("crack", "doubt", "leak", "noise", "stall", "wear")]),
    "weights_file": ("expert weight", [("Ann", 1), ("Bo", 1)]),
    "data_problems": ("item_count problem_count", [(1, 2)]),
    "high_without_action": ("item", [("stall",), ("wear",), ("leak",)]),
    "overdue_actions": ("item", []),
    "risk_reduction": ("item", []),
}


@pytest.mark.parametrize("question", questions())
def test_a_question_gives_the_right_answer(plant, question):
    columns, expected = ANSWERS[question]
    assert ask(plant, question, columns) == [pytest.approx(row) for row in expected]


def test_top_risks_shows_a_tie_for_the_last_place_whole(out):
    ranks = [*range(1, 20), 20, 20, 22]
    write_run(out, "2026-01-01", [scored(f"i{at:02}", 99.0 - rank, rank) for at, rank in enumerate(ranks)])
    assert ask(out, "Top-Risks", "rank") == [(rank,) for rank in ranks[:-1]]


def test_a_mistyped_question_gets_a_suggestion(plant):
    done = fmea("query", plant, "top_risk")
    assert done.returncode == 2
    assert "Did you mean 'top_risks'?" in done.stderr
