"""Time whole processes, start-up included. For Linux and macOS."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

FMEA = [sys.executable, "-m", "fmea_frames"]
_BASELINE = """
import sys, duckdb
query, source, out = sys.argv[1:]
duckdb.execute("set variable source = ?", [source])
duckdb.sql(open(query).read()).write_parquet(out)
"""


@dataclass(frozen=True)
class Measured:
    seconds: float
    cpu_seconds: float
    peak_mib: float


def measure(command):
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        messages = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(f"{command} failed:\n{messages.decode()}")
    peak_mib = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Measured(seconds, usage.ru_utime + usage.ru_stime, peak_mib)


def baseline(source, out):
    """nRPN alone in one DuckDB query, written to Parquet."""
    return [sys.executable, "-c", _BASELINE, Path(__file__).with_name("baseline_nrpn.sql"), source, out]


def make_portfolio(items, path, *flags):
    """In a process of its own, since a child's peak memory starts from its parent's."""
    measure([sys.executable, "-m", "tests.benchmarks.portfolio", items, path, *flags])
    return path
