import json

import polars as pl
import pytest

from tests.query.folders import records, rows, score_rows, scored, sure, write_run


def unscored(item, status="held_back"):
    return {"item": item, "status": status}


def changes(out):
    return dict(rows(out, "select item, change from changes"))


def test_in_the_first_run_every_item_is_new(out):
    write_run(out, "2026-01-01", [scored("a", 1.0)])
    write_run(out, "2026-01-01", [scored("a", 2.0), unscored("b")])  # a rerun is not a second date
    query = "select item, change, previous_run_id, previous_score, previous_method, is_settings_changed from changes"
    assert rows(out, query) == [("a", "new", None, None, None, False), ("b", "new", None, None, None, False)]


def test_every_kind_of_change(out):
    pairs = {
        "up": (scored("up", 1.0), scored("up", 1.000000001), "up"),
        "down": (scored("down", 2.0), scored("down", 1.0), "down"),
        "noise": (scored("noise", 0.3), scored("noise", 0.1 + 0.2), "unchanged"),
        "overtaken": (scored("overtaken", 5.0, 1), scored("overtaken", 5.0, 9), "unchanged"),
        "broken": (scored("broken", 1.0), unscored("broken"), "status_changed"),
        "mended": (unscored("mended"), scored("mended", 1.0), "status_changed"),
        "emptied": (unscored("emptied"), unscored("emptied", "unrated"), "status_changed"),
        "waiting": (unscored("waiting"), unscored("waiting"), "unchanged"),
        "gone": (unscored("gone"), None, "removed"),
        "fresh": (None, unscored("fresh"), "new"),
    }
    for side, as_of in enumerate(["2026-01-01", "2026-01-05"]):
        write_run(out, as_of, [pair[side] for pair in pairs.values() if pair[side]])
    assert changes(out) == {item: pair[2] for item, pair in pairs.items()}


def test_a_row_shows_both_sides(out):
    before = write_run(out, "2026-01-01", [scored("b", 3.0, 1, component="pump"), scored("a", 2.0, 2, component="old")])
    after = write_run(out, "2026-01-02", [scored("a", 2.5, 1, action_priority="M")], digest="other")
    kept, removed = records(out, "select * exclude (as_of, previous_as_of) from changes")
    assert kept == {
        **{"run_id": after.name, "previous_run_id": before.name, "item": "a", "component": None, "description": None},
        **{"change": "up", "score": 2.5, "previous_score": 2.0, "score_change": 0.5, "rank": 1, "previous_rank": 2},
        **{"status": "scored", "previous_status": "scored", "action_priority": "M", "previous_action_priority": None},
        **{"method": "nrpn", "previous_method": "nrpn", "is_settings_changed": True},
        **{"previous_item": "a", "moved_factors": None, "is_pooling_changed": False},
        **{"severity_change": None, "occurrence_change": None, "detection_change": None},
        **{"document": None, "matched_by": "id"},
    }
    assert (removed["component"], removed["previous_score"], removed["status"]) == ("pump", 3.0, None)


def test_a_new_ranking_method_is_compared_with_itself(out):
    score_rows(out, sure("a", "E", 5, 5, 5) + sure("b", "E", 4, 4, 4), "--as-of", "2026-01-01")
    score_rows(out, sure("a", "E", 5, 5, 5) + sure("b", "E", 4, 4, 3), "--as-of", "2026-01-02", "--rank-by", "rpn")
    assert rows(out, "select change, previous_score, score, previous_method, is_settings_changed from changes") == [
        ("unchanged", 125, 125, "rpn", True),
        ("down", 64, 48, "rpn", True),
    ]


def test_without_a_method_in_common_the_ranks_decide(out):
    for day, method, c_rating in [(1, "nrpn", 3), (2, "rpn", 5)]:
        ratings = sure("a", "E", 9, 9, 9) + sure("b", "E", 4, 4, 4) + sure("c", "E", c_rating, 4, 4)
        score_rows(out, ratings, "--as-of", f"2026-01-0{day}", "--methods", method)
    assert changes(out) == {"a": "unchanged", "b": "down", "c": "up"}
    assert rows(out, "select distinct method, previous_method, score_change from changes") == [("rpn", "nrpn", None)]


@pytest.mark.slow
@pytest.mark.parametrize(("rank_by", "expected"), [("action_priority", "up"), ("rpn", "down")])
def test_ranking_by_action_priority_puts_the_priority_before_the_score(out, rank_by, expected):
    nights = [sure("a", "E", 6, 5, 6) + sure("b", "E", 2, 2, 2), sure("a", "E", 9, 6, 1) + sure("b", "E", 2, 2, 3)]
    for day, ratings in enumerate(nights, 1):
        score_rows(out, ratings, "--as-of", f"2026-01-0{day}", "--rank-by", rank_by)
    query = "select item, previous_action_priority, action_priority, score_change, change from changes"
    assert rows(out, query) == [("a", "L", "H", 54 - 180, expected), ("b", "L", "L", 4, "up")]
    assert rows(out, "select distinct is_settings_changed from changes") == [(False,)]


def test_against_version_0_1_0_only_the_experts_move_a_factor(out):
    def panel(item, occurrence):
        unknown = [f"{item},,{expert},S,1,10," for expert in "FG"]
        return [*sure(item, "E", 9, occurrence, 5), *unknown]

    first = panel("same", 4) + panel("worse", 4) + panel("mended", 11) + sure("sure", "E", 2, 2, 2)
    run = score_rows(out, first, "--as-of", "2026-01-01")
    run = (run / "current").resolve()
    scores, is_panel = pl.read_parquet(run / "scores.parquet"), pl.col("item").is_in(["same", "worse"])
    scores.with_columns(severity=pl.when(is_panel).then((9 + 5.5 + 5.5) / 3).otherwise("severity")).write_parquet(
        run / "scores.parquet"
    )
    manifest = json.loads((run / "manifest.json").read_text())
    (run / "manifest.json").write_text(json.dumps({**manifest, "product_version": "0.1.0"}))
    second = panel("same", 4) + panel("worse", 6) + panel("mended", 4) + sure("sure", "E", 3, 2, 2)
    score_rows(out, second, "--as-of", "2026-01-02")
    assert rows(out, "select item, moved_factors, is_pooling_changed from changes order by item") == [
        ("mended", None, False),
        ("same", "", True),
        ("sure", "S", False),
        ("worse", "O", True),
    ]
