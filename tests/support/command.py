import contextlib
import io
import os
import subprocess
import sys
from pathlib import Path

import polars as pl

from fmea_frames._cli.main import main

ROOT = Path(__file__).resolve().parents[2]
ROTOR_BLADES = ROOT / "data" / "rotor_blades.csv"
FMEA = [sys.executable, "-m", "fmea_frames"]


def fmea(*arguments):
    """Run the command in this process, which is quick. Returns returncode, stdout and stderr."""
    arguments = [str(argument) for argument in arguments]
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
    return subprocess.CompletedProcess(arguments, status, out.getvalue(), err.getvalue())


def fmea_process(*arguments, env=None, **options):
    """Run the command as a process of its own."""
    command = [*FMEA, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env={**os.environ, **(env or {})}, **options)


def publish(source, out, *options):
    """Score `source` into `out`, which must succeed, and return `out`."""
    done = fmea("score", source, "--out", out, "--quiet", *options)
    assert done.returncode == 0, done.stderr
    return out


def current(out, table="scores"):
    return pl.read_parquet(Path(out) / "current" / f"{table}.parquet", glob=False)
