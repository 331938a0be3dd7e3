"""`fmea withdraw`: take a run out of `current` and the history, and keep its files aside."""

import argparse

from fmea_frames._base.terminal import say
from fmea_frames._model.folder import WITHDRAWN
from fmea_frames._model.job_options import OPTIONS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", metavar="DIR", help="the folder that `fmea score --out` wrote")
    parser.add_argument("run_id", metavar="RUN_ID", help="the run's id, as in the view `runs`")
    parser.add_argument("--quiet", action="store_true", help="print only warnings and errors")


def run(args: argparse.Namespace) -> int:
    from fmea_frames._publish.storage import storage_of

    folder, run_id = OPTIONS["out"].value(args.directory, "DIR"), args.run_id.strip()
    done = storage_of(folder).withdraw(folder, run_id)
    if not args.quiet:
        verb = "was withdrawn already" if done.was_done else "is withdrawn"
        say(f"Run {run_id} {verb}. Its files are kept in {folder / WITHDRAWN / run_id}")
        if done.restored:
            say(f"Run {done.restored.run_id} stands for {done.restored.as_of} again.")
        say(f"The current run is {done.current.run_id}. Renew any export or report that shows the withdrawn one.")
    for warning in done.warnings:
        say(warning, level="warning")
    return 0
