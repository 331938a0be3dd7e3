"""Compare a view of the folder with the table in the target, and decide what must change."""

from collections.abc import Mapping
from dataclasses import replace

from fmea_frames._base.errors import OutputError
from fmea_frames._export.past import Past
from fmea_frames._export.source import SourceView
from fmea_frames._export.target import (
    MARK,
    TEXT,
    TYPES,
    ExportColumn,
    TableChange,
    Target,
    TargetTable,
    ask_if_readable,
    comments,
    run_sizes,
)
from fmea_frames._model import old_releases
from fmea_frames._model.contract import PUBLISHED_TABLES
from fmea_frames._query.catalog import EXPORTED_VIEWS

# The other views are worked out, and counting their rows beforehand would work them out twice.
_STORED = (*PUBLISHED_TABLES, "history")
# Why a column keeps its type, and how to change that.
_IN_USE = (
    "a view, index, constraint or grant depends on it",
    "drop what depends on the column, export again, and put it back",
)
_HOLDS_THE_PAST = ("it has values of dates that the folder no longer keeps", "alter the column in the target")


def choose_tables(
    target: Target, found: dict[str, TargetTable], named: list[str] | None
) -> tuple[list[str], list[str]]:
    """The views to export, and a warning for each one that is left out.

    A name that the first release did not export was free for users, so an obstacle there must not stop their export,
    unless they have `named` that table.
    """
    chosen, warnings = [], []
    cure = "a schema of its own, with --schema NAME" if target.schema else "a folder of its own"
    for name in named or EXPORTED_VIEWS:
        place = f"{target.schema}.{name}" if target.schema else f"`{name}`"
        if name in found and MARK not in (found[name].comment or ""):
            obstacle = f"{place} exists already, and its comment does not say '{MARK}'"
            if named or name in old_releases.EXPORTED:
                raise OutputError(f"{obstacle} It is not overwritten. Export to {cure}.")
            warnings.append(f"{obstacle} It is left as it is. To get ours too, rename it, or export to {cure}.")
        elif named or name in found or name in old_releases.EXPORTED or target.may_create:
            chosen.append(name)
        else:
            warnings.append(f"{place} is left out: this role may not make tables. Grant it `create` on the schema.")
    return chosen, warnings


def plan_table(view: SourceView, target: Target, found: TargetTable | None, current: str, past: Past) -> TableChange:
    plan = TableChange(TargetTable(view.name, f"{view.comment} {MARK}"), found)
    present = {_folded(column.name): column for column in (found.columns if found else [])}
    own_names = {_folded(target.column_name(column.name)) for column in view.columns}
    for column in view.columns:
        wanted = replace(column, name=target.column_name(column.name))
        there = present.get(_folded(wanted.name))
        is_pinned = there is not None and bool(there.is_in_use or past.staying) and there.type != wanted.type
        misfit_count = 0
        if there is not None and is_pinned:
            misfit_count = _keep_type(plan, view, column, there)
        else:
            _want(plan, wanted, there, view.value(column, column.type))

        spare_name = f"{column.name}_as_text"
        while _folded(target.column_name(spare_name)) in own_names:
            spare_name += "_"
        spare = ExportColumn(target.column_name(spare_name), TEXT, f"Every value of `{wanted.name}`, as text.")
        spare_there = present.get(_folded(spare.name))
        if misfit_count or (spare_there is not None and spare_there.comment == spare.comment):
            _want(plan, spare, spare_there, view.value(column, TEXT))
        if there is not None and misfit_count:
            why, cure = _IN_USE if there.is_in_use else _HOLDS_THE_PAST
            plan.warnings.append(
                f"{view.name}.{there.name} stays {there.type}, because {why}, but it is {column.type} now. "
                f"{misfit_count:,} of its values do not fit, and are null there. The column {spare.name} has them all. "
                f"To change the type, {cure}."
            )
    if view.name in _STORED:
        _keep_unchanged_runs(plan, view, target, current, past)
    return plan


def _want(plan: TableChange, wanted: ExportColumn, there: ExportColumn | None, value: str) -> None:
    if there is None:
        plan.added.append(wanted)
    else:
        wanted = replace(wanted, name=there.name)
        if there.type != wanted.type:
            plan.retyped.append(wanted)
    plan.wanted.columns.append(wanted)
    plan.values[wanted.name] = value


def _keep_type(plan: TableChange, view: SourceView, column: ExportColumn, there: ExportColumn) -> int:
    """Leave a column in the type that users have built on. Returns the number of values that do not fit it."""
    if there.type not in TYPES.values():
        raise OutputError(
            f"The column {view.name}.{there.name} has been altered to {there.type}. Alter it back to {column.type}."
        )
    plan.keeps_old_type = True
    _want(plan, replace(column, type=there.type), there, view.value(column, there.type))
    return 0 if there.type == TEXT else view.misfit_count(column, there.type)


def _keep_unchanged_runs(plan: TableChange, view: SourceView, target: Target, current: str, past: Past) -> None:
    """A published run never changes, so its rows are written once. That saves a year of history each night."""
    sizes = _rows_that_may_stay(plan, target, current, past)
    if not sizes:
        plan.row_count = view.row_count()
        return
    plan.kept_runs = {run_id: sizes[run_id] for run_id in past.staying}
    runs = view.runs([plan.values[column.name] for column in (*plan.added, *plan.retyped)])
    plan.row_count = plan.kept_count + sum(run.row_count for run in runs)
    for run in runs:
        if sizes.get(run.run_id) == run.row_count and not run.has_value:
            plan.kept_runs[run.run_id] = run.row_count
    has_every_row = plan.kept_runs == sizes and plan.kept_count == plan.row_count
    is_described = not any(comments("", plan.wanted, plan.found))
    is_noted = plan.found is not None and plan.found.receipt.folders == past.folders
    plan.is_done = has_every_row and not plan.changes_columns and is_described and is_noted


def _rows_that_may_stay(plan: TableChange, target: Target, current: str, past: Past) -> Mapping[str, int]:
    """The table's runs, each with its number of rows. Empty if it must be written anew."""
    if plan.found is None or any(column.name == "run_id" for column in (*plan.added, *plan.retyped)):
        return {}
    if plan.wanted.name == "history":  # where dates must stay, columns are only ever added
        return past.held if target.alters_in_place or past.staying or not plan.changes_columns else {}
    # One row tells last night's table, which need not be counted.
    is_tonights = not plan.changes_columns and ask_if_readable(target, "target/any_run", plan.wanted.name) == [
        (current,)
    ]
    return run_sizes(target, plan.wanted.name) if is_tonights else {}


def _folded(name: str) -> bytes:
    """A column's name as it is compared, so that `Plant` and `plant` are one. As in SQL, only A to Z have two cases."""
    return name.encode().lower()
