"""A copy of the product gains a table, a column, a method and a setting, and then meets folders that lack them."""

import json
import os
import shutil
import subprocess
import sys

import duckdb
import polars as pl
import pytest

from tests.support.command import ROOT, publish

pytestmark = pytest.mark.slow

NEW_COLUMN = "  doubt:\n    description: Added.\n    dtype: Float64\n    nullable: true\n"
ADDITIONS = {
    "fmea_frames/_api.py": ("    rejects: pl.DataFrame\n", "    rejects: pl.DataFrame\n    notes: pl.DataFrame\n"),
    "fmea_frames/_model/contract.py": ('*DETAIL_TABLES, "rejects"', '*DETAIL_TABLES, "rejects", "notes"'),
    "fmea_frames/_model/methods.py": ("", '\nMETHODS["twin"] = METHODS["rpn"]\n'),
    "fmea_frames/_model/settings.py": (
        "\n    @property\n    def ranking_method",
        '    tilt: Annotated[int, Option("scoring", "N", values.whole, "a tilt")] = 0\n'
        "\n    @property\n    def ranking_method",
    ),
    "fmea_frames/_score/bucket.py": ("{**scores, ", '{**scores, "doubt": sum(scores.values()), '),
    "schemas/scores.yaml": ("", NEW_COLUMN),
    "schemas/notes.yaml": ("", "description: Notes.\ncolumns:\n  run_id: {description: The run., dtype: String}\n"),
    "sql/views/notes.sql": ("", "create view notes with (defer_binding) as from read_parquet(pinned.files('notes'));"),
}
# One process plays every scene, and prints what it saw.
SCENES = """
import contextlib, io, json, os, warnings
import duckdb, polars as pl
import fmea_frames as ff
from fmea_frames._cli.main import main

def fmea(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(line.split()) == 0, line
    return out.getvalue()

def ask(folder, query):
    with ff.connect(folder) as connection:
        return connection.execute(query).fetchall()

def night(day, more=""):
    fmea(f"score --config fmea.toml --as-of 2025-03-{day:02} {more}")
    return ask("published", "select distinct is_settings_changed from changes")

seen = {}
for view in "scores", "history":
    seen[view] = ask("published", f"select count(*), count(doubt), count(twin), count(twin_rank) from {view}")
seen["notes"] = ask("published", "from notes")
fmea("report published --out old.html")
fmea("export published --to old.duckdb")
seen["explained"] = json.loads(fmea("explain published FM1 --format json"))["matches_published"]
seen["changed"] = [night(5), night(6, "--tilt 1"), night(7, "--tilt 1 --methods nrpn,twin,rpn")]
seen["doubts"] = ask("published", "select count(doubt) from history group by as_of order by as_of")
os.remove("published/current/notes.parquet")
with contextlib.suppress(duckdb.Error):
    seen["lost"] = ask("published", "from notes")

both = 'select doubt, fmea_doubt is not null, twin, fmea_twin is not null from {} where item = \\'FM1\\''
seen["stored clash"] = ask("clash", both.format("scores"))
fmea("score tuesday.csv --out clash --items own.csv --as-of 2025-01-02 --rank-by twin")
seen["new clash"] = ask("clash", both.format("scores"))
seen["ranks"] = ask("clash", "select count(distinct (item, score)) from method_ranks where method in ('rpn', 'twin')")
explained = json.loads(fmea("explain clash FM1 --format json"))
seen["clash explained"] = [explained["attributes"]["doubt"], explained["matches_published"]]
fmea("report clash --out clash.html")
for day in 3, 4:
    fmea(f"score tuesday.csv --out clash --as-of 2025-01-0{day} --rank-by twin")
    seen[f"changes {day}"] = ask("clash", "select change, previous_method from changes where item = 'FM1'")
seen["clash history"] = ask("clash", both.format("history") + " order by as_of")
fmea("export clash --to clash.duckdb")
with warnings.catch_warnings(action="ignore"):
    scores = ff.score("tuesday.csv", items="own.csv").scores
seen["in memory"] = scores.filter(item="FM1").select("doubt", pl.col("fmea_doubt") > 0).rows()
seen["accepted"] = ff.schema("scores").validate(scores).columns == scores.columns
print(json.dumps(seen))
"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = shutil.copytree(ROOT / "tests/fixtures/format_1", tmp_path_factory.mktemp("later") / "a", symlinks=True)
    pl.DataFrame({"item": ["FM1"], "doubt": ["mine"], "Twin": ["too"]}).write_csv(folder / "own.csv")
    publish(folder / "tuesday.csv", folder / "clash", "--items", folder / "own.csv", "--as-of", "2025-01-01")
    manifest = folder / "clash" / "current" / "manifest.json"
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "product_version": "earlier"}))
    return folder


@pytest.fixture(scope="module")
def seen(stored):
    later = stored.parent / "later"
    for part in ("fmea_frames", "schemas", "sql", "data"):
        shutil.copytree(ROOT / part, later / part)
    for name, (old, new) in ADDITIONS.items():
        text = (later / name).read_text(encoding="utf-8") if (later / name).exists() else ""
        assert old in text
        (later / name).write_text(text.replace(old, new, 1) if old else text + new, encoding="utf-8")
    environment = {**os.environ, "PYTHONPATH": str(later)}
    done = subprocess.run([sys.executable, "-c", SCENES], cwd=stored, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return json.loads(done.stdout)


def test_what_an_old_run_lacks_is_empty_or_null(seen, stored):
    assert (seen["scores"], seen["history"], seen["notes"]) == ([[5, 0, 0, 0]], [[8, 0, 0, 0]], [])
    assert seen["explained"]
    assert seen["doubts"] == [[0], [0], [3], [3], [3]]
    with duckdb.connect(stored / "old.duckdb") as database:
        assert database.sql("select count(*), count(doubt), (select count(*) from notes) from scores").fetchall() == [
            (5, 0, 0)
        ]


def test_a_lost_table_does_not_read_as_empty(seen):
    assert "lost" not in seen


def test_only_real_changes_of_settings_show(seen):
    assert seen["changed"] == [[[False]], [[True]], [[True]]]


def test_a_users_column_keeps_its_name(seen, stored):
    old, new, without = ["mine", False, "too", False], ["mine", True, "too", True], [None, True, None, True]
    assert (seen["stored clash"], seen["new clash"]) == ([old], [new])
    assert seen["clash history"] == [old, new, without, without]
    assert (seen["ranks"], seen["clash explained"]) == ([[3]], ["mine", True])
    assert seen["changes 3"] == seen["changes 4"] == [["unchanged", "twin"]]
    assert (seen["in memory"], seen["accepted"]) == ([["mine", True]], True)
    with duckdb.connect(stored / "clash.duckdb") as database:
        kinds = database.sql(
            "select typeof(doubt), typeof(fmea_doubt), doubt from history order by as_of, doubt limit 1"
        )
        assert kinds.fetchall() == [("VARCHAR", "DOUBLE", "mine")]
