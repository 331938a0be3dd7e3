"""The rows of the ranked table: what each shows, and what the scripts need to sort, filter and open it."""

from collections import Counter
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

from fmea_frames._base.resources import sql
from fmea_frames._report import actions, words
from fmea_frames._report.beliefs import beliefs_of
from fmea_frames._report.census import compares_actions, compares_experts
from fmea_frames._report.columns import PageColumn
from fmea_frames._report.figures import Figures
from fmea_frames._report.groups import groups
from fmea_frames._report.item_text import listed_columns, name_of, place_in_source, texts
from fmea_frames._report.limits import PageLimits
from fmea_frames._report.links import key_of
from fmea_frames._report.notes import notes_of, what_changed
from fmea_frames._report.source import ReportSource, Row

_NOTES_PER_KIND = 5
_PRIORITY_ORDER = {"L": 1, "M": 2, "H": 3}
_NO_PLAN: Row = {"actions": [], "action_count": 0, "is_answered": False, "controls": None}
_NO_COMMENTS: Row = {"comments": [], "comment_count": 0}


@dataclass(frozen=True)
class RankedTable:
    columns: list[PageColumn]
    rows: dict[str, Row]
    """By item, in rank order: the product's columns of `scores`, the query `facts`, and what `_RowWriter` adds."""

    @cached_property
    def components(self) -> dict[str, str | None]:
        """By key, in the order of their names."""
        names = {row["component"] for row in self.rows.values()}
        return {key_of(name): name for name in sorted(names, key=lambda name: ((name or "").casefold(), name or ""))}

    @cached_property
    def group_sizes(self) -> Counter[tuple[str | None, str]]:
        """By a scope's key and a group's name, how many such items the table holds."""
        scoped = ((key, row["groups"]) for row in self.rows.values() for key in (None, row["data"]["document"]))
        return Counter((key, group) for key, names in scoped for group in ("all", *names))


def fetch_items(source: ReportSource, limits: PageLimits, pool: Executor) -> list[tuple[Row, Row]]:
    """For each item in `pinned.shown`, in rank order: its row of `scores`, and the answers of the other queries."""

    def by_item(is_needed: object, query: str, parameters: Row) -> dict[str, Row]:
        return {row["item"]: row for row in source.stream(query, **parameters)} if is_needed else {}

    asked = {name: pool.submit(by_item, *query) for name, query in _queries(source, limits).items()}
    scores = list(source.scores("items/scores"))
    expert_counts = {row["item"]: row["expert_count"] for row in scores if row["status"] == "scored"}
    memberships = ", ".join(f"if({group.when}, '{group.name}', null)" for group in groups() if group.shown_as)
    facts = source.answer(sql("report/scopes/facts").format(memberships=memberships))
    found: Row = {"beliefs": beliefs_of(source, expert_counts, limits), "facts": {row["item"]: row for row in facts}}
    found |= {name: answer.result() for name, answer in asked.items()}
    return [(row, {name: by_id.get(row["item"]) for name, by_id in found.items()}) for row in scores]


def build_table(
    source: ReportSource, items: list[tuple[Row, Row]], columns: list[PageColumn], figures: Figures, limits: PageLimits
) -> RankedTable:
    writer = _RowWriter(source, columns, figures, limits)
    return RankedTable(columns, {stored["item"]: writer.row(stored, details) for stored, details in items})


def _queries(source: ReportSource, limits: PageLimits) -> dict[str, tuple[object, str, Row]]:
    """What to ask about the items: whether this run needs it, the query and its parameters. The slowest is first."""
    few = {"row_limit": _NOTES_PER_KIND}
    return {
        "review": (True, "items/reviews", {}),
        "rerated": (compares_experts(source), "items/rating_changes", few),
        "change": (source.has_earlier_run, "items/changes", {}),
        "moved_actions": (compares_actions(source), "items/action_changes", few),
        "places": (True, "items/places", {}),
        "findings": (True, "items/findings", {}),
        "rejects": (source.totals["held_back"], "items/rejects", few),
        "plan": (source.run.has_rows("actions"), "items/actions", {"row_limit": limits.lines}),
        "comments": (source.run.has_rows("comments"), "panel/comments", {"row_limit": limits.lines}),
        "decisions": (source.run.has_rows("decisions"), "items/decisions", {"row_limit": limits.lines}),
    }


class _RowWriter:
    def __init__(self, source: ReportSource, columns: list[PageColumn], figures: Figures, limits: PageLimits) -> None:
        self.source, self.columns, self.figures, self.limits = source, columns, figures, limits
        self.action_fields = actions.action_fields(source)
        self.has_actions = source.run.has_rows("actions")
        self.has_experts = source.manifest["counts"]["experts"] > 1

    def row(self, stored: Row, details: Row) -> Row:
        """An item's row for the templates, with what the scripts need under `data`.

        `stored` is its row of `scores`, in which a user's column can have any name.
        """
        limits, name, plan = self.limits, name_of(stored), details["plan"] or _NO_PLAN
        for action in plan["actions"]:
            fields = self.action_fields[stored["source"]]
            action["marks"] = actions.action_marks(action, self.source.manifest["as_of"], fields)
        row = {**stored, **details["facts"], "name": name, "key": key_of(stored["item"]), "plan": plan}
        row |= {"review": details["review"], "findings": details["findings"]}
        row["changed"] = what_changed(details, limits, has_experts=self.has_experts)
        said, places = details["comments"] or _NO_COMMENTS, details["places"]
        row["data"] = {
            "key": row["key"],
            "reference": limits.clip(name.reference),
            "document": key_of(row["document"]),
            "component": key_of(row["component"]),
            "groups": row["groups"],
            "cell": f"{row['cell_severity']}-{row['cell_occurrence']}",
            "places": [places["place"], places["document_place"]] if places else [],
            "keys": [self._sort_key(row, column) for column in self.columns],
            "notes": notes_of(row, details, limits),
            "why": self.figures.of(row),
            "texts": texts(row, name, plan, limits) + [("Action", "No action")] * self._lacks_action(row),
            "listed": listed_columns(stored, plan, limits),
            "source": limits.clip(place_in_source(row)),
            "scores": self._method_scores(row),
            "expertCount": row["expert_count"],
            "comments": [
                (f"{limits.clip(each['expert'])}, round {each['round']}", limits.clip(each["comment"]))
                for each in said["comments"]
            ],
            "commentCount": said["comment_count"],
            **self._experts(row, details["beliefs"] or []),
        }
        return row

    def _lacks_action(self, row: Row) -> bool:
        return self.has_actions and row["today"] in ("H", "M") and not row["plan"]["is_answered"]

    def _experts(self, row: Row, beliefs: list[Row]) -> Row:
        """The beliefs to draw, or only who rated where one sure expert leaves nothing to draw."""
        is_sure = row["expert_count"] == 1 and not row["is_ranged"]
        if not is_sure or len(self.figures.factors) < len(self.source.settings["factors"]):
            return {"experts": beliefs}
        return {"ratedBy": beliefs[0]["name"]} if beliefs and self.has_experts else {}

    def _sort_key(self, row: Row, column: PageColumn) -> str | float | None:
        value = row["name"].title if column.name == "item" else row[column.name]
        if column.name == "action_priority":
            return _PRIORITY_ORDER.get(value)
        if value is None or (value == words.UNKNOWN and column.decimals is not None):
            return None
        return self.limits.clip(value) if isinstance(value, str) else float(round(value, 9))

    def _method_scores(self, row: Row) -> list[tuple[float, int]]:
        methods = self.source.settings["methods"] if row["status"] == "scored" else []
        return [(round(row[method], 4), row[f"{method}_rank"]) for method in methods]
