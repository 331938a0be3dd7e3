"""Time `fmea report` beside `fmea score`, and weigh the page: python -m tests.benchmarks.report

The folder holds two nights of the synthetic portfolio, so the report also works out what changed.
Exits with 1 if the report takes longer than scoring, or is too large in bytes or in memory.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FMEA = [sys.executable, "-m", "fmea_frames"]
MOST_BYTES, MOST_MEMORY = 5_000_000, 2 * 2**30


def measure(*arguments):
    """The seconds and the peak memory in bytes of one whole process."""
    start = time.perf_counter()
    process = subprocess.Popen([*FMEA, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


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
        # In processes of their own, because a child's peak memory starts from its parent's.
        generate = [sys.executable, "-m", "tests.benchmarks.portfolio"]
        subprocess.run([*generate, str(args.items * 9 // 10), first], check=True, stdout=subprocess.DEVNULL)
        subprocess.run([*generate, str(args.items), second], check=True, stdout=subprocess.DEVNULL)
        measure("score", first, "--out", out, "--as-of", "2026-01-01", "--quiet")
        pairs = [
            (
                measure("score", second, "--out", out, "--as-of", "2026-01-02", "--quiet"),
                measure("report", out, "--out", page),
            )
            for _ in range(args.repeats)
        ]
        results = dict(zip(("score", "report"), zip(*pairs, strict=True), strict=True))
        sizes = {"report": page.stat().st_size}
        if args.workbook:
            results["workbook"] = [measure("report", out, "--out", book)]
            sizes["workbook"] = book.stat().st_size
    print(f"{args.items:,} items; medians of {args.repeats} pairs, and the highest peak")
    peaks = {name: max(peak for _, peak in runs) for name, runs in results.items()}
    for name, runs in results.items():
        size = f"{sizes[name] / 1e6:>8.2f} MB file" if name in sizes else ""
        print(
            f"{name:<9}{statistics.median(seconds for seconds, _ in runs):>7.2f} s{peaks[name] / 2**20:>7.0f} MiB{size}"
        )
    ratio = statistics.median(report[0] / score[0] for score, report in pairs)
    is_met = ratio < 1 and sizes["report"] < MOST_BYTES and all(peaks[name] <= MOST_MEMORY for name in sizes)
    print(f"The report takes {ratio:.2f} of the time of scoring. Limits: {'met' if is_met else 'MISSED'}")
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
