"""What `fmea score` says once the run is published."""

import json
from pathlib import Path
from typing import Any

import polars as pl

from fmea_frames._cli.terminal import print_table, printable, say
from fmea_frames._job import Finished
from fmea_frames._publish.folder import CURRENT
from fmea_frames._publish.gates import scan
from fmea_frames._settings import BY_ACTION_PRIORITY, Settings
from fmea_frames._words import counted

TOP_ITEMS = 20
_INPUTS_SHOWN = 10
_DESCRIPTION_WIDTH = 48


def say_inputs(inputs: list[dict[str, Any]]) -> None:
    for table in inputs[:_INPUTS_SHOWN]:
        say(f"Read {table['source']}: {table['summary']}")
    if more := len(inputs[_INPUTS_SHOWN:]):
        say(f"Read {counted(more, 'more table')}; the manifest lists them.")


def say_warnings(finished: Finished, out: Path) -> None:
    counts = finished.manifest["counts"]
    for warning in finished.warnings:
        say(warning, level="warning")
    if counts["rejects"]:
        heading = (
            f"{counted(counts['rejects'], 'problem')} in the input; {counted(counts['held_back'], 'item')} held back:"
        )
        where = f"All are in {_shown_folder(finished, out) / 'rejects.parquet'}"
        say("\n".join([heading, *finished.reasons, where]), level="warning")
    if counts["understated"]:
        say(
            f"{counts['understated']:,} of the {counted(counts['high'], 'item')} with a High Action Priority "
            f"{'is' if counts['understated'] == 1 else 'are'} understated: ranked below place {counts['high']:,}. "
            "See the view `review`, or use --rank-by action_priority.",
            level="warning",
        )
    if finished.current != finished.run:
        say(f"This is a backfill of {finished.run.as_of}; current stays at {finished.current.as_of}.", level="warning")


def print_summary(finished: Finished, settings: Settings, out: Path) -> None:
    counts = finished.manifest["counts"]
    top = scan(finished.run.files("scores")).head(min(TOP_ITEMS, counts["scored"])).collect()
    _print_top(top, settings)
    if more := counts["scored"] - top.height:
        print(f"... and {more:,} more")
    print(
        f"\n{counted(counts['scored'], 'item')} scored, {counts['held_back']:,} held back, "
        f"{counts['unrated']:,} unrated; {counted(counts['fallbacks'], 'fusion fallback')}. "
        f"Ranked by {settings.rank_by}."
    )
    print(printable(f"Published run {finished.run.run_id}. The tables are in {_shown_folder(finished, out)}"))


def print_json(finished: Finished) -> None:
    facts = {name: finished.manifest[name] for name in ("run_id", "as_of", "counts", "row_counts", "timings")}
    place = {"path": str(finished.run.path.absolute()), "is_current": finished.current == finished.run}
    print(json.dumps({"status": "published", "exit_status": 0, **facts, **place, "warnings": finished.warnings}))


def _print_top(top: pl.DataFrame, settings: Settings) -> None:
    def decimals(column: str, places: int) -> list[str | None]:
        return [None if number is None else f"{number:,.{places}f}" for number in top[column]]

    ranking = {} if settings.rank_by in ("rpn", BY_ACTION_PRIORITY) else {settings.rank_by: decimals("rank_score", 4)}
    numbers = {**ranking, "rpn": decimals("rpn", 1)}
    texts = {
        "component": [_shortened(text) for text in top["component"]],
        "description": [
            None if text and text in item else _shortened(text)
            for item, text in top.select("item", "description").rows()
        ],
    }
    priority = [f"{p} (understated)" if low else p for p, low in top.select("action_priority", "is_understated").rows()]
    columns = {"rank": top["rank"].to_list(), "item": top["item"].to_list(), **texts, **numbers, "priority": priority}
    filled = {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}
    print_table(list(filled), zip(*filled.values(), strict=True), numeric=("rank", *numbers))


def _shortened(text: str | None) -> str | None:
    line = text and " ".join(text.split())
    return line if not line or len(line) <= _DESCRIPTION_WIDTH else line[: _DESCRIPTION_WIDTH - 3] + "..."


def _shown_folder(finished: Finished, out: Path) -> Path:
    return out / CURRENT if finished.current == finished.run else finished.run.path
