"""Compare a view of the folder with the table in the target, and decide what must change."""

from collections.abc import Sequence
from dataclasses import replace

from fmea_frames._base.errors import OutputError
from fmea_frames._export.source import SourceView
from fmea_frames._export.target import (
    MARK,
    TEXT,
    TYPES,
    ExportColumn,
    TableChange,
    Target,
    TargetTable,
    comments,
    run_sizes,
)
from fmea_frames._model import released
from fmea_frames._model.contract import PUBLISHED_TABLES
from fmea_frames._query.catalog import EXPORTED_VIEWS

# The other views are worked out, and counting their rows beforehand would work them out twice.
_STORED = (*PUBLISHED_TABLES, "history")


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
            if named or name in released.EXPORTED:
                raise OutputError(f"{obstacle} It is not overwritten. Export to {cure}.")
            warnings.append(f"{obstacle} It is left as it is. To get ours too, rename it, or export to {cure}.")
        elif named or name in found or name in released.EXPORTED or target.may_create:
            chosen.append(name)
        else:
            warnings.append(f"{place} is left out: this role may not make tables. Grant it `create` on the schema.")
    return chosen, warnings


def plan_table(
    view: SourceView, target: Target, found: TargetTable | None, current: str, damaged: Sequence[str]
) -> TableChange:
    plan = TableChange(TargetTable(view.name, f"{view.comment} {MARK}"), found)
    present = {_folded(column.name): column for column in (found.columns if found else [])}
    own_names = {_folded(target.column_name(column.name)) for column in view.columns}
    for column in view.columns:
        wanted = replace(column, name=target.column_name(column.name))
        there = present.get(_folded(wanted.name))
        is_pinned = there is not None and there.is_in_use and there.type != wanted.type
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
            plan.warnings.append(
                f"{view.name}.{there.name} stays {there.type}, because a view, index, constraint or grant depends on "
                f"it, but it is {column.type} now. {misfit_count:,} of its values do not fit, and are null there. "
                f"The column {spare.name} has them all. To change the type, drop what depends on the column, "
                "export again, and put it back."
            )
    if view.name in _STORED:
        _keep_unchanged_runs(plan, view, target, current, damaged)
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


def _keep_unchanged_runs(
    plan: TableChange, view: SourceView, target: Target, current: str, damaged: Sequence[str]
) -> None:
    """A published run never changes, so its rows are written once. That saves a year of history each night."""
    sizes = run_sizes(target, view.name) if _may_keep_rows(plan, target, current) else {}
    if not sizes:
        plan.row_count = view.row_count()
        return
    if view.name == "history":  # the target may hold the last good copy of a damaged run
        plan.kept_runs = {run_id: sizes[run_id] for run_id in damaged if run_id in sizes}
    runs = view.runs([plan.values[column.name] for column in (*plan.added, *plan.retyped)])
    plan.row_count = plan.kept_count + sum(run.row_count for run in runs)
    for run in runs:
        if sizes.get(run.run_id) == run.row_count and not run.has_value:
            plan.kept_runs[run.run_id] = run.row_count
    has_every_row = plan.kept_runs == sizes and plan.kept_count == plan.row_count
    plan.is_done = has_every_row and not plan.changes_columns and not any(comments("", plan.wanted, plan.found))


def _may_keep_rows(plan: TableChange, target: Target, current: str) -> bool:
    if plan.found is None or any(column.name == "run_id" for column in (*plan.added, *plan.retyped)):
        return False
    if plan.wanted.name == "history":
        return target.alters_in_place or not plan.changes_columns
    # One row tells last night's table, which need not be counted.
    return not plan.changes_columns and target.ask("target/any_run", plan.wanted.name) == [(current,)]


def _folded(name: str) -> bytes:
    """`Plant` one night and `plant` the next are one column. As in SQL, only A to Z have two cases."""
    return name.encode().lower()
