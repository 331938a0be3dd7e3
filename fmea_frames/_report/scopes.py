"""What the page's summaries count and name: one scope for all the items, and one for each document."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from fmea_frames._base.resources import sql
from fmea_frames._report.census import compares_actions
from fmea_frames._report.changes import Changes, changes_of
from fmea_frames._report.groups import Group, groups
from fmea_frames._report.limits import PageLimits
from fmea_frames._report.links import fragment, key_of
from fmea_frames._report.source import ReportSource, Row

_FEW = 10
_COMPONENTS_SHOWN = 12
_MOST_BARS = 50
_NAMED_BARS = 20


@dataclass(frozen=True)
class Scope:
    key: str | None
    """Of its document. None for all the items."""
    counts: dict[str, int]
    """The items of each group."""
    leaders: dict[str, list[str]]
    """The first ids of each group that is listed, chosen from all of the scope's items, whatever their rank."""
    sums: Row
    changes: Changes | None
    decisions: list[Row]
    components: list[Row]
    bars: list[Row]
    cells: list[Row]

    def link(self, **state: object) -> str:
        """The address of a view of the table, or of an item, within this scope."""
        return "#" + fragment(document=self.key, **state)

    @property
    def items(self) -> Iterator[str]:
        """Those that the table must hold, so that each link of the summary leads somewhere."""
        for leaders in self.leaders.values():
            yield from leaders
        yield from (row["item"] for row in (*self.decisions, *self.components, *self.bars, *self.cells))
        yield from self.changes.items if self.changes else ()


def find_scopes(source: ReportSource, documents: list[Row], limits: PageLimits) -> list[Scope]:
    """The scope of all the items, and then those of the first of the `documents`."""
    summarised = [row["document"] for row in documents[: limits.summaries]]
    source.execute("scopes/note_scopes", documents=summarised)
    source.execute("scopes/scoped")
    source.execute("scopes/note_places")

    def by_scope(query: str, **parameters: object) -> defaultdict[int, list[Row]]:
        found = defaultdict(list)
        for row in source.stream(f"scopes/{query}", **parameters):
            found[row["scope"]].append(row)
        return found

    def listed(query: str, is_needed: bool, row_limit: int) -> defaultdict[int, list[Row]]:
        return by_scope(query, row_limit=row_limit) if is_needed else defaultdict(list)

    # Every filter of the whole table gets a few items, and within a document at least one.
    sizes = {"many": limits.rows, "some": limits.side_rows, "few": _FEW}
    shown = [group for group in groups() if group.holds or group.shown_as]
    counted = _count_groups(source, "scope = 0", {g: sizes[g.holds or "few"] for g in shown})
    if summarised:
        counted += _count_groups(source, "scope > 0", {g: limits.summary_rows if g.holds else 1 for g in shown})
    changes = listed("changes", source.has_earlier_run, min(_FEW, limits.summary_rows + 2))
    action_changes = listed("action_changes", compares_actions(source), _FEW // 2)
    decisions = listed("decisions", source.run.has_rows("decisions"), limits.lines)
    components = by_scope("components", row_limit=_COMPONENTS_SHOWN)
    bars, cells = by_scope("pareto", most_bars=_MOST_BARS, named=_NAMED_BARS), by_scope("matrix")
    return [
        Scope(
            key=key_of(summarised[number - 1]) if number else None,
            counts=row["counts"],
            leaders=row["leaders"],
            sums=row,
            changes=changes_of(changes[number], action_changes[number]) if source.has_earlier_run else None,
            decisions=decisions[number],
            components=components[number],
            bars=bars[number],
            cells=cells[number],
        )
        for number, row in sorted((row["scope"], row) for row in counted)
    ]


def _count_groups(source: ReportSource, scopes: str, sizes: dict[Group, int]) -> list[Row]:
    """For each scope that meets the SQL condition: the size of every group, and the first items of those in `sizes`."""
    ranked = {group: size for group, size in sizes.items() if group.order is None}
    query = sql("report/scopes/groups").format(
        scopes=scopes,
        counts=", ".join(f"count(if({group.when}, true, null))" for group in groups()),
        leaders=", ".join(f"arg_min(item, if({group.when}, line, null), {size})" for group, size in ranked.items()),
    )
    found = {}
    for row in source.answer(query):
        counts = {group.name: count for group, count in zip(groups(), row["counts"], strict=True)}
        leaders = {group.name: items for group, items in zip(ranked, row["leaders"], strict=True)}
        found[row["scope"]] = {**row, "counts": counts, "leaders": {g.name: leaders.get(g.name) or [] for g in sizes}}
    query = " union all ".join(
        sql("report/scopes/leaders").format(scopes=scopes, size=size, **vars(group))
        for group, size in sizes.items()
        if group.order
    )
    for row in source.answer(query):
        found[row["scope"]]["leaders"][row["name"]] = row["items"]
    return list(found.values())
