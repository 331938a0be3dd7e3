"""Time and peak memory as the shuffled portfolio grows: python -m tests.benchmarks.scale [ITEMS...]"""

import argparse
import json
import tempfile
from pathlib import Path
from statistics import median

from tests.benchmarks.processes import FMEA, baseline, make_portfolio, measure


def main(sizes, repeats, folder):
    print("| items | rows | baseline | its peak | fmea score | its peak | read, score, rank | output |")
    print("|---|---|---|---|---|---|---|---|")
    for items in sizes:
        source, out = make_portfolio(items, folder / "portfolio.parquet", "--shuffle"), folder / f"out-{items}"
        runs = [
            measure([*FMEA, "score", source, "--out", out, "--as-of", f"2025-01-{n + 1:02}"]) for n in range(repeats)
        ]
        theirs = measure(baseline(source, folder / "baseline.parquet"))
        manifest = json.loads((out / "current" / "manifest.json").read_text())
        stages = ", ".join(f"{manifest['timings'][stage]:.1f}" for stage in ("read", "score", "rank"))
        print(
            f"| {items:,} | {manifest['counts']['input_rows']:,} | {theirs.seconds:.1f} s | {theirs.peak_mib:,.0f} MiB "
            f"| {median(run.seconds for run in runs):.1f} s | {max(run.peak_mib for run in runs):,.0f} MiB "
            f"| {stages} s | {sum(path.stat().st_size for path in (out / 'current').iterdir()) / 1e6:,.0f} MB |",
            flush=True,
        )
    readers = {
        "query, top 20": ("query", out, "select * from scores order by rank limit 20"),
        "query, changes": ("query", out, "select change, count(*) from changes group by all"),
        "explain": ("explain", out, f"FM-{items // 2:08}"),
        "report": ("report", out, "--out", folder / "report.html"),
    }
    print(f"\n| on {items:,} items | time | peak |\n|---|---|---|")
    for name, arguments in readers.items():
        run = measure([*FMEA, *arguments])
        print(f"| {name} | {run.seconds:.1f} s | {run.peak_mib:,.0f} MiB |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("items", type=int, nargs="*", default=[2_000, 20_000, 200_000, 2_000_000])
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(args.items, args.repeats, Path(scratch))
