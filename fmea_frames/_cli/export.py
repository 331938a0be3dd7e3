"""`fmea export`: load the current run into a database that dashboards read."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fmea_frames._cli.terminal import print_table, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", metavar="DIR", type=Path, help="the folder that `fmea score --out` wrote")
    parser.add_argument(
        "--to",
        required=True,
        metavar="TARGET",
        help="postgresql://USER@HOST/DATABASE, with the password in PGPASSWORD; or a file named NAME.duckdb",
    )
    parser.add_argument(
        "--schema",
        metavar="NAME",
        help="the schema, made if it is missing (default: the connection's own, usually public; in DuckDB, main)",
    )
    parser.add_argument("--quiet", action="store_true", help="print only warnings and errors")


def run(args: argparse.Namespace) -> int:
    from fmea_frames._export.job import export

    with _progress(is_shown=sys.stderr.isatty() and not args.quiet) as progress:
        exported = export(args.directory, args.to, args.schema, progress)
    for warning in exported.warnings:
        say(warning, level="warning")
    if not args.quiet:
        counts = [(table, f"{count:,}") for table, count in exported.row_counts.items()]
        print_table(("table", "rows"), counts, numeric={"rows"})
        say(f"Exported run {exported.run_id} to {exported.database}, schema {exported.schema}.")
    return 0


@contextmanager
def _progress(*, is_shown: bool) -> Iterator[Callable[[str, int, int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, disable=not is_shown) as bar:
        task = bar.add_task("Connecting", total=None)
        yield lambda table, done, total: bar.update(task, description=table, completed=done, total=total)
