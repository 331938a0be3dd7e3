import itertools

import polars as pl
import pytest

import fmea_frames as ff
from tests.query.folders import rows
from tests.support.command import fmea, publish
from tests.support.ratings import frame, said, score, standard_priority, sure

OWN_BANDS = pl.DataFrame(
    [("3", "1-3", "1-3", "H"), ("1-2", "3", "1-3", "M"), ("1-2", "1-2", "1-3", "low")],
    schema=["severity", "occurrence", "detection", "action_priority"],
    orient="row",
)


def test_the_bands_give_the_priority_of_all_1000_combinations():
    cells = {f"{cell}": cell for cell in itertools.product(range(1, 11), repeat=3)}
    scores = score(sure(cells), methods="rpn").scores
    assert dict(scores.select("item", "action_priority").rows()) == {k: standard_priority(*c) for k, c in cells.items()}
    assert scores["p_high"].equals((scores["action_priority"] == "H").cast(pl.Float64))


def test_a_mean_halfway_rounds_up():
    ratings = [*said("A", "E1", S=8, O=4, D=2), *said("A", "E2", S=9, O=4, D=2)]
    assert (standard_priority(8, 4, 2), standard_priority(9, 4, 2)) == ("M", "H")
    assert score(frame(*ratings)).scores.select("action_priority", "p_high").row(0) == ("H", 0.5)


def test_ranking_by_priority_then_rpn():
    items = {"big low": (3, 7, 10), "small high": (9, 6, 1), "big high": (9, 6, 2), "medium": (8, 4, 2)}
    scores = score(sure(items), rank_by="action_priority", methods="nrpn").scores
    assert scores["item"].to_list() == ["big high", "small high", "medium", "big low"]
    assert scores["rank"].to_list() == [1, 2, 3, 4]
    assert not scores["is_understated"].any()
    assert score(sure(items)).scores.filter("is_understated")["item"].to_list() == ["small high"]


def test_another_scale_has_a_priority_only_with_its_own_table():
    ratings = sure({"A": (3, 1, 1), "B": (2, 3, 3), "C": (2, 2, 3)})
    assert score(ratings, scale=3).scores.select("action_priority", "p_high", "is_understated").count().row(0) == (
        0,
        0,
        0,
    )
    scores = score(ratings, scale=3, action_priority=OWN_BANDS, rank_by="action_priority").scores
    assert scores.select("item", "action_priority").rows() == [("A", "H"), ("B", "M"), ("C", "L")]
    with pytest.raises(ff.UsageError, match="--action-priority"):
        score(ratings, scale=3, rank_by="action_priority")


@pytest.mark.parametrize(
    ("bands", "message"),
    [
        (OWN_BANDS.head(2), "no priority for 12 combinations"),
        (pl.concat([OWN_BANDS, OWN_BANDS.head(1)]), "row 4: the band overlaps that of row 1"),
        (OWN_BANDS.with_columns(action_priority=pl.lit("X")), "row 1: the action_priority is 'X'"),
        (OWN_BANDS.with_columns(detection=pl.lit("1-10")), "not within 1-3"),
        (OWN_BANDS.drop("detection"), "no column 'detection'"),
    ],
)
def test_a_faulty_table_is_refused(bands, message):
    with pytest.raises(ff.InputError, match=message):
        score(sure({"A": (3, 1, 1)}), scale=3, action_priority=bands)


COMPANY = "severity >= 9 or rpn >= 100"
MEDICAL = pl.DataFrame({"item": ["burn", "shock", "rash"], "S": [5, 3, 2], "O": [1, 4, 3]})
TWO = {"factors": "S,O", "scale": 5}
MATRIX = pl.DataFrame(
    [("5", "1-5", "H"), ("1-4", "4-5", "M"), ("1-4", "1-3", "L")],
    schema=["severity", "occurrence", "action_priority"],
    orient="row",
)


def priorities(ratings, **options):
    return dict(score(ratings, methods="rpn", **options).scores.select("item", "action_priority").rows())


def test_a_rule_gives_the_priority_of_all_1000_combinations():
    cells = {f"{cell}": cell for cell in itertools.product(range(1, 11), repeat=3)}
    result = score(sure(cells), methods="rpn", high_if=COMPANY, medium_if="s * O between 36 and 99 -- note")
    expected = {
        name: "H" if s >= 9 or s * o * d >= 100 else "M" if 36 <= s * o <= 99 else "L"
        for name, (s, o, d) in cells.items()
    }
    assert dict(result.scores.select("item", "action_priority").rows()) == expected
    assert [expected[f"{cell}"] for cell in ((9, 1, 1), (5, 5, 4), (8, 4, 3))] == ["H", "H", "L"]
    assert result.scores["p_high"].equals((result.scores["action_priority"] == "H").cast(pl.Float64))
    assert result.warnings == ()


def test_a_rule_counts_at_the_rounded_and_at_the_unrounded_ratings():
    ratings = [
        *said("unrounded", S={4: 0.6, 5: 0.4}, O={4: 0.6, 5: 0.4}, D={5: 0.6, 6: 0.4}),
        *said("rounded", S={8: 0.5, 9: 0.5}, O=1, D=1),
        *said("neither", S={8: 0.6, 9: 0.4}, O=1, D=1),
    ]
    assert priorities(frame(*ratings), high_if=COMPANY) == {"unrounded": "H", "rounded": "H", "neither": "L"}


def test_a_rule_takes_the_plain_product_of_s_o_and_d():
    ratings = frame(*said("A", S=5, O=5, D=4, cost=1), *said("B", S=8, O=4, D=3, cost=10))
    assert priorities(ratings, high_if=COMPANY, factors="S,O,D,cost", factor_weights={"S": 3}) == {"A": "H", "B": "L"}


@pytest.mark.parametrize(
    "own",
    [
        {"high_if": "S = 5", "medium_if": "rpn > 6 and occurrence in (4, 5)"},
        {"action_priority": MATRIX},
        {"action_priority": MATRIX.with_columns(detection=pl.lit("1-5"))},
    ],
)
def test_two_factors_have_a_priority(own):
    assert priorities(MEDICAL, **TWO, **own, rank_by="action_priority") == {"burn": "H", "shock": "M", "rash": "L"}
    split = frame(*said("A", S={4: 0.7, 5: 0.3}, O={1: 0.5, 4: 0.5}))
    assert score(split, **TWO, **own).scores["p_high"].to_list() == [pytest.approx(0.3)]


def test_the_two_factors_may_be_any():
    ratings = frame(*said("A", O=9, D=2), *said("B", O=2, D=9))
    assert priorities(ratings, factors="D,O", high_if="detection > occurrence") == {"A": "L", "B": "H"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"medium_if": "S > 3"}, "--medium-if needs --high-if"),
        ({"high_if": "S > 3", "action_priority": OWN_BANDS}, "Give one of the two"),
        ({"high_if": "S > 3", "factors": "S"}, "needs two of S, O and D"),
        ({"high_if": "severty > 3"}, "names 'severty'. Did you mean 'severity'"),
        ({"high_if": "detection > 3", "factors": "S,O"}, "names 'detection'"),
        ({"high_if": "S > 3", "medium_if": "rpn"}, "--medium-if is 'rpn', which is neither true nor false"),
        *(({"high_if": text}, "a comparison of its own") for text in ("S = 9 or 10", "S or O >= 9", "not S - 9")),
        ({"high_if": "S > 'high'"}, "which fails"),
        *(({"high_if": text}, "not one SQL condition") for text in ("S >", "S > 1, O > 1", "S > 1) or (O > 1")),
        *(({"high_if": text}, "not one SQL condition") for text in ("true from scores", "true; select 1", "true as x")),
        *(
            ({"high_if": text}, "may only compare the ratings")
            for text in (
                *("S in (select 9)", "exists (from read_text('sheet.csv'))", "random() > 0.5", "S = max(S)"),
                *("S = max(S) over ()", "current_setting('threads') > 1", "columns(*) > 1", "S > $1"),
            )
        ),
    ],
)
def test_a_faulty_rule_is_refused(options, message):
    with pytest.raises(ff.UsageError, match=message):
        score(sure({"A": (3, 1, 1)}), **options)


def test_bands_for_a_factor_that_is_not_scored_are_refused():
    with pytest.raises(ff.InputError, match="row 1: the band depends on the detection"):
        score(MEDICAL, **TWO, action_priority=MATRIX.with_columns(detection=pl.lit("1-2")))


def test_a_rule_for_another_scale_gets_a_warning():
    [warning] = score(MEDICAL, **TWO, high_if=COMPANY).warnings
    assert warning.startswith("No whole ratings from 1 to 5 meet --high-if")


@pytest.fixture
def medical(tmp_path):
    (path := tmp_path / "hazards.csv").write_text(
        'ID,Failure mode,S,O\n1,Burn,5,1\n2,Shock,"4: 60%, 5: 40%",2\n3,Rash,2,3\n'
    )
    return path, "--factors", "S,O", "--scale", "5"


def test_a_run_without_a_priority_says_how_to_get_one(medical, tmp_path):
    for command in (("check",), ("score", "--out", tmp_path / "out")):
        done = fmea(*command, *medical, "--strict")
        assert done.returncode == 0
        assert sum("--high-if" in line for line in done.stdout.splitlines()) == 1
        assert "--high-if" not in fmea(*command, *medical, "--high-if", "S = 5").stdout


@pytest.mark.slow
def test_every_command_follows_a_rule_on_two_factors(medical, tmp_path):
    out = publish(medical[0], tmp_path / "out", *medical[1:], "--high-if", "severity >= 5")
    assert "High: the ratings round to S 5, O 1, and meet the rule severity >= 5" in fmea("explain", out, "1").stdout
    assert "Low: the ratings round to S 4, O 2, and do not meet the rule" in fmea("explain", out, "2").stdout
    [(reasons,)] = rows(out, "select reasons from review where is_urgent")
    assert reasons.startswith("Could be High, with a chance of 40%: severity may reach 5")
    assert fmea("report", out, "--out", tmp_path / "report.html").returncode == 0
    assert "High if severity &gt;= 5" in (tmp_path / "report.html").read_text()


def test_another_rule_is_a_change_of_settings_and_a_flag_replaces_the_files(medical, tmp_path):
    MATRIX.write_csv(tmp_path / "bands.csv")
    (settings := tmp_path / "fmea.toml").write_text('high-if = "S = 5"\nmedium-if = "O = 3"\n')
    out = publish(medical[0], tmp_path / "out", *medical[1:], "--config", settings, "--as-of", "2026-01-01")
    publish(medical[0], out, *medical[1:], "--config", settings, "--high-if", "O = 2", "--as-of", "2026-01-02")
    changed = "select action_priority, is_settings_changed from changes order by item"
    assert rows(out, changed) == [("L", True), ("H", True), ("M", True)]
    publish(medical[0], out, *medical[1:], "--config", settings, "--action-priority", tmp_path / "bands.csv")
    assert rows(out, "select action_priority from scores order by item") == [("H",), ("L",), ("L",)]
