"""How much the page holds, and which items it names: the lists at its top, and with them the rows of its table."""

from collections.abc import Callable
from dataclasses import dataclass

from fmea_frames._query.checks import checks_of
from fmea_frames._report.actions import Actions, find_actions
from fmea_frames._report.changes import Changes, find_changes
from fmea_frames._report.panel import Panel
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.words import clip

MOST_BYTES = 4_900_000
_WHOLE_TABLE_UP_TO = 3_000
_FEW_HIGH = 5


@dataclass(frozen=True)
class PageLimits:
    rows: int
    """The leading items in the table, and as many again of High priority."""
    characters: int
    """Of one text."""
    beliefs: int
    """Experts times factors, over the whole table."""
    lines: int = 40
    """Of a list that grows with the input: an item's own columns, warnings, problems, weights."""

    @property
    def side_rows(self) -> int:
        """Items from beyond the leading ones for each further list: to review, changed, overdue, unscored."""
        return max(self.rows // 5, 10)

    def clip(self, value: object) -> str:
        return clip(value, self.characters)


def shrinking_limits(item_count: int) -> list[PageLimits]:
    """The page is written with less and less until it is small enough to mail. The last suits any data."""
    cut = [
        PageLimits(rows=500, characters=400, beliefs=45_000),
        PageLimits(rows=200, characters=240, beliefs=15_000),
        PageLimits(rows=50, characters=160, beliefs=3_000, lines=20),
        PageLimits(rows=20, characters=80, beliefs=0, lines=10),
    ]
    whole = PageLimits(rows=_WHOLE_TABLE_UP_TO, characters=1_000, beliefs=60_000)
    return [whole, *cut] if item_count <= _WHOLE_TABLE_UP_TO else cut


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
    actions: Actions | None
    panel: Panel | None

    def tally(self, *, urgent: bool) -> dict[str, int]:
        """How many items each of the urgent checks flags, or each of the others among the items that are not urgent."""
        by_checks = self.review["by_checks"] or {}
        return {
            check.label: sum(count for names, count in by_checks.items() if check.name in names.split(","))
            for check in checks_of("review")
            if check.urgent == urgent
        }

    @property
    def table_items(self) -> list[str]:
        changed = [change["item"] for change in self.changes.leaders] if self.changes else []
        lists = (self.leading, self.high, self.understated, self.medium, self.severe, self.unscored)
        acted_on = self.actions.items if self.actions else []
        disputed = self.panel.agenda_by_item if self.panel else {}
        return sorted(set().union(*lists, self.review["leaders"], changed, acted_on, disputed))


def select_items(source: ReportSource, limits: PageLimits, panel: Callable[[], Panel | None]) -> Selection:
    """The `panel` is asked for last, since another thread may still be working it out."""
    totals, side = source.totals, limits.side_rows
    # With few High items or none, the next best guides to action are Medium priority and severity.
    return Selection(
        leading=source.items("items/leading", row_limit=limits.rows),
        high=source.items("items/of_priority", priority="H", row_limit=limits.rows),
        understated=source.items("items/understated", row_limit=limits.rows),
        medium=source.items("items/of_priority", priority="M", row_limit=side) if totals["high"] < _FEW_HIGH else [],
        severe=source.items("items/severe", row_limit=limits.rows) if not totals["high"] else [],
        unscored=source.items("items/unscored", row_limit=side),
        review=source.rows("summaries/review_summary", row_limit=side)[0],
        changes=find_changes(source, side),
        actions=find_actions(source, side),
        panel=panel(),
    )
