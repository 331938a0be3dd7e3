"""Fill in the statements that create the views: which files each one reads, and the facts of the runs."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from string import Template

import duckdb

from fmea_frames._base.errors import InputError
from fmea_frames._base.quoting import identifier, literal
from fmea_frames._base.resources import sql
from fmea_frames._base.stores.failures import StoreOutage
from fmea_frames._model import contract, old_releases
from fmea_frames._model.folder import MANIFEST, Place, Published, Run, unheard
from fmea_frames._model.settings import BY_ACTION_PRIORITY
from fmea_frames._query.open_files import OpenFiles

SQL_TYPES = {
    "String": "varchar",
    "Float64": "double",
    "Int32": "integer",
    "Int64": "bigint",
    "Boolean": "boolean",
    "Date": "date",
}


def view_statements(published: Published, held: OpenFiles) -> str:
    """The script for the stored tables. It opens only this run's files, and those that it is compared with."""
    *earlier, current = published.history
    before = published.previous
    left_out = [table for table in contract.PUBLISHED_TABLES if table not in current.tables]
    files = {"scores": _hold(current, "scores", held)}
    previous_scores = _hold(before, "scores", held) if before else []
    files |= {table: _hold(current, table, held) for table in contract.PUBLISHED_TABLES[1:] if table not in left_out}
    files["previous_scores"] = previous_scores or files["scores"]
    history = [file for run in earlier for file in (previous_scores if run is before else held.scores_files(run))]
    manifests = [f"{run.path}/{MANIFEST}" for run in published.runs[:-1]]
    bands = current.manifest["settings"].get("action_priority") or []
    this, previous = run_facts(current), _previous_facts(before) if before else {}
    # Damage is left for the query to report. Only a run whose manifest is sound can tell which tables it has.
    has_both_masses = "masses" in current.tables and previous.get("is_scores_only") is False
    if before and has_both_masses:
        files["previous_masses"] = _hold(before, "masses", held)
    if before and "damage" not in previous:
        filled_before = [table for table in ("actions", "decisions", "stage_ratings") if before.has_rows(table)]
        files |= {f"previous_{table}": _hold(before, table, held) for table in filled_before}
    facts = {
        "run": this,
        "previous_run": previous,
        "scale": this["scale"],
        "has_same_key": bool(this["key"]) and this["key"] == previous.get("key"),
        "is_rekeyed": this["key"] != previous.get("key"),
        "high_bands": [band for band in bands if band["action_priority"] == "H"],
        "files": files,
        "history_files": [*history, *files["scores"]],
        "run_ids": [run.run_id for run in published.runs],
        "has_both_masses": has_both_masses,
        "has_both_actions": bool(before)
        and not (this["is_before_pooling"] or previous.get("is_before_pooling"))
        and ("previous_actions" in files or current.has_rows("actions")),
        "unheard": [pair for run in published.compared if has_both_masses for pair in _unheard(run)],
        "manifest_files": [*manifests, held.file(current.path / MANIFEST)],
    }
    pin = filled("pin", **{name: literal(json.dumps(value)) for name, value in facts.items()})
    stored = [_empty_view(name) if name in left_out else sql(f"views/{name}") for name in contract.PUBLISHED_TABLES]
    return "\n".join([pin, *stored])


def failed_run_statements(published: Published) -> str:
    """The script that gives the views `failed_runs` and `failed_rejects` their files."""
    try:
        runs = published.failed()
    except StoreOutage:
        raise
    except InputError as error:  # it must fail those two views, and not the whole connection
        return filled("unlisted_failed_runs", reason=literal(str(error)))
    if not runs:
        return ""
    manifests = [str(run.path / MANIFEST) for run in runs]
    rejects = [str(file) for run in runs for file in _files(run, "rejects")]
    return filled("failed_runs", manifests=literal(json.dumps(manifests)), rejects=literal(json.dumps(rejects)))


def settle_history(connection: duckdb.DuckDBPyConnection) -> None:
    """Make `history` read a pass-through column as text if it held, say, dates in one run and numbers in another.

    DuckDB would fail on that column. This reads every kept date's footer, so call it only before reading `history`.
    """
    if mixed := [name for (name,) in connection.execute(sql("query/mixed_columns")).fetchall()]:
        read_as_text(connection, mixed, "history_types")


def read_as_text(connection: duckdb.DuckDBPyConnection, names: list[str], file_stem: str) -> None:
    """Make `history` read these columns as text, by way of an empty file in the connection's temporary folder."""
    [(spill_folder,)] = connection.execute(sql("query/spill_folder")).fetchall()
    if spill_folder:
        types, file = json.dumps(dict.fromkeys(names, "varchar")), f"{spill_folder}{os.sep}{file_stem}.parquet"
        connection.execute(filled("read_as_text", types=literal(types), file=literal(file)))


def _hold(run: Run, table: str, held: OpenFiles) -> list[str]:
    return [held.file(path) for path in _files(run, table)]


def _files(run: Run, table: str) -> Sequence[Place]:
    """A table's files. A lost one is named too, so that its table never reads as an empty one."""
    with suppress(OSError):  # the query that needs the table will say what is wrong with it
        if found := run.files(table):
            return found
    return [run.path / f"{table}.parquet"]


def run_facts(run: Run) -> dict[str, object]:
    try:
        return _facts(run)
    except (KeyError, TypeError) as error:
        raise InputError(f"Cannot read {run.path / MANIFEST}: it lacks the run's settings. Restore it.") from error


def _facts(run: Run) -> dict[str, object]:
    settings = old_releases.settings_of(run.manifest)
    return {
        "run_id": run.run_id,
        "as_of": run.as_of.isoformat(),
        "scale": settings["scale"],
        "methods": settings["methods"],
        "rank_by": settings["rank_by"],
        "ranking_method": "rpn" if settings["rank_by"] == BY_ACTION_PRIORITY else settings["rank_by"],
        "ranking_fusion": old_releases.ranking_fusion(run.manifest),
        "settings_digest": run.manifest["settings_digest"],
        "product_version": run.manifest.get("product_version"),
        "key": [name.lower() for name in settings["key"] or ()],
        "is_revised": settings.get("ratings") == "revised",
        "has_stages": old_releases.has_stages(run.manifest),
        "is_today": settings.get("ratings") == "today",
        "is_scores_only": settings["scores_only"],
        "is_before_pooling": old_releases.is_before_pooling(run.manifest),
    }


def _unheard(run: Run) -> list[dict[str, str]]:
    return [{"expert": expert, "factor": factor} for expert, factor in unheard(run.manifest["settings"])]


def _previous_facts(run: Run) -> dict[str, object]:
    """The run's facts, or else its damage, which must fail `changes` and not the whole connection."""
    try:
        return run_facts(run)
    except InputError as error:
        return {"damage": str(error)}


def view_of(table: str) -> str:
    """The full name of a table's view. A user's own table in `main` can have the name of one in `fmea_views`."""
    return identifier("fmea_views" if table in contract.READER_TABLES else "main", table)


def _empty_view(table: str) -> str:
    types = {column.name: SQL_TYPES[column.dtype] for column in contract.columns(table)}
    return filled("empty_table", name=view_of(table), types=literal(json.dumps(types)))


def filled(statement: str, /, **quoted: str) -> str:
    """A statement that can take no parameters, with quoted values in their places."""
    return Template(sql(f"query/{statement}")).substitute(quoted)
