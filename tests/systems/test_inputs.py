"""Inputs as they are found on Windows, simulated."""

import errno
import shutil
from pathlib import Path

import pytest

from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.objects import StoredObject
from fmea_frames._read.files import visible_files, visible_objects
from tests.support.command import fmea
from tests.support.folders import names


def test_a_published_folder_without_its_lock_file_is_no_input(out, tmp_path):
    (out / ".fmea-lock").unlink()
    (run,) = (out / "runs").iterdir()
    shutil.copytree(run, out / f"current-before-{run.name}")
    (own := tmp_path / "tests" / "runs" / "monday" / "pump.csv").parent.mkdir(parents=True)
    own.touch()
    assert list(visible_files(tmp_path)) == [own]
    assert sorted(path.name for path in visible_files(run)) == names(run)


def test_nor_is_its_copy_in_a_store():
    run = "s3://b/out/runs/20260301-000001-0123abcd"
    keys = [f"{run}/manifest.json", f"{run}/scores.parquet", "s3://b/out/current/scores.parquet", "s3://b/pump.csv"]
    objects = [StoredObject(Address.parse(key), 1, None, None) for key in keys]
    assert visible_objects(Address.parse("s3://b"), objects) == objects[3:]
    assert visible_objects(Address.parse(run), objects[:2]) == objects[:2]


@pytest.mark.parametrize("flag", [None, "--items", "--weights"])
def test_a_worksheet_that_excel_holds_is_named(five_items, tmp_path, monkeypatch, flag):
    for name in ("pump.xlsx", "~$pump.xlsx"):
        (tmp_path / name).write_text("held")
    held, real = tmp_path / "pump.xlsx", Path.open

    def refusing(path, *arguments, **options):
        if path == held:
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return real(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", refusing)
    done = fmea("check", *((five_items, flag) if flag else ()), held)
    assert (done.returncode, "it is open in Excel. Close it there" in done.stderr) == (3, True)
