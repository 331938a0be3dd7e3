"""`fmea demo`"""

import argparse
import shlex
from pathlib import Path

from fmea_frames._cli.options import OPTIONS
from fmea_frames._cli.score import score_and_tell
from fmea_frames._cli.terminal import printable
from fmea_frames._errors import UsageError
from fmea_frames._resources import DATA

_CASE = DATA / "rotor_blades.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", default="fmea-demo", help="(default: fmea-demo)")


def run(args: argparse.Namespace) -> int:
    args.out = OPTIONS["out"].value(args.out, "--out")
    _refuse_real_results(args.out)
    print("17 failure modes of aircraft turbine rotor blades, rated by three experts (Wu et al., Entropy 2023).\n")
    score_and_tell({"input": [str(_CASE)], "out": args.out})

    from fmea_frames._report import write_report

    report, folder = write_report(args.out, args.out / "report.html"), shlex.quote(str(args.out))
    print(printable(f"The report is {report}\n\nTry next:\n  fmea explain {folder} FM1"))
    print(printable(f'  fmea query {folder} "select item, reasons from review"'))
    return 0


def _refuse_real_results(out: Path) -> None:
    """The demo must not replace what someone's dashboards show."""
    from fmea_frames._publish.folder import current_run

    current = current_run(out)
    if current and not all(_is_the_case(Path(table["source"])) for table in current.manifest["inputs"]):
        raise UsageError(f"{out} holds the results of other ratings. Give the demo another --out.")


def _is_the_case(source: Path) -> bool:
    try:
        return source.name == _CASE.name and source.read_bytes() == _CASE.read_bytes()
    except OSError:
        return False
