import json
import sqlite3

import pytest

from tests.support.command import fmea
from tests.support.folders import ratings_file, whole_run


@pytest.fixture
def config(tmp_path, monkeypatch):
    (tmp_path / "job").mkdir()
    monkeypatch.chdir(tmp_path)
    ratings_file(tmp_path / "job" / "in.parquet", 3)
    (tmp_path / "job" / "weights.csv").write_text("expert,weight\nE1,0.5\n")

    def write(text, encoding="utf-8"):
        (tmp_path / "job" / "job.toml").write_text(text, encoding=encoding)
        return "job/job.toml"

    return write


SETTINGS = """
input = "in.parquet"
out = "out"
weights = "weights.csv"
scale = 12
methods = ["rpn", "mvrpn"]
rank_by = "mvrpn"
scores-only = true
as-of = 2024-03-05
json = true
factor-weights = { S = 4 }
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_the_file(config, tmp_path, encoding):
    done = fmea("score", "--config", config(SETTINGS, encoding))
    assert json.loads(done.stdout)["as_of"] == "2024-03-05"
    settings = whole_run(tmp_path / "job" / "out" / "current")["settings"]
    assert (settings["scale"], settings["rank_by"], settings["scores_only"]) == (12, "mvrpn", True)
    assert (settings["expert_weights"][0]["weight"], settings["factor_weights"]["S"]) == (0.5, 2)


def test_a_flag_overrides_the_file(config, tmp_path):
    source = ratings_file(tmp_path / "other.parquet", 7)
    fmea("score", source, "--config", config(SETTINGS), "--scale", 10, "--no-scores-only", "--out", "here")
    manifest = whole_run(tmp_path / "here" / "current")
    assert (manifest["settings"]["scale"], manifest["settings"]["scores_only"], manifest["counts"]["items"]) == (
        10,
        False,
        7,
    )


@pytest.mark.parametrize("location", ["fmea.db", "sqlite:///fmea.db"])
def test_a_database_file_is_relative_to_the_file_too(config, tmp_path, location):
    pytest.importorskip("adbc_driver_sqlite")
    with sqlite3.connect(tmp_path / "job" / "fmea.db") as database:
        database.execute("create table t as select 'A' item, 'E' expert, 'S' factor, 9 rating")
    done = fmea(
        "score", "--config", config(f"input = '{location}'\nout = 'out'\nsql = 'x'\nfactors = 'S'"), "--table", "t"
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("max-rejectd = 0.1", "Did you mean 'max-rejected'"),
        ("[job]\nscale = 5", "under no [section]"),
        ("scale = 5.5", "scale is 5.5"),
        ("quiet = 'no'", "true or false"),
        ("out = 3", "Give a path"),
        ("methods = [1]", "list of texts"),
        ("factor-weights = { S = true }", "Give each factor a number"),
        ("rank-by = 'rpn'\nrank_by = 'nrpn'", "set twice"),
        ("out = C:\\out", "not valid TOML"),
        ("out = 'x'", "No input is given"),
        ("input = 'in.parquet'", "No output folder"),
    ],
)
def test_a_wrong_setting_is_status_2(config, text, words):
    done = fmea("score", "--config", config(text))
    assert done.returncode == 2
    assert words in done.stderr


def test_a_missing_file_is_status_2(tmp_path):
    done = fmea("score", "--config", tmp_path / "absent.toml")
    assert done.returncode == 2
    assert "absent.toml" in done.stderr
