import pytest

from tests.query.folders import rows, score_rows, scored, sure, write_run


def test_each_reason_is_given_in_words(out):
    items = [
        scored("calm", 9.0, 1, action_priority="M", severity_max=8, disagreement=2.99, is_fallback=False),
        scored("severe", 8.0, 2, severity_max=9),
        scored("disputed", 7.0, 3, disagreement=3.4),
        scored("fallback", 6.0, 4, is_fallback=True),
        scored("understated", 5.0, 5, action_priority="H", is_understated=True),
        scored("several", 4.0, 6, rank_best=1, severity_max=10),
        {"item": "broken", "status": "held_back"},
    ]
    write_run(out, "2026-01-01", items)
    assert rows(out, "select item, reason_count, reasons from review") == [
        ("severe", 1, "Severe: an expert puts severity at 9 of 10."),
        ("disputed", 1, "Wide disagreement: experts differ by 3.4."),
        ("fallback", 1, "Nothing that bears on this ranking."),
        ("understated", 1, "Understated: High priority, yet ranked 5, outside the top 1."),
        ("several", 2, "Severe: an expert puts severity at 10 of 10. The rank depends on the method: from 1 to 6."),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scale", "severe", "disputed"), [(2, 2, 1), (3, 3, 1.5), (5, 5, 1.5), (7, 7, 2), (10, 9, 3), (20, 18, 19 / 3)]
)
def test_the_thresholds_follow_the_scale(out, scale, severe, disputed):
    at = scored("at", 2.0, severity_max=severe, disagreement=disputed - 1e-12)
    below = scored("below", 1.0, severity_max=severe - 1, disagreement=disputed - 0.01)
    write_run(out, "2026-01-01", [at, below], scale=scale)
    assert rows(out, "select item, is_severe, is_disputed from review") == [("at", True, True)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "best", "worst", "is_flagged"),
    [
        (1, 1, 1, False),
        (2, 1, 2, True),
        (17, 5, 10, True),
        (17, 5, 9, False),
        (17, 6, 17, False),
        (4000, 1000, 2000, True),
        (4000, 1, 1000, False),
    ],
)
def test_a_rank_depends_on_the_method_relative_to_the_number_of_items(out, count, best, worst, is_flagged):
    others = [scored(str(number), 1.0) for number in range(count - 1)]
    unrated = [{"item": f"u{number}", "status": "unrated"} for number in range(10)]
    write_run(out, "2026-01-01", [scored("a", 1.0, rank_best=best, rank_worst=worst), *others, *unrated])
    assert rows(out, "select item from review where is_method_dependent") == [("a",)] * is_flagged


def test_one_experts_severe_rating_is_found_in_a_real_run(out):
    score_rows(out, sure("a", "E1", 9, 2, 2) + sure("a", "E2", 3, 2, 2) + sure("b", "E1", 2, 2, 2))
    assert rows(out, "select item, is_severe, is_disputed, is_fallback, is_understated from review") == [
        ("a", True, True, True, False)
    ]
