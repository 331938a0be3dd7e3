"""What `fmea score` prints once the run is published: the urgent items, the top of the ranking, and the counts."""

import textwrap
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from importlib import import_module

import duckdb

from fmea_frames._base.errors import FmeaError
from fmea_frames._base.resources import sql
from fmea_frames._base.shell import shell_words
from fmea_frames._base.terminal import printable
from fmea_frames._base.threads import in_background
from fmea_frames._base.words import counted
from fmea_frames._cli.top_table import Row, key_to_top, line_width, print_top, short_description
from fmea_frames._engine.job import PublishedRun
from fmea_frames._model.settings import ScoringSettings, rating_columns
from fmea_frames._query.connection import connect_to_run
from fmea_frames._query.guards import interruptible
from fmea_frames._query.ranking_notice import ranking_notice
from fmea_frames._validate.plan import how_to_get_a_priority

TOP_ITEMS = 20
_URGENT_ITEMS = 5
# Naming the experts unpacks a row group of the detail tables per item, which a large run would notice.
_FULL_REASONS_UP_TO = 20_000


def print_summary(
    published: PublishedRun, settings: ScoringSettings, blank: "Future[duckdb.DuckDBPyConnection]"
) -> None:
    counts, fallbacks, notes = published.manifest["counts"], "", []
    in_background(lambda: [import_module(f"rich.{part}") for part in ("console", "table")])  # while DuckDB plans
    try:
        with connect_to_run(published.run, [sql("summary")], blank.result()) as connection, interruptible(connection):
            connection.execute(sql("query/command_settings"))
            _print_urgent(connection, published)
            _print_ranking(connection, published, settings)
            fallbacks = _fallbacks(connection, counts["fallbacks"], settings)
            notes = list(_notes(connection, published, settings))
    except (duckdb.Error, FmeaError) as error:  # the run is published, so the command has not failed
        print(printable(f"The ranking cannot be shown here: {str(error).splitlines()[0]}"))
    print(
        f"\n{counted(counts['scored'], 'item')} scored, {counts['held_back']:,} held back, "
        f"{counts['unrated']:,} unrated{fallbacks}. Ranked by {settings.rank_by}."
    )
    for note in notes:
        _print_wrapped(note)
    print(printable(f"Published run {published.run.run_id}. The tables are in {published.shown_folder}"))


def findings_in_words(counts: Mapping[str, int]) -> str:
    """How many findings there are, from their counts by rule."""
    by_rule = ", ".join(f"{count:,} {rule}" for rule, count in counts.items())
    return f"{counted(sum(counts.values()), 'finding')} that an auditor would raise: {by_rule}."


def _notes(connection: duckdb.DuckDBPyConnection, published: PublishedRun, settings: ScoringSettings) -> Iterator[str]:
    """A line each on a missing priority, the risk today, the decisions and the findings, where there is any."""
    counts = published.manifest["counts"]
    if not published.manifest["settings"]["action_priority"]:
        yield how_to_get_a_priority(settings)
    if counts["today_high"] != counts["high"]:
        yield f"High priority: {counts['high']:,} as scored, and {counts['today_high']:,} today."
    for latest in _rows(connection, "latest_decision") if counts["decided"] else ():
        which = "; the latest is" if counts["decided"] > 1 else ":"
        yield f"{counted(counts['decided'], 'rating')} decided in a meeting{which} {latest['words']}."
    for later in _rows(connection, "future_decisions") if published.run.has_rows("decisions") else ():
        yield f"Not applied yet: {counted(later['decision_count'], 'decided rating')}, from {later['first_date']} on."
    if findings := dict(connection.execute(sql("summary/findings")).fetchall()):
        yield f"{findings_in_words(findings)} Read them with: {_query_command(published, 'from findings')}"


def _query_command(published: PublishedRun, question: str) -> str:
    run = "" if published.is_current else f" --run {published.run.run_id}"
    return f'fmea query {shell_words(published.run.folder)}{run} "{question}"'


def _print_ranking(connection: duckdb.DuckDBPyConnection, published: PublishedRun, settings: ScoringSettings) -> None:
    if not (top := _top(connection, settings)):
        return
    print_top(top, settings)
    if more := published.manifest["counts"]["scored"] - len(top):
        print(f"... and {more:,} more")
    _print_wrapped(key_to_top(top, settings))
    if notice := ranking_notice(connection, published.manifest):
        print()
        _print_wrapped(notice)


def _top(connection: duckdb.DuckDBPyConnection, settings: ScoringSettings) -> list[Row]:
    """The leading items. A factor that nobody knows has no rating, where `scores` has the middle of the scale."""
    top = {row["item"]: row for row in _rows(connection, "top", row_limit=TOP_ITEMS)}
    if suspects := [item for item, row in top.items() if row["ignorance"] == 1]:  # spares most runs the detail tables
        names = rating_columns(settings.factors)
        for unknown in _rows(connection, "unknown_factors", items=suspects, factors=list(names)):
            top[unknown["item"]][names[unknown["factor"]]] = None
    return list(top.values())


def _print_urgent(connection: duckdb.DuckDBPyConnection, published: PublishedRun) -> None:
    if connection.execute(sql("summary/choose_urgent"), {"row_limit": _URGENT_ITEMS}).fetchall() == [(0,)]:
        return
    is_small = published.manifest["counts"]["scored"] <= _FULL_REASONS_UP_TO
    urgent = _rows(connection, "urgent_in_full" if is_small else "urgent_in_brief")
    total = urgent[0]["item_count"]
    print(f"{counted(total, 'urgent item')}, where a second look could change the decision:")
    for row in urgent:
        name = " ".join(filter(None, (row["item"], short_description(row))))
        standing = ", ".join(filter(None, (f"rank {row['rank']:,}", row["action_priority"])))
        _print_wrapped(f"{name} ({standing}): {row['urgent_reasons']}", indent="  ", hanging="    ")
    if more := total - len(urgent):
        command = _query_command(published, "select item, reasons from review where is_urgent")
        print(printable(f"  ... and {more:,} more: {command}"))
    print()


def _fallbacks(connection: duckdb.DuckDBPyConnection, of_all_methods: int, settings: ScoringSettings) -> str:
    """Those of other methods than the ranking's are common and change nothing that is shown, so they go unsaid."""
    count = of_all_methods and _rows(connection, "ranking_fallbacks")[0]["fallback_count"]
    if of_all_methods and not count:
        return ""
    return f"; {counted(of_all_methods if settings.scores_only else count, 'fusion fallback')}"


def _rows(connection: duckdb.DuckDBPyConnection, query: str, **parameters: object) -> list[Row]:
    answer = connection.execute(sql(f"summary/{query}"), parameters)
    names = [column[0] for column in answer.description]
    return [dict(zip(names, row, strict=True)) for row in answer.fetchall()]


def _print_wrapped(text: str, indent: str = "", hanging: str = "") -> None:
    """Print the text, wrapped to the terminal's width. In a pipe it stays one line."""
    line = " ".join(printable(text).split())
    print(textwrap.fill(line, line_width(), initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False))
