"""Fill in the statements that create the views: which files each one reads, and the facts of the runs."""

import json
import os
from string import Template

import duckdb

from fmea_frames import _contract
from fmea_frames._errors import InputError
from fmea_frames._publish.folder import MANIFEST, Published, Run
from fmea_frames._query.catalog import VIEWS
from fmea_frames._query.held import Held
from fmea_frames._quoting import identifier, literal
from fmea_frames._resources import sql
from fmea_frames._settings import BY_ACTION_PRIORITY

_SQL_TYPES = {"String": "varchar", "Float64": "double", "Int32": "integer", "Int64": "bigint", "Boolean": "boolean"}


def view_statements(published: Published, held: Held) -> str:
    """One script. It opens the files of this run and the scores of the one before it, and no others."""
    *earlier, current = published.history
    left_out = _contract.DETAIL_TABLES if current.manifest["settings"]["scores_only"] else ()
    files = {"scores": _hold(current, "scores", held)}
    previous_scores = _hold(earlier[-1], "scores", held) if earlier else []
    files |= {table: _hold(current, table, held) for table in _contract.OUTPUT_TABLES[1:] if table not in left_out}
    files["previous_scores"] = previous_scores or files["scores"]
    history = [*(file for run in earlier[:-1] for file in _scores_files(run)), *previous_scores, *files["scores"]]
    manifests = [f"{run.path}{os.sep}{MANIFEST}" for run in published.runs[:-1]]
    facts = {
        "run": _facts(current),
        "previous_run": _previous_facts(earlier[-1]) if earlier else {},
        "files": files,
        "history_files": history,
        "manifest_files": [*manifests, held.file(current.path / MANIFEST)],
    }
    pin = filled("pin", **{name: literal(json.dumps(value)) for name, value in facts.items()})
    return "\n".join([pin, *(_empty_view(name) if name in left_out else sql(f"views/{name}") for name in VIEWS)])


def settle_history(connection: duckdb.DuckDBPyConnection) -> None:
    """Make `history` read a pass-through column as text if it held, say, dates in one run and numbers in another.

    DuckDB would fail on that column. This reads every kept date's footer, so call it only before reading `history`.
    """
    mixed = {name: "varchar" for (name,) in connection.execute(sql("views/support/mixed_columns")).fetchall()}
    [(spill_folder,)] = connection.execute(sql("views/support/spill_folder")).fetchall()
    if mixed and spill_folder:
        file = literal(f"{spill_folder}{os.sep}history_types.parquet")
        connection.execute(filled("read_as_text", types=literal(json.dumps(mixed)), file=file))


def _hold(run: Run, table: str, held: Held) -> list[str]:
    """A file that should be there is named even when it is not, so that a lost table never reads as an empty one."""
    return [held.file(path) for path in run.files(table) or [run.path / f"{table}.parquet"]]


def _scores_files(run: Run) -> list[str]:
    """As `Run.files`, at a fraction of its cost: this runs for a year of runs on every connection."""
    path = f"{run.path}{os.sep}scores.parquet"
    return (os.path.isdir(path) and [str(part) for part in run.files("scores")]) or [path]  # noqa: PTH112


def _facts(run: Run) -> dict[str, object]:
    settings = run.manifest["settings"]
    return {
        "run_id": run.run_id,
        "as_of": run.as_of.isoformat(),
        "scale": settings["scale"],
        "methods": settings["methods"],
        "rank_by": settings["rank_by"],
        "ranking_method": "rpn" if settings["rank_by"] == BY_ACTION_PRIORITY else settings["rank_by"],
        "settings_digest": run.manifest["settings_digest"],
    }


def _previous_facts(run: Run) -> dict[str, object]:
    """Damage to the previous run must fail `changes`, and not the whole connection."""
    try:
        return _facts(run)
    except InputError as error:
        return {"damage": str(error)}


def _empty_view(table: str) -> str:
    types = {column.name: _SQL_TYPES[column.dtype] for column in _contract.columns(table)}
    return filled("empty_table", name=identifier(table), types=literal(json.dumps(types)))


def filled(statement: str, /, **quoted: str) -> str:
    """A statement that can take no parameters, with quoted values in their places."""
    return Template(sql(f"views/support/{statement}")).substitute(quoted)
