"""Fit the views to the columns that the stored runs have.

A column that was added after a run was written reads as null. Where a user's column has the name of an added one, the
user's keeps it (see `name_clashes`). Mostly neither is the case, and the views stay as sql/views/ has them.
Only `document` is different: a user's column of that name in a run before 0.3.0 is read as the product's.
A user's `special_characteristic` keeps its name, and also fills the product's in a run that lacks that.
"""

import json
import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import duckdb

from fmea_frames._base.quoting import identifier, literal
from fmea_frames._base.version import __version__
from fmea_frames._model import contract, old_releases
from fmea_frames._model.folder import Run
from fmea_frames._model.name_clashes import given_way, marked, own_name
from fmea_frames._query.old_releases.statements import filled
from fmea_frames._query.open_files import OpenFiles
from fmea_frames._query.views import SQL_TYPES, read_as_text, view_of

_DOCUMENT, _CHARACTERISTIC = "document", "special_characteristic"


@dataclass(frozen=True)
class Stored:
    """The columns of a table's files."""

    own: dict[str, str]
    """Each of the product's, and its name in the files."""
    users: list[str]
    has_users_document: bool = False
    """`document` came from --items, so it can be of any type."""


def fit_views(connection: duckdb.DuckDBPyConnection, current: Run, held: OpenFiles) -> None:
    # Only a run of another version can lack a method, and listing the methods loads Polars.
    methods = current.manifest.get("known_methods")
    is_other_version = methods is None or current.manifest["product_version"] != __version__
    declared = contract.columns("scores") if is_other_version else contract.columns_with("scores", methods or ())
    types = _types(declared)
    scores = _stored(connection, "pinned.files('scores')")
    if scores is None:
        return
    own = list(dict.fromkeys([*types, *scores.own]))

    def replace(view: str, files: str, stored: Stored, names: dict[str, str], users: Iterable[str]) -> None:
        """Show the product's columns under `names`, and the user's under `users`."""
        values = [(_value(stored, name, types), shown) for name, shown in names.items()]
        pairs = [*values, *zip(map(identifier, stored.users), users, strict=True)]
        if any(value != identifier(name) for value, name in pairs):
            listed = ", ".join(f"{value} as {identifier(name)}" for value, name in pairs)
            connection.execute(filled("fitted_table", view=view, files=literal(files), columns=listed))

    replace("main.scores", "scores", scores, {name: given_way(name, scores.users) for name in own}, scores.users)
    for table, stored in (
        ("scores", scores),
        ("previous_scores", _stored(connection, "pinned.files('previous_scores')")),
    ):
        if stored is not None:
            names = {name: name for name in [*own, *stored.own] if name in types or name in stored.own}
            replace(f"pinned.{table}", table, stored, names, (marked(name, names) for name in stored.users))
    _fit_history(connection, own, types, scores, held)
    for table in contract.PUBLISHED_TABLES:
        if is_other_version and table != "scores" and table in current.tables:
            types = _types(contract.columns(table))
            if stored := _stored(connection, f"pinned.files({literal(table)})", table):
                replace(view_of(table), table, stored, {name: name for name in [*types, *stored.own]}, ())


def _fit_history(
    connection: duckdb.DuckDBPyConnection, own: list[str], types: dict[str, str], now: Stored, held: OpenFiles
) -> None:
    """If a user's column has an added name on any date, the product's gives way on all dates."""
    added = [name for name in own if name not in old_releases.SCORES_COLUMNS]
    if not added:
        return
    runs = defaultdict(list)
    for (file,) in connection.execute(filled("history_files")).fetchall():
        folder, _, name = file.replace(os.sep, "/").rpartition("/")
        runs[folder if name.startswith("part-") else file].append(file)
    suspects = [files[0] for files in runs.values() if held.may_have_users_column(files[0], added)]
    if not suspects and len(now.own) == len(own):
        return
    # A user's `document` needs no look at each run: one file in which it is text settles its type.
    if suspects and (now.has_users_document or _DOCUMENT not in now.own):
        read_as_text(connection, [_DOCUMENT], _DOCUMENT)
    clashing = [name for name in added if name != _DOCUMENT]
    may_clash = any(held.may_have_users_column(file, clashing) for file in suspects)
    found = [(files, _stored(connection, _exactly(files[:1])) if may_clash else None) for files in runs.values()]
    users = {name for _, stored in found if stored for name in stored.users}
    shown = {name: given_way(name, users) for name in own}
    alike: defaultdict[tuple[tuple[str, str], ...], list[str]] = defaultdict(list)
    for files, stored in found:
        moved = [(name, each) for name, each in (stored.own if stored else {}).items() if each != shown.get(name, each)]
        alike[tuple(moved)] += files

    def branch(moved: tuple[tuple[str, str], ...], files: list[str]) -> str:
        # The cast undoes `settle_history`, which takes the two columns of one name for one of two types.
        kept = f"* exclude ({', '.join(identifier(each) for _, each in moved)})" if moved else "*"
        values = [
            f"{identifier(each)}::{types.get(name, 'varchar')} as {identifier(shown[name])}" for name, each in moved
        ]
        return filled("history_branch", columns=", ".join([kept, *values]), files=_exactly(files))

    empty = literal(json.dumps({shown[name]: dtype for name, dtype in types.items()}))
    branches = "\n".join(branch(moved, files) for moved, files in alike.items())
    connection.execute(filled("fitted_history", types=empty, branches=branches))


def _types(declared: Iterable[contract.DeclaredColumn]) -> dict[str, str]:
    return {column.name: SQL_TYPES[column.dtype] for column in declared}


def _value(stored: Stored, name: str, types: dict[str, str]) -> str:
    if name == _DOCUMENT and stored.has_users_document:
        return f"{identifier(stored.own[name])}::varchar"
    if name == _CHARACTERISTIC and name not in stored.own:
        for theirs in (each for each in stored.users if each.lower() == name):
            return f"nullif(trim({identifier(theirs)}::varchar), '')"
    return identifier(stored.own[name]) if name in stored.own else f"null::{types[name]}"


def _exactly(files: list[str]) -> str:
    return f"pinned.exactly({literal(json.dumps(files))})"


def _stored(connection: duckdb.DuckDBPyConnection, files: str, table: str = "scores") -> Stored | None:
    """The columns of these files. None if they are lost or damaged, which the query that needs them reports."""
    try:
        names = [column[0] for column in connection.execute(filled("file_columns", files=files)).description]
    except (duckdb.Error, UnicodeDecodeError):  # DuckDB's message can quote the garbled bytes
        return None
    if not old_releases.COLUMNS.get(table, frozenset({"run_id"})).issubset(names):  # only an added one may be missing
        return None
    if table != "scores":
        return Stored({name: name for name in names}, [])
    end = names.index(contract.LAST_OF_SCORES) + 1
    own, users = {own_name(name): name for name in names[:end]}, names[end:]
    document = next((name for name in users if name.lower() == _DOCUMENT), None)
    if document is None or _DOCUMENT in own:
        return Stored(own, users)
    return Stored({**own, _DOCUMENT: document}, [name for name in users if name != document], has_users_document=True)
