"""What changed since the compared date, in counts and in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from operator import itemgetter

from fmea_frames._base.words import counted
from fmea_frames._model.priority_words import PRIORITY_NAMES
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._report.groups import ACTION_CHANGES
from fmea_frames._report.limits import PageLimits
from fmea_frames._report.source import Row
from fmea_frames._report.words import STATUS_NAMES, clip, factor_name, number, score

_ID_CHARACTERS = 130  # an id that is made from three texts fits
_TODAY = ("previous_today", "today")
_ITEMS_SHOWN = 7
_ACTIONS_SHOWN = 5


@dataclass(frozen=True)
class Changes:
    total: int
    newly_high: int
    left_high: int
    """Both go by the priority today."""
    leaders: list[Row]
    """The items that matter most, first."""
    removed: list[Row]
    removed_count: int
    action_counts: dict[str, int]
    """By kind of change."""
    actions: list[Row]

    @property
    def items(self) -> Iterator[str]:
        return (change["item"] for change in (*self.leaders, *self.actions) if change["item"])


def changes_of(kinds: list[Row], action_kinds: list[Row]) -> Changes:
    """What changed in one scope, from its rows of `changes` and `action_changes` in sql/report/scopes.sql."""
    leaders = (leader for row in kinds for leader in row["leaders"])
    removed: Row = next((row for row in kinds if row["kind"] == "removed"), {"leaders": [], "item_count": 0})
    action_kinds = sorted(action_kinds, key=lambda row: (*ACTION_CHANGES, "gone").index(row["kind"]))
    # Each kind gets a line before any gets a second.
    actions = [each for turn in zip_longest(*(row["leaders"] for row in action_kinds)) for each in turn if each]
    return Changes(
        total=sum(row["item_count"] for row in kinds),
        newly_high=sum(row["newly_high"] for row in kinds),
        left_high=sum(row["left_high"] for row in kinds),
        leaders=sorted(leaders, key=itemgetter("urgency", "best_rank", "item", "kind"))[:_ITEMS_SHOWN],
        removed=removed["leaders"],
        removed_count=removed["item_count"],
        action_counts={row["kind"]: row["action_count"] for row in action_kinds},
        actions=actions[:_ACTIONS_SHOWN],
    )


def change_in_words(change: Row, *, with_factors: bool = True) -> str:
    if change["kind"] == "removed":
        return f"Removed; was {_before(change)}."
    sentences = [] if change["kind"] == "today_moved" else [_what_moved(change, with_factors)]
    if change["today_rpn"] is not None:
        was, now = (f"{number(change[f'{at}_rpn'])} {PRIORITY_NAMES.get(change[at], '')}" for at in _TODAY)
        sentences.append(f"Risk today: {was.strip()} → {now.strip()}.")
    if change["previous_item"] not in (None, change["item"]):
        sentences.append(f"Its id was {clip(change['previous_item'], _ID_CHARACTERS)}.")
    if change["is_pooling_changed"] and change["action_priority"] != change["previous_action_priority"]:
        sentences.append("The earlier run counted “don't know” as a vote, and this one does not.")
    return " ".join(sentences)


def ratings_in_words(rerated: Row, limits: PageLimits, *, with_experts: bool) -> str:
    """Who changed which rating of one item."""
    said = [
        f"{limits.clip(factor_name(each['factor']))} {each['previous_belief'] or 'none'} → {each['belief'] or 'none'}"
        + f" ({clip(each['expert'], 60)})" * with_experts
        for each in rerated["ratings"]
    ]
    more = rerated["change_count"] - len(said)
    return "; ".join([*said, *[f"and {counted(more, 'more rating')}"] * (more > 0)]) + "."


def action_change_in_words(change: Row, limits: PageLimits) -> str:
    heading = "New action" if change["change"] == "new" else f"Action {change['change']}"
    if change["change"] == "postponed":
        heading += f" from {change['previous_due_date']} to {change['due_date'] or 'no date'}"
    owner = f" ({clip(change['owner'], 60)})" if change["owner"] else ""
    return f"{heading}: {limits.clip(change['action'])}{owner}"


def _before(change: Row) -> str:
    if change["previous_status"] not in (None, "scored"):
        return STATUS_NAMES[change["previous_status"]].lower()
    was = change["previous_action_priority"]
    return f"ranked {number(change['previous_rank'])}" + (f", {PRIORITY_NAMES[was]} priority" if was else "")


def _what_moved(change: Row, with_factors: bool) -> str:
    kind, was, now = change["kind"], change["previous_action_priority"], change["action_priority"]
    if kind == "new":
        return "New."
    if kind == "status_changed":
        return f"Now {STATUS_NAMES[change['status']].lower()}; was {_before(change)}."
    moves = [f"priority {PRIORITY_NAMES[was]} → {PRIORITY_NAMES[now]}"] if was and now and was != now else []
    if with_factors:
        moves += [f"{factor} {move:+.2g}" for factor in RATING_COLUMNS.values() if (move := change[f"{factor}_change"])]
    if change["score_change"]:
        moves.append(f"score {_move(change['previous_score'], change['score'])}")
    if change["rank"] != change["previous_rank"]:
        moves.append(f"was ranked {number(change['previous_rank'])}")
    heading = {"up": "↑ Riskier", "down": "↓ Less risky"}.get(kind, "Same score")
    return f"{heading}: {', '.join(moves)}." if moves else f"{heading}."


def _move(before: float, after: float) -> str:
    if score(before) == score(after):
        return f"{score(after)} ({after - before:+.1g})"
    return f"{score(before)} → {score(after)}"
