"""The flags `--as-of`, `--run` and `--since` of the commands that read a published folder."""

import argparse

from fmea_frames._model.viewpoint import VIEWPOINT_OPTIONS, Viewpoint


def add_viewpoint(parser: argparse.ArgumentParser, *names: str) -> None:
    for name in names:
        option, flag = VIEWPOINT_OPTIONS[name], f"--{name.replace('_', '-')}"
        parser.add_argument(flag, dest=f"viewed_{name}", metavar=option.metavar, help=option.help)


def chosen_viewpoint(args: argparse.Namespace) -> Viewpoint:
    return Viewpoint.of(**{name: getattr(args, f"viewed_{name}", None) for name in VIEWPOINT_OPTIONS})
