"""The Python functions that read a published folder, as the commands of the same names do."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

from fmea_frames._base.passwords import hiding_passwords
from fmea_frames._base.progress import no_progress
from fmea_frames._base.terminal import say
from fmea_frames._model.export_options import read_export_options
from fmea_frames._model.job_options import OPTIONS
from fmea_frames._model.settings_file import export_request
from fmea_frames._model.viewpoint import Viewpoint

if TYPE_CHECKING:
    import polars as pl


@hiding_passwords()
def query(
    directory: str | os.PathLike[str],
    question: str | os.PathLike[str],
    *,
    as_of: date | str | None = None,
    run: str | None = None,
    since: date | str | None = None,
) -> "pl.DataFrame":
    """The answer to a named question, or to SQL, as a Polars frame. It is what `fmea query` prints.

    Args:
        directory: The published folder, or its address in object storage.
        question: The name of a question, such as "open_high"; a query; or a .sql file.
        as_of: This and `run` and `since` are as in `connect`.

    Raises:
        UsageError: The question is wrong, or the folder keeps no such date or run.
        InputError: The folder holds no run, or a file that the question needs is damaged.

    Examples:
        >>> import tempfile
        >>> import fmea_frames as ff
        >>> with tempfile.TemporaryDirectory() as out:
        ...     summary = ff.run("data/rotor_blades.csv", out=out, as_of="2025-03-04")
        ...     ff.query(out, "risk_trend").select("as_of", "scored_count").rows()
        [(datetime.date(2025, 3, 4), 17)]
    """
    from fmea_frames._query.asking import answered

    with answered(directory, os.fspath(question), Viewpoint.of(as_of=as_of, run=run, since=since)) as answer:
        return answer.frame()


@hiding_passwords()
def report(
    directory: str | os.PathLike[str],
    out: str | os.PathLike[str] = "report.html",
    *,
    title: str = "",
    only: str | Sequence[str] | Mapping[str, object] | None = None,
    as_of: date | str | None = None,
    run: str | None = None,
    since: date | str | None = None,
) -> dict[str, Any]:
    """Write a run's report, as `fmea report` does, and return its `path` and any `warnings`, which are logged too.

    Args:
        directory: The published folder, or its address in object storage.
        out: The file or object to write. Its name ends in .html for a page, or in .xlsx for a workbook.
        title: The report's heading.
        only: Write one recipient's part, as in `{"document": "pump"}` or `"owner=Quality"`. A column may have a list.
        as_of: This and `run` and `since` are as in `connect`.

    Raises:
        UsageError, InputError, OutputError: For the command's exit statuses 2, 3 and 6.

    Examples:
        >>> import tempfile
        >>> import fmea_frames as ff
        >>> with tempfile.TemporaryDirectory() as out:
        ...     summary = ff.run("data/rotor_blades.csv", out=out)
        ...     ff.report(out, f"{out}/report.html", title="Rotor blades")["warnings"]
        []
    """
    from fmea_frames._report import write_report

    place = OPTIONS["out"].value(out, "out")
    warnings = write_report(directory, place, title, Viewpoint.of(as_of=as_of, run=run, since=since), only)
    return {"path": str(place), "warnings": _logged(warnings)}


@hiding_passwords()
def export(
    directory: str | os.PathLike[str] | None = None,
    to: str | os.PathLike[str] | None = None,
    *,
    config: str | os.PathLike[str] | None = None,
    schema: str | None = None,
    tables: str | Sequence[str] | None = None,
    keep_history: bool | None = None,
    since: date | str | None = None,
) -> dict[str, Any]:
    """Load the current run into a database or Delta tables, as `fmea export` does, and return a summary.

    Args:
        directory: The published folder, or its address in object storage.
        to: A PostgreSQL URL, a file named NAME.duckdb, or "delta:" and a folder.
        config: A settings file. Its `out` is the folder, and its `[export]` gives the rest. An argument overrides it.
        schema: The schema, which is made if it is missing.
        tables: Export only these, and leave the others as they are.
        keep_history: Never delete a date from the target, unless its run was withdrawn.
        since: Make `changes` compare with the last date up to this one.

    Returns:
        `run_id`, `target` without a password, `schema`, `warnings`, which are logged too, and by table
        the `row_counts` and the `written_counts`.

    Raises:
        UsageError, InputError, LockedError, OutputError: For the command's exit statuses 2, 3, 5 and 6.

    Examples:
        >>> import tempfile
        >>> import fmea_frames as ff
        >>> with tempfile.TemporaryDirectory() as out:
        ...     summary = ff.run("data/rotor_blades.csv", out=out)
        ...     ff.export(out, f"{out}/bi.duckdb", tables=["scores", "runs"])["row_counts"]
        {'scores': 17, 'runs': 1}
    """
    from fmea_frames._export import job

    given = {"to": to, "schema": schema, "tables": tables, "keep_history": keep_history, "since": since}
    exported = job.export(*export_request(directory, read_export_options(given, ""), config, "config"), no_progress)
    return {
        "run_id": exported.run_id,
        "target": exported.database,
        "schema": exported.schema,
        "row_counts": {name: table.row_count for name, table in exported.tables.items()},
        "written_counts": {name: table.written_count for name, table in exported.tables.items()},
        "warnings": _logged(exported.warnings),
    }


def _logged(warnings: list[str]) -> list[str]:
    for warning in warnings:
        say(warning, level="warning")
    return warnings
