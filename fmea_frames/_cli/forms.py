"""`fmea forms`"""

import argparse
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fmea_frames._base.errors import InputError, UsageError
from fmea_frames._base.shell import shell_words
from fmea_frames._base.stores.address import Address, is_store_address
from fmea_frames._base.terminal import printable, say
from fmea_frames._base.words import counted, is_valid_text
from fmea_frames._cli.options import add_some_options, chosen_options
from fmea_frames._model import option_values
from fmea_frames._model.job_options import OPTIONS

if TYPE_CHECKING:
    from fmea_frames._forms.questionnaire import Questionnaire

_FLAGS = (
    *("scale", "factors", "items", "sheet", "layout", "column", "key", "expert-from", "labels"),
    *("table", "sql", "items-sql", "as-of"),
)
_LONGEST_NAME = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--experts",
        metavar="A,B",
        action="append",
        default=[],
        help="who gets a form (default for a later round: the whole panel)",
    )
    parser.add_argument(
        "--meeting",
        action="store_true",
        help="from a published folder, write one sheet on which a meeting decides the urgent and held-back items",
    )
    parser.add_argument("--out", dest="folder", metavar="DIR", required=True, help="the folder for this round's forms")
    inputs = "a worksheet or other input of `fmea score`, rated or not; or, for the next round, a published folder"
    add_some_options(parser, inputs, "the first round", _FLAGS)


def run(args: argparse.Namespace) -> int:
    if is_store_address(args.folder):
        raise UsageError("--out is an address, but forms are written to a folder on this machine. Give one.")
    folder = replace(OPTIONS["out"], read=option_values.path).value(args.folder, "--out")
    if len(args.inputs) > 1 and any(text.endswith((",", ";")) for text in args.experts):
        raise UsageError('A space ended the list of experts. Put the list in quotes, as in --experts "Ana, Ben".')
    chosen = chosen_options(args)
    published = _published_folder(args, chosen)
    if args.meeting:
        return _write_meeting(published, folder, has_experts=bool(args.experts))
    asked = _questionnaire(published, chosen, _experts(args.experts))
    for warning in asked.warnings:
        say(warning, level="warning")
    if not asked.items:
        print("No item is in urgent need of review, so no further round is needed. No form was written.")
        return 0

    from fmea_frames._forms.folder import write_forms

    paths = write_forms(asked, folder)
    print(f"Round {asked.round}: {counted(len(asked.items), 'item')}, to be rated from 1 to {asked.scale}.")
    for path in paths:
        print(printable(f"  {path}"))
    earlier = ", together with the earlier rounds" if asked.round > 1 else ""
    print("Send each expert their form, and save it there when it comes back.")
    print(printable(f"`fmea check {shell_words(folder)}` says who has answered."), end=" ")
    print(f"Then give `fmea score` that folder{earlier}.")
    return 0


def _write_meeting(published: str | None, folder: Path, *, has_experts: bool) -> int:
    from fmea_frames._forms.folder import write_meeting
    from fmea_frames._forms.meeting import plan_meeting

    if published is None:
        raise UsageError("--meeting needs a published folder. Run `fmea score` first, and give its --out.")
    if has_experts:
        raise UsageError("A meeting fills in one sheet together. Leave out --experts.")
    meeting = plan_meeting(published)
    if not meeting.agenda:
        print("No item is urgent or held back, so there is nothing for a meeting to decide. No sheet was written.")
        return 0
    path = write_meeting(meeting, folder)
    print(printable(f"{counted(len(meeting.agenda), 'item')} for the meeting:\n  {path}"))
    print("Where the meeting decides a rating, type it in the yellow cell, with the reason, who decided, and the date.")
    print(printable(f"Then score again with --decisions {shell_words(path)}"))
    if meeting.earlier:
        print("Its second sheet has the earlier decisions, so it replaces their file.")
    return 0


def _published_folder(args: argparse.Namespace, chosen: dict[str, Any]) -> str | None:
    """The input, if it is a published folder."""
    inputs = chosen.get("inputs", ())
    if not (published := [given for given in inputs if _is_published(given)]):
        return None
    what = "the meeting" if args.meeting else "the next round"
    if inputs[1:]:
        raise UsageError(f"{published[0]} is a published folder, from which {what} comes. Give it alone.")
    if flags := [flag for flag in _FLAGS if getattr(args, OPTIONS[flag].name) is not None]:
        raise UsageError(f"{what.capitalize()} takes its items and settings from the run. Leave out --{flags[0]}.")
    return str(published[0])


def _questionnaire(published: str | None, chosen: dict[str, Any], experts: Sequence[str]) -> "Questionnaire":
    from fmea_frames._forms.first_round import first_round
    from fmea_frames._forms.next_round import next_round
    from fmea_frames._read.form_settings import job_options

    if published:
        return next_round(published, experts)
    options = job_options(chosen)
    if not experts:
        raise UsageError("Say who gets a form, as in --experts Ana,Ben.")
    return first_round(options, experts)


def _is_published(given: str) -> bool:
    from fmea_frames._runs.opening import open_published

    if is_store_address(given):
        from fmea_frames._runs.store import find_runs

        return bool(find_runs(Address.parse(given)).runs)
    try:
        return Path(given).is_dir() and bool(open_published(given))
    except (InputError, OSError, ValueError):  # the last two for a URL that is no valid path
        return False


def _experts(given: Sequence[str]) -> list[str]:
    names: dict[str, str] = {}
    for name in filter(None, (name.strip() for text in given for name in re.split("[,;]", text))):
        if not is_valid_text(name) or len(name) > _LONGEST_NAME:
            raise UsageError(f"--experts names {name[:40]!a}. Give valid text of {_LONGEST_NAME} characters at most.")
        if name.casefold() in names:
            raise UsageError(f"--experts names {name!r} twice. Give each expert a name of their own.")
        names[name.casefold()] = name
    return list(names.values())
