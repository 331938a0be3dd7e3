"""The flags of `fmea score` and `fmea check`, made from the declared options."""

import argparse
from collections.abc import Iterable
from typing import Any, get_args

from fmea_frames._base.errors import UsageError
from fmea_frames._model.job_options import INPUT, OPTIONS
from fmea_frames._model.option import Group, Option
from fmea_frames._model.settings_file import CONFIG, over_settings_file

_COMMON = ("out", "rank-by", "scale", "factors")
_ONLY_FOR_SCORE = ("checks and gates", "publishing", "messages")


def add_options(parser: argparse.ArgumentParser, *, is_check: bool = False) -> None:
    """Add the flags in groups, the common ones first."""
    parser.usage = f"%(prog)s INPUT...{'' if is_check else ' --out DIR'} [options]"
    parser.add_argument(INPUT.name, nargs="*", metavar=INPUT.metavar, help=INPUT.help)
    groups = {title: parser.add_argument_group(title) for title in ("common", *get_args(Group))}
    for flag in dict.fromkeys((*_COMMON, *OPTIONS)):
        option = OPTIONS[flag]
        if option is not INPUT and (not is_check or option.is_for_check or option.group not in _ONLY_FOR_SCORE):
            add_option(groups["common" if flag in _COMMON else option.group], option)
    groups["common"].add_argument("--config", metavar=CONFIG.metavar, help=CONFIG.help)


def add_some_options(parser: argparse.ArgumentParser, about_input: str, title: str, flags: Iterable[str]) -> None:
    parser.add_argument(INPUT.name, nargs="*", metavar=INPUT.metavar, help=about_input)
    group = parser.add_argument_group(title)
    group.add_argument("--config", metavar=CONFIG.metavar, help=CONFIG.help)
    for option in (OPTIONS[flag] for flag in flags):
        add_option(group, option)


def add_option(group: argparse._ActionsContainer, option: Option) -> None:
    """Add one flag. Its default is None, so that a flag that was not given cannot override the settings file."""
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
