"""`fmea score`"""

import argparse
import json
import sys
from typing import TYPE_CHECKING, Any

from fmea_frames._base.terminal import losing_output
from fmea_frames._cli.options import add_options, chosen_options
from fmea_frames._cli.startup import allow_every_import

if TYPE_CHECKING:
    import duckdb

    from fmea_frames._engine.job import PublishedRun


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_options(parser)


def run(args: argparse.Namespace) -> int:
    chosen = chosen_options(args)
    args.json = chosen.get("json")  # a failure is reported from `args`
    score_and_print(chosen)
    return 0


def score_and_print(chosen: dict[str, Any]) -> None:
    if chosen.get("engine") == "spark":
        allow_every_import()

    from concurrent.futures import ThreadPoolExecutor

    from fmea_frames._cli.progress import progress_bar
    from fmea_frames._engine.logged_job import run_logged
    from fmea_frames._read.form_settings import job_options

    options = job_options(chosen)
    with ThreadPoolExecutor(1) as pool:
        blank = None if options.json or options.quiet else pool.submit(_database_for_summary)

        def print_result(published: "PublishedRun") -> None:
            with losing_output(sys.stdout):
                if options.json:
                    print(json.dumps(published.summary))
                elif blank:
                    from fmea_frames._cli.summary import print_summary

                    print_summary(published, options.settings, blank)

        run_logged(options, progress_bar(not options.quiet), print_result)


def _database_for_summary() -> "duckdb.DuckDBPyConnection":
    from fmea_frames._query.connection import blank_database

    return blank_database()
