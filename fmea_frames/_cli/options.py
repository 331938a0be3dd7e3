"""The options of `fmea score` and `fmea check`. Each is a flag and, under the same name, a setting in TOML."""

import argparse
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from fmea_frames._cli import values
from fmea_frames._errors import UsageError


@dataclass(frozen=True)
class Option:
    name: str
    metavar: str | None
    read: Callable[[Any], Any]
    help: str

    @property
    def key(self) -> str:
        return self.name.replace("-", "_")

    def value(self, given: Any, place: str) -> Any:
        try:
            return self.read(given)
        except ValueError as cure:
            raise UsageError(f"{place} is {given!r}. {cure}") from None


INPUT = Option("input", "INPUT", values.texts, "worksheets, Parquet files, folders, or a database URL or file")
CONFIG = Option("config", "FILE", values.path, "a TOML file of these options; a flag overrides it")
GROUPS = {
    "reading": (
        Option("sheet", "NAME", values.text, "read this sheet only (default: every sheet with ratings)"),
        Option("column", "FIELD=HEADER", values.headers, "say which column holds a field; may be repeated"),
        Option("ratings", "initial|revised", values.one_of("initial", "revised"), "which ratings (default: initial)"),
        Option("expert-from", "file|sheet", values.one_of("file", "sheet"), "each file or sheet is one expert"),
        Option("table", "NAME", values.text, "the database table or view to read"),
        Option("sql", "QUERY", values.text, "the query to read, in place of a table"),
        Option("weights", "FILE", values.path, "the experts' weights: expert, [factor], weight"),
        Option("items", "FILE", values.path, "facts about the items: item, [component], [description], any others"),
    ),
    "scoring": (
        Option("scale", "N", values.whole, "the highest rating, 2 to 20 (default: 10)"),
        Option("factors", "S,O,D", values.names, "the factors to multiply (default: S,O,D)"),
        Option("factor-weights", "S=2,O=1,D=1", values.numbers_by_name, "exponents, rescaled to a mean of 1"),
        Option("correlation", "weak|moderate|strong", values.text, "the kernel of gaussian_rpn (default: weak)"),
        Option("methods", "A,B", values.names, "the methods to compute (default: all)"),
        Option("rank-by", "METHOD", values.text, "a method, or action_priority (default: nrpn, else the first method)"),
        Option("action-priority", "FILE", values.path, "your own Action Priority bands, for any scale"),
    ),
    "publishing": (
        Option("out", "DIR", values.path, "the folder to publish to"),
        Option("scores-only", None, values.switch, "write only scores and rejects"),
        Option("as-of", "DATE", values.day, "the business date of the run (default: today, UTC)"),
        Option("max-rejected", "FRACTION", values.share, "fail if a larger share of the items is held back"),
        Option("max-shrink", "FRACTION", values.share, "fail if a larger share of the last run's items is gone"),
        Option("keep", "N", values.whole, "keep only N runs (default: delete nothing)"),
        Option("engine", "local|spark", values.one_of("local", "spark"), "where to score (default: local)"),
    ),
    "messages": (
        Option("quiet", None, values.switch, "print only warnings and errors"),
        Option("json", None, values.switch, "print the summary as one JSON object"),
    ),
}
OPTIONS = {option.name: option for option in (INPUT, *(each for group in GROUPS.values() for each in group))}
# Where a flag is repeated, the last one wins, unless that would silently leave out some of the user's data.
_ADDING_UP = ("column", "factor-weights")
_ONE_SOURCE = ("sheet", "table", "sql", "weights", "items")


def add_options(parser: argparse.ArgumentParser, left_out: Collection[str] = ()) -> None:
    """Every default is None, so that a flag that was not given cannot override the settings file."""
    parser.add_argument("input", nargs="*", metavar=INPUT.metavar, help=INPUT.help)
    parser.add_argument("--config", metavar=CONFIG.metavar, help=CONFIG.help)
    for title, options in GROUPS.items():
        group = parser.add_argument_group(title)
        for option in options:
            if option.name in left_out:
                continue
            if option.read is values.switch:
                group.add_argument(f"--{option.name}", action=argparse.BooleanOptionalAction, help=option.help)
            else:
                action = "append" if option.name in (*_ADDING_UP, *_ONE_SOURCE) else "store"
                group.add_argument(f"--{option.name}", action=action, metavar=option.metavar, help=option.help)


def from_flags(args: argparse.Namespace) -> dict[str, Any]:
    given = {option: getattr(args, option.key, None) for option in OPTIONS.values()}
    for name in _ONE_SOURCE:
        if repeats := given[OPTIONS[name]]:
            if len(set(repeats)) > 1:
                raise UsageError(f"--{name} is given more than once. Give it once.")
            given[OPTIONS[name]] = repeats[0]
    return {
        option.key: option.value(value, "The input" if option is INPUT else f"--{option.name}")
        for option, value in given.items()
        if value is not None and value != []
    }
