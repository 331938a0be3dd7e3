"""Time a top-20 query and `changes` on a year of nightly runs against two: python -m tests.benchmarks.history

Both folders hold the same last two runs of the synthetic portfolio, so the only difference is the older runs.
Then time the same on an old date of that year against the newest.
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
from functools import partial
from pathlib import Path

import polars as pl

from fmea_frames import connect
from fmea_frames._model.folder import MANIFEST, new_run_id
from fmea_frames._runs.opening import open_published
from tests.benchmarks.portfolio import portfolio
from tests.support.command import FMEA, publish

LIMIT, OLD_DATE_LIMIT = 1.5, 1.3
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


def by_command(out, query, as_of=None):
    flags = ["--as-of", str(as_of)] if as_of else []
    return subprocess.run([*FMEA, "query", out, query, *flags], check=True, capture_output=True).stdout


def in_process(out, query, as_of=None):
    with connect(out, as_of=as_of) as connection:
        return connection.execute(query).fetchall()


def paired_seconds(first, second, repeats):
    """Per repeat, one timing of each call. An untimed first round warms the caches."""
    pairs = []
    for repeat in range(repeats + 1):
        seconds = {}
        for call in (first, second) if repeat % 2 else (second, first):
            start = time.perf_counter()
            call()
            seconds[call] = time.perf_counter() - start
        pairs.append((seconds[first], seconds[second]))
    return pairs[1:]


def worst_ratio(cases, repeats):
    """Print each query's times in two cases, each a name, a folder and a date. Returns the highest ratio."""
    ratios = []
    print(f"{'query':<9}{'way':<17}{cases[0][0]:>12}{cases[1][0]:>12}{'ratio':>7}")
    for name, query in QUERIES.items():
        for way, ask in [("fmea query", by_command), ("connect + query", in_process)]:
            pairs = paired_seconds(*(partial(ask, out, query, day) for _, out, day in cases), repeats)
            one, other = (statistics.median(seconds) * 1000 for seconds in zip(*pairs, strict=True))
            ratios.append(statistics.median(second / first for first, second in pairs))
            print(f"{name:<9}{way:<17}{one:>9.0f} ms{other:>9.0f} ms{ratios[-1]:>7.2f}")
    return max(ratios)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=2000, help="few items make the cost of the older runs stand out")
    parser.add_argument("--runs", type=int, default=365)
    parser.add_argument("--repeats", type=int, default=15)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        two, year = Path(scratch, "two"), Path(scratch, "year")
        publish_two_nights(args.items, two)
        shutil.copytree(two, year, symlinks=True)
        backfill(year, args.runs - 2)
        assert in_process(year, "select count(distinct as_of) from history") == [(args.runs,)]
        print(f"{args.items:,} items; medians of {args.repeats} pairs")
        assert all(in_process(two, query) == in_process(year, query) for query in QUERIES.values())
        many = worst_ratio([("2 runs", two, None), (f"{args.runs} runs", year, None)], args.repeats)
        old_dates = [run.as_of for run in open_published(year).runs][1 :: args.runs // 2 - 1]
        old = max(worst_ratio([("newest", year, None), (str(day), year, day)], args.repeats) for day in old_dates)
    for ratio, limit in ((many, LIMIT), (old, OLD_DATE_LIMIT)):
        print(f"{ratio:.2f} against the limit {limit}: {'met' if ratio <= limit else 'MISSED'}")
    return int(many > LIMIT or old > OLD_DATE_LIMIT)


if __name__ == "__main__":
    sys.exit(main())
