"""A folder and a settings file as users of format 1 have them. Every release must open them; never regenerate them."""

import json
import shutil

import duckdb
import pytest
from polars.testing import assert_frame_equal

import fmea_frames as ff
from fmea_frames._base.resources import sql
from fmea_frames._model.contract import OUTPUT_TABLES
from fmea_frames._query.catalog import questions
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


@pytest.mark.slow
def test_every_command_reads_it_before_and_after_a_new_run(stored):
    folder = stored / "published"

    def read_it(history_rows):
        assert json.loads(fmea("explain", folder, "FM1", "--format", "json").stdout)["matches_published"]
        for report in ("report.html", "report.xlsx"):
            assert fmea("report", folder, "--out", stored / report).returncode == 0
        assert fmea("export", folder, "--to", stored / "bi.duckdb").returncode == 0
        with duckdb.connect(stored / "bi.duckdb") as database:
            assert database.sql("select count(*) from history").fetchall() == [(history_rows,)]
        with ff.connect(folder) as connection:
            answers = {name: connection.sql(sql(f"questions/{name}")).pl() for name in questions()}
        assert answers["top_risks"]["item"].to_list() == current(folder).drop_nulls("rank")["item"].to_list()
        assert answers["audit_nrpn"]["difference"].abs().max() < 1e-9

    read_it(8)
    assert fmea("score", "--config", stored / "fmea.toml", "--as-of", "2025-03-05").returncode == 0
    read_it(13)


def test_its_settings_publish_a_comparable_run_into_it(stored):
    before = current(stored / "published")
    assert fmea("score", "--config", stored / "fmea.toml", "--as-of", "2025-03-05").returncode == 0
    changes = ff.connect(stored / "published").sql("select distinct change, is_settings_changed from changes")
    assert changes.fetchall() == [("unchanged", False)]
    assert_frame_equal(
        current(stored / "published")[before.columns].drop("run_id"), before.drop("run_id"), rel_tol=1e-9
    )


def test_it_opens_at_any_date_and_can_be_withdrawn_from(stored):
    folder = stored / "published"
    first, second = ff.query(folder, "from runs")["run_id"]
    assert ff.query(folder, "from scores", as_of="2025-03-03")["run_id"][0] == first
    assert fmea("explain", folder, "FM1", "--run", first).returncode == 0
    options = {"config": stored / "fmea.toml", "max_lost_ratings": 0, "keep": 2, "keep_monthly": 1}
    ff.export(folder, stored / "bi.duckdb", tables="history")
    assert ff.run(as_of="2025-03-05", **options)["is_current"]
    assert ff.query(folder, "from rating_changes", since="2025-03-04").is_empty()
    assert fmea("withdraw", folder, second).returncode == 0
    exported = ff.export(folder, stored / "bi.duckdb", tables="history")
    assert (exported["row_counts"], exported["warnings"]) == ({"history": 5}, [])
