"""A folder and a settings file as users of format 1 have them. Every release must open them; never regenerate them."""

import json
import shutil

import duckdb
import pytest
from polars.testing import assert_frame_equal

import fmea_frames as ff
from fmea_frames._contract import OUTPUT_TABLES
from tests.support.command import ROOT, current, fmea


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(ROOT / "tests" / "fixtures" / "format_1", tmp_path / "stored", symlinks=True)


def test_every_table_opens_whole(stored):
    with ff.connect(stored / "published") as connection:
        for table in OUTPUT_TABLES:
            written = current(stored / "published", table)
            assert written.height > 0
            assert connection.table(table).pl().select(written.columns).equals(written)
        assert connection.sql("select count(*), count(distinct as_of) from history").fetchall() == [(8, 2)]
        assert dict(connection.sql("select item, change from changes").fetchall()) == {
            "FM1": "up",
            "FM2": "status_changed",
            "FM9": "down",
            "FM17": "new",
            "FM20": "new",
        }


def test_every_command_reads_it(stored):
    folder = stored / "published"
    assert json.loads(fmea("explain", folder, "FM1", "--format", "json").stdout)["matches_published"]
    assert fmea("report", folder, "--out", stored / "report.html").returncode == 0
    assert fmea("export", folder, "--to", stored / "bi.duckdb").returncode == 0
    with duckdb.connect(stored / "bi.duckdb") as database:
        assert database.sql("select count(*) from history").fetchall() == [(8,)]


def test_its_settings_publish_a_comparable_run_into_it(stored):
    before = current(stored / "published")
    assert fmea("score", "--config", stored / "fmea.toml", "--as-of", "2025-03-05").returncode == 0
    changes = ff.connect(stored / "published").sql("select distinct change, is_settings_changed from changes")
    assert changes.fetchall() == [("unchanged", False)]
    assert_frame_equal(
        current(stored / "published")[before.columns].drop("run_id"), before.drop("run_id"), rel_tol=1e-9
    )
