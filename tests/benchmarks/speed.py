"""`fmea score` beside the one-query baseline, in alternating runs: python -m tests.benchmarks.speed"""

import argparse
import shutil
import tempfile
from pathlib import Path
from statistics import median

import duckdb

from tests.benchmarks.processes import FMEA, baseline, make_portfolio, measure

JOBS = {
    "full": ((), ()),
    "full, rows shuffled": (("--shuffle",), ()),
    "--methods nrpn --scores-only": ((), ("--methods", "nrpn", "--scores-only")),
    "full, all masses distinct": (("--distinct",), ()),
}


def largest_difference(out, baseline_file):
    ours, theirs = duckdb.read_parquet(str(out / "current" / "scores.parquet")), duckdb.read_parquet(str(baseline_file))
    joined = ours.set_alias("ours").join(theirs.set_alias("theirs"), "item", how="outer")
    return joined.aggregate("max(coalesce(abs(ours.nrpn - theirs.nrpn), 'inf'))").fetchall()[0][0]


def main(items, pairs, folder):
    print("| job | baseline | fmea score | ratio | range of the ratio | largest difference in nrpn |")
    print("|---|---|---|---|---|---|")
    for name, (workload, flags) in JOBS.items():
        source = make_portfolio(items, folder / "portfolio.parquet", *workload)
        runs = []
        for _ in range(pairs + 1):
            shutil.rmtree(folder / "out", ignore_errors=True)
            theirs = measure(baseline(source, folder / "baseline.parquet"))
            ours = measure([*FMEA, "score", source, "--out", folder / "out", *flags])
            runs.append((theirs.seconds, ours.seconds, ours.seconds / theirs.seconds))
        theirs, ours, ratios = zip(*runs[1:], strict=True)  # the first pair warms the caches
        print(
            f"| {name} | {median(theirs):.2f} s | {median(ours):.2f} s | {median(ratios):.2f} "
            f"| {min(ratios):.2f} to {max(ratios):.2f} "
            f"| {largest_difference(folder / 'out', folder / 'baseline.parquet'):.0e} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=200_000)
    parser.add_argument("--pairs", type=int, default=5)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(args.items, args.pairs, Path(scratch))
