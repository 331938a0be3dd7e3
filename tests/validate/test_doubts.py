"""Input that can be scored but is probably not what was meant, and --strict."""

import polars as pl
import pytest

import fmea_frames as ff
from fmea_frames._engine import buckets
from tests.support.command import fmea
from tests.support.ratings import score, sure

ONE = sure({"1": (9, 8, 7)})
OTHER = sure({"2": (9, 3, 3)})


def two_sources(tmp_path, first, second, column="failure_mode"):
    ONE.with_columns(pl.lit(first).alias(column), expert=pl.lit("Ann")).write_csv(tmp_path / "a.csv")
    rows = pl.concat([ONE.with_columns(pl.lit(second).alias(column)), OTHER], how="diagonal")
    rows.write_parquet(tmp_path / "b.parquet")
    return score([tmp_path / "a.csv", tmp_path / "b.parquet"])


@pytest.mark.parametrize(
    "texts",
    [
        ("Seal leaks", "Paint chips"),
        ("Valve stuck open", "Valve stuck closed"),
        ("Valve opens", "Valve never opens"),
        ("Pump 1 stops", "Pump 2 stops"),
        ("Relay A fails", "Relay B fails"),
        ("Overpressure", "Underpressure"),
        ("Hyperglycemia", "Hypoglycemia"),
        ("Overfill", "Overflow"),
        ("Stable", "Unstable"),
        ("阀门卡在开位", "阀门卡在关位"),
        ("Seal leaks", "Paint chips", "description"),
    ],
)
def test_one_id_for_two_failure_modes_is_held_back(tmp_path, texts):
    result = two_sources(tmp_path, *texts)
    assert dict(result.scores["item", "status"].rows()) == {"1": "held_back", "2": "scored"}
    ((rule, message, location),) = result.rejects["rule", "message", "location"].rows()
    assert rule == "conflicting_id"
    assert texts[0] in message and texts[1] in message and "a.csv" in message and "b.parquet" in location


@pytest.mark.parametrize("text", ["GASKET  LEAKS.", "The gasket is leaking", "Leaking gasket", "Gakset leaks", None])
def test_one_failure_mode_in_two_wordings_is_one_item(tmp_path, text):
    assert two_sources(tmp_path, "Gasket leaks", text).scores.filter(item="1")["expert_count"].item() == 2


def test_two_failure_modes_in_one_table_are_warned_of_however_it_is_stored(tmp_path):
    parts = [ONE.with_columns(expert=pl.lit(mode), failure_mode=pl.lit(mode)) for mode in ("leak", "crack")]
    for number, part in enumerate(parts):
        part.write_parquet(tmp_path / f"{number}.parquet")
    for source in (tmp_path, pl.concat(parts)):
        assert score(source).warnings == (
            "Item '1' has more than one failure_mode, such as 'crack' and 'leak'; 'crack' is used.",
        )


@pytest.mark.parametrize("column", ["item", "expert"])
@pytest.mark.parametrize(
    ("names", "are_twins"),
    [
        *(((twin, "FM1"), True) for twin in ("fm1", "FM-1", "FM 1.", "ＦＭ１", "FM1\u200b")),
        (("007", "7"), True),
        (("1.2.3", "1-2-3"), True),
        (("Straße", "STRASSE"), True),
        *((names, False) for names in [("1.11", "11.1"), ("1.2.3", "1.23"), ("0.1", "1"), ("T > 9", "T < 9")]),
    ],
)
def test_names_that_look_alike_are_pointed_out(column, names, are_twins):
    warnings = score(pl.concat(ONE.with_columns(pl.lit(name).alias(column)) for name in names)).warnings
    assert [all(repr(name) in warning for name in names) for warning in warnings] == [True] * are_twins


def test_twin_ids_are_found_across_buckets(monkeypatch):
    monkeypatch.setattr(buckets, "BUCKET_ROWS", 12)
    ratings = sure({f"{stem}{number}": (9, 3, 3) for stem in ("FM", "G", "fm") for number in range(7)})
    (warning,) = score(ratings).warnings
    assert "'FM0' and 'fm0'" in warning and "'fm4' and 2 more" in warning


def test_one_source_on_a_short_scale_is_named(tmp_path):
    short = sure({f"B{number}": (5, 1 + number, 2) for number in range(4)})
    short.write_csv(tmp_path / "five.csv")
    ONE.write_csv(tmp_path / "ten.csv")
    (warning,) = score(tmp_path).warnings
    assert "above 5 in" in warning and "five.csv" in warning and "ten.csv" not in warning
    (tmp_path / "parts").mkdir()
    for name, part in (("five", short), ("ten", ONE)):
        part.write_parquet(tmp_path / "parts" / f"{name}.parquet")
    assert score(tmp_path / "parts").warnings == ()


def test_a_source_of_one_factor_may_stay_low(tmp_path):
    for (factor,), rows in sure({f"B{number}": (9, 2, 7) for number in range(20)}).group_by("factor"):
        rows.write_csv(tmp_path / f"{factor}.csv")
    assert score(tmp_path).warnings == ()


@pytest.mark.parametrize(("keyword", "header"), [("weights", "expert,weight"), ("items", "item,owner")])
def test_a_side_table_without_rows_is_warned_of(tmp_path, keyword, header):
    (tmp_path / "side.csv").write_text(header + "\n")
    empty = pl.DataFrame(schema=header.split(","))
    empty.write_parquet(tmp_path / "side.parquet")
    for table in (tmp_path / "side.csv", tmp_path / "side.parquet", empty):
        (warning,) = score(ONE, **{keyword: table}).warnings
        assert "no rows" in warning


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ratings", "status", "strict_status"),
    [
        (ONE, 0, 0),
        (sure({"a": (9, 8, 7), "A": (9, 8, 7)}), 0, 4),
        (sure({"a": (9, 8, 7), "b": (99, 8, 7)}), 0, 4),
        (ONE.with_columns(rating=None, mass=None), 4, 4),
    ],
)
def test_check_and_score_agree_on_what_strict_refuses(tmp_path, ratings, status, strict_status):
    ratings.write_parquet(path := tmp_path / "in.parquet")
    checked = fmea("check", path)
    assert (checked.returncode, "No problems" in checked.stdout) == (status, not strict_status)
    assert fmea("check", path, "--strict").returncode == strict_status
    assert fmea("score", path, "--strict", "--as-of", "2999-01-01", "--out", tmp_path / "o").returncode == strict_status
    assert (tmp_path / "o" / "current").exists() == (not strict_status)


def test_a_strict_run_says_what_it_warned_of(tmp_path):
    with pytest.raises(ff.GateError, match=r"(?s)1 warning, and --strict.*no rows"):
        ff.run(ONE, tmp_path, strict=True, items=pl.DataFrame(schema=["item"]))


@pytest.mark.parametrize(
    ("text", "cause", "status"),
    [
        ("Seal leaks at the shaft", "Wear", "scored"),
        ("Seal leaks at the shaft", "Dirt", "held_back"),
        ("Seal never leaks", "Wear", "held_back"),
    ],
)
def test_a_longer_wording_with_the_same_cause_is_one_item(tmp_path, text, cause, status):
    for name, texts in {"Ann": ("Seal leaks", "Wear"), "Bo": (text, cause)}.items():
        named = dict(zip(("expert", "failure_mode", "cause"), map(pl.lit, (name, *texts)), strict=True))
        pl.concat([ONE.with_columns(**named), OTHER.with_columns(expert=pl.lit(name))], how="diagonal").write_csv(
            tmp_path / f"{name}.csv"
        )

    assert score(sorted(tmp_path.glob("*.csv"))).scores.filter(item="1")["status"].item() == status
