"""What Windows does otherwise, simulated. test_held_files.py has its refusals."""

import ctypes
import errno
import io
import os
import sys
from pathlib import PureWindowsPath
from types import SimpleNamespace
from unittest.mock import Mock

import filelock
import pytest

from fmea_frames._base import shell, sparse
from fmea_frames._cli import pipes
from fmea_frames._cli.main import main
from fmea_frames._cli.wildcards import expanded
from fmea_frames._read import copies
from fmea_frames._read.database.drivers import read_only_uri
from tests.support.command import current, fmea, publish
from tests.support.folders import names, ratings_file

WINDOWS = SimpleNamespace(platform="win32")


def test_the_lock_file_is_to_be_kept(five_items, tmp_path, monkeypatch):
    acquire, kept = filelock.FileLock.acquire, []
    monkeypatch.setattr(
        filelock.FileLock, "acquire", lambda lock: kept.append(lock.preserve_lock_file) or acquire(lock)
    )
    publish(five_items, tmp_path)
    assert kept == [True]


@pytest.mark.filterwarnings("ignore:flock not supported")
def test_a_file_system_without_locks_is_still_published_to(five_items, tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl")
    monkeypatch.setattr(fcntl, "flock", Mock(side_effect=OSError(errno.ENOSYS, "Function not implemented")))
    assert len(names(publish(five_items, publish(five_items, tmp_path)) / "runs")) == 2


def test_a_partial_copy_is_made_sparse_before_it_is_written(monkeypatch):
    calls = []

    def control(handle, code, *_):
        calls.append((code, os.fstat(handle.value).st_size))

    monkeypatch.setattr(sparse, "sys", WINDOWS)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=int))
    monkeypatch.setattr(ctypes, "WinDLL", lambda _: SimpleNamespace(DeviceIoControl=control), raising=False)
    stored = SimpleNamespace(size=2**20, read=lambda start, end: bytes(end - start))
    with copies.ObjectVersion(stored).holding() as path:
        assert (calls, path.stat().st_size) == ([(0x900C4, 0)], 2**20)


def test_sqlite_is_given_no_host_for_a_network_drive():
    uris = [read_only_uri(PureWindowsPath(path)) for path in (r"\\nas\quality\a b.db", r"C:\a.db")]
    assert uris == ["file:////nas/quality/a%20b.db?mode=ro", "file:///C:/a.db?mode=ro"]


def test_wildcards_are_expanded(tmp_path):
    (folder := tmp_path / "plant [2]").mkdir()
    for name, first in (("a", 0), ("b", 2), ("~$a", 4)):
        ratings_file(folder / f"{name}.parquet", 2, first)
    assert current(publish(folder / "*.parquet", tmp_path / "out")).height == 4
    done = fmea("check", folder / "*.csv")
    assert (done.returncode, "There is no file" in done.stderr) == (3, True)
    done = fmea("check", tmp_path / "**" / "*.parquet")
    assert (done.returncode, "Name the folder instead" in done.stderr) == (3, True)
    others = ["postgresql://host/db?sslmode=require", "odbc:DSN=a;PWD=*", "s3://bucket/*"]
    assert expanded(others) == others


def test_a_closed_pipe_is_known_by_its_other_code():
    class WindowsFile(io.FileIO):
        def write(self, content):
            raise OSError(errno.EINVAL, "Invalid argument")

    class Pipe(pipes._Pipe, WindowsFile):
        pass

    reading, writing = os.pipe()
    with os.fdopen(reading, "rb", 0) as reader, os.fdopen(writing, "w", encoding="cp1252") as writer:
        print("ä", file=pipes.reporting_broken_pipe(writer), flush=True)
        assert reader.read(1) == b"\xe4"
        with pytest.raises(BrokenPipeError):
            Pipe(writing, "w", closefd=False).write(b"a")


def test_csv_is_utf_8_with_the_line_breaks_of_its_cells(first_night, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252", newline="\r\n"))
    assert main(["query", str(first_night), "select '漢\nb' as a", "--format", "csv"]) == 0
    assert written.getvalue() == 'a\n"漢\nb"\n'.encode()


@pytest.mark.parametrize(
    ("word", "on_windows"),
    [(r"C:\out", r"C:\out"), ("my out\\", r'"my out\\"'), ("R&D", '"R&D"'), ('1/2" pipe', '"1/2"" pipe"'), ("", '""')],
)
def test_a_suggested_command_is_quoted_for_cmd(monkeypatch, word, on_windows):
    monkeypatch.setattr(shell, "sys", WINDOWS)
    assert shell.shell_words("fmea", word) == f"fmea {on_windows}"
