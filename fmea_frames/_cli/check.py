"""`fmea check`"""

import argparse
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from fmea_frames._base.errors import GateError, InputError, OutputError
from fmea_frames._base.terminal import printable, say
from fmea_frames._base.words import counted
from fmea_frames._cli.options import add_options, chosen_options
from fmea_frames._cli.save_layout import layout_target, save_layout, save_start

if TYPE_CHECKING:
    import polars as pl

    from fmea_frames._model.folder import Run
    from fmea_frames._model.rows import TableReading

_SHOWN_PER_RULE = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_options(parser, is_check=True)
    parser.add_argument(
        "--save-layout", metavar="FILE", help="write the reading as a layout file, to pin or correct it"
    )


def run(args: argparse.Namespace) -> int:
    chosen = chosen_options(args)
    target = layout_target(args.save_layout)

    from fmea_frames._cli.progress import progress_bar
    from fmea_frames._engine.logged_job import say_notices
    from fmea_frames._engine.prepared import prepared
    from fmea_frames._engine.trial import trial_folder, write_trial
    from fmea_frames._publish.gates import rejection_failures, strict_failures
    from fmea_frames._publish.storage import scan
    from fmea_frames._read.form_settings import job_options
    from fmea_frames._validate.plan import how_to_get_a_priority

    options = job_options(chosen)
    with prepared(options) as job, trial_folder(job) as trial:
        try:
            with progress_bar(True) as progress:
                statistics = write_trial(job, trial, progress)
        except InputError as refusal:
            if target:
                save_start(target, refusal, options)
            raise
        except OSError as error:
            raise OutputError(
                f"Cannot spill to {tempfile.gettempdir()}: {error.strerror}. Set TMPDIR to a folder with room."
            ) from error
        for table in statistics.inputs:
            _print_reading(table)
        warnings = statistics.warnings
        failures = list(rejection_failures(statistics.tally, options.max_rejected))
        if options.strict:
            failures += strict_failures(statistics.tally, warnings)
        _print_counts(statistics.counts)
        if job.plan.priority is None:
            print(how_to_get_a_priority(options.settings))
        has_findings = _print_findings(trial)
        print(_verdict(statistics.counts["rejects"], len(warnings), bool(failures), has_findings), flush=True)
        _print_problems(scan(trial.files("rejects")).collect_batches(), statistics.tally.rules)
    if target:
        save_layout(target, statistics.inputs, options)
    say_notices(statistics.inputs)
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
        for topic, value in facts.items():
            print(printable(f"{indent}{topic:<{width}}  {' '.join(value.split())}"))
    if table.details or table.columns:
        print()


def _print_findings(trial: "Run") -> bool:
    """Whether the trial run has findings. It prints their counts, and the first of each rule."""
    from fmea_frames._base.resources import sql
    from fmea_frames._cli.summary import findings_in_words
    from fmea_frames._query.connection import blank_database, connect_to_run
    from fmea_frames._query.guards import interruptible

    query = sql("summary/first_findings")
    with connect_to_run(trial, [query], blank_database()) as connection, interruptible(connection):
        found = connection.execute(sql("query/command_settings")).execute(query).fetchall()
    if found:
        counts = findings_in_words({rule: count for rule, count, _, _ in found})
        print(f"{counts} They change no score. After `fmea score`, the view `findings` has them all.")
    for rule, _, item, message in found:
        print(printable(f"  {message} [{rule}, item {item!r}]"))
    return bool(found)


def _print_problems(pieces: Iterable["pl.DataFrame"], by_rule: Mapping[str, int]) -> None:
    """The first few problems of each rule. If there are more, a count for each rule follows."""
    shown: Counter[str] = Counter()
    for piece in pieces:
        firsts = piece.group_by("rule", maintain_order=True).head(_SHOWN_PER_RULE)
        for item, rule, message, location in (
            firsts.select("item", "rule", "message", "location").sort("item").iter_rows()
        ):
            if shown[rule] < _SHOWN_PER_RULE:
                shown[rule] += 1
                print(printable(f"  {location}: {message} [{rule}{'' if item is None else f', item {item!r}'}]"))
    if more := sum(by_rule.values()) - shown.total():
        print(f"  ... and {more:,} more. `fmea score` writes them all to rejects.parquet. By rule:")
        for rule, count in sorted(by_rule.items(), key=lambda pair: (-pair[1], pair[0])):
            print(printable(f"  {count:>9,}  {rule}"))


def _print_counts(counts: dict[str, int]) -> None:
    print(
        f"{counted(counts['items'], 'item')} and {counted(counts['experts'], 'expert')}: "
        f"{counts['scored']:,} can be scored, {counts['held_back']:,} held back, {counts['unrated']:,} unrated."
    )


def _verdict(rejects: int, warnings: int, has_failed: bool, has_findings: bool) -> str:
    """The warnings and errors themselves go to standard error, which the reader of this line may not see."""
    if rejects:
        return f"{counted(rejects, 'problem')}:"
    if has_failed:
        return "The run would fail: see the error."
    if warnings:
        return f"{counted(warnings, 'warning')} to look at."
    return "No reject and no warning, but see the findings." if has_findings else "No problems."
