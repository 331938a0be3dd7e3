"""`fmea demo`"""

import argparse
from dataclasses import replace
from pathlib import Path

from fmea_frames._base.errors import UsageError
from fmea_frames._base.resources import DATA
from fmea_frames._base.shell import shell_words
from fmea_frames._base.terminal import printable
from fmea_frames._cli.score import score_and_print
from fmea_frames._model import option_values
from fmea_frames._model.job_options import OPTIONS

_BLADES = DATA / "rotor_blades.csv"
_PANEL, _PLANT = "synthetic-panel", "synthetic-plant"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", help="(default: fmea-demo, or fmea-demo-plant for the plant)")
    parser.add_argument(
        "--case",
        choices=_CASES,
        default="rotor-blades",
        help="a published case (the default); a synthetic panel with forms, two rounds, a meeting and actions; "
        "or a synthetic plant with four FMEAs over three months",
    )


def run(args: argparse.Namespace) -> int:
    score, default_out, title, next_steps = _CASES[args.case]
    given = default_out if args.out is None else args.out
    args.out = replace(OPTIONS["out"], read=option_values.path).value(given, "--out")
    score(args.out)

    from fmea_frames._report import write_report

    report, folder = args.out / "report.html", shell_words(args.out)
    write_report(args.out, report, title)
    print(printable(f"The report is {report}\n\nTry next:"))
    for step in next_steps:
        print(printable(f"  fmea {step.format(folder)}"))
    return 0


def _score_rotor_blades(out: Path) -> None:
    _refuse_real_results(out)
    print("17 failure modes of aircraft turbine rotor blades, rated by three experts (Wu et al., Entropy 2023).\n")
    score_and_print({"inputs": (str(_BLADES),), "out": out})


def _score_panel(out: Path) -> None:
    from fmea_frames._cli.panel_demo import lay_out

    _refuse_real_results(out)
    print("A synthetic process FMEA: 20 failure modes in making a water pump, rated by five experts in two rounds.")
    print("A meeting then settles what they still dispute.")
    options = lay_out(out / _PANEL)
    print(printable(f"The worksheet, the filled-in forms and the meeting's sheet are in {out / _PANEL}\n"))
    score_and_print({**options, "rank_by": "action_priority", "out": out})


def _score_plant(out: Path) -> None:
    from fmea_frames._cli.plant_demo import earlier_demo_runs, publish_earlier_dates

    outdated = earlier_demo_runs(out / _PLANT, out)
    print("A synthetic plant that makes brake calipers: four process FMEAs, over the three months up to today.")
    print(printable(f"The worksheets and a meeting's decision are in {out / _PLANT}\n"))
    options = publish_earlier_dates(out / _PLANT, out, outdated)
    print()
    score_and_print({**options, "out": out})


# What scores each case, its folder, its report's title, and the commands to try next, with {} for the folder.
_CASES = {
    "rotor-blades": (
        _score_rotor_blades,
        "fmea-demo",
        "",
        ("explain {} FM1", 'query {} "select item, reasons from review"'),
    ),
    "panel": (_score_panel, "fmea-demo", "Water pump FMEA (synthetic)", ("explain {} 14", "query {} overdue_actions")),
    "plant": (
        _score_plant,
        "fmea-demo-plant",
        "Brake caliper plant (synthetic)",
        (
            "report {} --only document=machining",
            'query {} "select document, item, owner, days_overdue, action from overdue_actions"',
            "query {} risk_trend",
        ),
    ),
}


def _refuse_real_results(out: Path) -> None:
    """The demo must not replace what someone's dashboards show."""
    from fmea_frames._runs.disk import current_run

    current = current_run(out)
    if current and not all(_is_the_case(Path(table["source"])) for table in current.manifest["inputs"]):
        raise UsageError(f"{out} holds the results of other ratings. Give the demo another --out.")


def _is_the_case(source: Path) -> bool:
    if _PANEL in source.parts:
        return True
    try:
        return source.name == _BLADES.name and source.read_bytes() == _BLADES.read_bytes()
    except OSError:
        return False
