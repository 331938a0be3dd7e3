"""Where the file goes, and what happens when it cannot."""

import shutil
import subprocess
import sys

import pytest

from tests.report.cases import report
from tests.support.command import fmea, fmea_process


@pytest.fixture
def copy(rotor_blades, tmp_path):
    return shutil.copytree(rotor_blades, tmp_path / "out", symlinks=True)


def test_the_default_is_report_html_here(rotor_blades, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = fmea("report", rotor_blades)
    assert (done.returncode, done.stdout) == (0, "report.html\n")
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]


def test_the_same_run_gives_the_same_page(rotor_blades):
    assert report(rotor_blades, "first.html").read_bytes() == report(rotor_blades, "new/SECOND.HTML").read_bytes()


def test_the_demo_writes_the_report(tmp_path):
    assert fmea("demo", "--out", tmp_path).returncode == 0
    assert "FM9" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["report.pdf", "report", "report.xls"])
def test_an_unknown_suffix_is_wrong_usage(rotor_blades, tmp_path, name):
    done = fmea("report", rotor_blades, "--out", tmp_path / name)
    assert done.returncode == 2
    assert ".html or .xlsx" in done.stderr


@pytest.mark.parametrize("place", ["current/report.html", "current/deeper/report.xlsx", "runs/report.html"])
def test_a_published_run_is_never_written_to(copy, place):
    before = sorted(copy.rglob("*"))
    done = fmea("report", copy, "--out", copy / place)
    assert done.returncode == 2
    assert sorted(copy.rglob("*")) == before


@pytest.mark.parametrize("name", ["file/report.html", "file/report.xlsx", "folder.html"])
def test_an_unwritable_place_is_status_6(rotor_blades, tmp_path, name):
    (tmp_path / "file").touch()
    (tmp_path / "folder.html").mkdir()
    done = fmea("report", rotor_blades, "--out", tmp_path / name)
    assert done.returncode == 6
    assert name in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("name", ["report.html", "report.xlsx"])
def test_a_write_that_fails_halfway_leaves_the_old_report(rotor_blades, tmp_path, name):
    resource = pytest.importorskip("resource")
    (tmp_path / name).write_text("yesterday")
    done = fmea_process(
        *("report", rotor_blades, "--out", tmp_path / name),
        env={"TMPDIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8_000, 8_000)),
    )
    assert done.returncode == 6, done.stderr
    assert "Traceback" not in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "yesterday"}


def test_a_private_report_stays_private(copy):
    report(copy).chmod(0o600)
    assert report(copy).stat().st_mode & 0o777 == 0o600


def test_a_missing_or_damaged_run_is_status_3(copy, tmp_path):
    assert fmea("report", tmp_path / "nowhere", "--out", tmp_path / "r.html").returncode == 3
    (copy / "current" / "masses.parquet").write_bytes(b"not Parquet")
    done = fmea("report", copy, "--out", tmp_path / "r.html")
    assert done.returncode == 3, done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_help_loads_no_dataframe_library():
    code = "import sys, fmea_frames._cli.report; print({'duckdb', 'polars', 'jinja2'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
