"""The flags of `fmea score` and `fmea check`, made from the declared options."""

import argparse
from collections.abc import Iterable
from typing import Any

from fmea_frames._base.errors import UsageError
from fmea_frames._model.job_options import INPUT, OPTIONS
from fmea_frames._model.option import Option
from fmea_frames._model.settings_file import CONFIG, over_settings_file


def add_options(parser: argparse.ArgumentParser, *, is_check: bool = False) -> None:
    """Every default is None, so that a flag that was not given cannot override the settings file."""
    parser.add_argument(INPUT.name, nargs="*", metavar=INPUT.metavar, help=INPUT.help)
    parser.add_argument("--config", metavar=CONFIG.metavar, help=CONFIG.help)
    for title in ("reading", "scoring", "publishing", "messages"):
        group, is_left_out = parser.add_argument_group(title), is_check and title in ("publishing", "messages")
        for option in OPTIONS.values():
            if option.group == title and (option.is_for_check or not is_left_out):
                add_option(group, option)


def add_some_options(parser: argparse.ArgumentParser, about_input: str, title: str, flags: Iterable[str]) -> None:
    parser.add_argument(INPUT.name, nargs="*", metavar=INPUT.metavar, help=about_input)
    group = parser.add_argument_group(title)
    group.add_argument("--config", metavar=CONFIG.metavar, help=CONFIG.help)
    for option in (OPTIONS[flag] for flag in flags):
        add_option(group, option)


def add_option(group: argparse._ActionsContainer, option: Option) -> None:
    group.add_argument(f"--{option.flag}", dest=option.name, help=_help(option), **_parsing(option))


def chosen_options(args: argparse.Namespace) -> dict[str, Any]:
    """The options that a flag or the settings file sets, by field name."""
    flags = {}
    for option in OPTIONS.values():
        given = getattr(args, option.name, None)
        if given is None or given == []:
            continue
        if option.if_repeated == "refuse":
            if len(set(given)) > 1:
                raise UsageError(f"--{option.flag} is given more than once. Give it once.")
            given = given[0]
        flags[option.name] = option.value(given, "The input" if option is INPUT else f"--{option.flag}")
    return over_settings_file(flags, args.config, "--config")


def _parsing(option: Option) -> dict[str, Any]:
    if option.metavar is None:
        return {"action": argparse.BooleanOptionalAction}
    return {"action": "store" if option.if_repeated == "last" else "append", "metavar": option.metavar}


def _help(option: Option) -> str:
    default = ",".join(map(str, option.default)) if isinstance(option.default, tuple) else option.default
    is_shown = default and isinstance(default, str | int | float)
    return (f"{option.help} (default: {default})" if is_shown else option.help).replace("%", "%%")
