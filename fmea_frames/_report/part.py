"""`--only`: narrow an opened run to one recipient's items, so that no query of the report can see the others."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fmea_frames._base.errors import UsageError, did_you_mean
from fmea_frames._base.quoting import identifier, literal
from fmea_frames._base.resources import sql
from fmea_frames._model.contract import PUBLISHED_TABLES
from fmea_frames._query.views import view_of
from fmea_frames._report.part_manifest import manifest_of_part, with_experts_of_part
from fmea_frames._report.source import ReportSource
from fmea_frames._report.words import clip, plain

Only = str | Sequence[str] | Mapping[str, object] | None
_OWNER = "owner"
_IN_PART = "item in (from pinned.part)"
# Each of these judges an item among all the others, or by all of its actions. So it is worked out before they go.
_JUDGED_IN_THE_WHOLE = ("pinned.review_flags", "pinned.staged", "fmea_views.findings")
_VALUES_SHOWN = 8


def wanted_values(only: Only) -> dict[str, list[str]]:
    """By column, in lower case, the values of which an item must have one."""
    if isinstance(only, Mapping):
        lists = {name: value if isinstance(value, list | tuple | set) else [value] for name, value in only.items()}
        pairs = [(name, "" if each is None else str(each)) for name, values in lists.items() for each in values or [""]]
    else:
        pairs = [str(text).partition("=")[::2] for text in ([only] if isinstance(only, str) else only or ())]
    if only is not None and not pairs:
        raise UsageError("--only is empty. Give COLUMN=VALUE, such as document=pump, or leave it out.")
    wanted = defaultdict(list)
    for name, value in pairs:
        if not name.strip() or not value.strip():
            given = plain(f"{name}={value}".removesuffix("="))
            raise UsageError(f"--only is {given!r}. Give COLUMN=VALUE, such as document=pump or owner=Quality.")
        # Bytes that are no text, and a NUL, match nothing, and must not reach SQL.
        wanted[name.strip().lower()].append(value.strip().encode(errors="replace").decode().replace("\0", "?"))
    return dict(wanted)


def narrowed(source: ReportSource, wanted: dict[str, list[str]]) -> ReportSource:
    """The source of the part. `source` itself must not be used again."""
    source.execute("part/macros")
    columns = _columns(source, wanted)
    _note_items(source, "part", wanted, columns, "scores", "actions")
    _refuse_unmatched(source, wanted, columns)
    sources = source.rows("part/sources")
    is_own_action = "true"
    if _OWNER in wanted:
        is_own_action = f"owner is null or pinned.is_owned(owner, {_list(wanted[_OWNER])})"
    source.execute("part/hide_others_in_findings", {"is_own_action": f"({is_own_action})"})
    for view in _JUDGED_IN_THE_WHOLE:
        source.keep_rows(view, _IN_PART)
    if source.has_earlier_run:
        _note_items(source, "part_before", wanted, columns, "previous_scores", "no_actions")
        if _OWNER in wanted and source.compared["has_previous_actions"]:
            with source.comparing("actions"):
                _note_items(source, "part_before", wanted, columns, "previous_scores", "previous_actions")
        source.execute("part/keep_changes")
        with source.comparing("actions"):
            source.keep_rows("fmea_views.action_changes", is_own_action)
    for view in ("pinned.scores", *map(view_of, PUBLISHED_TABLES[1:])):
        source.keep_rows(view, _IN_PART)
    source.execute("part/hide_other_owners", {"is_own_action": is_own_action})
    [people] = source.rows("part/people")
    return replace(
        source,
        manifest=manifest_of_part(source.manifest, sources, people),
        earlier_settings=source.earlier_settings and with_experts_of_part(source.earlier_settings, people),
        part=" and ".join(f"{plain(name)} {' or '.join(clip(each, 80) for each in wanted[name])}" for name in wanted),
    )


def _columns(source: ReportSource, wanted: Mapping[str, list[str]]) -> dict[str, str]:
    """For each published name of a column of `scores`, in lower case, its name inside the product."""
    published = map(str.lower, _names(source, "main.scores"))
    columns = dict(zip(published, _names(source, "pinned.scores"), strict=True))
    for name in wanted:
        if name not in columns and name != _OWNER:
            raise UsageError(
                f"--only names {name!r}, which is no column of scores.{did_you_mean(name, [*columns, _OWNER])} "
                'Use document, owner, or one that this lists: fmea query DIR "describe scores"'
            )
    return columns


def _names(source: ReportSource, view: str) -> list[str]:
    return source.connection.sql(f"from {view}").columns


def _note_items(
    source: ReportSource, name: str, wanted: dict[str, list[str]], columns: dict[str, str], scores: str, actions: str
) -> None:
    """Note the items of one run that meet every condition. An earlier run may lack a column."""
    stored = set(_names(source, f"pinned.{scores}"))
    present = {name: column for name, column in columns.items() if column in stored}
    condition = " and ".join(_condition(name, values, present, actions) for name, values in wanted.items())
    source.execute("part/note_items", {"name": name, "scores": f"pinned.{scores}", "condition": condition})


def _condition(name: str, values: list[str], columns: dict[str, str], actions: str = "actions") -> str:
    """The SQL that is true of an item with one of the values. An owner may be an action's, or in a user's column."""
    match = "pinned.is_owned" if name == _OWNER else "pinned.is_among"
    ways = [f"{match}({identifier(columns[name])}, {_list(values)})"] if name in columns else []
    if name == _OWNER:
        ways.append(f"item in (select item from pinned.{actions} where {match}(owner, {_list(values)}))")
    return f"({' or '.join(ways) or 'false'})"


def _list(values: list[str]) -> str:
    return f"[{', '.join(map(literal, values))}]"


def _refuse_unmatched(source: ReportSource, wanted: dict[str, list[str]], columns: dict[str, str]) -> None:
    """Raise if a value finds no item. A misspelt name must not give a report that looks like good news."""

    def has_item(condition: str) -> bool:
        return any(source.answer(f"select item from pinned.scores where {condition} limit 1"))

    for name, value in ((name, value) for name, values in wanted.items() for value in values):
        if not has_item(_condition(name, [value], columns)):
            holders = [f"select {identifier(columns[name])} as value from pinned.scores"] if name in columns else []
            holders += ["select owner as value from pinned.actions"] * (name == _OWNER)
            query = sql("report/part/values").format(values=" union all ".join(holders))
            known = [row["value"] for row in source.answer(query)]
            listed = ", ".join(repr(clip(each, 60)) for each in known[:_VALUES_SHOWN])
            cure = (
                f"The run has: {listed}{' and more' * (len(known) > _VALUES_SHOWN)}." if known else "No item has one."
            )
            raise UsageError(f"--only: no item has the {name} {value!r}.{did_you_mean(value, known)} {cure}")
    if not has_item(_IN_PART):
        raise UsageError(f"--only: no item meets all the conditions, on {' and '.join(wanted)}. Leave one out.")
