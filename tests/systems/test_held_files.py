"""Files that a scanner or Excel holds, as on Windows. The refusals are simulated."""

import errno
import os
import tempfile
from collections import Counter
from pathlib import Path

import duckdb
import pytest

from fmea_frames._base import held_files
from tests.support.command import fmea, publish
from tests.support.folders import names, whole_run

SHEET = "ID,Failure mode,Severity,Occurrence,Detection\nA,Leak,9,5,5\n"


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that would have been slept."""
    monkeypatch.setattr(held_files, "time", type("Clock", (), {"sleep": (asked := []).append}))
    return asked


@pytest.fixture
def refuse(monkeypatch):
    """Makes these functions refuse each call for which the condition holds."""

    def patch(owner, functions, condition):
        def refusing(real):
            def call(*arguments, **options):
                paths = [os.fspath(each) for each in arguments if isinstance(each, str | os.PathLike)]
                if condition(real.__name__, *paths):
                    raise PermissionError(errno.EACCES, "Access is denied", paths[0], None, *paths[1:2])
                return real(*arguments, **options)

            return call

        for name in functions:
            monkeypatch.setattr(owner, name, refusing(getattr(owner, name)))

    return patch


@pytest.fixture
def scanner(refuse, tmp_path, monkeypatch):
    """It refuses the first attempt at each rename and deletion."""
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    attempts = Counter()
    refuse(os, ("rename", "replace", "unlink"), lambda *call: attempts.update([call]) or attempts[call] == 1)
    return attempts


def no_links(*_, **__):
    raise OSError(errno.EINVAL, "A required privilege is not held by the client")


@pytest.mark.parametrize("has_links", [True, False])
def test_publishing_pruning_and_withdrawing_outlast_a_scanner(out, five_items, scanner, monkeypatch, has_links):
    monkeypatch.setattr(held_files, "PATIENCE_SECONDS", 100)  # this scanner holds one file after the other
    if not has_links:
        monkeypatch.setattr(Path, "symlink_to", no_links)
    for day in ("2026-03-02", "2026-03-03"):
        done = fmea("score", five_items, "--out", out, "--as-of", day, "--keep", 2, "--quiet")
        assert (done.returncode, done.stderr) == (0, "")
    second, third = names(out / "runs")
    assert fmea("withdraw", out, third).returncode == 0
    assert (whole_run(out / "current")["run_id"], names(out / "runs")) == (second, [second])
    assert names(out) == [".fmea-lock", "current", "runs", "withdrawn"]


def test_the_rejects_of_a_failed_run_outlast_a_scanner(tmp_path, scanner):
    (tmp_path / "pump.csv").write_text(f"{SHEET}B,Crack,11,2,2\n")
    assert fmea("score", tmp_path / "pump.csv", "--out", tmp_path / "out", "--strict").returncode == 4
    assert len(list(tmp_path.glob("out/failed/*/rejects.parquet"))) == 1


def test_a_report_and_an_export_outlast_a_scanner(out, tmp_path, scanner):
    (target := tmp_path / "why?" / "fmea.duckdb").parent.mkdir()  # DuckDB misreads it, so a copy takes its place
    assert fmea("report", out, "--out", target.with_name("report.html")).returncode == 0
    assert fmea("export", out, "--to", target, "--tables", "scores").returncode == 0
    assert (names(target.parent), names(tmp_path / "tmp")) == (["fmea.duckdb", "report.html"], [])


@pytest.mark.parametrize(
    ("owner_file", "words"), [("~$r.xlsx", "it is open in Excel."), ("x", "If it is open in Excel")]
)
def test_a_report_that_is_open_in_excel_stays(out, tmp_path, refuse, owner_file, words):
    for name in ("r.xlsx", owner_file):
        (tmp_path / name).write_text("mine")
    refuse(os, ["replace"], lambda *_: True)
    done = fmea("report", out, "--out", tmp_path / "r.xlsx")
    assert (done.returncode, words in done.stderr, (tmp_path / "r.xlsx").read_text()) == (6, True, "mine")
    assert names(tmp_path) == sorted(["out", "r.xlsx", owner_file])


def test_a_copied_current_that_stays_held_is_named_and_kept(out, five_items, refuse, monkeypatch, pauses):
    monkeypatch.setattr(Path, "symlink_to", no_links)
    before = whole_run(publish(five_items, out) / "current")
    refuse(os, ["rename"], lambda _, source, target: source == str(out / "current"))
    done = fmea("score", five_items, "--out", out)
    assert (done.returncode, f"{out / 'current'}: Access is denied. If a file in it is open" in done.stderr) == (
        6,
        True,
    )
    assert (whole_run(out / "current"), len(names(out / "runs"))) == (before, 2)
    assert sum(pauses) == pytest.approx(held_files.PATIENCE_SECONDS, abs=0.5)


def test_a_lacking_permission_is_not_waited_for_nor_blamed_on_excel(tmp_path, refuse, monkeypatch, pauses):
    refuse(os, ["replace"], lambda *_: True)
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(PermissionError) as refusal:
        held_files.replace(tmp_path / "a", tmp_path / "b")
    assert (pauses, held_files.why_unwritable(tmp_path / "b", refusal.value, "Cure.")) == (
        [],
        "Access is denied. Cure.",
    )


def test_an_export_waits_for_a_file_that_cannot_even_be_opened(out, tmp_path, refuse, pauses):
    duckdb.connect(target := tmp_path / "fmea.duckdb").close()
    refuse(Path, ["open"], lambda _, path, *mode: path == str(target) and len(pauses) < 3)
    assert fmea("export", out, "--to", target, "--tables", "scores").returncode == 0
    assert len(pauses) == 3


def test_a_layout_that_is_held_is_named(tmp_path, refuse):
    (tmp_path / "pump.csv").write_text(SHEET)
    (layout := tmp_path / "layout.toml").write_text("version = 1")
    refuse(Path, ["open"], lambda _, path, *mode: path == str(layout))
    done = fmea("check", tmp_path / "pump.csv", "--save-layout", layout)
    assert (done.returncode, "open in Excel or another program" in done.stderr) == (6, True)
