"""`fmea explain`: show every step from one item's ratings to its rank."""

import argparse
import json
from datetime import date

from fmea_frames._cli.viewpoint import add_viewpoint, chosen_viewpoint


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", metavar="DIR", help="the folder that `fmea score --out` wrote")
    parser.add_argument("item", metavar="ITEM", help="the item's id, as in the column `item` of scores")
    parser.add_argument("--method", help="the method whose steps to show (default: the one that ranks the run)")
    parser.add_argument("--format", choices=("text", "json"), default="text", help="default: text")
    add_viewpoint(parser, "as_of", "run")


def run(args: argparse.Namespace) -> int:
    from fmea_frames._base.terminal import say
    from fmea_frames._explain.explanation import explain
    from fmea_frames._explain.text.page import mismatch, print_explanation

    explanation = explain(args.directory, args.item, args.method, chosen_viewpoint(args))
    if args.format == "json":
        print(json.dumps(explanation, default=_as_json))
    else:
        print_explanation(explanation)
    if warning := mismatch(explanation):
        say(warning, level="warning")
    return 0


def _as_json(value: object) -> object:
    """What JSON gets for a value that it does not know, such as a date from --items or a dataclass."""
    from dataclasses import fields, is_dataclass

    if isinstance(value, date):
        return value.isoformat()
    if not is_dataclass(value):
        return str(value)
    return {field.name: getattr(value, field.name) for field in fields(value) if "is_text_only" not in field.metadata}
