"""Which items the page names: the lists at its top, and with them the rows of its table."""

from dataclasses import dataclass

from fmea_frames._report.changes import Changes, find_changes
from fmea_frames._report.limits import Limits
from fmea_frames._report.source import Row, Source

_FEW_HIGH = 5
_REVIEW_REASONS = {
    "is_understated": "understated",
    "is_severe": "very severe",
    "is_disputed": "disputed",
    "is_fallback": "in total conflict",
    "is_method_dependent": "method-dependent",
}


@dataclass(frozen=True)
class Selection:
    """Each list holds ids, the most pressing first. Each is chosen from all the items, whatever their rank."""

    leading: list[str]
    high: list[str]
    understated: list[str]
    medium: list[str]
    severe: list[str]
    unscored: list[str]
    review: Row
    changes: Changes | None

    @property
    def review_tally(self) -> dict[str, int]:
        return {name: self.review[flag] for flag, name in _REVIEW_REASONS.items()}

    @property
    def table_items(self) -> list[str]:
        changed = [change["item"] for change in self.changes.leaders] if self.changes else []
        lists = (self.leading, self.high, self.understated, self.medium, self.severe, self.unscored)
        return sorted(set().union(*lists, self.review["leaders"], changed))


def select_items(source: Source, limits: Limits) -> Selection:
    totals, side = source.totals, limits.side_rows
    # With few High items or none, the next best guides to action are Medium priority and severity.
    return Selection(
        leading=source.items("leading", row_limit=limits.rows),
        high=source.items("of_priority", priority="H", row_limit=limits.rows),
        understated=source.items("understated", row_limit=limits.rows),
        medium=source.items("of_priority", priority="M", row_limit=side) if totals["high"] < _FEW_HIGH else [],
        severe=source.items("severe", row_limit=limits.rows) if not totals["high"] else [],
        unscored=source.items("unscored", row_limit=side),
        review=source.rows("review_summary", row_limit=side)[0],
        changes=find_changes(source, side),
    )
