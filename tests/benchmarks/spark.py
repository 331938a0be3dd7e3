"""Time Spark beside the local engine: python -m tests.benchmarks.spark [ITEMS ...]

Both score the same shuffled synthetic portfolio as whole processes, so Spark's time includes starting Java.
Spark runs on this machine, unless PYSPARK_SUBMIT_ARGS names a master; then give a shared --folder too.
Exits with 1 if the two engines' `scores` or row counts differ.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from fmea_frames._read.parquet import scan
from fmea_frames._runs.opening import open_published
from tests.benchmarks.processes import FMEA, make_portfolio, measure

ENGINES = ("local", "spark")
STAGES = ("read", "score", "rank")


def timed_run(source, out, engine):
    seconds = measure([*FMEA, "score", source, "--out", out, "--engine", engine, "--keep", "1", "--quiet"]).seconds
    return {**open_published(out).current.manifest["timings"], "process": seconds}


def are_equal(folder):
    local, spark = (open_published(folder / engine).current for engine in ENGINES)
    ours, theirs = (scan(run.files("scores")).drop("run_id").collect() for run in (local, spark))
    return ours.equals(theirs) and local.manifest["row_counts"] == spark.manifest["row_counts"]


def compare(items, folder, repeats):
    source = make_portfolio(items, folder / "ratings.parquet", "--shuffle")
    pairs = [{engine: timed_run(source, folder / engine, engine) for engine in ENGINES} for _ in range(repeats)]
    for engine in ENGINES:
        medians = [statistics.median(pair[engine][stage] for pair in pairs) for stage in ("process", *STAGES)]
        ratio = statistics.median(pair[engine]["process"] / pair["local"]["process"] for pair in pairs)
        print(f"{items:>11,}  {engine:<6}{''.join(f'{s:>9.1f}' for s in medians)}{ratio:>9.1f}", flush=True)
    return are_equal(folder)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("items", type=int, nargs="*", default=[2_000, 200_000])
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--folder", help="where to keep the data while it runs (default: the temporary folder)")
    args = parser.parse_args()
    print(f"Seconds, medians of {args.repeats}. Spark's `read` includes its start; its `score` includes the shuffle.")
    print(f"{'items':>11}  engine{''.join(f'{name:>9}' for name in ('process', *STAGES, '× local'))}")
    differing = []
    for items in args.items:
        with tempfile.TemporaryDirectory(dir=args.folder) as folder:
            if not compare(items, Path(folder), args.repeats):
                differing.append(items)
    print(f"The results DIFFER at {differing} items." if differing else "The scores and the row counts are equal.")
    return int(bool(differing))


if __name__ == "__main__":
    sys.exit(main())
