"""What changed since the previous date, in counts and in words."""

from dataclasses import dataclass
from datetime import date
from operator import itemgetter

from fmea_frames._model.priority import RATING_COLUMNS
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.words import PRIORITY_NAMES, STATUS_NAMES, clip, number, score

_ID_CHARACTERS = 130  # an id that is made from three texts fits
_KINDS = {
    "new": "new",
    "up": "riskier",
    "down": "less risky",
    "priority_changed": "changed priority only",
    "status_changed": "changed status",
    "removed": "removed",
    "unchanged": "unchanged",
}


@dataclass(frozen=True)
class Changes:
    since: date
    total: int
    newly_high: int
    tally: dict[str, int]
    is_settings_changed: bool
    leaders: list[Row]
    """Those that matter most, first."""


def find_changes(source: ReportSource, row_limit: int) -> Changes | None:
    if not source.has_earlier_run:
        return None
    rows = source.rows("summaries/change_summary", row_limit=row_limit)
    counts = {row["kind"]: row["item_count"] for row in rows}
    total = sum(counts.values())
    if unchanged := source.totals["item_count"] + counts.get("removed", 0) - total:
        counts["unchanged"] = unchanged
    leaders = [leader for row in rows for leader in row["leaders"]]
    [compared] = source.rows("summaries/compared_run")
    return Changes(
        since=compared["previous_as_of"],
        total=total,
        newly_high=sum(row["newly_high"] for row in rows),
        tally={name: counts[kind] for kind, name in _KINDS.items() if kind in counts},
        is_settings_changed=compared["is_settings_changed"],
        leaders=sorted(leaders, key=itemgetter("urgency", "best_rank", "item", "kind"))[:row_limit],
    )


def change_in_words(change: Row) -> str:
    sentences = [_what_moved(change)]
    if change["previous_item"] not in (None, change["item"]):
        sentences.append(f"Its id was {clip(change['previous_item'], _ID_CHARACTERS)}.")
    if change["is_pooling_changed"] and change["action_priority"] != change["previous_action_priority"]:
        sentences.append("The earlier run counted “don't know” as a vote, and this one does not.")
    return " ".join(sentences)


def _what_moved(change: Row) -> str:
    kind, was, now = change["kind"], change["previous_action_priority"], change["action_priority"]
    before = f"ranked {number(change['previous_rank'])}" + (f", {PRIORITY_NAMES[was]} priority" if was else "")
    if change["previous_status"] not in (None, "scored"):
        before = STATUS_NAMES[change["previous_status"]].lower()
    if kind == "new":
        return "New."
    if kind == "removed":
        return f"Removed; was {before}."
    if kind == "status_changed":
        return f"Now {STATUS_NAMES[change['status']].lower()}; was {before}."
    moves = [f"priority {PRIORITY_NAMES[was]} → {PRIORITY_NAMES[now]}"] if was and now and was != now else []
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
