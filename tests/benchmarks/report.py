"""Weigh the report's page and its workbook: python -m tests.benchmarks.report

The folder holds two nights of the synthetic portfolio, so the report also works out what changed.
Exits with 1 if the page is too large, or if either needs too much memory.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.night import Nights
from tests.benchmarks.processes import FMEA, measure

MOST_BYTES, MOST_MIB = 5_000_000, 2048


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=200_000)
    parser.add_argument("--workbook", action="store_true", help="also write the workbook")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        nights, page, book = Nights(args.items, Path(scratch)), Path(scratch, "page.html"), Path(scratch, "book.xlsx")
        nights.score_second()
        peaks = []
        for file in (page, book) if args.workbook else (page,):
            run = measure([*FMEA, "report", nights.second, "--out", file])
            peaks.append(run.peak_mib)
            print(f"{file.name}{run.seconds:>7.2f} s{run.peak_mib:>7.0f} MiB{file.stat().st_size / 1e6:>8.2f} MB file")
        is_met = page.stat().st_size < MOST_BYTES and max(peaks) <= MOST_MIB
    print(f"Limits on {args.items:,} items: {'met' if is_met else 'MISSED'}")
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
