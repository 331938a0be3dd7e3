"""One job from local Parquet, from Delta, and from S3 to S3: python -m tests.benchmarks.sources [--items N]

The jobs take turns, so that a slow minute hits them alike. The store is SeaweedFS on this machine. Its own work is in
the time, but not in the CPU time or the memory.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import pytest

from tests.benchmarks.processes import FMEA, make_portfolio, measure
from tests.support.stores import put, running_store

LOCAL = "local Parquet"
MOST_TIMES = {"Delta": 1.3, "S3 to S3": 2.0}
MOST_MIB = 2048
# Each in a process of its own, since a child's peak memory starts from its parent's.
_WRITE = """
import sys, pyarrow as pa, pyarrow.parquet as pq
file, folder = pq.ParquetFile(sys.argv[1]), sys.argv[2]
"""
_WRITERS = {
    "Delta": """
import deltalake
deltalake.write_deltalake(folder, pa.RecordBatchReader.from_batches(file.schema_arrow, file.iter_batches()))
""",
    "Iceberg": """
from pyiceberg.catalog.memory import InMemoryCatalog
catalog = InMemoryCatalog("lake", warehouse=folder)
catalog.create_namespace("fmea")
catalog.create_table("fmea.ratings", file.schema_arrow, location=folder).add_files([sys.argv[1]])
""",
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=200_000)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--iceberg", action="store_true", help="measure an Iceberg table too")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, running_store() as server, pytest.MonkeyPatch.context() as patch:
        server.use(patch)
        folder = Path(name)
        parquet, out = make_portfolio(arguments.items, folder / "ratings.parquet"), folder / "out"
        jobs = {LOCAL: (parquet, out)}
        for kind in ["Delta", "Iceberg"] if arguments.iceberg else ["Delta"]:
            measure([sys.executable, "-c", _WRITE + _WRITERS[kind], parquet, folder / kind])
            jobs[kind] = (folder / kind, out)
        put(f"{server.bucket}/ratings.parquet", parquet)
        jobs["S3 to S3"] = (f"{server.bucket}/ratings.parquet", f"{server.bucket}/out")
        runs = {kind: [] for kind in jobs}
        for _ in range(arguments.runs):
            for kind, (source, target) in jobs.items():
                runs[kind].append(measure([*FMEA, "score", source, "--out", target, "--keep", 1]))
                shutil.rmtree(out, ignore_errors=True)
    print(f"{arguments.items:,} items; the median of {arguments.runs} runs, and the highest peak\n")
    return report(runs)


def report(runs):
    """Returns the limits that were passed, if any."""
    print("| source | time | against local | CPU time | against local | peak memory |\n|---|---|---|---|---|---|")
    seconds = {kind: statistics.median(run.seconds for run in some) for kind, some in runs.items()}
    cpu = {kind: statistics.median(run.cpu_seconds for run in some) for kind, some in runs.items()}
    over = []
    for kind, some in runs.items():
        times, peak = seconds[kind] / seconds[LOCAL], max(run.peak_mib for run in some)
        print(
            f"| {kind} | {seconds[kind]:.1f} s | {times:.2f} | {cpu[kind]:.1f} s | {cpu[kind] / cpu[LOCAL]:.2f} "
            f"| {peak:,.0f} MiB |"
        )
        if times > MOST_TIMES.get(kind, times):
            over.append(f"{kind} takes more than {MOST_TIMES[kind]} times as long.")
        if peak > MOST_MIB:
            over.append(f"{kind} needs more than {MOST_MIB} MiB.")
    return "\n".join(over) or None


if __name__ == "__main__":
    sys.exit(main())
