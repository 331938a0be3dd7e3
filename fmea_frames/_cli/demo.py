"""`fmea demo`"""

import argparse
import shlex
from dataclasses import replace
from pathlib import Path

from fmea_frames._base.errors import UsageError
from fmea_frames._base.resources import DATA
from fmea_frames._base.terminal import printable
from fmea_frames._cli.score import score_and_print
from fmea_frames._model import option_values
from fmea_frames._model.job_options import OPTIONS

_CASE = DATA / "rotor_blades.csv"
_PANEL = "synthetic-panel"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", default="fmea-demo", help="(default: fmea-demo)")
    parser.add_argument(
        "--case",
        choices=("rotor-blades", "panel"),
        default="rotor-blades",
        help="a published case (the default), or a synthetic panel with forms, two rounds, a meeting and actions",
    )


def run(args: argparse.Namespace) -> int:
    args.out = replace(OPTIONS["out"], read=option_values.path).value(args.out, "--out")
    _refuse_real_results(args.out)
    item, question = _score_panel(args.out) if args.case == "panel" else _score_rotor_blades(args.out)

    from fmea_frames._report import write_report

    title = "Water pump FMEA (synthetic)" if args.case == "panel" else ""
    report, folder = args.out / "report.html", shlex.quote(str(args.out))
    write_report(args.out, report, title)
    print(printable(f"The report is {report}\n\nTry next:\n  fmea explain {folder} {item}"))
    print(printable(f"  fmea query {folder} {question}"))
    return 0


def _score_rotor_blades(out: Path) -> tuple[str, str]:
    """Returns an item to explain and a question to ask."""
    print("17 failure modes of aircraft turbine rotor blades, rated by three experts (Wu et al., Entropy 2023).\n")
    score_and_print({"inputs": (str(_CASE),), "out": out})
    return "FM1", '"select item, reasons from review"'


def _score_panel(out: Path) -> tuple[str, str]:
    from fmea_frames._cli.panel_demo import lay_out

    print("A synthetic process FMEA: 20 failure modes in making a water pump, rated by five experts in two rounds.")
    print("A meeting then settles what they still dispute.")
    options = lay_out(out / _PANEL)
    print(printable(f"The worksheet, the filled-in forms and the meeting's sheet are in {out / _PANEL}\n"))
    score_and_print({**options, "rank_by": "action_priority", "out": out})
    return "14", "overdue_actions"


def _refuse_real_results(out: Path) -> None:
    """The demo must not replace what someone's dashboards show."""
    from fmea_frames._model.folder import current_run

    current = current_run(out)
    if current and not all(_is_the_case(Path(table["source"])) for table in current.manifest["inputs"]):
        raise UsageError(f"{out} holds the results of other ratings. Give the demo another --out.")


def _is_the_case(source: Path) -> bool:
    if _PANEL in source.parts:
        return True
    try:
        return source.name == _CASE.name and source.read_bytes() == _CASE.read_bytes()
    except OSError:
        return False
