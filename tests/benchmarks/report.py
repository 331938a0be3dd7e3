"""Time `fmea report` beside `fmea score`, and weigh the page: python -m tests.benchmarks.report

The folder holds two nights of the synthetic portfolio, so the report also works out what changed.
Exits with 1 if the report takes longer than scoring, or is too large in bytes or in memory.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.processes import FMEA, make_portfolio, measure

MOST_BYTES, MOST_MIB = 5_000_000, 2048


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=200_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--workbook", action="store_true", help="also write the workbook, once")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        first, second, out, page, book = (
            Path(scratch, name) for name in ("1.parquet", "2.parquet", "out", "r.html", "r.xlsx")
        )
        make_portfolio(args.items * 9 // 10, first)
        make_portfolio(args.items, second)
        measure([*FMEA, "score", first, "--out", out, "--as-of", "2026-01-01", "--quiet"])
        pairs = [
            (
                measure([*FMEA, "score", second, "--out", out, "--as-of", "2026-01-02", "--quiet"]),
                measure([*FMEA, "report", out, "--out", page]),
            )
            for _ in range(args.repeats)
        ]
        results = dict(zip(("score", "report"), zip(*pairs, strict=True), strict=True))
        sizes = {"report": page.stat().st_size}
        if args.workbook:
            results["workbook"] = [measure([*FMEA, "report", out, "--out", book])]
            sizes["workbook"] = book.stat().st_size
    print(f"{args.items:,} items; medians of {args.repeats} pairs, and the highest peak")
    peaks = {name: max(run.peak_mib for run in runs) for name, runs in results.items()}
    for name, runs in results.items():
        size = f"{sizes[name] / 1e6:>8.2f} MB file" if name in sizes else ""
        print(f"{name:<9}{statistics.median(run.seconds for run in runs):>7.2f} s{peaks[name]:>7.0f} MiB{size}")
    ratio = statistics.median(report.seconds / score.seconds for score, report in pairs)
    is_met = ratio < 1 and sizes["report"] < MOST_BYTES and all(peaks[name] <= MOST_MIB for name in sizes)
    print(f"The report takes {ratio:.2f} of the time of scoring. Limits: {'met' if is_met else 'MISSED'}")
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
