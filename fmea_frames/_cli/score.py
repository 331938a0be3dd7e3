"""`fmea score`"""

import argparse
from typing import Any

from fmea_frames._cli.options import add_options, chosen_options
from fmea_frames._cli.startup import allow_every_import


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

    from fmea_frames._cli.progress import progress_bar
    from fmea_frames._cli.summary import print_result
    from fmea_frames._engine.logged_job import run_logged
    from fmea_frames._read.form_settings import job_options

    options = job_options(chosen)
    run_logged(options, progress_bar(not options.quiet), lambda published: print_result(published, options))
