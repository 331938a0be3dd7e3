"""What each earlier release stored opens today, and takes a new run. The releases come from the git history."""

import json
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import pytest

import fmea_frames as ff
from fmea_frames._query.catalog import VIEWS
from tests.support import stores
from tests.support.command import FMEA, ROOT, current, fmea
from tests.support.databases import fetch
from tests.support.parts import missing

COMMITS = {"0.1.0": "27d8a9c", "0.2.0": "291e568"}
DATES = ("2026-03-01", "2026-03-02", "2026-03-03")
RANKING = "select item, rank, rpn, nrpn, action_priority from scores order by item"


@dataclass(frozen=True)
class Release:
    version: str
    checkout: Path

    def fmea(self, *arguments):
        environment = {**os.environ, "PYTHONPATH": str(self.checkout), "PYTHONSAFEPATH": "1"}
        done = subprocess.run([*FMEA, *map(str, arguments)], capture_output=True, text=True, env=environment)
        assert done.returncode == 0, done.stderr
        return done.stdout

    @property
    def settings(self):
        """Its own settings file, which reads a worksheet in place of a database."""
        lines = (self.checkout / "jobs" / "nightly.toml").read_text(encoding="utf-8").splitlines()
        kept = [line for line in lines if not line.startswith(("input", "table"))]
        path = self.checkout / "jobs" / "worksheet.toml"
        path.write_text("\n".join(['input = "../data/examples/pump_fmea.xlsx"', *kept]), encoding="utf-8")
        return path

    def score_two_nights(self, out):
        for day in DATES[:2]:
            self.fmea("score", "--config", self.settings, "--out", out, "--as-of", day)


@pytest.fixture(scope="module", params=COMMITS)
def release(request, tmp_path_factory):
    found = Release(request.param, tmp_path_factory.mktemp("release"))
    archive = found.checkout / "release.zip"
    if subprocess.run(["git", "archive", "-o", archive, COMMITS[found.version]], cwd=ROOT).returncode:
        missing(f"The git history does not reach {found.version}")
    shutil.unpack_archive(archive, found.checkout)
    assert found.fmea("--version").split()[-1] == found.version
    return found


def today(*arguments):
    done = fmea(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def use_in_every_way(out, scratch):
    questions = [path.stem for path in (ROOT / "sql" / "questions").glob("*.sql")]
    for question in (*questions, *(f"from {view}" for view in VIEWS)):
        today("query", out, question)
    item = ff.query(out, "select item from scores where rank = 1")["item"][0]
    assert json.loads(today("explain", out, item, "--format", "json"))["matches_published"]
    for name in ("report.html", "report.xlsx"):
        today("report", out, "--out", scratch / name)


def take_a_third_night(release, out):
    today("score", "--config", release.settings, "--out", out, "--as-of", DATES[2])
    assert ff.query(out, "select distinct change from changes")["change"].to_list() == ["unchanged"]
    versions = ff.query(out, "select product_version from runs order by as_of")["product_version"].to_list()
    assert versions == [release.version, release.version, ff.__version__]


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_folder_on_a_disk(release, tmp_path):
    out = tmp_path / "out"
    release.score_two_nights(out)
    before, ranking = files_in(out / "runs"), release.fmea("query", out, RANKING, "--format", "json")
    assert json.loads(today("query", out, RANKING, "--format", "json")) == json.loads(ranking)
    use_in_every_way(out, tmp_path)
    take_a_third_night(release, out)
    use_in_every_way(out, tmp_path)
    assert json.loads(today("query", out, RANKING, "--format", "json")) == json.loads(ranking)
    assert before.items() <= files_in(out / "runs").items()


def test_a_folder_in_a_store(release, store_url, tmp_path):
    if release.version == "0.1.0":  # it had no stores, so its users copy their runs there
        release.score_two_nights(tmp_path / "out")
        for path, content in files_in(tmp_path / "out" / "runs").items():
            stores.put(f"{store_url}/{path.relative_to(tmp_path / 'out').as_posix()}", content)
    else:
        release.score_two_nights(store_url)
    before = stores.names(f"{store_url}/runs")
    use_in_every_way(store_url, tmp_path)
    take_a_third_night(release, store_url)
    assert set(before) < set(stores.names(f"{store_url}/runs"))


@pytest.mark.parametrize(
    ("release", "kind"),
    [*((version, kind) for version in COMMITS for kind in ("duckdb", "postgres")), ("0.2.0", "delta")],
    indirect=["release"],
)
def test_an_export(release, kind, tmp_path, request):
    places = {"duckdb": str(tmp_path / "bi.duckdb"), "delta": f"delta:{tmp_path / 'lake'}"}
    out, target = tmp_path / "out", places.get(kind) or request.getfixturevalue("postgres_url")
    release.score_two_nights(out)
    release.fmea("export", out, "--to", target)
    take_a_third_night(release, out)
    assert ff.export(out, target)["warnings"] == []
    for table, columns in (("history", ["run_id", "item", "rank"]), ("scores", ["run_id", "item", "document"])):
        question = f"select {', '.join(columns)} from {table}"
        exported = pl.read_delta(str(tmp_path / "lake" / table), columns=columns).rows() if kind == "delta" else None
        assert sorted(exported or fetch(target, question)) == sorted(ff.query(out, question).rows())


@pytest.mark.parametrize("release", ["0.2.0"], indirect=True)
def test_forms_of_two_rounds(release, tmp_path):
    old = tmp_path / "old"
    release.fmea("demo", "--case", "panel", "--out", old)
    rounds = sorted(old.glob("synthetic-panel/round-*"))
    assert len(rounds) == 2
    out = shutil.copytree(old, tmp_path / "out", symlinks=True)
    today("score", *rounds, "--items", old / "synthetic-panel" / "water-pump.csv", "--out", out, "--strict")
    for table, columns in (("scores", ["item", "pooled_rpn", "nrpn"]), ("comments", ["item", "expert", "comment"])):
        assert sorted(current(out, table)[columns].rows()) == sorted(current(old, table)[columns].rows())
    today("forms", old, "--out", tmp_path / "round-3")
    assert "round 3" in today("check", *rounds, tmp_path / "round-3")
