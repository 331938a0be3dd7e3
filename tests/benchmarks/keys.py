"""A declared key and carried columns beside the plain job: python -m tests.benchmarks.keys [--items N]

Both jobs score the same synthetic ratings, in turns, so that a slow minute hits them alike.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.processes import FMEA, make_portfolio, measure

MOST_TIMES = 1.2
STATED = ["--key", "doc_id,line_no", "--carry", "plant,program"]
# In a process of its own, since a child's peak memory starts from its parent's.
_MODELLED = """
import sys, polars as pl
number = pl.col("item").str.slice(3).cast(pl.Int64)
pl.read_parquet(sys.argv[1]).with_columns(
    doc_id=number // 100,
    line_no=number % 100,
    plant=pl.format("Plant {}", number // 100 % 12),
    program=pl.format("Program {}", number // 100 % 70),
).drop("item").write_parquet(sys.argv[2])
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=200_000)
    parser.add_argument("--pairs", type=int, default=7)
    parser.add_argument("--shuffle", action="store_true", help="put the rows in random order")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        plain, modelled, out = (Path(name, each) for each in ("plain.parquet", "modelled.parquet", "out"))
        make_portfolio(arguments.items, plain, *["--shuffle"] * arguments.shuffle)
        measure([sys.executable, "-c", _MODELLED, plain, modelled])

        def job(*given):
            shutil.rmtree(out, ignore_errors=True)
            return measure([*FMEA, "score", *given, "--out", out])

        pairs = [(job(plain), job(modelled, *STATED)) for _ in range(arguments.pairs)]
    for case, runs in zip(("plain", " ".join(STATED)), zip(*pairs, strict=True), strict=True):
        seconds, peak = statistics.median(run.seconds for run in runs), max(run.peak_mib for run in runs)
        print(f"{case}: {seconds:.2f} s, {peak:,.0f} MiB")
    ratios = [stated.seconds / usual.seconds for usual, stated in pairs]
    print(f"ratio: {statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")
    return f"More than {MOST_TIMES} times as long." if statistics.median(ratios) > MOST_TIMES else None


if __name__ == "__main__":
    sys.exit(main())
