"""Time a top-20 query and `changes` on a year of nightly runs against two: python -m tests.benchmarks.history

Both folders hold the same last two runs of the synthetic portfolio, so the only difference is the older runs.
Exits with 1 if a ratio is above the limit.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import polars as pl

from fmea_frames import connect
from fmea_frames._model.folder import MANIFEST, new_run_id, open_published
from tests.benchmarks.portfolio import portfolio
from tests.support.command import FMEA, publish

LIMIT = 1.5
QUERIES = {
    "top 20": "select rank, item, rank_score from scores order by rank, item limit 20",
    "changes": "select change, count(*), max(score_change) from changes group by change order by change",
}


def publish_two_nights(items, out):
    """Between the nights, the severity of one item in ten falls to 1."""
    first = portfolio(items)
    is_mended = pl.col("item").str.ends_with("0") & (pl.col("factor") == "S")
    mended = first.filter(is_mended).unique(["item", "expert"]).with_columns(rating=1, rating_high=None, mass=1.0)
    second = pl.concat([first.filter(~is_mended), mended.cast(first.schema)])
    for as_of, ratings in [("2026-12-30", first), ("2026-12-31", second)]:
        ratings.write_parquet(out.with_name("ratings.parquet"))
        publish(out.with_name("ratings.parquet"), out, "--as-of", as_of, "--quiet")


def backfill(out, nights):
    """Copy the first run to earlier dates, as `fmea score --as-of` would publish it, only sooner."""
    first = open_published(out).runs[0]
    tables = {path.name: pl.read_parquet(path) for path in first.path.glob("*.parquet")}
    for night in range(1, nights + 1):
        as_of = first.as_of - timedelta(night)
        run = first.path.with_name(new_run_id(as_of, night + 2))
        run.mkdir()
        for name, table in tables.items():
            table.with_columns(run_id=pl.lit(run.name)).write_parquet(run / name, compression="snappy")
        (run / MANIFEST).write_text(json.dumps({**first.manifest, "run_id": run.name, "as_of": str(as_of)}))


def by_command(out, query):
    return subprocess.run([*FMEA, "query", out, query], check=True, capture_output=True).stdout


def in_process(out, query):
    with connect(out) as connection:
        return connection.execute(query).fetchall()


def paired_seconds(ask, query, folders, repeats):
    """Per repeat, one timing of each folder. An untimed first round warms the caches and compares the answers."""
    assert ask(folders[0], query) == ask(folders[1], query)
    pairs = []
    for repeat in range(repeats):
        seconds = {}
        for folder in folders if repeat % 2 else folders[::-1]:
            start = time.perf_counter()
            ask(folder, query)
            seconds[folder] = time.perf_counter() - start
        pairs.append([seconds[folder] for folder in folders])
    return pairs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=2000, help="few items make the cost of the older runs stand out")
    parser.add_argument("--runs", type=int, default=365)
    parser.add_argument("--repeats", type=int, default=15)
    args = parser.parse_args()
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        two, year = Path(scratch, "two"), Path(scratch, "year")
        publish_two_nights(args.items, two)
        shutil.copytree(two, year, symlinks=True)
        backfill(year, args.runs - 2)
        assert in_process(year, "select count(distinct as_of) from history") == [(args.runs,)]
        print(f"{args.items:,} items; medians of {args.repeats} pairs")
        print(f"{'query':<9}{'way':<17}{'2 runs':>10}{f'{args.runs} runs':>10}{'ratio':>7}")
        for name, query in QUERIES.items():
            for way, ask in [("fmea query", by_command), ("connect + query", in_process)]:
                pairs = paired_seconds(ask, query, [two, year], args.repeats)
                few, many = (statistics.median(seconds) * 1000 for seconds in zip(*pairs, strict=True))
                ratios.append(statistics.median(second / first for first, second in pairs))
                print(f"{name:<9}{way:<17}{few:>7.0f} ms{many:>7.0f} ms{ratios[-1]:>7.2f}")
    print(f"Limit {LIMIT}: {'met' if max(ratios) <= LIMIT else 'MISSED'}")
    return int(max(ratios) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
