"""From the flags and the settings file to one checked request."""

import argparse
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from fmea_frames._cli.options import CONFIG, from_flags
from fmea_frames._errors import UsageError

if TYPE_CHECKING:
    from fmea_frames._request import Request

_SCORING = ("scale", "correlation", "factors", "factor_weights", "methods", "rank_by", "scores_only")


def chosen_options(args: argparse.Namespace) -> dict[str, Any]:
    """The options that were set, by key. Also notes `--json` in `args`, since a failure is reported from there."""
    flags, in_file = from_flags(args), dict[str, Any]()
    if args.config is not None:
        from fmea_frames._cli.config import from_file

        in_file = from_file(CONFIG.value(args.config, "--config"))
    if flags.keys() & {"table", "sql"}:  # one replaces the other too
        in_file = {key: value for key, value in in_file.items() if key not in ("table", "sql")}
    chosen = {**in_file, **flags, "column": in_file.get("column", {}) | flags.get("column", {})}
    args.json = chosen.get("json")
    return chosen


def make_request(chosen: dict[str, Any]) -> "Request":
    if not chosen.get("input"):
        raise UsageError("No input is given. Name a file, a folder or a database, or set `input` in the settings file.")
    from fmea_frames._read.rows import ReadOptions
    from fmea_frames._request import Request
    from fmea_frames._settings import make_settings

    reading = {key: chosen[key] for key in ("sheet", "ratings", "expert_from", "table", "sql") if key in chosen}
    return Request(
        inputs=tuple(chosen["input"]),
        reading=ReadOptions(columns=chosen.get("column", {}), **reading),
        settings=make_settings(**{key: chosen[key] for key in _SCORING if key in chosen}),
        weights=chosen.get("weights"),
        items=chosen.get("items"),
        action_priority=chosen.get("action_priority"),
        max_rejected=chosen.get("max_rejected"),
        max_shrink=chosen.get("max_shrink"),
        as_of=chosen.get("as_of", datetime.now(UTC).date()),
        keep=chosen.get("keep"),
        engine=chosen.get("engine", "local"),
    )
