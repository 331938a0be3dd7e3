"""`fmea check`"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fmea_frames._cli.options import add_options
from fmea_frames._cli.request import chosen_options, make_request
from fmea_frames._cli.terminal import printable, say
from fmea_frames._errors import GateError, OutputError
from fmea_frames._words import counted

if TYPE_CHECKING:
    from fmea_frames._read.rows import TableReading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_options(parser, left_out=("out", "scores-only", "as-of", "max-shrink", "keep", "engine", "quiet", "json"))


def run(args: argparse.Namespace) -> int:
    request = make_request(chosen_options(args))
    args.json = False

    import polars as pl
    import pyarrow as pa

    from fmea_frames._cli.progress import progress_bar
    from fmea_frames._engine.local import run_local
    from fmea_frames._engine.spill import Parts
    from fmea_frames._plan import listed_items, make_plan
    from fmea_frames._publish.gates import rejection_failures
    from fmea_frames._read.inputs import open_inputs

    plan = make_plan(request.settings, request.weights, request.action_priority)
    listed, warnings = listed_items(request.items)
    quickest = replace(plan, settings=replace(plan.settings, methods=("rpn",), rank_by="rpn", scores_only=True))
    scratch = Path(tempfile.gettempdir())
    with Parts(scratch, share=0.2) as rejects:

        def keep_rejects(table: str, piece: pa.Table) -> None:
            if table == "rejects":
                rejects.add(0, pl.DataFrame(piece))

        try:
            with progress_bar(True) as progress:
                source = open_inputs(request.inputs, request.reading, request.settings)
                outcome = run_local(source, listed, quickest, keep_rejects, scratch, progress)
        except OSError as error:
            raise OutputError(
                f"Cannot spill to {scratch}: {error.strerror}. Set TMPDIR to a folder with room."
            ) from error
        for table in outcome.inputs:
            _print_reading(table)
        _print_counts(outcome.counts)
        for piece in rejects.pieces(0):
            for item, rule, message, location in piece.select("item", "rule", "message", "location").iter_rows():
                print(printable(f"  {location}: {message} [{rule}{'' if item is None else f', item {item!r}'}]"))
    for warning in [*outcome.warnings, *warnings]:
        say(warning, level="warning")
    for failure in rejection_failures(outcome.tally, request.max_rejected):
        raise GateError(failure)
    return 0


def _print_reading(table: "TableReading") -> None:
    print(printable(f"{table.source}: {table.summary}"))
    for indent, facts in (("  ", table.details), ("    ", table.columns)):
        if facts and facts is table.columns:
            print("  columns")
        width = max(map(len, facts), default=0)
        for label, value in facts.items():
            print(printable(f"{indent}{label:<{width}}  {' '.join(value.split())}"))
    print()


def _print_counts(counts: dict[str, int]) -> None:
    print(
        f"{counted(counts['items'], 'item')} and {counted(counts['experts'], 'expert')}: "
        f"{counts['scored']:,} can be scored, {counts['held_back']:,} held back, {counts['unrated']:,} unrated."
    )
    print(f"{counted(counts['rejects'], 'problem')}:" if counts["rejects"] else "No problems.", flush=True)
