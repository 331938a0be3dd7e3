"""The table of the leading items that `fmea score` prints."""

import io
from contextlib import redirect_stdout

import pytest

from fmea_frames._cli.main import main
from tests.report.pump_sheet import write_pump_sheet
from tests.support.command import fmea
from tests.support.ratings import UNKNOWN, frame, said


def printed(folder, ratings, *options):
    """The table's heading and first row as words, and all the text."""
    frame(*ratings).write_parquet(folder / "in.parquet")
    done = fmea("score", folder / "in.parquet", "--out", folder / "out", *options)
    assert done.returncode == 0, done.stderr
    heading, _, first = done.stdout[done.stdout.index("rank  item") :].splitlines()[:3]
    return dict(zip(heading.split(), first.split(), strict=True)), done.stdout


def test_it_shows_the_ratings_and_one_rpn(tmp_path):
    row, text = printed(tmp_path, said("A", S=9, O=6, D=5), "--rank-by", "rpn")
    assert row == {"rank": "1", "item": "A", "S": "9", "O": "6", "D": "5", "RPN": "270", "priority": "H"}
    assert "The score is" not in text


def test_a_panels_ratings_are_the_pooled_ones(tmp_path):
    ratings = [*said("A", "Ana", S=9, O=2, D=5), *said("A", "Ben", S=8, O=4, D=5)]
    row, text = printed(tmp_path, ratings, "--rank-by", "rpn")
    assert [row[name] for name in ("S", "O", "D", "RPN", "score")] == ["8.5", "3", "5", "128", "125.0"]
    assert "The score is rpn, the mean of the experts' own products." in text


def test_a_weighted_score_is_named_apart_from_the_rpn(tmp_path):
    row, text = printed(tmp_path, said("A", S=10, O=8, D=5), "--rank-by", "pooled_rpn", "--factor-weights", "S=2")
    assert (row["RPN"], row["score"]) == ("400", f"{10**1.5 * 40**0.75:.1f}")
    assert "The score is pooled_rpn, with factor weights." in text


@pytest.mark.parametrize("options", [(), ("--scores-only",)])
def test_a_rating_that_nobody_knows_is_no_number(tmp_path, options):
    row, text = printed(tmp_path, said("A", S=4, O=UNKNOWN, D=2), *options)
    assert (row["S"], row["O"], row["D"]) == ("4", "?", "2")
    assert "? is unknown" in text


@pytest.mark.parametrize(
    ("ratings", "shown"),
    [
        ({"S": 9, "O": 2}, {"S": "9", "O": "2", "RPN": "18"}),
        ({"S": 9, "O": 2, "cost": 6}, {"S": "9", "O": "2", "RPN": "18", "score": "108.0"}),
        ({"cost": 6, "delay": 2}, {"score": "12.0000"}),
    ],
)
def test_it_follows_the_runs_factors(tmp_path, ratings, shown):
    row, _ = printed(tmp_path, said("A", **ratings), "--factors", ",".join(ratings), "--rank-by", "pooled_rpn")
    assert row == {"rank": "1", "item": "A", **shown}


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_it_fits_80_columns_without_breaking_a_word(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "dumb")
    with redirect_stdout(Terminal()) as screen:
        main(["score", str(write_pump_sheet(tmp_path / "pump.csv")), "--out", str(tmp_path / "out")])
    table = screen.getvalue().partition("... and 10 more")[0].splitlines()
    assert max(map(len, table)) <= 80
    assert len(table) == 22
    assert " ".join(table[2].split()).startswith("1 18 Mounting thread cracks when pressed 9 8 8 576")
