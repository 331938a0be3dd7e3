"""`fmea score` beside the one-query baseline, in alternating runs: python -m tests.benchmarks.speed"""

import argparse
import random
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import duckdb

from tests.benchmarks.processes import FMEA, baseline, make_portfolio, measure


@dataclass(frozen=True)
class Job:
    workload: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()
    is_weighted: bool = False
    is_csv: bool = False


JOBS = {
    "the portfolio": Job(),
    "with weights": Job(is_weighted=True),
    "all masses distinct": Job(workload=("--distinct",)),
    "one long CSV file": Job(is_csv=True),
    "rows shuffled": Job(workload=("--shuffle",)),
    "--methods nrpn --scores-only": Job(flags=("--methods", "nrpn", "--scores-only")),
}
NIGHTLY = list(JOBS)[:4]


def write_weights(path):
    """One for each of the portfolio's 400 experts, from 0.3 to 1."""
    rng = random.Random(0)
    path.write_text("expert,weight\n" + "".join(f"E{n},{rng.uniform(0.3, 1)}\n" for n in range(400)))
    return path


def largest_difference(out, baseline_file):
    ours, theirs = duckdb.read_parquet(str(out / "current" / "scores.parquet")), duckdb.read_parquet(str(baseline_file))
    joined = ours.set_alias("ours").join(theirs.set_alias("theirs"), "item", how="outer")
    return joined.aggregate("max(coalesce(abs(ours.nrpn - theirs.nrpn), 'inf'))").fetchall()[0][0]


def pairs_of(job, items, count, folder):
    """Measurements of `fmea score` and the baseline. Their last results stay in the folder."""
    parquet = make_portfolio(items, folder / "portfolio.parquet", *job.workload)
    source = make_portfolio(items, folder / "portfolio.csv") if job.is_csv else parquet
    flags = ("--weights", write_weights(folder / "weights.csv")) if job.is_weighted else job.flags
    pairs = []
    for _ in range(count + (count > 1)):
        shutil.rmtree(folder / "out", ignore_errors=True)
        theirs = measure(baseline(parquet, folder / "baseline.parquet"))
        pairs.append((measure([*FMEA, "score", source, "--out", folder / "out", *flags]), theirs))
    return pairs[-count:]  # of several pairs, the first warms the caches


def figures(pairs):
    """Cells of a table: our time, the yardstick's, the median of the pairs' ratios, their range, and our memory."""
    ours, theirs = (median(run.seconds for run in runs) for runs in zip(*pairs, strict=True))
    ratios = [run.seconds / yardstick.seconds for run, yardstick in pairs]
    return (
        f"{ours:.2f} s | {theirs:.2f} s | {median(ratios):.2f} | {min(ratios):.2f} to {max(ratios):.2f} "
        f"| {max(run.peak_mib for run, _ in pairs):,.0f} MiB"
    )


def main(items, pairs, names, folder):
    print("| workload | fmea score | baseline | ratio | its range | peak memory | largest difference in nrpn |")
    print("|---|---|---|---|---|---|---|")
    for name in names:
        measured = figures(pairs_of(job := JOBS[name], items, pairs, folder))
        # The baseline knows no weights.
        difference = "" if job.is_weighted else f"{largest_difference(folder / 'out', folder / 'baseline.parquet'):.0e}"
        print(f"| {name} | {measured} | {difference} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=200_000)
    parser.add_argument("--pairs", type=int, default=5)
    parser.add_argument("--only", action="append", choices=JOBS, help="one workload; may be repeated")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(args.items, args.pairs, args.only or JOBS, Path(scratch))
