"""A night against the one before: lost ratings, lost fields, backfills and dates."""

from pathlib import Path

import polars as pl
import pytest

import fmea_frames as ff
from tests.support.command import fmea


def panel(experts, items=range(4), severity=7, **columns):
    rows = [(f"F{n}", expert, f, severity if f == "S" else 8) for n in items for expert in experts for f in "SOD"]
    frame = pl.DataFrame(rows, ["item", "expert", "factor", "rating"], orient="row")
    return frame.with_columns(**{name: pl.lit(value) for name, value in columns.items()})


def night(source, out, day, **options):
    """The warnings of a run for that day of March."""
    return ff.run(source, out, as_of=f"2026-03-{day:02}", methods="rpn", **options)["warnings"]


@pytest.mark.parametrize("is_scores_only", [(False, False), (True, False), (False, True)])
def test_lost_raters_warn_or_fail(tmp_path, is_scores_only):
    night(panel("abc"), tmp_path, 1, scores_only=is_scores_only[0])
    options = {"scores_only": is_scores_only[1]}
    with pytest.raises(ff.GateError, match=r"24 of the 36 assessments .* more than --max-lost-ratings 0\.5"):
        night(panel("a"), tmp_path, 2, max_lost_ratings="50%", **options)
    with pytest.raises(ff.GateError, match="--strict allows none"):
        night(panel("a"), tmp_path, 2, strict=True, **options)
    [warning] = night(panel("a"), tmp_path, 2, **options)
    assert ("24 of the 36" in warning, "those of 'b', 'c'" in warning) == (True, not any(is_scores_only))


def test_new_raters_do_not_make_up_for_lost_ones(tmp_path):
    night(panel("abc"), tmp_path, 1)
    assert "12 of the 36" in night(panel("abde"), tmp_path, 2)[0]


SOUND = {
    "a quarter": (panel("abc"), {}),
    "a stated limit": (panel("a"), {"max_lost_ratings": 0.75}),
    "other ratings": (panel("abcd", severity=9), {"max_lost_ratings": 0}),
    "removed items": (panel("abcd", items=[0]), {"max_lost_ratings": 0}),
    "weight 0": (panel("abcd"), {"weights": pl.DataFrame({"expert": ["a", "b"], "weight": 0})}),
    "weight 0, scores only": (
        panel("abcd"),
        {"weights": pl.DataFrame({"expert": ["a", "b"], "weight": 0}), "scores_only": True},
    ),
    "fewer factors": (panel("abcd"), {"factors": "S,O", "max_lost_ratings": 0}),
}


@pytest.mark.parametrize("case", SOUND)
def test_what_is_no_loss_passes_strict(tmp_path, case):
    night(panel("abcd"), tmp_path, 1)
    assert night(SOUND[case][0], tmp_path, 2, strict=True, **SOUND[case][1]) == []


def test_a_held_back_item_is_left_to_its_own_gate(tmp_path):
    night(panel("ab"), tmp_path, 1)
    assert night(pl.concat([panel("ab", [0]), panel("ab", [1, 2, 3], -1)]), tmp_path, 2, max_lost_ratings=0) == []


@pytest.mark.parametrize("modes", ["xabc", "bc", "cba"])
def test_ids_that_shift_lose_nothing(tmp_path, modes):
    def sheet(modes):
        return pl.concat(panel(mode, [n], failure_mode=f"mode {mode}") for n, mode in enumerate(modes))

    night(sheet("abc"), tmp_path, 1)
    assert night(sheet(modes), tmp_path, 2, max_lost_ratings=0) == []


@pytest.mark.parametrize("table", ["assessments", "scores"])
@pytest.mark.parametrize("damage", [Path.unlink, lambda file: file.write_text("damaged")], ids=["lost", "garbled"])
def test_a_damaged_last_run_stops_only_a_gate_that_was_asked_for(tmp_path, table, damage):
    night(panel("ab"), tmp_path, 1)
    damage(tmp_path / "current" / f"{table}.parquet")
    with pytest.raises(ff.InputError, match="--max-lost-ratings cannot read"):
        night(panel("ab"), tmp_path, 2, max_lost_ratings=0.5)
    assert "was not compared with it" in night(panel("ab"), tmp_path, 2, strict=True)[0]


WIDE = pl.DataFrame({"ID": ["A", "B"], "S": 7, "O": 8, "D": 8})


@pytest.mark.parametrize("rows", [panel("a"), WIDE], ids=["long", "wide"])
@pytest.mark.parametrize("place", ["r.csv", "parts"])
def test_a_field_that_goes_missing(tmp_path, rows, place):
    def write(day, header):
        frame = rows.with_columns(pl.lit("Pump").alias(header))
        if place == "r.csv":
            return frame.write_csv(tmp_path / place)
        for old in tmp_path.glob("parts/*"):
            old.unlink()
        return frame.write_parquet(tmp_path / place / f"{day}.parquet", mkdir=True)

    source, out = tmp_path / place, tmp_path / "out"
    write(1, "component")
    night(source, out, 1)
    write(2, "xq_7")
    with pytest.raises(ff.GateError, match="no longer gives component"):
        night(source, out, 2, strict=True)
    assert night(source, out, 2, strict=True, columns={"component": "xq_7"}) == []
    assert len(night(source, out, 3)) == 1
    assert night(source, out, 4, strict=True) == []


def test_a_field_that_a_side_table_loses(tmp_path):
    items, actions = {"item": "F0", "component": "Pump"}, {"item": "F0", "action": "Test it", "owner": "Kim"}
    night(panel("a"), tmp_path, 1, items=pl.DataFrame(items), actions=pl.DataFrame(actions))
    lesser = {"items": pl.DataFrame(items).rename({"component": "xq"}), "actions": pl.DataFrame(actions).drop("owner")}
    assert [warning.partition(",")[0] for warning in night(panel("a"), tmp_path, 2, **lesser)] == [
        "--items no longer gives component",
        "--actions no longer gives owner",
    ]
    assert night(panel("a"), tmp_path, 3, strict=True) == []


def test_another_source_and_a_stated_omission_lose_no_field(tmp_path):
    WIDE.with_columns(Component=pl.lit("Pump")).write_csv(tmp_path / "a.csv")
    WIDE.write_csv(tmp_path / "b.csv")
    for day, (name, columns) in enumerate([("a", {}), ("a", {"component": "-"}), ("a", {}), ("b", {})], 1):
        assert night(tmp_path / f"{name}.csv", tmp_path / "out", day, strict=True, columns=columns) == []


def test_a_backfill_with_other_results_warns_and_can_be_undone(tmp_path):
    for day, severity in ((1, 7), (2, 7), (3, 2)):
        night(panel("a", severity=severity), tmp_path, day, keep=3)
    assert night(panel("a", severity=3), tmp_path, 3, keep=3) == []
    assert night(panel("a"), tmp_path, 2, keep=3) == []
    [warning] = night(panel("a", severity=2), tmp_path, 2, keep=3, strict=True)
    assert "with other results for 4 items" in warning
    assert fmea(*warning.partition(": fmea ")[2].split()).returncode == 0
    assert ff.query(tmp_path, "select distinct severity from scores", as_of="2026-03-02").rows() == [(7,)]


def test_a_mistyped_year_is_named_every_night_with_its_cure(tmp_path):
    ff.run(panel("a"), tmp_path, as_of="2926-03-01")
    for day in (2, 3):
        [warning] = night(panel("a"), tmp_path, day)
        assert "dated 2926-03-01, which is in the future" in warning
    assert fmea(*warning.partition("run: fmea ")[2].split()).returncode == 0
    assert night(panel("a"), tmp_path, 4) == []
    assert ff.query(tmp_path, "select day(as_of) from runs").rows() == [(2,), (3,), (4,)]


def test_keep_monthly_spares_the_last_dates_of_the_latest_months(tmp_path):
    for day in ("01-30", "01-31", "02-03", "02-27", "02-27", "04-01", "04-02", "04-03"):
        last = ff.run(panel("a"), tmp_path, as_of=f"2026-{day}", keep=2, keep_monthly=2, methods="rpn")
    kept = [run.name[4:15] for run in sorted((tmp_path / "runs").iterdir())]
    assert (kept, last["warnings"]) == (["0227-000005", "0402-000007", "0403-000008"], [])


def test_a_source_is_the_same_by_its_full_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    WIDE.with_columns(Component=pl.lit("Pump")).write_csv("a.csv")
    night("a.csv", "out", 1)
    WIDE.write_csv("a.csv")
    assert "no longer gives component" in night(tmp_path / "a.csv", "out", 2)[0]
