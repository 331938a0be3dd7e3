"""`fmea check`"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fmea_frames._base.errors import GateError, OutputError
from fmea_frames._base.terminal import printable, say
from fmea_frames._base.words import counted
from fmea_frames._cli.options import add_options, chosen_options

if TYPE_CHECKING:
    from fmea_frames._model.rows import TableReading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_options(parser, is_check=True)


def run(args: argparse.Namespace) -> int:
    chosen = chosen_options(args)

    import polars as pl
    import pyarrow as pa

    from fmea_frames._cli.progress import progress_bar
    from fmea_frames._engine.local import run_local
    from fmea_frames._engine.spill import Parts
    from fmea_frames._publish.gates import rejection_failures, strict_failures
    from fmea_frames._read.form_settings import job_options
    from fmea_frames._read.inputs import open_source
    from fmea_frames._validate.listed import listed_items
    from fmea_frames._validate.plan import make_plan

    options = job_options(chosen)
    plan = make_plan(options.settings, options.weights, options.action_priority)
    listed = listed_items(options.items, options.inputs, options.reading, options.settings)
    quickest = replace(plan, settings=replace(plan.settings, methods=("rpn",), rank_by="rpn", scores_only=True))
    scratch = Path(tempfile.gettempdir())
    with Parts(scratch, share=0.2) as rejects:

        def keep_rejects(table: str, piece: pa.Table) -> None:
            if table == "rejects":
                rejects.add(0, pl.DataFrame(piece))

        try:
            with progress_bar(True) as progress:
                source = open_source(options.inputs, listed.left_of(options.reading), options.settings)
                statistics = run_local(source, listed, quickest, keep_rejects, scratch, progress)
        except OSError as error:
            raise OutputError(
                f"Cannot spill to {scratch}: {error.strerror}. Set TMPDIR to a folder with room."
            ) from error
        for table in statistics.inputs:
            _print_reading(table)
        warnings = listed.after(statistics.warnings)
        failures = list(rejection_failures(statistics.tally, options.max_rejected))
        if options.strict:
            failures += strict_failures(statistics.tally, warnings)
        _print_counts(statistics.counts)
        print(_verdict(statistics.counts["rejects"], len(warnings), has_failed=bool(failures)), flush=True)
        for piece in rejects.pieces(0):
            for item, rule, message, location in piece.select("item", "rule", "message", "location").iter_rows():
                print(printable(f"  {location}: {message} [{rule}{'' if item is None else f', item {item!r}'}]"))
    for warning in warnings:
        say(warning, level="warning")
    if failures:
        raise GateError("\n".join(failures))
    return 0


def _print_reading(table: "TableReading") -> None:
    print(printable(f"{table.source}: {table.summary}"))
    for indent, facts in (("  ", table.details), ("    ", table.columns)):
        if facts and facts is table.columns:
            print("  columns")
        width = max(map(len, facts), default=0)
        for label, value in facts.items():
            print(printable(f"{indent}{label:<{width}}  {' '.join(value.split())}"))
    if table.details or table.columns:
        print()


def _print_counts(counts: dict[str, int]) -> None:
    print(
        f"{counted(counts['items'], 'item')} and {counted(counts['experts'], 'expert')}: "
        f"{counts['scored']:,} can be scored, {counts['held_back']:,} held back, {counts['unrated']:,} unrated."
    )


def _verdict(rejects: int, warnings: int, has_failed: bool) -> str:
    """The warnings and errors themselves go to standard error, which the reader of this line may not see."""
    if rejects:
        return f"{counted(rejects, 'problem')}:"
    if has_failed:
        return "The run would fail: see the error."
    return f"{counted(warnings, 'warning')} to look at." if warnings else "No problems."
