"""The rows of the ranked table: what each shows, and what the scripts need to sort, filter and open it."""

from collections import Counter, defaultdict
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

from fmea_frames._base.words import counted
from fmea_frames._report import words
from fmea_frames._report.changes import change_in_words
from fmea_frames._report.item_text import figures, name_of, plan_facts, texts
from fmea_frames._report.selection import PageLimits, Selection
from fmea_frames._report.source import ReportSource, Row

_PROBLEMS_PER_ITEM = 5
_PRIORITY_ORDER = {"L": 1, "M": 2, "H": 3}
_FEWEST_EXPERTS = 3
_NO_PLAN: Row = {"actions": [], "action_count": 0, "is_answered": False, "controls": None}


@dataclass(frozen=True)
class PageColumn:
    name: str
    heading: str
    style: str = ""
    """CSS classes. `medium` and `wide` columns need a screen of that width."""
    decimals: int | None = None
    first_order: str = "descending"


@dataclass(frozen=True)
class RankedTable:
    columns: list[PageColumn]
    rows: dict[str, Row]
    """By item, in rank order: the columns of `scores`, then `index`, `review`, `plan`, `reduction` and `data`."""
    components: list[str]

    @cached_property
    def group_sizes(self) -> Counter[str]:
        return Counter(group for row in self.rows.values() for group in row["data"]["groups"])


def build_table(source: ReportSource, selection: Selection, limits: PageLimits, pool: Executor) -> RankedTable:
    items, actions = selection.table_items, selection.actions

    def by_item(query: str, **parameters: object) -> dict[str, Row]:
        return {row["item"]: row for row in source.stream(query, items=items, **parameters)}

    reviewing = pool.submit(by_item, "items/reviews")
    scores = {row["item"]: row for row in source.scores("items/scores", items=items)}
    changes = by_item("items/changes") if source.has_earlier_run else {}
    rejects = by_item("items/rejects", row_limit=_PROBLEMS_PER_ITEM) if source.totals["held_back"] else {}
    plans = by_item("actions/of_items", row_limit=limits.lines // 4) if actions else {}
    reductions = by_item("actions/reductions") if actions and actions.reduction else {}
    comments = by_item("panel/comments", row_limit=limits.lines) if source.run.has_rows("comments") else {}
    decisions = by_item("items/decisions") if source.run.has_rows("decisions") else {}
    beliefs = _beliefs(source, list(scores.values()), limits)
    components = sorted({row["component"] or "" for row in scores.values()}, key=lambda name: (name.casefold(), name))
    component_index = {name: index for index, name in enumerate(components)}
    columns = _columns(source, has_components=len(components) > 1)
    reviews, rows = reviewing.result(), {}
    for index, (item, row) in enumerate(scores.items()):
        review, change = reviews.get(item), changes.get(item)
        plan, reduction = plans.get(item, _NO_PLAN), reductions.get(item)
        said = comments.get(item, {"comments": [], "comment_count": 0})
        further_groups = {
            "overdue": any(action["is_overdue"] for action in plan["actions"]),
            "missing": actions and row["action_priority"] == "H" and not plan["is_answered"],
            "revised": reduction,
            "commented": said["comments"],
        }
        flags = [
            *([words.clip(review["reasons"], 3 * limits.characters)] if review else []),
            *map(limits.clip, decisions.get(item, {}).get("sentences", ())),
            *([f"Since the last run: {change_in_words(change)}"] if change else []),
            *_problems(rejects.get(item), limits),
        ]
        data = {
            "name": limits.clip(item),
            "component": component_index[row["component"] or ""],
            "groups": _groups(row, review, change, further_groups),
            "keys": [_sort_key(row, column, limits) for column in columns],
            "flags": flags,
            "texts": [*texts(row, limits), *plan_facts(plan, reduction, source.manifest["as_of"], limits)],
            "figures": figures(row),
            "scores": _method_scores(row, source.settings["methods"]),
            "experts": beliefs.get(item, []),
            "expertCount": row["expert_count"],
            "comments": [
                (f"{limits.clip(each['expert'])}, round {each['round']}", limits.clip(each["comment"]))
                for each in said["comments"]
            ],
            "commentCount": said["comment_count"],
        }
        rows[item] = {**row, "index": index, "review": review, "plan": plan, "reduction": reduction, "data": data}
    return RankedTable(columns, rows, components)


def _columns(source: ReportSource, *, has_components: bool) -> list[PageColumn]:
    settings = source.settings
    columns = [
        PageColumn("rank", "Rank", "number", 0, "ascending"),
        PageColumn("item", "Failure mode" if source.totals["named"] else "Item", first_order="ascending"),
    ]
    if has_components:
        columns.append(PageColumn("component", "Component", "wide", first_order="ascending"))
    if source.totals["prioritised"]:
        columns.append(PageColumn("action_priority", "Priority"))
    columns.append(PageColumn("rank_score", source.method, "number", 2))
    for method in ("pooled_rpn", "rpn"):
        if method != source.method and method in settings["methods"]:
            columns.append(PageColumn(method, method, "number medium", 1))
    for factor in ("S", "O", "D"):
        if factor in settings["factors"]:
            columns.append(PageColumn(words.factor_name(factor).lower(), factor, "number medium", 1))
    if source.totals["one_expert"] < source.totals["scored"]:
        columns.append(PageColumn("disagreement", "Disagreement", "number wide screen-only", 1))
    return columns


def _sort_key(row: Row, column: PageColumn, limits: PageLimits) -> str | float | None:
    value = name_of(row).title if column.name == "item" else row[column.name]
    if column.name == "action_priority":
        return _PRIORITY_ORDER.get(value)
    if value is None or (value == words.UNKNOWN and column.decimals is not None):
        return None
    return limits.clip(value) if isinstance(value, str) else float(round(value, 9))


def _groups(row: Row, review: Row | None, change: Row | None, further: Row) -> list[str]:
    belongs = {
        "high": row["action_priority"] == "H",
        "medium": row["action_priority"] == "M",
        "understated": row["is_understated"],
        "severe": review and review["is_severe"],
        "urgent": review and review["is_urgent"],
        "review": review,
        "changed": change,
        "unscored": row["status"] != "scored",
        "disputed": review and review["is_disputed"],
        **further,
    }
    return [group for group, is_member in belongs.items() if is_member]


def _problems(rejects: Row | None, limits: PageLimits) -> list[str]:
    if rejects is None:
        return []
    lines = [f"{limits.clip(each['location'])}: {limits.clip(each['message'])}" for each in rejects["problems"]]
    more = rejects["problem_count"] - len(lines)
    return [*lines, f"And {counted(more, 'more problem')}."] if more else lines


def _method_scores(row: Row, methods: list[str]) -> list[tuple[str, str]]:
    if row["status"] != "scored":
        return []
    return [(words.number(row[method], 4), words.number(row[f"{method}_rank"])) for method in methods]


def _beliefs(source: ReportSource, scores: list[Row], limits: PageLimits) -> dict[str, list[Row]]:
    """For each item its experts, each with a belief per factor, or None for a factor that they skipped."""
    if source.settings["scores_only"] or not limits.beliefs:
        return {}
    factors = source.settings["factors"]
    panels = {row["item"]: row["expert_count"] for row in scores if row["status"] == "scored"}
    expert_limit = _largest_panel(list(panels.values()), limits.beliefs // len(factors))
    beliefs: dict[tuple[str, str], list[Row | None]] = defaultdict(lambda: [None] * len(factors))
    for row in source.stream("items/beliefs", items=list(panels), expert_limit=expert_limit):
        focals = [[focal["low"], focal["high"], _brief(focal["mass"])] for focal in row["focals"]]
        belief = {"focals": focals} | ({} if row["weight"] == 1 else {"weight": _brief(row["weight"])})
        beliefs[row["item"], row["expert"]][factors.index(row["factor"])] = belief
    experts = defaultdict(list)
    for (item, expert), by_factor in beliefs.items():
        experts[item].append({"name": limits.clip(expert), "beliefs": by_factor})
    return experts


def _largest_panel(sizes: list[int], seats: int) -> int:
    """The size to which panels are cut so that all of them fit. Small panels leave their room to large ones."""
    for done, size in enumerate(sorted(sizes)):
        fair_share = seats // (len(sizes) - done)
        if size > fair_share:
            return max(fair_share, _FEWEST_EXPERTS)
        seats -= size
    return max(sizes, default=0)


def _brief(value: float) -> float:
    return float(f"{value:.6g}")
