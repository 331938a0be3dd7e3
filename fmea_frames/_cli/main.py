"""Parse the command line, run the command, and turn every failure into a message and an exit status."""

import argparse
import io
import json
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from fmea_frames._base.errors import FmeaError
from fmea_frames._base.interrupts import Terminated, raise_on_signals, received_signal
from fmea_frames._base.passwords import hide_passwords
from fmea_frames._base.terminal import discard, losing_output, messages_on_standard_error, say
from fmea_frames._base.version import __version__
from fmea_frames._cli.help import epilog
from fmea_frames._cli.pipes import reporting_broken_pipe
from fmea_frames._cli.startup import run_lean
from fmea_frames._cli.wildcards import expanded

COMMANDS = {
    "score": "score FMEA ratings and publish a ranked run",
    "demo": "score a case that ships with the package",
    "check": "say how the input is read and what is wrong with it; write nothing",
    "forms": "write a rating form for each expert, for the first round or the next",
    "query": "ask a question of a published folder in SQL",
    "export": "load the current run into PostgreSQL, a DuckDB file or Delta tables",
    "explain": "show every step from one item's ratings to its rank",
    "report": "write an HTML report or an Excel workbook",
    "withdraw": "take a run out of `current` and the history, and keep its files aside",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(hide_passwords(message))  # it repeats the arguments that it did not expect


@messages_on_standard_error()
def main(argv: Sequence[str] | None = None) -> int:
    args = argparse.Namespace()
    try:
        args = _parse(list(sys.argv[1:] if argv is None else argv))
        if hasattr(args, "inputs"):
            args.inputs = expanded(args.inputs)
        status: int = args.run(args)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # `fmea query ... | head`
        discard(sys.stdout)
        return 0
    except SystemExit:
        raise
    except BaseException as error:  # a panic in Polars is no `Exception`
        message, status = _message_and_status(error)
        say(message, level="error")
        if getattr(args, "json", False):
            with losing_output(sys.stdout):
                print(json.dumps({"status": "failed", "exit_status": status, "error": hide_passwords(message)}))
        return status


def _message_and_status(error: BaseException) -> tuple[str, int]:
    if isinstance(error, Terminated) or received_signal() == signal.SIGTERM:
        return "Terminated.", 128 + signal.SIGTERM
    if isinstance(error, KeyboardInterrupt) or received_signal() == signal.SIGINT:
        return "Interrupted.", 128 + signal.SIGINT
    if isinstance(error, FmeaError):
        return str(error), error.exit_status
    if os.environ.get("FMEA_DEBUG"):
        raise error
    return f"A bug in fmea-frames: {type(error).__name__}: {error}\nSet FMEA_DEBUG=1 to see where.", 1


def entry_point() -> NoReturn:
    raise_on_signals()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy console cannot show every name
        if sys.platform == "win32":
            sys.stdout = reporting_broken_pipe(sys.stdout)
    run_lean(main)


def _parse(arguments: list[str]) -> argparse.Namespace:
    as_written = argparse.RawDescriptionHelpFormatter
    description = "Rank FMEA failure modes from uncertain expert ratings."
    parser = _Parser(prog="fmea", description=description, epilog=epilog(None), formatter_class=as_written)
    parser.add_argument("--version", action="version", version=f"fmea-frames {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        # No abbreviated flags: a later flag would change what an abbreviation in a user's script means.
        command = commands.add_parser(
            name, help=summary, description=summary, epilog=epilog(name), formatter_class=as_written, allow_abbrev=False
        )
        if arguments[:1] == [name]:
            module = import_module(f"fmea_frames._cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
            # Intermixed parsing lets inputs stand between flags, but loses what follows "--".
            return (command.parse_args if "--" in arguments else command.parse_intermixed_args)(arguments[1:])
    return parser.parse_args(arguments)
