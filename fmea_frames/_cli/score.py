"""`fmea score`"""

import argparse
import sys
from typing import Any

from fmea_frames._cli.options import add_options
from fmea_frames._cli.request import chosen_options, make_request
from fmea_frames._cli.startup import allow_every_import
from fmea_frames._cli.terminal import losing_output, say
from fmea_frames._errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_options(parser)


def run(args: argparse.Namespace) -> int:
    score_and_tell(chosen_options(args))
    return 0


def score_and_tell(chosen: dict[str, Any]) -> None:
    if "out" not in chosen:
        raise UsageError("No output folder is given. Add --out DIR, or set `out` in the settings file.")
    if chosen.get("engine") == "spark":
        allow_every_import()
    request, out, is_quiet = make_request(chosen), chosen["out"], chosen.get("quiet")

    from fmea_frames._cli import summary
    from fmea_frames._cli.progress import progress_bar
    from fmea_frames._job import run_job

    is_logged = not is_quiet and not sys.stderr.isatty()
    if is_logged:
        say(f"Scoring into {out}, as of {request.as_of}")
    with progress_bar(not is_quiet) as progress:
        finished = run_job(request, out, progress)
    if not is_quiet:
        summary.say_inputs(finished.manifest["inputs"])
    with losing_output(sys.stdout):
        if chosen.get("json"):
            summary.print_json(finished)
        elif not is_quiet:
            summary.print_summary(finished, request.settings, out)
    summary.say_warnings(finished, out)
    if is_logged:
        say(f"Published run {finished.run.run_id} in {finished.manifest['timings']['total']:.1f} s")
