"""--labels and --split-fractions."""

import json

import polars as pl
import pytest

import fmea_frames as ff
from tests.support.command import fmea
from tests.worksheets.sheets import read

WORDS = {"Low": "2", "Medium": "4-6", "High": "8", "Very High": "10"}
LETTERS = dict(zip("ABCDE", "12345", strict=True))


def beliefs(rows, factor="S"):
    return rows.filter(factor=factor).select("rating", "rating_high", "mass").rows()


@pytest.mark.parametrize(
    ("cell", "meaning"),
    [
        ("very  HIGH", [(10, None, None)]),
        ("Medium", [(4, 6, None)]),
        ("Low to Medium", [(2, 6, None)]),
        ("Medium-High", [(4, 8, None)]),
        ("High (70% sure)", [(8, None, 0.7), (None, None, 0.3)]),
        ("Low: 40%, High: 60%", [(2, None, 0.4), (8, None, 0.6)]),
        ("7 - High", [(7, None, None)]),
    ],
)
def test_a_label_alone_or_within_a_doubt(saved, cell, meaning):
    found = read(saved(f"Failure mode | S | O | D \n Leak | {cell} | Low | 3"), labels=WORDS)

    assert beliefs(found.rows) == meaning


@pytest.mark.parametrize("cell", ["Very Low", "Low-Moderate", "Highest"])
def test_a_word_without_a_label_holds_its_item_back(saved, cell):
    found = read(saved(f"ID | S | O | D \n M1 | {cell} | Low | Low \n M2 | High | Low | Low"), labels=WORDS)

    assert found.problems == {"B2": "unreadable_rating"}
    assert "--labels" in found.rows["read_problem"].drop_nulls()[0]


@pytest.mark.parametrize("header", ["ID | Expert | Class | S | O | D", "Nr | Experte | Klasse | B | A | E"])
def test_letters_are_ratings_only_under_the_headers_of_ratings(saved, header):
    path = saved(f"Pump \n {header} \n A | B | C | B | A | E \n {header} \n D | B | C | D | D | D")

    found = read(path, labels=LETTERS)

    assert (found.items, found.experts, found.ratings()) == (["A", "D"], ["B"], ["2 1 5", "4 4 4"])


def test_the_refusal_lists_the_words(saved):
    path = saved("Failure mode | Severity | Occurrence | Detection \n Leak | High | Low | 3 \n Crack | low | Rare | 4")

    with pytest.raises(ff.InputError, match=r'(?i)--labels "High=N,low=N,Rare=N"'):
        read(path)


@pytest.mark.parametrize("header", ["rating", "Score"])
@pytest.mark.parametrize("kind", ["frame", "csv"])
def test_labels_in_the_long_format(tmp_path, kind, header):
    table = pl.DataFrame({"item": "A", "expert": "B", "factor": list("SOD"), header: list("DAB")})
    table.write_csv(tmp_path / "long.csv")

    rows = ff.read(table if kind == "frame" else tmp_path / "long.csv", labels="A=1,B=2,D=4")

    assert rows.select("item", "expert", "factor", "rating").rows() == [
        ("A", "B", factor, rating) for factor, rating in zip("SOD", (4, 1, 2), strict=True)
    ]


def test_labels_in_a_wide_frame_may_renumber_a_scale():
    rows = ff.read(pl.DataFrame({"ID": [1], "S": [1], "O": [2], "D": ["top"]}), labels={1: 2, 2: (3, 4), "Top": 10})

    assert rows.select("item", "rating", "rating_high").rows() == [("1", 2, None), ("1", 3, 4), ("1", 10, None)]


@pytest.mark.parametrize("labels", ["Low", "Low=", "=2", "Low=x", "Low=6-4", "Low=0", "Low=11", "Low=2,LOW=3", "Low=N"])
def test_bad_labels_are_a_usage_error(labels):
    with pytest.raises(ff.UsageError, match="labels"):
        ff.read(pl.DataFrame({"ID": [1], "S": [1], "O": [2], "D": [3]}), labels=labels)


@pytest.mark.parametrize("is_long", [False, True])
def test_a_fraction_is_split_between_its_neighbours(is_long):
    table = pl.DataFrame({"item": ["a", "b"], "expert": "x", "S": [6.25, 0.5], "O": [2.0, 2.0], "D": [3.0, 3.0]})
    if is_long:
        table = table.unpivot(index=["item", "expert"], variable_name="factor", value_name="rating")

    rows = ff.read(table, split_fractions=True)

    assert beliefs(rows.filter(item="a")) == [(6, None, 0.75), (7, None, 0.25)]
    result = ff.score(rows)
    assert result.scores.filter(item="a")["rpn"].item() == pytest.approx(37.5)
    assert "0.5 is not a whole number" in result.rejects["message"].item()
    assert "--split-fractions" in ff.score(table).rejects.filter(item="a")["message"].item()


def test_both_are_settings_and_are_recorded(saved, tmp_path):
    path = saved("ID | S | O | D \n M1 | Rare, but bad | 2,5 | Low")
    (tmp_path / "job.toml").write_text('labels = { Low = 2, "Rare, but bad" = "8-9" }\nsplit-fractions = true')
    flags = ["--labels", "Rare, but bad=8-9", "--labels", "Low=2", "--split-fractions"]

    for number, options in enumerate([["--config", tmp_path / "job.toml"], flags]):
        out = tmp_path / str(number)
        assert fmea("score", path, "--out", out, *options).returncode == 0
        assert pl.read_parquet(out / "current/scores.parquet")["rpn"].item() == pytest.approx(8.5 * 2.5 * 2)
        settings = json.loads((out / "current/manifest.json").read_text())["settings"]
        assert (settings["labels"], settings["split_fractions"]) == ({"Low": "2", "Rare, but bad": "8-9"}, True)


def test_score_takes_both():
    frame = pl.DataFrame({"item": ["A"], "S": ["High"], "O": ["2.5"], "D": ["4"]})

    assert ff.score(frame, labels={"High": 8}, split_fractions=True).scores["rpn"].item() == pytest.approx(80)


def test_words_under_a_longer_header_are_listed_and_then_read(saved):
    path = saved("Failure mode | Severity class | O | D \n Leak | II | 3 | 4 \n Rust | IV | 2 | 2")

    with pytest.raises(ff.InputError, match="--labels"):
        read(path)
    assert read(path, labels={"II": "8", "IV": "2"}).ratings() == ["8 3 4", "2 2 2"]
