"""Every job of a night beside its yardstick, as whole processes: python -m tests.benchmarks.night

The folder holds two nights of the synthetic portfolio. A tenth of the second night's items are new.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from tests.benchmarks import speed
from tests.benchmarks.processes import FMEA, make_portfolio, measure

WORKBOOK = Path(__file__).resolve().parents[2] / "data" / "examples" / "pump_fmea.xlsx"
# A plain install has none of the three hidden packages, which pandera and Arrow would load too.
IMPORTS = """
import sys
class Hide:
    def find_spec(self, name, path, target=None):
        if name in ("pandas", "pyspark", "hypothesis"):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
sys.meta_path.insert(0, Hide())
import polars, pyarrow.parquet, numpy, duckdb, pandera.polars
"""
PLAIN_COPY = """
import pathlib, sys, psycopg
with psycopg.connect(sys.argv[1]) as connection:
    for file in pathlib.Path(sys.argv[2]).iterdir():
        connection.execute(f"create table plain.{file.name} (like {file.name})")
        with connection.cursor().copy(f"copy plain.{file.name} from stdin binary") as copy, file.open("rb") as rows:
            while block := rows.read(2**17):
                copy.write(block)
"""


class Nights:
    """Two run folders of the portfolio: `first` after one night, and `second` after `score_second` adds another."""

    def __init__(self, items, folder):
        self.first, self.second = folder / "first", folder / "second"
        ratings = make_portfolio(items * 9 // 10, folder / "first.parquet")
        measure([*FMEA, "score", ratings, "--out", self.first, "--as-of", "2026-01-01"])
        self._ratings = make_portfolio(items, folder / "second.parquet")

    def score_second(self):
        shutil.rmtree(self.second, ignore_errors=True)
        shutil.copytree(self.first, self.second, symlinks=True)
        return measure([*FMEA, "score", self._ratings, "--out", self.second, "--as-of", "2026-01-02"])


def export(out, target):
    return measure([*FMEA, "export", out, "--to", target])


def after_scoring(args, folder):
    nights, targets = Nights(args.items, folder), folder / "targets"
    file, lake = targets / "fmea.duckdb", f"delta:{targets / 'lake'}"
    for target in (file, lake):
        export(nights.first, target)
    after_first_night = targets.rename(folder / "targets after the first night")
    jobs = {
        "the next night's export to a DuckDB file": lambda: export(nights.second, file),
        "exporting the same run again": lambda: export(nights.second, file),
        "the next night's export to Delta": lambda: export(nights.second, lake),
    }
    for _ in range(args.pairs):
        shutil.rmtree(targets, ignore_errors=True)
        shutil.copytree(after_first_night, targets)
        scoring = nights.score_second()
        for name, job in jobs.items():
            yield name, "scoring them", job(), scoring


def report(args, folder):
    nights = Nights(args.items, folder)
    for _ in range(args.pairs):
        scoring, page = nights.score_second(), [*FMEA, "report", nights.second, "--out", folder / "report.html"]
        yield "the HTML report", "scoring them", measure(page), scoring


def postgres(args, folder):
    from tests.support.postgres import execute, running_server

    nights, dumps = Nights(args.items, folder), folder / "dumps"
    nights.score_second()
    with running_server() as server:
        url = server.url()
        for _ in range(args.pairs):
            execute(url, "drop schema if exists public, plain cascade; create schema public; create schema plain")
            execute(url, "checkpoint")
            exporting = export(nights.second, url)
            if not dumps.exists():
                dump_tables(url, dumps)
            execute(url, "checkpoint")
            copying = measure([sys.executable, "-c", PLAIN_COPY, url, dumps])
            yield "a first export to PostgreSQL", "a plain binary COPY", exporting, copying
            execute(url, "drop schema public, plain cascade; create schema public")
            export(nights.first, url)
            execute(url, "vacuum")  # as the server would during the day
            execute(url, "checkpoint")
            yield "the next night's export to PostgreSQL", "a plain binary COPY", export(nights.second, url), copying


def dump_tables(url, folder):
    from tests.support.postgres import connect

    folder.mkdir()
    with connect(url) as connection:
        for (table,) in connection.execute("select tablename from pg_tables where schemaname = 'public'").fetchall():
            with (
                connection.cursor().copy(f"copy {table} to stdout binary") as rows,
                (folder / table).open("wb") as file,
            ):
                file.writelines(rows)


def small_workbook(args, folder):
    for number in range(3 * args.pairs):  # each is short, and so at the mercy of the machine
        importing = measure([sys.executable, "-c", IMPORTS])
        scoring = measure([*FMEA, "score", WORKBOOK, "--out", folder / str(number)])
        yield f"scoring {WORKBOOK.name}", "importing the libraries", scoring, importing


def scoring(args, folder):
    for name in speed.NIGHTLY:
        for ours, theirs in speed.pairs_of(speed.JOBS[name], args.items, args.pairs, folder):
            yield f"scoring, {name}", "the baseline", ours, theirs


# Each yields a job's name, its yardstick's name, and one measurement of each, as often as it has measured.
PARTS = {"after": after_scoring, "report": report, "postgres": postgres, "small": small_workbook, "score": scoring}


def print_rows(measurements):
    by_job = {}
    for job, yardstick, *pair in measurements:
        by_job.setdefault((job, yardstick), []).append(pair)
    for (job, yardstick), pairs in by_job.items():
        print(f"| {job} | {yardstick} | {speed.figures(pairs)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=200_000)
    parser.add_argument("--pairs", type=int, default=5)
    parser.add_argument("--only", action="append", choices=PARTS, help="one part; may be repeated")
    args = parser.parse_args()
    print("| job | against | its time | that time | ratio | its range | peak memory |\n|---|---|---|---|---|---|---|")
    for part in args.only or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            print_rows(PARTS[part](args, Path(scratch)))
