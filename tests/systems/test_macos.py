"""What macOS does otherwise, simulated."""

import errno
import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

from fmea_frames._base.flushing import flush
from fmea_frames._forms.folder import file_names
from fmea_frames._runs.disk import is_named
from tests.support.command import ROOT, fmea
from tests.support.compiled import shared_library
from tests.support.folders import names

FULL_FSYNC = 51
READING_TWICE = """
import shutil, sys, duckdb, fmea_frames as ff
from fmea_frames._query.guards import with_real_names
connection = ff.connect(sys.argv[1])
views = ("(select content from read_text(pinned.manifest_files()))", "scores", "masses")
for _ in range(2):
    print([len(connection.sql(f"from {view}").fetchall()) for view in views])
open(sys.argv[1] + "/current/assessments.parquet", "w").close()
try:
    connection.sql("from assessments").fetchall()
except duckdb.Error as error:
    print("assessments.parquet" in with_real_names(error))
"""


@pytest.fixture
def calls(monkeypatch):
    fcntl, calls = pytest.importorskip("fcntl"), Mock()
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", FULL_FSYNC, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", calls.fcntl)
    monkeypatch.setattr(os, "fsync", calls.fsync)
    return calls


def test_a_run_and_a_report_are_flushed_through_the_drives_cache(out, five_items, calls):
    for command in (("score", five_items, "--out", out, "--quiet"), ("report", out, "--out", out / "report.xlsx")):
        calls.reset_mock()
        assert fmea(*command).returncode == 0
        assert ({call.args[1] for call in calls.fcntl.call_args_list}, calls.fsync.called) == ({FULL_FSYNC}, False)


@pytest.mark.parametrize("code", [errno.ENOTSUP, errno.ENOTTY, errno.EINVAL])
def test_a_share_that_refuses_that_gets_a_plain_flush(five_items, calls, code):
    calls.fcntl.side_effect = OSError(code, "refused")
    flush(five_items)
    assert calls.fsync.call_count == 1


def test_a_failed_flush_is_not_taken_for_a_refusal(five_items, calls):
    calls.fcntl.side_effect = OSError(errno.EIO, "Input/output error")
    with pytest.raises(OSError, match="Input/output"):
        flush(five_items)


@pytest.mark.slow
def test_held_files_are_read_again_and_named_without_links(out, tmp_path):
    library = shared_library(Path(__file__).with_name("shared_positions.c"), tmp_path)
    command, variables = [sys.executable, "-c", READING_TWICE, out], os.environ | {"LD_PRELOAD": str(library)}
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, env=variables)
    assert done.stdout == "[1, 5, 45]\n[1, 5, 45]\nTrue\n", done.stderr


def test_the_attributes_on_a_share_keep_no_run_from_being_pruned(out, five_items):
    (out / "current" / "._scores.parquet").touch()
    done = fmea("score", five_items, "--out", out, "--keep", 1, "--quiet")
    assert (done.returncode, done.stderr, len(names(out / "runs"))) == (0, "", 1)


def test_two_spellings_of_an_accent_get_two_forms():
    assert file_names(["Jos\xe9", "Jose\u0301"]) == ["Jos\xe9.xlsx", "Jose\u0301 (2).xlsx"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a file system in which letter case counts")
def test_another_letter_case_counts_only_where_it_names_the_same_thing(tmp_path):
    for name in ("current", "Current"):
        (tmp_path / name).touch()
    (tmp_path / "CURRENT").hardlink_to(tmp_path / "current")
    assert [is_named(tmp_path / name, "current") for name in ("current", "Current", "CURRENT")] == [True, False, True]
