"""Find out which runs of a folder are damaged, so that a failure names its cause and today's run stays usable."""

import json
import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import duckdb

from fmea_frames._base.errors import InputError
from fmea_frames._base.quoting import literal
from fmea_frames._model.folder import MANIFEST, Published, Run
from fmea_frames._model.viewpoint import NEWEST, Viewpoint
from fmea_frames._query.catalog import COMPARING_VIEWS, HISTORY_VIEWS
from fmea_frames._query.connection import pinned
from fmea_frames._query.guards import refuse_full_temporary_folder
from fmea_frames._query.query_text import names_view
from fmea_frames._query.views import filled, run_facts

# DuckDB's message about a garbled file can quote bytes that are not text.
_UNREADABLE = (duckdb.Error, UnicodeDecodeError, OSError)
_FAULTS_OF_A_QUERY = (duckdb.ParserException, duckdb.CatalogException, duckdb.InterruptException)


@dataclass(frozen=True)
class Damage:
    run: Run
    problem: str

    def __str__(self) -> str:
        return f"The run {self.run.path} is damaged: {self.problem}."

    @property
    def warning(self) -> str:
        return f"{self} It is left out. Restore it, or delete its folder."


@contextmanager
def pinned_past_damage(
    directory: str | os.PathLike[str],
    *,
    own_names: bool = False,
    whole_history: bool = False,
    thorough: bool = False,
    for_sql: Collection[str] | None = None,
    viewpoint: Viewpoint = NEWEST,
) -> Iterator[tuple[duckdb.DuckDBPyConnection, Published, list[Damage]]]:
    """As `pinned`, without the earlier runs that cannot be read. `changes` goes back to the last sound date.

    The other earlier runs are looked at only for `whole_history`, and read through only if `thorough`.
    """
    damages: list[Damage] = []
    while True:
        without = [each.run for each in damages]
        reading = pinned(directory, own_names=own_names, without=without, for_sql=for_sql, viewpoint=viewpoint)
        with reading as (connection, published):
            compared = published.compared[:-1]
            found = find_damage(connection, compared, compared, thorough=True)
            if whole_history and not found:
                others = [run for run in published.history[:-1] if run not in compared]
                found = find_damage(connection, published.runs[:-1], others, thorough=thorough)
            if not found:
                yield connection, published, sorted(damages, key=lambda each: each.run)
                return
        damages += found


@contextmanager
def refusing_damage(connection: duckdb.DuckDBPyConnection, published: Published, script: str) -> Iterator[None]:
    """Around a user's query: never answer from part of a run, and never blame the query for a file."""
    *earlier, current = published.history
    compared = published.compared[:-1] if names_view(script, *COMPARING_VIEWS) else []
    manifests = published.runs[:-1] if names_view(script, "runs") else compared
    scores = earlier if names_view(script, *HISTORY_VIEWS) else compared
    _refuse(find_damage(connection, manifests, scores, thorough=False), current)
    try:
        yield
    except _FAULTS_OF_A_QUERY:
        raise
    except (duckdb.Error, UnicodeDecodeError) as error:
        refuse_full_temporary_folder(error)
        # A column that is not there is a typing error far more often than damage, so it gets no long search.
        if not isinstance(error, duckdb.BinderException | duckdb.OutOfMemoryException):
            _refuse(find_damage(connection, [], scores, thorough=True), current)
        raise


def find_damage(
    connection: duckdb.DuckDBPyConnection, manifests: Sequence[Run], scores: Sequence[Run], *, thorough: bool
) -> list[Damage]:
    """Check the manifests of some runs and the scores of some. Only a thorough check reads beyond the footers."""
    problems = {run: _manifest_problem(run) for run in manifests}
    with connection.cursor() as cursor:  # a failed query of the user's may have left a transaction broken
        for run in scores if thorough or not _are_all_complete(cursor, scores) else ():
            problems[run] = problems.get(run) or _scores_problem(cursor, run, thorough)
    for run in problems:
        run.refuse_outage()
    return [Damage(run, problem) for run, problem in sorted(problems.items()) if problem]


def _refuse(damages: list[Damage], current: Run) -> None:
    if damages:
        raise InputError(
            "\n".join(map(str, damages)) + f"\nRestore what is damaged, or delete it from {current.path.parent}."
            " Until then, only the views that read earlier runs can fail, such as `changes`, `history` and `runs`."
        )


def _manifest_problem(run: Run) -> str | None:
    try:
        run_facts(run)
    except InputError as error:
        cause = error.__cause__
        if cause is None:  # it is of a newer format
            return str(error).removesuffix(".")
        return f"its {MANIFEST} cannot be read ({getattr(cause, 'strerror', None) or 'it is cut off or garbled'})"
    return None if run.manifest.get("run_id") == run.run_id else f"its {MANIFEST} is not that of this run"


def _are_all_complete(connection: duckdb.DuckDBPyConnection, runs: Sequence[Run]) -> bool:
    """One query for a year of runs, since mostly all is well."""
    try:
        stated = [_stated_rows(run) for run in runs]
        return not runs or (None not in stated and _count(connection, "footer_rows", runs) == sum(filter(None, stated)))
    except _UNREADABLE:
        runs[0].refuse_outage()
        return False


def _scores_problem(connection: duckdb.DuckDBPyConnection, run: Run, thorough: bool) -> str | None:
    try:
        if not run.files("scores"):
            return "its scores.parquet is missing"
        found = _count(connection, "readable_rows" if thorough else "footer_rows", [run])
    except _UNREADABLE as error:
        run.refuse_outage()
        refuse_full_temporary_folder(error)
        if isinstance(error, duckdb.InterruptException | duckdb.OutOfMemoryException):
            raise
        if "no such object" in str(error):
            return "its scores.parquet is missing"
        is_forbidden = re.search("Permission denied|Access is denied", str(error))
        return (
            f"its scores.parquet cannot be read ({'Permission denied' if is_forbidden else 'it is cut off or garbled'})"
        )
    stated = _stated_rows(run)
    return None if stated in (None, found) else f"its scores.parquet holds {found:,} of the run's {stated:,} rows"


def _stated_rows(run: Run) -> int | None:
    try:
        return int(run.manifest["counts"]["items"])
    except (InputError, KeyError, TypeError, ValueError):
        return None


def _count(connection: duckdb.DuckDBPyConnection, statement: str, runs: Sequence[Run]) -> int:
    files = literal(json.dumps([str(file) for run in runs for file in run.files("scores")]))
    [(count, *_)] = connection.execute(filled(statement, files=files, run_id=literal(runs[0].run_id))).fetchall()
    return int(count)
