"""The rows of the ranked table: what each shows, and what the scripts need to sort, filter and open it."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from fmea_frames._report import words
from fmea_frames._report.beliefs import find_beliefs
from fmea_frames._report.changes import change_in_words
from fmea_frames._report.facts import figures, texts
from fmea_frames._report.limits import Limits
from fmea_frames._report.naming import name_of
from fmea_frames._report.source import Row, Source
from fmea_frames._words import counted

_PROBLEMS_PER_ITEM = 5
_PRIORITY_ORDER = {"L": 1, "M": 2, "H": 3}


@dataclass(frozen=True)
class Column:
    name: str
    heading: str
    style: str = ""
    """CSS classes. `medium` and `wide` columns need a screen of that width."""
    decimals: int | None = None
    first_order: str = "descending"


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: dict[str, Row]
    """By item, in rank order: the columns of `scores`, then `index`, `review` and `data`."""
    components: list[str]

    @cached_property
    def group_sizes(self) -> Counter[str]:
        return Counter(group for row in self.rows.values() for group in row["data"]["groups"])


def build_table(source: Source, items: list[str], limits: Limits) -> Table:
    def by_item(query: str, **parameters: object) -> dict[str, Row]:
        return {row["item"]: row for row in source.stream(query, items=items, **parameters)}

    scores, reviews = by_item("item_scores"), by_item("item_reviews")
    changes = by_item("item_changes") if source.has_earlier_run else {}
    rejects = by_item("item_rejects", row_limit=_PROBLEMS_PER_ITEM) if source.totals["held_back"] else {}
    beliefs = find_beliefs(source, list(scores.values()), limits)
    components = sorted({row["component"] or "" for row in scores.values()}, key=lambda name: (name.casefold(), name))
    component_index = {name: index for index, name in enumerate(components)}
    columns = _columns(source, has_components=len(components) > 1)
    rows = {}
    for index, (item, row) in enumerate(scores.items()):
        review, change = reviews.get(item), changes.get(item)
        flags = [
            *([review["reasons"]] if review else []),
            *([f"Since the last run: {change_in_words(change)}"] if change else []),
            *_problems(rejects.get(item), limits),
        ]
        data = {
            "name": limits.clip(item),
            "component": component_index[row["component"] or ""],
            "groups": _groups(row, review, change),
            "keys": [_sort_key(row, column, limits) for column in columns],
            "flags": flags,
            "texts": texts(row, limits),
            "figures": figures(row),
            "scores": _method_scores(row, source.settings["methods"]),
            "experts": beliefs.get(item, []),
            "expertCount": row["expert_count"],
        }
        rows[item] = {**row, "index": index, "review": review, "data": data}
    return Table(columns, rows, components)


def _columns(source: Source, *, has_components: bool) -> list[Column]:
    settings = source.settings
    columns = [Column("rank", "Rank", "number", 0, "ascending"), Column("item", "Item", first_order="ascending")]
    if has_components:
        columns.append(Column("component", "Component", "wide", first_order="ascending"))
    if source.totals["prioritised"]:
        columns.append(Column("action_priority", "Priority"))
    columns.append(Column("rank_score", source.method, "number", 2))
    if source.method != "rpn" and "rpn" in settings["methods"]:
        columns.append(Column("rpn", "rpn", "number medium", 1))
    for factor in ("S", "O", "D"):
        if factor in settings["factors"]:
            columns.append(Column(words.factor_name(factor).lower(), factor, "number medium", 1))
    if source.totals["one_expert"] < source.totals["scored"]:
        columns.append(Column("disagreement", "Disagreement", "number wide screen-only", 1))
    return columns


def _sort_key(row: Row, column: Column, limits: Limits) -> str | float | None:
    value = name_of(row).title if column.name == "item" else row[column.name]
    if column.name == "action_priority":
        return _PRIORITY_ORDER.get(value)
    if value is None:
        return None
    return limits.clip(value) if isinstance(value, str) else float(round(value, 9))


def _groups(row: Row, review: Row | None, change: Row | None) -> list[str]:
    belongs = {
        "high": row["action_priority"] == "H",
        "medium": row["action_priority"] == "M",
        "understated": row["is_understated"],
        "severe": review and review["is_severe"],
        "review": review,
        "changed": change,
        "unscored": row["status"] != "scored",
    }
    return [group for group, is_member in belongs.items() if is_member]


def _problems(rejects: Row | None, limits: Limits) -> list[str]:
    if rejects is None:
        return []
    lines = [f"{limits.clip(each['location'])}: {limits.clip(each['message'])}" for each in rejects["problems"]]
    more = rejects["problem_count"] - len(lines)
    return [*lines, f"And {counted(more, 'more problem')}."] if more else lines


def _method_scores(row: Row, methods: list[str]) -> list[tuple[str, str]]:
    if row["status"] != "scored":
        return []
    return [(words.number(row[method], 4), words.number(row[f"{method}_rank"])) for method in methods]
